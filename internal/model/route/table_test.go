package route

import (
	"math/rand/v2"
	"slices"
	"testing"
)

// relaxedPorts finds every node's next hops to one node by Bellman and Ford's method.
func relaxedPorts(g *Graph, o Options, to uint32) [][]uint16 {
	costs, ports := slices.Repeat([]cost{unreachable}, g.Nodes()), make([][]uint16, g.Nodes())
	costs[to] = cost{}
	for range g.Nodes() + 1 {
		for node := range uint32(g.Nodes()) {
			ports[node] = nil
			for port, arc := range g.Arcs(node) {
				head, step := g.Head(arc), cost{hops: 1}
				if node == to || o.Down(int(arc/2)) || costs[head] == unreachable || head != to && slices.Contains(o.NonForwarding, head) {
					continue
				}
				if o.Weight != nil {
					step.weight = uint64(o.Weight(int(arc / 2)))
				}
				if c := costs[head].plus(step); !costs[node].less(c) {
					costs[node], ports[node] = c, append(ports[node], uint16(port))
				}
			}
		}
	}
	return ports
}

func graphOfPairs(nodes int, links [][2]uint32) *Graph {
	return NewGraph(nodes, len(links), func(i int) (uint32, uint32) { return links[i][0], links[i][1] })
}

func TestATableHasTheNextHopsOfAllShortestPaths(t *testing.T) {
	for seed := range uint64(600) {
		r := rand.New(rand.NewPCG(seed, 18))
		nodes, leaves, spines := 8+r.Uint32N(8), r.Uint32N(5), r.Uint32N(4)
		var links [][2]uint32
		for i := range leaves * spines { // so that there are groups
			links = append(links, [2]uint32{i / spines, leaves + i%spines})
		}
		for range r.IntN(16) {
			if a, b := r.Uint32N(nodes), r.Uint32N(nodes); a != b {
				links = append(links, [2]uint32{a, b})
			}
		}
		g, down, every := graphOfPairs(int(nodes), links), r.IntN(30), 1+r.IntN(9)
		o := Options{Down: func(link int) bool { return link == down }}
		for range r.IntN(4) {
			o.NonForwarding = append(o.NonForwarding, r.Uint32N(nodes))
		}
		if seed%2 == 0 {
			o.Weight = func(link int) int64 { return int64(link / every % 4) }
		}
		table := NewTable(g, o)
		for _, to := range r.Perm(int(nodes)) {
			for from, want := range relaxedPorts(g, o, uint32(to)) {
				if got := table.Ports(uint32(from), uint32(to)); from != to && !slices.Equal(got, want) {
					t.Fatalf("seed %d, links %v: from %d to %d the ports are %v, not %v", seed, links, from, to, got, want)
				}
			}
		}
	}
}

func TestAFatTreesTableHasAColumnForEachPod(t *testing.T) {
	const k, half = 16, 8
	const hosts, edges = k * half * half, k * half
	var links [][2]uint32
	for i := range uint32(hosts) {
		edge, pod := i/half, i/half/half
		links = append(links, [2]uint32{i, hosts + edge}, [2]uint32{hosts + edge, hosts + edges + pod*half + i%half},
			[2]uint32{hosts + edges + edge, hosts + 2*edges + i%(half*half)})
	}
	table := NewTable(graphOfPairs(hosts+2*edges+half*half, links), Options{})
	for from := range uint32(2*edges + half*half) {
		for to := range uint32(hosts) {
			if n := len(table.Ports(hosts+from, to)); n != 1 && n != half {
				t.Fatalf("switch %d has %d ways to host %d", from, n, to)
			}
		}
	}
	columns := len(slices.DeleteFunc(table.groups, func(g group) bool { return g.column == nil }))
	if columns != k || len(table.answers) > 4*k {
		t.Errorf("%d pods take %d columns and %d answers", k, columns, len(table.answers))
	}
}
