package main

import (
	"math"
	"testing"

	"github.com/fedsim-rti/fedsim/federate/netsim"
)

func TestQuickTrialsAgreeWithThePeersRecordedFigures(t *testing.T) {
	known, err := recorded()
	if err != nil {
		t.Fatal(err)
	}
	for _, trial := range allTrials() {
		theirs := known.Trials[trial.String()]
		if theirs == nil {
			t.Errorf("%v has no recorded figures: see make compare-rdma", trial)
		}
		if !trial.quick {
			continue
		}
		ours, err := trial.ours(t.TempDir(), nil)
		if err != nil {
			t.Fatal(err)
		}
		for name, want := range theirs {
			allowed := 0.1
			if name == meanQueue {
				allowed = 0.25
			} else if trial.like.Congestion == netsim.ControlNone { // much depends on which flows collide
				allowed = 0.15
			}
			if !(math.Abs(ours[name]/want-1) <= allowed) {
				t.Errorf("%v: %s is %.4g, and the peer's %.4g", trial, name, ours[name], want)
			}
		}
	}
}
