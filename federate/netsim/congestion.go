package netsim

import (
	"time"

	"github.com/fedsim-rti/fedsim/federate/sim"
)

// window is the congestion window: in segments for TCP, and in bytes for RoCE and Ultra Ethernet.
type window struct {
	cwnd     uint32
	ssthresh uint32
	acked    uint32 // segments acknowledged towards the next linear increase
}

// signal is how a sender learned of congestion.
type signal uint8

const (
	signalLoss signal = iota
	signalMark
	signalTimeout
	signalTrim // a switch cut a packet to its header
)

// controller is a congestion control algorithm. The sender decides what was lost and repairs it,
// and this decides how much may be in flight, and how fast it goes out. Its state is a struct without pointers.
type controller interface {
	// observe sees each acknowledgement before the sender acts on it. On a card it also sees each loss, before reduce.
	observe(w *window, a *acknowledgement)
	// reduce answers a loss or a mark. For TCP it sets the threshold, and leaves cwnd to the sender.
	reduce(w *window, flight uint32, why signal)
	// adjust has the last word on the window, in slow start and recovery too. It returns the time that
	// each byte should take, or 0 to leave pacing to TCP.Pacing. While it sets a pace, a card also calls it
	// after each packet, with only the time for news.
	adjust(w *window, a *acknowledgement) (pace byteTime)
}

// acknowledgement is what one of them tells a controller. Sequence numbers count segments, and amounts are in the window's unit.
type acknowledgement struct {
	now         time.Duration
	ack, unsent uint32 // the next segment that the receiver needs, and the first never sent
	advanced    uint32 // by how much ack has moved
	marked      bool   // it echoes congestion

	// These are for adjust. Credit is what counts towards growth, and is 0 while the window may not grow.
	// Step is what slow start adds for that.
	credit, step  uint32
	receiveWindow uint32
	srtt          time.Duration

	// TCP needs a tracker for the rest. Lost, inFlight and recovering are as of adjust.
	recovering      bool
	delivered, lost uint32 // newly, whether in order or not
	inFlight        uint32
	segmentBytes    uint32
	rtt, minRTT     time.Duration // rtt is 0 if this acknowledgement gave no sample
	rate            deliveryRate  // only if TCP.rated
	hops            []hopRecord   `sim:"-"` // telemetry from the switches on the data's path
}

// slowStart grows the window and reports true, unless it has reached the threshold.
func (w *window) slowStart(step uint32) bool {
	if w.cwnd >= w.ssthresh {
		return false
	}
	w.cwnd = min(w.cwnd+step, w.ssthresh)
	return true
}

// controller points into the cluster's state, which itself holds no interface.
func (t *tcpSender) controller(c *sim.Cluster, s *clusterState) controller {
	switch {
	case len(s.linuxCubics) > 0:
		return &s.linuxCubics[s.endIndex(c, t.port)]
	case s.tcp.Congestion == CongestionCUBIC:
		return &s.cubics[s.endIndex(c, t.port)]
	case s.tcp.Congestion == CongestionDCTCP:
		return &s.dctcps[s.endIndex(c, t.port)]
	}
	return newReno{}
}

// mayGrow is false for an echo (RFC 3168, 6.1.2), except in the slow start after a timeout: only new
// data can end the echo, and until then each round trip would repair a single loss.
func (t *tcpSender) mayGrow(a *acknowledgement) bool {
	return a.advanced > 0 && t.phase == phaseOpen && (!a.marked || a.ack <= t.recover)
}

// reduceForLoss sets the threshold on entering recovery, unless a mark in the same window has.
// DCTCP's answer to a mark may be tiny, so it answers the loss as well, as Linux's does.
func (t *tcpSender) reduceForLoss(c *sim.Cluster, s *clusterState) {
	x := t.tracker(c, s)
	if !s.tcp.ECN || s.tcp.Congestion == CongestionDCTCP || t.unacked >= t.reaction(c, s).until {
		if s.tcp.Undo {
			x.undo.remember(t.window)
		}
		t.reduce(c, s, t.used(s), signalLoss)
	}
	if x != nil {
		x.probe = probe{}
	}
	if s.tcp.PRR {
		x.prr.begin(t.window.cwnd, t.unsent)
	}
}

// used is the window that a loss or a mark reduces. The RFCs take the flight, without what limited
// transmit sent beyond the window. Linux takes the window, which it never lets grow while unused.
func (t *tcpSender) used(s *clusterState) uint32 {
	if s.tcp.LinuxGrowth {
		return t.window.cwnd
	}
	return min(t.flight(), t.window.cwnd)
}

// reduceForTimeout restarts slow start. While an earlier loss is still being repaired the flight
// counts segments that have long left the network, so it may lower the threshold but not raise it.
// Linux then leaves the threshold alone.
func (t *tcpSender) reduceForTimeout(c *sim.Cluster, s *clusterState, x *tracker) {
	before, flight := t.window.ssthresh, t.flight()
	if s.tcp.Undo && t.unacked >= t.recover {
		x.undo.remember(t.window)
	}
	if s.tcp.LinuxGrowth {
		flight = t.window.cwnd
	}
	t.reduce(c, s, flight, signalTimeout)
	switch {
	case s.tcp.LinuxGrowth && (t.phase != phaseOpen || x.prr.active || t.timeouts > 1):
		t.window.ssthresh = before
	case t.unacked < t.recover:
		t.window.ssthresh = min(t.window.ssthresh, before)
	}
	t.window.cwnd = 1
}

func (t *tcpSender) reduce(c *sim.Cluster, s *clusterState, flight uint32, why signal) {
	t.controller(c, s).reduce(&t.window, flight, why)
	if s.tcp.ECN {
		*t.reaction(c, s) = reaction{until: t.unsent, announce: true}
	}
}
