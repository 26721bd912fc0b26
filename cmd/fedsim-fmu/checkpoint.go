//go:build (linux || darwin) && (amd64 || arm64)

package main

import (
	"bytes"
	"encoding/gob"
	"errors"
	"fmt"

	"github.com/fedsim-rti/fedsim/internal/input/fmu"
)

// checkpoint is a worker's state. Its fields' names are in saved files.
type checkpoint struct {
	Token    string
	Version  int
	Position position
	// Inputs has the last value of each that has had one, by name. The FMU gets a value only as
	// its next step begins, and not every FMU counts its inputs as state.
	Inputs map[string]fmu.Value
	// Before the initial values are exchanged, a new instance with the same inputs is as good as the old one.
	Announced []announced
	State     []byte
}

func (w *worker) save() (_ []byte, err error) {
	c := checkpoint{Token: w.model.Token, Version: w.model.Version, Position: w.position, Inputs: w.inputs.received()}
	if !w.Exchanged {
		c.Announced = w.outputs.announced
	} else if !w.Ended {
		if c.State, err = w.instance.Save(); err != nil {
			return nil, err
		}
	}
	var data bytes.Buffer
	err = gob.NewEncoder(&data).Encode(c)
	return data.Bytes(), err
}

// restore finds the instance in initialization mode.
func (w *worker) restore(data []byte) error {
	var c checkpoint
	if err := gob.NewDecoder(bytes.NewReader(data)).Decode(&c); err != nil {
		return errors.New("the checkpoint was not saved by an FMU")
	}
	if c.Token != w.model.Token || c.Version != w.model.Version {
		return fmt.Errorf("the checkpoint is of the FMI %d FMU with the GUID %q, and this is the FMI %d FMU with %q: resume with the FMU that saved it",
			c.Version, c.Token, w.model.Version, w.model.Token)
	}
	if !w.inputs.restore(c.Inputs) || len(c.Announced) > 0 && len(c.Announced) != len(w.outputs.all) {
		return errors.New("the FMU has kept its GUID, but not its variables: resume with the FMU that saved the checkpoint")
	}
	if w.position, w.outputs.announced = c.Position, c.Announced; !w.Exchanged {
		return nil
	}
	// By the standard a state includes the mode, but few FMUs can skip their initialization.
	if err := w.instance.ExitInitialization(); err != nil || w.Ended {
		return err
	}
	return w.instance.Restore(c.State, min(w.Now, w.last))
}
