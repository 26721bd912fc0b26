package partition

import (
	"cmp"
	"slices"
	"time"

	"github.com/fedsim-rti/fedsim/federate/sim"
	"github.com/fedsim-rti/fedsim/internal/model/route"
)

const (
	// A small graph is assigned from several starting points, within a budget of vertices and edges.
	maxStarts   = 16
	startBudget = 1 << 18

	maxRefinements = 8
	// A federate with less than the mean load over starvedRatio has no work to speak of.
	// Equal clusters never leave one with less than half the mean.
	starvedRatio = 3
	// Loads that differ by less than one part in this many count as even.
	evenParts = 25
)

// An assignment gives each vertex of a graph to a federate.
type assignment struct {
	owner []uint32
	load  []uint64 // by federate

	heaviest  uint64
	starved   int
	cost      uint64        // of the cut edges
	lookahead time.Duration // the shortest of them
}

// assigner has what all assignments of one graph share.
type assigner struct {
	*graph
	federates int
	total     uint64
	links     *route.Graph
	cost      []uint64 // of cutting each edge: in inverse proportion to its delay
	byLoad    []uint32 // the vertices, heaviest first
}

// assignEvenly assigns connected groups of even load, and cuts few short edges.
// No edge may have a delay of 0.
func assignEvenly(g *graph, federates int) *assignment {
	vertices := len(g.load)
	d := &assigner{
		graph: g, federates: federates, total: sum(g.load), links: adjacency(vertices, g.edges),
		cost: make([]uint64, len(g.edges)), byLoad: make([]uint32, vertices),
	}
	for i, e := range g.edges {
		d.cost[i] = max(uint64(g.edges[0].delay)<<16/uint64(e.delay), 1)
	}
	for v := range d.byLoad {
		d.byLoad[v] = uint32(v)
	}
	slices.SortFunc(d.byLoad, func(a, b uint32) int { return cmp.Or(cmp.Compare(g.load[b], g.load[a]), cmp.Compare(a, b)) })

	var best *assignment
	starts := max(min(maxStarts, vertices, startBudget/(vertices+len(g.edges)+federates)), 1)
	for i := range starts {
		next := d.grow(uint32(i * vertices / starts))
		d.refine(next)
		d.assess(next)
		if best == nil || next.betterThan(best) {
			best = next
		}
	}
	return best
}

func uneven(light, heavy uint64) bool { return light+light/evenParts < heavy }

func (d *assignment) betterThan(other *assignment) bool {
	switch {
	case d.starved != other.starved:
		return d.starved < other.starved
	case uneven(d.heaviest, other.heaviest) || uneven(other.heaviest, d.heaviest):
		return d.heaviest < other.heaviest
	}
	return d.cost < other.cost
}

func starves(load, total uint64, federates int) bool {
	return load <= total/uint64(federates)/starvedRatio
}

func (d *assigner) starves(load uint64) bool { return starves(load, d.total, d.federates) }

func (d *assigner) assess(x *assignment) {
	x.heaviest, x.lookahead = slices.Max(x.load), sim.Forever
	for _, load := range x.load {
		if d.starves(load) {
			x.starved++
		}
	}
	for i, e := range d.edges {
		if x.owner[e.a] != x.owner[e.b] {
			x.cost += d.cost[i]
			x.lookahead = min(x.lookahead, e.delay)
		}
	}
}

// refine moves vertices across borders, where that makes the cut cheaper or the loads more even.
func (d *assigner) refine(x *assignment) {
	pull := make([]uint64, d.federates) // the cost of a vertex's edges to each federate
	var near []uint32
	for range maxRefinements {
		moved := false
		for v, from := range x.owner {
			near = near[:0]
			for _, arc := range d.links.Arcs(uint32(v)) {
				rank := x.owner[d.links.Head(arc)]
				if pull[rank] == 0 {
					near = append(near, rank)
				}
				pull[rank] += d.cost[arc/2]
			}
			to := from
			for _, rank := range near {
				if rank != from && (to == from || pull[rank] > pull[to]) && d.improves(x, d.load[v], from, rank, pull) {
					to = rank
				}
			}
			for _, rank := range near {
				pull[rank] = 0
			}
			if to != from {
				x.owner[v], moved = to, true
				x.load[from] -= d.load[v]
				x.load[to] += d.load[v]
			}
		}
		if !moved {
			return
		}
	}
}

// improves judges the move of a vertex with the given load.
func (d *assigner) improves(x *assignment, load uint64, from, to uint32, pull []uint64) bool {
	mean, after := d.total/uint64(d.federates), x.load[to]+load
	if load > 0 && d.starves(x.load[from]-load) {
		return false
	}
	if pull[to] > pull[from] {
		return load == 0 || after <= x.load[from] || !uneven(mean, after)
	}
	// Balance may pay for cutting a few more links, but not for cutting much shorter ones.
	return load > 0 && uneven(after, x.load[from]) && uneven(mean, x.load[from]) && pull[from] <= 2*pull[to]
}
