package main

import (
	"testing"

	"github.com/fedsim-rti/fedsim/cmd/splittest"
)

// A small ring keeps this short. run.sh checks the whole ring against the logistic curve.
func TestEverySplitAgrees(t *testing.T) {
	figures := splittest.Check(t, "scenario.yaml", "topology.campuses=7", "duration=5s", "applications.0.parameters.interval=1s")
	if infected := figures["infected"]; infected < 2000 || infected > 7*508 {
		t.Errorf("%v of %d hosts are infected, and the logistic curve has about 2,700", infected, 7*508)
	}
}
