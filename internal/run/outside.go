package run

import (
	"slices"
	"time"

	"github.com/fedsim-rti/fedsim/internal/run/wiring"
)

// HasOutside reports whether other programs than the ranks take part.
func (j *Job) HasOutside() bool { return len(j.Scenario.Gateways)+len(j.Scenario.Federates) > 0 }

// CheckPrograms refuses a job whose federates are wired wrongly, or of which the named ones could not run on this machine.
func (j *Job) CheckPrograms(names ...string) error {
	declared, err := wiring.Read(j.Scenario, names)
	for _, f := range declared.Federates {
		if err == nil && slices.Contains(names, f.Name) {
			err = declared.CheckMachine(f)
		}
		if err == nil && j.Checkpoints.Every > 0 {
			err = f.CheckSaving()
		}
	}
	return err
}

// expectOutside adds the outside federates to the rank's terms of joining.
func (r *rank) expectOutside() {
	if !r.job.HasOutside() {
		return
	}
	r.config.Federates = 0           // a count of ranks would clash with an outside federate's own
	r.config.NotSynchronizing = true // a program's points are for the other programs
	r.openBorder()
	if r.id != 0 {
		return
	}
	for _, f := range r.job.Scenario.Federates {
		r.config.WaitFor = append(r.config.WaitFor, f.Name)
	}
	if len(r.job.Scenario.Federates) == 0 {
		return
	}
	r.config.Scenario = r.job.Scenario.Fingerprint()
	if r.job.federates() == 1 { // it talks only to hosted federates, and the daemon's own clock can then serve them all
		r.config.Hosted, r.config.Direct, r.config.EventRate, r.config.EventCost = true, false, 0, 0
	}
}

// holdForCheckpoints has a rank with no model hold everyone back at the time of each checkpoint.
// They would otherwise be anywhere, or gone, by the time that it asks for one.
func (r *rank) holdForCheckpoints() {
	if r.job.Scenario.OnlyOutside() && r.saver != nil {
		r.config.NotRegulating, r.config.Lookahead = false, time.Nanosecond
	}
}
