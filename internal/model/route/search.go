package route

import (
	"math"

	"github.com/fedsim-rti/fedsim/internal/machine/memory"
)

// cost orders paths by weight, and then by hops. So every link costs something.
type cost struct {
	weight uint64
	hops   uint32
}

var unreachable = cost{math.MaxUint64, math.MaxUint32}

func (c cost) less(d cost) bool {
	return c.weight < d.weight || c.weight == d.weight && c.hops < d.hops
}
func (c cost) plus(d cost) cost { return cost{c.weight + d.weight, c.hops + d.hops} }

type state uint8

const (
	unseen    state = iota
	tentative       // a shorter path may yet be found
	final
	extended // in an inward search: rewritten to describe the paths from the source
)

// A label is what a search knows of the shortest paths from its root to a slot.
// It does not embed a cost, whose padding would make it larger than half a cache line.
type label struct {
	weight uint64
	hops   uint32
	paths  uint32 // how many there are, up to manyPaths
	back   step   // the last arc of one, and the slot that it leaves
	at     uint32 // by hops, the slot's position in the queue; by weight, its next step in lightest
	state  state
	onPath bool // in an inward search by weight: known to be on a shortest path from the source
}

const manyPaths = math.MaxUint32

func (l *label) cost() cost { return cost{l.weight, l.hops} }

func (l *label) addPaths(n uint32) { l.paths += min(n, manyPaths-l.paths) }

// offer tells a label of paths that arrive by one step, and reports whether they are shorter.
func (l *label) offer(c cost, paths uint32, back step) bool {
	switch {
	case l.state == unseen || c.less(l.cost()):
		l.weight, l.hops, l.paths, l.back = c.weight, c.hops, paths, back
		return true
	case c == l.cost():
		l.addPaths(paths)
		if back.arc < l.back.arc {
			l.back = back
		}
	}
	return false
}

// A search spreads through one block from a root, and can be resumed.
type search struct {
	first   []uint32
	steps   []step
	weights []uint64

	// These are for a search by weight.
	lightest []weightedStep
	frontier frontier
	seen     slotSet  // the slots that have a label
	touched  []uint32 // the same, as a list

	nonForwarding []bool // by slot, or nil

	root   uint32
	labels []label // by slot
	// queue[:expanded] has the slots whose steps have been followed, nearest first. The rest, up to
	// reached, are a whole level of a search by hops.
	queue             []uint32
	expanded, reached uint32
	pending           int // the arcs that the next expansion will look at
}

// start costs as much as the search that it discards, however large the block is.
func (r *Router) start(s *search, b *block, root uint32) {
	if r.weights != nil {
		s.startByWeight(b.size, root)
	} else {
		for _, slot := range s.queue[:s.reached] {
			s.labels[slot].state = unseen
		}
	}
	if len(s.labels) < int(b.size) {
		s.labels, s.queue = memory.Make[label](int(b.size)), memory.Make[uint32](int(b.size))
	}
	s.first, s.steps, s.weights, s.lightest = r.first[b.start:], r.steps, r.weights, r.lightest
	if r.nonForwardingSlots != nil {
		s.nonForwarding = r.nonForwardingSlots[b.start:]
	}
	s.root, s.queue[0], s.labels[root] = root, root, label{paths: 1, state: final}
	s.expanded, s.reached, s.pending = 0, 1, s.degree(root)
}

func (s *search) degree(slot uint32) int { return int(s.first[slot+1] - s.first[slot]) }

// link is the cost of the step with the given index.
func (s *search) link(i uint32) cost {
	if s.weights == nil {
		return cost{hops: 1}
	}
	return cost{s.weights[i], 1}
}

// turn picks the search by hops to expand. The outward one may spend what inward ones have spent since it
// started, so that a source with many destinations soon needs no inward search at all.
func (r *Router) turn(b *block) (next, other *search) {
	next, other = &r.inward, b.outward
	if other.pending <= next.pending+b.credit {
		next, other = other, next
		b.credit = max(b.credit-next.pending, 0)
	} else {
		b.credit += next.pending
	}
	r.work += next.pending
	return next, other
}
