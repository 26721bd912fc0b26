package netsim

import (
	"math"
	"time"

	"github.com/fedsim-rti/fedsim/federate/sim"
)

// message is a flow of RoCE or Ultra Ethernet, as its sender starts it.
type message struct {
	size     int64
	flow, to uint32
	protocol Protocol
	control  Control
	priority uint8
	unlisted bool // it leaves no FlowResult
	paired   bool // it takes the path of all such flows between its two nodes, as those of one queue pair do
}

// connection is the sending end of such a flow, while that is in progress. Sequence numbers count
// packets from 0. The window counts bytes, with headers.
//
// Invariant: unacked <= next <= unsent <= data.packets.
type connection struct {
	flow, peer uint32
	source     uint32 // its own node
	slot       uint32
	control    Control
	protocol   Protocol
	class      uint8
	open       bool
	queued     bool // it has a turn at a link
	stranded   bool // it had a packet to send, and no route
	unlisted   bool
	silences   uint8 // timeouts in a row with nothing heard
	entropy    uint16
	header     uint16

	data    transfer
	unacked uint32
	next    uint32 // for RoCE the next to send; for Ultra Ethernet, none before it waits to be sent again
	unsent  uint32

	window       window
	controlSlot  uint32
	pace         byteTime // or 0
	lastSent     time.Duration
	lastSize     uint32
	carry        uint32 // the fraction of a nanosecond beyond lastSent
	paceTimer    timer
	lossTimer    timer
	timeout      time.Duration
	start, srtt  time.Duration
	retransmits  uint64
	timeouts     uint64
	timeoutsTime time.Duration

	selective // Ultra Ethernet's
}

// noWindow lets a sender have any amount in flight.
const noWindow = math.MaxUint32

// wayFacts is what a congestion control knows of its flow's way when it starts.
type wayFacts struct {
	perByte         byteTime // of the sender's link
	baseRTT         time.Duration
	payload, packet int64 // bytes in a full one, without headers and with them
}

// product is the bandwidth-delay product for a round trip, within what a window can hold.
func (l wayFacts) product(rtt time.Duration) int64 {
	return int64(min(mulDiv(uint64(rtt), 1<<fractionBits, uint64(l.perByte)), noWindow/2))
}

// entropy is the value by which switches hash the flow, or the first of those that it sprays over.
func (m message) entropy(from uint32) uint16 {
	stream := sim.NewStream(0, uint64(m.flow))
	if m.paired {
		stream = sim.NewStream(1, uint64(from)<<32|uint64(m.to))
	}
	return uint16(stream.Uint64())
}

// startMessage starts a flow from the current node now.
func (s *clusterState) startMessage(c *sim.Cluster, m message) {
	k := &s.cards
	if len(k.ready) == 0 {
		k.ready = make([]chain, len(s.fabric.queues))
	}
	s.beforeSenderEvent(c, m.flow)
	payload, header := rdmaPacketSize(m.protocol, m.control, &k.settings.RoCE, &k.settings.uet)
	slot := k.connections.take(connection{
		flow: m.flow, peer: m.to, source: c.Entity(), protocol: m.protocol, control: m.control.For(m.protocol, 0), unlisted: m.unlisted,
		class: s.fabric.classOf(m.priority), open: true, entropy: m.entropy(c.Entity()),
		header: uint16(header), data: newTransfer(m.size, payload), window: window{cwnd: noWindow},
		paceTimer: stoppedTimer(), lossTimer: stoppedTimer(), start: c.Now(),
	})
	k.sending.set(flowKey(c.Entity(), m.flow), slot)
	t := &k.connections.items[slot]
	t.slot = slot
	i, routed := s.nextLink(c, addressTo(t.peer, t.entropy), t.class)
	if !routed {
		i = s.nodes[c.Self().Index].firstLink
	}
	way := wayFacts{s.links[i].perByte, k.settings.baseRTT, int64(payload), int64(payload + header)}
	if t.protocol == ProtocolRoCE {
		t.openRoCE(k, way)
	} else {
		t.openUET(c, s, way, &s.fabric.limits[s.fabric.ports[i].limits+uint32(t.class)])
	}
	if t.control >= firstRegistered {
		t.startRegistered(c, s, way)
	}
	s.schedule(c, t)
}

// closeConnection frees all that a sender holds, when it is done or gives up.
func (s *clusterState) closeConnection(c *sim.Cluster, t *connection) {
	k := &s.cards
	s.recordEnd(c, t)
	switch t.control {
	case ControlDCQCN:
		k.dcqcns.release(t.controlSlot)
	case ControlHPCC:
		k.hpccs.release(t.controlSlot)
	case ControlNSCC:
		k.nsccs.release(t.controlSlot)
	case ControlNone:
	default:
		s.states.release(k.meters.items[t.controlSlot].state, s.registered.find(t.control).words)
		k.meters.release(t.controlSlot)
	}
	if k.logs.release(&t.log); t.spray.penalties != 0 {
		k.penalties.release(t.spray.penalties - 1)
	}
	t.open = false
	k.sending.remove(flowKey(t.source, t.flow))
	k.connections.release(t.slot)
}

