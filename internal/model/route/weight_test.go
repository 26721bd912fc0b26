package route

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"testing"
)

// randomRing has no hubs: it is a ring with a random chord from each node.
func randomRing(nodes uint32) *shape {
	s, random := &shape{}, rand.New(rand.NewPCG(1, 1))
	for node := range nodes {
		s.link(node, (node+1)%nodes)
		s.link(node, random.Uint32N(nodes))
	}
	return s
}

func torus(side uint32) *shape {
	s := &shape{}
	for node := range side * side {
		s.link(node, node/side*side+(node+1)%side)
		s.link(node, (node+side)%(side*side))
	}
	return s
}

// plainTree is Dijkstra's algorithm. It gives each node's last arc, which is the lowest of those on shortest paths.
func plainTree(g *Graph, weights []int64, stops []uint32, from uint32) []uint32 {
	costs, last := slices.Repeat([]cost{unreachable}, g.Nodes()), slices.Repeat([]uint32{none}, g.Nodes())
	costs[from] = cost{}
	for open := []uint32{from}; len(open) > 0; {
		node := slices.MinFunc(open, func(a, b uint32) int { return compareCosts(costs[a], costs[b]) })
		open = slices.DeleteFunc(open, func(other uint32) bool { return other == node })
		if node != from && slices.Contains(stops, node) {
			continue
		}
		for _, arc := range g.Arcs(node) {
			next, c := g.Head(arc), costs[node].plus(cost{uint64(weights[arc/2]), 1})
			if slices.Contains(stops, node) && slices.Contains(stops, next) {
				c.weight = costs[node].weight
			}
			if costs[next] == unreachable {
				open = append(open, next)
			}
			if c.less(costs[next]) || c == costs[next] && arc < last[next] {
				costs[next], last[next] = c, arc
			}
		}
	}
	return last
}

func compareCosts(a, b cost) int {
	return cmp.Or(cmp.Compare(a.weight, b.weight), cmp.Compare(a.hops, b.hops))
}

// These graphs are large enough for a frontier to use its buckets.
func TestRoutesByWeightEqualPlainSearch(t *testing.T) {
	shapes := []*shape{scaleFree(500), randomRing(500), torus(20), fatTree(8), transitStub(2)}
	for seed := range uint64(100) {
		random := rand.New(rand.NewPCG(seed, 0))
		s := shapes[seed%5]
		weights := make([]int64, len(s.links))
		for link := range weights {
			weights[link] = []int64{random.Int64N(3), 1000 + 1000*random.Int64N(3), random.Int64N(20e6), 1 << random.IntN(48)}[seed/5%4]
		}
		stops := make([]uint32, random.IntN(3)*5)
		for i := range stops {
			stops[i] = random.Uint32N(s.nodes)
		}
		g, o := graphOf(int(s.nodes), s.links), Options{Weight: func(link int) int64 { return weights[link] }, NonForwarding: stops}
		r := NewRouterWith(g, o)
		for range 12 {
			from := random.Uint32N(s.nodes)
			last := plainTree(g, weights, stops, from)
			for range 1 << random.IntN(6) {
				to := random.Uint32N(s.nodes)
				var want []uint32
				for node := to; last[node] != none; node = g.Head(last[node] ^ 1) {
					want = slices.Insert(want, 0, last[node])
				}
				if got, _ := r.Path(from, to, nil); !slices.Equal(got, want) {
					t.Fatalf("seed %d, from %d to %d: got %v, want %v", seed, from, to, got, want)
				}
			}
		}
	}
}

// A search from one end alone looks at about half of the arcs.
func TestBothEndsShareASearchByWeightWithoutHubs(t *testing.T) {
	s := randomRing(2000)
	if work, arcs := s.routeHosts(Options{Weight: unevenWeight}, false), 2*len(s.links); work > float64(arcs)/16 {
		t.Errorf("a query looks at %.0f of %d arcs", work, arcs)
	}
}

func TestFrontierGivesTheNearestFirst(t *testing.T) {
	var f frontier
	for seed := range uint64(60) {
		random := rand.New(rand.NewPCG(seed, 0))
		f.reset()
		var held []cost
		for turn := range 400 {
			for range random.IntN(4) * (1 - turn/150%2) {
				w := waiting{weight: random.Uint64N(2 << seed), hops: random.Uint32N(3)}
				f.add(w)
				held = append(held, w.cost())
			}
			if f.settle(); f.empty() != (len(held) == 0) {
				t.Fatalf("seed %d: empty is %t with %d held", seed, f.empty(), len(held))
			}
			if len(held) > 0 {
				slices.SortFunc(held, compareCosts)
				if got := f.take().cost(); got != held[0] {
					t.Fatalf("seed %d: got %v, want %v", seed, got, held[0])
				}
				held = held[1:]
			}
		}
	}
}
