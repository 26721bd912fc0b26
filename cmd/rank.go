package cmd

import (
	"context"
	"errors"

	"github.com/fedsim-rti/fedsim/federate"
	"github.com/fedsim-rti/fedsim/internal/output/result"
	"github.com/fedsim-rti/fedsim/internal/run"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti/transport"
)

// claimer takes the result folder of a job, and says how to publish what is drafted in it.
type claimer func(context.Context, *run.Request, *run.Job) (folder *result.Folder, publish func() error, err error)

// rankStart is how one rank of a run is started.
type rankStart struct {
	rank   int
	config federate.Config // says how to reach the daemon
	claim  claimer
	// beside, if not nil, has programs run while simulate does. Only rank 0 has a folder.
	beside func(ctx context.Context, folder *result.Folder, simulate func(context.Context) error) error
}

// runRank makes this process one rank of a job that has just been loaded. Only rank 0 has a summary.
func (a *app) runRank(ctx context.Context, request *run.Request, job *run.Job, start rankStart) (summary *result.Summary, err error) {
	rank, config := start.rank, start.config
	request.Configure(&config)
	config.Logger = a.log
	if err = a.planRank(ctx, request, job, rank, config); err == nil {
		err = job.CheckMemory(rank)
	}
	if err != nil {
		return nil, err
	}
	defer a.holdExit()()
	var folder *result.Folder
	var publish func() error
	if rank == 0 {
		if folder, publish, err = start.claim(ctx, request, job); err != nil {
			return nil, err
		}
		defer folder.Release()
		a.claimed.Store(folder)
	}
	a.stopAfterSaving(job)
	simulate := func(ctx context.Context) (err error) {
		summary, err = run.Federate(ctx, job, rank, config, folder)
		return err
	}
	if start.beside == nil {
		err = simulate(ctx)
	} else {
		err = start.beside(ctx, folder, simulate)
	}
	if rank == 0 && err == nil {
		err = publish()
	} else if rank == 0 {
		folder.Discard() // a launcher may not live to do it
	}
	if refused(err) {
		return nil, explainExposed(err)
	}
	return summary, failure(err)
}

// planRank splits the job. Only rank 0 opens the checkpoint.
func (a *app) planRank(ctx context.Context, request *run.Request, job *run.Job, rank int, config federate.Config) error {
	if rank == 0 {
		if err := openCheckpoint(request, job, func(warning string) { a.log.Warn(warning) }); err != nil {
			return err
		}
	}
	if request.Resume != "" || request.Continue {
		from, err := job.BroadcastCheckpoint(ctx, config, rank, request.Federates)
		if err != nil && !refused(err) {
			err = failure(err)
		}
		if err == nil && rank != 0 && from != nil {
			err = job.Resume(from)
		}
		if err != nil {
			return err
		}
	}
	return split(job, request.Federates, func(warning string) {
		if rank == 0 && a.lifeline == "" { // a launcher has said it
			a.log.Warn(warning)
		}
	})
}

// refused reports whether the federate never got to run because of how it was started.
func refused(err error) bool {
	var refusal *pb.Error
	errors.As(err, &refusal)
	switch refusal.GetCode() {
	case pb.ErrorCode_ERROR_CODE_MALFORMED, pb.ErrorCode_ERROR_CODE_PROTOCOL_VERSION,
		pb.ErrorCode_ERROR_CODE_NAME_TAKEN, pb.ErrorCode_ERROR_CODE_MISMATCH, pb.ErrorCode_ERROR_CODE_DENIED:
		return true
	}
	return errors.Is(err, transport.ErrExposed)
}
