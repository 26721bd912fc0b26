package route

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

// weighted is a graph with options, and the plain algorithms to judge a router by.
type weighted struct {
	nodes   int
	links   [][2]uint32
	weights []int64
	down    []bool

	nonForwarding []uint32
}

func drawWeighted(t *rapid.T) *weighted {
	w := &weighted{}
	w.nodes, w.links = drawLinks(t)
	n, heaviest := len(w.links), rapid.SampledFrom([]int64{0, 1, 3, 1000}).Draw(t, "heaviest")
	w.weights = rapid.SliceOfN(rapid.Int64Range(0, heaviest), n, n).Draw(t, "weights")
	w.down = rapid.SliceOfN(rapid.SampledFrom([]bool{false, false, false, false, false, true}), n, n).Draw(t, "down")
	w.nonForwarding = rapid.SliceOfN(rapid.Uint32Range(0, uint32(w.nodes-1)), 0, w.nodes/2).Draw(t, "nonForwarding")
	return w
}

func (w *weighted) router() *Router {
	return NewRouterWith(graphOf(w.nodes, w.links), Options{
		Weight: func(link int) int64 { return w.weights[link] },
		Down:   func(link int) bool { return w.down[link] },

		NonForwarding: w.nonForwarding,
	})
}

// shortestPaths lists them all, by Dijkstra's algorithm.
func (w *weighted) shortestPaths(from, to uint32) [][]uint32 {
	costs, paths := slices.Repeat([]int64{math.MaxInt64}, w.nodes), make([][][]uint32, w.nodes)
	costs[from], paths[from] = 0, [][]uint32{nil}
	for slices.Min(costs) != math.MaxInt64 {
		node := slices.Index(costs, slices.Min(costs))
		for arc := range 2 * len(w.links) {
			tail, head := w.links[arc/2][arc%2], w.links[arc/2][1-arc%2]
			c := costs[node] + w.weights[arc/2]*int64(w.nodes) + 1
			if slices.Contains(w.nonForwarding, tail) && slices.Contains(w.nonForwarding, head) {
				c = costs[node] + 1
			}
			done := costs[head] == math.MaxInt64 && paths[head] != nil
			barred := tail != from && slices.Contains(w.nonForwarding, tail)
			if int(tail) != node || barred || w.down[arc/2] || done || c > costs[head] {
				continue
			}
			if c < costs[head] {
				costs[head], paths[head] = c, nil
			}
			for _, path := range paths[node] {
				paths[head] = append(paths[head], append(slices.Clone(path), uint32(arc)))
			}
		}
		costs[node] = math.MaxInt64
	}
	return paths[to]
}

func TestPathsAreShortestAndIgnoreEarlierQueries(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		w := drawWeighted(t)
		used, node := w.router(), rapid.Uint32Range(0, uint32(w.nodes-1))
		for range 4 {
			from := node.Draw(t, "from")
			for range 8 {
				to, hash := node.Draw(t, "to"), rapid.Uint64().Draw(t, "hash")
				all := w.shortestPaths(from, to)
				for name, query := range map[string]func(*Router) ([]uint32, bool){
					"Path":       func(r *Router) ([]uint32, bool) { return r.Path(from, to, nil) },
					"PathByHash": func(r *Router) ([]uint32, bool) { return r.PathByHash(from, to, hash, nil) },
				} {
					got, ok := query(used)
					if ok != (all != nil) || ok != slices.ContainsFunc(all, func(p []uint32) bool { return slices.Equal(p, got) }) {
						t.Fatalf("%s from %d to %d: got %v, %t; want one of %v", name, from, to, got, ok, all)
					}
					if fresh, _ := query(w.router()); !slices.Equal(got, fresh) {
						t.Fatalf("%s from %d to %d: got %v, but %v from a new router", name, from, to, got, fresh)
					}
				}
			}
		}
	})
}

