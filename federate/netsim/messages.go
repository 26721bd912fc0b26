package netsim

import (
	"encoding/binary"

	"github.com/fedsim-rti/fedsim/federate/sim"
	"github.com/fedsim-rti/fedsim/internal/model/route"
)

// messages has what a cluster's applications are sending and receiving over TCP, RoCE and Ultra Ethernet.
//
// A host numbers its messages from 0, and makes a flow id of each number. So a message is known by its
// sender and that id on every split. Packets and timers name it so, never by a slot, and one that comes late finds nothing.
//
// A receiver remembers a message that has arrived, or a duplicate would begin it again. It forgets it once
// the sender says that it is finished with all messages below a higher number, its floor.
type messages struct {
	numbers []uint32 // by node: of its next message

	outbound slots[outbound]
	sending  keyTable[uint64] // by flowKey: a slot of outbound
	inbound  slots[inbound]
	arriving keyTable[uint64] // by flowKey: a slot of inbound, or arrived plus its packets

	// A pair of hosts has an entry at the sender while messages are in progress, and at the receiver for good.
	sentTo, heardFrom keyTable[uint64] // by pairKey: a slot of pairs
	pairs             slots[hostPair]
	listed            slab[uint32]

	freeSenders, freeReceivers []uint32 // positions in the cluster's ends
}

const arrived = 1 << 31

type hostPair struct {
	numbers chain  // in the order in which this end learned of the messages
	floor   uint32 // at the receiver
}

// envelope is what an application said of a message. It travels with the last packet.
type envelope struct {
	size            int64
	tag             uint64
	from            uint32 // an address
	placement, used uint8
	payload         [maxMessagePayload]byte
}

type outbound struct {
	envelope
	peer, to uint32 // the receiver's address, and its node
	end      uint32 // of a TCP sender: its position in the cluster's ends
}

type inbound struct {
	envelope
	packets   uint32 // or 0 until the last has come
	end       uint32 // of a TCP receiver: 1 + its position in the cluster's ends
	reception reception
}

func newEnvelope(placement, from uint32, m *Message) envelope {
	e := envelope{size: m.Size, tag: m.Tag, from: from, placement: uint8(placement), used: uint8(len(m.Payload))}
	copy(e.payload[:], m.Payload)
	return e
}

// flowKey tells any flow of a sender from all others.
func flowKey(sender, flow uint32) uint64 {
	if flow < firstApplicationFlow {
		return uint64(flow)
	}
	return pairKey(sender, flow)
}

func pairKey(a, b uint32) uint64 { return uint64(a)<<32 | uint64(b) }

// messageFlow starts each host's ids at another place, since paths and queues are picked by a hash of the id.
func messageFlow(sender, number uint32) uint32 {
	return firstApplicationFlow | (uint32(route.FlowHash(sender)) + number)
}

func messageNumber(sender, flow uint32) uint32 {
	return (flow - uint32(route.FlowHash(sender))) % firstApplicationFlow
}

// pair finds or makes an entry of sentTo or heardFrom. It may move the others.
func (m *messages) pair(table *keyTable[uint64], key uint64) *hostPair {
	slot, known := table.get(key)
	if !known {
		slot = m.pairs.take(hostPair{})
		table.set(key, slot)
	}
	return &m.pairs.items[slot]
}

// sendMessage starts a message from the current node to another.
func (s *clusterState) sendMessage(c *sim.Cluster, plan *placementPlan, to uint32, e envelope, peer uint32) {
	m, from := &s.applications.messages, c.Entity()
	number := &m.numbers[c.Self().Index]
	if *number == firstApplicationFlow {
		refuse("its host has sent %d messages, which is the limit", *number)
	}
	flow, slot := messageFlow(from, *number), m.outbound.take(outbound{envelope: e, peer: peer, to: to})
	m.sending.set(flowKey(from, flow), slot)
	pair := m.pair(&m.sentTo, pairKey(from, to))
	m.listed.insert(&pair.numbers, pair.numbers.tail, *number)
	if *number++; plan.like.Protocol == ProtocolTCP {
		s.openMessageSender(c, plan, flow, &m.outbound.items[slot])
		return
	}
	s.startMessage(c, message{
		size: e.size, flow: flow, to: to, protocol: plan.like.Protocol, control: plan.like.Congestion, priority: plan.like.Priority,
		unlisted: true, paired: true,
	})
}

// finishMessage tells an application what has become of its message, whose connection is closed.
func (s *clusterState) finishMessage(c *sim.Cluster, flow uint32, acknowledged bool) {
	m, from := &s.applications.messages, c.Entity()
	slot, _ := m.sending.get(flowKey(from, flow))
	o := m.outbound.items[slot]
	m.outbound.release(slot)
	m.sending.remove(flowKey(from, flow))

	pairSlot, _ := m.sentTo.get(pairKey(from, o.to))
	numbers := &m.pairs.items[pairSlot].numbers
	for numbers.head != 0 {
		if _, open := m.sending.get(flowKey(from, messageFlow(from, m.listed.cells[numbers.head].value))); open {
			break
		}
		m.listed.remove(numbers, 0)
	}
	if numbers.head == 0 {
		m.pairs.release(pairSlot)
		m.sentTo.remove(pairKey(from, o.to))
	}

	app, h := s.enter(c, uint32(o.placement))
	if h.instance.open--; !acknowledged {
		h.totals().MessagesFailed++
	}
	app.Finished(h, s.applications.unpack(o.envelope, o.peer), acknowledged)
}

