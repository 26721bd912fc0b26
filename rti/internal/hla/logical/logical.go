// Package logical converts between the HLA's two standard kinds of logical time and the RTI's nanoseconds.
package logical

import (
	"encoding/binary"
	"math"
	"strconv"
	"time"

	"github.com/fedsim-rti/fedsim/rti/tm"
)

// The names of the time implementations.
const (
	FloatName   = "HLAfloat64Time"
	IntegerName = "HLAinteger64Time"
)

// Time is a time or an interval as a federate gave it: an integer, or the bits of a float. Those
// that are not negative compare as their values do.
type Time int64

// Encode is as both implementations have it.
func (t Time) Encode() []byte { return binary.BigEndian.AppendUint64(make([]byte, 0, 8), uint64(t)) }

func (t Time) float() float64 { return math.Float64frombits(uint64(t)) }

func ofFloat(seconds float64) Time { return Time(math.Float64bits(seconds)) }

// Scale is a federation's time implementation. The zero value is floating-point seconds.
type Scale struct {
	// Tick is the unit of integer time.
	Tick time.Duration
}

// Named returns the implementation of a name. None means floating point, as in the standard.
func Named(name string) (Scale, bool) {
	if name == IntegerName {
		return Scale{Tick: time.Microsecond}, true
	}
	return Scale{}, name == "" || name == FloatName
}

// Name is the implementation's.
func (s Scale) Name() string {
	if s.Tick > 0 {
		return IntegerName
	}
	return FloatName
}

// Decode is false for what is not a number. A negative number gives a negative Time.
func (s Scale) Decode(data []byte) (Time, bool) {
	if len(data) != 8 {
		return 0, false
	}
	t := Time(binary.BigEndian.Uint64(data))
	if s.Tick == 0 && t.float() == 0 {
		return 0, true // it may have had a sign
	}
	return t, s.Tick > 0 || !math.IsNaN(t.float())
}

// Show writes a time for people.
func (s Scale) Show(t Time) string {
	if s.Tick > 0 {
		return strconv.FormatInt(int64(t), 10)
	}
	return strconv.FormatFloat(t.float(), 'g', -1, 64)
}

// Add is the sum that a federate would work out itself.
func (s Scale) Add(t, interval Time) Time {
	if s.Tick > 0 {
		return t + min(interval, math.MaxInt64-t)
	}
	return ofFloat(t.float() + interval.float())
}

// Sub is the interval from an earlier time.
func (s Scale) Sub(t, earlier Time) Time {
	if s.Tick > 0 {
		return t - earlier
	}
	return ofFloat(t.float() - earlier.float())
}

// Duration rounds to the nearest nanosecond. What lies beyond the RTI's 292 years is forever.
func (s Scale) Duration(t Time) time.Duration {
	if s.Tick > 0 {
		if time.Duration(t) >= tm.Forever/s.Tick {
			return tm.Forever
		}
		return time.Duration(t) * s.Tick
	}
	if t.float() >= float64(tm.Forever/time.Second) {
		return tm.Forever
	}
	seconds, fraction := math.Modf(t.float())
	return time.Duration(seconds)*time.Second + time.Duration(math.Round(fraction*1e9))
}

// Lookahead rounds down. Otherwise a federate that steps by a sixtieth of a second, and sends for its next
// step, would now and then have promised a nanosecond too much, and its message would come a step late.
func (s Scale) Lookahead(interval Time) time.Duration {
	d := s.Duration(interval)
	if d != tm.Forever && s.nearest(d) > interval {
		return d - 1
	}
	return d
}

// Slack is the most by which rounding can put a sum off, at times of up to twice t. It is zero for integers.
func (s Scale) Slack(t Time) time.Duration {
	if s.Tick > 0 {
		return 0
	}
	t = min(t, s.nearest(tm.Forever-1))
	return 1 + time.Duration(math.Round(2e9*((t+1).float()-t.float())))
}

// IsRound reports whether t is a whole number of nanoseconds, to which the interval adds with no error that shows.
func (s Scale) IsRound(t, interval Time) bool {
	return s.nearest(s.Duration(t)) == t && (s.Slack(t) <= 1 || s.Sub(s.Add(t, interval), t) == interval)
}

func (s Scale) nearest(d time.Duration) Time {
	switch {
	case s.Tick > 0 && d == tm.Forever:
		return math.MaxInt64
	case s.Tick > 0:
		return Time(d / s.Tick)
	case d == tm.Forever:
		return ofFloat(math.MaxFloat64)
	}
	return ofFloat(float64(d) / 1e9)
}

// Floor is a time whose Duration is not after d, and as near as can be.
func (s Scale) Floor(d time.Duration) Time {
	t := s.nearest(d)
	for s.Duration(t) > d {
		t--
	}
	return t
}

// Ceil is a time whose Duration is not before d, and as near as can be.
func (s Scale) Ceil(d time.Duration) Time {
	t := s.nearest(d)
	for s.Duration(t) < d {
		t++
	}
	return t
}
