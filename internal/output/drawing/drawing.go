// Package drawing decides where a picture of a network has its points and their names.
// The report and the live page both draw from it.
package drawing

import (
	"math"

	"github.com/fedsim-rti/fedsim/internal/output/result"
)

// The widths of pictures. Two narrow ones stand side by side.
const (
	Narrow = 500
	Wide   = 1000

	narrowHeight, wideHeight = 380, 680 // at most
	margin                   = 26
	// few is the most nodes that all have room for a name in a narrow picture.
	few = 40
)

// Place is a position in a picture, from its top left corner.
type Place struct{ X, Y float64 }

// Spot is the room that a point has.
type Spot struct {
	Place
	Radius float64
	// Guessed says that other points have coordinates, and this one has none.
	Guessed bool

	reach  float64 // with the hosts that surround it
	silent bool    // its name would say nothing new
}

// Map is a network that has been laid out.
type Map struct {
	Width, Height int
	Spots         []Spot // by point
	// Located says that they stand at their coordinates.
	Located bool
	Stroke  float64
	Labels  []Label
	// Unnamed counts the points whose names had no room.
	Unnamed int
	// Grid has meridians and parallels, if the coordinates are degrees.
	Grid []GridLine
	// LongWay says that some line spans more than half the globe, since it would otherwise leave the map.
	LongWay bool
}

// Of lays a map out by its coordinates or, without any, by hops. The same map always gives the same picture.
func Of(m *result.LoadMap) *Map {
	d, neighbours := &Map{Width: Wide, Spots: make([]Spot, len(m.Points))}, neighboursOf(len(m.Points), m.Edges)
	if d.Located = d.placeByCoordinates(m, neighbours); !d.Located {
		d.placeByHops(m)
	}
	d.Stroke = Tenths(min(max(12/math.Sqrt(float64(len(m.Edges)+1)), 0.4), 2))
	if d.Width == Wide {
		d.Stroke = max(d.Stroke, 0.8)
	}
	d.finish()
	d.name(m, neighbours)
	return d
}

func neighboursOf(points int, edges []result.Edge) [][]int {
	neighbours := make([][]int, points)
	for _, e := range edges {
		neighbours[e.A], neighbours[e.B] = append(neighbours[e.A], e.B), append(neighbours[e.B], e.A)
	}
	return neighbours
}

func (d *Map) placeByHops(m *result.LoadMap) {
	height := float64(wideHeight)
	if len(m.Points) <= few || m.By == "" { // which is a map of federates
		d.Width, height = Narrow, narrowHeight
	}
	at := layOut(len(m.Points), m.Edges)
	hop := fit(at, float64(d.Width), height, margin)
	radius := min(max(min(hop/2.5, 60/math.Sqrt(float64(len(at)))), 2), 11)
	for i := range at {
		d.Spots[i] = Spot{Place: at[i], Radius: radius}
	}
	d.spread()
	// A flat network needs no blank above and below it.
	top, bottom := height/2, height/2
	for _, s := range d.Spots {
		top, bottom = min(top, s.Y), max(bottom, s.Y)
	}
	shift := max(top-1.5*margin, 0)
	for i := range d.Spots {
		d.Spots[i].Y -= shift
	}
	d.Height = int(min(bottom+1.5*margin, height) - shift)
}

// OfTiers lays a layered network out in rows. Its points are those of the tiers.
func OfTiers(t *result.TierMap) *Map {
	const rowHeight = 90
	top, bottom, inRow := result.ServerTier, result.TopTier, map[int]float64{}
	for _, p := range t.Points {
		top, bottom = max(top, p.Tier), min(bottom, p.Tier)
		inRow[p.Tier]++
	}
	d, m, placed := &Map{Width: Wide, Height: (top-bottom)*rowHeight + 2*margin}, &result.LoadMap{}, map[int]float64{}
	for _, p := range t.Points {
		each := (Wide - 2*margin) / inRow[p.Tier]
		at := Place{margin + each*(placed[p.Tier]+0.5), float64(margin + (top-p.Tier)*rowHeight)}
		named := int(placed[p.Tier])%NameEvery(each, 60) == 0
		placed[p.Tier]++
		d.Spots = append(d.Spots, Spot{Place: at, Radius: min(0.3*each, 6), silent: !named})
		m.Points = append(m.Points, result.Point{Name: p.Name})
	}
	for _, e := range t.Edges {
		m.Edges = append(m.Edges, result.Edge{A: e.Lower, B: e.Upper})
	}
	d.finish()
	d.name(m, neighboursOf(len(m.Points), m.Edges))
	return d
}

// NameEvery says at every how many points of a row there is room for a name of some length. It is a power
// of two, as the sizes of racks and pods tend to be.
func NameEvery(apart, length float64) int {
	every := 1
	for float64(every)*apart < length {
		every *= 2
	}
	return every
}

// spread nudges apart the points that would hide each other, such as a fat-tree's core switches or
// the routers of one city. A guessed point gives way to one with coordinates. One with no radius yet is left out.
func (d *Map) spread() {
	const passes = 10
	for i := range d.Spots {
		d.Spots[i].Place = d.Spots[i].around(0.01, i) // never quite on top of each other
	}
	for range passes {
		for i := range d.Spots {
			for j := range i {
				part(&d.Spots[i], &d.Spots[j])
			}
		}
	}
}

func part(a, b *Spot) {
	dx, dy, apart := a.X-b.X, a.Y-b.Y, 1.1*(a.Radius+b.Radius)
	share := 0.5 // of the move, that is a's
	switch {
	case a.Guessed && !b.Guessed:
		share, apart = 1, 1.5*apart
	case b.Guessed && !a.Guessed:
		share, apart = 0, 1.5*apart
	}
	if squared := dx*dx + dy*dy; squared < apart*apart && squared > 0 && a.Radius > 0 && b.Radius > 0 {
		move := apart/math.Sqrt(squared) - 1
		a.X, a.Y, b.X, b.Y = a.X+share*move*dx, a.Y+share*move*dy, b.X-(1-share)*move*dx, b.Y-(1-share)*move*dy
	}
}

// around is the nth of some places at a distance. They turn by the golden angle, so any number are evenly spaced.
func (p Place) around(distance float64, n int) Place {
	sin, cos := math.Sincos(1 + float64(n)*2*math.Pi/(math.Phi*math.Phi))
	return Place{p.X + distance*cos, p.Y + distance*sin}
}

// finish keeps every point within the picture.
func (d *Map) finish() {
	for i := range d.Spots {
		s := &d.Spots[i]
		within := func(x float64, size int) float64 { return Tenths(min(max(x, 2*s.Radius), float64(size)-2*s.Radius)) }
		s.X, s.Y, s.Radius, s.reach = within(s.X, d.Width), within(s.Y, d.Height), Tenths(s.Radius), max(s.reach, 1.2*s.Radius)
	}
}

// Tenths keeps a coordinate short in a page.
func Tenths(x float64) float64 { return math.Round(10*x) / 10 }
