package netsim

import "math/bits"

// A collective's schedule is a formula, so that it takes no memory. Each host works through one or
// more lanes of steps. A step waits for some messages, and may then send one.

// algorithm is the schedule of one run by one group, before its messages are sliced.
type algorithm interface {
	lanes() int
	messages() int64
	message(number int64) chunk
	// step is called for each step of a lane in turn, until one is the last.
	step(rank, lane, step int) collectiveStep
	// demand yields the bytes between pairs of ranks, in a few messages for each rank.
	demand(yield func(chunk) bool)
}

// chunk is a message between two ranks. It counts towards a step of the receiver.
type chunk struct {
	from, to   int
	bytes      int64
	lane, step int
}

type collectiveStep struct {
	awaits int   // messages
	sends  int64 // a message's number, or nothing
	last   bool
}

const nothing = -1

// schedule runs an algorithm once for each slice, in lanes of its own.
type schedule struct {
	algorithm
	slices int
}

func (c *Collective) schedule(ranks int) schedule {
	var a algorithm = ringAlgorithm{ranks, ranks - 1, c.Size}
	switch {
	case c.Operation == AllToAll:
		a = directAlgorithm{ranks, c.Size}
	case c.Operation != AllReduce:
	case c.Algorithm == AlgorithmTree:
		a = treeAlgorithm{ranks, c.Size}
	case c.Algorithm == AlgorithmHalvingDoubling:
		a = halvingAlgorithm{ranks, bits.Len(uint(ranks)) - 1, c.Size}
	default:
		a = ringAlgorithm{ranks, 2 * (ranks - 1), c.Size}
	}
	return schedule{a, c.Slices}
}

func (s schedule) flows() int64    { return s.messages() * int64(s.slices) }
func (s schedule) sliceLanes() int { return s.lanes() * s.slices }

// slice returns a flow by its number.
func (s schedule) slice(number int64) chunk {
	m, k := s.message(number/int64(s.slices)), int(number%int64(s.slices))
	m.bytes, m.lane = part(m.bytes, s.slices, k), k*s.lanes()+m.lane
	return m
}

func (s schedule) sliceStep(rank, lane, step int) collectiveStep {
	next := s.step(rank, lane%s.lanes(), step)
	if next.sends != nothing {
		next.sends = next.sends*int64(s.slices) + int64(lane/s.lanes())
	}
	return next
}

// part is the size of the ith of n parts, which differ by at most a byte and add up to the whole.
func part(size int64, n, i int) int64 {
	each, rest := size/int64(n), size%int64(n)
	return each + rest*int64(i+1)/int64(n) - rest*int64(i)/int64(n)
}

func everyMessage(a algorithm, yield func(chunk) bool) {
	for number := range a.messages() {
		if !yield(a.message(number)) {
			return
		}
	}
}

// ringAlgorithm cuts the buffer into a block for each rank. A rank sends its own to the next, and then passes on each that it receives.
type ringAlgorithm struct {
	ranks, steps int
	size         int64
}

func (ringAlgorithm) lanes() int        { return 1 }
func (r ringAlgorithm) messages() int64 { return int64(r.steps) * int64(r.ranks) }

func (r ringAlgorithm) message(number int64) chunk {
	step, rank := int(number/int64(r.ranks)), int(number%int64(r.ranks))
	return chunk{from: rank, to: (rank + 1) % r.ranks, bytes: part(r.size, r.ranks, (rank+2*r.ranks-step)%r.ranks), step: step + 1}
}

func (r ringAlgorithm) step(rank, _, step int) collectiveStep {
	if step == r.steps {
		return collectiveStep{awaits: 1, sends: nothing, last: true}
	}
	return collectiveStep{awaits: min(step, 1), sends: int64(step)*int64(r.ranks) + int64(rank)}
}

func (r ringAlgorithm) demand(yield func(chunk) bool) {
	for rank := range r.ranks {
		m := r.message(int64(rank))
		if m.bytes *= int64(r.steps); !yield(m) {
			return
		}
	}
}

// directAlgorithm sends each rank its block. A rank starts with its successor, or all would start with the same one.
type directAlgorithm struct {
	ranks int
	size  int64
}

func (directAlgorithm) lanes() int        { return 1 }
func (d directAlgorithm) messages() int64 { return int64(d.ranks-1) * int64(d.ranks) }

func (d directAlgorithm) message(number int64) chunk {
	step, rank := int(number/int64(d.ranks)), int(number%int64(d.ranks))
	to := (rank + 1 + step) % d.ranks
	return chunk{from: rank, to: to, bytes: part(d.size, d.ranks, to), step: d.ranks - 1}
}

func (d directAlgorithm) step(rank, _, step int) collectiveStep {
	if step == d.ranks-1 {
		return collectiveStep{awaits: d.ranks - 1, sends: nothing, last: true}
	}
	return collectiveStep{sends: int64(step)*int64(d.ranks) + int64(rank)}
}

// demand lets one peer stand for each stretch of a rank's peers.
func (d directAlgorithm) demand(yield func(chunk) bool) {
	stretches := min(d.ranks-1, 32)
	for rank := range d.ranks {
		for i, first := 0, int64(0); i < stretches; i++ {
			peers := part(int64(d.ranks-1), stretches, i)
			m := d.message((first+int64(rank)%peers)*int64(d.ranks) + int64(rank))
			if m.bytes, first = m.bytes*peers, first+peers; !yield(m) {
				return
			}
		}
	}
}

