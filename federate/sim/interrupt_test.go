package sim_test

import (
	"testing"
	"time"

	"github.com/fedsim-rti/fedsim/federate/sim"
)

type stateless struct {
	state  struct{ unused bool }
	handle func(c *sim.Cluster, e *sim.Event)
}

func (s *stateless) State() any                          { return &s.state }
func (s *stateless) Handle(c *sim.Cluster, e *sim.Event) { s.handle(c, e) }

func TestNowSurvivesAnImageOfHalfAWindow(t *testing.T) {
	build := func() *sim.Kernel {
		k, err := sim.NewKernel(1, sim.Layout{Owner: []int{0}, Lookahead: []time.Duration{sim.Forever}}, 0)
		must(t, err)
		c := k.Cluster(0)
		must(t, c.Init(sim.Setup{Entities: []uint32{0, 1}, Lookahead: 1000, Handler: &stateless{handle: func(c *sim.Cluster, _ *sim.Event) {
			if c.Now() == 900 {
				k.Interrupt()
			}
		}}}))
		for i, at := range []time.Duration{800, 100, 900, 200} {
			c.Select(uint32(i % 2))
			c.Send(c.Self(), at, sim.Data{})
		}
		return k
	}
	k, resumed := build(), build()
	must(t, k.Run(1000))
	copyClusters(t, resumed, k, 1)
	must(t, advance(resumed, 1000))
	if resumed.Now() != 900 {
		t.Errorf("the last event was at %v, want 900ns", resumed.Now())
	}
}

func TestLoadAfterAnInterruptedWindowIsNarrowed(t *testing.T) {
	k, err := sim.NewKernel(1, sim.Layout{Owner: []int{0, 0}, Lookahead: []time.Duration{ms, ms}}, 0)
	must(t, err)
	page(t, k, 1<<30)
	c := k.Cluster(0)
	must(t, c.Init(sim.Setup{Entities: []uint32{0, 1}, Lookahead: ms, LongDelay: ms, Handler: &stateless{handle: func(c *sim.Cluster, e *sim.Event) {
		if e.Data.A == 1 {
			k.Interrupt()
		}
	}}}))
	c.Send(c.Self(), ms-1, sim.Data{A: 1})
	c.Select(1)
	for i := range 200_000 {
		c.Send(c.Self(), time.Duration(i*4), sim.Data{})
	}
	must(t, c.Built())
	must(t, k.Cluster(1).Init(sim.Setup{Entities: []uint32{2}, Handler: &stateless{}}))
	must(t, k.Cluster(1).Built())
	for k.Next() < ms {
		must(t, k.Run(ms))
		k.SetMemory(0)
		must(t, k.Deliver(ms, nil)) // makes room
		must(t, k.Load(0))
	}
	if k.Events() != 200_001 {
		t.Errorf("%d events ran", k.Events())
	}
}
