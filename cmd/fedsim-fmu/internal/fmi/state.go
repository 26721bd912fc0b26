//go:build (linux || darwin) && (amd64 || arm64)

package fmi

import (
	"fmt"
	"slices"
	"time"
)

// maxState limits the state of an FMU in a checkpoint.
const maxState = 1 << 30

// stateCall calls a function whose name has "FMUState" for the %s. FMI 2 has other capitals.
func (in *Instance) stateCall(name string, args ...uintptr) error {
	if in.model.Version == 3 {
		return in.call(in.find(fmt.Sprintf(name, "FMUState")), args...)
	}
	if name == "Deserialize%s" {
		name = "DeSerialize%s"
	}
	return in.call(in.find(fmt.Sprintf(name, "FMUstate")), args...)
}

// Save returns the FMU's state.
func (in *Instance) Save() ([]byte, error) {
	r := &in.result
	r.state, r.size = 0, 0
	if err := in.stateCall("Get%s", address(&r.state)); err != nil {
		return nil, err
	}
	if err := in.stateCall("Serialized%sSize", r.state, address(&r.size)); err != nil {
		return nil, err
	}
	if r.size > maxState {
		return nil, fmt.Errorf("its state has %d bytes, and the limit is 1 GiB", r.size)
	}
	state := make([]byte, r.size)
	if err := in.stateCall("Serialize%s", r.state, first(state), r.size); err != nil {
		return nil, err
	}
	return state, in.stateCall("Free%s", address(&r.state))
}

// Restore takes what Save returned at a time.
func (in *Instance) Restore(state []byte, now time.Duration) error {
	r := &in.result
	in.trace.Time, r.state = now, 0
	in.batch.kept = append(in.batch.kept[:0], slices.Clone(state)) // on the heap, and aligned
	if err := in.stateCall("Deserialize%s", first(in.batch.kept[0]), uintptr(len(state)), address(&r.state)); err != nil {
		return err
	}
	if err := in.stateCall("Set%s", r.state); err != nil {
		return err
	}
	return in.stateCall("Free%s", address(&r.state))
}
