package stored

import (
	"time"

	"github.com/fedsim-rti/fedsim/internal/output/result"
)

// CollectiveRuns reads collectives.csv, which has a row for each run of a collective by a group.
type CollectiveRuns struct {
	*Table
	Name                     string // a key of Run.Collectives
	Group, Iteration, Repeat uint64
	// The rest is 0 unless the run is Done. Bandwidths are in bits a second.
	Done                             bool
	Start, End                       time.Duration
	AlgorithmBandwidth, BusBandwidth uint64
}

// OpenCollectives is for a run whose summary has some.
func (r *Run) OpenCollectives() (*CollectiveRuns, error) {
	t, err := OpenTable(r.path(result.CollectivesFile),
		"name", "group", "iteration", "repeat", "start_s", "end_s", "algorithm_bandwidth_bps", "bus_bandwidth_bps")
	return &CollectiveRuns{Table: t}, err
}

// Next reports whether there is another row.
func (c *CollectiveRuns) Next() bool {
	if !c.Table.Next() {
		return false
	}
	*c = CollectiveRuns{
		Table: c.Table, Name: c.Cell("name"), Group: c.Count("group"), Iteration: c.Count("iteration"), Repeat: c.Count("repeat"),
		Done: c.Cell("end_s") != "",
	}
	if c.Done {
		c.AlgorithmBandwidth, c.BusBandwidth = c.Count("algorithm_bandwidth_bps"), c.Count("bus_bandwidth_bps")
		if c.Start, c.End = c.time("start_s"), c.time("end_s"); c.End < c.Start {
			c.Failf("the run ends before it starts")
		}
	}
	return c.err == nil
}
