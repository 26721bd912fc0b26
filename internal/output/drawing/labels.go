package drawing

import (
	"cmp"
	"math"
	"slices"
	"strings"
	"unicode"

	"github.com/fedsim-rti/fedsim/internal/output/result"
	"github.com/fedsim-rti/fedsim/internal/text"
)

const (
	// A label's text is 12 high, and reaches this far above and below its baseline.
	ascent, descent = 11, 3
	maxLabel        = 20  // characters
	maxLabels       = 120 // more would hide the network
	// The names of many clusters or federates only say which part is where, so the named points are this far apart.
	landmarksApart = 70
)

// Label is a name. Its place is the left end of its baseline. A page fits the text to Length, so
// that labels keep apart whatever font the browser has.
type Label struct {
	Place
	Point  int
	Text   string
	Length float64
	// Leader joins a label to its point, if it had to stand away from that.
	Leader *[2]Place
}

func newLabel(name string, at Place) Label {
	letters := []rune(strings.TrimSpace(text.Printable(name)))
	if len(letters) > maxLabel {
		letters = append(letters[:maxLabel-1], '…')
	}
	l := Label{Place: Place{Tenths(at.X), Tenths(at.Y)}, Text: string(letters)}
	for _, letter := range letters {
		switch {
		case strings.ContainsRune("fijlrtI.,:;'!|/()[] -", letter):
			l.Length += 3.8
		case strings.ContainsRune("mwMW…", letter):
			l.Length += 10.5
		case letter >= 0x2e80: // from here on, most scripts are square
			l.Length += 12
		case unicode.IsUpper(letter):
			l.Length += 8.4
		default:
			l.Length += 6.9
		}
	}
	l.Length = Tenths(l.Length)
	return l
}

// box is a rectangle.
type box struct{ left, top, right, bottom float64 }

func (l Label) box() box { return box{l.X - 2, l.Y - ascent, l.X + l.Length + 2, l.Y + descent} }

func (b box) overlaps(o box) bool {
	return b.left < o.right && o.left < b.right && b.top < o.bottom && o.top < b.bottom
}

func (b box) distance(p Place) float64 {
	dx, dy := max(b.left-p.X, p.X-b.right, 0), max(b.top-p.Y, p.Y-b.bottom, 0)
	return math.Sqrt(dx*dx + dy*dy)
}

// crossedBy reports whether a line passes through the box: it is near, and has corners on both sides.
func (b box) crossedBy(from, to Place) bool {
	if !b.overlaps(box{min(from.X, to.X), min(from.Y, to.Y), max(from.X, to.X), max(from.Y, to.Y)}) {
		return false
	}
	side := func(x, y float64) float64 { return (to.X-from.X)*(y-from.Y) - (to.Y-from.Y)*(x-from.X) }
	sides := []float64{side(b.left, b.top), side(b.right, b.top), side(b.left, b.bottom), side(b.right, b.bottom)}
	return slices.Min(sides) < 0 && slices.Max(sides) > 0
}

// name gives the best-connected points the first choice of where their names go.
func (d *Map) name(m *result.LoadMap, neighbours [][]int) {
	var order []int
	for i, s := range d.Spots {
		if !s.silent {
			order = append(order, i)
		}
	}
	slices.SortStableFunc(order, func(a, b int) int {
		return cmp.Or(len(neighbours[b])-len(neighbours[a]), cmp.Compare(m.Points[b].Bytes, m.Points[a].Bytes))
	})
	landmarks := len(order) > few && (d.Width == Narrow || m.By == result.ByCluster)
	for _, i := range order {
		near := func(l Label) bool {
			return math.Hypot(d.Spots[l.Point].X-d.Spots[i].X, d.Spots[l.Point].Y-d.Spots[i].Y) < landmarksApart
		}
		if len(d.Labels) == maxLabels || landmarks && slices.ContainsFunc(d.Labels, near) {
			continue
		}
		if l, found := d.roomFor(i, newLabel(m.Points[i].Name, Place{}), m.Edges); found {
			l.Point = i
			d.Labels = append(d.Labels, l)
		}
	}
	d.Unnamed = len(order) - len(d.Labels)
}

// directions are where a label may stand from its point, the best first.
var directions = [...]Place{{0, -1}, {1, 0}, {-1, 0}, {0, 1}, {0.7, -0.7}, {-0.7, -0.7}, {0.7, 0.7}, {-0.7, 0.7}}

// roomFor finds the free place that hides the fewest lines. A label needs a leader unless its own point is the nearest.
func (d *Map) roomFor(point int, l Label, edges []result.Edge) (best Label, found bool) {
	s, least := d.Spots[point], math.MaxInt
	for ring, gap := range []float64{1, 12, 26} {
		for _, towards := range directions {
			near := Place{Tenths(s.X + towards.X*(s.reach+gap)), Tenths(s.Y + towards.Y*(s.reach+gap))}
			sideways, upright := math.Round(towards.X), math.Round(towards.Y)
			l.X = Tenths(near.X - l.Length/2 + sideways*(l.Length/2+2))
			l.Y = Tenths(near.Y + (ascent-descent)/2 + upright*(ascent+descent)/2)
			if l.Leader = nil; ring > 0 {
				l.Leader = &[2]Place{s.Place, near}
			}
			if l.Text == "" || !d.isFree(l, point) {
				continue
			}
			cost := 3 * ring
			for _, e := range edges {
				if l.box().crossedBy(d.Spots[e.A].Place, d.Spots[e.B].Place) {
					cost = min(cost+1, 3*ring+4)
				}
			}
			if cost < least {
				best, least, found = l, cost, true
			}
		}
	}
	return best, found
}

func (d *Map) isFree(l Label, point int) bool {
	b := l.box()
	if b.left < 0 || b.top < 0 || b.right > float64(d.Width) || b.bottom > float64(d.Height) {
		return false
	}
	for i, s := range d.Spots {
		clearance := 1.2 * s.Radius
		if i != point && l.Leader == nil && !s.silent {
			clearance = max(clearance, b.distance(d.Spots[point].Place)) + 4
		}
		if b.distance(s.Place) < clearance {
			return false
		}
	}
	inTheWay := func(other Label) bool {
		return b.overlaps(other.box()) || other.Leader != nil && b.crossedBy(other.Leader[0], other.Leader[1]) ||
			l.Leader != nil && other.box().crossedBy(l.Leader[0], l.Leader[1])
	}
	return !slices.ContainsFunc(d.Labels, inTheWay) && !slices.ContainsFunc(d.Grid, func(g GridLine) bool { return inTheWay(g.Label) })
}
