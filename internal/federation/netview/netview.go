// Package netview has the limits and the packing of what ranks tell a watched daemon about their network.
package netview

import (
	"math"
	"slices"

	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// The limits that status.proto states.
const (
	MaxBusiest = 8
	MaxPoints  = 1 << 12
	MaxLines   = 12_000
	Bands      = 5
)

// Band is the place of a utilization in [pb.NetworkProgress.Directions].
func Band(utilization float64) int {
	if utilization <= 0 {
		return 0
	}
	band := 1
	for _, from := range [...]float64{0.1, 0.5, 0.9} {
		if utilization >= from {
			band++
		}
	}
	return band
}

// Line packs two points, in either order. A percentage may be added to it.
func Line(a, b uint32) uint32 { return min(a, b)<<20 | max(a, b)<<8 }

// Unpack returns a line's points and its percentage.
func Unpack(line uint32) (a, b, percent uint32) {
	return line >> 20, line >> 8 & (MaxPoints - 1), line & 0xff
}

// Sound reports whether a report is within the limits, and can be drawn.
func Sound(n *pb.NetworkProgress) bool {
	m := n.GetMap()
	stray := func(line uint32) bool { a, b, _ := Unpack(line); return int(max(a, b)) >= len(m.GetPoints()) }
	return len(n.GetBusiest()) <= MaxBusiest && len(n.GetDirections()) <= Bands && len(m.GetPoints()) <= MaxPoints &&
		max(len(n.GetLoaded()), len(n.GetDown()), len(m.GetLines())) <= MaxLines && inRange(n.GetDeliveredBitsPerSecond()) &&
		!slices.ContainsFunc(n.GetBusiest(), badLink) && !slices.ContainsFunc(m.GetPoints(), badPoint) && !slices.ContainsFunc(m.GetLines(), stray)
}

func inRange[T float32 | float64](figures ...T) bool {
	return !slices.ContainsFunc(figures, func(x T) bool { return math.IsNaN(float64(x)) || x < 0 || x > 1e30 })
}

func badLink(l *pb.BusyLink) bool {
	return !inRange(l.GetUtilization()) || max(len(l.GetFrom()), len(l.GetTo())) > pb.MaxName
}

func badPoint(p *pb.MapPoint) bool {
	return !inRange(p.GetX(), p.GetY(), p.GetRadius(), p.GetLabelX(), p.GetLabelY(), p.GetLabelLength()) ||
		len(p.GetLeader()) > 2 || !inRange(p.GetLeader()...) || max(len(p.GetName()), len(p.GetLabel())) > pb.MaxName
}
