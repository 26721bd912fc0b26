package federate

import (
	"testing"
	"time"

	"github.com/fedsim-rti/fedsim/federate/sim"
)

type idleHandler struct{}

func (idleHandler) Handle(*sim.Cluster, *sim.Event) {}

func TestASimulationAsksForAWindowsEdgeUnlessTimeWouldCreep(t *testing.T) {
	k, err := sim.NewKernel(1, sim.Layout{Owner: []int{0}, Lookahead: []time.Duration{1000}}, 0)
	if err == nil {
		err = k.Cluster(0).Init(sim.Setup{Entities: []uint32{0}, Handler: idleHandler{}, Lookahead: 1000})
	}
	if err != nil {
		t.Fatal(err)
	}
	k.Cluster(0).Send(sim.Address{}, 5900, sim.Data{})
	for _, c := range []struct{ now, until, end, want time.Duration }{
		{now: 0, until: 0, end: Forever, want: 5000},
		{now: 4000, until: 5000, end: Forever, want: 5000},
		{now: 5000, until: 5010, end: Forever, want: 5900}, // the peers' lookahead is far less than a window
		{now: 5200, until: 7000, end: Forever, want: 5200},
		{now: 0, until: 1000, end: 3000, want: 2999},
	} {
		s := Simulation{Kernel: k, End: c.end}
		if got := s.nextToAsk(c.now, c.until); got != c.want {
			t.Errorf("%+v: it asks for %v", c, got)
		}
	}
}
