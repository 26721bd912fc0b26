package drawing

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/fedsim-rti/fedsim/internal/output/result"
)

func TestAMapAcrossThePacificStaysWhole(t *testing.T) {
	d := Of(&result.LoadMap{Coordinates: result.InDegrees, Edges: []result.Edge{{A: 0, B: 1}}, Points: []result.Point{
		{At: &[2]float64{170, 50}}, {At: &[2]float64{-170, 50}}, {At: &[2]float64{170, 70}},
	}})
	// At 60° north, 20° of longitude are half as long as 20° of latitude.
	east, north := d.Spots[1].X-d.Spots[0].X, d.Spots[0].Y-d.Spots[2].Y
	if math.Abs(east/north-0.5) > 0.01 || north < 100 || d.LongWay {
		t.Errorf("the places are %v", d.Spots)
	}
}

func TestEverythingIsWithinThePictureAndNamesKeepApart(t *testing.T) {
	named := 0
	for seed := range uint64(60) {
		random := rand.New(rand.NewPCG(seed, 1))
		m, size := &result.LoadMap{Coordinates: []string{result.InDegrees, result.OnPlane}[seed%2]}, math.Pow(10, float64(random.IntN(20)-10))
		for i := range 1 + random.IntN(60) {
			p := result.Point{Name: strings.Repeat("W", random.IntN(30)) + fmt.Sprint(i)}
			if seed%10 > 0 && random.IntN(3) > 0 {
				p.At = &[2]float64{size * float64(random.IntN(5)), size * float64(random.IntN(1+int(seed%4)))}
			}
			if m.Points = append(m.Points, p); i > 0 && random.IntN(8) > 0 {
				m.Edges = append(m.Edges, result.Edge{A: random.IntN(i), B: i})
			}
		}
		d := Of(m)
		for _, s := range d.Spots {
			if inside := s.X > 0 && s.X < float64(d.Width) && s.Y > 0 && s.Y < float64(d.Height); !inside {
				t.Fatalf("seed %d: %v is outside %d by %d", seed, s, d.Width, d.Height)
			}
		}
		for i, a := range d.Labels {
			for _, b := range d.Labels[:i] {
				if a.X < b.X+b.Length && b.X < a.X+a.Length && math.Abs(a.Y-b.Y) < 13 {
					t.Fatalf("seed %d: %v overlaps %v", seed, a, b)
				}
			}
		}
		named += len(d.Labels)
	}
	if named < 500 {
		t.Errorf("only %d points were named", named)
	}
}
