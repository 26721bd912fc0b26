package result

import "testing"

func TestEachMeasurementIsPrintedInARowOfItsOwn(t *testing.T) {
	s := Summary{Figures: map[string]Figure{
		"infected": 7, "plant/gain.max": 2, "wait.count": 3, "wait.mean": 0.5, "wait.min": 0, "wait.p50": 0.25, "wait.p95": 1, "wait.p99": 1.25, "wait.max": 1.25,
	}}
	var r rows
	s.printFigures(&r)
	if want := "  figures  infected 7, plant/gain.max 2\n  measured wait: mean 0.5, median 0.25, 99th percentile 1.25, of 3 values\n"; r.String() != want {
		t.Errorf("got\n%swant\n%s", r.String(), want)
	}
}
