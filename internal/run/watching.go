package run

import (
	"time"

	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"

	"github.com/fedsim-rti/fedsim/federate"
	"github.com/fedsim-rti/fedsim/internal/extension"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// Watching says how a run is watched. Its zero value only reports stalls, after the default time.
type Watching struct {
	StallAfter time.Duration
	Page       Follower // may be nil
}

// A Follower asks a daemon for its status now and then, and once more when it is stopped.
type Follower interface {
	Follow(inspect func(*pb.StatusRequest) *pb.StatusResponse) (stop func())
}

// Follow shows a daemon on the page, if there is one.
func (w Watching) Follow(inspect func(*pb.StatusRequest) *pb.StatusResponse) (stop func()) {
	if w.Page == nil {
		return func() {}
	}
	return w.Page.Follow(inspect)
}

func (r *rank) startWatching() (err error) {
	if extension.Watched(r.fed) {
		r.watcher, err = r.simulator.instance.watch(r.fed.Now())
	}
	return err
}

// annotate adds to a rank's progress what only the job knows.
func (r *rank) annotate(progress *pb.Progress) {
	if now := time.Duration(progress.GetTimeNs()); r.watcher != nil {
		progress.Network = r.watcher(now, now >= r.job.Scenario.Duration)
	}
	progress.Unit, progress.DiskNs, progress.EndNs = r.job.WorkUnit(), int64(r.simulator.spill.traffic().Stalled), 0
	if end := r.job.Scenario.Duration; end != federate.Forever {
		progress.EndNs = int64(end) // and not the next checkpoint
	}
}

// withoutErrors drops the errors from a log that shows only problems, and keeps its warnings.
func withoutErrors(log *zap.Logger) *zap.Logger {
	if log == nil || !log.Core().Enabled(zap.WarnLevel) {
		return nil
	}
	if log.Core().Enabled(zap.InfoLevel) {
		return log
	}
	return log.WithOptions(zap.IncreaseLevel(zap.LevelEnablerFunc(func(level zapcore.Level) bool { return level == zap.WarnLevel })))
}
