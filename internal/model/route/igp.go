package route

import (
	"container/heap"
	"math/bits"
	"slices"
)

// Routing by [Options.Weights] is that of OSPF and IS-IS. Paths of equal weight are equal whatever their hops,
// and each node spreads what it gets evenly over its next hops. The searches from both ends can do neither.

// igpSearch is Dijkstra's, through one block. It is kept for as long as queries enter the block at its root.
type igpSearch struct {
	root     uint32
	distance []uint64 // by slot
	settled  []bool
	touched  []uint32
	open     candidates

	// leadsOn marks the slots that are on a shortest path to the current destination. marked lists them.
	leadsOn []bool
	marked  []uint32
	choices []step
}

// resolved turns Weights into a function.
func (o Options) resolved() Options {
	if weights := o.Weights; weights != nil {
		o.Weight = func(link int) int64 { return weights[link] }
	}
	return o
}

// crossByIGP is [Router.cross] for [Options.Weights].
func (r *Router) crossByIGP(arcs []uint32, b *block, from, to uint32, c choice) (_ []uint32, ok bool) {
	s := b.searchFrom(from)
	if !r.settle(b, to) {
		return arcs, false
	}
	r.markPaths(b, to)
	for at := from; at != to; {
		s.choices = s.choices[:0]
		for i := r.first[b.start+at]; i < r.first[b.start+at+1]; i++ {
			if next := r.steps[i]; s.leadsOn[next.slot] && s.distance[at]+r.weights[i] == s.distance[next.slot] && next.slot != from {
				s.choices = append(s.choices, next)
			}
		}
		var pick uint64
		if c.byHash { // the arc stands for the node, so that one choice does not narrow the next
			pick, _ = bits.Mul64(mix(c.hash+uint64(s.choices[0].arc)*goldenGamma), uint64(len(s.choices)))
		}
		arcs, at = append(arcs, s.choices[pick].arc), s.choices[pick].slot
	}
	return arcs, true
}

func (b *block) searchFrom(root uint32) *igpSearch {
	if b.igp == nil {
		b.igp = &igpSearch{
			root: none, distance: slices.Repeat([]uint64{unreachable.weight}, int(b.size)), settled: make([]bool, b.size), leadsOn: make([]bool, b.size),
		}
	}
	s := b.igp
	if s.root != root {
		for _, slot := range s.touched {
			s.distance[slot], s.settled[slot] = unreachable.weight, false
		}
		s.root, s.distance[root] = root, 0
		s.touched, s.open = append(s.touched[:0], root), append(s.open[:0], candidate{at: root})
	}
	return s
}

// passes reports whether a path from the block's root may go on from a slot.
func (r *Router) passes(b *block, slot uint32) bool {
	return r.nonForwardingSlots == nil || !r.nonForwardingSlots[b.start+slot] || slot == b.igp.root
}

// settle searches on until a slot's distance is known, and reports whether there is a path to it.
func (r *Router) settle(b *block, to uint32) bool {
	s := b.igp
	for !s.settled[to] && len(s.open) > 0 {
		at := s.open.take().at
		if s.settled[at] {
			continue
		}
		if s.settled[at] = true; !r.passes(b, at) {
			continue
		}
		for i := r.first[b.start+at]; i < r.first[b.start+at+1]; i++ {
			r.work++
			if next, d := r.steps[i].slot, s.distance[at]+r.weights[i]; d < s.distance[next] {
				if s.distance[next] == unreachable.weight {
					s.touched = append(s.touched, next)
				}
				s.distance[next], s.open = d, append(s.open, candidate{cost{weight: d}, next})
				heap.Fix(&s.open, len(s.open)-1)
			}
		}
	}
	return s.settled[to]
}

// take is heap.Pop, without its allocation.
func (c *candidates) take() candidate {
	first, last := (*c)[0], len(*c)-1
	if (*c)[0], *c = (*c)[last], (*c)[:last]; last > 0 {
		heap.Fix(c, 0)
	}
	return first
}

// markPaths goes back from a settled slot along all shortest paths.
func (r *Router) markPaths(b *block, to uint32) {
	s := b.igp
	for _, slot := range s.marked {
		s.leadsOn[slot] = false
	}
	s.marked, s.leadsOn[to] = append(s.marked[:0], to), true
	for n := 0; n < len(s.marked); n++ {
		at := s.marked[n]
		for i := r.first[b.start+at]; i < r.first[b.start+at+1] && at != s.root; i++ {
			r.work++
			before := r.steps[i].slot
			if s.settled[before] && !s.leadsOn[before] && s.distance[before]+r.weights[i] == s.distance[at] && r.passes(b, before) {
				s.marked, s.leadsOn[before] = append(s.marked, before), true
			}
		}
	}
}
