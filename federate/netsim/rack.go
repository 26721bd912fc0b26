package netsim

import (
	"math"
	"time"

	"github.com/fedsim-rti/fedsim/federate/sim"
)

const (
	// timerMargin is what Linux adds to its timers for reordering and for probes.
	timerMargin = 2 * time.Millisecond
	// A needless retransmission widens the window for reordering for this many recoveries.
	wideRecoveries = 16
)

// transmission is one sending of a segment.
type transmission struct {
	at       time.Duration
	sequence uint32
}

func (t transmission) before(other transmission) bool {
	return t.at < other.at || t.at == other.at && t.sequence < other.sequence
}

// rack takes a segment as lost once a later one has arrived, and a little longer than that one took has
// passed (RFC 8985). It needs the transmissions in order of time. First ones are in order of sequence,
// so only retransmissions need a list, and an acknowledgement costs the same however large the window is.
type rack struct {
	latest transmission  // the last-sent that has been delivered
	rtt    time.Duration // of the last to be delivered
	last   transmission  // the last of all

	unjudged uint32 // the first segment whose first transmission may yet be found lost
	repairs  chain  // retransmissions, some of them stale
	relost   chain  // those found lost, which go again before others
	nextLost uint32 // no other segment before this one awaits repair

	reordered bool
	waiting   bool   // the early timer is for reordering
	widenings uint8  // of the window for reordering
	persist   uint8  // recoveries for which they last
	widenedAt uint32 // unsent at the last, since a round trip gets only one
}

// order returns the time to log for a transmission. A repair that follows a later segment within
// one nanosecond is logged in the next, or that segment's arrival would condemn it.
func (r *rack) order(now time.Duration, sequence uint32) time.Duration {
	if now > r.last.at {
		r.last.at = now
	} else if sequence < r.last.sequence {
		r.last.at++
	}
	r.last.sequence = sequence
	return r.last.at
}

func (r *rack) delivered(t transmission, now time.Duration) {
	if r.rtt = now - t.at; r.latest.before(t) {
		r.latest = t
	}
}

func (x *tracker) noteRepair(s *clusterState, r *sentSegment, sequence uint32, now time.Duration) {
	x.log.setMarks(r, r.marks|markRepair)
	s.repairs.insert(&x.rack.repairs, x.rack.repairs.tail, transmission{now, sequence})
}

func (t *tcpSender) onRackAck(c *sim.Cluster, s *clusterState, x *tracker, p packet, a *Sender) {
	if a.advanced > 0 {
		t.restartTimer(c)
	}
	if r := &x.rack; p.has(flagDuplicate) && x.probe.until == 0 && a.ack >= r.widenedAt {
		r.widenings, r.persist, r.widenedAt = min(r.widenings, math.MaxUint8-1)+1, wideRecoveries, t.unsent
	}
	if x.probe.until != 0 {
		t.settleProbe(c, s, x, p, a)
	}
	if r := &x.rack; t.phase == phaseRecovery && t.unacked >= t.recover {
		if t.phase, r.persist = phaseOpen, max(r.persist, 1)-1; r.persist == 0 {
			r.widenings = 0
		}
	}
	t.detectLosses(c, s, x, a)
}

// onEarlyTimer is for reordering or for a probe, whichever was armed.
func (t *tcpSender) onEarlyTimer(c *sim.Cluster, s *clusterState, x *tracker) {
	if !x.rack.waiting {
		t.sendProbe(c, s, x)
		return
	}
	a := t.news(s, c.Now())
	t.detectLosses(c, s, x, a)
	if x.untoldLost += a.lost; a.lost > 0 && x.prr.active && x.prr.sent == 0 {
		x.prr.allow(&t.window, 1, x.log.inFlight(t.flight()), false)
	}
	t.fillTracked(c, s, x, false)
}

// detectLosses starts a recovery if one is due, and adds to the news how many segments it has found lost.
func (t *tcpSender) detectLosses(c *sim.Cluster, s *clusterState, x *tracker, a *Sender) {
	r := &x.rack
	if r.waiting {
		r.waiting = false
		x.early.stop()
	}
	if t.flight() == 0 || x.log.sacked == 0 && x.log.lost == 0 && r.repairs.head == 0 {
		return // all has come in order
	}
	awaiting, repairs := x.log.awaiting, x.log.repairs
	if wait := t.markLosses(s, x, r.latest, c.Now()-r.rtt-t.reorderWindow(x)); wait > 0 {
		r.waiting = true
		x.early.set(c, c.Now()+wait+timerMargin, &t.flowEnd, kindEarlyTimer)
	}
	a.lost = x.countLost(awaiting)
	// After a timeout, only the loss of a repair is news of congestion.
	if x.log.lost > 0 && t.phase == phaseOpen && (t.unacked >= t.recover || x.log.repairs < repairs) {
		reduced := t.reduceForLoss(c, s)
		if t.phase, t.recover = phaseRecovery, t.unsent; reduced && !t.tcp(s).PRR {
			t.window.cwnd = t.window.ssthresh
			t.repairNext(c, s, x)
		} else if !reduced && x.log.inFlight(t.flight()) >= t.window.cwnd && t.maySend(c, s, x) { // the first repair needs no room
			t.repairNext(c, s, x)
		}
	}
}

