package netsim

import (
	"time"

	"github.com/fedsim-rti/fedsim/federate/sim"
)

// cardMeter measures for a registered control what TCP would tell it, and a card's own controls do without.
type cardMeter struct {
	state  uint32 // of the control, in the cluster's pool
	link   byteTime
	minRTT time.Duration
	// The first packets sent after the last loss, and after the last loss or mark, that was the first of its window.
	recover, reducedUntil uint32

	roundAt time.Duration
	round   deliveryRate // so far
}

// startRegistered comes once the protocol has set its own first window.
func (t *connection) startRegistered(c *sim.Cluster, s *clusterState, way wayFacts) {
	code := s.registered.find(t.control)
	if t.protocol == ProtocolRoCE {
		t.window.cwnd = uint32(max(way.product(way.baseRTT), way.packet))
	}
	state := s.states.take(code.words)
	t.controlSlot = s.cards.meters.take(cardMeter{state: state, link: way.perByte, roundAt: c.Now()})
	a := t.news(s, c.Now())
	t.lend(s, a)
	code.start(s.states.pointer(state, code.words), code.parameters, a)
	t.takeBack(a)
}

// describe adds what holds at any time.
func (m *cardMeter) describe(t *connection, a *Sender) {
	if a.rtt > 0 && (m.minRTT == 0 || a.rtt < m.minRTT) {
		m.minRTT = a.rtt
	}
	a.control, a.link, a.minRTT, a.recovering = t.control, m.link, m.minRTT, t.unacked < m.recover
	a.credit, a.inFlight = a.delivered, t.bytesInFlight()
}

// measure samples the delivery rate once a round trip, since RoCE keeps no record of each packet.
// It reports whether the news has the first mark of a window.
func (m *cardMeter) measure(t *connection, a *Sender) (firstMark bool) {
	r := &m.round
	if r.delivered, r.lost = r.delivered+a.delivered, r.lost+a.lost; a.delivered > 0 && a.rtt > 0 && a.now-a.rtt >= m.roundAt {
		r.interval, r.limited = a.now-m.roundAt, t.unsent == t.data.packets
		a.rate, m.roundAt = *r, a.now
		*r = deliveryRate{before: r.before + uint64(r.delivered), inFlight: a.inFlight}
	}
	if a.lost > 0 && !a.recovering {
		m.recover, m.reducedUntil = t.unsent, t.unsent
	}
	if firstMark = a.marked && a.lost == 0 && t.unacked > m.reducedUntil; firstMark {
		m.reducedUntil = t.unsent
	}
	return firstMark
}
