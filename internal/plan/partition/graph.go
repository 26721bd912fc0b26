package partition

import (
	"math"
	"slices"
	"time"

	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/internal/machine/memory"
	"github.com/fedsim-rti/fedsim/internal/model/route"
)

const none = math.MaxUint32

// graph is a network, or a coarser picture of one in which a vertex stands for many nodes.
type graph struct {
	load  []uint64 // by vertex
	edges []edge   // shortest first, and without loops

	// Only the network itself has these.
	links   []netsim.Link
	packets []uint32      // by arc
	busy    time.Duration // as in load
}

type edge struct {
	a, b  uint32
	delay time.Duration
}

func networkGraph(cfg *netsim.Config, l *load) *graph {
	memory.Expect(12*int64(cfg.Nodes) + 16*int64(len(cfg.Links)))
	g := &graph{load: make([]uint64, cfg.Nodes), edges: make([]edge, 0, len(cfg.Links)), links: cfg.Links, packets: l.packets, busy: l.busy}
	degree := make([]uint32, cfg.Nodes)
	for i, link := range cfg.Links {
		g.load[link.To] += uint64(l.packets[2*i])
		g.load[link.From] += uint64(l.packets[2*i+1])
		degree[link.From]++
		degree[link.To]++
	}
	for node, ticks := range l.ticks {
		g.load[node] += uint64(ticks)
	}
	if sum(g.load) == 0 {
		g.load = slices.Repeat([]uint64{1}, cfg.Nodes)
	}
	// Among equal links those of hosts come first, so that a host stays with its switch.
	for _, hosts := range []bool{true, false} {
		for _, link := range cfg.Links {
			if link.From != link.To && hosts == (min(degree[link.From], degree[link.To]) == 1) {
				g.edges = append(g.edges, edge{link.From, link.To, link.Delay})
			}
		}
	}
	g.edges = sortByDelay(g.edges)
	return g
}

// sortByDelay is a radix sort, because the library's stable sort takes seconds on a million links.
func sortByDelay(edges []edge) []edge {
	const digitBits = 12
	var all time.Duration
	for _, e := range edges {
		all |= e.delay
	}
	spare := memory.Make[edge](len(edges))
	for shift := 0; all>>shift > 0; shift += digitBits {
		var next [1<<digitBits + 1]uint32
		digit := func(e edge) time.Duration { return e.delay >> shift & (1<<digitBits - 1) }
		for _, e := range edges {
			next[digit(e)+1]++
		}
		for d := range 1 << digitBits {
			next[d+1] += next[d]
		}
		for _, e := range edges {
			spare[next[digit(e)]] = e
			next[digit(e)]++
		}
		edges, spare = spare, edges
	}
	return edges
}

func sum(values []uint64) (total uint64) {
	for _, v := range values {
		total += v
	}
	return total
}

func adjacency(vertices int, edges []edge) *route.Graph {
	return route.NewGraph(vertices, len(edges), func(i int) (uint32, uint32) { return edges[i].a, edges[i].b })
}

// contract returns the graph that has a vertex for each group.
func (g *graph) contract(groups grouping) *graph {
	coarse := &graph{load: make([]uint64, groups.count)}
	for v, load := range g.load {
		coarse.load[groups.of[v]] += load
	}
	for _, e := range g.edges {
		if a, b := groups.of[e.a], groups.of[e.b]; a != b {
			coarse.edges = append(coarse.edges, edge{a, b, e.delay})
		}
	}
	return coarse
}

// joinedBelow groups the vertices that reach each other by edges shorter than limit.
func (g *graph) joinedBelow(limit time.Duration) grouping {
	s := newSets(len(g.load))
	for _, e := range g.edges {
		if e.delay >= limit {
			break
		}
		if a, b := s.find(e.a), s.find(e.b); a != b {
			s.merge(a, b)
		}
	}
	return s.grouping()
}
