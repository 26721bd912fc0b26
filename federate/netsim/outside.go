package netsim

import (
	"encoding/binary"
	"time"

	"github.com/fedsim-rti/fedsim/federate/sim"
	"github.com/fedsim-rti/fedsim/internal/model/route"
)

const (
	ipTCP     = 6
	ipUDP     = 17
	ipHeader  = 20
	maxPacket = 65535
	echoPort  = 7
)

// header is a Packet's addresses as plain data, with the gateways that own them.
type header struct {
	source, destination         uint32
	sourcePort, destinationPort uint16
	protocol                    uint8
	gateway, sourceGateway      uint32 // 1 + its position in Config.Gateways, or 0
}

// flowHeader gives each flow its own pair of ports, above the well-known ones.
func flowHeader(flow, from, to uint32, protocol uint8) header {
	const firstSource, sources, firstDestination = 1 << 14, 3 << 14, 5001
	return header{
		source: firstAddress + from, destination: firstAddress + to, protocol: protocol,
		sourcePort: uint16(firstSource + flow%sources), destinationPort: uint16(firstDestination + flow/sources),
	}
}

func (h header) reversed() header {
	return header{h.destination, h.source, h.destinationPort, h.sourcePort, h.protocol, h.sourceGateway, h.gateway}
}

func (h header) hash() uint64 {
	ports := uint32(h.sourcePort)<<16 | uint32(h.destinationPort)
	return route.FlowHash(h.source) + 3*route.FlowHash(h.destination) + 5*route.FlowHash(ports) + uint64(h.protocol)
}

func (h header) echoed() bool {
	return h.gateway == 0 && h.protocol == ipUDP && h.destinationPort == echoPort
}

func (h header) packet(size uint32, payload []byte) Packet {
	if len(payload) == 0 {
		payload = nil
	}
	return Packet{
		Source: addressOf(h.source), Destination: addressOf(h.destination), Protocol: h.protocol,
		SourcePort: h.sourcePort, DestinationPort: h.destinationPort, Size: int(size), Payload: payload,
	}
}

// appendOutside lays out an outside packet's cargo. One that will be echoed carries its way back,
// since the federate that echoes it may have no router.
func appendOutside(cargo []byte, h header, back, payload []byte) []byte {
	le := binary.LittleEndian
	cargo = le.AppendUint32(le.AppendUint32(cargo, h.source), h.destination)
	cargo = le.AppendUint16(le.AppendUint16(cargo, h.sourcePort), h.destinationPort)
	cargo = le.AppendUint32(le.AppendUint32(cargo, h.gateway), h.sourceGateway)
	cargo = append(le.AppendUint32(cargo, uint32(len(back))), h.protocol)
	return append(append(cargo, back...), payload...)
}

func readOutside(cargo []byte) (h header, back, payload []byte) {
	le := binary.LittleEndian
	h = header{
		source: le.Uint32(cargo), destination: le.Uint32(cargo[4:]),
		sourcePort: le.Uint16(cargo[8:]), destinationPort: le.Uint16(cargo[10:]),
		gateway: le.Uint32(cargo[12:]), sourceGateway: le.Uint32(cargo[16:]), protocol: cargo[24],
	}
	length, rest := le.Uint32(cargo[20:]), cargo[25:]
	return h, rest[:length], rest[length:]
}

// outsidePacket has no hops yet: the whole route is in the attachment.
func outsidePacket(k kind, size uint32, cargo int) packet {
	p := newPacket(k, socket{}, 0, size)
	p.C, p.D = p.C|flagCargo, uint64(cargo)
	return p
}

// sendOutside sends an outside packet from the current node. The attachment is a route and cargo.
func (s *clusterState) sendOutside(c *sim.Cluster, size uint32, attached []byte, cargo int) {
	s.lastOffLink = max(s.lastOffLink, c.Now()) // it may be dropped here
	if len(attached) == cargo {
		s.counters.PacketsDropped++
		return
	}
	p := outsidePacket(kindOutside, size, cargo)
	p.A = routeEnd
	s.forwardLong(c, p, attached, 0)
}

func (s *clusterState) receiveOutside(c *sim.Cluster, size uint32, cargo []byte) {
	switch h, back, payload := readOutside(cargo); {
	case h.gateway != 0:
		s.depart(c.Now(), h, size, payload)
	case h.echoed():
		s.scratch = appendOutside(append(s.scratch[:0], back...), h.reversed(), nil, payload)
		s.sendOutside(c, size, s.scratch, len(s.scratch)-len(back))
	}
}

// departure is a packet that has reached a gateway.
type departure struct {
	header
	size, payload uint32 // bytes
	time          time.Duration
}

func (s *clusterState) depart(now time.Duration, h header, size uint32, payload []byte) {
	s.departures = append(s.departures, departure{h, size, uint32(len(payload)), now})
	s.departed = append(s.departed, payload...)
}
