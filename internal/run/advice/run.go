// Package advice works out, from what a run measured, what held it back and what to try.
package advice

import (
	"cmp"
	"slices"
	"time"
)

// Run is what is known of a finished run. Times are seconds of wall time.
type Run struct {
	Setup float64
	// Saving is the time that checkpoints took, and Every is the simulated time between them.
	Saving float64
	Every  time.Duration
	// Memory bounds each federate, or is 0.
	Memory    int64
	Federates []Federate
	// Outside names the federates behind gateways.
	Outside []string

	Sequential, InProcess, ViaRTI bool
	// Exchange is about what a federate loses each time it must hear from another, by the transport in use.
	Exchange float64
	// Unforce has the flags that hand time management back to auto, if that would choose otherwise.
	Unforce []string

	// Partition is the method in use, and Split is what it made.
	Partition string
	Split     Split
	// Plan splits the model in another way. It reports false if that is too costly to find out.
	Plan func(method string, federates int) (Split, bool)
}

// Federate is one federate's measurements.
type Federate struct {
	Busy, Waiting, Disk float64
	Events, Windows     uint64
	// Spilled is the size of its spill file.
	Spilled int64
	// Processor is the processor time that its process used meanwhile.
	Processor float64
	// Pool names the cores that it may run on. Federates with the same name share them.
	Pool  string
	Cores int
}

// Split is what a partition promises.
type Split struct {
	Lookahead time.Duration // 0 if no federate sends to another
	Link      string        // that sets it, if the model is a network
	// Heaviest is the busiest federate's expected share of all events.
	Heaviest float64
	// Windows is how many lookaheads the model is active for.
	Windows float64
	// Worthwhile says that each federate has enough work between exchanges to pay for them.
	Worthwhile bool
}

// wall is the length of the run, without set-up and without any earlier run that it resumed.
func (r *Run) wall() float64 {
	return r.most(func(f Federate) float64 { return f.Busy + f.Waiting + f.Disk })
}

func (r *Run) most(of func(Federate) float64) (most float64) {
	for _, f := range r.Federates {
		most = max(most, of(f))
	}
	return most
}

func (r *Run) total(of func(Federate) float64) (total float64) {
	for _, f := range r.Federates {
		total += of(f)
	}
	return total
}

func busy(f Federate) float64      { return f.Busy }
func disk(f Federate) float64      { return f.Disk }
func processor(f Federate) float64 { return f.Processor }

// busiest is the rank that ran events for longest.
func (r *Run) busiest() int {
	top := slices.MaxFunc(r.Federates, func(a, b Federate) int { return cmp.Compare(a.Busy, b.Busy) })
	return slices.Index(r.Federates, top)
}

// pool is some cores, and the federates that share them.
type pool struct{ cores, federates int }

// pools returns the most crowded pool, and the cores of all together.
func (r *Run) pools() (crowded pool, cores int) {
	sharing := map[string]int{}
	for _, f := range r.Federates {
		if sharing[f.Pool]++; sharing[f.Pool] == 1 {
			cores += f.Cores
		}
		if p := (pool{f.Cores, sharing[f.Pool]}); p.federates*crowded.cores >= crowded.federates*p.cores {
			crowded = p
		}
	}
	return crowded, cores
}

// served is the share of their busy time for which the federates really had a core. It errs high,
// since a process also computes while it waits.
func (r *Run) served() float64 {
	if r.InProcess {
		return r.most(processor) / r.total(busy)
	}
	return r.total(processor) / r.total(busy)
}

// work is the time that one core would need for all events, or a little more.
func (r *Run) work() float64 { return r.total(busy) * min(r.served(), 1) }

// thinWindow is the seconds of events between exchanges below which waiting is blamed on the lookahead.
const thinWindow = 200e-6

// gains reports whether another split should be clearly faster, with what it costs in exchanges.
func (r *Run) gains(other Split) bool {
	expected := func(s Split) float64 { return s.Heaviest*r.work() + s.Windows*r.Exchange }
	return other.Worthwhile && expected(other) < 0.9*expected(r.Split)
}
