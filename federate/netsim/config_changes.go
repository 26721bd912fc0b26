package netsim

import (
	"errors"
	"fmt"
	"slices"
	"time"
)

// Change has one direction of a link follow a LinkTrace from some time on. It replaces only the properties
// that the trace has. Each holds until a later Change gives it too; of two at one time, the later in the list wins.
//
// A packet is sent at the bandwidth of each instant, and gets the delay and the loss of the instant at which
// its last bit leaves. It never overtakes another. Routes take no notice of changes.
type Change struct {
	Direction
	At    time.Duration
	Trace *LinkTrace // which many changes may share
}

// LinkTrace is how a link's properties go, in times since its Change. Those of each list rise.
type LinkTrace struct {
	Bandwidth []Step[int64] // bits a second, which may be 0
	Delay     []Step[time.Duration]
	Loss      []Step[float64]
	// Deliveries takes the place of Bandwidth, and has the delivery opportunities of Mahimahi's mm-link. Each can
	// carry 1,504 bytes of the packets that are waiting by then, which take 4 more than their size. Times may repeat.
	Deliveries []time.Duration
	// Period, if above 0, has the trace repeat. It is after every step, and not before the last delivery.
	// Without it the last steps hold, and no deliveries follow the last.
	Period time.Duration
}

// Step is a value that holds from a time until the next step.
type Step[T any] struct {
	Time  time.Duration
	Value T
}

// LinksAtLeastDelay returns Links with the least delay that each ever has, which is what a lookahead may
// count on. The caller must not change them. The Changes must be valid.
func (cfg *Config) LinksAtLeastDelay() []Link {
	if !slices.ContainsFunc(cfg.Changes, func(c Change) bool { return len(c.Trace.Delay) > 0 }) {
		return cfg.Links
	}
	links := slices.Clone(cfg.Links)
	for _, s := range cfg.timetables().all {
		links[s.Link].Delay = min(links[s.Link].Delay, s.leastDelay())
	}
	return links
}

// MeanBandwidths has the bits a second that each direction with Changes offers, on average, from 0 until a time.
func (cfg *Config) MeanBandwidths(until time.Duration) map[Direction]float64 {
	means, until := map[Direction]float64{}, max(until, 1)
	for _, s := range cfg.timetables().all {
		means[s.Direction] = s.bandwidth.integral(until) / float64(until)
	}
	return means
}

func (cfg *Config) checkChanges() error {
	checked, gateways := map[*LinkTrace]bool{}, map[uint32]bool{}
	for _, g := range cfg.Gateways {
		gateways[g.Node] = true
	}
	for i, c := range cfg.Changes {
		err := checkLinkExists(c.Link, len(cfg.Links))
		switch {
		case err != nil:
		case c.Trace == nil:
			err = errors.New("it has no trace")
		case c.At < 0 || c.At > maxChangeTime:
			err = fmt.Errorf("it comes at %v: that must be 0 to %v", c.At, maxChangeTime)
		case len(c.Trace.Delay) > 0 && (gateways[cfg.Links[c.Link].From] || gateways[cfg.Links[c.Link].To]):
			err = errors.New("the delay of a gateway's link is its lookahead, and can't change")
		case !checked[c.Trace]:
			checked[c.Trace], err = true, c.Trace.check()
		}
		if err != nil {
			return fmt.Errorf("change %d: %w", i, err)
		}
	}
	return nil
}

// maxChangeTime keeps a sum of a few such times below the horizon.
const maxChangeTime = horizon / 8

func (t *LinkTrace) check() error {
	if t.Period < 0 || t.Period > maxChangeTime {
		return fmt.Errorf("the period is %v: it must be 0 to %v", t.Period, maxChangeTime)
	}
	end := maxChangeTime
	if t.Period > 0 {
		end = t.Period
	}
	switch last := len(t.Deliveries) - 1; {
	case last >= 0 && len(t.Bandwidth) > 0:
		return errors.New("it has both bandwidths and deliveries")
	case last >= 0 && (t.Deliveries[0] < 0 || t.Deliveries[last] > end || !slices.IsSorted(t.Deliveries)):
		return fmt.Errorf("the deliveries must be in order, from 0 to %v", end)
	}
	return errors.Join(checkSteps("bandwidth", t.Bandwidth, MaxBandwidth, end), checkSteps("delay", t.Delay, MaxDelay, end), checkSteps("loss", t.Loss, 1, end))
}

func checkSteps[T int64 | time.Duration | float64](name string, steps []Step[T], most T, end time.Duration) error {
	for i, s := range steps {
		if inRange := s.Value >= 0 && s.Value <= most; !inRange { // which NaN is not
			return fmt.Errorf("the %s at %v is %v: it must be 0 to %v", name, s.Time, s.Value, most)
		}
		if s.Time < 0 || s.Time >= end || i > 0 && s.Time <= steps[i-1].Time {
			return fmt.Errorf("a step of the %s is at %v: the times must rise, from 0 to before %v", name, s.Time, end)
		}
	}
	return nil
}
