package netsim

import "github.com/fedsim-rti/fedsim/federate/sim"

// PacketView is what a [QueueDiscipline] or a [Balancer] can see of a packet.
type PacketView struct {
	packet    packet
	hash      uint32
	remaining uint32
	protocol  Protocol
}

// Size is the packet's bytes, with its headers.
func (p PacketView) Size() int64 { return int64(p.packet.size()) }

// Flow is the id of the packet's flow, or -1 if the packet came through a gateway.
// An application's message has an id from 2^31 on, which only tells it from its sender's others.
func (p PacketView) Flow() int {
	if p.packet.kind() == kindOutside {
		return -1
	}
	return int(p.packet.flow())
}

// Hash stands for a hash of the packet's addresses and ports, which differs from node to node and with the seed.
// It is the same for all packets of a flow that go the same way.
func (p PacketView) Hash() uint32 { return p.hash }

// Protocol is the flow's. A packet from a gateway counts as UDP unless it is TCP.
func (p PacketView) Protocol() Protocol { return p.protocol }

// Remaining counts its flow's packets of data from this one to the last, as the header of pFabric would.
// It is 0 for an acknowledgement, a SYN or a packet from a gateway.
func (p PacketView) Remaining() int { return int(p.remaining) }

// viewer is what a kernel needs to show packets to disciplines and balancers.
type viewer struct {
	salt  uint64
	flows []flowFacts // by id; empty unless a user's code may ask
	name  func(node uint32) string
}

// viewStream sets the salt apart from the streams of entities, scenarios and flows.
const viewStream = 'v'<<56 | 'i'<<48 | 'e'<<40 | 'w'<<32

// factsOf returns nil for a packet that is of no flow in the list.
func (v *viewer) factsOf(p packet) *flowFacts {
	if p.kind() > kindDatagram || int(p.flow()) >= len(v.flows) {
		return nil
	}
	return &v.flows[p.flow()]
}

// returns reports whether a packet goes from its flow's receiver to the sender.
func (p packet) returns() bool {
	k := p.kind()
	return k == kindAck || k == kindSynAck || k == kindRoCEAck || k == kindUETAck
}

// endsOf hashes what tells apart the messages of different hosts, whose ids may be the same.
func endsOf(p packet, attached []byte) uint64 {
	ends := sim.NewStream(uint64(p.port()), p.A) // a source route's rest stands for the destination
	if p.routed() {
		if ends = sim.NewStream(uint64(p.source()), uint64(p.destination())); p.returns() {
			ends = sim.NewStream(0, uint64(p.destination()))
		}
		return ends.Uint64()
	}
	for later, _ := p.split(attached); len(later) > 0; {
		var word uint64
		word, later = nextWord(later)
		ends = sim.NewStream(ends.Uint64(), word)
	}
	return ends.Uint64()
}

func (v *viewer) hash(node uint32, p *packet, attached []byte) uint32 {
	tuple := uint64(p.flow())
	if p.returns() {
		tuple |= 1 << 32
	}
	if p.socket().ofApplication() {
		tuple ^= endsOf(*p, attached)
	}
	if p.kind() == kindOutside {
		_, cargo := p.split(attached)
		h, _, _ := readOutside(cargo)
		tuple = h.hash()
	}
	stream := sim.NewStream(v.salt+uint64(node), tuple)
	return uint32(stream.Uint64() >> 32)
}

func (v *viewer) view(node uint32, p packet, attached []byte) PacketView {
	seen := PacketView{packet: p}
	v.describe(&seen, node, attached)
	return seen
}

// describe fills in the rest of a view that has its packet. It works in place, since copies of a view are slow.
func (v *viewer) describe(seen *PacketView, node uint32, attached []byte) {
	p := &seen.packet
	seen.hash, seen.remaining, seen.protocol = v.hash(node, p, attached), 0, ProtocolTCP
	switch k := p.kind(); k {
	case kindOutside:
		_, cargo := p.split(attached)
		if h, _, _ := readOutside(cargo); h.protocol != ipTCP {
			seen.protocol = ProtocolUDP
		}
	case kindRoCE, kindRoCEAck, kindUET, kindUETAck:
		if seen.protocol = ProtocolRoCE; k >= kindUET {
			seen.protocol = ProtocolUET
		}
		if !p.returns() {
			seen.remaining = uint32(p.D>>32) - p.sequence()
		}
	case kindSegment, kindDatagram:
		if k == kindDatagram {
			seen.protocol = ProtocolUDP
		}
		if f := v.factsOf(*p); f != nil {
			seen.remaining = f.data.packets - p.sequence()
		} else if p.socket().ofApplication() {
			if seen.remaining = 1; k == kindSegment && !p.has(flagCargo) {
				seen.remaining = uint32(p.D)
			}
		}
	}
}
