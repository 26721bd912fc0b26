// Package histogram counts times in buckets that are narrow in proportion to their values, so that
// any number of them take bounded memory and give percentiles with a known relative error.
package histogram

import (
	"math/bits"
	"time"
)

// An octave has 1<<precision buckets, so a bucket's middle is within 1/512 of all that it holds.
// Up to 511 ns, each time has a bucket of its own.
const precision = 8

// Bucket numbers the buckets in rising order. The time is not negative.
func Bucket(t time.Duration) uint32 {
	shift := max(bits.Len64(uint64(t))-precision-1, 0)
	return uint32(shift<<precision) + uint32(t>>shift)
}

// Middle is the time that stands for a bucket.
func Middle(bucket uint32) time.Duration {
	shift := max(int(bucket>>precision)-1, 0)
	return time.Duration(bucket-uint32(shift<<precision))<<shift + 1<<shift/2
}

// Count is how many times a bucket has.
type Count struct {
	Bucket uint32
	N      uint64
}

// Histogram lists the buckets that are not empty, in rising order. Least and Most are exact.
type Histogram struct {
	Counts      []Count
	Least, Most time.Duration
}

// Total counts the times.
func (h Histogram) Total() (n uint64) {
	for _, c := range h.Counts {
		n += c.N
	}
	return n
}

// Permille is about the least time that so many in a thousand do not exceed.
func (h Histogram) Permille(share uint64) time.Duration {
	total, seen := h.Total(), uint64(0)
	for _, c := range h.Counts {
		if seen += c.N; 1000*seen >= share*total {
			return min(max(Middle(c.Bucket), h.Least), h.Most)
		}
	}
	return 0
}

// Sum adds histograms up, in any order.
type Sum struct {
	// ByBucket is nil while the sum is empty.
	ByBucket    []uint64
	Least, Most time.Duration
}

// Add takes time in proportion to the histogram that is added.
func (s *Sum) Add(h Histogram) {
	if len(h.Counts) == 0 {
		return
	}
	if s.ByBucket == nil {
		s.ByBucket, s.Least = make([]uint64, 64<<precision), h.Least
	}
	s.Least, s.Most = min(s.Least, h.Least), max(s.Most, h.Most)
	for _, c := range h.Counts {
		s.ByBucket[c.Bucket] += c.N
	}
}

// Histogram has all that was added.
func (s *Sum) Histogram() Histogram {
	h := Histogram{Least: s.Least, Most: s.Most}
	for bucket, n := range s.ByBucket {
		if n > 0 {
			h.Counts = append(h.Counts, Count{uint32(bucket), n})
		}
	}
	return h
}
