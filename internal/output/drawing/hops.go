package drawing

import (
	"math"
	"math/rand/v2"

	"github.com/fedsim-rti/fedsim/internal/output/result"
)

const (
	layoutRounds = 40
	maxMoves     = 400_000 // in a round
	lastStep     = 0.02
)

// hopCounts has the hops between any two points, row by row. Those with no path are a little
// further apart than any others.
func hopCounts(points int, edges []result.Edge) (hops []uint16, most uint16) {
	neighbours := neighboursOf(points, edges)
	hops = make([]uint16, points*points)
	for from := range points {
		row := hops[from*points:]
		for queue := []int{from}; len(queue) > 0; queue = queue[1:] {
			for _, next := range neighbours[queue[0]] {
				if next != from && row[next] == 0 {
					row[next], queue = row[queue[0]]+1, append(queue, next)
					most = max(most, row[next])
				}
			}
		}
	}
	most++
	for i, h := range hops {
		if h == 0 {
			hops[i] = most
		}
	}
	return hops, most
}

// layOut places points so that their distances follow their hops: random pairs move towards the
// right distance, in shrinking steps. The seed is fixed, so a folder always gives the same picture.
func layOut(points int, edges []result.Edge) []Place {
	hops, most := hopCounts(points, edges)
	random, at := rand.New(rand.NewPCG(1, 1)), make([]Place, points)
	for i := range at {
		at[i] = Place{random.Float64(), random.Float64()}
	}
	first := float64(most) * float64(most)
	for round := range layoutRounds {
		step := first * math.Pow(lastStep/first, float64(round)/(layoutRounds-1))
		for range min(8*points*points, maxMoves) {
			i, j := random.IntN(points), random.IntN(points)
			dx, dy, want := at[i].X-at[j].X, at[i].Y-at[j].Y, float64(hops[i*points+j])
			if apart := math.Sqrt(dx*dx + dy*dy); apart > 0 {
				move := min(step/(want*want), 1) * (apart - want) / (2 * apart)
				at[i].X, at[i].Y, at[j].X, at[j].Y = at[i].X-move*dx, at[i].Y-move*dy, at[j].X+move*dx, at[j].Y+move*dy
			}
		}
	}
	return at
}

// fit turns a layout to lie lengthwise, and centres it in a box. It returns the length of one hop.
func fit(at []Place, width, height, margin float64) (hop float64) {
	var mean Place
	for _, p := range at {
		mean.X, mean.Y = mean.X+p.X/float64(len(at)), mean.Y+p.Y/float64(len(at))
	}
	var along, across float64
	for _, p := range at {
		x, y := p.X-mean.X, p.Y-mean.Y
		along, across = along+x*x-y*y, across+2*x*y
	}
	sin, cos := math.Sincos(math.Atan2(across, along) / 2)
	low, high := Place{math.Inf(1), math.Inf(1)}, Place{math.Inf(-1), math.Inf(-1)}
	for i, p := range at {
		p = Place{p.X*cos + p.Y*sin, p.Y*cos - p.X*sin}
		at[i], low, high = p, Place{min(low.X, p.X), min(low.Y, p.Y)}, Place{max(high.X, p.X), max(high.Y, p.Y)}
	}
	hop = min((width-4*margin)/max(high.X-low.X, 1), (height-2*margin)/max(high.Y-low.Y, 1))
	for i, p := range at {
		at[i] = Place{width/2 + hop*(p.X-(low.X+high.X)/2), height/2 + hop*(p.Y-(low.Y+high.Y)/2)}
	}
	return hop
}
