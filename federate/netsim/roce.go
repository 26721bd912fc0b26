package netsim

import (
	"cmp"
	"time"

	"github.com/fedsim-rti/fedsim/federate/sim"
)

// RoCE's reliable connection: the receiver takes packets only in order, and the sender goes back to the first that it lacks.

const (
	roceAckSize = roceHeader + 4
	// usualRoCETimeout is InfiniBand's local timeout 14, which perftest and most libraries set.
	usualRoCETimeout = 4096 * time.Nanosecond << 14
	// pausedBytes may be ahead of a packet in a lossless network. Below 1 Gbit/s they take longer than the usual timeout.
	pausedBytes = 8e6
)

func (t *connection) openRoCE(k *cards, way wayFacts) {
	t.timeout = cmp.Or(k.settings.Timeout, max(usualRoCETimeout, 4*way.baseRTT, min(k.settings.slowest.total(pausedBytes), MaxDelay)))
	switch t.control {
	case ControlDCQCN:
		t.controlSlot = k.dcqcns.take(newDCQCN(&k.settings.DCQCN, way))
	case ControlHPCC:
		t.controlSlot = k.hpccs.take(newHPCC(&k.settings.HPCC, way, &t.window))
	default:
	}
}

func (t *connection) sendRoCE(c *sim.Cluster) packet {
	p := t.dataPacket(c, kindRoCE, t.next, t.entropy)
	if t.next++; t.header > roceHeader {
		p.C |= flagTelemetry
	}
	return p
}

func (r *reception) receiveRoCE(c *sim.Cluster, s *clusterState, p packet, telemetry []byte) {
	var flags uint64
	if p.has(flagMarked) && c.Now() >= r.quietUntil {
		flags, r.quietUntil = flagECE, c.Now()+s.cards.settings.DCQCN.NotificationInterval
	}
	switch sequence := p.sequence(); {
	case sequence < r.needed:
	case sequence == r.needed && !p.has(flagTrimmed):
		r.needed, r.refused = r.needed+1, false
	case !r.refused || sequence == r.needed:
		flags, r.refused = flags|flagNegative, true
	case flags == 0:
		return
	}
	size := uint32(roceAckSize)
	if p.has(flagTelemetry) {
		size += telemetryHeader
	}
	ack := newPacket(kindRoCEAck, socket{flow: p.flow()}, r.needed, size)
	ack.C, ack.D = ack.C|flags, uint64(uint32(p.D))
	s.answer(c, p, ack, p.class(), telemetry)
}

func (t *connection) onRoCEAck(c *sim.Cluster, s *clusterState, p packet, telemetry []byte) {
	ack, before := p.sequence(), t.unacked
	if ack > before {
		t.unacked, t.next, t.silences = ack, max(t.next, ack), 0
		if t.lossTimer.stop(); ack < t.unsent {
			t.awaitAck(c)
		}
	}
	a := t.news(s, c.Now())
	a.advanced, a.marked = t.unacked-before, p.has(flagECE)
	a.delivered, a.rtt = uint32(t.wireBytes(t.unacked)-t.wireBytes(before)), time.Duration(uint32(c.Now())-uint32(p.D))
	for ; len(telemetry) > 0; telemetry = telemetry[hopRecordBytes:] {
		a.hops = append(a.hops, readHopRecord(telemetry))
	}
	if p.has(flagNegative) && ack == t.unacked {
		t.goBack(a)
	}
	t.tell(s, a, SignalLoss)
}

func (t *connection) goBack(a *Sender) {
	a.lost, t.next = uint32(min(t.inFlight(), noWindow)), t.unacked
}

// onRoCETimeout does not back off, as a card does not.
func (t *connection) onRoCETimeout(c *sim.Cluster, s *clusterState) {
	t.silences, t.timeouts, t.timeoutsTime = t.silences+1, t.timeouts+1, t.timeoutsTime+t.timeout
	a := t.news(s, c.Now())
	t.goBack(a)
	t.tell(s, a, SignalTimeout)
	t.awaitAck(c)
}
