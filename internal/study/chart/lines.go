package chart

import (
	"cmp"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"

	"github.com/fedsim-rti/fedsim/internal/text"
)

const (
	plotWidth, plotHeight vg.Length = 520, 340
	margin                vg.Length = 10
	legendRow             vg.Length = 16
)

// widerFont leaves room for a browser's font that is wider than the one gonum measures.
const widerFont = 1.15

// There is one more colour in the palette than there are shapes, so that 42 lines all differ.
var shapes = []draw.GlyphDrawer{draw.CircleGlyph{}, draw.BoxGlyph{}, draw.PyramidGlyph{}, draw.RingGlyph{}, draw.SquareGlyph{}, draw.TriangleGlyph{}}

// LineChart compares some series over the steps of an axis.
type LineChart struct {
	Title, YLabel string
	X             XAxis
	Series        []Series
	// Doubt is what the legend says of doubtful points.
	Doubt string
	// Signed is for values of any sign and size. The y axis then need not start from zero, and a line breaks at a step with no point.
	Signed bool
	// Intervals says that the bars are confidence intervals. One may reach below any value that can occur, and is then cut off at the axis.
	Intervals bool
}

// Series is one line, of at least one point. One with no label is left out of the legend.
type Series struct {
	Label     string
	Points    []Point
	Estimates []Point // analytical ones, drawn dashed
	Crossings []Crossing
}

// Crossing is a place between the steps, which gets an upright dashed line and an entry in the legend.
type Crossing struct {
	X     float64
	Label string
}

// Point is a series' value at one step of the x axis.
type Point struct {
	Step int
	Spread
	// Doubtful crosses the point out, and keeps it off the line.
	Doubtful bool
}

// Spread sums up repeated measurements. In a chart of intervals it has their mean and the ends of its interval.
type Spread struct{ Least, Median, Most float64 }

// linePlot is a plot with its legend beside it, where that hides no data.
type linePlot struct {
	*plot.Plot
	x           XAxis
	legend      plot.Legend
	legendWidth vg.Length
	legendRows  int
	yLabel      string
	signed      bool
}

// SVG draws the chart, as large as its legend needs.
func (l LineChart) SVG() []byte {
	c := &linePlot{Plot: newPlot(11, margin/2, 225), x: l.X, legend: plot.NewLegend(), signed: l.Signed}
	c.Title.Text, c.Title.TextStyle.Font, c.Title.Padding = l.Title, sans(13), margin
	c.Y.Label.Text = l.YLabel
	c.legend.TextStyle.Font, c.legend.Top, c.legend.Left, c.legend.Padding = sans(10), true, true, 4
	estimated := false
	for i, line := range l.Series {
		shift := 0.0
		if !l.X.Numeric { // side by side within the category
			shift = 0.6 * ((float64(i)+0.5)/float64(len(l.Series)) - 0.5)
		}
		colour := palette[i%len(palette)]
		if len(line.Estimates) > 0 {
			estimated = true
			c.Add(c.marks(line.Estimates, shift, estimateGlyph(colour), dashed(colour)))
		}
		figure := c.marks(line.Points, shift, draw.GlyphStyle{Color: colour, Radius: 3, Shape: shapes[i%len(shapes)]},
			draw.LineStyle{Color: colour, Width: 1.4})
		c.Add(figure)
		c.name(line.Label, figure)
		for _, crossing := range line.Crossings {
			rule := rule{crossing.X, dashed(colour)}
			c.Add(rule)
			c.name(crossing.Label, rule)
		}
	}
	if estimated {
		c.name("analytical estimate", c.marks(nil, 0, estimateGlyph(color.Gray{Y: 90}), dashed(color.Gray{Y: 90})))
	}
	if slices.ContainsFunc(l.Series, func(s Series) bool { return slices.ContainsFunc(s.Points, func(p Point) bool { return p.Doubtful }) }) {
		c.name(l.Doubt, &marks{glyph: doubtGlyph})
	}
	if l.Intervals {
		c.fitIntervals(l.Series)
	}
	if l.Signed && c.Y.Min < 0 && c.Y.Max > 0 {
		c.Add(zeroLine{})
	}
	l.X.apply(&c.X)
	c.finishY()
	return c.svg(max(plotHeight, legendRow*vg.Length(max(len(l.Series), c.legendRows)+4)))
}

// fitIntervals has the means choose between a linear and a logarithmic axis, since a bar may end anywhere near zero.
func (c *linePlot) fitIntervals(all []Series) {
	means := plot.Axis{Min: math.Inf(1), Max: math.Inf(-1)}
	for _, line := range all {
		for _, p := range line.Points {
			means.Min, means.Max = min(means.Min, clamp(p.Median)), max(means.Max, clamp(p.Median))
		}
	}
	if spansDecades(&means) {
		c.Y.Min = max(c.Y.Min, means.Min/3)
	} else if spansDecades(&c.Y) {
		c.Y.Min = 0
	}
}

