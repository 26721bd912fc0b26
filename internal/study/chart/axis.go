package chart

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/plot"
)

// XAxis has the steps at which a line chart's series have their points.
type XAxis struct {
	Label string
	At    []float64 // by step
	Ticks []string  // by step
	// Steps that are not numeric are categories, at 0, 1 and so on, and no line joins them.
	Numeric, Log bool
}

func (x XAxis) apply(to *plot.Axis) {
	var ticks plot.ConstantTicks
	for i, label := range x.Ticks {
		ticks = append(ticks, plot.Tick{Value: x.At[i], Label: label})
	}
	to.Tick.Marker, to.Label.Text = ticks, x.Label
	least, most := slices.Min(x.At), slices.Max(x.At)
	switch {
	case x.Log:
		to.Scale, to.Min, to.Max = plot.LogScale{}, least/1.15, most*1.15
		if strings.HasSuffix(x.Label, ")") { // it ends with its unit
			to.Label.Text += ", log scale"
		} else {
			to.Label.Text += " (log scale)"
		}
	case x.Numeric:
		to.Min, to.Max = least-(most-least)/30, most+(most-least)/30
	default:
		to.Min, to.Max = least-0.5, most+0.5
	}
}

// scaleY starts from zero, unless the values span so much that the small ones would vanish.
// It sets its own ticks, since gonum's may label as few as two.
func scaleY(y *plot.Axis, label func(float64) string) {
	var values []float64
	if spansDecades(y) {
		y.Scale = plot.LogScale{}
		y.Label.Text += ", log scale"
		least, most := math.Floor(math.Log10(y.Min)), math.Ceil(math.Log10(y.Max))
		stride := math.Ceil((most - least) / 12)
		for power := least; power < most+stride; power += stride {
			values = append(values, max(math.Pow(10, min(power, 308)), math.SmallestNonzeroFloat64))
		}
	} else {
		top := cmp.Or(y.Max, 1)
		step := math.Pow(10, math.Floor(math.Log10(top))) / 5
		for _, factor := range []float64{2.5, 2, 2} { // steps of 2, 5, 10 or 20
			if top/step > 8 {
				step *= factor
			}
		}
		for i := range int(top/step) + 2 {
			values = append(values, float64(i)*step)
		}
	}
	var ticks plot.ConstantTicks
	for _, value := range values {
		ticks = append(ticks, plot.Tick{Value: value, Label: label(value)})
	}
	y.Min, y.Max, y.Tick.Marker = values[0], values[len(values)-1], ticks
}

func spansDecades(y *plot.Axis) bool { return y.Min > 0 && y.Max > 30*y.Min }

// largest is the most that an axis shows, which leaves room to round its ends.
const largest = 1e300

func clamp(y float64) float64 { return min(max(y, -largest), largest) }

// fitY rounds the ends of a linear axis outwards. Its values may have any sign and size.
func fitY(y *plot.Axis) {
	least, most := y.Min, y.Max
	if size := max(-least, most); most-least <= max(size*1e-9, 1/largest) { // all but constant
		pad := size / 10
		if size < 1/largest {
			pad = 1
		}
		least, most = least-pad, most+pad
	}
	step := RoundStep(most - least)
	linear(y, math.Floor(least/step)*step, math.Ceil(most/step)*step, step, spaced)
}

func spaced(y float64) string { return number(y) + labelRoom }

// number labels a tick, without the noise of the last bits.
func number(y float64) string {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(y, 'g', 12, 64), 64) // it has just been written
	if rounded == 0 {
		return "0" // never -0
	}
	return strconv.FormatFloat(rounded, 'g', -1, 64)
}

// RoundStep is 1, 2 or 5 times a power of ten, and cuts a span into at most six.
func RoundStep(span float64) float64 {
	power := math.Pow(10, math.Floor(math.Log10(max(span, 1e-300)/6)))
	for _, factor := range []float64{1, 2, 5} {
		if span <= 6*factor*power {
			return factor * power
		}
	}
	return 10 * power
}

func linear(axis *plot.Axis, from, to, step float64, label func(float64) string) {
	var ticks plot.ConstantTicks
	for i := math.Ceil(from / step); i*step <= to+step/1e6 && len(ticks) < 20; i++ {
		ticks = append(ticks, plot.Tick{Value: min(i*step, to), Label: label(i * step)})
	}
	axis.Min, axis.Max, axis.Tick.Marker = from, to, ticks
}
