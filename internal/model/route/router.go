package route

import (
	"math"
	"slices"

	"github.com/fedsim-rti/fedsim/internal/machine/memory"
)

// Options say which links a [Router] may use, and what they cost.
type Options struct {
	// Weight is a link's cost, which may be 0 but not negative. Of paths of equal weight, those with
	// the fewest hops are shortest. If it is nil, only hops count.
	Weight func(link int) int64
	// Weights, if not nil, takes the place of Weight, and has each link's. They are above 0. Hops then do not
	// count at all, and [Router.PathByHash] picks evenly at each node, not among whole paths.
	Weights []int64
	// Down reports the links that no path may use. It may be nil.
	Down func(link int) bool
	// NonForwarding lists the nodes at which a path may start or end, but which it may not pass through.
	// A link between two of them is the path between the two, whatever it weighs.
	NonForwarding []uint32
	// HashSeed varies which path [Router.PathByHash] gives each hash.
	HashSeed uint64
}

// Router answers path queries on one graph. Earlier queries never affect an answer, only the time
// that it takes. It is not safe for concurrent use.
//
// All paths between two nodes cross the same biconnected components, in the same order, entering
// and leaving each at the same nodes. So a query searches only inside those, from both sides, and
// each component keeps its outward search for as long as queries enter it at the same node.
type Router struct {
	places   []place  // by node
	locality []uint32 // by node
	blocks   []block

	first   []uint32 // by slot: where its steps start, and one more entry for the end
	steps   []step
	weights []uint64 // by step; nil if only hops count

	lightest []weightedStep // the steps again, if there are weights

	nonForwarding, nonForwardingSlots []bool // by node and by slot; nil if all nodes forward

	byIGP bool   // there are Options.Weights
	salt  uint64 // of hashes; 0 if the seed is

	inward  search   // from the destination, in whichever block is being crossed
	best    meeting  // of the two searches, if they are by weight
	descent []uint32 // the nodes that the current query climbed through from its destination
	work    int
}

// NewRouter prepares a graph for fewest-hop queries, in time and memory linear in its size.
func NewRouter(g *Graph) *Router { return NewRouterWith(g, Options{}) }

// NewRouterWith is [NewRouter] with options. It does not keep their functions.
func NewRouterWith(g *Graph, o Options) *Router {
	var down []bool
	if o.Down != nil {
		down = make([]bool, len(g.head)/2)
		for link := range down {
			down[link] = o.Down(link)
		}
	}
	memory.Expect(32 * int64(g.Nodes())) // the forest and the places
	o = o.resolved()
	r := &Router{salt: mix(o.HashSeed), byIGP: o.Weights != nil}
	f := newForest(g, down)
	r.linkSlots(g, f, r.placeNodes(g, f))
	r.rankNodes(f)
	if len(o.NonForwarding) > 0 {
		r.markNonForwarding(o.NonForwarding)
	}
	if o.Weight != nil {
		r.weigh(func(link int) int64 {
			if stops := r.nonForwarding; stops != nil && stops[g.head[2*link]] && stops[g.head[2*link+1]] {
				return 0
			}
			return o.Weight(link)
		})
	}
	return r
}

// weigh leaves equal weights out, since counting hops then finds the same paths sooner.
func (r *Router) weigh(weight func(link int) int64) {
	weights := memory.Make[uint64](len(r.steps))
	equal := true
	var total uint64
	for i, s := range r.steps {
		weights[i] = uint64(weight(int(s.arc / 2)))
		equal = equal && weights[i] == weights[0]
		total = min(total+weights[i], math.MaxInt64)
	}
	if equal && !r.byIGP {
		return
	}
	// Centuries of delay would overflow a search's sums.
	if total == math.MaxInt64 {
		for i := range weights {
			weights[i] = min(weights[i], total/uint64(len(r.places)))
		}
	}
	if r.weights = weights; !r.byIGP {
		r.sortByWeight()
	}
}

// Locality ranks the nodes from 0. Queries sorted by their source's rank share most of their work.
func (r *Router) Locality(node uint32) uint32 { return r.locality[node] }

// Work counts the arcs that all searches so far have looked at.
func (r *Router) Work() int { return r.work }

// Path returns the arcs of a shortest path, overwriting buf, or false if there is no path.
// Of several it is the one with the lowest link where they first differ, or, among links of
// different weights, where they last differ.
func (r *Router) Path(from, to uint32, buf []uint32) (arcs []uint32, ok bool) {
	return r.path(from, to, choice{}, buf)
}

// PathByHash is like [Router.Path], but the hash picks among the shortest paths. Each is equally
// likely, as long as no biconnected component offers more than 2^32 of them.
func (r *Router) PathByHash(from, to uint32, hash uint64, buf []uint32) (arcs []uint32, ok bool) {
	return r.path(from, to, choice{byHash: true, hash: mix(hash ^ r.salt)}, buf)
}

func (r *Router) path(from, to uint32, c choice, buf []uint32) (arcs []uint32, ok bool) {
	arcs, r.descent = buf[:0], r.descent[:0]
	source, destination := from, to
	for ok = true; from != to; {
		a, b := &r.places[from], &r.places[to]
		switch {
		case a.block == b.block && a.block != none:
			arcs, ok = r.cross(arcs, &r.blocks[a.block], a.slot, b.slot, c)
			from = to
		case a.depth < b.depth:
			r.descent, to = append(r.descent, to), b.gate
		case a.gate == none:
			return arcs[:0], false
		case a.block == none:
			arcs, from = append(arcs, a.slot^1), a.gate
		default:
			arcs, ok = r.cross(arcs, &r.blocks[a.block], a.slot, gateSlot, c)
			from = a.gate
		}
		if !ok || r.bars(from, source, destination) || r.bars(to, source, destination) {
			return arcs[:0], false
		}
	}
	for _, node := range slices.Backward(r.descent) {
		if p := &r.places[node]; p.block == none {
			arcs = append(arcs, p.slot)
		} else if arcs, ok = r.cross(arcs, &r.blocks[p.block], gateSlot, p.slot, c); !ok {
			return arcs[:0], false
		}
	}
	return arcs, true
}

// cross appends the path between two slots of a block. Only nodes that do not forward can leave it without one.
func (r *Router) cross(arcs []uint32, b *block, from, to uint32, c choice) (_ []uint32, ok bool) {
	if r.byIGP {
		return r.crossByIGP(arcs, b, from, to, c)
	}
	if b.outward == nil {
		b.outward = &search{}
	}
	out, in := b.outward, &r.inward
	if out.reached == 0 || out.root != from {
		r.start(out, b, from)
		b.credit = 0
	}
	if out.labels[to].state == final {
		return trace(arcs, out, nil, to, c), true
	}
	r.start(in, b, to)
	if r.weights != nil {
		if !r.meetByWeight(b) {
			return arcs, false
		}
		extendByWeight(out, in, r.best.slots)
	} else if middle := r.meetByHops(b); middle == none {
		return arcs, false
	} else if c.byHash {
		extendByHops(out, in)
	} else {
		arcs = trace(arcs, out, nil, middle, c)
		for slot := middle; slot != to; slot = in.labels[slot].back.slot {
			arcs = append(arcs, in.labels[slot].back.arc^1)
		}
		return arcs, true
	}
	return trace(arcs, out, in, to, c), true
}
