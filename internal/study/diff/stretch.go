package diff

import (
	"slices"

	"github.com/fedsim-rti/fedsim/internal/output/result"
)

// firstStretch returns the earliest in which two runs differ, or nil.
func firstStretch(a, b *result.Timeline) *Stretch {
	a.Widen(b.Width)
	b.Widen(a.Width)
	short, long := a.Stretches, b.Stretches
	if len(short) > len(long) {
		short, long = long, short
	}
	i := 0
	for i < len(long) && stretchAt(short, i) == long[i] {
		i++
	}
	// A run's last stretch also holds the idle timers after its end, which the other run has at their times.
	switch last := len(short) - 1; {
	case i == len(long), i == last && a.Total() == b.Total():
		return nil
	case i == last && short[i].Hops == long[i].Hops && short[i].Drops == long[i].Drops:
		i += nextSending(long[i+1:]) + 1
	}
	return describeStretch(a, b, i)
}

// takePayloads clears the digests of payloads, and returns the first stretch in which they differed, or nil.
// A result of the first release has none.
func takePayloads(a, b *result.Timeline) (first *Stretch) {
	a.Widen(b.Width)
	b.Widen(a.Width)
	if a.Total().Payloads != 0 && b.Total().Payloads != 0 {
		for i := 0; i < max(len(a.Stretches), len(b.Stretches)) && first == nil; i++ {
			if stretchAt(a.Stretches, i).Payloads != stretchAt(b.Stretches, i).Payloads {
				first = describeStretch(a, b, i)
				first.Payloads = true
			}
		}
	}
	for _, line := range []*result.Timeline{a, b} {
		for i := range line.Stretches {
			line.Stretches[i].Payloads = 0
		}
	}
	return first
}

func describeStretch(a, b *result.Timeline, i int) *Stretch {
	start, end := a.Span(i)
	events := [2]uint64{stretchAt(a.Stretches, i).Events, stretchAt(b.Stretches, i).Events}
	return &Stretch{Start: start.Seconds(), End: end.Seconds(), Events: events, start: start, end: end}
}

func stretchAt(stretches []result.Stretch, i int) result.Stretch {
	if i < len(stretches) {
		return stretches[i]
	}
	return result.Stretch{}
}

// nextSending is the stretch in which a silent network next sends a packet, or -1. That is the last
// one with a timer, up to the first packet's arrival.
func nextSending(stretches []result.Stretch) int {
	arrival := slices.IndexFunc(stretches, func(s result.Stretch) bool { return s.Hops+s.Drops > 0 })
	for i := arrival; i >= 0; i-- {
		if stretches[i].Events > stretches[i].Hops {
			return i
		}
	}
	return arrival
}
