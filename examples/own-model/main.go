// Stations is a network of queues. Half of the jobs that a station has served go on to a random one.
package main

import (
	"time"

	"github.com/fedsim-rti/fedsim/cmd"
	"github.com/fedsim-rti/fedsim/federate/sim"
)

type parameters struct {
	Stations int           `default:"1000" min:"1" doc:"How many stations there are."`
	Service  time.Duration `default:"1ms" min:"1us" doc:"The mean time to serve a job."`
	Travel   time.Duration `default:"2ms" min:"1us" doc:"The time from one station to another."`
	Load     float64       `default:"0.5" min:"0.01" max:"0.99" doc:"The share of time that a station is busy."`
}

type station struct{ free time.Duration } // when it will have served all its jobs

var fresh, forwarded = sim.Data{A: 0}, sim.Data{A: 1}

func newStations(p parameters) sim.Model[station] {
	awaitFresh := func(e *sim.Entity, _ *station) {
		e.Send(e.ID(), e.Random().Exponential(time.Duration(2*float64(p.Service)/p.Load)), fresh)
	}
	arrive := func(e *sim.Entity, s *station, job *sim.Event) {
		if job.Data == fresh {
			awaitFresh(e, s)
		}
		s.free = max(s.free, e.Now()) + e.Random().Exponential(p.Service)
		e.Measure("stay_s", (s.free - e.Now()).Seconds())
		if e.Random().Below(2) == 0 {
			e.Send(uint32(e.Random().Below(uint64(p.Stations))), s.free-e.Now()+p.Travel, forwarded)
		}
	}
	return sim.Model[station]{Entities: p.Stations, Lookahead: p.Travel, Start: awaitFresh, Handle: arrive}
}

func init() { sim.RegisterModel("stations", newStations) }

func main() { cmd.Main() }
