package chart

import (
	"image/color"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg/draw"
)

// rule is an upright line across the plot.
type rule struct {
	x     float64
	style draw.LineStyle
}

// Plot implements plot.Plotter.
func (r rule) Plot(c draw.Canvas, p *plot.Plot) {
	toX, _ := p.Transforms(&c)
	c.StrokeLine2(r.style, toX(r.x), c.Min.Y, toX(r.x), c.Max.Y)
}

// Thumbnail implements plot.Thumbnailer.
func (r rule) Thumbnail(c *draw.Canvas) {
	c.StrokeLine2(r.style, c.Center().X, c.Min.Y, c.Center().X, c.Max.Y)
}

// zeroLine shows where values change sign.
type zeroLine struct{}

// Plot implements plot.Plotter.
func (zeroLine) Plot(c draw.Canvas, p *plot.Plot) {
	_, toY := p.Transforms(&c)
	c.StrokeLine2(draw.LineStyle{Color: color.Gray{Y: 120}, Width: 0.6}, c.Min.X, toY(0), c.Max.X, toY(0))
}
