package chart

import (
	"image/color"
	"math"
	"strconv"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"

	"github.com/fedsim-rti/fedsim/internal/text"
)

const barChartHeight vg.Length = 190

// labelRoom follows a tick's label, for a browser's font that is wider than the one gonum measures.
const labelRoom = "\u00a0\u00a0"

// Bar stands on the x axis.
type Bar struct{ From, To, Height float64 }

// Bars is one shape however many there are, which keeps a page small and free of seams.
type Bars struct {
	All    []Bar
	Colour color.Color
}

// Plot implements plot.Plotter.
func (b Bars) Plot(c draw.Canvas, p *plot.Plot) {
	x, y := p.Transforms(&c)
	var outline []vg.Point
	for _, bar := range b.All {
		left, right, base, top := x(bar.From), x(bar.To), y(0), y(bar.Height)
		outline = append(outline, vg.Point{X: left, Y: base}, vg.Point{X: left, Y: top}, vg.Point{X: right, Y: top}, vg.Point{X: right, Y: base})
	}
	c.FillPolygon(b.Colour, outline)
}

// BarChart is a histogram, a timeline or a comparison of a few counts.
type BarChart struct {
	plot *plot.Plot
	// Incidents are for a timeline.
	Incidents []Incident
}

// NewBarChart draws some sets of bars, the last on top. Call SetX or SetCategories next.
func NewBarChart(xLabel, yLabel string, sets ...Bars) BarChart {
	p := newPlot(10, 4, 228)
	p.X.Label.Text, p.X.Padding, p.X.Tick.Length = xLabel, 0, 4
	p.Y.Label.Text, p.Y.Padding, p.Y.Tick.Length = yLabel, 0, 4
	var highest float64
	for _, set := range sets {
		p.Add(set)
		for _, b := range set.All {
			highest = max(highest, b.Height)
		}
	}
	c, step := BarChart{plot: p}, max(RoundStep(highest), 1)
	c.SetY(max(math.Ceil(highest/step), 1)*step, step)
	return c
}

// SetX gives the x axis its range, and a tick at each multiple of a step.
func (c BarChart) SetX(from, to, step float64, label func(float64) string) {
	linear(&c.plot.X, from, to, step, label)
}

// SetCategories names the bars that stand at 0, 1 and so on.
func (c BarChart) SetCategories(names ...string) {
	var ticks plot.ConstantTicks
	for i, name := range names {
		ticks = append(ticks, plot.Tick{Value: float64(i), Label: name})
	}
	c.plot.X.Min, c.plot.X.Max, c.plot.X.Tick.Marker = -0.6, float64(len(names))-0.4, ticks
}

// SetY has the y axis run from 0 to top, in place of the range that fits the bars.
func (c BarChart) SetY(top, step float64) {
	linear(&c.plot.Y, 0, top, step, func(y float64) string { return Rounded(y) + labelRoom })
}

// Rounded is text.Rounded without its decimal for whole billions, and goes on to trillions.
func Rounded(x float64) string {
	if x >= 1e12 {
		return strconv.FormatFloat(x/1e12, 'g', 4, 64) + " T"
	}
	return strings.Replace(text.Rounded(x), ".0 G", " G", 1)
}

// SVG draws the chart so many points wide.
func (c BarChart) SVG(width int) []byte {
	canvas := vgsvg.New(vg.Length(width), barChartHeight)
	c.plot.Add(incidents(c.Incidents))
	c.plot.Draw(draw.Crop(draw.New(canvas), 2, -8, 4, -incidents(c.Incidents).headroom()))
	return svgOf(canvas)
}
