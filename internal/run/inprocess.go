package run

import (
	"context"
	"math"
	"runtime"
	"time"

	"go.uber.org/zap"
	"golang.org/x/sync/errgroup"

	"github.com/fedsim-rti/fedsim/federate"
	"github.com/fedsim-rti/fedsim/internal/extension"
	"github.com/fedsim-rti/fedsim/internal/output/result"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti"
)

const pollEvery = 100 * time.Millisecond

// InProcess runs the daemon and every federate as goroutines, joined by pipes in memory.
func InProcess(ctx context.Context, j *Job, config federate.Config, folder *result.Folder, progress Progress) (*result.Summary, error) {
	server := privateDaemon(config.Logger, j)
	defer server.Stop()
	return runRanks(ctx, server, j, config, folder, progress)
}

// privateDaemon serves one run. It has no other federation to protect, and so no limit on memory.
func privateDaemon(log *zap.Logger, j *Job, options ...rti.Option) *rti.Server {
	options = append(options, rti.WithLimits(rti.Limits{FederationMemory: math.MaxInt64}), rti.WithStallAfter(j.Watching.StallAfter),
		extension.NetworkStatus(j.Watching.Page != nil).(rti.Option))
	return rti.NewServer(log, options...)
}

func runRanks(ctx context.Context, server *rti.Server, j *Job, config federate.Config, folder *result.Folder, progress Progress) (*result.Summary, error) {
	config.Local = server
	stop := Watch(func() *pb.StatusResponse { return server.Status("") }, progress)
	defer stop()
	defer j.Watching.Follow(server.Inspect)()

	// Set-up needs memory for the whole network for a moment, so federates take turns at it.
	turns := make(chan struct{}, runtime.GOMAXPROCS(0))
	build := func(id int) (*simulator, error) {
		turns <- struct{}{}
		defer func() { <-turns }()
		return j.build(id)
	}
	summaries := make([]*result.Summary, j.federates())
	group, ctx := errgroup.WithContext(ctx)
	for id := range summaries {
		group.Go(func() (err error) {
			r := &rank{job: j, id: id, config: config, folder: folder, build: build}
			summaries[id], err = r.run(ctx)
			return err
		})
	}
	err := group.Wait()
	return summaries[0], err
}

// Watch polls the status of a daemon with one federation, and reports its progress until stopped.
func Watch(status func() *pb.StatusResponse, progress Progress) (stop func()) {
	stopping, stopped := make(chan struct{}), make(chan struct{})
	go func() {
		defer close(stopped)
		ticker := time.NewTicker(pollEvery)
		defer ticker.Stop()
		for {
			select {
			case <-stopping:
				return
			case <-ticker.C:
			}
			for _, federation := range status().GetFederations() {
				slowest, work := federate.Forever, uint64(0)
				for _, f := range federation.GetFederates() {
					slowest, work = min(slowest, time.Duration(f.GetTimeNs())), work+f.GetWork()
				}
				if work > 0 && slowest != federate.Forever {
					progress(slowest, work)
				}
			}
		}
	}()
	return func() {
		close(stopping)
		<-stopped
	}
}
