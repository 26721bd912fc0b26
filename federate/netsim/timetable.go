package netsim

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/fedsim-rti/fedsim/federate/sim"
)

// Mahimahi counts the 4 bytes that a TUN device puts before each packet.
const (
	deliveryBytes    = 1504
	deliveryOverhead = 4
	// maxBurst is the most deliveries that count at one instant, so that their nanobits fit 63 bits.
	maxBurst = 1 << 19
)

// timetable is all that one direction of a link is given by its Changes. They are known in advance, so they take no events.
type timetable struct {
	Direction
	position               uint32 // among all
	bandwidth, delay, loss timeline
}

// timetables has one for each direction that has Changes, in the order of their first.
type timetables struct {
	all   []*timetable
	byArc map[uint32]*timetable
}

func (cfg *Config) timetables() (s timetables) {
	if len(cfg.Changes) == 0 {
		return s
	}
	s.byArc = map[uint32]*timetable{}
	curves := map[*LinkTrace][3]piece{}
	for _, c := range cfg.Changes {
		one := s.byArc[uint32(c.arc())]
		if one == nil {
			l := &cfg.Links[c.Link]
			one = &timetable{
				c.Direction, uint32(len(s.all)), constant(uint64(l.Bandwidth)), constant(uint64(l.Delay)), constant(fraction(cfg.policyOf(c.Link).Loss)),
			}
			s.all, s.byArc[uint32(c.arc())] = append(s.all, one), one
		}
		if _, known := curves[c.Trace]; !known {
			curves[c.Trace] = c.Trace.pieces()
		}
		for i, t := range one.timelines() {
			if p := curves[c.Trace][i]; p.curve != nil {
				*t = append(*t, piece{from: c.At + p.from, curve: p.curve})
			}
		}
	}
	for _, one := range s.all {
		for _, t := range one.timelines() {
			*t = t.inOrder()
		}
	}
	return s
}

func (s *timetable) timelines() [3]*timeline { return [3]*timeline{&s.bandwidth, &s.delay, &s.loss} }

func constant(value uint64) timeline {
	return timeline{{curve: (&curve{times: []time.Duration{0}, values: []uint64{value}}).seal()}}
}

// inOrder keeps the last of the pieces that start together.
func (t timeline) inOrder() (kept timeline) {
	slices.SortStableFunc(t, func(a, b piece) int { return cmp.Compare(a.from, b.from) })
	for i, p := range t {
		if i+1 < len(t) && t[i+1].from == p.from {
			continue
		}
		if len(kept) > 0 {
			p.before = kept.integral(p.from)
		}
		kept = append(kept, p)
	}
	return kept
}

// pieces are in the order of [timetable.timelines]. Each starts at its first step.
func (t *LinkTrace) pieces() [3]piece {
	all := [3]piece{
		pieceOf(t.Bandwidth, t.Period, func(v int64) uint64 { return uint64(v) }),
		pieceOf(t.Delay, t.Period, func(v time.Duration) uint64 { return uint64(v) }),
		pieceOf(t.Loss, t.Period, fraction),
	}
	if len(t.Deliveries) > 0 {
		all[0].curve = t.deliveryCurve()
	}
	return all
}

func pieceOf[T any](steps []Step[T], period time.Duration, value func(T) uint64) piece {
	if len(steps) == 0 {
		return piece{}
	}
	k := &curve{period: period}
	for _, s := range steps {
		k.add(s.Time-steps[0].Time, value(s.Value))
	}
	return piece{from: steps[0].Time, curve: k.seal()}
}

// deliveryCurve offers each delivery in the nanosecond before its time, so that it takes only what was waiting.
// Nothing waits before 0, and deliveries at that time count only in later periods, beside the last of the one before.
func (t *LinkTrace) deliveryCurve() *curve {
	steps := 2*len(t.Deliveries) + 1 // at most
	k := &curve{times: make([]time.Duration, 0, steps), values: make([]uint64, 0, steps), period: t.Period, deliveries: true}
	k.add(0, 0)
	first, _ := slices.BinarySearch(t.Deliveries, 1)
	times := t.Deliveries[first:]
	if t.Period > 0 && first > 0 {
		times = slices.Concat(times, slices.Repeat([]time.Duration{t.Period}, first))
	}
	var burst uint64
	for i, at := range times {
		if burst++; i+1 < len(times) && times[i+1] == at {
			continue
		}
		if k.add(at-1, min(burst, maxBurst)*deliveryBytes*nanobitsPerByte); at != t.Period {
			k.add(at, 0)
		}
		burst = 0
	}
	return k.seal()
}

func (s *timetable) leastDelay() time.Duration {
	least := uint64(MaxDelay)
	for _, p := range s.delay {
		least = min(least, p.least)
	}
	return time.Duration(least)
}

// peakBandwidth is at least 1.
func (s *timetable) peakBandwidth() int64 {
	most := uint64(1)
	for _, p := range s.bandwidth {
		most = max(most, p.most)
	}
	return int64(min(most, MaxBandwidth))
}

// levels are the times of a byte at the highest and the lowest bandwidth, with each trace at its mean, and without 0.
func (s *timetable) levels() (fastest, slowest byteTime) {
	fastest = math.MaxUint64
	for _, p := range s.bandwidth {
		if mean := p.mean(); mean >= 1 {
			level := newByteTime(int64(min(mean, MaxBandwidth)))
			fastest, slowest = min(fastest, level), max(slowest, level)
		}
	}
	return min(fastest, slowest), slowest
}

// byteTime is for those who go by the link's present rate. Deliveries have only a mean.
func (s *timetable) byteTime(now time.Duration) byteTime {
	rate, _ := s.bandwidth.at(now)
	if p, _ := s.bandwidth.find(now); p.deliveries {
		rate = uint64(p.mean())
	}
	return newByteTime(int64(min(max(rate, 1), MaxBandwidth)))
}

func (s *timetable) delayAt(now time.Duration) time.Duration {
	delay, _ := s.delay.at(now)
	return time.Duration(delay)
}

// overhead is the bytes that each packet takes beyond its size.
func (s *timetable) overhead(now time.Duration) uint64 {
	if p, _ := s.bandwidth.find(now); p.deliveries {
		return deliveryOverhead
	}
	return 0
}

// transmitter is how far a link has got with what it was given.
type transmitter struct {
	free  time.Duration
	spare uint64 // the nanobits that it can still send at that instant
}

// send returns the transmitter after it has sent some more bytes. It is free at Forever if they never leave.
func (s *timetable) send(t transmitter, bytes uint64) transmitter {
	const most = 1 << 29 // whose nanobits fit 63 bits
	for bytes > 0 && t.free != sim.Forever {
		part := min(bytes, most)
		if bytes -= part; part*nanobitsPerByte <= t.spare {
			t.spare -= part * nanobitsPerByte
		} else {
			t.free, t.spare = s.bandwidth.supply(t.free, part*nanobitsPerByte-t.spare)
		}
	}
	return t
}
