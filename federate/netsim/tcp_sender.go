package netsim

import (
	"time"

	"github.com/fedsim-rti/fedsim/federate/sim"
)

const (
	duplicateThreshold = 3
	// A sender gives up once it has answered leastTimeouts in a row with a retransmission, and has then
	// waited lastRTO or more. Since each wait doubles, they add up to the 100 s of RFC 1122 (4.2.3.5).
	leastTimeouts = 15
	lastRTO       = 50*time.Second + 2*time.Millisecond
)

// phase is where a sender is in its life.
type phase uint8

const (
	phaseConnecting phase = iota
	phaseOpen
	phaseRecovery        // fast recovery, before any partial acknowledgement
	phasePartialRecovery // fast recovery, after one
	phaseDone
	phaseAbandoned
)

// tcpSender is the sending end of a TCP flow. Sequence numbers count segments from 0, and an
// acknowledgement names the next segment that the receiver needs.
//
// Invariant: unacked <= next <= unsent <= data.packets.
type tcpSender struct {
	flowEnd
	data    transfer
	unacked uint32 // the first segment not acknowledged
	next    uint32 // the next to send, which a timeout moves back
	unsent  uint32 // the first never sent
	recover uint32 // unsent when the last loss was detected, or 0

	window     window
	duplicates uint8 // acknowledgements in a row, up to one past the threshold
	timeouts   uint8 // since the last progress
	phase      phase
	traits     senderTraits

	timer       timer
	estimator   rtoEstimator
	retransmits uint64
	end         time.Duration
}

func (t *tcpSender) onAck(c *sim.Cluster, s *clusterState, p packet, blocks []byte) {
	ack := p.sequence()
	switch {
	case t.phase >= phaseDone:
		return
	case ack == t.data.packets:
		t.finish(c, s)
		return
	case ack < t.unacked: // overtaken on a change of route
		return
	}
	a := t.news(s, c.Now())
	a.ack, a.advanced, a.marked = ack, ack-t.unacked, p.has(flagECE)
	if x := t.tracker(c, s); x != nil {
		t.onTrackedAck(c, s, x, p, blocks, a)
		return
	}
	if t.tcp(s).ECN {
		a.window = t.window
		t.controller(c, s).Observe(a)
		t.window = a.window
		t.noteEcho(c, s, a)
	}
	if a.advanced > 0 {
		t.advance(s, a)
	}
	if t.mayGrow(a) {
		a.credit, a.step, a.srtt, a.window = a.advanced, 1, t.estimator.srtt, t.window
		t.controller(c, s).Adjust(a)
		t.window = a.window
	}
	t.onClassicAck(c, s, a, blocks)
	t.fillClassic(c, s)
}

// onClassicAck finds and repairs losses by counting duplicates, with SACK or without.
func (t *tcpSender) onClassicAck(c *sim.Cluster, s *clusterState, a *Sender, blocks []byte) {
	switch {
	case t.tcp(s).SACK:
		t.onSelectiveAck(c, s, a, blocks)
	case a.advanced > 0:
		t.onNewAck(c, s, a)
	default:
		t.onDuplicateAck(c, s)
	}
}

func (t *tcpSender) finish(c *sim.Cluster, s *clusterState) {
	if v := t.tcp(s); v.SACK && !v.RACK {
		t.scoreboard(c, s).advance(&s.early, t.unacked, t.unsent)
	}
	if x := t.tracker(c, s); x != nil {
		t.close(s, x)
	}
	t.unacked, t.next, t.phase, t.end = t.unsent, t.unsent, phaseDone, c.Now()
	if !t.peer.ofApplication() {
		s.completed++
	}
	t.timer.stop()
}

// advance takes in an acknowledgement of new data.
func (t *tcpSender) advance(s *clusterState, a *Sender) {
	t.unacked, t.next = a.ack, max(t.next, a.ack)
	if t.duplicates, t.timeouts = 0, 0; !s.tcp.LinuxRTO {
		t.estimator.acknowledged(a.now, a.ack, s.tcp.MinRTO)
	}
}

// onNewAck never stops the timer: if nothing is left in flight, more is sent at once or when it expires.
func (t *tcpSender) onNewAck(c *sim.Cluster, s *clusterState, a *Sender) {
	switch ack := a.ack; {
	case t.phase == phaseOpen:
	case ack >= t.recover:
		t.window.onFullAck(t.flight())
		t.phase = phaseOpen
	default:
		t.window.onPartialAck(a.advanced)
		t.sendSegment(c, s, ack)
		// Only the first partial acknowledgement restarts the timer. After many losses, slow
		// start then takes over from repairing one in each round trip.
		if t.phase == phasePartialRecovery {
			return
		}
		t.phase = phasePartialRecovery
	}
	t.restartTimer(c)
}

