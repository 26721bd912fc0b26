package route

import (
	"slices"
	"testing"

	"pgregory.net/rapid"
)

func graphOf(nodes int, links [][2]uint32) *Graph {
	return NewGraph(nodes, len(links), func(i int) (uint32, uint32) { return links[i][0], links[i][1] })
}

// drawLinks makes graphs sparse enough to have many blocks, with loops, parallel links and islands.
func drawLinks(t *rapid.T) (nodes int, links [][2]uint32) {
	nodes = rapid.IntRange(1, 40).Draw(t, "nodes")
	label := make([]uint32, nodes)
	for i := range label {
		label[i] = uint32(i)
	}
	label = rapid.Permutation(label).Draw(t, "labels")
	for from := range nodes {
		for range rapid.IntRange(0, 3).Draw(t, "degree") {
			to := (from + rapid.IntRange(0, 6).Draw(t, "reach")) % nodes
			links = append(links, [2]uint32{label[from], label[to]})
		}
	}
	return nodes, rapid.Permutation(links).Draw(t, "links")
}

func plainSearch(links [][2]uint32, from, to uint32) ([]uint32, bool) {
	paths := map[uint32][]uint32{from: nil}
	for queue := []uint32{from}; len(queue) > 0; queue = queue[1:] {
		for arc := range 2 * len(links) {
			tail, head := links[arc/2][arc%2], links[arc/2][1-arc%2]
			if _, seen := paths[head]; tail == queue[0] && !seen {
				paths[head] = append(slices.Clone(paths[tail]), uint32(arc))
				queue = append(queue, head)
			}
		}
	}
	path, ok := paths[to]
	return path, ok
}

func TestPathEqualsPlainSearchInAnyQueryOrder(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		nodes, links := drawLinks(t)
		r := NewRouter(graphOf(nodes, links))
		node := rapid.Uint32Range(0, uint32(nodes-1))
		var got []uint32
		for range 20 {
			from := node.Draw(t, "from")
			for range 4 {
				to := node.Draw(t, "to")
				want, connected := plainSearch(links, from, to)
				var ok bool
				if got, ok = r.Path(from, to, got); ok != connected || !slices.Equal(got, want) {
					t.Fatalf("%d to %d: got %v, %t; want %v, %t", from, to, got, ok, want, connected)
				}
			}
		}
	})
}

func TestArcsAreInLinkOrder(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		nodes, links := drawLinks(t)
		g := graphOf(nodes, links)
		want := make([][]uint32, nodes)
		for arc := range uint32(2 * len(links)) {
			tail, head := links[arc/2][arc%2], links[arc/2][1-arc%2]
			if g.Head(arc) != head || int(g.Port(arc)) != len(want[tail]) {
				t.Fatalf("arc %d has head %d and port %d, want %d and %d", arc, g.Head(arc), g.Port(arc), head, len(want[tail]))
			}
			want[tail] = append(want[tail], arc)
		}
		for node, arcs := range want {
			if got := g.Arcs(uint32(node)); !slices.Equal(got, arcs) {
				t.Fatalf("node %d has arcs %v, want %v", node, got, arcs)
			}
		}
	})
}

func TestSpanningMarksExactlyTheBridges(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		nodes, links := drawLinks(t)
		order, via, bridge := graphOf(nodes, links).Spanning()
		marked := make([]bool, len(links))
		for i, node := range order {
			if arc := via[node]; arc != NoArc {
				marked[arc/2] = bridge[node]
				if parent := links[arc/2][arc%2]; !slices.Contains(order[:i], parent) {
					t.Fatalf("node %d comes before its parent %d", node, parent)
				}
			}
		}
		for i, link := range links {
			if _, bypassed := plainSearch(slices.Delete(slices.Clone(links), i, i+1), link[0], link[1]); marked[i] == bypassed {
				t.Fatalf("link %d: marked as a bridge %t, bypassed %t", i, marked[i], bypassed)
			}
		}
	})
}

const siteNodes = 538

// ringOfSites gives each site a triangle, whose first corner is on the ring, and leaves on the
// other two corners. Sites are interleaved, so that ids say nothing of locality.
func ringOfSites(sites uint32) *Graph {
	var links [][2]uint32
	for s := range sites {
		links = append(links, [2]uint32{s, (s + 1) % sites},
			[2]uint32{s, sites + s}, [2]uint32{s, 2*sites + s}, [2]uint32{sites + s, 2*sites + s})
		for i := uint32(3); i < siteNodes; i++ {
			links = append(links, [2]uint32{(1+i%2)*sites + s, i*sites + s})
		}
	}
	return graphOf(int(sites*siteNodes), links)
}

func byLocality(r *Router, nodes int) []uint32 {
	order := slices.Repeat([]uint32{none}, nodes)
	for node := range uint32(nodes) {
		order[r.Locality(node)] = node
	}
	return order
}

func TestLocalityKeepsEachSiteTogether(t *testing.T) {
	const sites = 9
	order := byLocality(NewRouter(ringOfSites(sites)), sites*siteNodes)
	if slices.Contains(order, none) {
		t.Fatal("two nodes have the same rank")
	}
	runs := slices.CompactFunc(order, func(a, b uint32) bool { return a%sites == b%sites })
	// The root's own site may lie on both sides of the rest.
	if len(runs) > sites+1 {
		t.Errorf("%d sites are ranked in %d runs", sites, len(runs))
	}
}

func TestLongChain(t *testing.T) {
	const nodes = 500_000
	r := NewRouter(NewGraph(nodes, nodes-1, func(i int) (uint32, uint32) { return uint32(i), uint32(i + 1) }))
	if path, ok := r.Path(nodes-1, 0, nil); !ok || len(path) != nodes-1 {
		t.Errorf("got %d hops, %t", len(path), ok)
	}
}

// Each iteration builds a router for 1.9 million nodes and finds a path from every one of them.
func BenchmarkRing(b *testing.B) {
	const sites = 3584
	g := ringOfSites(sites)
	for _, c := range []struct {
		name  string
		reach uint32
	}{{"next", 1}, {"any", sites}} {
		b.Run(c.name, func(b *testing.B) {
			var path []uint32
			for b.Loop() {
				r := NewRouter(g)
				for i, from := range byLocality(r, g.Nodes()) {
					site := (from + 1 + uint32(i)*7919%c.reach) % sites
					path, _ = r.Path(from, 3*sites+site, path)
				}
			}
		})
	}
}
