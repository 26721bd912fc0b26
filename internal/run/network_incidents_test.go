package run

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/internal/input/scenario"
)

func TestATraceIsMarkedUntilItIsReplaced(t *testing.T) {
	delays := []netsim.Step[time.Duration]{{Value: time.Millisecond}, {Time: time.Second}}
	repeating, once := &netsim.LinkTrace{Delay: delays, Period: 2 * time.Second}, &netsim.LinkTrace{Delay: delays[:1]}
	back := netsim.Direction{Reverse: true}
	listed, _ := listIncidents(&scenario.Scenario{Network: &netsim.Config{
		Links: []netsim.Link{{From: 0, To: 1}}, NodeName: func(node uint32) string { return "ab"[node : node+1] },
		Changes: []netsim.Change{
			{At: 5 * time.Second, Trace: once}, {Direction: back, At: 5 * time.Second, Trace: once}, {At: time.Second, Trace: repeating},
			{Direction: back, At: 6 * time.Second, Trace: repeating}, {At: time.Minute, Trace: once},
		},
	}}, 10*time.Second)
	var got []string
	for _, i := range listed {
		if got = append(got, fmt.Sprint(i.What, " ", i.Start)); i.End != nil {
			got[len(got)-1] += fmt.Sprint(" to ", *i.End)
		}
	}
	if all := strings.Join(got, "; "); all != "a → b follows a trace 1 to 5; a – b gets a delay of 1ms 5 to 5; b → a follows a trace 6" {
		t.Error(all)
	}
}