// outboundOf finds a message that the current node has in progress.
func (m *messages) outboundOf(c *sim.Cluster, flow uint32) *outbound {
	slot, open := m.sending.get(flowKey(c.Entity(), flow))
	if !open {
		return nil
	}
	return &m.outbound.items[slot]
}

// countRepairs comes before a message's connection closes.
func (s *clusterState) countRepairs(c *sim.Cluster, r FlowResult) {
	totals := &s.applications.totals[s.applications.messages.outboundOf(c, r.ID).placement]
	totals.Retransmits, totals.Timeouts = totals.Retransmits+r.Retransmits, totals.Timeouts+r.Timeouts
}

// unpack moves the payload to where the application's own sends won't overwrite it.
func (a *applications) unpack(e envelope, peer uint32) Message {
	m := Message{Peer: int(peer), Size: e.size, Tag: e.tag}
	if e.used > 0 {
		a.payload = e.payload
		m.Payload = a.payload[:e.used:e.used]
	}
	return m
}

// appendEnvelope appends that of one of the current node's messages, with its floor.
func (m *messages) appendEnvelope(b []byte, c *sim.Cluster, flow uint32) []byte {
	o := m.outboundOf(c, flow)
	floor := m.listed.cells[m.pair(&m.sentTo, pairKey(c.Entity(), o.to)).numbers.head].value
	b = appendWords(b, []uint64{uint64(o.size), o.tag, pairKey(floor, o.from)})
	return append(append(b, o.placement, o.used), o.payload[:o.used]...)
}

// takeEnvelope reads what appendEnvelope wrote from the start of b, and returns the rest.
func (s *clusterState) takeEnvelope(c *sim.Cluster, in *inbound, sender uint32, last packet, b []byte) (rest []byte) {
	le := binary.LittleEndian
	in.envelope = envelope{size: int64(le.Uint64(b)), tag: le.Uint64(b[8:]), from: le.Uint32(b[16:]), placement: b[24], used: b[25]}
	in.packets, rest = last.sequence()+1, b[26:]
	s.raiseFloor(c, sender, le.Uint32(b[20:]))
	return rest[copy(in.payload[:in.used], rest):]
}

// raiseFloor forgets messages that their sender is finished with. Those that never arrived whole are given up.
func (s *clusterState) raiseFloor(c *sim.Cluster, sender, floor uint32) {
	m := &s.applications.messages
	pair := m.pair(&m.heardFrom, pairKey(sender, c.Entity()))
	pair.floor = max(pair.floor, floor)
	for ; pair.numbers.head != 0 && m.listed.cells[pair.numbers.head].value < floor; m.listed.remove(&pair.numbers, 0) {
		key := flowKey(sender, messageFlow(sender, m.listed.cells[pair.numbers.head].value))
		if slot, _ := m.arriving.get(key); slot < arrived {
			s.closeInbound(slot)
		}
		m.arriving.remove(key)
	}
}

// inboundOf returns a message's entry of arriving, which it makes for the first packet. It has none if its sender is finished with it.
func (m *messages) inboundOf(c *sim.Cluster, sender, flow uint32) (entry uint32, wanted bool) {
	if entry, known := m.arriving.get(flowKey(sender, flow)); known {
		return entry, true
	}
	pair, number := m.pair(&m.heardFrom, pairKey(sender, c.Entity())), messageNumber(sender, flow)
	if number < pair.floor {
		return 0, false
	}
	m.listed.insert(&pair.numbers, pair.numbers.tail, number)
	entry = m.inbound.take(inbound{})
	m.arriving.set(flowKey(sender, flow), entry)
	return entry, true
}

func (s *clusterState) closeInbound(slot uint32) {
	m := &s.applications.messages
	in := &m.inbound.items[slot]
	if s.early.release(&in.reception.spans); in.end != 0 {
		s.closeMessageReceiver(in.end - 1)
	}
	m.inbound.release(slot)
}

// arrive hands a whole message to its application.
func (s *clusterState) arrive(c *sim.Cluster, sender, flow, slot uint32) {
	a := &s.applications
	in := &a.messages.inbound.items[slot]
	a.messages.arriving.set(flowKey(sender, flow), arrived+in.packets)
	message := a.unpack(in.envelope, in.from)
	app, h := s.enter(c, uint32(in.placement))
	s.closeInbound(slot)
	h.totals().MessagesArrived++
	app.Receive(h, message)
}

// receiveMessageData is receiveData for a message of an application. Telemetry follows the envelope.
func (s *clusterState) receiveMessageData(c *sim.Cluster, p packet, attached []byte) {
	m := &s.applications.messages
	entry, wanted := m.inboundOf(c, p.source(), p.flow())
	if !wanted {
		return
	}
	in := &inbound{reception: wholeReception(p)}
	if entry < arrived {
		in = &m.inbound.items[entry]
	}
	if p.endsMessage() {
		attached = s.takeEnvelope(c, in, p.source(), p, attached)
	}
	if in.reception.receive(c, s, p, attached); entry < arrived && in.reception.needed == p.flowPackets() {
		s.arrive(c, p.source(), p.flow(), entry)
	}
}

// endsMessage reports whether a card's data packet has an envelope.
func (p packet) endsMessage() bool {
	return p.flow() >= firstApplicationFlow && p.sequence() == p.flowPackets()-1
}
