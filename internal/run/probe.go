package run

import (
	"cmp"
	"context"
	"errors"
	"math"
	"runtime"
	"slices"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/fedsim-rti/fedsim/federate/sim"
	"github.com/fedsim-rti/fedsim/internal/machine/cores"
	"github.com/fedsim-rti/fedsim/internal/machine/memory"
)

const (
	// probeBytes bounds the footprint of the clusters that a probe builds.
	probeBytes = 64 * mebibyte
	// A probe counts no events of its first part, in which memory is touched for the first time.
	warmUpParts = 3
	// Fewer windows than this say little of how much they vary.
	leastWindows = 16
)

// Probed is what a piece of a run took, in all its kernels together.
type Probed struct {
	Busy   time.Duration
	Events uint64
	// Crossings counts an event between kernels once where it leaves, and once where it arrives.
	Crossings uint64
	// Unevenness is the standard deviation of a kernel's time for a window, as a share of its mean, beyond
	// what events at random times would give. It is known only of two kernels, after enough windows.
	Unevenness *float64
	// Crowded says that the kernels had their cores for under three quarters of the time.
	Crowded bool
}

func (p *Probed) add(other Probed) {
	p.Busy, p.Events, p.Crossings = p.Busy+other.Busy, p.Events+other.Events, p.Crossings+other.Crossings
}

// Probe runs the start of a planned job for about so long, in windows of the plan's lookahead, and times
// its events. A split job runs as two kernels side by side, since cores slow each other down.
// Of a large model only the first clusters run, and what they send to the others is lost.
func (j *Job) Probe(ctx context.Context, length time.Duration) (Probed, error) {
	piece, kernels, err := j.piece(probeBytes)
	if err != nil {
		return Probed{}, err
	}
	p := &probe{end: j.Scenario.Duration, lookahead: j.Plan.Lookahead()}
	for rank := range kernels {
		s, err := piece.buildForProbe(ctx, rank)
		if err != nil {
			return Probed{}, err
		}
		defer s.close()
		p.sides = append(p.sides, &probeSide{simulator: s})
	}
	return p.run(ctx, length)
}

// piece returns the job with the clusters that fit shared among so many kernels, and the rest on a further rank.
func (j *Job) piece(bytes int64) (piece *Job, kernels int, err error) {
	plan, footprints := *j.Plan, j.model().footprint()
	if len(footprints) == 0 || footprints[0] > bytes {
		return nil, 0, errors.New("no cluster of the model is small enough to try")
	}
	fitting := 0
	for ; fitting < len(footprints) && footprints[fitting] <= bytes; fitting++ {
		bytes -= footprints[fitting]
	}
	kernels = min(2, plan.Federates, cores.Threads())
	owner := slices.Repeat([]int{kernels}, len(footprints))
	for c, rank := range plan.Layout.Owner[:fitting] {
		if owner[c] = rank * kernels / plan.Federates; fitting < len(footprints) {
			owner[c], plan.Layout.Inner = c*kernels/fitting, nil
		}
	}
	plan.Layout.Owner = owner
	return &Job{Scenario: j.Scenario, Plan: &plan}, kernels, nil
}

func (j *Job) buildForProbe(ctx context.Context, rank int) (*simulator, error) {
	if ctx.Err() != nil {
		return nil, context.Cause(ctx)
	}
	defer saveMemory()()
	select {
	case built := <-buildApart(j.buildKernel, rank):
		return built.simulator, built.err
	case <-ctx.Done():
		return nil, context.Cause(ctx)
	}
}

// A probe runs kernels in lockstep. They hand batches over in memory, and the time that they wait is not counted.
type probe struct {
	end, lookahead time.Duration
	sides          []*probeSide

	arrived       atomic.Uint64 // calls of meet
	warm, stopped atomic.Bool
}

type probeSide struct {
	*simulator
	// What a side posts in one round is read in the next, so even and odd rounds have a post each.
	posts      [2]probePost
	cold, warm Probed
	windows    []float32 // the seconds that each took
}

type probePost struct {
	next    time.Duration // of its events, and of those that it has sent
	batches []sim.Batch
}

