package sweep

import (
	"slices"

	"github.com/fedsim-rti/fedsim/internal/output/result"
	"github.com/fedsim-rti/fedsim/internal/text"
)

var (
	workloadTime = measure{file: "workload-time.svg", title: "workload time", column: "workload_seconds", unit: "simulated s"}
	busBandwidth = measure{file: "bus-bandwidth.svg", title: "bus bandwidth", column: "bus_bandwidth_bps", unit: "bit/s"}
)

// workloadMeasures has those that some run has.
func (s *Sweep) workloadMeasures() []measure {
	return slices.DeleteFunc([]measure{workloadTime, busBandwidth}, func(m measure) bool {
		return !slices.ContainsFunc(s.table.rows, func(r row) bool { _, has := r.number(m.column); return has })
	})
}

func (m measure) workloadFormat() func(float64) string {
	if m == workloadTime {
		return text.Seconds
	}
	return result.Bandwidth
}
