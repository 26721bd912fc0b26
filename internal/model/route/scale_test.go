package route

import (
	"math/rand/v2"
	"slices"
	"testing"
)

// A shape is a graph of the kind that users bring. Flows run between the nodes from firstHost on.
type shape struct {
	nodes, firstHost uint32
	links            [][2]uint32
}

func (s *shape) link(a, b uint32) {
	s.nodes, s.links = max(s.nodes, a+1, b+1), append(s.links, [2]uint32{a, b})
}

// transitStub has a random backbone. Each of its routers has 5 stubs of 10 routers with 9 hosts each.
func transitStub(backbone uint32) *shape {
	s, random := &shape{firstHost: 51 * backbone}, rand.New(rand.NewPCG(1, 1))
	for t := range backbone {
		s.link(t, (t+1)%backbone)
		for range 3 {
			s.link(t, random.Uint32N(backbone))
		}
	}
	for router := range 50 * backbone {
		if i := router % 10; i == 0 {
			s.link(router/50, backbone+router)
		} else {
			for range 1 + i%2 {
				s.link(backbone+router-1-random.Uint32N(i), backbone+router)
			}
		}
		for host := range uint32(9) {
			s.link(backbone+router, s.firstHost+9*router+host)
		}
	}
	return s
}

func fatTree(k uint32) *shape {
	half, edges := k/2, k*k/2
	s := &shape{firstHost: 2*edges + half*half}
	for i := range edges {
		for j := range half {
			s.link(i, edges+i/half*half+j)
			s.link(edges+i, 2*edges+i%half*half+j)
			s.link(i, s.firstHost+i*half+j)
		}
	}
	return s
}

// scaleFree grows by preferential attachment, which gives the hubs of an AS graph.
func scaleFree(nodes uint32) *shape {
	s, random := &shape{}, rand.New(rand.NewPCG(1, 1))
	s.link(0, 1)
	for node := uint32(2); node < nodes; node++ {
		earlier := s.links
		for range 1 + random.IntN(5) {
			s.link(earlier[random.IntN(len(earlier))][random.IntN(3)/2], node)
		}
	}
	return s
}

func unevenWeight(link int) int64 { return 1000 + int64(FlowHash(uint32(link))%100_000) }

// routeHosts sends one flow from each host to a random one, and returns the work for each.
func (s *shape) routeHosts(o Options, byHash bool) float64 {
	r, random := NewRouterWith(graphOf(int(s.nodes), s.links), o), rand.New(rand.NewPCG(2, 2))
	hosts := slices.DeleteFunc(byLocality(r, int(s.nodes)), func(node uint32) bool { return node < s.firstHost })
	var path []uint32
	for _, from := range hosts {
		to := s.firstHost + random.Uint32N(s.nodes-s.firstHost)
		if byHash {
			path, _ = r.PathByHash(from, to, FlowHash(from), path)
		} else {
			path, _ = r.Path(from, to, path)
		}
	}
	return float64(r.Work()) / float64(len(hosts))
}

func TestAQuerySearchesASmallPartOfTheGraph(t *testing.T) {
	for name, s := range map[string]*shape{"transit-stub": transitStub(20), "fat-tree": fatTree(16), "scale-free": scaleFree(3000)} {
		for _, o := range []Options{{}, {Weight: unevenWeight}} {
			if work, arcs := s.routeHosts(o, true), 2*len(s.links); work == 0 || work > float64(arcs)/8 {
				t.Errorf("%s, weighted %t: a query looks at %.0f of %d arcs", name, o.Weight != nil, work, arcs)
			}
		}
	}
}

func BenchmarkRandomPairs(b *testing.B) {
	for name, s := range map[string]*shape{"transit-stub": transitStub(2000), "fat-tree": fatTree(32), "scale-free": scaleFree(56_000)} {
		for _, c := range []struct {
			name   string
			weight func(int) int64
			byHash bool
		}{{"hops", nil, false}, {"hash", nil, true}, {"weight", unevenWeight, false}} {
			b.Run(name+"/"+c.name, func(b *testing.B) {
				for b.Loop() {
					b.ReportMetric(s.routeHosts(Options{Weight: c.weight}, c.byHash), "arcs/path")
				}
			})
		}
	}
}

// A search that looked at all of a hub's links would cost over six times as much on the larger graph.
func TestRoutesByWeightPassHubsCheaply(t *testing.T) {
	hubs := func(nodes uint32) *shape {
		s := scaleFree(nodes)
		for node := uint32(3); node < nodes; node++ {
			s.link(node%3, node)
		}
		return s
	}
	o := Options{Weight: unevenWeight}
	if small, large := hubs(500).routeHosts(o, false), hubs(5000).routeHosts(o, false); large > 5*small {
		t.Errorf("a query looks at %.0f arcs, and at %.0f in a graph ten times the size", small, large)
	}
}
