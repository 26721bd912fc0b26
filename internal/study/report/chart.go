package report

import (
	"bytes"
	"html/template"

	"github.com/fedsim-rti/fedsim/internal/study/chart"
)

// The widths of charts, in points.
const halfWidth, fullWidth = 380, 780

// timeUnit picks the unit in which to show some seconds, and says how many seconds it is.
func timeUnit(seconds float64) (name string, size float64) {
	size = 1
	for _, name := range []string{"s", "ms", "µs"} {
		if seconds >= size {
			return name, size
		}
		size /= 1000
	}
	return "ns", size
}

func (s *section) draw(c chart.BarChart, width int) { s.embed(c.SVG(width)) }

func (s *section) embed(svg []byte) { s.Charts = append(s.Charts, inline(svg)) }

// inline takes SVG that package chart has just written, which escapes all text.
func inline(svg []byte) template.HTML { return template.HTML(svg[bytes.Index(svg, []byte("<svg")):]) }
