package main

import (
	"context"
	"os"

	"github.com/fedsim-rti/fedsim/internal/bench/peers"
)

var (
	stepsOfTwo = stepping(timeSteps, peers.Stepping{Federates: 2},
		target{"fedsim, hosted", 2, "release, hosted"}, target{"fedsim, hosted", 1, "OpenRTI"},
		target{"fedsim, unix", 2, "OpenRTI"}, target{"fedsim, tcp", 2, "OpenRTI"},
		target{"fedsim, shm", 20, "OpenRTI"})
	stepsOfEight = stepping(timeSteps, peers.Stepping{Federates: 8},
		target{"fedsim, hosted", 1, "OpenRTI"}, target{"fedsim, unix", 1, "OpenRTI"}, target{"fedsim, tcp", 1, "OpenRTI"},
		target{"fedsim, default", 2, "OpenRTI or HELICS"})
	messagesOfTwo = stepping(messages, peers.Stepping{Federates: 2, Messages: 100},
		target{"fedsim, hosted", 2, "release, hosted"}, target{"fedsim, hosted", 5, "HELICS"},
		target{"fedsim, unix", 15, "HELICS"}, target{"fedsim, tcp", 15, "HELICS"},
		target{"fedsim, shm", 15, "HELICS"})
)

func stepping(u unit, work peers.Stepping, targets ...target) preparation {
	return func(_ context.Context, s *session, _ string) (comparison, error) {
		c := comparison{unit: u, targets: targets}
		enter := func(name string, stepper peers.Stepper) {
			c.contenders = append(c.contenders, s.stepper(name, work, stepper))
		}
		self, err := os.Executable()
		for _, link := range []string{"hosted", "unix", "tcp", "shm", "default"} {
			enter("fedsim, "+link, s.fedsim.Stepper(self, federateCommand, link))
		}
		for _, link := range []string{"hosted", "unix", "tcp"} { // no target is for these
			enter("fedsim on one thread, "+link, s.fedsim.Stepper("env", "GOMAXPROCS=1", self, federateCommand, link))
		}
		for _, link := range []string{"hosted", "unix", "tcp"} {
			enter("release, "+link, peers.FirstRelease(s.firstRelease, federateCommand, link))
		}
		for _, network := range []string{"unix", "tcp"} {
			enter("OpenRTI, "+network, peers.OpenRTI(network))
		}
		for _, core := range []string{"zmq", "tcp"} {
			enter("HELICS, "+core, peers.HELICS(core))
		}
		return c, err
	}
}

func (s *session) stepper(name string, work peers.Stepping, stepper peers.Stepper) contender {
	return contender{name: name, run: forASecond(func(ctx context.Context, steps int) (peers.Result, error) {
		work.Steps = steps
		return work.Run(ctx, stepper, s.drivers)
	})}
}

// forASecond finds how many steps take about a second. Runs too short to time are thrown away.
func forASecond(take func(ctx context.Context, steps int) (peers.Result, error)) func(context.Context) (peers.Result, error) {
	const leastSeconds, mostGrowth = 0.5, 100
	steps := 200
	return func(ctx context.Context) (peers.Result, error) {
		for {
			r, err := take(ctx, steps)
			if err != nil || r.RunSeconds >= leastSeconds {
				return r, err
			}
			steps = int(float64(steps) * min(1/r.RunSeconds, mostGrowth))
		}
	}
}
