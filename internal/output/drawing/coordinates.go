package drawing

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/fedsim-rti/fedsim/internal/output/result"
)

// These leave room for names, and for the figures of the grid.
const sideMargin, topMargin = 90, 44

// GridLine is a meridian or a parallel.
type GridLine struct {
	From, To Place
	Label    Label
}

// projection turns coordinates into places. Of degrees it makes a map whose scale is true at its middle latitude.
type projection struct {
	degrees      bool
	west         float64 // a longitude below it is a turn further east
	middle       [2]float64
	centre       Place
	across, down float64 // the length of a unit
}

func (p *projection) unwrap(at [2]float64) [2]float64 {
	if p.degrees {
		at = [2]float64{p.west + turn(at[0]-p.west), min(max(at[1], -90), 90)}
	}
	return at
}

func turn(degrees float64) float64 { return math.Mod(math.Mod(degrees, 360)+360, 360) }

func (p *projection) place(at [2]float64) Place {
	return Place{p.centre.X + (at[0]-p.middle[0])*p.across, p.centre.Y - (at[1]-p.middle[1])*p.down}
}

// westOf cuts the globe in the widest gap between longitudes, so that a network across the Pacific stays whole.
func westOf(all [][2]float64) float64 {
	slices.SortFunc(all, func(a, b [2]float64) int { return cmp.Compare(turn(a[0]), turn(b[0])) })
	west, widest := all[0][0], 0.0
	for i, at := range all {
		if gap := turn(at[0] - all[(i+len(all)-1)%len(all)][0]); gap > widest {
			west, widest = at[0], gap
		}
	}
	return math.Remainder(west, 360) - 1e-6 // so that rounding can't send the westernmost round the globe
}

// project fits some coordinates into a wide picture, and says how high that is. It is nil if they are all the same.
func project(all [][2]float64, degrees bool) (p *projection, height float64) {
	if len(all) == 0 {
		return nil, 0
	}
	p = &projection{degrees: degrees, west: westOf(all)}
	low, high := p.unwrap(all[0]), p.unwrap(all[0])
	for _, at := range all {
		at = p.unwrap(at)
		low, high = [2]float64{min(low[0], at[0]), min(low[1], at[1])}, [2]float64{max(high[0], at[0]), max(high[1], at[1])}
	}
	p.middle = [2]float64{(low[0] + high[0]) / 2, (low[1] + high[1]) / 2}
	squeeze := 1.0
	if degrees {
		squeeze = max(math.Cos(p.middle[1]*math.Pi/180), 0.1)
	}
	wide, tall := (high[0]-low[0])*squeeze, high[1]-low[1]
	if max(wide, tall) < 1e-9 {
		return nil, 0
	}
	room := min(wideHeight, 200+24*float64(len(all))) // a handful of nodes need not fill a screen
	p.down = min((Wide-2*sideMargin)/wide, (room-2*topMargin)/tall)
	height = math.Ceil(tall*p.down) + 2*topMargin
	p.across, p.centre = p.down*squeeze, Place{Wide / 2, height / 2}
	return p, height
}

// placeByCoordinates reports whether the map has any to go by.
func (d *Map) placeByCoordinates(m *result.LoadMap, neighbours [][]int) bool {
	var all [][2]float64
	for _, point := range m.Points {
		if point.At != nil {
			all = append(all, *point.At)
		}
	}
	p, height := project(all, m.Coordinates == result.InDegrees)
	if p == nil {
		return false
	}
	d.Height = int(height)
	radius := min(max(50/math.Sqrt(float64(len(all))), 2.5), 7)
	for i, point := range m.Points {
		if d.Spots[i] = (Spot{Radius: radius, Guessed: point.At == nil}); point.At != nil {
			d.Spots[i].Place = p.place(p.unwrap(*point.At))
		}
	}
	if d.guess(neighbours); p.degrees {
		d.drawGrid(p, height)
		d.LongWay = slices.ContainsFunc(m.Edges, func(e result.Edge) bool {
			return m.Points[e.A].At != nil && m.Points[e.B].At != nil && math.Abs(d.Spots[e.A].X-d.Spots[e.B].X) > 180*p.across
		})
	}
	var leaves []int
	for i, s := range d.Spots {
		if s.Guessed && len(neighbours[i]) == 1 && (len(neighbours[neighbours[i][0]]) > 1 || !d.Spots[neighbours[i][0]].Guessed) {
			leaves, d.Spots[i].Radius = append(leaves, i), 0
		}
	}
	d.spread()
	d.surround(m, neighbours, leaves)
	return true
}

