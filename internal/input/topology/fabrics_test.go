package topology

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/fedsim-rti/fedsim/federate/sim"
	"github.com/fedsim-rti/fedsim/internal/model/route"
)

func TestFabricsJoinTheRightNodes(t *testing.T) {
	for _, c := range []struct {
		generator   Generator
		size        string // nodes, links and hosts
		node, joins string
	}{
		{Clos{Pods: 1, Leaves: 3, Spines: 2, Hosts: 2, Bundle: 2}, "11 18 6", "leaf1", "h2 h3 spine0 spine0 spine1 spine1"},
		{Clos{Pods: 3, Leaves: 2, Spines: 2, Hosts: 4, Bundle: 1, Cores: 4, CoreBundle: 1}, "40 48 24", "spine3", "core1 core3 leaf2 leaf3"},
		{RailOptimized{Servers: 5, GPUs: 2, Group: 3, Spines: 2, Bundle: 1}, "21 28 10", "rail3", "h7 h9 spine0 spine1"},
		{RailOptimized{Servers: 5, GPUs: 2, Group: 3, Spines: 2, Bundle: 1}, "21 28 10", "h5", "rail1 server2"},
		{Dragonfly{A: 4, P: 2, H: 2, Groups: 9}, "108 162 72", "router0", "h0 h1 router1 router2 router3 router4 router8"},
	} {
		n := c.generator.Build(sim.NewStream(1, 1))
		if size, joins := fmt.Sprint(n.Nodes, len(n.Links), len(n.Hosts)), neighbours(t, n, c.node); size != c.size || joins != c.joins {
			t.Errorf("%+v has the size %s, and joins %s to %s", c.generator, size, c.node, joins)
		}
		if nodes, links := c.generator.Size(); nodes != n.Nodes || links != len(n.Links) || !slices.IsSorted(n.Hosts) {
			t.Errorf("%+v promised %d nodes and %d links, or its hosts are out of order", c.generator, nodes, links)
		}
		for i, host := range n.Hosts {
			if name := n.Names.Name(host); name != fmt.Sprint("h", i) {
				t.Errorf("%+v calls host %d %s", c.generator, i, name)
			}
		}
	}
}

func TestRailsKeepTrafficWhereItBelongs(t *testing.T) {
	n := RailOptimized{Servers: 4, GPUs: 4, Group: 2, Spines: 1, Bundle: 1}.Build(sim.NewStream(1, 1))
	g := route.NewGraph(n.Nodes, len(n.Links), func(link int) (uint32, uint32) { return n.Links[link].From, n.Links[link].To })
	router := route.NewRouterWith(g, route.Options{NonForwarding: n.NonForwarding})
	for to, want := range map[int]string{3: "server0 h3", 4: "rail0 h4", 5: "rail0 spine0 rail1 h5", 8: "rail0 spine0 rail4 h8"} {
		var names []string
		arcs, _ := router.Path(n.Hosts[0], n.Hosts[to], nil)
		for _, arc := range arcs {
			names = append(names, n.Names.Name(g.Head(arc)))
		}
		if got := strings.Join(names, " "); got != want {
			t.Errorf("h0 reaches h%d by %s", to, got)
		}
	}
}

// Kim et al. give the radix as p + h + a - 1, and the most hosts as ap(ah + 1).
func TestDragonflyJoinsEveryTwoGroupsEqually(t *testing.T) {
	const a, p, h = 6, 3, 3
	for groups, between := range map[int]int{a*h + 1: 1, 10: 2, 8: 2, 2: 18} {
		n := Dragonfly{A: a, P: p, H: h, Groups: groups}.Build(sim.NewStream(1, 1))
		radix, pairs := map[uint32]int{}, map[[2]uint32]int{}
		for _, l := range n.Links {
			radix[l.From]++
			radix[l.To]++
			if from, to := l.From/(a*(p+1)), l.To/(a*(p+1)); from != to {
				pairs[[2]uint32{from, to}]++
			}
		}
		full := a*h%(groups-1) == 0
		if len(n.Hosts) != a*p*groups || len(pairs) != groups*(groups-1)/2 || full != (n.Notes == nil) {
			t.Errorf("%d groups have %d hosts, %d joined pairs and the notes %q", groups, len(n.Hosts), len(pairs), n.Notes)
		}
		for pair, links := range pairs {
			if links != between {
				t.Errorf("of %d groups, %v have %d links", groups, pair, links)
			}
		}
		for node, ports := range radix {
			if node%(p+1) == 0 && (ports > p+h+a-1 || full && ports < p+h+a-1) {
				t.Errorf("of %d groups, %s has %d links", groups, n.Names.Name(node), ports)
			}
		}
	}
}
