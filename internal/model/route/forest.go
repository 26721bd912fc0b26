package route

import "math"

const none = math.MaxUint32

// NoArc stands where there is no arc.
const NoArc = none

// forest is a depth-first spanning forest, with Hopcroft and Tarjan's low points.
type forest struct {
	order  []uint32 // the nodes, in the order of their discovery
	number []uint32 // by node: its position in order
	via    []uint32 // by node: the arc from its parent, or none for a root
	low    []uint32 // by node: the least number that its subtree has a link to, via aside
	down   []bool   // by link: whether it is left out; nil if none is
}

func (f *forest) uses(arc uint32) bool { return f.down == nil || !f.down[arc/2] }

func newForest(g *Graph, down []bool) *forest {
	n := g.Nodes()
	f := &forest{order: make([]uint32, 0, n), number: make([]uint32, n), via: make([]uint32, n), low: make([]uint32, n), down: down}
	for node := range f.number {
		f.number[node] = none
	}
	for root := range uint32(n) {
		if f.number[root] == none {
			f.explore(g, root)
		}
	}
	return f
}

// explore needs no stack: the arc into a node names both its parent and where the parent left off.
func (f *forest) explore(g *Graph, root uint32) {
	f.discover(root, none)
	for node, port := root, uint32(0); ; {
		if arcs := g.Arcs(node); int(port) < len(arcs) {
			next := g.Head(arcs[port])
			if f.number[next] == none && f.uses(arcs[port]) {
				f.discover(next, arcs[port])
				node, port = next, 0
			} else {
				if arcs[port]^1 != f.via[node] && f.uses(arcs[port]) {
					f.low[node] = min(f.low[node], f.number[next])
				}
				port++
			}
			continue
		}
		if node == root {
			return
		}
		parent := g.Head(f.via[node] ^ 1)
		f.low[parent] = min(f.low[parent], f.low[node])
		node, port = parent, g.Port(f.via[node])+1
	}
}

func (f *forest) discover(node, via uint32) {
	number := uint32(len(f.order))
	f.number[node], f.low[node], f.via[node] = number, number, via
	f.order = append(f.order, node)
}

// Spanning returns a depth-first forest: the nodes, each after its parent, and by node the arc
// from its parent and whether that link is a bridge. A root's arc is [NoArc].
func (g *Graph) Spanning() (order, via []uint32, bridge []bool) {
	f := newForest(g, nil)
	bridge = make([]bool, g.Nodes())
	for node, arc := range f.via {
		bridge[node] = arc != none && f.low[node] == f.number[node]
	}
	return f.order, f.via, bridge
}
