package report

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/fedsim-rti/fedsim/internal/output/drawing"
	"github.com/fedsim-rti/fedsim/internal/output/result"
	"github.com/fedsim-rti/fedsim/internal/output/stored"
	"github.com/fedsim-rti/fedsim/internal/study/chart"
	"github.com/fedsim-rti/fedsim/internal/text"
)

const (
	maxLabel                = 16
	insideColour, cutColour = "#c4cbd4", "#1c2430"
	idleColour              = "#9aa3af" // of a point, which would vanish in a line's
)

// place is a position in a picture.
type place = drawing.Place

var (
	// Okabe and Ito's again. Further ranks reuse them.
	rankColours = []string{"#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#f0e442", "#7f7f7f"}
	// loadColours darken as they go, so they keep their order in grey. The first is for no load at all.
	loadColours = []string{"#d5dae1", "#f6c95c", "#f09236", "#dc4a26", "#8c1230"}
)

// panel is one picture of the topology.
type panel struct {
	Caption, Note string
	Width, Height int
	Lines         []line
	Dots          []dot
	Labels        []label
	Names         []drawing.Label
	Grid          []drawing.GridLine
	Failed        []line
	Crosses       []place
	Keys          []fact // each with its colour
}

type line struct {
	From, To place
	Colour   string
	Width    float64
}

type dot struct {
	place
	Radius               float64
	Colour, Name, Detail string
	Ringed, Diamond      bool
}

type label struct {
	place
	Text string
}

// mapDrawing is a load map that has been laid out.
type mapDrawing struct {
	*result.LoadMap
	*drawing.Map
}

func newDrawing(m *result.LoadMap) mapDrawing { return mapDrawing{m, drawing.Of(m)} }

func (p *Page) showTopology(r *stored.Run) {
	layered := r.Loads != nil && r.Loads.Tiers != nil
	located := r.Loads != nil && r.Loads.Coordinates != ""
	if layered && !located {
		if p.showTiers(r); r.Federates == 1 {
			return
		}
	}
	s := p.section("topology", "Topology")
	if r.Loads == nil || len(r.Loads.Points) == 0 {
		if r.IsNetwork() {
			s.notef(lacking, result.LoadMapFile, "its nodes and links")
		}
		s.showChannels(r)
		return
	}
	d := newDrawing(r.Loads)
	d.explain(s, r.Nodes)
	if !layered || located {
		s.Maps = append(s.Maps, d.load())
	}
	if r.Federates > 1 || d.Width == drawing.Narrow {
		s.Maps = append(s.Maps, d.partition(r.Federates))
	}
	if layered && located {
		p.showTiers(r)
	}
}

func (d mapDrawing) explain(s *section, nodes int) {
	what, where := "Each point is a node.", "Distances follow hops, not geography."
	switch d.By {
	case result.ByRouter:
		what = "Each point is a router, with the nodes that have only a link to it."
	case result.ByCluster:
		what = fmt.Sprintf("Each point is a cluster of about %s nodes, named after its first.", text.Count(nodes/len(d.Points)))
	}
	switch {
	case d.Located && d.Coordinates == result.InDegrees:
		where = "It stands at its longitude and latitude, or just beside another that has the same."
	case d.Located:
		where = "It stands at its coordinates, or just beside another that has the same."
	}
	if s.notef("%s %s", what, where); slices.ContainsFunc(d.Spots, func(s drawing.Spot) bool { return s.Guessed }) {
		s.Notes[0] += " A diamond has no coordinates. It is drawn by its neighbours or, with no path to a place, below the map."
	}
	if d.LongWay {
		s.notef("A link that would leave the map at one side is drawn the long way round.")
	}
	if d.Unnamed > 0 {
		s.notef("There is no room to name %s of the points. Hover over one for its name and its figures.", text.Count(d.Unnamed))
	}
	if d.EdgesOmitted > 0 {
		s.notef("The %s lines that carried least are left out.", text.Count(d.EdgesOmitted))
	}
}

// showChannels draws what every summary has: the federates, and which of them exchange events.
func (s *section) showChannels(r *stored.Run) {
	m, ranks, edges := &result.LoadMap{}, map[string]int{}, map[result.Edge]bool{}
	var most uint64 = 1
	for rank, f := range r.PerFederate {
		m.Points, ranks[f.Name], most = append(m.Points, result.Point{Name: f.Name, Rank: rank}), rank, max(most, f.Events)
	}
	for from, f := range r.PerFederate {
		for _, c := range f.Channels {
			if to, known := ranks[c.To]; known && to != from && len(edges) < result.MaxEdges {
				edges[result.Edge{A: min(from, to), B: max(from, to)}] = true
			}
		}
	}
	if len(edges) == 0 {
		s.notef("No events could cross between federates, so there is no partition to draw.")
		return
	}
	if len(edges) == result.MaxEdges {
		s.notef("Only the first %s lines are drawn.", text.Count(len(edges)))
	}
	m.Edges = slices.SortedFunc(maps.Keys(edges), func(x, y result.Edge) int { return cmp.Or(x.A-y.A, x.B-y.B) })
	d := newDrawing(m)
	picture := d.partition(0)
	picture.Caption, picture.Note = "Federates and their channels", "A point's area follows the events that it ran."
	for i, f := range r.PerFederate {
		picture.Dots[i].Radius, picture.Dots[i].Detail = d.sized(i, f.Events, most), text.Plural(f.Events, "event")
		picture.Dots[i].Colour = rankColours[0] // each is a rank of its own, so colours would say nothing
	}
	s.Maps = []panel{picture}
}

