package netsim

import (
	"time"

	"github.com/fedsim-rti/fedsim/federate/sim"
)

// probe is a tail-loss probe that has not been answered (RFC 8985, 7). With none, a loss among the last
// segments in flight would take a timeout to notice, since nothing follows that could be acknowledged.
type probe struct {
	until  uint32 // unsent once it had left, or 0 if there is none
	resent bool   // it was a retransmission, and so may have repaired a loss
}

// armProbe follows an acknowledgement of new data, or the sending of some.
func (t *tcpSender) armProbe(c *sim.Cluster, s *clusterState, x *tracker, sent bool) {
	switch {
	case x.rack.waiting:
		return
	case t.flight() == 0 || t.unacked < t.recover || x.log.sacked > 0 || x.probe.until != 0:
		x.early.stop()
		return
	}
	e, now := &t.estimator, c.Now()
	timeout := now + e.rto
	if oldest := x.log.segment(&s.logs, t.unacked).at; sent && oldest+e.rto > now {
		timeout = oldest + e.rto
	}
	x.early.set(c, min(now+t.probeWait(s), timeout), &t.flowEnd, kindEarlyTimer)
}

// probeWait is the silence that calls for a probe, unless the timeout is shorter.
func (t *tcpSender) probeWait(s *clusterState) time.Duration {
	switch {
	case !t.estimator.measured:
		return s.tcp.synTimeout()
	case t.flight() == 1: // its acknowledgement may be delayed
		return 2*t.estimator.srtt + s.tcp.MinRTO
	}
	return 2*t.estimator.srtt + timerMargin
}

// sendProbe sends new data if there is any, whatever the congestion window, and otherwise the last segment again.
func (t *tcpSender) sendProbe(c *sim.Cluster, s *clusterState, x *tracker) {
	if t.flight() == 0 || t.unacked < t.recover || x.log.sacked > 0 {
		return
	}
	if t.restartTimer(c); !t.maySend(c, s, x) {
		return
	}
	t.countProbe(c, s)
	if x.probe.resent = !t.mayExtend(s); x.probe.resent {
		t.sendSegment(c, s, t.unsent-1)
	} else {
		t.sendSegment(c, s, t.unsent)
	}
	x.probe.until = t.unsent
}

// settleProbe reduces the window if the probe itself repaired a loss, which no duplicate then denies.
func (t *tcpSender) settleProbe(c *sim.Cluster, s *clusterState, x *tracker, p packet, a *Sender) {
	switch {
	case a.ack < x.probe.until:
	case !x.probe.resent || p.has(flagDuplicate):
		x.probe = probe{}
	case a.ack > x.probe.until:
		if x.probe = (probe{}); t.reduce(c, s, t.used(s), SignalLoss) {
			t.window.cwnd = t.window.ssthresh
		}
	}
}
