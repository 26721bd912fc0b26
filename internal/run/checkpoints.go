package run

import (
	"context"
	"errors"
	"strings"
	"sync/atomic"
	"time"

	"github.com/fedsim-rti/fedsim/federate"
	"github.com/fedsim-rti/fedsim/federate/sim"
	"github.com/fedsim-rti/fedsim/internal/output/checkpoint"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// Checkpoints says how a job is saved and resumed. The zero value does neither.
type Checkpoints struct {
	Every time.Duration // of simulated time
	// From is the checkpoint that the job continues, or nil. Only rank 0 reads its file.
	From *checkpoint.Checkpoint
	// Stop is closed to have the run save a checkpoint and end with a Stopped.
	Stop <-chan struct{}
}

// Stopped is the error of a run that ended because it was asked to.
type Stopped string

func (s Stopped) Error() string { return "stopped " + string(s) }

const stoppedEarly = Stopped("during set-up, with nothing new to save")

// The phases of a saver. All ranks change phase at the same synchronization points, and a
// checkpoint finds them all on the same side of one.
const (
	settingUp = iota
	running
	finishing
)

// saver is one rank's part in checkpoints.
type saver struct {
	*rank
	store *checkpoint.Store // rank 0's
	phase atomic.Int32

	started time.Time     // running
	reached time.Duration // the last multiple of Every that the ranks met at
	limit   time.Duration // the next
	atLimit bool          // the checkpoint under way is the one that was due there
	stalled time.Duration // on the spill file, while saving
	// quietUntil is the earliest event anywhere, as of the last checkpoint.
	quietUntil time.Duration
}

// prepareSaving adds checkpoints, if the job has them, to the rank's terms of joining. The context
// that it returns ends if the rank is asked to stop before it has anything to save.
func (r *rank) prepareSaving(ctx context.Context) (_ context.Context, done func()) {
	c := r.job.Checkpoints
	if c.Every == 0 {
		return ctx, func() {}
	}
	s := &saver{rank: r}
	r.saver, r.config.TakeSnapshot = s, s.save
	if c.From != nil {
		s.reached = c.From.Time
	}
	if r.id == 0 {
		s.store, r.config.Keeping = checkpoint.In(r.folder.Path, c.From), pb.Keeping_KEEPING_SAVES
		if c.From != nil {
			r.config.Keeping, r.config.WaitFor = pb.Keeping_KEEPING_RESTORES, append(r.config.WaitFor, c.From.Outside...)
		}
	}
	ctx, cancel := context.WithCancelCause(ctx)
	go func() {
		select {
		case <-ctx.Done():
		case <-c.Stop:
			if s.phase.Load() == settingUp {
				cancel(stoppedEarly)
			} else {
				r.fed.RequestSave(true)
			}
		}
	}()
	return ctx, func() { cancel(nil) }
}

// explain makes a stop of a failure in set-up that comes from a signal to another rank or to the daemon.
// The protocol tells of those only in words.
func (s *saver) explain(err error) error {
	failure, _ := errors.AsType[*pb.Error](err)
	switch {
	case s == nil || s.phase.Load() != settingUp || failure.GetCode() != pb.ErrorCode_ERROR_CODE_FEDERATION_FAILED:
		return err
	case strings.Contains(failure.GetMessage(), stoppedEarly.Error()):
		return stoppedEarly
	case strings.Contains(failure.GetMessage(), "the RTI daemon is shutting down"), strings.Contains(failure.GetMessage(), "the RTI daemon was shut down"):
		return stoppedEarly + Stopped(": "+failure.GetMessage())
	}
	return err
}

// advance runs the simulation to its end, with checkpoints if the job has them.
func (r *rank) advance(ctx context.Context, simulation federate.Simulation) (timing federate.Timing, err error) {
	s := r.saver
	if s == nil {
		return r.fed.Simulate(ctx, simulation)
	}
	s.started = time.Now()
	s.phase.Store(running)
	for end := simulation.End; ; s.reached = s.limit {
		due := s.due()
		s.limit = min(due, end)
		simulation.End = s.limit
		busy, err := s.runToLimit(ctx, simulation)
		if timing.Busy += busy; err == nil && due <= end && due != sim.Forever {
			err = s.checkpoint(ctx)
		}
		if err != nil {
			return timing, err
		}
		if s.limit == end {
			break
		}
	}
	s.phase.Store(finishing)
	timing.Busy += s.stalled // like every other stall, which the summary takes out of it again
	timing.Waiting = time.Since(s.started) - timing.Busy
	// No result may be sent while rank 0 still receives the records of a checkpoint.
	return timing, s.fed.Synchronize(ctx, "ended", s.awaited()...)
}

// due is the time of the next checkpoint. None is taken of a stretch in which nothing happens.
func (s *saver) due() time.Duration {
	every := s.job.Checkpoints.Every
	last := max(s.reached, s.quietUntil).Truncate(every)
	return last + min(every, sim.Forever-last)
}

// runToLimit returns when every rank has run all its events before the limit.
func (s *saver) runToLimit(ctx context.Context, simulation federate.Simulation) (busy time.Duration, err error) {
	// The second pass runs nothing. It moves the clock up to the limit, so that nobody waits for it.
	for range 2 {
		timing, err := s.fed.Simulate(ctx, simulation)
		if busy += timing.Busy; err != nil {
			return busy, err
		}
	}
	return busy, s.fed.Synchronize(ctx, "reached", s.awaited()...)
}

// checkpoint has the federation saved. That happens within Synchronize, which the request holds up.
func (s *saver) checkpoint(ctx context.Context) error {
	s.atLimit = true
	defer func() { s.atLimit = false }()
	if s.id == 0 {
		s.fed.RequestSave(false)
	}
	return s.fed.Synchronize(ctx, "saved", s.awaited()...)
}

// spentEarlier is the wall time that the run had taken before it was resumed.
func (j *Job) spentEarlier() time.Duration {
	if from := j.Checkpoints.From; from != nil {
		return from.Spent
	}
	return 0
}
