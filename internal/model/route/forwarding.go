package route

import "slices"

// markNonForwarding records the nodes, and each of their slots.
func (r *Router) markNonForwarding(nodes []uint32) {
	r.nonForwarding, r.nonForwardingSlots = make([]bool, len(r.places)), make([]bool, len(r.first))
	for _, node := range nodes {
		r.nonForwarding[node] = true
	}
	for node, p := range r.places {
		if p.block != none {
			slots := r.nonForwardingSlots[r.blocks[p.block].start:]
			slots[p.slot], slots[gateSlot] = r.nonForwarding[node], r.nonForwarding[p.gate]
		}
	}
}

// bars reports whether a node may not be on a path between two others.
func (r *Router) bars(node, from, to uint32) bool {
	return r.nonForwarding != nil && r.nonForwarding[node] && node != from && node != to
}

// stopsAt reports whether the search may reach a slot, but not go on from it.
func (s *search) stopsAt(slot uint32) bool {
	return s.nonForwarding != nil && s.nonForwarding[slot] && slot != s.root
}

// Reach tells which nodes a path joins, without a search or a [Graph].
type Reach struct {
	parent []uint32 // a union-find forest, over the links whose ends both forward
	// zones has the nodes that do not forward. It lists in order the roots of a node's neighbours,
	// and the node itself. A neighbour that does not forward is its own root.
	zones map[uint32][]uint32
}

// NewReach takes what [NewGraph] does, and [Options.NonForwarding].
func NewReach(nodes, links int, ends func(link int) (from, to uint32), nonForwarding []uint32) *Reach {
	r := &Reach{make([]uint32, nodes), make(map[uint32][]uint32, len(nonForwarding))}
	for node := range r.parent {
		r.parent[node] = uint32(node)
	}
	for _, node := range nonForwarding {
		r.zones[node] = []uint32{node}
	}
	for link := range links {
		from, to := ends(link)
		fromForwards, toForwards := r.forwards(from), r.forwards(to)
		if fromForwards && toForwards {
			a, b := r.root(from), r.root(to)
			r.parent[max(a, b)] = min(a, b)
		}
		if !fromForwards {
			r.zones[from] = append(r.zones[from], to)
		}
		if !toForwards {
			r.zones[to] = append(r.zones[to], from)
		}
	}
	for node, zones := range r.zones {
		for i := range zones {
			zones[i] = r.root(zones[i])
		}
		slices.Sort(zones)
		r.zones[node] = slices.Compact(zones)
	}
	return r
}

func (r *Reach) forwards(node uint32) bool { return len(r.zones) == 0 || r.zones[node] == nil }

func (r *Reach) root(node uint32) uint32 {
	for r.parent[node] != node {
		r.parent[node] = r.parent[r.parent[node]]
		node = r.parent[node]
	}
	return node
}

// Joins reports whether there is a path between two nodes.
func (r *Reach) Joins(a, b uint32) bool {
	if len(r.zones[a]) > len(r.zones[b]) {
		a, b = b, a
	}
	if r.forwards(b) {
		return r.root(a) == r.root(b)
	}
	touches := func(zone uint32) bool {
		_, found := slices.BinarySearch(r.zones[b], zone)
		return found
	}
	return touches(r.root(a)) || slices.ContainsFunc(r.zones[a], func(zone uint32) bool { return r.forwards(zone) && touches(zone) })
}

// Obstacle explains why two nodes are not joined. It returns the first node that does not forward,
// on a path with the fewest such, or false if they would have no path even if all nodes forwarded.
func (r *Reach) Obstacle(g *Graph, from, to uint32) (node uint32, ok bool) {
	weight := func(link int) (barredEnds int64) {
		for _, end := range g.head[2*link:][:2] {
			if !r.forwards(end) {
				barredEnds++
			}
		}
		return barredEnds
	}
	arcs, _ := NewRouterWith(g, Options{Weight: weight}).Path(from, to, nil)
	for _, arc := range arcs {
		if node := g.Head(arc); node != to && !r.forwards(node) {
			return node, true
		}
	}
	return 0, false
}
