package netsim

import (
	"time"

	"github.com/fedsim-rti/fedsim/federate/sim"
)

// cards is the state of the network cards of a cluster's hosts, which run RoCE and Ultra Ethernet.
//
// Packets and timers name a flow by its id, never by its slot, so one that comes late finds nothing.
type cards struct {
	connections slots[connection]
	sending     keyTable[uint64] // by flowKey: each open connection's slot
	receptions  slots[reception]
	receiving   idTable
	received    idSet // the flows that have arrived whole, so that a duplicate does not begin one again

	ready []chain // by link, then class: the connections that wait for their turn
	turns slab[turn]

	logs      logPool
	penalties slots[penalties]
	dcqcns    slots[dcqcn]
	hpccs     slots[hpcc]
	nsccs     slots[nscc]
	meters    slots[cardMeter] // of the flows with registered controls

	planned     []plannedFlow // by node, then start
	nextPlanned []uint32      // by node
	ended       []byte        // a record for each listed flow that is over

	settings *cardSettings `sim:"-"`
}

// cardSettings are the same for all cards.
type cardSettings struct {
	RoCE
	uet     UET
	baseRTT time.Duration
	slowest byteTime // of the network's links
}

type turn struct{ flow, slot uint32 }

// The kinds of a card's events. Word A of a packet is the fabric's. The others hold:
//
//	data  B: flow id, sending node. C's sequence: the packet's number. D: the low bits of the time, the flow's packets
//	ack   B: flow id, what Ultra Ethernet adds. C's sequence: the first packet missing. D: the time echoed, or a bitmap
const (
	kindRoCE kind = iota + 27
	kindRoCEAck
	kindUET
	kindUETAck
	kindCardTimer // its sequence says which
)

const (
	timerStart = iota
	timerLoss
	timerPace
)

// Flags of a card's packets.
const (
	flagAckRequest = flagPush // in data
	flagNegative   = flagPush // in an acknowledgement: a packet is lost
	flagResent     = flagCWR  // in data, and echoed
)

func cardTimer(flow, which uint32) sim.Data {
	return sim.Data(newPacket(kindCardTimer, socket{flow: flow}, which, 0))
}

// connectionOf is nil if the flow is over. Starting a flow moves the connections.
func (k *cards) connectionOf(key uint64) *connection {
	slot, open := k.sending.get(key)
	if !open {
		return nil
	}
	return &k.connections.items[slot]
}

// schedule lines a connection up at its link, if it has a packet that its window and its pace allow.
func (s *clusterState) schedule(c *sim.Cluster, t *connection) {
	if t.queued || !t.maySend(s) {
		return
	}
	// Ultra Ethernet sprays over the host's own links too.
	entropy := t.entropy
	if t.protocol == ProtocolUET && s.cards.settings.uet.Entropies > 1 {
		entropy += uint16(t.unsent) + uint16(t.retransmits)
	}
	i, routed := s.nextLink(c, addressTo(t.peer, entropy), t.class)
	if t.stranded = !routed; t.stranded {
		t.awaitAck(c)
		return
	}
	if due, _ := t.due(); due > max(c.Now(), s.links[i].free) {
		t.paceTimer.setWith(c, due, cardTimer(t.flow, timerPace))
		return
	}
	line := &s.cards.ready[i*s.fabric.classes+uint32(t.class)]
	s.cards.turns.insert(line, line.tail, turn{t.flow, t.slot})
	t.queued = true
	s.offer(c, i, t.class)
}

// pullFromCard is called when a link is free for a class that was offered. It gives the connections
// a packet each in turn, and returns one of size 0 if none has any.
func (s *clusterState) pullFromCard(c *sim.Cluster, i uint32, class uint8) (p packet, attached []byte, more bool) {
	k := &s.cards
	line := &k.ready[i*s.fabric.classes+uint32(class)]
	for line.head != 0 && p.size() == 0 {
		next := k.turns.cells[line.head].value
		k.turns.remove(line, 0)
		t := &k.connections.items[next.slot]
		if !t.open || t.flow != next.flow || t.source != c.Entity() {
			continue
		}
		if t.queued = false; t.maySend(s) {
			p = t.send(c, s)
			s.schedule(c, t)
		}
	}
	if p.endsMessage() {
		s.scratch = s.applications.messages.appendEnvelope(s.scratch[:0], c, p.flow())
		attached = s.scratch
	}
	return p, attached, line.head != 0
}

// receiveAtCard takes a routed packet that has reached its destination.
func (s *clusterState) receiveAtCard(c *sim.Cluster, p packet, attached []byte) {
	if k := p.kind(); k == kindRoCE || k == kindUET {
		s.receiveData(c, p, attached)
		return
	}
	t := s.beforeSenderEvent(c, p.flow())
	if t == nil {
		return
	}
	before := t.unacked
	if p.kind() == kindRoCEAck {
		t.onRoCEAck(c, s, p, attached)
	} else {
		t.onUETAck(c, s, p)
	}
	s.delivered += uint64(t.data.bytesBefore(t.unacked) - t.data.bytesBefore(before))
	if t.unacked < t.data.packets {
		s.schedule(c, t)
		return
	}
	if s.closeConnection(c, t); p.socket().ofApplication() {
		s.finishMessage(c, p.flow(), true)
	} else {
		s.onFlowAcknowledged(c, p.flow())
	}
}

func (s *clusterState) beforeSenderEvent(c *sim.Cluster, flow uint32) *connection {
	if len(s.observed.flows) > 0 {
		s.beforeFlowEvent(flow, c.Now())
	}
	return s.cards.connectionOf(flowKey(c.Entity(), flow))
}

// onCardTimer takes an event of a routed kind that has no size.
func (s *clusterState) onCardTimer(c *sim.Cluster, p packet) {
	if p.sequence() == timerStart {
		s.startPlanned(c)
		return
	}
	switch t := s.beforeSenderEvent(c, p.flow()); {
	case t == nil:
	case p.sequence() == timerPace:
		if t.paceTimer.expiredWith(c, sim.Data(p)) {
			s.schedule(c, t)
		}
	case t.lossTimer.expiredWith(c, sim.Data(p)):
		if t.stranded { // so that each timeout has its drop
			s.discard(c.Now(), p)
		}
		if t.protocol == ProtocolRoCE {
			t.onRoCETimeout(c, s)
		} else {
			t.onUETTimeout(c, s)
		}
		if int(t.silences) <= s.cards.settings.retries(t.protocol) {
			s.schedule(c, t)
			return
		}
		s.lastOffLink = max(s.lastOffLink, c.Now())
		if s.closeConnection(c, t); p.socket().ofApplication() {
			s.finishMessage(c, p.flow(), false)
		}
	}
}

func (k *cardSettings) retries(p Protocol) int {
	if p == ProtocolRoCE {
		return k.Retries
	}
	return k.uet.Retries
}
