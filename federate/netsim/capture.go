package netsim

import (
	"encoding/binary"
	"slices"
	"time"
)

// TCP's flags and option kinds, as on the wire.
const (
	wireSYN = 0x02
	wireACK = 0x10
	wireECN = 0xc0 // ECE and CWR, which a packet keeps in the same bits of its flags

	optionPadding       = 1
	optionSackPermitted = 4
	optionSack          = 5
)

// capturedPacket is a packet as it was in its event.
type capturedPacket struct {
	Direction
	time   time.Duration
	packet packet
	to     uint32 // the node at the end of its route, if it is an application's
}

// flowFacts is what a packet's headers need that its event does not carry.
type flowFacts struct {
	from, to uint32
	data     transfer
}

// byteNumber is TCP's sequence number for the start of a segment.
func (f flowFacts) byteNumber(segment uint32) uint32 { return uint32(1 + f.data.bytesBefore(segment)) }

func (s *clusterState) capture(d *linkDetail, start time.Duration, p packet, attached []byte) {
	later, cargo := p.split(attached)
	o, seen := &s.observed, capturedPacket{Direction: d.totals.Direction, time: start, packet: p}
	if o.pending = true; p.socket().ofApplication() && !p.routed() {
		if seen.to = uint32(p.A >> onwardBits); !s.balances() || p.A == routeEnd {
			seen.to = followRoute(s.rerouter.graph, d.totals.Direction, p.A, later)
		}
	}
	o.sightings, o.cargo = append(o.sightings, seen), append(o.cargo, cargo...)
}

// factsOf works out those of a collective's flow, which are in no list.
func (n *Network) factsOf(flow uint32) flowFacts {
	for _, plan := range n.clusters[0].programs.plans {
		if c := plan.collective; c != nil && plan.like.Protocol != ProtocolTCP && plan.ids.covers(span{flow, flow + 1}) {
			from, to := c.ends(flow - plan.ids.from)
			return flowFacts{from: from, to: to}
		}
	}
	return n.flows[flow]
}

func (n *Network) appendCaptured(packets []Captured, o *observed) []Captured {
	packets = slices.Grow(packets, len(o.sightings))
	rest := slices.Clone(o.cargo) // the payloads will point into it
	for _, seen := range o.sightings {
		p, c := seen.packet, Captured{Direction: seen.Direction, Time: seen.time}
		var cargo []byte
		if p.has(flagCargo) {
			cargo, rest = rest[:p.cargoBytes():p.cargoBytes()], rest[p.cargoBytes():]
		}
		switch {
		case p.kind() == kindOutside:
			h, _, payload := readOutside(cargo)
			if h.protocol == ipUDP { // one of extension.InjectSized may have more than it has room for
				payload = payload[:min(len(payload), int(p.size())-udpHeader)]
			}
			c.Outside, c.Packet = true, h.packet(p.size(), payload)
		case p.socket().ofApplication():
			c.describeApplication(p, seen.to, cargo, n.clusters[0].tcp.MSS)
		case p.routed():
			c.describeRouted(p, n.factsOf(p.flow()).to)
		default:
			c.describe(p, n.factsOf(p.flow()), cargo)
		}
		packets = append(packets, c)
	}
	return packets
}

// describeApplication has only the packet to go by. So TCP's numbers take every segment as full,
// and a card's acknowledgement comes from 0.0.0.0.
func (c *Captured) describeApplication(p packet, to uint32, cargo []byte, mss int) {
	f := flowFacts{p.socket().other(to), to, transfer{full: uint16(mss)}}
	switch k := p.kind(); {
	case p.routed():
		c.describeRouted(p, 1<<32-firstAddress)
	case k == kindAck || k == kindSynAck:
		f.from, f.to = f.to, f.from
		c.describe(p, f, cargo)
	default:
		c.describe(p, f, nil)
	}
}

// describe fills in the headers of a flow's packet.
func (c *Captured) describe(p packet, f flowFacts, cargo []byte) {
	flags := uint8(p.C >> 24)
	h := flowHeader(p.flow(), f.from, f.to, ipTCP)
	c.Flow, c.ECN, c.Flags = p.flow(), flags&3, flags&wireECN
	switch p.kind() {
	case kindDatagram:
		h.protocol = ipUDP
	case kindSyn:
		c.Flags |= wireSYN
	case kindSynAck:
		h, c.Flags, c.Ack = h.reversed(), c.Flags|wireSYN|wireACK, 1
	case kindSegment:
		c.Flags, c.Sequence, c.Ack = c.Flags|wireACK, f.byteNumber(p.sequence()), 1
	case kindAck:
		h, c.Flags, c.Sequence, c.Ack = h.reversed(), c.Flags|wireACK, 1, f.byteNumber(p.sequence())
	}
	c.Packet = h.packet(p.size(), nil)
	if c.Flags&wireSYN != 0 && p.size() > tcpHeader {
		c.Options = []byte{optionPadding, optionPadding, optionSackPermitted, 2}
	} else if len(cargo) > 0 {
		c.Options = append(make([]byte, 0, sackOptionHeader+len(cargo)), optionPadding, optionPadding, optionSack, byte(2+len(cargo)))
		blocks := readSackBlocks(cargo)
		for _, block := range blocks[:len(cargo)/sackBlockBytes] {
			c.Options = binary.BigEndian.AppendUint32(c.Options, f.byteNumber(block.from))
			c.Options = binary.BigEndian.AppendUint32(c.Options, f.byteNumber(block.to))
		}
	}
}
