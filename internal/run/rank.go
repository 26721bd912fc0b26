package run

import (
	"context"
	"runtime/debug"
	"time"

	"go.uber.org/zap"

	"github.com/fedsim-rti/fedsim/federate"
	"github.com/fedsim-rti/fedsim/internal/extension"
	"github.com/fedsim-rti/fedsim/internal/federation/auto"
	"github.com/fedsim-rti/fedsim/internal/machine/memory"
	"github.com/fedsim-rti/fedsim/internal/output/result"
	"github.com/fedsim-rti/fedsim/internal/run/gateway"
	"github.com/fedsim-rti/fedsim/internal/run/recorder"
	"github.com/fedsim-rti/fedsim/rti/tm"
)

// rank is one of a job's federates, at work.
type rank struct {
	job    *Job
	id     int
	config federate.Config
	folder *result.Folder // rank 0's
	build  func(id int) (*simulator, error)

	fed       *federate.Federate
	streams   *streams
	simulator *simulator         // once it is built
	border    *gateway.Border    // nil unless the scenario has gateways
	saver     *saver             // nil unless the job has checkpoints
	recorder  *recorder.Recorder // rank 0's, if the job has outside federates

	watcher watcher // nil unless the daemon has a live page

	restored restored
	meter    meter
}

// Federate runs one rank of a job. The config says how to reach the federation; the job supplies
// the rest. Rank 0 drafts the whole result in folder, for the caller to publish, and returns its summary.
func Federate(ctx context.Context, j *Job, id int, config federate.Config, folder *result.Folder) (*result.Summary, error) {
	if config.Fingerprint = j.fingerprint(); config.TimeManagement.GetName() != "" {
		config.Fingerprint = "build" + extension.Build() + "-" + config.Fingerprint
	}
	r := &rank{job: j, id: id, config: config, folder: folder, build: j.buildAlone}
	return r.run(ctx)
}

func (r *rank) run(ctx context.Context) (summary *result.Summary, err error) {
	r.config.Name, r.config.Federates, r.config.WaitFor = RankName(r.id), r.job.federates(), r.awaited()
	if r.config.Logger == nil {
		r.config.Logger = zap.NewNop()
	}
	if plan := r.job.Plan; plan != nil {
		r.config.EventRate, r.config.EventCost = r.job.Rates()[r.id], r.job.Costs().Event
		for _, c := range plan.ChannelsFrom(r.id) {
			r.config.Channels = append(r.config.Channels, federate.Channel{To: RankName(c.To), Lookahead: c.Lookahead})
		}
	}
	r.config.Direct = !r.config.Hosted && r.config.Local == nil
	r.config.TimeManagement = auto.WithParameters(r.job.Paging.prefer(r.config.TimeManagement), r.job.Scenario.ParametersOf)
	r.expectOutside()
	r.openRecorder()
	defer r.recorder.Close()
	ctx, done := r.prepareSaving(ctx)
	defer done()
	defer func() { err = r.saver.explain(err) }()
	if r.config.NotRegulating = len(r.config.Channels) == 0; r.config.NotRegulating {
		r.config.Lookahead = tm.Forever // so that its one window is the whole run, if nobody sends to it either
	}
	r.holdForCheckpoints()
	if r.fed, err = r.meter.join(ctx, r.config); err != nil {
		return nil, err
	}
	r.streams = newStreams(r.fed, r.job.ranks())
	if summary, err = r.work(ctx); err == nil {
		err = r.fed.Resign(ctx)
	}
	if err != nil {
		r.fed.Abort(err)
		return nil, err
	}
	return summary, nil
}

// awaited names the ranks to wait for, leaving other federates out of it. The RTI adds the lists
// up, so only rank 0 needs to give them all.
func (r *rank) awaited() []string {
	if r.id == 0 {
		return r.job.ranks()
	}
	return []string{RankName(0)}
}

