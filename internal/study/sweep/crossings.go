package sweep

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/fedsim-rti/fedsim/internal/output/result"
	"github.com/fedsim-rti/fedsim/internal/study/chart"
	"github.com/fedsim-rti/fedsim/internal/text"
)

const (
	maxCrossings      = 1000 // of one figure
	maxShownCrossings = 20
	maxMarks          = 4 // on one line of a plot
)

// How a crossing was placed.
const (
	linear = "linear" // where a straight line between the two values is zero
	midway = "midway" // since the figure is only 0 or 1, or one value is infinite
	exact  = "exact"  // at a point whose value is zero, between two of opposite signs
)

// Crossing is where a figure changes sign, or flips between 0 and 1, as one key is varied.
type Crossing struct {
	Key string `json:"key"`
	// At is in the unit of the key's values, or in seconds if they are times.
	At            float64 `json:"at"`
	Unit          string  `json:"unit,omitempty"`
	Interpolation string  `json:"interpolation"`
	// Between has the key's values at the points on either side, and Values has the figure there.
	Between [2]string        `json:"between"`
	Values  [2]result.Figure `json:"values"`
	// Others has the settings of the other axes.
	Others string `json:"others,omitempty"`

	axis  int
	flips bool
}

// sample is a figure's value at one step of an axis, or NaN if it has none.
type sample struct {
	x, y    float64
	setting string
}

// crossings looks along each numeric axis, with the others held at each of their combinations.
func (s *Sweep) crossings(f *Figure) []Crossing {
	all := []Crossing{}
	flips := !slices.ContainsFunc(f.centres(), func(y *result.Figure) bool { return y != nil && *y != 0 && *y != 1 })
	stride, keysBefore := len(s.plan.Points), 0
	for i, axis := range s.Axes {
		stride /= len(axis.Steps)
		x := place(axis)
		for start, point := range s.plan.Points {
			if !x.Numeric || axis.Keys[0] == seedKey || start/stride%len(axis.Steps) != 0 {
				continue
			}
			line := make([]sample, len(axis.Steps))
			for step := range line {
				line[step] = sample{x.At[step], math.NaN(), axis.Steps[step][0]}
				if y := f.centres()[start+step*stride]; y != nil {
					line[step].y = float64(*y)
				}
			}
			others := slices.Delete(slices.Clone(point), keysBefore, keysBefore+len(axis.Keys)).String()
			for _, c := range cross(line, flips) {
				c.Key, c.Others, c.axis = axis.Keys[0], others, i
				all = append(all, c)
			}
		}
		keysBefore += len(axis.Keys)
	}
	return all[:min(len(all), maxCrossings)]
}

// cross never reaches over a step that has no value.
func cross(line []sample, flips bool) (all []Crossing) {
	slices.SortFunc(line, func(a, b sample) int { return cmp.Compare(a.x, b.x) })
	for i := 1; i < len(line); i++ {
		a, b := line[i-1], line[i]
		c := Crossing{At: a.x/2 + b.x/2, Interpolation: midway, flips: flips}
		if b.y == 0 && !flips && i+1 < len(line) {
			c.At, c.Interpolation, b = b.x, exact, line[i+1]
		}
		if opposite := a.y < 0 && b.y > 0 || a.y > 0 && b.y < 0; !opposite && (!flips || a.y+b.y != 1) {
			continue
		}
		if c.Interpolation == midway && !flips && finite(a.y) && finite(b.y) {
			c.At, c.Interpolation = a.x+(b.x-a.x)/(1-b.y/a.y), linear
		}
		_, c.Unit, _ = quantity(a.setting)
		c.Between, c.Values = [2]string{a.setting, b.setting}, [2]result.Figure{result.Figure(a.y), result.Figure(b.y)}
		all = append(all, c)
	}
	return all
}

// place has digits enough to tell the crossing from the points on either side.
func (c Crossing) place() string {
	low, _, _ := quantity(c.Between[0])
	high, _, _ := quantity(c.Between[1])
	digits := 3 + int(max(math.Log10(math.Abs(c.At)/(high-low)), 0))
	if c.Interpolation == exact {
		digits = 12
	}
	at, unit := c.At, c.Unit
	for _, smaller := range []string{"ms", "µs", "ns"} {
		if c.Unit == "s" && at != 0 && math.Abs(at) < 1 {
			at, unit = at*1000, smaller
		}
	}
	return result.Figure(at).Text(digits, unit)
}

func (c Crossing) how() string {
	between := " between " + c.Between[0] + " and " + c.Between[1]
	switch c.Interpolation {
	case exact:
		return "a measured point" + between
	case midway:
		return "interpolated midway" + between
	}
	return "interpolated" + between
}

// marks are the crossings along the first axis, on the line with a label.
func (f *Figure) marks(label string) (all []chart.Crossing) {
	for _, c := range f.Crossings {
		if c.axis == 0 && c.Others == label && len(all) < maxMarks {
			all = append(all, chart.Crossing{X: c.At, Label: text.Printable(c.place() + ", " + c.how())})
		}
	}
	return all
}

// CrossingLines says where figures change sign, in a sentence each.
func (s *Sweep) CrossingLines() (lines []string) {
	for _, f := range s.Figures {
		for _, c := range f.Crossings {
			verb := "rises through 0"
			if c.flips {
				verb = fmt.Sprintf("flips from %v to %v", c.Values[0], c.Values[1])
			} else if c.Values[0] > 0 {
				verb = "falls through 0"
			}
			line := fmt.Sprintf("%s %s at %s = %s (%s), with %s", f.Name, verb, c.Key, c.place(), c.how(), c.Others)
			lines = append(lines, text.Printable(strings.TrimSuffix(line, ", with ")))
		}
	}
	if more := len(lines) - maxShownCrossings; more > 0 {
		lines = append(lines[:maxShownCrossings], fmt.Sprintf("%s has %s.", IndexFile, text.Plural(more, "more crossing")))
	}
	return lines
}
