// Package figures keeps what models and users' code count and measure, in total and over time.
//
// Nothing in it depends on the order of the calls, or on how they were shared among sets that are then
// merged. So a split run has the sequential run's figures, bit for bit. Its memory does not grow with the calls.
package figures

import (
	"errors"
	"fmt"
	"iter"
	"maps"
	"math"
	"regexp"
	"slices"
	"time"
)

// MaxNames is the most figures of one run.
const MaxNames = 256

// names have no dot or slash, which set off a statistic and an outside federate.
var names = regexp.MustCompile(`^[\pL\pN][\pL\pN_ -]{0,63}$`)

// ValidName reports whether a figure may have a name.
func ValidName(name string) bool { return names.MatchString(name) }

// Set has figures by name. The zero value is empty.
type Set struct {
	ByName map[string]*Figure `json:"figures"`
}

func (s *Set) figure(name string, measured bool) (*Figure, error) {
	f := s.ByName[name]
	switch {
	case f != nil && f.Measured == measured:
		return f, nil
	case f != nil:
		return nil, fmt.Errorf("the figure %q is both counted and measured: give each its own name", name)
	case !ValidName(name):
		return nil, fmt.Errorf("a figure is named %.80q: use up to 64 letters, digits, spaces, - and _", name)
	case len(s.ByName) == MaxNames:
		return nil, fmt.Errorf("the figure %q is one too many: a run may have %d", name, MaxNames)
	case s.ByName == nil:
		s.ByName = map[string]*Figure{}
	}
	f = &Figure{Measured: measured, Width: 1, Buckets: map[uint32]Bucket{}}
	s.ByName[name] = f
	return f, nil
}

// Count adds to a total.
func (s *Set) Count(name string, now time.Duration, n int64) error {
	f, err := s.figure(name, false)
	if err == nil {
		v := f.at(now)
		v.Count++
		v.Sum.addInteger(n)
	}
	return err
}

// Measure adds a value to a distribution.
func (s *Set) Measure(name string, now time.Duration, value float64) error {
	if !(math.Abs(value) <= MaxValue) {
		return fmt.Errorf("the figure %.80q was measured as %v: a value must be from %g to %g", name, value, -MaxValue, MaxValue)
	}
	f, err := s.figure(name, true)
	if err == nil {
		f.measure(now, value)
	}
	return err
}

// Merge adds all that another set has, which may come from a file.
func (s *Set) Merge(other *Set) error {
	for _, name := range other.names() {
		theirs := other.ByName[name]
		if theirs == nil || len(theirs.Intervals) > maxIntervals || theirs.Width < 1 || theirs.Width > math.MaxInt64/maxIntervals*2 {
			return errors.New("its figures are damaged")
		}
		f, err := s.figure(name, theirs.Measured)
		if err != nil {
			return err
		}
		f.merge(theirs)
	}
	return nil
}

func (s *Set) names() []string { return slices.Sorted(maps.Keys(s.ByName)) }

// Totals has each count under its name, and the statistics of each measurement under NAME.mean and so on.
func (s *Set) Totals() map[string]float64 {
	totals := map[string]float64{}
	for name, f := range s.ByName {
		all := f.whole()
		if !f.Measured {
			totals[name] = all.Sum.over(1)
			continue
		}
		totals[name+".count"], totals[name+".mean"] = float64(all.Count), all.Sum.over(max(all.Count, 1))
		totals[name+".min"], totals[name+".max"] = all.Min, all.Max
		for _, percent := range []uint64{50, 95, 99} {
			totals[fmt.Sprintf("%s.p%d", name, percent)] = f.percentile(percent, all.Count)
		}
	}
	return totals
}

// Point is one figure in one interval.
type Point struct {
	Name     string
	End      time.Duration
	Measured bool
	// Value is the total so far of a count, and the interval's mean of a measurement.
	Value, Min, Max float64
	Calls           uint64
}

// Series yields each figure's intervals in order, of a run that lasted so long. A count has every
// interval up to its last change, and the run's end. A measurement has those with a value.
func (s *Set) Series(span time.Duration) iter.Seq[Point] {
	return func(yield func(Point) bool) {
		for _, name := range s.names() {
			f, p := s.ByName[name], Point{Name: name}
			var total sum
			for i, v := range f.Intervals {
				start := time.Duration(i) * f.Width
				p = Point{Name: name, End: start + min(f.Width, math.MaxInt64-start), Measured: f.Measured, Min: v.Min, Max: v.Max, Calls: v.Count}
				if span >= start {
					p.End = min(p.End, span)
				}
				if total.merge(&v.Sum); !f.Measured {
					p.Value = total.over(1)
				} else if v.Count == 0 {
					continue
				} else {
					p.Value = v.Sum.over(v.Count)
				}
				if !yield(p) {
					return
				}
			}
			if !f.Measured && p.End < span && !yield(Point{Name: name, End: span, Value: p.Value}) {
				return
			}
		}
	}
}