func (t *tcpSender) onDuplicateAck(c *sim.Cluster, s *clusterState) {
	if t.phase != phaseOpen {
		t.window.onDuplicateAck()
		return
	}
	t.duplicates = min(t.duplicates, duplicateThreshold) + 1
	// Until an acknowledgement passes recover, duplicates may come from needless retransmissions.
	if t.duplicates == duplicateThreshold && (t.unacked > t.recover || t.recover == 0) {
		t.reduceForLoss(c, s)
		t.window.cwnd = t.window.ssthresh + duplicateThreshold
		t.phase, t.recover, t.duplicates = phaseRecovery, t.unsent, 0
		t.sendSegment(c, s, t.unacked)
	}
}

func (t *tcpSender) onTimer(c *sim.Cluster, s *clusterState) {
	if !t.timer.expired(c, &t.flowEnd, kindRetransmitTimer) {
		return
	}
	switch x := t.tracker(c, s); {
	case t.phase == phaseOpen && t.flight() == 0 && t.window.cwnd > 0: // it waits for its pace or its link
	case t.phase == phaseOpen && t.flight() == 0: // nothing is lost: a mark closed the window
		t.window.cwnd = 1
		t.restartTimer(c)
		t.fillWindow(c, s)
	case x != nil && x.early.running(): // that gets its chance first
		x.early.stop()
		t.restartTimer(c)
		t.onEarlyTimer(c, s, x)
	default:
		t.onTimeout(c, s, x)
	}
}

func (t *tcpSender) onTimeout(c *sim.Cluster, s *clusterState, x *tracker) {
	if t.countTimeout(c, s); t.timeouts >= leastTimeouts && t.estimator.rto >= lastRTO {
		if t.phase, s.lastOffLink = phaseAbandoned, max(s.lastOffLink, c.Now()); x != nil {
			t.close(s, x)
		}
		return
	}
	if t.timeouts = min(t.timeouts+1, leastTimeouts); t.phase == phaseConnecting {
		t.resendSyn(c, s)
		return
	}
	t.estimator.backOff(s.tcp.MinRTO)
	if a := t.news(s, c.Now()); t.tcp(s).RACK {
		a.lost = t.writeOff(s, x, c.Now())
	} else if t.tcp(s).SACK {
		t.scoreboard(c, s).writeOff(t.unacked, t.unsent)
	}
	if t.reduceForTimeout(c, s, x); x != nil {
		x.prr.active, x.probe, x.rack.waiting = false, probe{}, false
	}
	t.phase, t.recover, t.next, t.duplicates = phaseOpen, t.unsent, t.unacked, 0
	t.restartTimer(c)
	t.fillWindow(c, s)
}

func (t *tcpSender) flight() uint32 { return t.unsent - t.unacked }

func (t *tcpSender) restartTimer(c *sim.Cluster) {
	t.timer.set(c, c.Now()+t.estimator.rto, &t.flowEnd, kindRetransmitTimer)
}

// mayExtend reports whether there is new data, and room for it in the receive window.
func (t *tcpSender) mayExtend(s *clusterState) bool {
	return t.unsent < t.data.packets && t.flight() < uint32(s.tcp.ReceiveWindow)
}

// fillWindow sends all that the congestion and receive windows allow.
func (t *tcpSender) fillWindow(c *sim.Cluster, s *clusterState) {
	if x := t.tracker(c, s); x != nil {
		t.fillTracked(c, s, x, false)
	} else {
		t.fillClassic(c, s)
	}
}

func (t *tcpSender) fillClassic(c *sim.Cluster, s *clusterState) {
	if t.tcp(s).SACK {
		t.fillPipe(c, s)
		return
	}
	allowed := t.window.cwnd
	// Limited transmit: each of the first two duplicates releases a segment not sent before.
	if t.next == t.unsent {
		allowed += uint32(min(t.duplicates, duplicateThreshold-1))
	}
	allowed = min(allowed, uint32(s.tcp.ReceiveWindow), t.data.packets-t.unacked)
	for x := t.tracker(c, s); t.next-t.unacked < allowed && t.maySend(c, s, x); t.next++ {
		t.sendSegment(c, s, t.next)
	}
}

func (t *tcpSender) sendSegment(c *sim.Cluster, s *clusterState, sequence uint32) {
	p := t.packet(kindSegment, sequence, t.data.payload(sequence)+tcpHeader, 0)
	if x := t.tracker(c, s); x != nil {
		p.setStamp(t.track(c, s, x, sequence, p.size()))
	}
	if sequence == t.unsent {
		if t.tcp(s).ECN { // a retransmission is never ECN-capable (RFC 3168, 6.1.5)
			p.C |= t.reaction(c, s).segmentFlags()
		}
		t.unsent++
		t.estimator.sent(c.Now(), t.unsent)
	} else {
		t.retransmits++
		t.estimator.resent()
	}
	if s.tcp.QuickAck && sequence == t.data.packets-1 {
		p.C |= flagPush
	}
	var late time.Duration
	if len(s.senderJitters) > 0 {
		late = s.senderJitters[s.endIndex(c, t.port)].draw(c, s, &t.flowEnd, p)
	}
	switch {
	case t.peer.ofApplication():
		s.emitOfMessage(c, &t.flowEnd, p, t.data.packets-sequence, late)
	case late != 0:
		s.emitLate(c, &t.flowEnd, p, late)
	default:
		s.emit(c, &t.flowEnd, p)
	}
}
