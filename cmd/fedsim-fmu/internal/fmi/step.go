//go:build (linux || darwin) && (amd64 || arm64)

package fmi

import (
	"errors"
	"fmt"
	"math"
	"time"
)

// stepShim is the address of a few instructions that are called, as C is, with nine integers. They move the
// seventh and eighth to where C expects two doubles, and jump to the ninth. purego itself can only mix
// doubles with integers by reflection, which allocates.
var stepShim uintptr

// seconds is the double nearest to a time, so communication points never drift.
func seconds(t time.Duration) float64 { return float64(t) / 1e9 }

// Ended is the error of a step in which the FMU chose to end its run. Its outputs can still be read.
type Ended struct{ Seconds float64 }

func (e Ended) Error() string { return fmt.Sprintf("it ended its own simulation at %.9gs", e.Seconds) }

// Step takes the FMU from its time to the next communication point.
func (in *Instance) Step(next time.Duration) error {
	if err := in.enter(in.doStep); err != nil {
		return err
	}
	const noRollback = 1
	r, now := &in.result, in.trace.Time
	r.terminate, r.early, r.reached = false, false, seconds(next)
	// FMI 2's function takes the first of these arguments, and ignores the rest.
	s := status(in.invoke(stepShim, noRollback, address(&r.event), address(&r.terminate), address(&r.early), address(&r.reached),
		uintptr(math.Float64bits(seconds(now))), uintptr(math.Float64bits(seconds(next-now))), in.doStep.address))
	err := in.leave(in.doStep, s)
	if s == statusDiscard && in.model.Version == 2 {
		if err := in.askWhetherEnded(); err != nil {
			return err
		}
	}
	switch {
	case r.terminate && (err == nil || s == statusDiscard):
		in.trace.Time = next
		return Ended{r.reached}
	case s == statusDiscard:
		return fmt.Errorf("%w. It could not complete a step of %v: try a smaller one", err, next-now)
	case err != nil:
		return err
	case r.early && r.reached < seconds(next)-1e-9:
		return errors.New(in.doStep.name.String() + " returned early from " + now.String() + ", which it was told not to do")
	}
	in.trace.Time = next
	return nil
}

// askWhetherEnded is FMI 2's way to tell the end of a run from a step that failed.
func (in *Instance) askWhetherEnded() error {
	const lastSuccessfulTime, terminated = 2, 3
	r := &in.result
	// An FMU that does not support the question has not ended.
	if in.call(in.find("GetBooleanStatus"), terminated, address(&r.terminated)) != nil || r.terminated == 0 {
		return nil
	}
	r.terminate = true
	return in.call(in.find("GetRealStatus"), lastSuccessfulTime, address(&r.reached))
}
