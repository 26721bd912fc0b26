package partition

import "slices"

const (
	maxPasses = 8
	// A pass goes on for this many moves that gain nothing, which is enough to carry a pod across.
	patience = 160
)

// A bisection has each vertex of a graph on side 0 or 1.
type bisection struct {
	graph  *trafficGraph
	shares [2]int // the federates of each side
	side   []uint8
	weight [2]uint64
	cut    uint64  // packets, which weigh on both sides
	gain   []int64 // by vertex: how much the cut would fall if it changed sides
}

// bisect returns the best of the given sides, which may be nil, and of those grown from so many starts.
func (t *trafficGraph) bisect(shares [2]int, starts int, sides []uint8) (best *bisection) {
	vertices := len(t.weight)
	queues := [2]*gainQueue{newGainQueue(vertices), newGainQueue(vertices)}
	consider := func(b *bisection) {
		for pass := 0; pass < maxPasses && b.improve(queues); pass++ {
			continue
		}
		if best == nil || b.worst() < best.worst() {
			best = b
		}
	}
	if sides != nil {
		consider(t.newBisection(shares, sides))
	}
	starts = min(starts, vertices)
	for i := range starts {
		b := t.newBisection(shares, slices.Repeat([]uint8{1}, vertices))
		b.grow(uint32(i*vertices/starts), queues[0])
		consider(b)
	}
	return best
}

func (t *trafficGraph) newBisection(shares [2]int, sides []uint8) *bisection {
	b := &bisection{graph: t, shares: shares, side: sides, gain: make([]int64, len(sides))}
	for v, side := range sides {
		b.weight[side] += t.weight[v]
		for _, arc := range t.arcsOf(uint32(v)) {
			if sides[arc.head] == side {
				b.gain[v] -= int64(arc.packets)
			} else {
				b.gain[v] += int64(arc.packets)
				b.cut += arc.packets * uint64(side)
			}
		}
	}
	return b
}

// burden is in proportion to the weight of each federate of a side.
func (b *bisection) burden(side uint8) uint64 {
	return (b.weight[side] + b.cut) * uint64(b.shares[1-side])
}

func (b *bisection) worst() uint64 { return max(b.burden(0), b.burden(1)) }

func (b *bisection) heavier() uint8 {
	if b.burden(1) > b.burden(0) {
		return 1
	}
	return 0
}

// move takes a vertex to the other side, and calls changed for each neighbour.
func (b *bisection) move(v uint32, changed func(v uint32)) {
	from := b.side[v]
	b.side[v] = 1 - from
	b.weight[from] -= b.graph.weight[v]
	b.weight[1-from] += b.graph.weight[v]
	b.cut = uint64(int64(b.cut) - b.gain[v])
	b.gain[v] = -b.gain[v]
	for _, arc := range b.graph.arcsOf(v) {
		if b.side[arc.head] == from {
			b.gain[arc.head] += 2 * int64(arc.packets)
		} else {
			b.gain[arc.head] -= 2 * int64(arc.packets)
		}
		changed(arc.head)
	}
}

// grow fills side 0 from one vertex outwards, always with the neighbour that adds least to the cut.
func (b *bisection) grow(start uint32, frontier *gainQueue) {
	frontier.clear()
	frontier.set(start, 0)
	for next := uint32(0); b.heavier() == 1; {
		if frontier.empty() {
			for b.side[next] == 0 {
				next++
			}
			frontier.set(next, 0)
		}
		b.move(frontier.pop(), func(v uint32) {
			if b.side[v] == 1 {
				frontier.set(v, b.gain[v])
			}
		})
	}
}

// improve is a pass in the manner of Fiduccia and Mattheyses. The heavier side gives up the vertex with
// the best gain, even at a loss, and no vertex moves twice. The moves after the best state are undone.
func (b *bisection) improve(queues [2]*gainQueue) bool {
	queues[0].clear()
	queues[1].clear()
	for v, side := range b.side {
		queues[side].set(uint32(v), b.gain[v])
	}
	var moves []uint32
	best, kept := b.worst(), 0
	for len(moves) < kept+patience && !queues[b.heavier()].empty() {
		v := queues[b.heavier()].pop()
		b.move(v, func(v uint32) {
			if q := queues[b.side[v]]; q.has(v) {
				q.set(v, b.gain[v])
			}
		})
		if moves = append(moves, v); b.worst() < best {
			best, kept = b.worst(), len(moves)
		}
	}
	for _, v := range moves[kept:] {
		b.move(v, func(uint32) {})
	}
	return kept > 0
}

// halves sorts the names of the graph's vertices by side.
func (b *bisection) halves(names []uint32) (halves [2][]uint32) {
	for v, side := range b.side {
		halves[side] = append(halves[side], names[v])
	}
	return halves
}

// gainQueue is a heap of vertices, the highest gain first, in which a gain can change.
type gainQueue struct {
	heap     []queued
	position []uint32 // by vertex, or none
}

type queued struct {
	gain   int64
	vertex uint32
}

func newGainQueue(vertices int) *gainQueue {
	return &gainQueue{position: slices.Repeat([]uint32{none}, vertices)}
}

func (q *gainQueue) empty() bool       { return len(q.heap) == 0 }
func (q *gainQueue) has(v uint32) bool { return q.position[v] != none }

func (q *gainQueue) clear() {
	for _, entry := range q.heap {
		q.position[entry.vertex] = none
	}
	q.heap = q.heap[:0]
}

func (q *gainQueue) set(v uint32, gain int64) {
	if !q.has(v) {
		q.position[v], q.heap = uint32(len(q.heap)), append(q.heap, queued{})
	}
	q.settle(int(q.position[v]), queued{gain, v})
}

func (q *gainQueue) pop() uint32 {
	top, last := q.heap[0].vertex, q.heap[len(q.heap)-1]
	if q.heap = q.heap[:len(q.heap)-1]; !q.empty() {
		q.settle(0, last)
	}
	q.position[top] = none
	return top
}

// settle puts an entry in the hole at i, or as far above or below as it belongs.
func (q *gainQueue) settle(i int, entry queued) {
	fillFrom := func(j int) {
		q.heap[i], q.position[q.heap[j].vertex] = q.heap[j], uint32(i)
		i = j
	}
	for i > 0 && q.heap[(i-1)/2].gain < entry.gain {
		fillFrom((i - 1) / 2)
	}
	for child := 2*i + 1; child < len(q.heap); child = 2*i + 1 {
		if child+1 < len(q.heap) && q.heap[child+1].gain > q.heap[child].gain {
			child++
		}
		if q.heap[child].gain <= entry.gain {
			break
		}
		fillFrom(child)
	}
	q.heap[i], q.position[entry.vertex] = entry, uint32(i)
}
