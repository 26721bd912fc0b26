package partition

import (
	"math"
	"time"
)

const (
	// leastGain is the share of one federate's time that a split must save.
	leastGain = 0.05
	// joining is about what it takes to start and finish a run in step with others.
	joining = 100 * time.Microsecond
)

// Prices say what a plan's events and exchanges cost.
type Prices struct {
	Event time.Duration
	// Crossing is what an event between federates costs at each end.
	Crossing time.Duration
	// Exchange is what a federate with so many neighbours spends on them in each lookahead.
	Exchange func(neighbors int) time.Duration
}

// An Estimate is a run's wall time, in seconds.
type Estimate struct {
	Alone float64 // on one federate
	Split float64 // at the pace of the federate that has most to do
	Even  float64 // if all had the mean federate's load
	// Exchange is the time that the federate with the most neighbours spends on them in each lookahead.
	Exchange time.Duration
}

// Estimate prices a run in which every federate has a core. All exchange messages once in the shortest lookahead.
func (p *Plan) Estimate(duration time.Duration, prices Prices) Estimate {
	active, share := p.Span(duration), 1.0
	if duration.Seconds() < p.span {
		share = duration.Seconds() / p.span
	}
	event, crossing := share*prices.Event.Seconds(), share*prices.Crossing.Seconds()
	events := p.meanLoad() * float64(p.Federates)
	e := Estimate{Alone: events * event}
	if p.Federates == 1 {
		e.Split, e.Even = e.Alone, e.Alone
		return e
	}
	// A lookahead without any event is skipped.
	windows := min(math.Ceil(active.Seconds()/max(p.Lookahead(), 1).Seconds()), events*share)
	for rank, crossings := range p.Crossings() {
		neighbors, _ := p.Outgoing(rank)
		exchange := prices.Exchange(neighbors)
		lost := joining.Seconds() + float64(crossings*crossing) + float64(windows*exchange.Seconds())
		e.Exchange = max(e.Exchange, exchange)
		e.Split = max(e.Split, float64(p.Load[rank]*event)+lost)
		e.Even = max(e.Even, float64(p.meanLoad()*event)+lost)
	}
	return e
}

// Beats reports whether a time is enough shorter than one federate's to be worth more processes.
func (e Estimate) Beats(seconds float64) bool { return seconds < (1-leastGain)*e.Alone }

// Brief reports whether there are too few events for any split to pay, even one that exchanges nothing.
func (e Estimate) Brief() bool { return !e.Beats(float64(e.Alone/2) + joining.Seconds()) }

// Worthwhile reports whether every federate has work, and the mean one has enough to pay for its
// exchanges and crossings. It is true of a plan for one federate.
func (p *Plan) Worthwhile(duration time.Duration, prices Prices) bool {
	e := p.Estimate(duration, prices)
	return p.Federates == 1 || p.Idle() == 0 && e.Beats(e.Even)
}

// Fastest plans for up to so many cores, and returns the plan that should take least time.
// It tries ever fewer federates, until even a perfect split among them could not win.
func Fastest(cores int, duration time.Duration, prices Prices, plan func(federates int) (*Plan, error)) (*Plan, error) {
	var best *Plan
	least := math.Inf(1)
	for n := cores; n > 1; {
		p, err := plan(n)
		if err != nil {
			return nil, err
		}
		e := p.Estimate(duration, prices)
		if p.Idle() == 0 && e.Beats(e.Split) && e.Split <= least {
			best, least = p, e.Split
		}
		if p.Idle() > 0 {
			n -= p.Idle()
		} else {
			n = min(n-1, n*3/4)
		}
		if e.Alone/float64(max(n, 1)) > least {
			break
		}
	}
	if best == nil {
		return plan(1)
	}
	return best, nil
}
