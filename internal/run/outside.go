package run

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/fedsim-rti/fedsim/federate"
	"github.com/fedsim-rti/fedsim/internal/input/scenario"
	"github.com/fedsim-rti/fedsim/internal/run/programs"
	"github.com/fedsim-rti/fedsim/internal/run/wiring"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti"
	"github.com/fedsim-rti/fedsim/rti/transport"
)

const statusTimeout = 10 * time.Second

// HasOutside reports whether other programs than the ranks take part.
func (j *Job) HasOutside() bool { return len(j.Scenario.Gateways)+len(j.Scenario.Federates) > 0 }

// onlyOutside reports whether the job has no model of its own.
func (j *Job) onlyOutside() bool { return j.Scenario.Model == scenario.ModelFederation }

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
	if r.job.onlyOutside() && r.saver != nil {
		r.config.NotRegulating, r.config.Lookahead = false, time.Nanosecond
	}
}

// awaitedOutside names the outside federates that add to the result.
func (j *Job) awaitedOutside() []string {
	s := j.Scenario
	if len(s.Federates) == 0 && !s.Record {
		return nil
	}
	return slices.DeleteFunc(s.Outside(), func(name string) bool { return s.Listed(name) != nil && s.Listed(name).Observer })
}

// awaitOutside has rank 0 wait until the outside federates have left.
func (r *rank) awaitOutside(ctx context.Context) error {
	names := append([]string{r.fed.Name()}, r.job.awaitedOutside()...)
	if len(names) == 1 {
		return nil
	}
	waiting, cancel := context.WithTimeout(ctx, programs.Patience)
	defer cancel()
	err := r.fed.Synchronize(waiting, "fedsim:left", names...) // which none of them comes to
	if ctx.Err() == nil && errors.Is(waiting.Err(), context.DeadlineExceeded) {
		return fmt.Errorf("%s still there %v after the run's end: each federate must resign once its clock has reached the duration",
			r.stillThere(ctx, names[1:]), programs.Patience)
	}
	return err
}

func (r *rank) stillThere(ctx context.Context, names []string) string {
	for _, f := range r.federationStatus(ctx).GetFederates() {
		if slices.Contains(names, f.GetName()) {
			return fmt.Sprintf("federate %q was", f.GetName())
		}
	}
	return "a federate was"
}

// topicNotes follows awaitOutside. The daemon of a resumed run has seen only a part of it.
func (r *rank) topicNotes(ctx context.Context) []string {
	if len(r.job.Scenario.Federates) == 0 || r.job.Checkpoints.From != nil {
		return nil
	}
	return wiring.After(r.job.Scenario, r.federationStatus(ctx).GetTopics())
}

// federationStatus is nil if the daemon does not answer.
func (r *rank) federationStatus(ctx context.Context) *pb.FederationStatus {
	request := &pb.StatusRequest{Federation: cmp.Or(r.config.Federation, federate.DefaultFederation), Topics: true}
	var response *pb.StatusResponse
	if server, ok := r.config.Local.(*rti.Server); ok {
		response = server.Inspect(request)
	} else if address, err := transport.ParseAddress(r.config.RTI); err != nil {
		return nil
	} else if conn, err := r.config.Transport().Dial(address); err == nil {
		defer func() { _ = conn.Close() }()
		ctx, cancel := context.WithTimeout(ctx, statusTimeout)
		defer cancel()
		response, _ = pb.NewRTIServiceClient(conn).Status(ctx, request)
	}
	if all := response.GetFederations(); len(all) > 0 {
		return all[0]
	}
	return nil
}
