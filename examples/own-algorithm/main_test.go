package main

import (
	"math"
	"testing"

	"github.com/fedsim-rti/fedsim/cmd/splittest"
)

// Each flow keeps 4 packets queued, and a packet takes 1 ms. So two flows wait for about 8 ms.
func TestVegasKeepsItsTargetQueued(t *testing.T) {
	figures := splittest.Check(t, "scenario.yaml", "traffic.1.congestion=vegas")
	if delay := figures["queueing_s.p50"]; math.Abs(delay-0.008) > 0.002 {
		t.Errorf("packets wait for %v s, and theory says 0.008", delay)
	}
}

// CUBIC grows until the queue of 100 ms is full, and Vegas can only wait in it.
func TestCUBICFillsTheQueue(t *testing.T) {
	figures := splittest.Check(t, "scenario.yaml")
	if delay := figures["queueing_s.p99"]; delay < 0.07 || delay > 0.15 { // its acknowledgement may be delayed too
		t.Errorf("one packet in a hundred waits for over %v s, in a queue that is full at 0.1", delay)
	}
}
