package partition

import (
	"slices"
	"testing"

	"pgregory.net/rapid"
)

func TestFabricsAreSlicedEvenly(t *testing.T) {
	const k = 16
	cfg := fatTree(k).config()
	cfg.Routing.ECMP = true
	for _, federates := range []int{2, 3, 4, 16, 32} {
		p := plan(t, cfg, "auto", federates)
		var all float64
		for _, crossings := range p.Crossings() {
			all += crossings
		}
		if share := slices.Max(p.Crossings()) / all * float64(federates); p.Imbalance() > 1.06 || share > 1.15 {
			t.Errorf("over %d: the busiest has %.2f times the mean events, and %.2f times the mean crossings", federates, p.Imbalance(), share)
		}
		for host := range uint32(k * k * k / 4) {
			if l := cfg.Links[host]; p.ownerOf(l.From) != p.ownerOf(l.To) {
				t.Fatalf("over %d: host %d is parted from its switch", federates, host)
			}
		}
		// Half a pod needs only the other half, and the same half of each other pod.
		if neighbors, _ := p.Outgoing(0); neighbors > k {
			t.Errorf("over %d: rank 0 has %d neighbours", federates, neighbors)
		}
	}
}

func TestEqualLinksAreCutWhereFewPacketsCross(t *testing.T) {
	// A ring of 40 has heavy traffic everywhere but on two opposite links.
	s := &sketch{}
	for v := range 40 {
		if s.link(v, (v+1)%40, us); v%20 != 6 {
			s.flow(v, (v+1)%40, 1000)
		}
	}
	if p := plan(t, s.config(), "auto", 2); p.Traffic(0, 1) != 0 || p.Imbalance() != 1 {
		t.Errorf("%v packets cross, and the loads are %v", p.Traffic(0, 1), p.Load)
	}
}

func TestABisectionKeepsItsSumsRight(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		cfg := scattered(rapid.IntRange(2, 60).Draw(t, "nodes"), rapid.Uint64().Draw(t, "seed")).config()
		l, err := estimateLoad(cfg)
		if err != nil {
			t.Fatal(err)
		}
		g := networkGraph(cfg, l)
		graph := g.trafficBetween(g.joinedBelow(0))
		got := graph.bisect([2]int{1, rapid.IntRange(1, 2).Draw(t, "share")}, 3, nil)
		if want := graph.newBisection(got.shares, got.side); got.cut != want.cut || got.weight != want.weight || !slices.Equal(got.gain, want.gain) {
			t.Fatalf("got %+v, want %+v", got, want)
		}
	})
}