// countLost returns how many more segments await repair than did before.
func (x *tracker) countLost(before uint32) uint32 {
	lost := max(x.log.awaiting, before) - before
	x.rate.lost += lost
	return lost
}

// reorderWindow is how much longer than the latest a segment may take (RFC 8985, 6.2).
func (t *tcpSender) reorderWindow(x *tracker) time.Duration {
	if !x.rack.reordered && (t.unacked < t.recover || x.log.sacked >= duplicateThreshold) {
		return 0
	}
	return min(x.minRTT/4*(1+time.Duration(x.rack.widenings)), t.estimator.srtt)
}

// markLosses marks what is missing, and was sent before latest and by the cutoff. It returns how much
// later the cutoff must be to mark another, or 0 if there is none to wait for.
func (t *tcpSender) markLosses(s *clusterState, x *tracker, latest transmission, cutoff time.Duration) (wait time.Duration) {
	r := &x.rack
	overdue := func(sent transmission) bool {
		if sent.before(latest) && sent.at > cutoff {
			wait = max(wait, sent.at-cutoff)
		}
		return sent.before(latest) && sent.at <= cutoff
	}
	for r.unjudged = max(r.unjudged, t.unacked); r.unjudged < t.unsent; r.unjudged++ {
		if segment := x.log.segment(&s.logs, r.unjudged); !segment.has(markSacked | markLost | markRepair) {
			if !overdue(transmission{segment.at, r.unjudged}) {
				break
			}
			x.log.setMarks(segment, segment.marks|markLost)
			r.nextLost = min(r.nextLost, r.unjudged)
		}
	}
	for ; r.repairs.head != 0; s.repairs.remove(&r.repairs, 0) {
		sent := s.repairs.cells[r.repairs.head].value
		if segment := x.log.segment(&s.logs, sent.sequence); sent.sequence >= t.unacked && segment.has(markRepair) && segment.at == sent.at {
			if !overdue(sent) {
				break
			}
			x.log.setMarks(segment, segment.marks&^markRepair|markLost)
			s.repairs.insert(&r.relost, r.relost.tail, sent)
		}
	}
	return wait
}

// writeOff answers a timeout. The first segment is lost, and so is any that has had a round trip to arrive.
func (t *tcpSender) writeOff(s *clusterState, x *tracker, now time.Duration) (lost uint32) {
	awaiting := x.log.awaiting
	t.markLosses(s, x, transmission{at: sim.Forever}, now-x.rack.rtt)
	first := x.log.segment(&s.logs, t.unacked)
	x.log.setMarks(first, first.marks&^markRepair|markLost)
	s.repairs.release(&x.rack.relost)
	x.rack.nextLost = t.unacked
	return x.countLost(awaiting)
}

// acquit takes back every verdict of loss, so that each segment is judged afresh.
func (t *tcpSender) acquit(s *clusterState, x *tracker) {
	for sequence := t.unacked; x.log.lost > 0; sequence++ {
		segment := x.log.segment(&s.logs, sequence)
		x.log.setMarks(segment, segment.marks&^markLost)
	}
	x.rack.unjudged = t.unacked
}

func (t *tcpSender) fillRack(c *sim.Cluster, s *clusterState, x *tracker) {
	for x.log.inFlight(t.flight()) < t.window.cwnd && (x.log.awaiting > 0 || t.mayExtend(s)) && t.maySend(c, s, x) {
		if !t.repairNext(c, s, x) {
			t.sendSegment(c, s, t.unsent)
		}
	}
}

// repairNext sends a lost segment again, if one awaits that.
func (t *tcpSender) repairNext(c *sim.Cluster, s *clusterState, x *tracker) bool {
	if x.log.awaiting == 0 {
		return false
	}
	r := &x.rack
	for r.relost.head != 0 {
		sequence := s.repairs.cells[r.relost.head].value.sequence
		if s.repairs.remove(&r.relost, 0); sequence >= t.unacked && x.log.segment(&s.logs, sequence).awaitsRepair() {
			t.sendSegment(c, s, sequence)
			return true
		}
	}
	for r.nextLost = max(r.nextLost, t.unacked); !x.log.segment(&s.logs, r.nextLost).awaitsRepair(); {
		r.nextLost++
	}
	t.sendSegment(c, s, r.nextLost)
	return true
}
