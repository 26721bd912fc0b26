package cmd

import (
	"time"

	"github.com/fedsim-rti/fedsim/federate/sim"
)

type walkerParameters struct {
	Entities int `default:"5000"`
	Linked   bool
}

// The random scenarios draw this model as they would a user's. Its walkers step along a ring, whose links have three delays.
func init() {
	sim.RegisterModel("walkers", func(p walkerParameters) sim.Model[uint64] {
		link := func(from uint32) sim.Link {
			return sim.Link{To: (from + 1) % uint32(p.Entities), Delay: time.Duration(1+from%3) * time.Millisecond}
		}
		step := func(e *sim.Entity, visits *uint64) {
			l := link(e.ID())
			*visits++
			e.Count("steps", 1)
			e.SendWith(l.To, l.Delay+e.Random().Exponential(5*time.Millisecond), sim.Data{A: *visits}, make([]byte, *visits%3))
		}
		m := sim.Model[uint64]{
			Entities: p.Entities, Lookahead: time.Millisecond, Start: step,
			Handle: func(e *sim.Entity, visits *uint64, _ *sim.Event) { step(e, visits) },
			Finish: func(e *sim.Entity, visits *uint64) { e.Measure("visits", float64(*visits)) },
		}
		if p.Linked {
			m.Lookahead, m.Links = 0, func(from uint32) []sim.Link { return []sim.Link{link(from)} }
		}
		return m
	})
}

func (d dice) walkers() section {
	return section{}.with("model=walkers duration=60ms parameters.walkers.entities=%d parameters.walkers.linked=%t",
		oneOf(d, 1, 5, 700, 5000), d.chance(0.5))
}
