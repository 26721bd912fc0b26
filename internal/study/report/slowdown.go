package report

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/fedsim-rti/fedsim/internal/input/units"
	"github.com/fedsim-rti/fedsim/internal/output/result"
	"github.com/fedsim-rti/fedsim/internal/output/stored"
	"github.com/fedsim-rti/fedsim/internal/study/chart"
	"github.com/fedsim-rti/fedsim/internal/text"
)

var (
	percentileNames = []string{"median", "95th percentile", "99th percentile", "99.9th percentile"}
	slowdownScale   = chart.Scale{Label: "slowdown", Tick: plain, From: 1, MayBeLog: true}
)

func plain(x float64) string { return strconv.FormatFloat(x, 'g', 7, 64) }

func listOf(p result.Percentiles) []float64 { return []float64{p.P50, p.P95, p.P99, p.P999} }

// showSlowdown takes the slowdowns as if they were seconds.
func (p *Page) showSlowdown(r *stored.Run, all *durations) {
	if r.Slowdown == nil || len(r.SlowdownBySize) == 0 || all.count == 0 {
		return
	}
	s := p.section("slowdown", "Slowdown")
	s.notef("A flow's slowdown is its duration over what it would take alone on its path, at line rate.")
	if r.FlowsCompleted < r.Flows {
		s.notef("Unfinished flows are left out, and may be the slowest.")
	}
	if len(r.SlowdownBySize) > 1 {
		s.Plots = append(s.Plots, plotBySize(r.SlowdownBySize))
	}
	cumulative := chart.Curves{X: slowdownScale, Y: chart.Scale{Label: "completed flows (%)", Tick: plain}, Lines: [][]chart.XY{all.cumulative()}}
	s.Plots = append(s.Plots, plot{Caption: "Flows with at most this slowdown", Chart: inline(cumulative.SVG(halfWidth))})

	t := table{Header: []string{"Size", "Completed", "Unfinished", "Median", "95th", "99th", "99.9th"}}
	add := func(name string, bin result.SizeBin) {
		row := []string{name, text.Count(bin.Flows), text.Count(bin.Unfinished)}
		for _, slowdown := range listOf(bin.Percentiles) {
			row = append(row, result.Times(slowdown))
		}
		t.Rows = append(t.Rows, row)
	}
	for _, bin := range r.SlowdownBySize {
		add(binName(bin), bin)
	}
	if unfinished := r.Flows - r.FlowsCompleted - r.FlowsNotStarted; len(t.Rows) > 1 || unfinished != r.SlowdownBySize[0].Unfinished {
		add("All", result.SizeBin{Flows: r.FlowsCompleted, Unfinished: unfinished, Percentiles: *r.Slowdown})
	}
	s.Tables = []table{t}
}

func binName(bin result.SizeBin) string {
	switch {
	case bin.MinSize <= 1:
		return "Up to " + units.Size.Format(bin.MaxSize)
	case bin.MaxSize == math.MaxInt64:
		return "Over " + units.Size.Format(bin.MinSize-1)
	}
	return fmt.Sprintf("Over %s, up to %s", units.Size.Format(bin.MinSize-1), units.Size.Format(bin.MaxSize))
}

func plotBySize(bins []result.SizeBin) plot {
	c := chart.Curves{Y: slowdownScale, Lines: make([][]chart.XY, len(percentileNames))}
	c.X = chart.Scale{Label: "flow size, up to", From: float64(bins[0].MaxSize), MayBeLog: true, Tick: func(x float64) string {
		return units.Size.Format(int64(min(math.Round(x), 1e18)))
	}}
	for _, bin := range bins {
		for i, slowdown := range listOf(bin.Percentiles) {
			c.Lines[i] = append(c.Lines[i], chart.XY{X: float64(bin.MaxSize), Y: slowdown})
		}
	}
	p := plot{Caption: "By size", Chart: inline(c.SVG(halfWidth)), Keys: lineKeys(percentileNames)}
	if slices.ContainsFunc(bins, func(b result.SizeBin) bool { return b.Flows < 1000 }) {
		p.Notes = []string{"The 99.9th percentile of under 1,000 flows is their worst, and so is the 99th of under 100."}
	}
	return p
}

func lineKeys(names []string) (keys []fact) {
	for i, name := range names {
		keys = append(keys, fact{clip(name, maxName), chart.LineColour(i)})
	}
	return keys
}

// cumulative is the distribution function in per cent, without steps that are too small to see.
func (d *durations) cumulative() []chart.XY {
	const steps = 300
	points, seen := []chart.XY{{X: d.least}}, 0
	wide := math.Pow(d.most/max(d.least, 1e-9), 1.0/steps)
	for x, n := range d.each {
		last := points[len(points)-1]
		if seen += n; x > last.X*wide || 100*float64(seen)/float64(d.count) > last.Y+100.0/steps || seen == d.count {
			share := func(flows int) float64 { return 100 * float64(flows) / float64(d.count) }
			points = append(points, chart.XY{X: x, Y: share(seen - n)}, chart.XY{X: x, Y: share(seen)})
		}
	}
	return points
}