func (p *probe) run(ctx context.Context, length time.Duration) (Probed, error) {
	memory.Running()
	began, before := time.Now(), processorTime()
	defer time.AfterFunc(length/warmUpParts, func() { p.warm.Store(true) }).Stop()
	timed, cancel := context.WithTimeout(ctx, length)
	defer cancel()
	group, timed := errgroup.WithContext(timed)
	context.AfterFunc(timed, func() { p.stopped.Store(true) })
	for rank, side := range p.sides {
		defer interruptOften(side.kernel)()
		group.Go(func() error { return p.runSide(ctx, rank) })
	}
	err := group.Wait()
	var warm, all Probed
	for _, side := range p.sides {
		warm.add(side.warm)
		all.add(side.warm)
		all.add(side.cold)
	}
	if warm.Busy < all.Busy/2 { // the run was over so soon that its cold start matters
		warm = all
	}
	took := time.Since(began)
	warm.Crowded = took > length/warmUpParts && processorTime()-before < took*time.Duration(len(p.sides))*3/4
	if len(p.sides) == 2 && all.Events > 0 {
		warm.Unevenness = unevenness(p.sides[0].windows, p.sides[1].windows, all.Events)
	}
	return warm, cmp.Or(context.Cause(ctx), err)
}

// unevenness compares two kernels window by window, which leaves out what makes both slow, or one slow throughout.
func unevenness(a, b []float32, events uint64) *float64 {
	windows := min(len(a), len(b))
	var sumA, sumB, apart float64
	for i := range windows {
		sumA, sumB = sumA+float64(a[i]), sumB+float64(b[i])
	}
	if windows < leastWindows || sumA == 0 || sumB == 0 {
		return nil
	}
	for i := range windows {
		apart += math.Abs(float64(a[i])/sumA - float64(b[i])/sumB)
	}
	// Two normal draws lie 2/sqrt(pi) deviations apart on average, and a Poisson count's variance is its mean.
	variance := math.Pi*apart*apart/4 - 2*float64(windows)/float64(events)
	return new(math.Sqrt(max(variance, 0)))
}

func (p *probe) runSide(ctx context.Context, rank int) error {
	side := p.sides[rank]
	side.kernel.AllowAhead(p.end)
	side.startSampling(p.end)
	side.post(0)
	for round := 0; p.meet(round); round++ {
		next := sim.Forever
		for _, other := range p.sides {
			next = min(next, other.posts[round%2].next)
		}
		if next >= p.end {
			break
		}
		tally, began, before := &side.cold, time.Now(), side.kernel.Events()
		if p.warm.Load() {
			tally = &side.warm
		}
		received, err := p.deliver(rank, round)
		if err != nil {
			return err
		}
		if until := next + min(p.lookahead, p.end-next); side.kernel.Next() < until {
			if err := cmp.Or(side.kernel.Run(until), side.afterWindow(ctx)); err != nil {
				return err
			}
		}
		sent := side.post(round + 1)
		took := time.Since(began)
		side.windows = append(side.windows, float32(took.Seconds()))
		if events := side.kernel.Events() - before; events > 0 {
			tally.add(Probed{Busy: took, Events: events, Crossings: received + sent})
		}
	}
	return nil
}

// meet waits until all sides have reached a round, and reports false if the probe is stopped first.
// It spins as a rank does, since a core that slept would run its next events more slowly.
func (p *probe) meet(round int) bool {
	p.arrived.Add(1)
	for spins := 1; !p.stopped.Load(); spins++ {
		if p.arrived.Load() >= uint64((round+1)*len(p.sides)) {
			return true
		}
		if spins%4096 == 0 {
			runtime.Gosched()
		}
	}
	return false
}

func (p *probe) deliver(rank, round int) (events uint64, err error) {
	for _, other := range p.sides {
		for _, batch := range other.posts[round%2].batches {
			if batch.To == rank && batch.Earliest != sim.Forever {
				events += uint64(batch.Events)
				err = cmp.Or(err, p.sides[rank].kernel.Deliver(batch.Earliest, batch.Packed))
			}
		}
	}
	return events, err
}

// post leaves what the others need for a round, and counts the events that it sends.
func (s *probeSide) post(round int) (events uint64) {
	post := &s.posts[round%2]
	s.kernel.Reuse(post.batches)
	post.next, post.batches = s.kernel.Next(), s.kernel.TakeBatches()
	for _, batch := range post.batches {
		post.next, events = min(post.next, batch.Earliest), events+uint64(batch.Events)
	}
	return events
}