func TestHashSpreadsEvenlyOverAllShortestPaths(t *testing.T) {
	const each, sixSigma = 200, 85
	rapid.Check(t, func(t *rapid.T) {
		w := drawWeighted(t)
		node := rapid.Uint32Range(0, uint32(w.nodes-1))
		r, from, to := w.router(), node.Draw(t, "from"), node.Draw(t, "to")
		all := w.shortestPaths(from, to)
		counts := map[string]int{}
		for flow := range uint32(each * len(all)) {
			path, _ := r.PathByHash(from, to, FlowHash(flow), nil)
			counts[fmt.Sprint(path)]++
		}
		for _, path := range all {
			if n := counts[fmt.Sprint(path)]; n < each-sixSigma || n > each+sixSigma {
				t.Fatalf("path %v, one of %d, got %d flows; want about %d", path, len(all), n, each)
			}
		}
	})
}

func TestHashCopesWithCountlessPaths(t *testing.T) {
	// A ring of doubled links has 2^70 shortest paths between these nodes.
	const nodes, hops = 200, 70
	g := NewGraph(nodes, 2*nodes, func(i int) (uint32, uint32) { return uint32(i / 2), uint32(i/2+1) % nodes })
	used := NewRouter(g)
	flows := make([]int, 2*hops)
	for flow := range uint32(400) {
		path, _ := used.PathByHash(0, hops, FlowHash(flow), nil)
		if fresh, _ := NewRouter(g).PathByHash(0, hops, FlowHash(flow), nil); len(path) != hops || !slices.Equal(path, fresh) {
			t.Fatalf("flow %d takes %v, but %v with a new router", flow, path, fresh)
		}
		for _, arc := range path {
			flows[arc/2]++
		}
	}
	if slices.Min(flows) < 150 {
		t.Errorf("flows by link: %v", flows)
	}
}

func TestHugeWeightsDoNotOverflow(t *testing.T) {
	const huge = math.MaxInt64
	w := &weighted{5, [][2]uint32{{0, 1}, {1, 2}, {2, 3}, {3, 4}, {0, 4}}, []int64{huge, huge, 1, 1, huge}, make([]bool, 5), nil}
	if got, _ := w.router().Path(0, 2, nil); !slices.Equal(got, []uint32{8, 7, 5}) {
		t.Errorf("got %v", got)
	}
}

func TestReachAgreesWithTheRouterAndNamesAnObstacle(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		w := drawWeighted(t)
		clear(w.down)
		g, router := graphOf(w.nodes, w.links), w.router()
		reach := NewReach(w.nodes, len(w.links), func(i int) (uint32, uint32) { return w.links[i][0], w.links[i][1] }, w.nonForwarding)
		from := rapid.Uint32Range(0, uint32(w.nodes-1)).Draw(t, "from")
		for to := range uint32(w.nodes) {
			_, joined := router.Path(from, to, nil)
			if reach.Joins(from, to) != joined {
				t.Fatalf("to %d: the router says %t, and Joins does not", to, joined)
			}
			_, linked := plainSearch(w.links, from, to)
			node, ok := reach.Obstacle(g, from, to)
			if ok != (linked && !joined) || ok && (!slices.Contains(w.nonForwarding, node) || !reach.Joins(from, node)) {
				t.Fatalf("to %d: got the obstacle %d, %t", to, node, ok)
			}
		}
	})
}

// The small graphs above have few slots with more links than a search follows at once.
func TestBothEndsFindWhatAWholeSearchFindsAmongHubs(t *testing.T) {
	s := scaleFree(400)
	g := graphOf(int(s.nodes), s.links)
	for _, spread := range []uint64{2, 5, 1000} {
		o := Options{Weight: func(link int) int64 { return int64(FlowHash(uint32(link)) % spread) }, NonForwarding: []uint32{2, 7, 30}}
		whole, met := NewRouterWith(g, o), NewRouterWith(g, o)
		for from := uint32(0); from < s.nodes; from += 37 {
			for to := range s.nodes { // these leave the outward search complete
				whole.Path(from, to, nil)
			}
			for to := range s.nodes {
				met.Path(to, from, nil) // and this discards it
				want, _ := whole.PathByHash(from, to, uint64(to), nil)
				if got, _ := met.PathByHash(from, to, uint64(to), nil); !slices.Equal(got, want) {
					t.Fatalf("weights below %d, from %d to %d: got %v, want %v", spread, from, to, got, want)
				}
				want, _ = whole.Path(from, to, nil)
				if got, _ := met.Path(from, to, nil); !slices.Equal(got, want) {
					t.Fatalf("weights below %d, from %d to %d: got %v, want the lowest links, %v", spread, from, to, got, want)
				}
			}
		}
	}
}
