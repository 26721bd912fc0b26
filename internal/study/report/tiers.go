package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/fedsim-rti/fedsim/internal/output/drawing"
	"github.com/fedsim-rti/fedsim/internal/output/result"
	"github.com/fedsim-rti/fedsim/internal/output/stored"
	"github.com/fedsim-rti/fedsim/internal/study/chart"
	"github.com/fedsim-rti/fedsim/internal/text"
)

const (
	tiersWidth, tiersGutter, tiersMargin = 1000, 130, 26
	// A row of switches is further from the next than hosts are from theirs, as many more lines cross there.
	switchGap, hostGap = 120, 64
)

// These darken as loadColours do.
var (
	pauseColours = []string{loadColours[0], "#a9c8ea", "#5b9bd9", "#2563b0", "#10295e"}
	trimColours  = []string{loadColours[0], "#dcb5e0", "#bd77c6", "#8e3a9d", "#4d1259"}
)

// shading is something by which to colour the lines.
type shading struct {
	caption, zero string
	colours       []string
	of            func(result.Load) float64
	share         bool // or it is a count
}

var shadings = []shading{
	{"Load: utilization", "idle", loadColours, func(l result.Load) float64 { return l.Utilization }, true},
	{"Pauses: share of the time paused", "never", pauseColours, func(l result.Load) float64 { return l.Paused }, true},
	{"Trims: packets trimmed", "none", trimColours, func(l result.Load) float64 { return float64(l.Trims) }, false},
}

// tierDrawing is a tier map that has been laid out.
type tierDrawing struct {
	*result.TierMap
	rows   map[int]*tierRow
	at     []place
	loads  []result.Load // of the links that leave each point
	height int
}

type tierRow struct {
	name              string
	points, nodes     int
	each              int // the nodes in its first point
	longest           int // of its points' names
	y, radius, stroke float64
}

func newTierDrawing(m *result.TierMap) *tierDrawing {
	d := &tierDrawing{TierMap: m, rows: map[int]*tierRow{}, loads: make([]result.Load, len(m.Points))}
	for _, p := range m.Points {
		if d.rows[p.Tier] == nil {
			d.rows[p.Tier] = &tierRow{name: tierName(p), each: p.Nodes}
		}
		row := d.rows[p.Tier]
		row.points, row.nodes, row.longest = row.points+1, row.nodes+p.Nodes, max(row.longest, len(clip(p.Name, maxLabel)))
	}
	lines := map[int]int{} // by the lower tier
	for _, e := range m.Edges {
		lines[m.Points[e.Lower].Tier]++
		d.loads[e.Lower].Add(e.Up)
		d.loads[e.Upper].Add(e.Down)
	}
	y := float64(tiersMargin)
	for tier := result.TopTier; tier >= result.ServerTier; tier-- {
		row := d.rows[tier]
		if row == nil {
			continue
		}
		row.y, row.radius = y, drawing.Tenths(min(0.4*(tiersWidth-tiersGutter)/float64(row.points), 8))
		row.stroke, d.height = drawing.Tenths(min(max(10/math.Sqrt(float64(lines[tier]+1)), 0.4), 1.6)), int(y)+tiersMargin
		if y += hostGap; tier > 1 || tier == 1 && d.rows[result.ServerTier] != nil {
			y += switchGap - hostGap
		}
	}
	placed := map[int]float64{}
	for _, p := range m.Points {
		row := d.rows[p.Tier]
		d.at = append(d.at, place{X: drawing.Tenths(tiersGutter + (tiersWidth-tiersGutter-12)*(placed[p.Tier]+0.5)/float64(row.points)), Y: row.y})
		placed[p.Tier]++
	}
	return d
}

// tierName goes by the first node's name, if that is a word and a number.
func tierName(p result.TierPoint) string {
	word := strings.TrimRight(p.Name, "0123456789")
	switch {
	case p.Tier == 0:
		return "hosts"
	case word != "" && word != p.Name && len(word) <= 8 && strings.Trim(strings.ToLower(word), "abcdefghijklmnopqrstuvwxyz") == "":
		return word
	case p.Tier == result.ServerTier:
		return "in servers"
	}
	return fmt.Sprint("tier ", p.Tier)
}

func (p *Page) showTiers(r *stored.Run) {
	s, d := p.section("tiers", "The network in its tiers"), newTierDrawing(r.Loads.Tiers)
	s.notef("A line has the colour of its worse direction, and a point that of the worst link out of it. Hover over a point for its figures.")
	if slices.ContainsFunc(d.Points, func(p result.TierPoint) bool { return p.Nodes > 1 }) {
		s.notef("Where a point is several nodes, a line is all their links. It shows the worst of them or, for trims, their sum.")
	}
	if failed := d.failures(); failed != "" {
		s.notef("Down for some or all of the run: %s.", failed)
	}
	for i, by := range shadings {
		if i == 0 || slices.ContainsFunc(d.loads, func(l result.Load) bool { return by.of(l) > 0 }) {
			s.Maps = append(s.Maps, d.panel(by))
		}
	}
	s.Tables = []table{d.table(r.Simulated)}
}

func (d *tierDrawing) failures() string {
	var names []string
	for _, ends := range d.Failed[:min(len(d.Failed), listedLinks)] {
		names = append(names, clip(ends[0], maxName)+" – "+clip(ends[1], maxName))
	}
	more := -len(names)
	for _, e := range d.Edges {
		more += e.Failed
	}
	if more > 0 {
		names = append(names, "and "+text.Count(more)+" more")
	}
	return strings.Join(names, ", ")
}

