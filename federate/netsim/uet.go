package netsim

import (
	"cmp"
	"math/bits"
	"time"

	"github.com/fedsim-rti/fedsim/federate/sim"
)

// selective is what a sender of Ultra Ethernet needs to repair single packets.
type selective struct {
	log sendLog // its marks have the packet's entropy above their flags
	// A packet is in flight until the receiver counts it, or while it is not taken as lost.
	receivedBytes, lostBytes int64
	heard                    time.Duration // when an acknowledgement last came, or a silence was last counted
	usualTimeout             time.Duration
	spray                    spray
}

const (
	markResentAgain = markResent << 1 // so that an echo can't tell which transmission it answers
	// maxOutstanding is how far a sender may be ahead of the first packet missing, so that distances fit 16 bits.
	maxOutstanding = 1<<15 - 1
)

func (t *connection) openUET(c *sim.Cluster, s *clusterState, way wayFacts, class *limits) {
	k := &s.cards
	bytes := min(class.queue.bytes, uint64(class.queue.packets)*uint64(way.packet))
	queue, slowQueue := way.perByte.total(bytes), k.settings.slowest.total(bytes)
	if s.fabric.lossless&(1<<t.class) != 0 { // no limit applies, so take the usual queue of a network that does not trim
		queue, slowQueue = 5*way.baseRTT, 5*way.baseRTT
	}
	// A packet may wait in a full queue at each of six hops, one of which may be the slowest link.
	t.timeout = cmp.Or(k.settings.uet.Timeout, max(15*time.Microsecond+5*min(queue, time.Second)+min(slowQueue, time.Second), 2*way.baseRTT))
	t.usualTimeout, t.heard, t.spray = t.timeout, c.Now(), newSpray(k.settings.uet.Entropies, c.Random())
	if t.window.cwnd = largestWindow(way, way.baseRTT); t.control == ControlNSCC {
		t.controlSlot = k.nsccs.take(newNSCC(k.settings.uet.TargetDelay, way, class.trims))
	}
}

// nextUET is the first packet that is lost, or else a new one.
func (t *connection) nextUET(logs *logPool) (sequence uint32, ok bool) {
	if t.lostBytes == 0 {
		return t.unsent, t.unsent < t.data.packets && t.unsent-t.unacked < maxOutstanding
	}
	for !t.log.segment(logs, t.next).has(markLost) {
		t.next++
	}
	return t.next, true
}

func (t *connection) sendUET(c *sim.Cluster, s *clusterState) packet {
	k := &s.cards
	sequence, _ := t.nextUET(&k.logs)
	value := t.spray.next(k, c.Random())
	p := t.dataPacket(c, kindUET, sequence, t.entropy+uint16(value))
	marks, size := uint32(value)<<markFlagBits, int64(p.size())
	// A paced packet may be the last for longer than a timeout.
	if sequence < t.unsent || sequence == t.data.packets-1 || t.pace != 0 || t.inFlight()+2*size >= int64(t.window.cwnd) {
		p.C |= flagAckRequest
	}
	if sequence == t.unsent {
		*t.log.add(&k.logs, t.unacked, sequence) = sentSegment{at: c.Now(), marks: marks}
		return p
	}
	r := t.log.segment(&k.logs, sequence)
	r.at, r.marks = c.Now(), marks|markResent|r.marks&markResent<<1
	t.lostBytes -= size
	return p
}

