package chart

import (
	"math"
	"time"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"
)

// dottedUpTo is the most samples of a line that each get a dot.
const dottedUpTo = 40

// StepChart shows values over time. Each holds until the next, and the last until End.
type StepChart struct {
	XLabel, YLabel string
	End            time.Duration
	// TimeUnit is that of the x axis, in seconds.
	TimeUnit float64
	// Lines get the colours of LineColour. The first is on top.
	Lines [][]Sample
	// Boolean has the y axis say false and true.
	Boolean bool
	// FromZero has the y axis include 0, and YTick, if set, labels it.
	FromZero bool
	YTick    func(float64) string
	// Joined draws straight lines between the samples, and nothing after the last.
	Joined    bool
	Incidents []Incident
}

// LineColour writes the colour of a chart's line for CSS.
func LineColour(line int) string { return Hex(palette[line%len(palette)]) }

// SVG draws the chart so many points wide.
func (s StepChart) SVG(width int) []byte {
	p := newPlot(10, 4, 228)
	p.X.Label.Text, p.X.Padding, p.X.Tick.Length = s.XLabel, 0, 4
	p.Y.Label.Text, p.Y.Padding, p.Y.Tick.Length = s.YLabel, 0, 4
	p.Y.Min, p.Y.Max = math.Inf(1), math.Inf(-1)
	if p.Add(incidents(s.Incidents)); s.FromZero {
		p.Y.Min, p.Y.Max = 0, 0
	}
	for i := len(s.Lines) - 1; i >= 0; i-- {
		p.Add(steps{s.Lines[i], s.End, draw.LineStyle{Color: palette[i%len(palette)], Width: 1}, s.Joined})
		for _, sample := range s.Lines[i] {
			if sample.finite() {
				p.Y.Min, p.Y.Max = min(p.Y.Min, clamp(sample.Value)), max(p.Y.Max, clamp(sample.Value))
			}
		}
	}
	if p.Y.Min > p.Y.Max {
		p.Y.Min, p.Y.Max = 0, 0
	}
	if s.FromZero && p.Y.Max == 0 {
		p.Y.Max = 1
	}
	if fitY(&p.Y); s.YTick != nil {
		relabel(&p.Y, s.YTick)
	}
	if s.Boolean {
		p.Y.Min, p.Y.Max = -0.15, 1.15
		p.Y.Tick.Marker = plot.ConstantTicks{{Value: 0, Label: "false" + labelRoom}, {Value: 1, Label: "true" + labelRoom}}
	}
	end := max(s.End, 1).Seconds()
	linear(&p.X, 0, end, RoundStep(end), func(x float64) string { return number(x / s.TimeUnit) })
	canvas := vgsvg.New(vg.Length(width), barChartHeight)
	p.Draw(draw.Crop(draw.New(canvas), 2, -8, 4, -incidents(s.Incidents).headroom()))
	return svgOf(canvas)
}

func relabel(axis *plot.Axis, label func(float64) string) {
	ticks := axis.Tick.Marker.Ticks(axis.Min, axis.Max)
	for i := range ticks {
		ticks[i].Label = label(ticks[i].Value) + labelRoom
	}
	axis.Tick.Marker = plot.ConstantTicks(ticks)
}

type steps struct {
	samples []Sample
	end     time.Duration
	style   draw.LineStyle
	joined  bool
}

// Plot implements plot.Plotter.
func (s steps) Plot(c draw.Canvas, p *plot.Plot) {
	toX, toY := p.Transforms(&c)
	var line []vg.Point
	holdUntil := func(t time.Duration) {
		if line != nil && !s.joined {
			line = append(line, vg.Point{X: toX(t.Seconds()), Y: line[len(line)-1].Y})
		}
	}
	for _, sample := range s.samples {
		if holdUntil(sample.Time); !sample.finite() {
			c.StrokeLines(s.style, line)
			line = nil
			continue
		}
		point := vg.Point{X: toX(sample.Time.Seconds()), Y: toY(clamp(sample.Value))}
		if line = append(line, point); len(s.samples) <= dottedUpTo {
			c.DrawGlyphNoClip(draw.GlyphStyle{Color: s.style.Color, Radius: 1.6, Shape: draw.CircleGlyph{}}, point)
		}
	}
	holdUntil(s.end)
	c.StrokeLines(s.style, line)
}
