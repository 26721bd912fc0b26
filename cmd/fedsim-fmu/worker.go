//go:build (linux || darwin) && (amd64 || arm64)

package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/fedsim-rti/fedsim/cmd/fedsim-fmu/internal/fmi"
	"github.com/fedsim-rti/fedsim/federate"
	"github.com/fedsim-rti/fedsim/internal/federation/entry"
	"github.com/fedsim-rti/fedsim/internal/input/fmu"
	"github.com/fedsim-rti/fedsim/internal/text"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// verboseVariable asks for all of an FMU's log messages.
const verboseVariable = "FEDSIM_FMU_VERBOSE"

// worker is an FMU as a federate.
type worker struct {
	name     string // of the FMU's file
	model    *fmu.FMU
	instance *fmi.Instance
	federate *federate.Federate
	inputs   *inputs
	outputs  *outputs

	step, end time.Duration
	// last is the last communication point.
	last time.Duration
	position
}

// position is how far a worker has come.
type position struct {
	// Now is the FMU's time. The federate's clock is there too, or on its way.
	Now time.Duration
	// Exchanged says that the initial values have been, and Ended that the FMU has ended its own run.
	Exchanged, Ended bool
}

// work runs the FMU that is unpacked in a folder, from its start to the scenario's end.
func work(e *entry.Entry, folder string) error {
	p, err := attach(func() {
		if folder != e.FMU.Path {
			_ = os.RemoveAll(folder) // nobody is left to tell
		}
	})
	if err != nil {
		return err
	}
	defer func() { p.done = true }()
	w := &worker{name: text.Printable(filepath.Base(e.FMU.Path)), end: e.End}
	err = w.run(context.Background(), e, folder, &p.Trace)
	if failure, _ := errors.AsType[*pb.Error](err); err == nil || failure.GetCode() == pb.ErrorCode_ERROR_CODE_FEDERATION_FAILED {
		return err // which is no fault of this FMU
	}
	return fmt.Errorf("%s: %w", w.name, err)
}

func (w *worker) run(ctx context.Context, e *entry.Entry, folder string, trace *fmi.Trace) (err error) {
	if w.model, err = fmu.Open(folder); err != nil {
		return err
	}
	setup, err := w.model.Configure(fmu.Settings{Name: e.Name, Step: e.Step, Start: e.FMU.Start, Inputs: e.FMU.Inputs})
	if err != nil {
		return err
	}
	if err := w.plan(setup); err != nil {
		return err
	}
	verbose, _ := strconv.ParseBool(os.Getenv(verboseVariable))
	if w.instance, err = fmi.Instantiate(w.model, fmi.Options{Name: e.Name, Log: os.Stderr, Verbose: verbose, Trace: trace}); err != nil {
		return err
	}
	defer w.instance.Free()
	if err := w.instance.Initialize(setup.Start, w.end); err != nil {
		return err
	}
	return w.takePart(ctx, e.Name)
}

func (w *worker) plan(setup *fmu.Setup) error {
	if w.end <= 0 {
		return errors.New("it would step for ever: give the scenario a duration")
	}
	w.step, w.last, w.inputs, w.outputs = setup.Step, w.end, newInputs(setup.Inputs), newOutputs(setup.Outputs)
	if rest := w.end % w.step; rest > 0 && !w.model.VariableStep {
		w.last -= rest
		w.warn("its steps must all be of %v, so its last outputs are for %v, and not for the end at %v", w.step, w.last, w.end)
	}
	if w.model.StartTime != 0 {
		w.warn("it suggests starting at %vs, but starts at 0 with the scenario", w.model.StartTime)
	}
	return nil
}

func (w *worker) warn(format string, args ...any) {
	fmt.Fprintf(os.Stderr, "warning: %s: %s\n", w.name, fmt.Sprintf(format, args...))
}

// takePart joins with no lookahead, which the exchange of initial values needs.
func (w *worker) takePart(ctx context.Context, name string) (err error) {
	var config federate.Config
	if w.model.CanSave {
		config.Save, config.Restore = w.save, w.restore
	}
	switch w.federate, err = federate.JoinScenario(ctx, config); {
	case err == nil:
	case errors.Is(err, federate.ErrClosed):
		return nil // it had reached the end when the checkpoint was saved
	case strings.Contains(err.Error(), fmt.Sprintf("federate %q does not support checkpoints", name)):
		return fmu.ErrCannotSave // the daemon's advice is for those who write programs
	default:
		return err
	}
	if err := w.simulate(ctx); err != nil {
		w.federate.Abort(fmt.Errorf("%s: %w", w.name, err))
		return err
	}
	return w.federate.Resign(ctx)
}

func (w *worker) simulate(ctx context.Context) error {
	if !w.Exchanged {
		if err := w.exchangeInitialValues(ctx); err != nil {
			return err
		}
	} else if err := w.catchUp(ctx); err != nil { // the call in which it was saved
		return err
	}
	for w.Now < w.end {
		if err := w.takeStep(ctx); err != nil {
			return err
		}
		if err := w.catchUp(ctx); err != nil {
			return err
		}
	}
	return w.instance.Terminate()
}

// catchUp brings the clock to the FMU's time, and takes the inputs up to then.
func (w *worker) catchUp(ctx context.Context) error {
	grant, err := w.federate.Advance(ctx, w.Now)
	if err != nil {
		return err
	}
	return w.inputs.take(grant.Messages)
}

// takeStep runs the FMU ahead of the clock, to its next communication point. One that
// has no more to compute goes on taking messages, so that they don't pile up.
func (w *worker) takeStep(ctx context.Context) error {
	w.Now += min(w.step, w.end-w.Now)
	if w.Ended || w.Now > w.last {
		return nil
	}
	if err := w.inputs.set(w.instance); err != nil {
		return err
	}
	if err := w.instance.Step(w.Now); err != nil {
		if _, w.Ended = errors.AsType[fmi.Ended](err); !w.Ended {
			return err
		}
		w.warn("%v. Its last outputs are stamped %v, and the others go on without it", err, w.Now)
	}
	if err := w.outputs.publish(ctx, w.instance, w.federate, w.Now); err != nil {
		return err
	}
	// A shorter last step needs a smaller lookahead, before the advance promises a whole one.
	if left := w.last - w.Now; left > 0 && left < w.step {
		return w.promise(ctx, left)
	}
	return nil
}

// promise sets the lookahead for steps of a length. With the whole step, a program's available advance to the
// step's end would be granted while the outputs for that time were still being worked out.
func (w *worker) promise(ctx context.Context, step time.Duration) error {
	return w.federate.SetLookahead(ctx, step-time.Nanosecond)
}
