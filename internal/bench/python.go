package main

import (
	"context"

	"github.com/fedsim-rti/fedsim/internal/bench/peers"
)

var (
	pythonAlone    = inPython(timeSteps, peers.Stepping{Federates: 1})
	pythonPair     = inPython(timeSteps, peers.Stepping{Federates: 2})
	pythonMessages = inPython(messages, peers.Stepping{Federates: 2, Messages: 100})
)

// inPython sets today's Python client and daemon beside those of the first release.
func inPython(u unit, work peers.Stepping) preparation {
	return func(_ context.Context, s *session, _ string) (comparison, error) {
		enter := func(name string, stepper peers.Stepper) contender {
			return contender{name: name, run: forASecond(func(ctx context.Context, steps int) (peers.Result, error) {
				work.Steps = steps
				return work.Run(ctx, stepper, s.drivers)
			})}
		}
		today, release := enter("fedsim", s.fedsim.PythonStepper()), enter("release", peers.FirstReleaseInPython(s.firstRelease))
		return comparison{u, []contender{today, release}, []target{{today.name, 1.5, release.name}}}, nil
	}
}