func (d mapDrawing) sized(point int, amount, most uint64) float64 {
	radius := d.Spots[point].Radius
	return drawing.Tenths(max(1.2*radius*math.Sqrt(float64(amount)/float64(most)), min(2.5, radius), radius/3))
}

func (d mapDrawing) panel(caption, note string) panel {
	return panel{Caption: caption, Note: note, Width: d.Width, Height: d.Height, Names: d.Labels, Grid: d.Grid}
}

func (d mapDrawing) line(e result.Edge, colour string, width float64) line {
	return line{d.Spots[e.A].Place, d.Spots[e.B].Place, colour, drawing.Tenths(width * d.Stroke)}
}

// markFailure crosses a line out. It also dashes one that is wholly down.
func (p *panel) markFailure(from, to place, wholly bool) {
	if wholly {
		p.Failed = append(p.Failed, line{From: from, To: to})
	}
	p.Crosses = append(p.Crosses, place{X: drawing.Tenths(0.6*from.X + 0.4*to.X), Y: drawing.Tenths(0.6*from.Y + 0.4*to.Y)})
}

func (d mapDrawing) partition(federates int) panel {
	p := d.panel("Partition", "")
	for _, e := range d.Edges {
		colour := insideColour
		if d.Points[e.A].Rank != d.Points[e.B].Rank {
			colour = cutColour
		}
		p.Lines = append(p.Lines, d.line(e, colour, 1))
	}
	for i, point := range d.Points {
		p.Dots = append(p.Dots, dot{
			place: d.Spots[i].Place, Diamond: d.Spots[i].Guessed, Radius: d.Spots[i].Radius, Colour: rankColours[point.Rank%len(rankColours)], Name: point.Name,
			Detail: fmt.Sprintf("%s on rank %d", text.Plural(point.Nodes, "node"), point.Rank),
		})
	}
	for rank, colour := range rankColours[:min(federates, len(rankColours))] {
		name := fmt.Sprint("rank ", rank)
		if again := rank + len(rankColours); again < federates {
			name += fmt.Sprintf(", %d…", again)
		}
		p.Keys = append(p.Keys, fact{name, colour})
	}
	if federates > 1 {
		p.Note = "Dark lines join two federates."
	}
	if federates > len(rankColours) {
		p.Note += " Hover over a point for its rank."
	}
	return p
}

// shades counts the colours of a scale, without that for nothing.
const shades = 4

// bandFor ends a scale at a round figure near the peak, or a lightly used network would be all one colour.
func bandFor(peak float64) float64 { return chart.RoundStep(peak * 6 / shades) }

func shade(value, band float64) int { return int(min(max(math.Ceil(value/band), 0), shades)) }

func (d mapDrawing) load() panel {
	p := d.panel("Load: utilization of the busiest link", "Colours are scaled to this run's peak. A point's area follows the bytes that it sent.")
	var peak float64
	var most uint64 = 1
	for _, point := range d.Points {
		peak, most = max(peak, min(point.Utilization, 1)), max(most, point.Bytes)
	}
	band := min(bandFor(peak), 1.0/shades)
	level := func(l result.Load) int { return shade(l.Utilization, band) }
	for _, e := range slices.SortedStableFunc(slices.Values(d.Edges), func(x, y result.Edge) int { return level(x.Load) - level(y.Load) }) {
		p.Lines = append(p.Lines, d.line(e, loadColours[level(e.Load)], 1+float64(level(e.Load))/3))
		if e.Failed {
			p.markFailure(d.Spots[e.A].Place, d.Spots[e.B].Place, false)
		}
	}
	for i, point := range d.Points {
		if point.Failed {
			p.Crosses = append(p.Crosses, d.Spots[i].Place)
		}
		colour := loadColours[level(point.Load)]
		if point.Utilization == 0 {
			colour = idleColour
		}
		p.Dots = append(p.Dots, dot{
			place: d.Spots[i].Place, Diamond: d.Spots[i].Guessed,
			Radius: d.sized(i, point.Bytes, most), Colour: colour, Name: point.Name, Ringed: point.Drops > 0,
			Detail: fmt.Sprintf("%s bytes, %s, %s", text.Rounded(float64(point.Bytes)), percent(point.Utilization), text.Plural(point.Drops, "drop")),
		})
	}
	if slices.ContainsFunc(p.Dots, func(d dot) bool { return d.Ringed }) {
		p.Note += " A ring marks drops."
	}
	if p.Crosses != nil {
		p.Note += " A cross marks a link that failed."
	}
	p.Keys = []fact{{"idle", loadColours[0]}}
	for i := 1; i < len(loadColours) && peak > 0; i++ {
		p.Keys = append(p.Keys, fact{"≤ " + percent(band*float64(i)), loadColours[i]})
	}
	return p
}
