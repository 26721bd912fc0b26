package netsim

import (
	"math"
	"testing"
	"time"
)

// cubicAfter acknowledges a window of segments in each round trip, and returns cwnd after some time.
func cubicAfter(u *cubic, w *window, now *time.Duration, rtt, until time.Duration) float64 {
	for *now < until {
		u.avoid(w, 1, *now, rtt)
		*now += rtt / time.Duration(w.cwnd)
	}
	return float64(w.cwnd)
}

func reduceBy(control Controller, w *window, why Signal) {
	s := &Sender{window: *w, acknowledgement: acknowledgement{used: w.cwnd}}
	control.Reduce(s, why)
	*w = s.window
}

// acknowledge returns the pace.
func acknowledge(control Controller, w *window, a acknowledgement, hops ...hopRecord) byteTime {
	s := &Sender{window: *w, acknowledgement: a, hops: hops}
	if control.Observe(s); a.lost > 0 {
		control.Reduce(s, SignalTrim)
	}
	control.Adjust(s)
	*w = s.window
	return s.pace
}

func afterLoss(cwnd uint32) (*cubic, *window) {
	u, w := &cubic{}, &window{cwnd: cwnd}
	reduceBy(u, w, SignalLoss)
	w.cwnd = w.ssthresh
	return u, w
}

func TestCubicFollowsItsCurve(t *testing.T) {
	u, w := afterLoss(1000)
	k := math.Cbrt((1000 - 700) / 0.4) // 9.086 s
	var now time.Duration
	for seconds := 1.0; seconds <= 20; seconds++ {
		got := cubicAfter(u, w, &now, 100*ms, time.Duration(seconds*1e9))
		d := seconds - k
		if want := 0.4*d*d*d + 1000; math.Abs(got-want) > 2 {
			t.Errorf("at %gs cwnd is %g, want %.1f", seconds, got, want)
		}
	}
}

func TestCubicKeepsUpWithRenoOnAShortPath(t *testing.T) {
	u, w := afterLoss(100)
	var now time.Duration
	// It gains 9/17 in each round trip up to the old window, which takes 56.7 of them, and then 1.
	for _, step := range []struct {
		trips time.Duration
		want  float64
	}{{34, 88}, {57, 100}, {107, 150}} {
		if got := cubicAfter(u, w, &now, ms, step.trips*ms); math.Abs(got-step.want) > 1 {
			t.Errorf("after %d round trips cwnd is %g, want %g", step.trips, got, step.want)
		}
	}
}

func TestCubicReductions(t *testing.T) {
	u, w := afterLoss(1000)
	w.cwnd = 800
	if reduceBy(u, w, SignalMark); w.ssthresh != 560 || u.wMax != 680*one {
		t.Errorf("fast convergence from 800 gave a threshold of %d and W_max %d, want 560 and 680", w.ssthresh, u.wMax/one)
	}
	reduceBy(u, w, SignalTimeout)
	w.cwnd = w.ssthresh
	if u.avoid(w, 1, time.Second, ms); u.k != 0 || u.wMax != 560*one {
		t.Errorf("after a timeout K is %d and W_max %d, want 0 and 560", u.k, u.wMax/one)
	}
	if u.avoid(w, 560, horizon, MaxDelay); w.cwnd != 840 {
		t.Errorf("far along the curve a round trip took cwnd from 560 to %d, want half as much again", w.cwnd)
	}
}

func TestDCTCPEstimatesTheShareOfMarks(t *testing.T) {
	d, want := dctcp{alpha: one, windowEnd: 7}, 1.0
	for round := range uint32(200) {
		for i := range uint32(8) {
			ack := 8*round + i + 1
			d.count(ack, 1, ack+7, i < 2)
		}
		want = want*15/16 + 0.25/16
		if got := float64(d.alpha) / one; math.Abs(got-want) > 1e-8 {
			t.Fatalf("after window %d alpha is %g, want %g", round, got, want)
		}
	}
	d.alpha = one / 4
	w := window{cwnd: 100}
	if reduceBy(&d, &w, SignalMark); w.ssthresh != 87 || w.acked != 44 {
		t.Errorf("a mark gave %+v, want 87 and a half", w)
	}
	if reduceBy(&d, &w, SignalLoss); w.ssthresh != 50 {
		t.Errorf("a loss gave %+v, want 50", w)
	}
}

func TestDCTCPHoldsTheQueueAtTheThreshold(t *testing.T) {
	for _, delayedAck := range []bool{false, true} {
		flow := Flow{To: 2, Size: 5e6}
		cfg := line([]Link{{Bandwidth: 1e10, Queue: 999}, {Bandwidth: 1e9, Delay: ms / 10, Queue: 200, Policy: 1}}, flow, flow)
		cfg.TCP.Congestion, cfg.TCP.ReceiveWindow, cfg.TCP.DelayedAck = CongestionDCTCP, 1000, delayedAck
		cfg.Policies = []Policy{{}, {Discipline: DisciplineThreshold, Threshold: 20}}
		cfg.Observe = Observation{Interval: ms / 10, Links: []int{1}}
		steady := run(t, cfg).records.Links[200:700]
		for _, s := range steady {
			// The peak is the threshold plus about a packet or two for each flow.
			if s.Queue < 5 || s.Queue > 26 || s.Drops > 0 {
				t.Fatalf("delayed acknowledgements %v: got %+v, want a queue near 20 and no drops", delayedAck, s)
			}
		}
	}
}
