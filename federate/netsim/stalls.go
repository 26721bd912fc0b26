package netsim

import (
	"time"

	"github.com/fedsim-rti/fedsim/federate/sim"
)

// stalls is what a sender's timeouts have cost it, and the probes that came about as late.
type stalls struct {
	count           uint64
	time, probeTime time.Duration
}

// stalls makes the table, which most clusters never need.
func (t *tcpSender) stalls(c *sim.Cluster, s *clusterState) *stalls {
	if len(s.stalls) == 0 {
		s.stalls = make([]stalls, len(s.senders))
	}
	return &s.stalls[s.endIndex(c, t.port)]
}

// countTimeout must come before the timeout is backed off.
func (t *tcpSender) countTimeout(c *sim.Cluster, s *clusterState) {
	own := t.stalls(c, s)
	own.count, own.time = own.count+1, after(own.time, t.estimator.rto)
}

// countProbe must come before the probe is sent. It leaves out one that a shorter timeout would not have hastened.
func (t *tcpSender) countProbe(c *sim.Cluster, s *clusterState) {
	if wait, rto := t.probeWait(s), t.estimator.rto; wait >= rto || t.flight() == 1 {
		own := t.stalls(c, s)
		own.probeTime = after(own.probeTime, min(wait, rto))
	}
}

func (s *clusterState) senderResult(i int) FlowResult {
	t := &s.senders[i]
	window := uint32(s.tcp.ReceiveWindow)
	r := FlowResult{
		ID: t.peer.flow, Done: t.phase == phaseDone, End: t.end, Retransmits: t.retransmits, Delivered: t.data.bytesBefore(t.unacked),
		GaveUp: t.phase == phaseAbandoned, WindowLimited: t.traits&traitSmallWindow != 0 && t.window.cwnd >= window && t.unacked > 2*window,
	}
	if opened := s.programs.opened; i < len(opened) && opened[i] > 0 {
		r.Started, r.Start = true, opened[i]-1
	}
	if len(s.stalls) > 0 {
		r.Timeouts, r.TimeoutTime, r.ProbeTime = s.stalls[i].count, s.stalls[i].time, s.stalls[i].probeTime
	}
	return r
}
