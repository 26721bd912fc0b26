package figures

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"time"
)

const (
	maxIntervals = 1000
	// A bucket has the values that share their leading bits, and so differ by under 0.1%.
	bucketShift = 52 - 10
)

// Figure is all that was counted or measured under one name. Its fields are exported for checkpoints.
type Figure struct {
	Measured bool `json:"measured"`
	// Width is the least of 1, 2, 10, 20, 100 ns and so on with which the intervals reach the last value.
	Width     time.Duration     `json:"width_ns"`
	Intervals []Interval        `json:"intervals"`
	Buckets   map[uint32]Bucket `json:"buckets,omitempty"`
}

// Interval sums up the values of one span of time.
type Interval struct {
	Count uint64  `json:"n,omitempty"`
	Sum   sum     `json:"sum,omitzero"`
	Min   float64 `json:"min,omitempty"`
	Max   float64 `json:"max,omitempty"`
}

// Bucket counts nearly equal values.
type Bucket struct {
	Count uint64  `json:"n"`
	Least float64 `json:"least"`
}

func (v *Interval) merge(other *Interval) {
	switch {
	case v.Count == 0:
		*v = *other
	case other.Count > 0:
		v.Count, v.Min, v.Max = v.Count+other.Count, min(v.Min, other.Min), max(v.Max, other.Max)
		v.Sum.merge(&other.Sum)
	}
}

func (f *Figure) at(now time.Duration) *Interval {
	for now/f.Width >= maxIntervals {
		f.widen()
	}
	i := int(now / f.Width)
	if missing := i + 1 - len(f.Intervals); missing > 0 {
		f.Intervals = append(f.Intervals, make([]Interval, missing)...)
	}
	return &f.Intervals[i]
}

func (f *Figure) widen() {
	leading := f.Width
	for leading >= 10 {
		leading /= 10
	}
	factor := 2
	if leading != 1 {
		factor = 5
	}
	wider := make([]Interval, (len(f.Intervals)+factor-1)/factor)
	for i := range f.Intervals {
		wider[i/factor].merge(&f.Intervals[i])
	}
	f.Width, f.Intervals = f.Width*time.Duration(factor), wider
}

func (f *Figure) measure(now time.Duration, value float64) {
	if math.Abs(value) < 1/MaxValue {
		value = 0 // -0 too, which JSON would not bring back
	}
	one := Interval{Count: 1, Min: value, Max: value}
	one.Sum.add(value)
	f.at(now).merge(&one)
	f.addToBucket(uint32(math.Float64bits(value)>>bucketShift), Bucket{1, value})
}

func (f *Figure) addToBucket(key uint32, b Bucket) {
	if was, ok := f.Buckets[key]; ok {
		b = Bucket{was.Count + b.Count, min(was.Least, b.Least)}
	}
	f.Buckets[key] = b
}

func (f *Figure) merge(other *Figure) {
	for f.Width < other.Width {
		f.widen()
	}
	for i := range other.Intervals {
		f.at(time.Duration(i) * other.Width).merge(&other.Intervals[i])
	}
	for key, b := range other.Buckets {
		f.addToBucket(key, b)
	}
}

func (f *Figure) whole() (all Interval) {
	for i := range f.Intervals {
		all.merge(&f.Intervals[i])
	}
	return all
}

// percentile is the value at the nearest rank, or another that was measured and is under 0.1% less.
func (f *Figure) percentile(percent, count uint64) float64 {
	buckets := slices.SortedFunc(maps.Values(f.Buckets), func(a, b Bucket) int { return cmp.Compare(a.Least, b.Least) })
	rank := (percent*count + 99) / 100
	for _, b := range buckets {
		if b.Count >= rank {
			return b.Least
		}
		rank -= b.Count
	}
	return math.NaN()
}
