package cmd

import (
	"math"
	"slices"
	"testing"

	"github.com/fedsim-rti/fedsim/internal/output/result"
)

// checkSlowdowns works the summary's figures out again from the rows.
func (s drawnScenario) checkSlowdowns(t *testing.T, all *result.Percentiles, bins []result.SizeBin, flows []tableRow) {
	between := func(least, most int64) (sorted []float64) {
		for _, flow := range flows {
			if size := int64(flow.number(t, "size")); flow["slowdown"] != "" && least <= size && size <= most {
				sorted = append(sorted, flow.number(t, "slowdown"))
			}
		}
		slices.Sort(sorted)
		return sorted
	}
	for _, flow := range flows {
		ideal, slowdown := flow.number(t, "ideal_s"), flow.number(t, "slowdown")
		if hopeless := flow["ideal_s"] == "" && flow["end_s"] == "" && s.keys["changes"] != nil; ideal <= 0 && !hopeless || (flow["end_s"] == "") != (flow["slowdown"] == "") {
			t.Errorf("a flow lacks its ideal, or has a slowdown but no end: %v", flow)
		} else if took := flow.number(t, "end_s") - flow.number(t, "start_s"); slowdown != 0 && math.Abs(took/ideal/slowdown-1) > 1e-5 {
			t.Errorf("a flow's slowdown is not its duration over its ideal: %v", flow)
		} else if slowdown != 0 && slowdown < 1 && s.keys["failures"] == nil {
			t.Errorf("a flow beat its ideal: %v", flow)
		}
	}
	completed := len(between(0, math.MaxInt64))
	if all != nil {
		bins = append(bins, result.SizeBin{MaxSize: math.MaxInt64, Flows: completed, Percentiles: *all})
	}
	counted := 0
	for _, bin := range bins {
		sorted := between(bin.MinSize, bin.MaxSize)
		at := func(thousandths int) float64 { return sorted[(thousandths*len(sorted)-1)/1000] }
		if counted += bin.Flows; len(sorted) != bin.Flows || bin.Percentiles != (result.Percentiles{P50: at(500), P95: at(950), P99: at(990), P999: at(999)}) {
			t.Errorf("the summary has %+v for the slowdowns %v", bin, sorted)
		}
	}
	if counted != 2*completed {
		t.Errorf("the bins and the whole count %d flows, of twice %d", counted, completed)
	}
}
