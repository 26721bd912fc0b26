package partition

import (
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/federate/sim"
)

// drawSketch joins stars, large enough to be clusters or not, by links of all lengths.
func drawSketch(t *rapid.T) *sketch {
	s := &sketch{}
	delay := rapid.SampledFrom([]time.Duration{ms, 0, 1, 2 * ms, 5 * ms, 200 * ms, netsim.MaxDelay})
	for range rapid.IntRange(1, 10).Draw(t, "stars") {
		s.star(rapid.SampledFrom([]int{1, 3, 100, 300, 600}).Draw(t, "leaves"), delay.Draw(t, "delay"))
	}
	s.nodes += rapid.IntRange(0, 2).Draw(t, "isolated")
	s.flows = s.flows[:rapid.IntRange(0, len(s.flows)).Draw(t, "kept flows")]
	node := rapid.IntRange(0, s.nodes-1)
	for range rapid.IntRange(0, 15).Draw(t, "links") {
		s.link(node.Draw(t, "a"), node.Draw(t, "b"), delay.Draw(t, "delay"))
		s.flow(node.Draw(t, "from"), node.Draw(t, "to"), rapid.Int64Range(0, 1<<40).Draw(t, "segments"))
	}
	return s
}

func TestPlanAgreesWithItsNetwork(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		cfg := drawSketch(t).config()
		method, federates := rapid.SampledFrom([]string{"auto", "blocks"}).Draw(t, "method"), rapid.IntRange(1, 9).Draw(t, "federates")
		p := plan(t, cfg, method, federates)
		if !reflect.DeepEqual(p, plan(t, cfg, method, federates)) {
			t.Fatal("the same input gave two plans")
		}
		if _, err := sim.NewKernel(1, p.Layout, 0); err != nil {
			t.Fatal(err)
		}
		next := uint32(0)
		for node, c := range p.ClusterOf {
			if c > next || p.Layout.Owner[c] >= federates {
				t.Fatalf("node %d is in cluster %d of federate %d", node, c, p.Layout.Owner[c])
			}
			next = max(next, c+1)
		}
		if int(next) != len(p.Layout.Owner) {
			t.Fatalf("%d of %d clusters have nodes", next, len(p.Layout.Owner))
		}
		checkCuts(t, cfg, p)
	})
}

func checkCuts(t *rapid.T, cfg *netsim.Config, p *Plan) {
	lookahead := slices.Repeat([]time.Duration{sim.Forever}, len(p.Layout.Owner))
	inner := slices.Repeat([]bool{true}, len(p.Layout.Owner))
	var channels []Channel
	shortest := sim.Forever
	for _, l := range cfg.Links {
		if a, b := p.ClusterOf[l.From], p.ClusterOf[l.To]; a != b {
			lookahead[a], lookahead[b] = min(lookahead[a], l.Delay), min(lookahead[b], l.Delay)
		}
		if a, b := p.ownerOf(l.From), p.ownerOf(l.To); a != b {
			channels, shortest = append(channels, Channel{a, b, l.Delay}, Channel{b, a, l.Delay}), min(shortest, l.Delay)
			inner[p.ClusterOf[l.From]], inner[p.ClusterOf[l.To]] = false, false
		}
	}
	for c, rank := range p.Layout.Owner {
		if _, window := p.Outgoing(rank); lookahead[c]/aheadWindows > window {
			inner[c] = false
		}
	}
	if !slices.Equal(p.Layout.Inner, inner) {
		t.Fatalf("inner clusters %v, want %v", p.Layout.Inner, inner)
	}
	if p.CutLinks != len(channels)/2 || (p.Tightest < 0) != (p.CutLinks == 0) || p.Tightest >= 0 && cfg.Links[p.Tightest].Delay != shortest {
		t.Fatalf("%d cut links, the tightest %d; want %d, with %v", p.CutLinks, p.Tightest, len(channels)/2, shortest)
	}
	slices.SortFunc(channels, func(a, b Channel) int { return int(a.Lookahead - b.Lookahead) })
	slices.SortStableFunc(channels, compareChannels)
	channels = slices.CompactFunc(channels, func(a, b Channel) bool { return compareChannels(a, b) == 0 })
	if !slices.Equal(p.Channels(), channels) || !slices.Equal(p.Layout.Lookahead, lookahead) {
		t.Fatalf("channels %v and lookaheads %v, want %v and %v", p.Channels(), p.Layout.Lookahead, channels, lookahead)
	}
}

