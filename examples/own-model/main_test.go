package main

import (
	"math"
	"testing"

	"github.com/fedsim-rti/fedsim/cmd/splittest"
)

// By Jackson's theorem each station is an M/M/1 queue, where a job stays for service/(1-load).
func TestEverySplitAgreesWithTheory(t *testing.T) {
	figures := splittest.Check(t, "scenario.yaml", "parameters.stations.stations=300")
	if stay := figures["stay_s.mean"]; math.Abs(stay/0.002-1) > 0.03 {
		t.Errorf("a job stays for %v s, and theory says 0.002", stay)
	}
}
