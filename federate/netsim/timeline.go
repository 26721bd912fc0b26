package netsim

import (
	"math"
	"math/bits"
	"slices"
	"sort"
	"time"

	"github.com/fedsim-rti/fedsim/federate/sim"
)

// A bandwidth in bits a second is also one in nanobits a nanosecond, so capacity is counted exactly in those.
const nanobitsPerByte = 8 * uint64(time.Second)

// curve is one property of a LinkTrace.
type curve struct {
	times  []time.Duration // from 0
	values []uint64
	period time.Duration // or 0

	least, most uint64
	before      []float64 // by step: the integral up to it
	perPeriod   uint64    // the integral over a period, up to the largest uint64
	deliveries  bool      // each is a nanosecond of very high bandwidth
}

// add takes steps in order. One at the time of the last replaces that.
func (k *curve) add(at time.Duration, value uint64) {
	if last := len(k.times) - 1; last >= 0 && k.times[last] == at {
		k.times, k.values = k.times[:last], k.values[:last]
	}
	if last := len(k.times) - 1; last < 0 || k.values[last] != value {
		k.times, k.values = append(k.times, at), append(k.values, value)
	}
}

// seal follows the last add.
func (k *curve) seal() *curve {
	k.least, k.most, k.before = slices.Min(k.values), slices.Max(k.values), make([]float64, len(k.times))
	if len(k.times) == 1 {
		k.period = 0
	}
	for i, value := range k.values {
		end := k.period
		if i+1 < len(k.times) {
			end = k.times[i+1]
			k.before[i+1] = k.before[i] + float64(float64(value)*float64(end-k.times[i]))
		}
		k.perPeriod += min(product(value, max(end-k.times[i], 0)), math.MaxUint64-k.perPeriod)
	}
	return k
}

// product stops at the largest uint64.
func product(rate uint64, d time.Duration) uint64 {
	high, low := bits.Mul64(rate, uint64(d))
	if high != 0 {
		return math.MaxUint64
	}
	return low
}

// find returns the step that holds at a time, and when its period began.
func (k *curve) find(at time.Duration) (step int, lap time.Duration) {
	if k.period > 0 {
		lap = at - at%k.period
	}
	step, exact := slices.BinarySearch(k.times, at-lap)
	if !exact {
		step--
	}
	return step, lap
}

// end is when a step is over.
func (k *curve) end(step int, lap time.Duration) time.Duration {
	switch {
	case step+1 < len(k.times):
		return lap + k.times[step+1]
	case k.period > 0:
		return lap + k.period
	}
	return sim.Forever
}

func (k *curve) integral(until time.Duration) float64 {
	within := func(step int, at time.Duration) float64 {
		return k.before[step] + float64(float64(k.values[step])*float64(at-k.times[step]))
	}
	step, lap := k.find(until)
	sum := within(step, until-lap)
	if lap > 0 {
		sum += float64(float64(lap/k.period) * within(len(k.times)-1, k.period))
	}
	return sum
}

// mean is over a period, or else up to the last step.
func (k *curve) mean() float64 {
	if span := max(k.period, k.times[len(k.times)-1]); span > 0 {
		return k.integral(span) / float64(span)
	}
	return float64(k.values[0])
}

// piece is a curve that starts at some time.
type piece struct {
	from time.Duration
	*curve
	before float64 // the timeline's integral up to it
}

// timeline is one property of a link direction throughout a run. Its first piece starts at 0.
type timeline []piece

// find returns the piece that holds at a time, and when it is over.
func (t timeline) find(at time.Duration) (p *piece, end time.Duration) {
	i := sort.Search(len(t), func(i int) bool { return t[i].from > at })
	if i < len(t) {
		return &t[i-1], t[i].from
	}
	return &t[i-1], sim.Forever
}

// at returns the value at a time, and a later time until which it holds.
func (t timeline) at(now time.Duration) (value uint64, until time.Duration) {
	p, end := t.find(now)
	step, lap := p.find(now - p.from)
	return p.values[step], min(after(p.from, p.end(step, lap)), end)
}

func (t timeline) integral(until time.Duration) float64 {
	p, _ := t.find(until)
	return p.before + p.integral(until-p.from)
}

// supply returns when a bandwidth that starts to be used at a time has given so many nanobits, and what is left
// of that last nanosecond's. It returns Forever if that is beyond the horizon.
func (t timeline) supply(now time.Duration, need uint64) (done time.Duration, spare uint64) {
	for now <= horizon {
		p, end := t.find(now)
		if p.period > 0 && need > p.perPeriod { // whole periods give the same, wherever they start
			laps := min((need-1)/p.perPeriod, uint64((end-now)/p.period))
			if now, need = now+time.Duration(laps)*p.period, need-laps*p.perPeriod; now > horizon {
				break
			}
		}
		for step, lap := p.find(now - p.from); now < min(end, horizon+1); {
			rate, until := p.values[step], min(after(p.from, p.end(step, lap)), end, horizon+1)
			if offered := product(rate, until-now); offered < need {
				now, need = until, need-offered
			} else {
				takes := (need-1)/rate + 1
				return now + time.Duration(takes), takes*rate - need
			}
			if step++; step == len(p.times) {
				step, lap = 0, lap+p.period
			}
		}
	}
	return sim.Forever, 0
}
