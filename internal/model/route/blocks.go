package route

import "github.com/fedsim-rti/fedsim/internal/machine/memory"

// A place is a node's position in the block-cut tree. A block is a biconnected component, and its
// gate is the one member through which the others reach the root. Every node but a root is a
// non-gate member of exactly one block.
type place struct {
	gate  uint32 // of that block; none for a root
	depth uint32 // blocks between here and the root
	block uint32 // none for a root, and behind a bridge, which needs no search
	slot  uint32 // behind a bridge, the arc from the gate instead
}

// A block numbers its members from 0, as slots. A cut node has a slot in each of its blocks, so
// that a search never meets a link that leads outside.
type block struct {
	start, size uint32     // its part of the arrays that cover all blocks' slots
	outward     *search    // from where the last query entered; nil before the first
	igp         *igpSearch // in its place, for Options.Weights
	credit      int        // arcs that searches from destinations have cost, and outward has not matched
}

const gateSlot = 0

// A step is an arc together with the slot at one of its ends.
type step struct{ slot, arc uint32 }

// placeNodes finds the blocks and gives out the slots.
func (r *Router) placeNodes(g *Graph, f *forest) (slots uint32) {
	r.places = make([]place, g.Nodes())
	for _, node := range f.order {
		if f.via[node] == none {
			r.places[node] = place{gate: none, block: none}
			continue
		}
		parent := g.Head(f.via[node] ^ 1)
		above := &r.places[parent]
		switch {
		case f.low[node] > f.number[parent]:
			r.places[node] = place{gate: parent, depth: above.depth + 1, block: none, slot: f.via[node]}
		case f.low[node] == f.number[parent]:
			r.places[node] = place{gate: parent, depth: above.depth + 1, block: uint32(len(r.blocks)), slot: 1}
			r.blocks = append(r.blocks, block{size: 2})
		default:
			b := &r.blocks[above.block]
			r.places[node] = place{gate: above.gate, depth: above.depth, block: above.block, slot: b.size}
			b.size++
		}
	}
	for i := range r.blocks {
		r.blocks[i].start = slots
		slots += r.blocks[i].size
	}
	return slots
}

// slotsOf gives a link's block, or none if no search will need it, and the slots at its ends.
func (r *Router) slotsOf(from, to uint32) (block, fromSlot, toSlot uint32) {
	a, b := &r.places[from], &r.places[to]
	switch {
	case a.gate == to:
		return a.block, a.slot, gateSlot
	case b.gate == from:
		return b.block, gateSlot, b.slot
	case from == to:
		return none, 0, 0
	}
	return a.block, a.slot, b.slot
}

// linkSlots lists each slot's steps in link order.
func (r *Router) linkSlots(g *Graph, f *forest, slots uint32) {
	backwards := func(visit func(start, from, to, arc uint32)) {
		for arc := uint32(len(g.head)); arc > 0; {
			arc -= 2
			if block, from, to := r.slotsOf(g.head[arc+1], g.head[arc]); block != none && f.uses(arc) {
				visit(r.blocks[block].start, from, to, arc)
			}
		}
	}
	r.first = make([]uint32, slots+1)
	backwards(func(start, from, to, _ uint32) {
		r.first[start+from]++
		r.first[start+to]++
	})
	for slot := range slots {
		r.first[slot+1] += r.first[slot]
	}
	r.steps = memory.Make[step](int(r.first[slots]))
	backwards(func(start, from, to, arc uint32) {
		r.first[start+from]--
		r.first[start+to]--
		r.steps[r.first[start+from]], r.steps[r.first[start+to]] = step{to, arc}, step{from, arc + 1}
	})
}

// rankNodes numbers the block-cut tree in preorder, so that the nodes that hang below any one
// member of a block are consecutive. It overwrites the forest, to need no memory of its own.
func (r *Router) rankNodes(f *forest) {
	r.locality = f.number
	order, size := f.order, f.low
	clear(size)
	for i := len(order) - 1; i >= 0; i-- {
		node := order[i]
		size[node]++
		if gate := r.places[node].gate; gate != none {
			size[gate] += size[node]
		}
	}
	// Once a node is ranked, its entry holds the rank of its next child instead of its size.
	var nextRoot uint32
	for _, node := range order {
		next := &nextRoot
		if gate := r.places[node].gate; gate != none {
			next = &size[gate]
		}
		r.locality[node] = *next
		*next += size[node]
		size[node] = r.locality[node] + 1
	}
}