func (r *rank) work(ctx context.Context) (summary *result.Summary, err error) {
	chosen, reason := r.fed.TimeManagement()
	r.config.Logger.Info("joined", zap.String("tm", auto.Describe(chosen)), zap.String("reason", reason))
	if err := r.border.Subscribe(ctx, r.fed); err != nil {
		return nil, err
	}
	built := r.fed.Task("setting up")
	if r.simulator, err = r.buildWatching(ctx); err == nil {
		defer r.simulator.close()
		err = r.finishSetup(ctx)
	}
	if built(); err != nil {
		return nil, err
	}
	own, err := r.simulate(ctx)
	if err != nil {
		return nil, err
	}
	r.config.Logger.Info("finished", zap.Uint64("events", own.Events), zap.Duration("busy", own.Timing.Busy))
	LiftBound() // a finished run is worth more than the last megabyte of its bound
	defer r.fed.Task("gathering the result")()
	if r.simulator.kernel.Discard(); r.config.Local == nil {
		debug.FreeOSMemory() // or the flows' results would come on top of the events' peak
	}
	if r.id == 0 {
		summary, err = r.collect(ctx, own)
	} else {
		err = r.sendResult(ctx, own)
	}
	if err != nil {
		return nil, err
	}
	// Nobody may report success before rank 0 has the whole result on disk, if only as a draft.
	return summary, r.fed.Synchronize(ctx, "written", r.awaited()...)
}

func (r *rank) finishSetup(ctx context.Context) error {
	if err := r.simulator.settle(r.config.Logger, len(r.job.OptionalFiles()) > 0); err != nil {
		return err
	}
	if err := r.restore(ctx); err != nil {
		return err
	}
	return r.simulator.spill.endSetup()
}

func (r *rank) simulate(ctx context.Context) (*totals, error) {
	if err := r.fed.Synchronize(ctx, "built", r.awaited()...); err != nil {
		return nil, err
	}
	s := r.simulator
	memory.Running()
	s.startSampling(r.job.Scenario.Duration)
	setup := time.Since(r.job.Began)
	simulation := federate.Simulation{
		Kernel: s.kernel, Ranks: r.job.ranks(), End: r.job.Scenario.Duration, Work: s.instance.work, AfterWindow: s.afterWindow,
		Annotate: r.annotate,
	}
	if err := r.attachBorder(&simulation); err != nil {
		return nil, err
	}
	if err := r.startWatching(); err != nil {
		return nil, err
	}
	r.meter.start(&simulation)
	timing, err := r.advance(ctx, simulation)
	if err != nil {
		return nil, err
	}
	sent, err := r.finish(ctx)
	own := s.totals(simulation.End, setup, timing)
	own.Sent.Statistics, own.Gateways, own.Restored, own.Usage = sent, r.border.Counts(), r.restored, r.meter.read(setup)
	return own, err
}

// buildWatching does not wait for a long set-up to end if the run has already failed.
func (r *rank) buildWatching(ctx context.Context) (*simulator, error) {
	var tick <-chan time.Time
	if r.saver != nil {
		tick = time.Tick(pollEvery + time.Duration(r.job.federates())*time.Millisecond) // each costs the daemon a look at all
	}
	for outcome := buildApart(r.build, r.id); ; {
		select {
		case built := <-outcome:
			return built.simulator, built.err
		case <-tick:
			// A request to save and stop reaches only a federate that waits, if just for itself.
			if err := r.fed.Synchronize(ctx, "building "+r.config.Name, r.config.Name); err != nil {
				return nil, err
			}
		case <-r.fed.Done():
			return nil, r.fed.Err()
		case <-ctx.Done():
			return nil, context.Cause(ctx)
		}
	}
}

// collect is rank 0's part once the run is over.
func (r *rank) collect(ctx context.Context, own *totals) (*result.Summary, error) {
	defer saveMemory()()
	c := newCollector(r.job)
	defer c.close()
	if err := r.receiveResults(ctx, c, own); err != nil {
		return nil, err
	}
	finished := time.Now()
	if err := r.awaitOutside(ctx); err != nil {
		return nil, err
	}
	if r.job.Scenario.OnlyOutside() { // the run is theirs, and the rank is done a lookahead before them
		c.summary.Run += time.Since(finished).Seconds()
	}
	c.topicNotes = r.topicNotes(ctx)
	if err := c.addRecorded(ctx, r.recorder); err != nil {
		return nil, err
	}
	chosen, reason := r.fed.TimeManagement()
	if r.job.Plan != nil {
		c.describeTimeManagement(chosen, reason)
	}
	if r.config.Local == nil {
		peak, err := r.daemonPeak(ctx)
		if err != nil {
			return nil, err
		}
		c.summary.PeakRSS = max(c.summary.PeakRSS, peak)
	}
	c.diagnose(r.config, chosen)
	return c.write(ctx, r.folder)
}
