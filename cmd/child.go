package cmd

import (
	"context"
	"errors"
	"math"
	"os"

	"github.com/fedsim-rti/fedsim/federate"
	"github.com/fedsim-rti/fedsim/internal/output/result"
	"github.com/fedsim-rti/fedsim/internal/run"
	"github.com/fedsim-rti/fedsim/internal/run/launch"
	"github.com/fedsim-rti/fedsim/rti"
	"github.com/fedsim-rti/fedsim/rti/transport"
)

// child is the whole life of a process that `fedsim run` has started. It returns the exit status.
func (a *app) child(ctx context.Context) int {
	job, parent, err := launch.Accept(os.Stdin, os.Stdout)
	if err != nil {
		return a.report(ctx, err)
	}
	a.launcher.Store(parent)
	os.Stdout = os.Stderr // whatever a user's own code prints is then logged
	a.logLevel, a.logFormat, a.lifeline, a.profiler.path = "debug", "json", job.Sockets, job.Profile
	var report launch.ExitReport
	if err = errors.Join(os.Unsetenv(tokenVariable), a.start(parent.Lifeline)); err == nil && job.Daemon {
		err = a.childDaemon(ctx, job, parent)
	} else if err == nil {
		var summary *result.Summary
		if err = a.untilStopped(ctx, func() (err error) { summary, err = a.childRank(ctx, job); return err }); err == nil {
			report.Summary = summary
		}
	}
	report.Signalled = a.signalled.Load()
	status, err := a.explain(ctx, a.finish(err))
	switch stopped, saved := errors.AsType[run.Stopped](err); {
	case saved:
		report.Ending, report.Reason = launch.Stopped, string(stopped)
	case status == exitInterrupted:
		report.Ending, report.Reason = launch.Interrupted, err.Error()
	case err != nil:
		report.Ending, report.Reason = launch.Failed, err.Error()
	}
	if err := parent.Finish(report); err != nil {
		return a.report(ctx, failure(err))
	}
	return status
}

// childDaemon has no other federation to protect, and so no limit on memory.
func (a *app) childDaemon(ctx context.Context, job *launch.Job, parent *launch.Parent) error {
	d := daemon{
		addresses: []string{job.Listen}, options: transport.Options{Timeout: job.Timeout},
		limits: rti.Limits{FederationMemory: math.MaxInt64}, watch: watchFlags{stallAfter: job.StallAfter, byParent: job.Watched},
	}
	return a.serve(ctx, d, func(_, address string) error {
		parent.Listening(address)
		return nil
	})
}

func (a *app) childRank(ctx context.Context, job *launch.Job) (*result.Summary, error) {
	loaded, err := job.Load()
	if err != nil {
		return nil, err
	}
	config := federate.Config{RTI: job.RTI, Federation: federate.DefaultFederation, Listen: job.Listen}
	// The launcher has claimed the folder. It alone learns whether the whole run succeeds, so it also publishes.
	join := func(_ context.Context, request *run.Request, _ *run.Job) (*result.Folder, func() error, error) {
		folder, err := result.Join(request.Out)
		if err == nil {
			folder.Created = job.NewOut
		}
		return folder, func() error { return nil }, err
	}
	return a.runRank(ctx, &job.Request, loaded, rankStart{rank: job.Rank, config: config, claim: join})
}
