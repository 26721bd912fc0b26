package report

import (
	"math"

	"github.com/fedsim-rti/fedsim/internal/output/drawing"
	"github.com/fedsim-rti/fedsim/internal/output/result"
	"github.com/fedsim-rti/fedsim/internal/output/stored"
	"github.com/fedsim-rti/fedsim/internal/text"
)

// ranking is a bar for each of some links, with the longest first.
type ranking struct {
	Caption, Colour string
	Bars            []rankedBar
}

type rankedBar struct {
	Label, Value string
	Percent      float64 // of the first
}

func (p *Page) showCongestion(r *stored.Run) {
	if r.Loads == nil || len(r.Loads.MostPaused)+len(r.Loads.MostMarks)+len(r.Loads.MostTrims) == 0 {
		return
	}
	s := p.section("congestion", "Pauses, marks and trims")
	s.notef("These are the link directions with the most of each. A link is paused by the switch at its far end, so the congestion lies beyond it.")
	count := func(x float64) string { return text.Count(uint64(x)) }
	s.rank("Time paused", pauseColours[3], r.Loads.MostPaused, func(l result.Load) float64 { return l.Paused },
		func(x float64) string { return text.Seconds(x*r.Simulated) + " (" + percent(x) + ")" })
	s.rank("Packets marked", loadColours[2], r.Loads.MostMarks, func(l result.Load) float64 { return float64(l.Marks) }, count)
	s.rank("Packets trimmed", trimColours[3], r.Loads.MostTrims, func(l result.Load) float64 { return float64(l.Trims) }, count)
}

func (s *section) rank(caption, colour string, links []result.LinkLoad, of func(result.Load) float64, format func(float64) string) {
	r := ranking{Caption: caption, Colour: colour}
	for _, l := range links {
		share := of(l.Load) / max(of(links[0].Load), math.SmallestNonzeroFloat64)
		r.Bars = append(r.Bars, rankedBar{linkName(l), format(of(l.Load)), drawing.Tenths(100 * min(max(share, 0.005), 1))})
	}
	if r.Bars != nil {
		s.Rankings = append(s.Rankings, r)
	}
}
