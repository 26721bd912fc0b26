package netsim

import (
	"time"

	"github.com/fedsim-rti/fedsim/federate/sim"
)

// window is the congestion window: in segments for TCP, and in bytes for RoCE and Ultra Ethernet.
type window struct {
	cwnd     uint32
	ssthresh uint32
	// acked is the progress towards the next segment: acknowledged segments for the classic controls, and bytes for the others.
	acked uint32
}

// slowStart grows the window and reports true, unless it has reached the threshold.
func (w *window) slowStart(step uint32) bool {
	if w.cwnd >= w.ssthresh {
		return false
	}
	w.cwnd = min(w.cwnd+step, w.ssthresh)
	return true
}

// news begins what a TCP sender's controller is told next.
func (t *tcpSender) news(s *clusterState, now time.Duration) *Sender {
	a := &s.news
	a.acknowledgement, a.hops = acknowledgement{}, a.hops[:0]
	a.now, a.ack, a.unsent, a.receiveWindow = now, t.unacked, t.unsent, uint32(s.tcp.ReceiveWindow)
	return a
}

// describe adds what a sender with a tracker knows at any time. What it has in flight holds only with RACK.
func (t *tcpSender) describe(s *clusterState, x *tracker, a *Sender) {
	a.srtt, a.minRTT, a.segmentBytes = t.estimator.srtt, x.minRTT, uint32(t.data.full)+tcpHeader
	if v := t.tcp(s); v.measuring {
		a.control, a.link = v.control, x.link
		a.inFlight, a.recovering = x.log.inFlight(t.unsent-a.ack), t.phase != phaseOpen || a.ack < t.recover
	}
}

// lend comes before each call of the controller, and takeBack after it. The tracker may be nil.
func (t *tcpSender) lend(x *tracker, a *Sender) {
	if a.window, a.pace = t.window, 0; x != nil && x.pacer.chosen {
		a.pace = x.pacer.perByte
	}
}

func (t *tcpSender) takeBack(x *tracker, a *Sender) {
	if t.window = a.window; x != nil && (x.pacer.chosen || a.pace != 0) {
		x.pacer.perByte, x.pacer.chosen = a.pace, a.pace != 0
	}
}

// mayGrow is false for an echo (RFC 3168, 6.1.2), except in the slow start after a timeout: only new
// data can end the echo, and until then each round trip would repair a single loss.
func (t *tcpSender) mayGrow(a *Sender) bool {
	return a.advanced > 0 && t.phase == phaseOpen && (!a.marked || a.ack <= t.recover)
}

// reduceForLoss sets the threshold on entering recovery, unless a mark in the same window has.
// DCTCP's answer to a mark may be tiny, so it answers the loss as well, as Linux's does.
// It reports whether the sender is to bring the window to the threshold.
func (t *tcpSender) reduceForLoss(c *sim.Cluster, s *clusterState) (reduced bool) {
	x, v := t.tracker(c, s), t.tcp(s)
	if reduced = true; !v.ECN || v.echoesEach || v.measuring || t.unacked >= t.reaction(c, s).until {
		if v.Undo {
			x.undo.remember(t.window)
		}
		reduced = t.reduce(c, s, t.used(s), SignalLoss)
	}
	if x != nil {
		x.probe, x.prr.active = probe{}, false
	}
	if v.PRR && reduced {
		x.prr.begin(t.window.cwnd, t.unsent)
	}
	return reduced
}

// used is the window that a loss or a mark reduces. The RFCs take the flight, without what limited
// transmit sent beyond the window. Linux takes the window, which it never lets grow while unused.
func (t *tcpSender) used(s *clusterState) uint32 {
	if t.tcp(s).LinuxGrowth {
		return t.window.cwnd
	}
	return min(t.flight(), t.window.cwnd)
}

// reduceForTimeout restarts slow start. While an earlier loss is still being repaired the flight
// counts segments that have long left the network, so it may lower the threshold but not raise it.
// Linux then leaves the threshold alone.
func (t *tcpSender) reduceForTimeout(c *sim.Cluster, s *clusterState, x *tracker) {
	before, flight, v := t.window.ssthresh, t.flight(), t.tcp(s)
	if v.Undo && t.unacked >= t.recover {
		x.undo.remember(t.window)
	}
	if v.LinuxGrowth {
		flight = t.window.cwnd
	}
	switch {
	case !t.reduce(c, s, flight, SignalTimeout):
		return
	case v.LinuxGrowth && (t.phase != phaseOpen || x.prr.active || t.timeouts > 1):
		t.window.ssthresh = before
	case t.unacked < t.recover:
		t.window.ssthresh = min(t.window.ssthresh, before)
	}
	if t.window.cwnd = 1; v.RACK {
		t.window.cwnd += x.log.inFlight(t.flight())
	}
}

// reduce passes on the cluster's news. It reports whether the controller has left the reduction to the sender.
func (t *tcpSender) reduce(c *sim.Cluster, s *clusterState, used uint32, why Signal) bool {
	a, x := &s.news, t.tracker(c, s)
	if a.used, a.reduced = used, false; x != nil {
		t.describe(s, x, a)
	}
	t.lend(x, a)
	t.controller(c, s).Reduce(a, why)
	if t.takeBack(x, a); t.tcp(s).ECN {
		*t.reaction(c, s) = reaction{until: t.unsent, announce: true}
	}
	return a.reduced
}
