package chart

import (
	"bytes"
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"
)

func TestATraceKeepsItsPeaksInBoundedMemory(t *testing.T) {
	const n = 1_000_000
	var trace Trace
	random, peaks := rand.New(rand.NewPCG(1, 2)), []Sample{{1234, 9}, {1235, -9}, {777_777, 5}, {n - 1, 0.5}}
	for at := range time.Duration(n) {
		s := Sample{at, random.Float64()}
		if i := slices.IndexFunc(peaks, func(p Sample) bool { return p.Time == at }); i >= 0 {
			s = peaks[i]
		} else if at%1000 == 0 {
			s.Value = math.NaN()
		}
		trace.Add(s)
	}
	kept := trace.Samples()
	if len(kept) < maxSpans || len(kept) > 3*maxSpans || cap(trace.spans) > 2*maxSpans ||
		!slices.IsSortedFunc(kept, func(a, b Sample) int { return cmp.Compare(a.Time, b.Time) }) {
		t.Errorf("it kept %d samples, in room for %d spans, or they are out of order", len(kept), cap(trace.spans))
	}
	for _, peak := range peaks {
		if !slices.Contains(kept, peak) {
			t.Errorf("%v was lost", peak)
		}
	}
}

func TestAnyValuesCanBeDrawn(t *testing.T) {
	for _, pair := range [][2]float64{
		{0, 0}, {-3, -3}, {-math.MaxFloat64, math.MaxFloat64}, {1e-320, 1e308}, {1e-18, 3e-18}, {1e17, 1e17 + 16}, {math.NaN(), math.Inf(1)},
		{math.SmallestNonzeroFloat64, 1},
	} {
		drawings := [][]byte{StepChart{End: 2, TimeUnit: 1, Lines: [][]Sample{{{0, pair[0]}, {1, pair[1]}}}}.SVG(300)}
		if a, b := pair[0], pair[1]; !math.IsNaN(a) {
			drawings = append(drawings, LineChart{
				Signed: true, X: XAxis{At: []float64{0, 1}, Ticks: []string{"0", "1"}, Numeric: true},
				Series: []Series{{Points: []Point{{Step: 0, Spread: Spread{a, a, a}}, {Step: 1, Spread: Spread{b, b, b}}}}},
			}.SVG())
		}
		for _, svg := range drawings {
			if bytes.Contains(svg, []byte("NaN")) || bytes.Contains(svg, []byte("Inf")) || bytes.Count(svg, []byte("<text")) < 4 {
				t.Errorf("%v are drawn as:\n%s", pair, svg)
			}
		}
	}
}