func (d *tierDrawing) panel(by shading) panel {
	p := panel{Caption: by.caption, Width: tiersWidth, Height: d.height, Keys: []fact{{by.zero, by.colours[0]}}}
	worse := func(e result.TierEdge) float64 { return max(by.of(e.Up), by.of(e.Down)) }
	var peak float64
	for _, e := range d.Edges {
		peak = max(peak, worse(e))
	}
	band, format := max(bandFor(peak), 1), func(x float64) string { return text.Count(uint64(x)) }
	if by.share {
		band, format = min(bandFor(peak), 1.0/shades), percent
	}
	for i := 1; i <= shades && band*float64(i-1) < peak; i++ {
		p.Keys = append(p.Keys, fact{"≤ " + format(band*float64(i)), by.colours[i]})
	}
	points := make([]float64, len(d.Points))
	for _, e := range slices.SortedStableFunc(slices.Values(d.Edges), func(a, b result.TierEdge) int { return cmp.Compare(worse(a), worse(b)) }) {
		level, from, to := shade(worse(e), band), d.at[e.Lower], d.at[e.Upper]
		stroke := max(d.rows[d.Points[e.Lower].Tier].stroke*(1+float64(level)/4), float64(level)/2) // a hot line stands out of a dense mesh
		p.Lines = append(p.Lines, line{from, to, by.colours[level], drawing.Tenths(stroke)})
		points[e.Lower], points[e.Upper] = max(points[e.Lower], by.of(e.Up)), max(points[e.Upper], by.of(e.Down))
		if e.Failed > 0 {
			p.markFailure(from, to, e.Failed == e.Links)
		}
	}
	for i, point := range d.Points {
		p.Dots = append(p.Dots, dot{
			place: d.at[i], Radius: d.rows[point.Tier].radius, Colour: by.colours[shade(points[i], band)],
			Name: point.Name, Detail: detail(point.Nodes, d.loads[i]), Ringed: d.loads[i].Drops > 0,
		})
	}
	if p.Crosses != nil {
		p.Note = "A line has a cross if a link of it failed, and is dashed if all did. "
	}
	if slices.ContainsFunc(p.Dots, func(d dot) bool { return d.Ringed }) {
		p.Note += "A ring marks drops."
	}
	p.Labels = d.labels()
	return p
}

func detail(nodes int, l result.Load) string {
	return fmt.Sprintf("%s, %s bytes, busy %s, paused %s, %s, %s, %s", text.Plural(nodes, "node"), text.Rounded(float64(l.Bytes)), percent(l.Utilization),
		percent(l.Paused), text.Plural(l.Drops, "drop"), text.Plural(l.Marks, "mark"), text.Plural(l.Trims, "trim"))
}

// labels names each row, and as many of its points as have room.
func (d *tierDrawing) labels() (labels []label) {
	for tier := result.TopTier; tier >= result.ServerTier; tier-- {
		if row := d.rows[tier]; row != nil {
			labels = append(labels, label{place{X: tiersGutter/2 - 4, Y: row.y + 4}, row.name + ": " + text.Count(row.nodes)})
			if row.each > 1 {
				labels = append(labels, label{place{X: tiersGutter/2 - 4, Y: row.y + 18}, text.Count(row.each) + " to a point"})
			}
		}
	}
	passed := map[int]int{} // by tier
	for i, p := range d.Points {
		row := d.rows[p.Tier]
		every := drawing.NameEvery((tiersWidth-tiersGutter)/float64(row.points), float64(8*max(row.longest, 6)))
		if passed[p.Tier]++; (passed[p.Tier]-1)%every == 0 {
			at := place{X: d.at[i].X, Y: row.y - row.radius - 4}
			if p.Tier <= 0 {
				at.Y = row.y + row.radius + 13
			}
			labels = append(labels, label{at, clip(p.Name, maxLabel)})
		}
	}
	return labels
}

// table has a row for each direction between two tiers.
func (d *tierDrawing) table(seconds float64) table {
	t := table{Header: []string{"Links", "Count", "Capacity (bit/s)", "Mean utilization", "Busiest", "Most paused", "Marks", "Trims", "Drops"}}
	for tier := result.TopTier - 1; tier >= result.ServerTier; tier-- {
		var all result.TierEdge
		for _, e := range d.Edges {
			if d.Points[e.Lower].Tier == tier {
				all.Links, all.Bandwidth, all.ExtraDown = all.Links+e.Links, all.Bandwidth+e.Bandwidth, all.ExtraDown+e.ExtraDown
				all.Up.Add(e.Up)
				all.Down.Add(e.Down)
			}
		}
		add := func(from, to int, l result.Load, bandwidth float64) {
			mean := min(8*float64(l.Bytes)/max(bandwidth*seconds, 1e-9), l.Utilization)
			t.Rows = append(t.Rows, []string{
				d.rows[from].name + " → " + d.rows[to].name, text.Count(all.Links), chart.Rounded(bandwidth), percent(mean),
				percent(l.Utilization), percent(l.Paused), text.Count(l.Marks), text.Count(l.Trims), text.Count(l.Drops),
			})
		}
		if all.Links > 0 {
			add(tier, tier+1, all.Up, all.Bandwidth)
			add(tier+1, tier, all.Down, all.Bandwidth+all.ExtraDown)
		}
	}
	return t
}
