package chart

import (
	"image/color"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// The colours of a failure and of another change. No line has either.
var (
	FailureColour = color.RGBA{140, 18, 48, 255}
	ChangeColour  = color.RGBA{90, 98, 110, 255}
)

// Incident is a stretch of a time axis, in seconds. It gets a dashed line at its start.
type Incident struct {
	From, To float64
	// Label stands above the plot, where there is room.
	Label string
	// Failure has it shaded. Any other is a bar along the top.
	Failure bool
}

// incidents are in the order of their starts.
type incidents []Incident

// headroom is the space above a plot.
func (all incidents) headroom() vg.Length {
	if len(all) == 0 {
		return 8
	}
	return 15
}

// Plot implements plot.Plotter.
func (all incidents) Plot(c draw.Canvas, p *plot.Plot) {
	toX, _ := p.Transforms(&c)
	fill := func(colour color.Color, from, to, bottom vg.Length) {
		if to > from {
			c.FillPolygon(colour, []vg.Point{{X: from, Y: bottom}, {X: to, Y: bottom}, {X: to, Y: c.Max.Y}, {X: from, Y: c.Max.Y}})
		}
	}
	var shaded, ruled, labelled vg.Length // as far as here
	for _, i := range all {
		if i.From > p.X.Max {
			break
		}
		from, to, colour := toX(i.From), toX(min(i.To, p.X.Max)), ChangeColour
		if i.Failure {
			colour = FailureColour
			fill(color.NRGBA{colour.R, colour.G, colour.B, 26}, max(from, shaded), to, c.Min.Y)
			shaded = max(shaded, to)
		} else {
			fill(colour, from, to, c.Max.Y-2)
		}
		if from > ruled {
			c.StrokeLine2(dashed(colour), from, c.Min.Y, from, c.Max.Y)
			ruled = from + 2
		}
		style := p.X.Tick.Label
		style.Color, style.XAlign, style.YAlign = colour, text.XCenter, text.YBottom
		if half := widerFont * style.Width(i.Label) / 2; from-half > labelled {
			from = min(from, c.Max.X-half)
			c.FillText(style, vg.Point{X: from, Y: c.Max.Y + 2}, i.Label)
			labelled = from + half + 3
		}
	}
}
