// Package tmtest looks for bugs in a time-management module, by the seeded simulation that tests fedsim's own:
//
//	func TestModule(t *testing.T) {
//		if err := tmtest.Check(parameters{}, newModule, 1, 1000); err != nil {
//			t.Fatal(err)
//		}
//	}
package tmtest

import (
	"errors"
	"fmt"

	"github.com/fedsim-rti/fedsim/internal/federation/simtest"
	"github.com/fedsim-rti/fedsim/rti/tm"
)

// Check runs a module under each seed from first to last, and returns an error that names the first seed to fail.
// The same seed always gives the same run, so pass that one as both first and last to repeat the failure.
//
// A seed draws federates, channels, lookaheads, events and the delay of every message. It runs the real
// endpoints twice: with a model whose events must be those of its sequential run, and with federates that join,
// leave and ask for time in every way. It fails on an event in a federate's past, a deadlock, a run
// that does not end, a panic, and any answer that breaks the contract of [tm.Module].
func Check[P any](parameters P, newModule func(parameters P, graph *tm.Graph, self int) tm.Module, first, last uint64) error {
	if first > last {
		return errors.New("there is no seed to run: the first is after the last")
	}
	for seed := first; ; seed++ {
		if err := simtest.TryModule(func(graph *tm.Graph, self int) tm.Module { return newModule(parameters, graph, self) }, seed); err != nil {
			return fmt.Errorf("seed %d: %w", seed, err)
		}
		if seed == last {
			return nil
		}
	}
}