func TestChainIsCutAtItsLongestLinks(t *testing.T) {
	for _, c := range []struct {
		*sketch
		federates int
		owners    []int
	}{
		{chain(ms, ms, ms, ms, ms), 1, []int{0, 0, 0, 0, 0, 0}},
		{chain(ms, ms, ms, ms, ms), 2, []int{0, 0, 0, 1, 1, 1}},
		{chain(ms, ms, ms, ms, ms), 3, []int{0, 0, 1, 1, 2, 2}},
		{chain(ms, ms, ms, ms, ms), 8, []int{0, 1, 2, 3, 4, 5}},
		{chain(ms, 20*ms, ms, ms, ms), 2, []int{0, 0, 1, 1, 1, 1}},
		{chain(ms, 20*ms, ms, 5*ms, ms), 3, []int{0, 0, 1, 1, 2, 2}},
		{chain(0, 0, 0, 0, ms), 4, []int{0, 0, 0, 0, 0, 1}},
		{chain(0, 0, 0, 0, 0), 2, []int{0, 0, 0, 0, 0, 0}},
	} {
		p := plan(t, c.config(), "auto", c.federates)
		var owners []int
		for node := range uint32(c.nodes) {
			owners = append(owners, p.ownerOf(node))
		}
		if !slices.Equal(owners, c.owners) {
			t.Errorf("%v over %d: owners %v, want %v", c.links, c.federates, owners, c.owners)
		}
	}
}

func TestClusterSizes(t *testing.T) {
	twoStars := func(leaves int, inside, between time.Duration) *sketch {
		s := &sketch{}
		s.link(s.star(leaves, inside), s.star(leaves, inside), between)
		return s
	}
	oneStar := func(leaves int, delay time.Duration) *sketch {
		s := &sketch{}
		s.star(leaves, delay)
		return s
	}
	for name, c := range map[string]struct {
		*sketch
		want []uint32
	}{
		"no nodes":              {&sketch{}, []uint32{}},
		"isolated nodes":        {&sketch{nodes: 600}, []uint32{256, 256, 88}},
		"small sites":           {twoStars(99, ms, 200*ms), []uint32{200}},
		"sites far apart":       {twoStars(299, ms, 2*ms), []uint32{300, 300}},
		"a waist":               {twoStars(599, 5*ms, 2*ms), []uint32{600, 600}},
		"too short for a waist": {twoStars(599, 5*ms, us), []uint32{1200}},
		"too large":             {oneStar(4599, ms), []uint32{4096, 256, 248}},
		"too large, no delay":   {oneStar(4599, 0), []uint32{4600}},
	} {
		for _, method := range []string{"auto", "blocks"} {
			p := plan(t, c.config(), method, 1)
			if got := (grouping{p.ClusterOf, len(p.Layout.Owner)}).sizes(); !slices.Equal(got, c.want) {
				t.Errorf("%s: sizes %v, want %v", name, got, c.want)
			}
		}
	}
}

func TestEmptyNetworkLeavesAllIdle(t *testing.T) {
	if p := plan(t, &netsim.Config{}, "auto", 3); p.total() != 0 || p.Worthwhile(sim.Forever, overTCP) {
		t.Errorf("got %+v", p)
	}
}

func TestIslandsNeedNoChannel(t *testing.T) {
	s := &sketch{}
	for range 4 {
		s.star(10, ms)
	}
	if p := plan(t, s.config(), "auto", 4); len(p.Channels()) != 0 || p.Imbalance() != 1 {
		t.Errorf("channels %v, loads %v", p.Channels(), p.Load)
	}
}

func TestAutoBalancesIrregularNetworks(t *testing.T) {
	for name, s := range map[string]*sketch{
		"fat tree": fatTree(8), "torus": torus(80, 500),
		"backbone 1": scattered(750, 1), "backbone 2": scattered(750, 2), "backbone 3": scattered(3000, 3),
	} {
		for _, federates := range []int{2, 4, 5} {
			p := plan(t, s.config(), "auto", federates)
			if p.Imbalance() > 1.2 || p.CutLinks > len(s.links)/2 {
				t.Errorf("%s over %d: loads %v, with %d of %d links cut", name, federates, p.Load, p.CutLinks, len(s.links))
			}
		}
	}
}

func TestNetworkRefusesBadInput(t *testing.T) {
	strayFlow, strayLink := chain(ms), chain(ms)
	strayFlow.flow(0, 7, 1)
	strayLink.nodes = 1
	for _, c := range []struct {
		*sketch
		method    string
		federates int
		want      string
	}{
		{chain(ms), "metis", 2, `unknown partition method "metis"`},
		{chain(ms), "auto", 0, "over 0 federates"},
		{chain(-ms), "auto", 2, "link 0 has a delay of -1ms"},
		{strayLink, "auto", 2, "link 0 ends at node 1"},
		{strayFlow, "auto", 2, "flow 1 ends at node 7"},
	} {
		if _, err := Network(c.config(), c.method, c.federates); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want an error with %q", err, c.want)
		}
	}
}

func BenchmarkMillionNodes(b *testing.B) {
	for _, c := range []struct {
		name string
		make func() *sketch
	}{
		{"torus", func() *sketch { return torus(1000, 1_000_000) }},
		{"stubs", func() *sketch { return stubs(1000, 1000) }},
	} {
		for _, federates := range []int{8, 512} {
			b.Run(fmt.Sprint(c.name, "/", federates), func(b *testing.B) {
				cfg := c.make().config()
				for b.Loop() {
					p := plan(b, cfg, "auto", federates)
					b.ReportMetric(p.Imbalance(), "imbalance")
					b.ReportMetric(float64(p.CutLinks), "cut-links")
					b.ReportMetric(float64(len(p.Layout.Owner)), "clusters")
				}
			})
		}
	}
}
