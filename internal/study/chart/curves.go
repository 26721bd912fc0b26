package chart

import (
	"image/color"
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"
)

// Curves joins points with lines, and has no legend. The first line is on top.
type Curves struct {
	X, Y  Scale
	Lines [][]XY
	// Plain leaves out the dots that a line of few points has.
	Plain bool
}

// Colour writes the colour of a line for CSS.
func (c Curves) Colour(line int) string { return Hex(c.colour(line)) }

// colour runs from dark to light if there are more lines than the palette has colours.
func (c Curves) colour(line int) color.RGBA {
	if len(c.Lines) <= len(palette) {
		return palette[line]
	}
	ramp := [...][3]float64{{40, 10, 90}, {50, 100, 200}, {20, 170, 140}, {160, 200, 40}, {240, 140, 20}}
	along := float64(line*(len(ramp)-1)) / float64(len(c.Lines)-1)
	from := min(int(along), len(ramp)-2)
	mix := func(i int) uint8 { return uint8(ramp[from][i] + (along-float64(from))*(ramp[from+1][i]-ramp[from][i])) }
	return color.RGBA{mix(0), mix(1), mix(2), 255}
}

// XY is a point of a curve. It is finite, and above 0 on a scale that may be logarithmic.
type XY struct{ X, Y float64 }

// Scale is an axis of [Curves].
type Scale struct {
	Label string
	Tick  func(float64) string
	// From is the most at which the axis starts, and To the least at which it ends.
	From, To float64
	// MayBeLog makes it logarithmic if its end is over ten times its start.
	MayBeLog bool
	// Whole keeps its ticks at whole numbers.
	Whole bool
}

// SVG draws the chart so many points wide.
func (c Curves) SVG(width int) []byte {
	p := newPlot(10, 4, 228)
	least, most := XY{c.X.From, c.Y.From}, XY{max(c.X.From, c.X.To), max(c.Y.From, c.Y.To)}
	for i := len(c.Lines) - 1; i >= 0; i-- {
		p.Add(curve{c.Lines[i], c.colour(i), !c.Plain && len(c.Lines[i]) <= dottedUpTo})
		for _, point := range c.Lines[i] {
			least, most = XY{min(least.X, point.X), min(least.Y, point.Y)}, XY{max(most.X, point.X), max(most.Y, point.Y)}
		}
	}
	c.X.apply(&p.X, least.X, most.X, "")
	c.Y.apply(&p.Y, least.Y, most.Y, labelRoom)
	// On a log scale gonum would put a label near the end of its axis, or make room for it there.
	label, upright, below, level := p.Y.Label.Text, p.Y.Label.TextStyle, p.X.Label.Text, p.X.Label.TextStyle
	p.X.Label.Text, p.Y.Label.Text, upright.Rotation = " ", " ", math.Pi/2
	canvas := vgsvg.New(vg.Length(width), barChartHeight)
	area := draw.Crop(draw.New(canvas), 2, -14, 4, -8)
	p.Draw(area)
	data := p.DataCanvas(area)
	area.FillText(upright, vg.Point{X: 2 + upright.Font.Size, Y: data.Center().Y}, label)
	area.FillText(level, vg.Point{X: data.Center().X, Y: area.Min.Y + level.FontExtents().Descent}, below)
	return svgOf(canvas)
}

func (s Scale) apply(axis *plot.Axis, least, most float64, room string) {
	axis.Label.Text, axis.Padding, axis.Tick.Length = s.Label, 4, 4
	label := func(x float64) string { return s.Tick(x) + room }
	if !s.MayBeLog || least <= 0 || most <= 10*least {
		step := RoundStep(max(most-least, most/20, 1e-12))
		if s.Whole {
			step = max(step, 1)
		}
		from := math.Floor(least/step+1e-9) * step
		linear(axis, from, max(math.Ceil(most/step-1e-9)*step, from+step), step, label)
		return
	}
	// Ticks are at 1, 3, 10 and so on, or at every so many of those.
	at := func(i float64) float64 { return math.Pow(10, math.Floor(i/2)) * (1 + 2*math.Abs(math.Mod(i, 2))) }
	first, stride := 2*math.Floor(math.Log10(least)), 1.0
	if decades := math.Log10(most) - first/2; decades > 3 {
		stride = 2 * math.Ceil(decades/6)
	}
	var ticks plot.ConstantTicks
	for i := first; len(ticks) == 0 || at(i-stride) < most; i += stride {
		ticks = append(ticks, plot.Tick{Value: at(i), Label: label(at(i))})
	}
	axis.Label.Text += ", log scale"
	axis.Scale, axis.Min, axis.Max, axis.Tick.Marker = plot.LogScale{}, ticks[0].Value, ticks[len(ticks)-1].Value, ticks
}

type curve struct {
	points []XY
	colour color.Color
	dotted bool
}

// Plot implements plot.Plotter.
func (v curve) Plot(c draw.Canvas, p *plot.Plot) {
	toX, toY := p.Transforms(&c)
	colour, line := v.colour, make([]vg.Point, len(v.points))
	for i, point := range v.points {
		if line[i] = (vg.Point{X: toX(point.X), Y: toY(point.Y)}); v.dotted {
			c.DrawGlyphNoClip(draw.GlyphStyle{Color: colour, Radius: 2.2, Shape: draw.CircleGlyph{}}, line[i])
		}
	}
	c.StrokeLines(draw.LineStyle{Color: colour, Width: 1.3}, line)
}
