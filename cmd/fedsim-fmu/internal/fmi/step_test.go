//go:build (linux || darwin) && (amd64 || arm64)

package fmi

import (
	"testing"
	"time"

	"github.com/ebitengine/purego"

	"github.com/fedsim-rti/fedsim/internal/input/fmu"
)

// These tests need no compiler. Those with real FMUs are in interop/fmu.
func withFunction(address uintptr) *Instance {
	f := &function{address: address}
	in := &Instance{model: &fmu.FMU{Description: fmu.Description{Version: 3}}, trace: &Trace{}, doStep: f}
	in.batch.set[fmu.Float64], in.batch.get[fmu.Float64] = f, f
	return in
}

func TestAStepGetsItsArguments(t *testing.T) {
	var got [2]float64
	in := withFunction(purego.NewCallback(func(instance uintptr, now, step float64, noRollback bool, _, terminate, _ *bool, reached *float64) int32 {
		got, *terminate, *reached = [2]float64{now, step}, instance == 7 && noRollback, 42
		return 0
	}))
	in.args[0], in.trace.Time = 7, 300*time.Millisecond
	if err := in.Step(400 * time.Millisecond); err != (Ended{42}) || got != [2]float64{0.3, 0.1} { //nolint:errorlint // it is not wrapped
		t.Errorf("the step got %v, and returned %v", got, err)
	}
}

func TestAStepAllocatesNothing(t *testing.T) {
	in := withFunction(libc("abs")) // of the instance, which is 0, and so OK
	variables := []*fmu.Assignment{{Variable: &fmu.Variable{}, Value: fmu.Value{Floats: []float64{1, 2}}}}
	allocations := testing.AllocsPerRun(1000, func() {
		if in.Set(variables) != nil || in.Step(in.trace.Time+1) != nil || in.Get(variables) != nil {
			t.Fatal("a call failed")
		}
	})
	if allocations > 0 {
		t.Errorf("a step makes %v allocations", allocations)
	}
}