func (t *connection) controller(s *clusterState) Controller {
	switch k := &s.cards; t.control {
	case ControlDCQCN:
		return &k.dcqcns.items[t.controlSlot]
	case ControlHPCC:
		return &k.hpccs.items[t.controlSlot]
	case ControlNSCC:
		return &k.nsccs.items[t.controlSlot]
	case ControlNone:
		return noControl{}
	default:
		code := s.registered.find(t.control)
		return code.at(s.states.pointer(k.meters.items[t.controlSlot].state, code.words))
	}
}

// noControl leaves the window as it starts.
type noControl struct{}

func (noControl) Observe(*Sender)        {}
func (noControl) Reduce(*Sender, Signal) {}
func (noControl) Adjust(*Sender)         {}

// news begins what a controller is told next.
func (t *connection) news(s *clusterState, now time.Duration) *Sender {
	a := &s.news
	a.acknowledgement, a.hops = acknowledgement{}, a.hops[:0]
	a.now, a.ack, a.unsent, a.srtt, a.segmentBytes = now, t.unacked, t.unsent, t.srtt, uint32(t.data.full)+uint32(t.header)
	a.onCard = true
	return a
}

// lend comes before the controller is called, and takeBack after.
func (t *connection) lend(s *clusterState, a *Sender) {
	if a.window, a.pace = t.window, t.pace; t.control >= firstRegistered {
		s.cards.meters.items[t.controlSlot].describe(t, a)
		a.baseRTT = s.cards.settings.baseRTT
	}
}

func (t *connection) takeBack(a *Sender) { t.window, t.pace = a.window, a.pace }

// tell passes news to the controller. If it has lost bytes, why says how that was learned.
func (t *connection) tell(s *clusterState, a *Sender, why Signal) {
	if a.rtt > 0 && t.srtt == 0 {
		t.srtt = a.rtt
	} else if a.rtt > 0 {
		t.srtt += (a.rtt - t.srtt) / 8
	}
	a.srtt, a.inFlight = t.srtt, t.bytesInFlight()
	t.lend(s, a)
	firstMark := t.control >= firstRegistered && s.cards.meters.items[t.controlSlot].measure(t, a)
	control := t.controller(s)
	if control.Observe(a); a.lost > 0 {
		control.Reduce(a, why)
	} else if firstMark {
		control.Reduce(a, SignalMark)
	}
	control.Adjust(a)
	t.takeBack(a)
}

func (t *connection) bytesInFlight() uint32 { return uint32(min(max(t.inFlight(), 0), noWindow)) }

func (t *connection) sizeOf(sequence uint32) uint32 {
	return t.data.payload(sequence) + uint32(t.header)
}

// wireBytes is the size of all packets before the given one.
func (t *connection) wireBytes(sequence uint32) int64 {
	return t.data.bytesBefore(sequence) + int64(sequence)*int64(t.header)
}

func (t *connection) inFlight() int64 {
	if t.protocol == ProtocolRoCE {
		return t.wireBytes(t.next) - t.wireBytes(t.unacked)
	}
	return t.wireBytes(t.unsent) - t.receivedBytes - t.lostBytes
}

// maySend reports whether there is a packet that the window allows.
func (t *connection) maySend(s *clusterState) bool {
	if t.protocol == ProtocolRoCE {
		return t.next < t.data.packets && t.inFlight() < int64(t.window.cwnd)
	}
	sequence, ok := t.nextUET(&s.cards.logs)
	return ok && t.inFlight()+int64(t.sizeOf(sequence)) <= int64(t.window.cwnd)
}

// due is when the pace allows the next packet, and the fraction of a nanosecond beyond that.
func (t *connection) due() (time.Duration, uint32) {
	gap, carry := t.pace.times(t.lastSize, t.carry)
	return t.lastSent + gap, carry
}

// send makes the packet that maySend allowed.
func (t *connection) send(c *sim.Cluster, s *clusterState) (p packet) {
	if t.protocol == ProtocolRoCE {
		p = t.sendRoCE(c)
	} else {
		p = t.sendUET(c, s)
	}
	if p.sequence() == t.unsent {
		t.unsent++
	} else {
		p.C |= flagResent
		t.retransmits++
	}
	t.awaitAck(c)
	due, carry := t.due()
	if t.lastSent, t.lastSize, t.carry = c.Now(), p.size(), 0; t.pace != 0 {
		if due == c.Now() {
			t.carry = carry
		}
		a := t.news(s, c.Now())
		t.lend(s, a)
		t.controller(s).Adjust(a)
		t.takeBack(a)
	}
	return p
}

func (t *connection) dataPacket(c *sim.Cluster, k kind, sequence uint32, entropy uint16) packet {
	p := newPacket(k, socket{t.flow, c.Entity()}, sequence, t.sizeOf(sequence))
	p.A, p.C, p.D = addressTo(t.peer, entropy), p.C|flagCapable, uint64(uint32(c.Now()))|uint64(t.data.packets)<<32
	return p
}

// awaitAck starts the timer, unless it runs.
func (t *connection) awaitAck(c *sim.Cluster) {
	if !t.lossTimer.running() {
		t.setLossTimer(c, after(c.Now(), t.timeout))
	}
}

func (t *connection) setLossTimer(c *sim.Cluster, deadline time.Duration) {
	t.lossTimer.setWith(c, deadline, cardTimer(t.flow, timerLoss))
}
