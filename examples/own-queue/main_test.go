package main

import (
	"math"
	"testing"

	"github.com/fedsim-rti/fedsim/cmd/splittest"
)

// The controller takes some seconds to settle, so the flow lasts for the whole run.
func TestPIEHoldsTheWaitAtItsTarget(t *testing.T) {
	figures := splittest.Check(t, "scenario.yaml", "parameters.pie.target=30ms", "traffic=[{from: s0, to: r0, protocol: udp, rate: 11Mbps, size: 30MB}]")
	if wait := figures["wait_s.p50"]; math.Abs(wait/0.03-1) > 0.15 {
		t.Errorf("packets wait for %v s, and the target is 0.03", wait)
	}
}

// The short flow's 10 packets wait only for each other, and for the one on the wire. Each takes 1.2 ms.
func TestSRPTLetsAShortFlowPass(t *testing.T) {
	figures := splittest.Check(t, "scenario.yaml", "topology.bottleneck.discipline=srpt", "duration=1.5s")
	if count, wait := figures["short_wait_s.count"], figures["short_wait_s.max"]; count != 10 || wait > 0.012 {
		t.Errorf("%v packets waited for up to %v s", count, wait)
	}
}

// The transfer never pauses, so it has one flowlet each way.
func TestEachBurstIsAFlowlet(t *testing.T) {
	if flowlets := splittest.Check(t, "fabric.yaml")["flowlets"]; flowlets != 12 {
		t.Errorf("there are %v flowlets, want 12", flowlets)
	}
}
