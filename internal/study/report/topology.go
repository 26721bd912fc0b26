package report

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/fedsim-rti/fedsim/internal/output/result"
	"github.com/fedsim-rti/fedsim/internal/output/stored"
	"github.com/fedsim-rti/fedsim/internal/study/chart"
	"github.com/fedsim-rti/fedsim/internal/text"
)

const (
	mapWidth, mapHeight, mapMargin = 500, 380, 26
	maxLabels, maxLabel            = 40, 16
	insideColour, cutColour        = "#c4cbd4", "#1c2430"
)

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
	Ringed               bool
}

type label struct {
	place
	Text string
}

// drawing is a load map that has been laid out.
type drawing struct {
	*result.LoadMap
	at             []place
	radius, stroke float64
	height         int
}

func newDrawing(m *result.LoadMap) *drawing {
	d := &drawing{LoadMap: m, at: layOut(len(m.Points), m.Edges)}
	hop := fit(d.at, mapWidth, mapHeight, mapMargin)
	d.radius = tenths(min(max(min(hop/2.5, 60/math.Sqrt(float64(len(m.Points)))), 2), 11))
	spread(d.at, 2.2*d.radius)
	d.crop()
	d.stroke = tenths(min(max(12/math.Sqrt(float64(len(m.Edges)+1)), 0.4), 2))
	return d
}

// crop takes off the blank above and below a flat network.
func (d *drawing) crop() {
	top, bottom := mapHeight/2.0, mapHeight/2.0
	for _, p := range d.at {
		top, bottom = min(top, p.Y), max(bottom, p.Y)
	}
	shift := max(top-1.5*mapMargin, 0)
	for i := range d.at {
		d.at[i].Y = tenths(d.at[i].Y - shift)
	}
	d.height = int(min(bottom+1.5*mapMargin, mapHeight) - shift)
}

func (p *Page) showTopology(r *stored.Run) {
	layered := r.Loads != nil && r.Loads.Tiers != nil
	if layered {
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
	if d.By == result.ByNode {
		s.notef("Each point is a node. Distances follow hops, not geography.")
	} else {
		s.notef("Each point is a cluster of about %s nodes, named after its first.", text.Count(r.Nodes/len(d.Points)))
	}
	if d.EdgesOmitted > 0 {
		s.notef("The %s lines that carried least are left out.", text.Count(d.EdgesOmitted))
	}
	if s.Maps = []panel{d.partition(r.Federates)}; !layered {
		s.Maps = append(s.Maps, d.load())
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
		picture.Dots[i].Radius, picture.Dots[i].Detail = d.sized(f.Events, most), text.Plural(f.Events, "event")
		picture.Dots[i].Colour = rankColours[0] // each is a rank of its own, so colours would say nothing
	}
	s.Maps = []panel{picture}
}

func (d *drawing) sized(amount, most uint64) float64 {
	return tenths(max(1.2*d.radius*math.Sqrt(float64(amount)/float64(most)), 1.8))
}

// panel names the points if they are few, leaving out a name that would cover another, or a point.
func (d *drawing) panel(caption, note string) panel {
	p := panel{Caption: caption, Note: note, Width: mapWidth, Height: d.height}
	for i := 0; i < len(d.Points) && len(d.Points) <= maxLabels; i++ {
		l := label{place{d.at[i].X, tenths(d.at[i].Y - 1.2*d.radius - 2)}, clip(d.Points[i].Name, maxLabel)}
		hides := func(point place) bool {
			return math.Abs(point.Y-(l.Y-4)) < d.radius && math.Abs(point.X-l.X) < 3*float64(len(l.Text))
		}
		if !slices.ContainsFunc(d.at, hides) && !slices.ContainsFunc(p.Labels, func(other label) bool {
			return math.Abs(other.Y-l.Y) < 12 && math.Abs(other.X-l.X) < 3.5*float64(len(other.Text)+len(l.Text))
		}) {
			p.Labels = append(p.Labels, l)
		}
	}
	return p
}

func (d *drawing) partition(federates int) panel {
	p := d.panel("Partition", "")
	for _, e := range d.Edges {
		colour := insideColour
		if d.Points[e.A].Rank != d.Points[e.B].Rank {
			colour = cutColour
		}
		p.Lines = append(p.Lines, line{d.at[e.A], d.at[e.B], colour, d.stroke})
	}
	for i, point := range d.Points {
		p.Dots = append(p.Dots, dot{
			place: d.at[i], Radius: d.radius, Colour: rankColours[point.Rank%len(rankColours)], Name: point.Name,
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

func (d *drawing) load() panel {
	p := d.panel("Load: utilization of the busiest link", "Colours are scaled to this run's peak. A point's area follows the bytes that it sent.")
	var peak float64
	var most uint64 = 1
	for _, point := range d.Points {
		peak, most = max(peak, min(point.Utilization, 1)), max(most, point.Bytes)
	}
	band := min(bandFor(peak), 1.0/shades)
	level := func(l result.Load) int { return shade(l.Utilization, band) }
	for _, e := range slices.SortedStableFunc(slices.Values(d.Edges), func(x, y result.Edge) int { return level(x.Load) - level(y.Load) }) {
		p.Lines = append(p.Lines, line{d.at[e.A], d.at[e.B], loadColours[level(e.Load)], tenths(d.stroke * (1 + float64(level(e.Load))/3))})
	}
	for i, point := range d.Points {
		p.Dots = append(p.Dots, dot{
			place: d.at[i], Radius: d.sized(point.Bytes, most), Colour: loadColours[level(point.Load)], Name: point.Name, Ringed: point.Drops > 0,
			Detail: fmt.Sprintf("%s bytes, %s, %s", text.Rounded(float64(point.Bytes)), percent(point.Utilization), text.Plural(point.Drops, "drop")),
		})
	}
	if slices.ContainsFunc(p.Dots, func(d dot) bool { return d.Ringed }) {
		p.Note += " A ring marks drops."
	}
	p.Keys = []fact{{"idle", loadColours[0]}}
	for i := 1; i < len(loadColours) && peak > 0; i++ {
		p.Keys = append(p.Keys, fact{"≤ " + percent(band*float64(i)), loadColours[i]})
	}
	return p
}
