package topology

import (
	"fmt"
	"slices"

	"github.com/fedsim-rti/fedsim/internal/model/route"
)

// StopForwarding adds nodes to [Network.NonForwarding]. It leaves out those with only one
// neighbour: no path leads through them anyway, and a scenario's fingerprint should not depend on them.
func (n *Network) StopForwarding(nodes []uint32) {
	if len(nodes) == 0 {
		return
	}
	states := make([]struct {
		neighbour                  uint32
		listed, linked, multihomed bool
	}, n.Nodes)
	for _, node := range append(n.NonForwarding, nodes...) {
		states[node].listed = true
	}
	for _, link := range n.Links {
		for _, ends := range [2][2]uint32{{link.From, link.To}, {link.To, link.From}} {
			s := &states[ends[0]]
			s.multihomed = s.multihomed || s.linked && s.neighbour != ends[1]
			s.neighbour, s.linked = ends[1], true
		}
	}
	n.NonForwarding = nil
	for node, s := range states {
		if s.listed && s.multihomed {
			n.NonForwarding = append(n.NonForwarding, uint32(node))
		}
	}
}

// StartForwarding takes nodes out of [Network.NonForwarding].
func (n *Network) StartForwarding(nodes []uint32) {
	slices.Sort(nodes)
	n.NonForwarding = slices.DeleteFunc(n.NonForwarding, func(node uint32) bool {
		_, found := slices.BinarySearch(nodes, node)
		return found
	})
	if len(n.NonForwarding) == 0 {
		n.NonForwarding = nil
	}
}

// ForwardingCheck returns a function that refuses two nodes if links join them, but only through
// nodes that do not forward.
func (n *Network) ForwardingCheck() func(from, to uint32) error {
	if n.NonForwarding == nil {
		return func(_, _ uint32) error { return nil }
	}
	ends := func(link int) (from, to uint32) { return n.Links[link].From, n.Links[link].To }
	reach := route.NewReach(n.Nodes, len(n.Links), ends, n.NonForwarding)
	return func(from, to uint32) error {
		if reach.Joins(from, to) {
			return nil
		}
		node, ok := reach.Obstacle(route.NewGraph(n.Nodes, len(n.Links), ends), from, to)
		if !ok {
			return nil
		}
		return fmt.Errorf("there is no path from %q to %q, because %q is in the way and does not forward: "+
			"add a link around it, or list it under routing.forwarding", n.Names.Name(from), n.Names.Name(to), n.Names.Name(node))
	}
}
