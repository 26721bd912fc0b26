// Package route finds shortest paths: whole ones with a [Router], and next hops with a [Table].
//
// A link has two arcs: 2*link leads from its first end to its second, and 2*link+1 leads back.
// So arc/2 is an arc's link, and arc^1 is its reverse.
package route

import "github.com/fedsim-rti/fedsim/internal/machine/memory"

// Graph is an undirected multigraph. It never changes, so goroutines may share it.
type Graph struct {
	first []uint32 // by node: where its arcs start, and one more entry for the end
	arcs  []uint32
	head  []uint32 // by arc
	port  []uint32 // by arc
}

// NewGraph builds the graph whose links have the given ends, which must be below nodes.
func NewGraph(nodes, links int, ends func(link int) (from, to uint32)) *Graph {
	memory.Expect(4*int64(nodes) + 24*int64(links))
	g := &Graph{
		first: make([]uint32, nodes+1),
		arcs:  make([]uint32, 2*links),
		head:  make([]uint32, 2*links),
		port:  make([]uint32, 2*links),
	}
	for link := range links {
		g.head[2*link+1], g.head[2*link] = ends(link)
	}
	degree := g.first[1:]
	for arc := range g.head {
		tail := g.head[arc^1]
		g.port[arc] = degree[tail]
		degree[tail]++
	}
	for node := range nodes {
		g.first[node+1] += g.first[node]
	}
	for arc, port := range g.port {
		g.arcs[g.first[g.head[arc^1]]+port] = uint32(arc)
	}
	return g
}

// Nodes is the number of nodes.
func (g *Graph) Nodes() int { return len(g.first) - 1 }

// Arcs lists the arcs that leave a node, in link order. The caller must not change them.
func (g *Graph) Arcs(node uint32) []uint32 {
	end := g.first[node+1]
	return g.arcs[g.first[node]:end:end]
}

// Port is an arc's position among the [Graph.Arcs] of the node that it leaves.
func (g *Graph) Port(arc uint32) uint32 { return g.port[arc] }

// Head is the node that an arc leads to. The node that it leaves is Head(arc^1).
func (g *Graph) Head(arc uint32) uint32 { return g.head[arc] }
