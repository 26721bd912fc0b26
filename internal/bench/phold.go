package main

import (
	"context"
	"time"

	"github.com/fedsim-rti/fedsim/internal/bench/peers"
)

const pholdMean = 900 * time.Millisecond

// densePhold lasts for 128 mean delays, which makes 2^24 events.
func densePhold(remote float64, lookahead time.Duration) preparation {
	return besideROSS(10, peers.Phold{
		Entities: 1024, Population: 128, Remote: remote, Mean: pholdMean, Lookahead: lookahead, Duration: 128 * (pholdMean + lookahead),
	})
}

var sparsePhold = besideROSS(15, peers.Phold{
	Entities: 1 << 20, Population: 1, Remote: 0.1, Mean: pholdMean, Lookahead: 100 * time.Millisecond, Duration: 29 * time.Second,
})

// besideROSS allows for other random numbers, and for two generations of events that cross only in
// fedsim: ROSS keeps each entity's first events at home, and never sends those due after the end.
func besideROSS(times float64, model peers.Phold) preparation {
	generations := float64(model.Duration) / float64(model.Mean+model.Lookahead)
	allowed := tolerance{count: 0.002, crossings: 2/generations + 0.01}
	return func(_ context.Context, s *session, dir string) (comparison, error) {
		ours := s.simulation("fedsim", dir, nil, model.FedsimArguments()...)
		ross := contender{name: "ROSS", slow: true, tolerance: allowed}
		ross.run = func(ctx context.Context) (peers.Result, error) { return model.RunROSS(ctx, dir) }
		return comparison{events, []contender{ours, ross}, []target{{ours.name, times, ross.name}}}, nil
	}
}

// pholdBesideRelease runs the preset, then with more events that cross, and then with few events for each entity.
func pholdBesideRelease(_ context.Context, s *session, dir string) (comparison, error) {
	const toAll = "--set=phold.neighbors=all"
	c := comparison{unit: events}
	for _, w := range []workload{
		s.workload("preset", dir, "phold", "--set=duration=60s"),
		s.workload("half remote", dir, "phold", "--set=duration=60s", toAll, "--set=phold.remote=0.5", "--set=phold.lookahead=28ms"),
		s.workload("million", dir, "phold", "--set=duration=4s", toAll, "--set=phold.entities=1048576", "--set=phold.population=1", "--set=phold.lookahead=100ms"),
	} {
		one, two := c.enterSplits(w)
		c.aim(one, 1, c.enter(w.released("1 federate", nil, "-n=1")))
		c.aim(two, 1, c.enter(w.released("2 federates", nil, "-n=2")))
	}
	return c, nil
}
