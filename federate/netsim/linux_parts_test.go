package netsim

import (
	"math"
	"testing"
	"time"

	"github.com/fedsim-rti/fedsim/federate/sim"
)

// These follow the examples of RFC 6937's section 3.1: 20 segments are in flight, and the threshold is 10.
func TestPRRFollowsTheRFCsExamples(t *testing.T) {
	sends := func(inFlight uint32, acks int, goingWell bool) (sent []byte) {
		var p prr
		w := window{ssthresh: 10}
		p.begin(20, 20)
		for range acks {
			inFlight--
			p.allow(&w, 1, inFlight, goingWell)
			n := max(w.cwnd, inFlight) - inFlight
			inFlight, p.sent, sent = inFlight+n, p.sent+n, append(sent, '0'+byte(n))
		}
		return sent
	}
	for _, c := range []struct {
		name      string
		inFlight  uint32
		goingWell bool
		want      string
	}{
		{"one loss", 19, false, "10101010101010"},
		{"a burst of 15, with the conservative bound", 5, false, "11111"},
		{"a burst of 15, with the bound of slow start", 5, true, "22222"},
	} {
		if got := string(sends(c.inFlight, len(c.want), c.goingWell)); got != c.want {
			t.Errorf("%s: each acknowledgement released %s, want %s", c.name, got, c.want)
		}
	}
}

func TestHyStartEndsSlowStart(t *testing.T) {
	for _, c := range []struct {
		name      string
		cwnd      uint32
		gap, rise time.Duration // between acknowledgements, and of a round trip of 80 ms
		want      uint32        // the acknowledgement that ends it, or 0
	}{
		{"a train of half a round trip and half of the allowance", 100, ms, 0, 42},
		{"a train with gaps", 100, 3 * ms, 0, 0},
		{"a short train", 100, ms / 10, 0, 0},
		{"a rise of over an eighth, after eight samples", 100, 3 * ms, 11 * ms, 9},
		{"a smaller rise", 100, 3 * ms, 9 * ms, 0},
		{"a small window", 15, ms, 50 * ms, 0},
	} {
		h, w := hyStart{on: true, minRTT: 80 * ms}, window{cwnd: c.cwnd, ssthresh: MaxWindow}
		var got uint32
		for i := uint32(1); i <= 100 && got == 0; i++ {
			a := acknowledgement{now: time.Duration(i) * c.gap, ack: i, unsent: 100 + i, rtt: 80*ms + c.rise, srtt: 80 * ms, segmentBytes: 1500}
			if h.observe(&w, &Sender{acknowledgement: a}); w.ssthresh == w.cwnd {
				got = i
			}
		}
		if got != c.want {
			t.Errorf("%s: ended at acknowledgement %d, want %d", c.name, got, c.want)
		}
	}
}

func TestLinuxCubicFollowsTheCurve(t *testing.T) {
	const rtt = 100 * ms
	u, w := linuxCubic{hyStart: hyStart{minRTT: rtt}}, window{cwnd: 1000}
	reduceBy(&u, &w, SignalLoss)
	w.cwnd = w.ssthresh
	k := math.Cbrt((1000 - 700) / 0.4)
	var now time.Duration
	for seconds := 1.0; seconds <= 20; seconds++ {
		for ; now.Seconds() < seconds; now += rtt / time.Duration(w.cwnd) {
			acknowledge(&u, &w, acknowledgement{now: now, credit: 1, step: 1, receiveWindow: MaxWindow})
		}
		d := seconds - k
		if want := 0.4*d*d*d + 1000; math.Abs(float64(w.cwnd)-want) > 3 {
			t.Errorf("at %gs cwnd is %d, want %.1f", seconds, w.cwnd, want)
		}
	}
}

func TestTheDeliveryRateIsTheBottlenecks(t *testing.T) {
	// Segments leave each 1 ms, and are delivered each 2 ms.
	var r rateSampler
	var log [200]rateRecord
	sent, delivered := 0, 0
	for now := time.Duration(0); delivered < 100; now += ms {
		if now >= 20*ms && now%(2*ms) == 0 {
			rate := r.sample(time.Duration(delivered)*ms, log[delivered], 1, now, 20*ms)
			if delivered++; delivered > 21 && rate.interval != time.Duration(rate.delivered)*2*ms {
				t.Fatalf("at %v the sample is %+v, want a segment in 2 ms", now, rate)
			}
		}
		if sent < len(log) {
			log[sent] = r.sent(now, sent == 0, 0)
			sent++
		}
	}
	if rate := r.sample(199*ms, log[199], 1, 219*ms, 200*ms); rate.interval != 0 {
		t.Errorf("a sample shorter than the least round trip gave %+v, want none", rate)
	}
}

func TestAMeasuringSendersAcknowledgementsGiveTheDeliveryRate(t *testing.T) {
	cfg := line([]Link{{Bandwidth: 1e9, Queue: 99}, {Bandwidth: 12e6, Delay: 10 * ms, Queue: 999}}, Flow{To: 2, Size: 1e6})
	var best float64
	runWrapped(t, withLinux(cfg, func(t *TCP) { t.Control = ControlBBR }), func(s *clusterState) sim.Handler {
		return handlerFunc(func(c *sim.Cluster, e *sim.Event) {
			if s.Handle(c, e); s.news.rate.interval > 0 {
				best = max(best, float64(s.news.rate.delivered)/s.news.rate.interval.Seconds())
			}
		})
	}, nil)
	if math.Abs(best-1000) > 20 {
		t.Errorf("the best sample was %.0f segments a second, over a link that carries 1,000", best)
	}
}

func TestLinuxTimeoutKeepsItsMarginOnASteadyPath(t *testing.T) {
	var v rttVariance
	var e rtoEstimator
	for i := range uint32(1000) {
		if v.measure(&e, 500*ms, i, i+10, 200*ms); i == 0 && e.rto != 1500*ms {
			t.Errorf("the first sample gave %v, want three times it", e.rto)
		}
	}
	if (e.rto - 700*ms).Abs() > time.Microsecond {
		t.Errorf("a steady 500 ms gave %v, want 700 ms", e.rto)
	}
	// The deviation of 800 ms counts at once, beside an eighth of it in the mean.
	if v.measure(&e, 1300*ms, 1000, 1010, 200*ms); (e.rto - 1400*ms).Abs() > ms {
		t.Errorf("one sample of 1.3 s gave %v, want 1.4 s", e.rto)
	}
}
