package report

import (
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"slices"

	"github.com/fedsim-rti/fedsim/internal/output/stored"
	"github.com/fedsim-rti/fedsim/internal/study/chart"
	"github.com/fedsim-rti/fedsim/internal/study/sweep"
	"github.com/fedsim-rti/fedsim/internal/text"
)

// These bound the page, and the runs that are read for it.
const maxOverlays, maxOverlaid = 8, 12

// distribution is the completed flows of all runs of a sweep's point.
type distribution struct {
	label               string
	durations, slowdown []chart.XY
}

// showDistributions overlays all points if each can have a colour. Otherwise a plot has the steps of the first axis.
func (p *Page) showDistributions(sw *sweep.Sweep) error {
	groups, thinned := groupPoints(sw.Points(), sw.Axes[0])
	var missing int
	var overlays [][]distribution
	for _, group := range groups[:min(len(groups), maxOverlays)] {
		var lines []distribution
		for _, point := range group.points {
			line, gone, err := pool(point.Runs)
			if missing += gone; err != nil {
				return err
			}
			line.label = clip(point.Settings.String(), 3*maxName) + line.label
			lines = append(lines, line)
		}
		overlays = append(overlays, lines)
	}
	s := &section{ID: "distributions", Title: "Distributions of the points"}
	s.overlay(groups, overlays)
	if s.Plots == nil && missing == 0 {
		return nil
	}
	if s.notef("Each line is the share of a point's completed flows that are at or below a value."); sw.Runs > len(sw.Points()) {
		s.Notes[0] += " It pools the flows of all the point's runs."
	}
	if thinned {
		s.notef("Of the first key's %d values, %d are drawn, evenly chosen.", len(sw.Axes[0].Steps), maxOverlaid)
	}
	if len(groups) > maxOverlays {
		s.notef("These are the first %d of the %d settings of the other keys.", maxOverlays, len(groups))
	}
	if missing > 0 {
		s.notef("Left out, since their folders are gone: %s.", text.Plural(missing, "run"))
	}
	p.Sections = append(p.Sections, s)
	return nil
}

// pointGroup is the points of one plot. Their settings leave out those that the caption has.
type pointGroup struct {
	caption string
	points  []sweep.PointRuns
}

func groupPoints(points []sweep.PointRuns, first sweep.Axis) (groups []pointGroup, thinned bool) {
	steps := len(first.Steps)
	if len(points) <= maxLines || steps == 1 && len(points) <= maxOverlaid {
		return []pointGroup{{points: points}}, false
	}
	groups, drawn := make([]pointGroup, len(points)/steps), min(steps, maxOverlaid)
	for i := range groups {
		if rest := points[i].Settings[len(first.Keys):]; len(rest) > 0 {
			groups[i].caption = ", with " + clip(rest.String(), 3*maxName)
		}
		for line := range drawn {
			point := points[line*(steps-1)/max(drawn-1, 1)*len(groups)+i]
			point.Settings = point.Settings[:len(first.Keys)]
			groups[i].points = append(groups[i].points, point)
		}
	}
	return groups, drawn < steps
}

// pool labels a distribution only with what it lacks.
func pool(dirs []string) (line distribution, missing int, err error) {
	times, slowdowns, all := &durations{}, &durations{}, 0
	for _, dir := range dirs {
		if _, err := os.Stat(dir); errors.Is(err, fs.ErrNotExist) {
			missing++
			continue
		}
		r, err := stored.Open(dir)
		if err != nil {
			return line, 0, err
		}
		if !r.IsNetwork() {
			continue
		}
		read, err := addFlows(r, times, slowdowns)
		if all += read; err != nil {
			return line, 0, err
		}
	}
	switch {
	case all == 0:
		line.label = " (no flows)"
	case times.count < all:
		line.label = fmt.Sprintf(" (%s of %s flows completed)", text.Count(times.count), text.Count(all))
	}
	if times.count > 0 {
		line.durations = times.cumulative()
	}
	if slowdowns.count > 0 {
		line.slowdown = slowdowns.cumulative()
	}
	return line, missing, nil
}

// overlay gives all plots of one kind the same axis.
func (s *section) overlay(groups []pointGroup, overlays [][]distribution) {
	durationsOf, slowdownOf := func(d distribution) []chart.XY { return d.durations }, func(d distribution) []chart.XY { return d.slowdown }
	all := slices.Concat(overlays...)
	times, slowdowns := spanning(all, durationsOf), spanning(all, slowdownOf)
	slowdowns.Label, slowdowns.Tick, slowdowns.From = "slowdown", plain, min(slowdowns.From, 1)
	times.Label, times.Tick = "flow duration (simulated time)", text.Seconds
	for i, lines := range overlays {
		s.plotOverlay("Flow duration"+groups[i].caption, times, lines, durationsOf)
		s.plotOverlay("Slowdown"+groups[i].caption, slowdowns, lines, slowdownOf)
	}
}

func spanning(all []distribution, of func(distribution) []chart.XY) chart.Scale {
	scale := chart.Scale{From: math.Inf(1), MayBeLog: true}
	for _, d := range all {
		if line := of(d); line != nil {
			scale.From, scale.To = min(scale.From, line[0].X), max(scale.To, line[len(line)-1].X)
		}
	}
	return scale
}

func (s *section) plotOverlay(caption string, x chart.Scale, lines []distribution, of func(distribution) []chart.XY) {
	if !slices.ContainsFunc(lines, func(d distribution) bool { return of(d) != nil }) {
		return
	}
	c, p := chart.Curves{X: x, Y: chart.Scale{Label: "completed flows (%)", Tick: plain}, Plain: true}, plot{Caption: caption}
	for _, d := range lines {
		c.Lines = append(c.Lines, of(d))
	}
	for i, d := range lines {
		p.Keys = append(p.Keys, fact{d.label, c.Colour(i)})
	}
	p.Chart = inline(c.SVG(halfWidth))
	s.Plots = append(s.Plots, p)
}
