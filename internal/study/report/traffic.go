package report

import (
	"fmt"
	"image/color"
	"strconv"

	"github.com/fedsim-rti/fedsim/internal/output/result"
	"github.com/fedsim-rti/fedsim/internal/output/stored"
	"github.com/fedsim-rti/fedsim/internal/study/chart"
	"github.com/fedsim-rti/fedsim/internal/text"
)

const (
	// Narrower bars than a timeline of this many has would show only noise.
	maxTimeBars = 400
	listedLinks = 10
)

// rate is something that a timeline counts.
type rate struct {
	label  string
	colour color.Color
	of     func(result.Stretch) uint64
}

func (p *Page) showThroughput(r *stored.Run) {
	s, line := p.section("throughput", "Throughput over time"), r.Timeline
	if line == nil {
		s.notef(lacking, result.StretchesFile, "its throughput")
		return
	}
	if len(line.Stretches) == 0 {
		s.notef("No event ran.")
		return
	}
	if len(line.Stretches) > maxTimeBars {
		line.Widen(line.Width + 1)
	}
	s.notef("Rates are for each second of simulated time, in stretches of %s.", text.Seconds(line.Width.Seconds()))
	rates, width := []rate{{"events/s", chart.Blue, func(s result.Stretch) uint64 { return s.Events }}}, fullWidth
	if r.IsNetwork() {
		rates, width = []rate{
			{"payload delivered (bit/s)", chart.Blue, func(s result.Stretch) uint64 { return 8 * s.Delivered }},
			{"packet hops/s", chart.Blue, func(s result.Stretch) uint64 { return s.Hops }},
		}, halfWidth
		s.notef("Except for UDP, payload counts when it is acknowledged, so a spike can exceed a link's rate.")
	}
	if r.PacketsDropped > 0 {
		rates = append(rates, rate{"packets dropped/s", chart.Vermilion, func(s result.Stretch) uint64 { return s.Drops }})
	}
	axis := timeAxisOf(r)
	axis.explain(s)
	for i, rate := range rates {
		if i == 2 { // alone on its row
			width = fullWidth
		}
		set := overTime(line, r.Simulated, rate)
		end := set.All[len(set.All)-1].To
		unit, size := timeUnit(end)
		c := chart.NewBarChart("simulated time ("+unit+")", rate.label, set)
		c.Incidents = axis.incidents
		c.SetX(0, end, chart.RoundStep(end), inUnits(size))
		s.draw(c, width)
	}
}

func inUnits(size float64) func(float64) string {
	return func(x float64) string { return strconv.FormatFloat(x/size, 'g', 7, 64) }
}

func overTime(line *result.Timeline, simulated float64, r rate) chart.Bars {
	set := chart.Bars{Colour: r.colour}
	for i, stretch := range line.Stretches {
		start, end := line.Span(i)
		from, to := start.Seconds(), end.Seconds()
		// The run's end cuts the last stretch short. A sliver would make a spike of one event.
		if simulated > from+(to-from)/10 {
			to = min(to, simulated)
		}
		set.All = append(set.All, chart.Bar{From: from, To: to, Height: float64(r.of(stretch)) / (to - from)})
	}
	return set
}

func (p *Page) showLinks(r *stored.Run) {
	s := p.section("links", "Busiest links")
	if r.Loads == nil {
		s.notef(lacking, result.LoadMapFile, "its links")
		return
	}
	s.notef("Each direction counts apart. Utilization is the share of all %s for which it was sending.", text.Seconds(r.Simulated))
	s.listLinks("By utilization", r.Loads.Busiest)
	if s.listLinks("By drops", r.Loads.MostDrops); len(r.Loads.MostDrops) == 0 {
		s.notef("No link dropped a packet.")
	}
}

func (s *section) listLinks(caption string, links []result.LinkLoad) {
	t := table{Caption: caption, Header: []string{"Link", "Rate (bit/s)", "Bytes", "Utilization", "Drops"}}
	for _, l := range links[:min(len(links), listedLinks)] {
		t.Rows = append(t.Rows, []string{
			linkName(l), chart.Rounded(float64(l.Bandwidth)),
			text.Rounded(float64(l.Bytes)), percent(l.Utilization), text.Count(l.Drops),
		})
	}
	if t.Rows != nil {
		s.Tables = append(s.Tables, t)
	}
}

func linkName(l result.LinkLoad) string { return clip(l.From, maxName) + " → " + clip(l.To, maxName) }

func percent(share float64) string { return fmt.Sprintf("%.3g%%", 100*share) }
