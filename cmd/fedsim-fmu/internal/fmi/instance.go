//go:build (linux || darwin) && (amd64 || arm64)

package fmi

import (
	"io"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/ebitengine/purego"

	"github.com/fedsim-rti/fedsim/internal/input/fmu"
)

// Options say how an FMU is instantiated.
type Options struct {
	Name string
	// Log gets its warnings and errors and, with Verbose, all that it has to say.
	Log     io.Writer
	Verbose bool
	Trace   *Trace
}

// Instance is a running FMU. Its errors name the call and the time.
type Instance struct {
	model   *fmu.FMU
	library uintptr
	trace   *Trace
	log     *logger
	worst   status

	// args has the FMU's own pointer to the instance, and room for what follows it in a call.
	args [9]uintptr
	// FMI 2 lets an FMU keep these, and some keep the strings too.
	callbacks struct{ log, allocate, free, stepFinished, environment uintptr }
	strings   [][]byte

	doStep *function
	result struct {
		event, terminate, early bool
		terminated              int32
		reached                 float64
		state, size             uintptr
	}
	batch batch
}

// Instantiate loads the library of an unpacked FMU. From then on, a crash ends the process without a word.
func Instantiate(model *fmu.FMU, options Options) (*Instance, error) {
	library, err := model.Library()
	if err != nil {
		return nil, err
	}
	folder, err := filepath.Abs(model.Path)
	if err != nil {
		return nil, err
	}
	in := &Instance{model: model, trace: options.Trace, log: &logger{to: options.Log, variables: model.Variables}}
	if err := in.load(filepath.Join(folder, library)); err != nil {
		return nil, err
	}
	in.doStep = in.find("DoStep")
	instantiate := in.instantiate3
	if model.Version == 2 {
		instantiate = in.instantiate2
	}
	if err := instantiate(options, filepath.Join(folder, "resources")); err != nil {
		return nil, err
	}
	if !options.Verbose {
		in.logFaults()
	}
	return in, nil
}

func (in *Instance) instantiated(instance uintptr) status {
	if in.args[0] = instance; instance == 0 {
		return statusError
	}
	return statusOK
}

func (in *Instance) instantiate2(o Options, resources string) error {
	const coSimulation = 1
	in.callbacks.log, in.callbacks.allocate, in.callbacks.free = purego.NewCallback(in.log.variadic), libc("calloc"), libc("free")
	uri := (&url.URL{Scheme: "file", Path: resources}).String()
	return callTyped(in, "Instantiate", func(f func(name uintptr, kind int32, guid, resources, callbacks uintptr, visible, logging int32) uintptr) status {
		return in.instantiated(f(cString(&in.strings, o.Name), coSimulation, cString(&in.strings, in.model.Token), cString(&in.strings, uri),
			address(&in.callbacks), 0, boolean(o.Verbose)))
	})
}

func (in *Instance) instantiate3(o Options, resources string) error {
	var path uintptr
	if _, err := os.Stat(resources); err == nil {
		path = cString(&in.strings, resources+"/")
	}
	type instantiate = func(name, token, resources uintptr, visible, logging, eventMode, earlyReturn bool,
		intermediate, intermediates, environment, log, update uintptr) uintptr
	return callTyped(in, "InstantiateCoSimulation", func(f instantiate) status {
		return in.instantiated(f(cString(&in.strings, o.Name), cString(&in.strings, in.model.Token), path, false, o.Verbose, false, false,
			0, 0, 0, purego.NewCallback(in.log.plain), 0))
	})
}

func boolean(b bool) int32 {
	if b {
		return 1
	}
	return 0
}

// logFaults turns on the standard's categories for faults, without which an FMU may fail in silence.
func (in *Instance) logFaults() {
	in.batch.words = in.batch.words[:0]
	for _, category := range []string{"logStatusWarning", "logStatusDiscard", "logStatusError", "logStatusFatal"} {
		if slices.Contains(in.model.LogCategories, category) {
			in.batch.words = append(in.batch.words, cString(&in.strings, category))
		}
	}
	if categories := in.batch.words; len(categories) > 0 {
		// An FMU that fails in this says why, and its next call fails too if that matters.
		_ = in.call(in.find("SetDebugLogging"), 1, uintptr(len(categories)), first(categories))
	}
}

// Initialize sets start values, and enters initialization mode for a run from 0 to end.
func (in *Instance) Initialize(start []fmu.Assignment, end time.Duration) error {
	var structural, inputs, others []*fmu.Assignment
	for i := range start {
		switch a := &start[i]; {
		case a.IsStructural():
			structural = append(structural, a)
		case a.IsInput():
			inputs = append(inputs, a) // FMI 2 allows these only in initialization mode
		default:
			others = append(others, a)
		}
	}
	if err := in.configure(structural); err != nil {
		return err
	}
	if err := in.Set(others); err != nil {
		return err
	}
	if err := in.enterInitialization(end); err != nil {
		return err
	}
	return in.Set(inputs)
}

func (in *Instance) configure(structural []*fmu.Assignment) error {
	if len(structural) == 0 {
		return nil
	}
	if err := in.call(in.find("EnterConfigurationMode")); err != nil {
		return err
	}
	if err := in.Set(structural); err != nil {
		return err
	}
	return in.call(in.find("ExitConfigurationMode"))
}

func (in *Instance) enterInitialization(end time.Duration) error {
	// Both versions pass a boolean in a register of its own.
	experiment := func(f func(instance uintptr, hasTolerance int32, tolerance, start float64, hasStop int32, stop float64) status) status {
		return f(in.args[0], boolean(in.model.Tolerance > 0), in.model.Tolerance, 0, 1, seconds(end))
	}
	if in.model.Version == 3 {
		return callTyped(in, "EnterInitializationMode", experiment)
	}
	if err := callTyped(in, "SetupExperiment", experiment); err != nil {
		return err
	}
	return in.call(in.find("EnterInitializationMode"))
}

// ExitInitialization readies it for its first step.
func (in *Instance) ExitInitialization() error { return in.call(in.find("ExitInitializationMode")) }

// Terminate ends a run that has left initialization mode, and has not failed.
func (in *Instance) Terminate() error { return in.call(in.find("Terminate")) }

// Free comes last, whatever has happened. The library stays loaded, since many crash on being unloaded.
func (in *Instance) Free() {
	// After a fatal error the standard allows no call at all.
	if free := in.find("FreeInstance"); in.worst < statusFatal && in.enter(free) == nil {
		in.invoke(free.address)
		in.trace.call = callName{}
	}
	purego.SyscallN(libc("fflush"), 0) // Go's exit does not flush C's files
}
