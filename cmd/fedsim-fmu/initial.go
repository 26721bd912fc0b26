//go:build (linux || darwin) && (amd64 || arm64)

package main

import (
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/fedsim-rti/fedsim/internal/input/fmu"
)

// Initial values settle in rounds. A chain of FMUs does so exactly, with a round for each link.
// A loop only approaches its solution, so after a while the smallest changes no longer count.
const (
	maxRounds   = 1000
	exactRounds = 50
	tolerance   = 1e-12 // of the largest size that an output has had
)

// announced is what has been published of one output's initial value.
type announced struct {
	Value   fmu.Value
	Times   int
	Largest float64
}

// exchangeInitialValues iterates at time 0, in initialization mode, until no output changes.
func (w *worker) exchangeInitialValues(ctx context.Context) error {
	if err := w.federate.Subscribe(ctx, w.inputs.topics()...); err != nil {
		return err
	}
	// Some FMUs only work out their outputs as they leave the mode. One that has nothing to wait for does so at once.
	waits := len(w.inputs.all) > 0
	if !waits {
		if err := w.instance.ExitInitialization(); err != nil {
			return err
		}
	}
	if err := w.iterate(ctx); err != nil {
		return err
	}
	if waits {
		if err := w.instance.ExitInitialization(); err != nil {
			return err
		}
		// Time 0 is over, so what that has changed comes just after it.
		if err := w.announce(ctx, time.Nanosecond, tolerance); err != nil {
			return err
		}
	}
	w.Exchanged = true
	if w.last == 0 {
		return w.promise(ctx, w.step)
	}
	return w.promise(ctx, min(w.step, w.last))
}

func (w *worker) iterate(ctx context.Context) error {
	if len(w.outputs.announced) == 0 { // or it was saved in the midst of this
		if err := w.announce(ctx, 0, 0); err != nil {
			return err
		}
	}
	for round, err := range w.federate.Iterate(ctx, 0, maxRounds) {
		if err != nil {
			return fmt.Errorf("in the exchange of initial values: %w", err)
		}
		if err := w.inputs.take(round.Messages); err != nil {
			return err
		}
		if len(w.inputs.changed) == 0 {
			continue
		}
		ignored := 0.0
		if round.Number > exactRounds {
			ignored = tolerance
		}
		if err := w.announce(ctx, 0, ignored); err != nil {
			return err
		}
	}
	// A loop that diverges stops changing too, once it has overflowed.
	for i, a := range w.outputs.announced {
		if a.Times > 2 && slices.ContainsFunc(a.Value.Floats, func(x float64) bool { return !finite(x) }) {
			return fmt.Errorf("the initial value of %q has diverged: it is in a loop of outputs that follow their inputs at once", w.outputs.ports[i].Name)
		}
	}
	return nil
}

// announce sets the inputs, and publishes each output that is new, or has changed by more than a share of its size.
func (w *worker) announce(ctx context.Context, at time.Duration, ignored float64) error {
	o := w.outputs
	if err := w.inputs.set(w.instance); err != nil {
		return err
	}
	if err := w.instance.Get(o.all); err != nil {
		return err
	}
	if len(o.announced) == 0 {
		o.announced = make([]announced, len(o.all))
	}
	for i, output := range o.all {
		if !o.announced[i].update(output.Value, ignored) {
			continue
		}
		if err := o.send(ctx, w.federate, i, at); err != nil {
			return err
		}
	}
	return nil
}

// update takes a value if it is worth publishing.
func (a *announced) update(v fmu.Value, ignored float64) bool {
	near := func(x, y float64) bool {
		return x == y || math.IsNaN(x) && math.IsNaN(y) || math.Abs(x-y) <= ignored*a.Largest
	}
	if a.Times > 0 && slices.EqualFunc(v.Floats, a.Value.Floats, near) && slices.Equal(v.Integers, a.Value.Integers) && slices.Equal(v.Texts, a.Value.Texts) {
		return false
	}
	a.Value = fmu.Value{Floats: slices.Clone(v.Floats), Integers: slices.Clone(v.Integers), Texts: slices.Clone(v.Texts)}
	a.Times++
	for _, x := range v.Floats {
		if finite(x) {
			a.Largest = max(a.Largest, math.Abs(x))
		}
	}
	return true
}

func finite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }
