package chart

import (
	"math"
	"time"
)

// maxSpans bounds a trace. A chart is about as many points wide.
const maxSpans = 512

// Sample is a value at a time. One that is not finite leaves a gap.
type Sample struct {
	Time  time.Duration
	Value float64
}

func (s Sample) finite() bool { return !math.IsNaN(s.Value) && !math.IsInf(s.Value, 0) }

// Trace keeps the outline of any number of samples in bounded memory: the least, the greatest and the
// last in each span of time. The spans start at a nanosecond, and double whenever there are too many.
type Trace struct {
	spans []span
	shift int // a span is 1<<shift nanoseconds long
}

type span struct{ least, most, last Sample }

func (s *span) merge(later span) {
	if !s.least.finite() || later.least.finite() && later.least.Value < s.least.Value {
		s.least = later.least
	}
	if !s.most.finite() || later.most.finite() && later.most.Value > s.most.Value {
		s.most = later.most
	}
	s.last = later.last
}

// Add takes samples in the order of their times.
func (t *Trace) Add(s Sample) {
	for t.extend(span{s, s, s}); len(t.spans) > maxSpans; {
		narrow := t.spans
		t.spans, t.shift = t.spans[:0], t.shift+1
		for _, s := range narrow {
			t.extend(s)
		}
	}
}

func (t *Trace) extend(s span) {
	if n := len(t.spans); n > 0 && t.spans[n-1].last.Time>>t.shift >= s.last.Time>>t.shift {
		t.spans[n-1].merge(s)
	} else {
		t.spans = append(t.spans, s)
	}
}

// Samples returns those that were kept, in order.
func (t *Trace) Samples() (all []Sample) {
	for _, s := range t.spans {
		if s.most.Time < s.least.Time {
			s.least, s.most = s.most, s.least
		}
		for _, sample := range []Sample{s.least, s.most, s.last} {
			if len(all) == 0 || sample != all[len(all)-1] {
				all = append(all, sample)
			}
		}
	}
	return all
}
