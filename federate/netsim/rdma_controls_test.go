package netsim

import (
	"math"
	"testing"
	"time"
)

// referenceWay is 100 Gbit/s and 12 µs, with packets of 1,000 bytes.
var referenceWay = wayFacts{newByteTime(100e9), referenceRTT, 1000, 1000}

func expectNear(t *testing.T, what string, got, want float64) {
	t.Helper()
	if !(math.Abs(got-want) <= want/1000) {
		t.Errorf("%s is %.6g, want %.6g", what, got, want)
	}
}

func TestDCQCNCutsAndRecoversByItsClocks(t *testing.T) {
	settings := RoCE{}.withDefaults()
	d := newDCQCN(&settings.DCQCN, referenceWay)
	rateAt := func(microseconds time.Duration, marked bool) float64 {
		pace := acknowledge(&d, &window{}, acknowledgement{now: microseconds * time.Microsecond, marked: marked})
		return float64(referenceWay.perByte) / float64(max(pace, referenceWay.perByte))
	}
	const keep = 255.0 / 256
	expectNear(t, "the rate at the first notification", rateAt(100, true), 1)
	rate := 1 - math.Pow(keep, 4)/2
	expectNear(t, "the rate after the first cut", rateAt(105, true), rate)
	rate *= 1 - (math.Pow(keep, 8)+keep*keep/256)/2
	expectNear(t, "the rate after the second", rateAt(400, false), rate)
	rate = (rate + 1) / 2
	expectNear(t, "the rate after a step of recovery", rateAt(409, true), rate)
	target := rate
	rate *= 1 - (math.Pow(keep, 312)+(math.Pow(keep, 306)+keep*keep)/256)/2
	expectNear(t, "the rate after a later cut", rateAt(413, false), rate)
	for _, step := range []float64{0, 1.0 / 5000, 1.0 / 500} {
		target += step
		rate = (rate + target) / 2
	}
	expectNear(t, "the rate three increases later", rateAt(1313, false), rate)
}

func TestHPCCScalesItsWindowByTheBusiestLink(t *testing.T) {
	settings, w := RoCE{}.withDefaults(), window{}
	h := newHPCC(&settings.HPCC, referenceWay, &w)
	expectNear(t, "the first window", float64(w.cwnd), referenceProduct)
	for round := range uint64(2) { // the second link is full, and has one product waiting
		at := time.Duration(round+1) * referenceRTT
		acknowledge(&h, &w, acknowledgement{ack: 1, unsent: 100},
			hopRecord{at, round * 1000, 0, referenceWay.perByte}, hopRecord{at, round * referenceProduct, referenceProduct, referenceWay.perByte})
	}
	expectNear(t, "the window", float64(w.cwnd), referenceProduct*(0.95/2+1.0/2500))
}

func TestNSCCAdaptsQuicklyToWhatGetsThrough(t *testing.T) {
	n, w := newNSCC(0, referenceWay, true), window{cwnd: largestWindow(referenceWay, referenceRTT)}
	trim := func(now time.Duration) {
		acknowledge(&n, &w, acknowledgement{now: now, lost: 1000, inFlight: 100_000})
	}
	trim(20 * time.Microsecond)
	expectNear(t, "the window after a trim", float64(w.cwnd), 1.5*referenceProduct-1000)
	acknowledge(&n, &w, acknowledgement{now: 30 * time.Microsecond, delivered: 5000, marked: true})
	trim(42 * time.Microsecond) // over a round trip and a target after the first
	expectNear(t, "the window after quick adapt", float64(w.cwnd), 5000)
	trim(43 * time.Microsecond)
	expectNear(t, "the window after a trim from the same flight", float64(w.cwnd), 5000)
}
