package wiring

import (
	"fmt"
	"slices"

	"github.com/fedsim-rti/fedsim/internal/federation/topics"
	"github.com/fedsim-rti/fedsim/internal/input/fmu"
	"github.com/fedsim-rti/fedsim/internal/run/replay"
)

// CheckMachine says why a federate can't be started on this machine, if it is an FMU or a replay.
func (w *Wiring) CheckMachine(f *Federate) error {
	if f.listed.Replay != "" {
		script, err := replay.Read(f.listed.Replay, f.Name)
		if err == nil {
			err = w.checkPlace(f, script.Crossings())
		}
		if err != nil {
			return f.listed.Errorf("replay", "%w", err)
		}
	}
	if f.unit == nil {
		return nil
	}
	_, err := f.unit.Library()
	if err == nil {
		_, err = fmu.Find()
	}
	if err != nil {
		return f.listed.Errorf("fmu", "%w", err)
	}
	return nil
}

// checkPlace refuses a replay whose entry has left out what put the recorded federate's traffic on the network.
// The others would get their messages sooner, or through emptier queues.
func (w *Wiring) checkPlace(f *Federate, crossings []replay.Crossing) error {
	for _, c := range crossings {
		peer := c.From
		if peer == f.Name {
			peer = c.To
		}
		switch other := w.scenario.Listed(peer); {
		case other == nil || other.At == "": // the scenario has changed on purpose
		case f.At == "":
			return fmt.Errorf("%q was at a node when it was recorded, and %q still is: give it the same node with at, or place neither", f.Name, peer)
		case c.To == f.Name && !slices.ContainsFunc(f.listed.Topics(), func(listed string) bool { return topics.Match(listed, c.Topic) }):
			return fmt.Errorf("%q got %q across the network when it was recorded, and that traffic would now be missing: add it to the subscribes of %[1]q", f.Name, c.Topic)
		}
	}
	return nil
}

// CheckSaving refuses a federate that can't take part in checkpoints.
func (f *Federate) CheckSaving() error {
	if f.HLA {
		return f.listed.Errorf("hla", "federate %q speaks the HLA, whose save and restore are not served: run without checkpoints", f.Name)
	}
	if f.unit == nil || f.unit.CanSave {
		return nil
	}
	return f.listed.Errorf("fmu", "federate %q runs %s, and %w", f.Name, f.Runs, fmu.ErrCannotSave)
}
