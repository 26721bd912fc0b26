package result

import (
	"math"
	"strings"
	"testing"
	"time"

	"github.com/fedsim-rti/fedsim/federate/netsim"
)

func TestBandwidthsAreThoseOfNCCLTests(t *testing.T) {
	const ms = time.Millisecond
	collective := func(operation netsim.Operation, iterations int) netsim.Workload {
		return netsim.Workload{Name: operation.String(), Collective: &netsim.Collective{
			Operation: operation, Size: 1e6, Groups: [][]uint32{{0, 1, 2, 3}}, Slices: 1, Iterations: iterations, Repeat: 1,
		}}
	}
	p := NewProgress([]netsim.Workload{collective(netsim.AllReduce, 3), collective(netsim.AllToAll, 1)})
	for _, part := range []netsim.Progress{
		{Begun: 1, Ended: 1, FirstStart: 2 * ms, LastStart: 2 * ms, End: 3 * ms}, {Begun: 3, Ended: 3, FirstStart: ms, LastStart: ms, End: 2 * ms},
		{Run: 1, Begun: 4, Ended: 3, FirstStart: 4 * ms, LastStart: 4 * ms, End: 5 * ms}, {Workload: 1, Begun: 4, Ended: 4, End: 2 * ms},
	} {
		if err := p.Add(part); err != nil {
			t.Fatal(err)
		}
	}
	var file strings.Builder
	if err := p.WriteCollectives(&file); err != nil || file.String() != collectivesHeader+`
all-reduce,all-reduce,ring,tcp,1000000,0,4,0,0,0.001000000,0.002000000,0.003000000,0.001000000,8000000000,12000000000,completed
all-reduce,all-reduce,ring,tcp,1000000,0,4,1,0,0.004000000,0.004000000,,,,,cut-off
all-reduce,all-reduce,ring,tcp,1000000,0,4,2,0,,,,,,,not-started
all-to-all,all-to-all,direct,tcp,1000000,0,4,0,0,0.000000000,0.000000000,0.002000000,0.002000000,4000000000,3000000000,completed
` {
		t.Errorf("the file is %s, with the error %v", file.String(), err)
	}
	var s Summary
	p.Summarize(&s)
	if c := s.Collectives["all-reduce"]; s.WorkloadTime != nil || c.RunsCompleted != 1 || c.Mean != 0.001 || math.Abs(c.BusBandwidth-12e9) > 1 {
		t.Errorf("the summary has %+v", s.Workloads)
	}
	if p.Add(netsim.Progress{Run: 3}) == nil {
		t.Error("a fourth run was accepted")
	}
}
