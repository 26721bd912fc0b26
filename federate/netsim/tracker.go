package netsim

import (
	"time"

	"github.com/fedsim-rti/fedsim/federate/sim"
)

// tracker is a sender's state for the mechanisms that Linux adds to the classic RFCs. They all build
// on a log of each segment in flight. A network that uses none of them has no trackers.
type tracker struct {
	log           sendLog
	transmissions uint32 // the stamp of the latest segment
	highest       uint32 // 1 + the highest segment delivered
	minRTT        time.Duration
	rate          rateSampler
	variance      rttVariance
	usage         windowUsage

	waiting, hasTurn bool // for its own link
	rack             rack
	early            timer // for a probe or for reordering, before the timeout
	probe            probe
	prr              prr
	undo             undo
	pacer            pacer

	// For BBR and registered controls.
	controlSlot uint32 // 1 + where its state is, or 0
	untoldLost  uint32 // segments that a timer has found lost since the last acknowledgement
	link        byteTime
}

// tracker is nil if the sender's variant has none.
func (t *tcpSender) tracker(c *sim.Cluster, s *clusterState) *tracker {
	if len(s.trackers) == 0 || !t.tcp(s).tracked {
		return nil
	}
	return &s.trackers[s.endIndex(c, t.port)]
}

// onTrackedAck is onAck's work for a sender with a tracker.
func (t *tcpSender) onTrackedAck(c *sim.Cluster, s *clusterState, x *tracker, p packet, blocks []byte, a *Sender) {
	t.measure(s, x, a, blocks)
	x.prr.endAt(&t.window, a.ack)
	v, control := t.tcp(s), t.controller(c, s)
	t.lend(x, a)
	control.Observe(a)
	if t.takeBack(x, a); v.ECN {
		t.noteEcho(c, s, a)
	}
	if a.advanced > 0 {
		t.advance(s, a)
		if x.undo.provedBy(p) {
			t.undoReduction(c, s, x, a)
		}
	}
	if !v.LinuxGrowth {
		t.adjust(s, x, control, a)
	}
	if v.RACK {
		t.onRackAck(c, s, x, p, a)
	} else {
		t.onClassicAck(c, s, a, blocks)
	}
	if x.prr.active {
		x.prr.allow(&t.window, a.delivered, t.inFlight(c, s, x), a.advanced > 0 && a.lost == 0)
	}
	if v.measuring {
		t.describe(s, x, a)
		a.lost, a.rate.lost, x.untoldLost = a.lost+x.untoldLost, a.rate.lost+a.lost, 0
	}
	if v.LinuxGrowth { // Linux first looks for a loss
		t.adjust(s, x, control, a)
	}
	t.fillTracked(c, s, x, a.advanced > 0)
}

func (t *tcpSender) adjust(s *clusterState, x *tracker, control Controller, a *Sender) {
	switch a.srtt = t.estimator.srtt; {
	case !t.mayGrow(a) || x.prr.active:
	case !t.tcp(s).LinuxGrowth:
		a.credit, a.step = a.advanced, 1
	case !x.usage.fills(&t.window):
	case t.tcp(s).SACK:
		a.credit, a.step = a.delivered, a.delivered
	default: // a jump over a repaired gap says nothing of the present, so take the limit of RFC 3465
		a.credit, a.step = min(a.delivered, 2), min(a.delivered, 2)
	}
	t.lend(x, a)
	control.Adjust(a)
	if t.takeBack(x, a); !x.pacer.chosen && s.tcp.Pacing {
		x.pacer.perByte = usualPace(&t.window, t.flight(), a)
	}
}

// inFlight is how many segments the way of recovery in use believes to be in the network.
func (t *tcpSender) inFlight(c *sim.Cluster, s *clusterState, x *tracker) uint32 {
	switch {
	case t.tcp(s).RACK:
		return x.log.inFlight(t.flight())
	case t.tcp(s).SACK:
		return t.scoreboard(c, s).pipe(t.unacked, t.unsent)
	}
	return t.next - t.unacked
}

// fillTracked is fillWindow for a sender with a tracker.
func (t *tcpSender) fillTracked(c *sim.Cluster, s *clusterState, x *tracker, advanced bool) {
	before := t.unsent
	if t.tcp(s).RACK {
		t.fillRack(c, s, x)
	} else {
		t.fillClassic(c, s)
	}
	inFlight := t.inFlight(c, s, x)
	if x.usage.note(t, inFlight >= t.window.cwnd); t.unsent == t.data.packets && inFlight < t.window.cwnd && x.log.awaiting == 0 {
		x.rate.ranOut(inFlight)
	}
	if t.tcp(s).TailLossProbe && (advanced || t.unsent > before) {
		t.armProbe(c, s, x, t.unsent > before)
	}
}

// maySend reports whether the pace and the sender's own link allow a packet now. If not, the sender will be woken.
func (t *tcpSender) maySend(c *sim.Cluster, s *clusterState, x *tracker) bool {
	return x == nil || !x.pacer.holdsBack(c, t) && (!s.tcp.WaitForLink || !t.waitsForLink(c, s, x))
}

// track logs a transmission before the sender counts it, and returns its stamp.
func (t *tcpSender) track(c *sim.Cluster, s *clusterState, x *tracker, sequence, size uint32) uint32 {
	now := c.Now()
	x.transmissions++
	at := x.rack.order(now, sequence)
	var r *sentSegment
	if sequence == t.unsent {
		r = x.log.add(&s.logs, t.unacked, sequence)
	} else {
		r = x.log.segment(&s.logs, sequence)
		r.marks |= markResent
		if x.undo.resent(sequence, x.transmissions); t.tcp(s).RACK {
			x.noteRepair(s, r, sequence, at)
		}
	}
	if r.at = at; t.tcp(s).measuring {
		s.logs.samplers[x.log.cell(sequence)] = x.rate.sent(at, t.flight() == 0, x.log.inFlight(max(t.unsent, sequence+1)-t.unacked))
	}
	if t.flight() == 0 || s.tcp.LinuxRTO && sequence == t.unacked {
		t.restartTimer(c)
	}
	if x.prr.sent++; x.pacer.perByte != 0 && x.transmissions > unpacedSegments {
		x.pacer.sent(now, size)
	}
	if s.tcp.WaitForLink {
		s.countOwnPacket(c, &t.flowEnd)
	}
	return x.transmissions
}

// close frees what a sender that has ended holds in its cluster.
func (t *tcpSender) close(s *clusterState, x *tracker) {
	t.endControl(s, x)
	s.logs.release(&x.log)
	s.repairs.release(&x.rack.repairs)
	s.repairs.release(&x.rack.relost)
	x.early.stop()
	x.pacer.timer.stop()
}

// windowUsage says whether the congestion window is what has held a sender back, in the last round trip.
// One that has not must not grow, or it would come to mean nothing (RFC 7661).
type windowUsage struct {
	until, most uint32 // the round's end, and its largest flight
	filled      bool
}

func (u *windowUsage) note(t *tcpSender, filled bool) {
	if filled || t.unacked >= u.until || !u.filled && t.flight() > u.most {
		*u = windowUsage{t.unsent, t.flight(), filled}
	}
}

// fills allows slow start twice what was used.
func (u *windowUsage) fills(w *window) bool {
	return u.filled || w.cwnd < w.ssthresh && w.cwnd < 2*u.most
}
