package partition

import (
	"cmp"
	"slices"
)

const (
	// Federates trade vertices in pairs, for so many rounds at most.
	maxTrades = 48
	// Two federates with no more vertices than this are divided afresh when they trade.
	fewVertices = 16
)

// A division gives the vertices of a graph to federates.
type division struct {
	*trafficGraph
	perNeighbor uint64
	share       uint64     // the mean federate's events, as a weight
	owner       []uint32   // by vertex
	members     [][]uint32 // by federate

	place []uint32 // none for each vertex, except within part
	seen  []int    // by federate: the last call of weigh that met it
	calls int
}

func newDivision(t *trafficGraph, federates int, perNeighbor uint64) *division {
	return &division{
		trafficGraph: t, perNeighbor: perNeighbor, share: sum(t.weight) / uint64(federates),
		owner: make([]uint32, len(t.weight)), members: make([][]uint32, federates),
		place: slices.Repeat([]uint32{none}, len(t.weight)), seen: make([]int, federates),
	}
}

func (d *division) follow(owner []uint32) {
	d.owner = owner
	for v, rank := range owner {
		d.members[rank] = append(d.members[rank], uint32(v))
	}
}

func (d *division) give(rank int, vertices []uint32) {
	d.members[rank] = vertices
	for _, v := range vertices {
		d.owner[v] = uint32(rank)
	}
}

// A burden is what one federate has, or the worse of two.
type burden struct {
	events    uint64 // as a weight
	neighbors int
	weight    uint64 // of its events, crossings and neighbours
}

func (d *division) weigh(rank int) (b burden) {
	d.calls++
	for _, v := range d.members[rank] {
		b.events += d.weight[v]
		for _, arc := range d.arcsOf(v) {
			other := d.owner[arc.head]
			if int(other) == rank {
				continue
			}
			if b.weight += arc.packets; d.seen[other] != d.calls {
				d.seen[other] = d.calls
				b.neighbors++
			}
		}
	}
	b.weight += b.events + uint64(b.neighbors)*d.perNeighbor
	return b
}

// weighPair adds up the neighbours, since each that the pair gains is a burden to some third federate.
func (d *division) weighPair(a, b int) burden {
	x, y := d.weigh(a), d.weigh(b)
	return burden{max(x.events, y.events), x.neighbors + y.neighbors, max(x.weight, y.weight)}
}

// part is the graph of some of the vertices.
func (d *division) part(vertices []uint32) *trafficGraph {
	p := &trafficGraph{weight: make([]uint64, len(vertices)), first: make([]int, len(vertices)+1)}
	arcs := 0
	for i, v := range vertices {
		d.place[v], arcs = uint32(i), arcs+len(d.arcsOf(v))
	}
	p.arcs = make([]trafficArc, 0, arcs)
	for i, v := range vertices {
		p.weight[i] = d.weight[v]
		for _, arc := range d.arcsOf(v) {
			if head := d.place[arc.head]; head == none {
				p.weight[i] += arc.packets
			} else {
				p.arcs = append(p.arcs, trafficArc{head, arc.packets})
			}
		}
		p.first[i+1] = len(p.arcs)
	}
	for _, v := range vertices {
		d.place[v] = none
	}
	return p
}

// halve bisects the graph, and then each half, until every federate has a part.
func (d *division) halve(starts int) {
	var divide func(vertices []uint32, rank, federates int)
	divide = func(vertices []uint32, rank, federates int) {
		if federates == 1 || len(vertices) < 2 {
			d.give(rank, vertices)
			return
		}
		shares := [2]int{federates / 2, federates - federates/2}
		halves := d.part(vertices).bisect(shares, starts, nil).halves(vertices)
		divide(halves[0], rank, shares[0])
		divide(halves[1], rank+shares[0], shares[1])
	}
	all := make([]uint32, len(d.weight))
	for v := range all {
		all[v] = uint32(v)
	}
	divide(all, 0, len(d.members))
}

// trade evens out the weights. In each round, every federate of the heavier half divides what it
// has with one of the lighter half.
func (d *division) trade(rounds int) {
	ranks, weights := make([]int, len(d.members)), make([]uint64, len(d.members))
	pairs := len(ranks) / 2
	for round := range min(rounds, pairs*pairs) {
		for rank := range ranks {
			ranks[rank], weights[rank] = rank, d.weigh(rank).weight
		}
		slices.SortFunc(ranks, func(a, b int) int { return cmp.Or(cmp.Compare(weights[b], weights[a]), cmp.Compare(a, b)) })
		shift := round % 2 * (round + 1) / 2 // every other round, the heaviest meets the lightest
		for i, heavy := range ranks[:pairs] {
			d.redivide(heavy, ranks[len(ranks)-1-(i+shift)%pairs])
		}
	}
}

// redivide changes nothing unless the heavier of two federates gains, and not at the price of uneven events or more neighbours.
func (d *division) redivide(a, b int) {
	before, was := [2][]uint32{d.members[a], d.members[b]}, d.weighPair(a, b)
	vertices := slices.Concat(before[0], before[1])
	sides := make([]uint8, len(vertices))
	for i := len(before[0]); i < len(sides); i++ {
		sides[i] = 1
	}
	starts := 0
	if len(vertices) <= fewVertices {
		starts = len(vertices)
	}
	halves := d.part(vertices).bisect([2]int{1, 1}, starts, sides).halves(vertices)
	d.give(a, halves[0])
	d.give(b, halves[1])
	if is := d.weighPair(a, b); is.weight >= was.weight || is.neighbors > was.neighbors || is.events > was.events && uneven(d.share, is.events) {
		d.give(a, before[0])
		d.give(b, before[1])
	}
}
