package figures

import (
	"encoding/json"
	"math"
	"math/big"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestFiguresAreThoseWorkedOutByHand(t *testing.T) {
	var s Set
	for i := range 100 {
		must(t, s.Measure("wait", time.Duration(i)*time.Second, float64(100-i)))
	}
	must(t, s.Count("open", 0, 5))
	must(t, s.Count("open", 2, -7))
	want := map[string]float64{"open": -2, "wait.count": 100, "wait.mean": 50.5, "wait.min": 1, "wait.max": 100, "wait.p50": 50, "wait.p95": 95, "wait.p99": 99}
	if got := s.Totals(); !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
	const end = 99050 * time.Millisecond
	points := slices.Collect(s.Series(end))
	start := []Point{
		{Name: "open", End: 1, Value: 5, Calls: 1}, {Name: "open", End: 2, Value: 5}, {Name: "open", End: 3, Value: -2, Calls: 1}, {Name: "open", End: end, Value: -2},
		{Name: "wait", End: 100 * time.Millisecond, Measured: true, Value: 100, Min: 100, Max: 100, Calls: 1},
	}
	if len(points) != 104 || !slices.Equal(points[:5], start) || points[103].End != end {
		t.Errorf("the series has %d points: %v", len(points), points)
	}
}

func TestNeitherOrderNorSplitNorSavingShows(t *testing.T) {
	for seed := range uint64(20) {
		random := rand.New(rand.NewPCG(seed, 0))
		var whole, merged Set
		parts, exact := make([]Set, 3), new(big.Rat)
		times, values := make([]time.Duration, 500), make([]float64, 500)
		for i := range values {
			times[i], values[i] = time.Duration(random.Int64()>>(seed*3+random.Uint64N(4))), random.NormFloat64()*math.Pow(10, float64(random.IntN(35)-8))
			must(t, whole.Measure("x", times[i], values[i]))
			must(t, whole.Count("n", times[i], int64(values[i]/1e10)))
			exact.Add(exact, new(big.Rat).SetFloat64(values[i]))
		}
		for _, i := range random.Perm(len(values)) {
			part := &parts[min(i/5, 2)] // the small ones get narrower intervals
			must(t, part.Measure("x", times[i], values[i]))
			must(t, part.Count("n", times[i], int64(values[i]/1e10)))
		}
		for _, part := range parts {
			var saved Set
			data, err := json.Marshal(part)
			must(t, err)
			must(t, json.Unmarshal(data, &saved))
			must(t, merged.Merge(&saved))
		}
		totals := whole.Totals()
		if !reflect.DeepEqual(totals, merged.Totals()) || !slices.Equal(slices.Collect(whole.Series(0)), slices.Collect(merged.Series(0))) {
			t.Errorf("seed %d: %v became %v", seed, totals, merged.Totals())
		}
		if mean, _ := exact.Quo(exact, big.NewRat(500, 1)).Float64(); totals["x.mean"] != mean {
			t.Errorf("seed %d: the mean is %v, want %v", seed, totals["x.mean"], mean)
		}
		slices.Sort(values)
		if below := values[474] - totals["x.p95"]; below < 0 || below > math.Abs(values[474])/1000 {
			t.Errorf("seed %d: p95 is %v, want %v", seed, totals["x.p95"], values[474])
		}
	}
}

func TestMisuseIsAnError(t *testing.T) {
	var s, full Set
	must(t, s.Count("n", 0, 1))
	for i := range MaxNames {
		must(t, full.Count(string(rune(0x4e00+i)), 0, 1))
	}
	for want, err := range map[string]error{
		"both counted and measured": s.Measure("n", 0, 1), "as NaN": s.Measure("x", 0, math.NaN()), "as +Inf": s.Measure("x", 0, math.Inf(1)),
		`named "=1"`: s.Count("=1", 0, 1), `named "a.mean"`: s.Count("a.mean", 0, 1), "one too many": full.Merge(&s),
		"damaged": s.Merge(&Set{ByName: map[string]*Figure{"n": {}}}),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