func (t *connection) onUETAck(c *sim.Cluster, s *clusterState, p packet) {
	k, now, report := &s.cards, c.Now(), readReport(p)
	if t.heard = now; t.silences > 0 {
		t.silences, t.timeout = 0, t.usualTimeout
		t.setLossTimer(c, now) // to find the oldest packet
	}
	// The packet that it answers counts if that is in flight, and it is clear which transmission is meant.
	var answered *sentSegment
	var rtt time.Duration
	if report.answered-t.unacked < t.unsent-t.unacked {
		if r := t.log.segment(&k.logs, report.answered); !r.has(markSacked | markLost) {
			if answered = r; !r.has(markResentAgain) && r.has(markResent) == p.has(flagResent) {
				rtt = max(now-r.at, 1)
			}
		}
	}
	value := uint8(p.entropy() - t.entropy)
	if p.has(flagNegative) {
		if answered != nil {
			t.spray.penalize(k, value, penaltyTrim)
			t.lose(s, now, report.answered, rtt, SignalTrim)
		}
		return
	}
	before, delivered := t.unacked, t.takeReport(&k.logs, &report)
	if p.has(flagECE) {
		t.spray.penalize(k, value, penaltyMark)
	} else {
		t.spray.recycle(value)
	}
	a := t.news(s, now)
	a.advanced, a.delivered, a.marked, a.rtt = t.unacked-before, delivered, p.has(flagECE), rtt
	t.tell(s, a, SignalLoss)
}

// takeReport returns how many more bytes the receiver has than was known.
func (t *connection) takeReport(logs *logPool, r *report) uint32 {
	for ; t.unacked < r.needed; t.unacked++ {
		t.settle(logs, t.unacked)
	}
	t.next = max(t.next, t.unacked)
	for rest := r.bitmap; rest != 0; rest &= rest - 1 {
		if sequence := r.bitmapStart() + uint32(bits.TrailingZeros64(rest)); sequence >= t.unacked {
			t.settle(logs, sequence)
		}
	}
	bytes := int64(r.needed+r.early) * (int64(t.data.full) + int64(t.header))
	if r.hasLast {
		bytes -= int64(t.data.full - t.data.last)
	}
	more := max(bytes-t.receivedBytes, 0)
	t.receivedBytes += more
	return uint32(more)
}

// settle notes that a packet has arrived.
func (t *connection) settle(logs *logPool, sequence uint32) {
	r := t.log.segment(logs, sequence)
	if r.has(markLost) {
		t.lostBytes -= int64(t.sizeOf(sequence))
	}
	r.marks = markSacked
}

// lose takes a packet in flight as lost.
func (t *connection) lose(s *clusterState, now time.Duration, sequence uint32, rtt time.Duration, why Signal) {
	a := t.news(s, now)
	a.lost, a.rtt = t.sizeOf(sequence), rtt
	t.tell(s, a, why)
	if t.lostBytes == 0 || sequence < t.next {
		t.next = sequence
	}
	t.log.segment(&s.cards.logs, sequence).marks |= markLost
	t.lostBytes += int64(a.lost)
}

// onUETTimeout looks for packets that have been in flight too long. If nothing at all is heard, it backs off.
func (t *connection) onUETTimeout(c *sim.Cluster, s *clusterState) {
	k, now, oldest, expired := &s.cards, c.Now(), sim.Forever, t.stranded
	for sequence := t.unacked; sequence < t.unsent; sequence++ {
		switch r := t.log.segment(&k.logs, sequence); {
		case r.has(markSacked | markLost):
		case now-r.at < t.timeout:
			oldest = min(oldest, r.at)
		default:
			t.spray.penalize(k, uint8(r.marks>>markFlagBits), maxPenalty)
			t.lose(s, now, sequence, 0, SignalTimeout)
			expired = true
		}
	}
	if expired {
		t.timeouts, t.timeoutsTime = t.timeouts+1, t.timeoutsTime+now-max(t.heard, t.lastSent, now-t.timeout)
		if now-t.heard >= t.timeout {
			t.silences, t.heard, t.timeout = t.silences+1, now, max(t.timeout, min(2*t.timeout, maxRTO))
		}
	}
	if oldest != sim.Forever { // a clock that ticks 32 times in a timeout bounds the passes over the log
		t.setLossTimer(c, max(oldest+t.timeout, now+t.usualTimeout/32))
	}
}