// halvingAlgorithm is Rabenseifner's: ranks 1, 2, 4... apart exchange a half, a quarter... of the buffer, and then gather
// it in the reverse order. Only 2^levels ranks take part. Each extra one hands its buffer to the next rank, and gets the result from it.
type halvingAlgorithm struct {
	ranks, levels int
	size          int64
}

func (halvingAlgorithm) lanes() int                      { return 1 }
func (h halvingAlgorithm) extras() int                   { return h.ranks - 1<<h.levels }
func (h halvingAlgorithm) messages() int64               { return int64(2*h.extras() + 2*h.levels<<h.levels) }
func (h halvingAlgorithm) demand(yield func(chunk) bool) { everyMessage(h, yield) }

// rankAt finds a place among those that take part. The extras are the first even ranks.
func (h halvingAlgorithm) rankAt(place int) int { return place + min(place+1, h.extras()) }

func (h halvingAlgorithm) message(number int64) chunk {
	i := int(number) - h.extras()
	if i < 0 {
		return chunk{from: 2 * int(number), to: 2*int(number) + 1, bytes: h.size}
	}
	if extra := i - 2*h.levels<<h.levels; extra >= 0 {
		return chunk{from: 2*extra + 1, to: 2 * extra, bytes: h.size, step: 1}
	}
	step, place := i>>h.levels, i&(1<<h.levels-1)
	level := min(step, 2*h.levels-1-step)
	partner, owner := place^1<<level, place
	if step < h.levels {
		owner = partner
	}
	segment := int(bits.Reverse32(uint32(owner)) >> (31 - level))
	return chunk{from: h.rankAt(place), to: h.rankAt(partner), bytes: part(h.size, 2<<level, segment), step: step + 1}
}

func (h halvingAlgorithm) step(rank, _, step int) collectiveStep {
	paired := rank < 2*h.extras()
	place := rank - min((rank+1)/2, h.extras())
	switch {
	case paired && rank%2 == 0 && step == 0:
		return collectiveStep{sends: int64(place)}
	case paired && rank%2 == 0, !paired && step == 2*h.levels:
		return collectiveStep{awaits: 1, sends: nothing, last: true}
	}
	next := collectiveStep{sends: int64(h.extras() + step<<h.levels + place), last: step == 2*h.levels}
	if paired || step > 0 {
		next.awaits = 1
	}
	return next
}

// treeAlgorithm reduces half of the buffer up each of two binary trees, and sends the result down again. Odd places are
// leaves. The second tree is the first one mirrored or shifted, so that a rank is a leaf in one of them.
type treeAlgorithm struct {
	ranks int
	size  int64
}

func (treeAlgorithm) lanes() int                      { return 2 }
func (t treeAlgorithm) messages() int64               { return 4 * int64(t.ranks-1) }
func (t treeAlgorithm) demand(yield func(chunk) bool) { everyMessage(t, yield) }

// turn gives the rank at a place in a tree if by is 1, and the place of a rank if it is -1.
func (t treeAlgorithm) turn(tree, i, by int) int {
	switch {
	case tree == 0:
		return i
	case t.ranks%2 == 0:
		return t.ranks - 1 - i
	}
	return (i + by + t.ranks) % t.ranks
}

// parent is for any place but 0, the root. A place's height is that of its lowest bit.
func (t treeAlgorithm) parent(place int) int {
	bit := place & -place
	if up := place ^ bit | bit<<1; up < t.ranks {
		return up
	}
	return place ^ bit
}

// children are 0 where there is none.
func (t treeAlgorithm) children(place int) (left, right int) {
	if place == 0 {
		return 0, 1 << (bits.Len(uint(t.ranks-1)) - 1)
	}
	half := place & -place / 2
	if half > 0 {
		left = place - half
	}
	for ; half > 0; half /= 2 {
		if place+half < t.ranks {
			return left, place + half
		}
	}
	return left, 0
}

// number is that of the message between a place and its parent, which goes up if down is 0.
func (t treeAlgorithm) number(tree, down, place int) int64 {
	if place == 0 {
		return nothing
	}
	return int64((2*down+tree)*(t.ranks-1) + place - 1)
}

func (t treeAlgorithm) message(number int64) chunk {
	kind, place := int(number)/(t.ranks-1), int(number)%(t.ranks-1)+1
	tree := kind % 2
	m := chunk{from: t.turn(tree, place, 1), to: t.turn(tree, t.parent(place), 1), bytes: part(t.size, 2, tree), lane: tree}
	if kind >= 2 {
		m.from, m.to, m.step = m.to, m.from, 1
	}
	return m
}

func (t treeAlgorithm) step(rank, tree, step int) collectiveStep {
	place := t.turn(tree, rank, -1)
	left, right := t.children(place)
	switch step {
	case 0:
		return collectiveStep{awaits: min(left, 1) + min(right, 1), sends: t.number(tree, 0, place)}
	case 1:
		return collectiveStep{awaits: min(place, 1), sends: t.number(tree, 1, left)}
	}
	return collectiveStep{sends: t.number(tree, 1, right), last: true}
}
