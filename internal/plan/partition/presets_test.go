package partition_test

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/federate/sim"
	"github.com/fedsim-rti/fedsim/internal/federation/auto"
	"github.com/fedsim-rti/fedsim/internal/input/scenario"
	"github.com/fedsim-rti/fedsim/internal/plan/partition"
)

const campusNodes = 538

var networkPresets = []string{"baseline", "baseline-r", "baseline-2ms", "chord-r", "chord-asym"}

func preset(t testing.TB, name string, campuses int) *netsim.Config {
	t.Helper()
	s, err := scenario.Load(name, []string{fmt.Sprint("topology.campuses=", campuses)})
	if err != nil {
		t.Fatal(err)
	}
	return s.Network
}

func split(t testing.TB, cfg *netsim.Config, method string, federates int) *partition.Plan {
	t.Helper()
	p, err := partition.Network(cfg, method, federates)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func clustersAreCampuses(p *partition.Plan) bool {
	for node, cluster := range p.ClusterOf {
		if int(cluster) != node/campusNodes {
			return false
		}
	}
	return true
}

// campusCounts gives the fewest and the most campuses that a federate has.
func campusCounts(p *partition.Plan) (fewest, most int) {
	counts := make([]int, p.Federates)
	for _, rank := range p.Layout.Owner {
		counts[rank]++
	}
	return slices.Min(counts), slices.Max(counts)
}

func TestBlocksAssignsConsecutiveCampuses(t *testing.T) {
	for _, name := range networkPresets {
		for _, campuses := range []int{1, 2, 3, 14} {
			cfg := preset(t, name, campuses)
			for _, federates := range []int{2, 5} {
				p := split(t, cfg, "blocks", federates)
				fewest, most := campusCounts(p)
				if !clustersAreCampuses(p) || !slices.IsSorted(p.Layout.Owner) || most-fewest > 1 {
					t.Errorf("%s, %d campuses over %d: owners %v", name, campuses, federates, p.Layout.Owner)
				}
				if name == "baseline-2ms" && campuses > 1 && cfg.Links[p.Tightest].Delay != 2*time.Millisecond {
					t.Errorf("%d campuses over %d: the 2 ms link is not cut", campuses, federates)
				}
			}
		}
	}
}

func TestAutoKeepsCampusesWhole(t *testing.T) {
	for _, name := range networkPresets {
		cfg := preset(t, name, 14)
		for federates := 2; federates <= 14; federates++ {
			p := split(t, cfg, "auto", federates)
			if name == "baseline-2ms" && federates == 14 { // the two at the short link are split
				if len(p.Layout.Owner) != 16 || p.CutLinks != 14 {
					t.Errorf("%s over 14: owners %v, with %d cut links", name, p.Layout.Owner, p.CutLinks)
				}
			} else if fewest, most := campusCounts(p); !clustersAreCampuses(p) || fewest == 0 || most > (14+federates-1)/federates {
				t.Errorf("%s over %d: owners %v", name, federates, p.Layout.Owner)
			}
			shortest := cfg.Links[p.Tightest].Delay
			if name != "chord-asym" && federates < 14 && shortest != 200*time.Millisecond {
				t.Errorf("%s over %d: a link of %v is cut", name, federates, shortest)
			}
			if name == "baseline" && p.CutLinks != federates {
				t.Errorf("%s over %d: owners %v are not arcs of the ring", name, federates, p.Layout.Owner)
			}
		}
	}
}

func TestAutoBreaksCampusesOnlyForIdleFederates(t *testing.T) {
	cfg := preset(t, "baseline", 3)
	if p := split(t, cfg, "auto", 2); !clustersAreCampuses(p) {
		t.Errorf("over 2: owners %v", p.Layout.Owner)
	}
	p := split(t, cfg, "auto", 8)
	if shortest := cfg.Links[p.Tightest].Delay; shortest != 5*time.Millisecond || slices.Max(p.Load) > 1.5*slices.Min(p.Load) {
		t.Errorf("over 8: a link of %v is cut, and the loads are %v", shortest, p.Load)
	}
}

func TestBaselineIsWorthSplitting(t *testing.T) {
	cfg := preset(t, "baseline", 14)
	for federates, want := range map[int]bool{2: true, 14: true, 15: false} {
		if got := split(t, cfg, "blocks", federates).Worthwhile(sim.Forever, partition.Prices{Event: auto.Typical().Event, Exchange: auto.TCP.Exchange}); got != want {
			t.Errorf("over %d: got %t", federates, got)
		}
	}
}

func BenchmarkLargestRun(b *testing.B) {
	for _, name := range []string{"baseline", "baseline-2ms", "chord-asym"} {
		for _, method := range []string{"blocks", "auto"} {
			b.Run(name+"/"+method, func(b *testing.B) {
				cfg := preset(b, name, 3584)
				for b.Loop() {
					if p := split(b, cfg, method, 512); !clustersAreCampuses(p) {
						b.Fatalf("%d clusters", len(p.Layout.Owner))
					}
				}
			})
		}
	}
}

func TestCampusesRunAheadOnlyOfLongWindows(t *testing.T) {
	for name, want := range map[string]bool{"baseline": true, "baseline-2ms": false} {
		if inner := split(t, preset(t, name, 14), "blocks", 2).Layout.Inner; slices.Contains(inner, true) != want {
			t.Errorf("%s: inner clusters %v", name, inner)
		}
	}
}