// finishY leaves the label for svg to draw. On a log scale, gonum would shrink the plot to
// make room for it near the top, where it isn't.
func (c *linePlot) finishY() {
	switch {
	case !c.signed:
		scaleY(&c.Y, text.Rounded)
	case spansDecades(&c.Y):
		scaleY(&c.Y, spaced)
	default:
		fitY(&c.Y)
	}
	c.yLabel, c.Y.Label.Text = c.Y.Label.Text, " "
}

var doubtGlyph = draw.GlyphStyle{Color: color.Black, Radius: 8, Shape: draw.CrossGlyph{}}

func estimateGlyph(colour color.Color) draw.GlyphStyle {
	return draw.GlyphStyle{Color: colour, Radius: 5, Shape: draw.CrossGlyph{}}
}

func dashed(colour color.Color) draw.LineStyle {
	return draw.LineStyle{Color: colour, Width: 0.8, Dashes: []vg.Length{4, 3}}
}

func (c *linePlot) name(label string, m plot.Thumbnailer) {
	if label != "" {
		c.legendRows++
		c.legend.Add(label, m)
		c.legendWidth = max(c.legendWidth, widerFont*c.legend.TextStyle.Width(label)+c.legend.ThumbnailWidth+2*margin)
	}
}

func (c *linePlot) svg(height vg.Length) []byte {
	canvas := vgsvg.New(plotWidth+c.legendWidth, height)
	page := draw.New(canvas)
	page.SetColor(color.White)
	page.Fill(page.Path())
	area, upright := draw.Crop(page, margin, -c.legendWidth-margin, margin, -margin), c.Y.Label.TextStyle
	xLabel, level := c.X.Label.Text, c.X.Label.TextStyle
	c.X.Label.Text = " " // as for the y axis
	c.Draw(area)
	upright.Rotation = math.Pi / 2
	data := c.DataCanvas(area)
	page.FillText(upright, vg.Point{X: margin + upright.Font.Size, Y: data.Center().Y}, c.yLabel)
	page.FillText(level, vg.Point{X: data.Center().X, Y: area.Min.Y + level.FontExtents().Descent}, xLabel)
	c.legend.Draw(draw.Crop(page, plotWidth, 0, 0, -4*margin))
	return svgOf(canvas)
}

// marks draws medians with bars from the least to the most, joined unless they are categories.
type marks struct {
	points []mark
	glyph  draw.GlyphStyle
	line   draw.LineStyle
	joined bool
	gaps   []float64 // where the line breaks
}

type mark struct {
	x float64
	Point
}

func (c *linePlot) marks(points []Point, shift float64, glyph draw.GlyphStyle, style draw.LineStyle) *marks {
	m := &marks{glyph: glyph, line: style, joined: c.x.Numeric}
	for _, p := range points {
		p.Spread = Spread{clamp(p.Least), clamp(p.Median), clamp(p.Most)}
		m.points = append(m.points, mark{c.x.At[p.Step] + shift, p})
	}
	for step, x := range c.x.At {
		if c.signed && !slices.ContainsFunc(points, func(p Point) bool { return p.Step == step }) {
			m.gaps = append(m.gaps, x)
		}
	}
	slices.SortFunc(m.points, func(a, b mark) int { return cmp.Compare(a.x, b.x) })
	return m
}

// Plot implements plot.Plotter.
func (m *marks) Plot(c draw.Canvas, p *plot.Plot) {
	toX, toY := p.Transforms(&c)
	bar := draw.LineStyle{Color: m.line.Color, Width: 0.8}
	var medians []vg.Point
	for i, point := range m.points {
		if m.joined && i > 0 && slices.ContainsFunc(m.gaps, func(x float64) bool { return m.points[i-1].x < x && x < point.x }) {
			c.StrokeLines(m.line, medians)
			medians = nil
		}
		x, low, high := toX(point.x), toY(max(point.Least, p.Y.Min)), toY(point.Most)
		if low != high {
			c.StrokeLine2(bar, x, low, x, high)
			if point.Least >= p.Y.Min {
				c.StrokeLine2(bar, x-3, low, x+3, low)
			}
			c.StrokeLine2(bar, x-3, high, x+3, high)
		}
		median := vg.Point{X: x, Y: toY(point.Median)}
		if c.DrawGlyphNoClip(m.glyph, median); point.Doubtful {
			c.DrawGlyphNoClip(doubtGlyph, median)
		} else {
			medians = append(medians, median)
		}
	}
	if m.joined && medians != nil {
		c.StrokeLines(m.line, medians)
	}
}

// DataRange implements plot.DataRanger.
func (m *marks) DataRange() (xmin, xmax, ymin, ymax float64) {
	ymin, ymax = m.points[0].Least, m.points[0].Most
	for _, point := range m.points {
		ymin, ymax = min(ymin, point.Least), max(ymax, point.Most)
	}
	return m.points[0].x, m.points[len(m.points)-1].x, ymin, ymax
}

// Thumbnail implements plot.Thumbnailer.
func (m *marks) Thumbnail(c *draw.Canvas) {
	centre := c.Center()
	if m.joined {
		c.StrokeLine2(m.line, c.Min.X, centre.Y, c.Max.X, centre.Y)
	}
	c.DrawGlyphNoClip(m.glyph, centre)
}
