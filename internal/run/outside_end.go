package run

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/fedsim-rti/fedsim/federate"
	"github.com/fedsim-rti/fedsim/internal/run/programs"
	"github.com/fedsim-rti/fedsim/internal/run/wiring"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti"
	"github.com/fedsim-rti/fedsim/rti/transport"
)

const statusTimeout = 10 * time.Second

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
	waiting, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	go func() {
		look := func() []*pb.FederateStatus { return r.federationStatus(waiting).GetFederates() }
		cancel(awaitOverstay(waiting, names[1:], r.job.Scenario.Duration, look))
	}()
	err := r.fed.Synchronize(waiting, "fedsim:left", names...) // which none of them comes to
	if err != nil && ctx.Err() == nil && waiting.Err() != nil {
		return context.Cause(waiting)
	}
	return err
}

// awaitOverstay returns an error once the named federates have had their time to leave, or nil once ctx ends.
// The ranks finish a lookahead before a slow simulator does, so the time is renewed while any is still at work.
func awaitOverstay(ctx context.Context, names []string, end time.Duration, look func() []*pb.FederateStatus) error {
	type mark struct {
		time time.Duration
		work uint64
	}
	seen := map[string]mark{}
	for first := true; ; first = false {
		who, working := "a federate", first
		for _, f := range look() {
			if !slices.Contains(names, f.GetName()) {
				continue
			}
			now := mark{min(time.Duration(f.GetTimeNs()), end), f.GetWork()}
			working = working || now != seen[f.GetName()] || now.time < end && f.GetActivity() == pb.Activity_ACTIVITY_RUNNING
			seen[f.GetName()], who = now, fmt.Sprintf("federate %q", f.GetName())
		}
		if !working {
			return fmt.Errorf("%s was still there %v after the run's end: each federate must resign once its clock has reached the duration, "+
				"or call progress while it works on", who, programs.Patience)
		}
		select {
		case <-ctx.Done():
			return nil
		case <-time.After(programs.Patience):
		}
	}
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
