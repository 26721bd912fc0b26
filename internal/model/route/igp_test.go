package route

import (
	"math/rand/v2"
	"slices"
	"testing"
)

// leastWeights is by Floyd and Warshall.
func leastWeights(nodes int, ends [][2]uint32, o Options) [][]int64 {
	d := make([][]int64, nodes)
	for i := range d {
		d[i] = slices.Repeat([]int64{1 << 40}, nodes)
		d[i][i] = 0
	}
	for link, e := range ends {
		if !o.Down(link) {
			d[e[0]][e[1]] = min(d[e[0]][e[1]], o.Weights[link])
			d[e[1]][e[0]] = d[e[0]][e[1]]
		}
	}
	for via := range nodes {
		for i := range nodes * nodes {
			if a, b := i/nodes, i%nodes; !slices.Contains(o.NonForwarding, uint32(via)) {
				d[a][b] = min(d[a][b], d[a][via]+d[via][b])
			}
		}
	}
	return d
}

func TestRoutersAndTablesTakeEveryNextHopOfLeastWeight(t *testing.T) {
	for seed := range uint64(150) {
		random := rand.New(rand.NewPCG(seed, 0))
		nodes := 3 + random.IntN(8)
		ends := make([][2]uint32, nodes+random.IntN(nodes))
		down := random.IntN(2 * len(ends))
		o := Options{Down: func(link int) bool { return link == down }, NonForwarding: []uint32{0}[:seed%2]}
		for i := range ends {
			order := random.Perm(nodes)
			ends[i], o.Weights = [2]uint32{uint32(order[0]), uint32(order[1])}, append(o.Weights, 1+random.Int64N(3))
		}
		g := NewGraph(nodes, len(ends), func(i int) (uint32, uint32) { return ends[i][0], ends[i][1] })
		router, table, least := NewRouterWith(g, o), NewTable(g, o), leastWeights(nodes, ends, o)
		for _, pair := range random.Perm(nodes * nodes) {
			from, to := uint32(pair/nodes), uint32(pair%nodes)
			if from == to {
				continue
			}
			var want, taken []uint16
			for port, arc := range g.Arcs(from) {
				head := g.Head(arc)
				if !o.Down(int(arc/2)) && o.Weights[arc/2]+least[head][to] == least[from][to] && (head == to || !slices.Contains(o.NonForwarding, head)) {
					want = append(want, uint16(port))
				}
			}
			for flow := range uint32(60) {
				if arcs, ok := router.PathByHash(from, to, FlowHash(flow), nil); ok {
					var sum int64
					for _, arc := range arcs {
						sum += o.Weights[arc/2]
					}
					if taken = append(taken, uint16(g.Port(arcs[0]))); sum != least[from][to] || g.Head(arcs[len(arcs)-1]) != to {
						t.Fatalf("seed %d: the path %v from %d to %d weighs %d, want %d", seed, arcs, from, to, sum, least[from][to])
					}
				}
			}
			slices.Sort(taken)
			if taken, listed := slices.Compact(taken), table.Ports(from, to); !slices.Equal(taken, want) || !slices.Equal(listed, want) {
				t.Fatalf("seed %d: from %d to %d, paths start at the ports %v and the table has %v, want %v", seed, from, to, taken, listed, want)
			}
		}
	}
}

// Node 0 reaches 2 directly, or through 1 and then one of two links. As with OSPF, that is a half and two quarters.
func TestEachNodeSplitsEvenly(t *testing.T) {
	ends := [][2]uint32{{0, 2}, {0, 1}, {1, 2}, {1, 2}}
	g := NewGraph(3, len(ends), func(i int) (uint32, uint32) { return ends[i][0], ends[i][1] })
	router, flows := NewRouterWith(g, Options{Weights: []int64{2, 1, 1, 1}}), make([]int, len(ends))
	for flow := range uint32(8000) {
		arcs, _ := router.PathByHash(0, 2, FlowHash(flow), nil)
		for _, arc := range arcs {
			flows[arc/2]++
		}
	}
	for link, want := range []int{4000, 4000, 2000, 2000} {
		if max(flows[link]-want, want-flows[link]) > 150 {
			t.Errorf("the links carry %v flows, and link %d should have about %d", flows, link, want)
		}
	}
}
