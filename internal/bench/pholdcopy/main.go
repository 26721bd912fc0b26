// Pholdcopy is fedsim with PHOLD registered a second time, as a user would write it. It has the original's digest.
package main

import (
	"time"

	"github.com/fedsim-rti/fedsim/cmd"
	"github.com/fedsim-rti/fedsim/federate/sim"
)

type parameters struct {
	Entities   uint32        `default:"1024" min:"2"`
	Population int           `default:"128"`
	Mean       time.Duration `default:"900ms"`
	Lookahead  time.Duration `default:"1ms"`
	Remote     float64       `default:"0.1" min:"0" max:"1"`
}

func newPhold(p parameters) sim.Model[struct{}] {
	remote, others := uint64(p.Remote*(1<<63)), p.Entities-1
	handle := func(e *sim.Entity, _ *struct{}, _ *sim.Event) {
		to, random := e.ID(), e.Random()
		delay := p.Lookahead + random.Exponential(p.Mean)
		if random.Uint64()>>1 < remote {
			to = (to + 1 + (uint32(random.Below(uint64(others)))+others-others/2)%others) % p.Entities
		}
		e.Send(to, delay, sim.Data{})
	}
	start := func(e *sim.Entity, _ *struct{}) {
		for range p.Population {
			handle(e, nil, nil)
		}
	}
	return sim.Model[struct{}]{Entities: int(p.Entities), Lookahead: p.Lookahead, Start: start, Handle: handle}
}

func main() {
	sim.RegisterModel("copy", newPhold)
	cmd.Main()
}