// guess puts each point that has no coordinates amid its neighbours. Those with no path to any go in rows below the map.
func (d *Map) guess(neighbours [][]int) {
	const rounds, apart = 50, 30
	var reached []int
	seen := make([]bool, len(d.Spots))
	for i, s := range d.Spots {
		if !s.Guessed {
			reached, seen[i] = append(reached, i), true
		}
	}
	located := len(reached)
	for i := 0; i < len(reached); i++ {
		for _, next := range neighbours[reached[i]] {
			if !seen[next] {
				reached, seen[next], d.Spots[next].Place = append(reached, next), true, d.Spots[reached[i]].Place
			}
		}
	}
	for range rounds {
		for _, i := range reached[located:] {
			var sum Place
			for _, next := range neighbours[i] {
				sum.X, sum.Y = sum.X+d.Spots[next].X, sum.Y+d.Spots[next].Y
			}
			d.Spots[i].Place = Place{sum.X / float64(len(neighbours[i])), sum.Y / float64(len(neighbours[i]))}
		}
	}
	const inRow = (Wide - 2*sideMargin) / apart
	stray := 0
	for i := range d.Spots {
		if !seen[i] {
			if stray%inRow == 0 {
				d.Height += apart
			}
			d.Spots[i].Place = Place{float64(sideMargin + apart*(stray%inRow)), float64(d.Height - apart/2)}
			stray++
		}
	}
}

// surround puts guessed points that have one neighbour round it. Hosts that are named after it are small, and keep close.
func (d *Map) surround(m *result.LoadMap, neighbours [][]int, leaves []int) {
	count := make([]int, len(d.Spots))
	for _, i := range leaves {
		parent := neighbours[i][0]
		s, centre := &d.Spots[i], &d.Spots[parent]
		first := 1.2*centre.Radius + 12
		s.Radius, s.silent = 0.7*centre.Radius, strings.HasPrefix(m.Points[i].Name, m.Points[parent].Name+".")
		if s.silent {
			s.Radius, first = max(0.35*centre.Radius, 1.5), 1.6*centre.Radius+3
		}
		distance := math.Sqrt(first*first + 2*s.Radius*s.Radius*float64(count[parent]))
		if s.Place = centre.around(distance, count[parent]); s.silent {
			centre.reach = distance + s.Radius
		}
		count[parent]++
	}
}

func (d *Map) drawGrid(p *projection, height float64) {
	const leastApart = 80
	step := 180.0
	for _, finer := range []float64{90, 60, 30, 20, 10, 5, 2, 1, 0.5, 0.2, 0.1, 0.05, 0.02, 0.01} {
		if finer*p.across >= leastApart {
			step = finer
		}
	}
	width := float64(d.Width)
	each := func(middle, half float64, draw func(degrees float64)) {
		for i := math.Ceil((middle - half) / step); i*step < middle+half; i++ {
			draw(i * step)
		}
	}
	each(p.middle[0], (width/2-60)/p.across, func(east float64) {
		x := Tenths(p.place([2]float64{east, 0}).X)
		d.Grid = append(d.Grid, GridLine{Place{x, 0}, Place{x, height}, newLabel(bearing(math.Remainder(east, 360), "E", "W"), Place{x + 3, height - 4})})
	})
	each(p.middle[1], (height/2-20)/p.down, func(north float64) {
		if y := Tenths(p.place([2]float64{0, north}).Y); math.Abs(north) <= 90 {
			d.Grid = append(d.Grid, GridLine{Place{0, y}, Place{width, y}, newLabel(bearing(north, "N", "S"), Place{2, y - 3})})
		}
	})
}

func bearing(degrees float64, positive, negative string) string {
	size := strconv.FormatFloat(math.Round(100*math.Abs(degrees))/100, 'f', -1, 64) + "°"
	switch {
	case size == "0°" || size == "180°":
		return size
	case degrees < 0:
		return size + negative
	}
	return size + positive
}
