package gateway

import (
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"math"
	"net/netip"

	"google.golang.org/protobuf/proto"

	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/federate/sim"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

const (
	protocolUDP = 17
	udpHeaders  = 28 // IP's and UDP's
)

// decode fills in a packet's defaults. The network checks its size.
func decode(payload []byte, own netip.Addr, nodes *directory) (netsim.Packet, error) {
	var wire pb.Packet
	if err := proto.Unmarshal(payload, &wire); err != nil {
		return netsim.Packet{}, fmt.Errorf("the message's payload is not a fedsim.v1.Packet: %w", err)
	}
	if port := max(wire.GetSourcePort(), wire.GetDestinationPort()); port > math.MaxUint16 {
		return netsim.Packet{}, fmt.Errorf("it has port %d: ports end at %d", port, math.MaxUint16)
	}
	if wire.GetProtocol() > math.MaxUint8 {
		return netsim.Packet{}, fmt.Errorf("it has protocol %d: protocols end at %d", wire.GetProtocol(), math.MaxUint8)
	}
	p := netsim.Packet{
		Source: own, SourcePort: uint16(wire.GetSourcePort()), DestinationPort: uint16(wire.GetDestinationPort()),
		Protocol: uint8(cmp.Or(wire.GetProtocol(), protocolUDP)),
		Size:     cmp.Or(int(wire.GetSize()), len(wire.GetPayload())+udpHeaders), Payload: wire.GetPayload(),
	}
	var ok bool
	if source := wire.GetSource(); source != "" {
		if p.Source, ok = parseIPv4(source); !ok {
			return netsim.Packet{}, fmt.Errorf("its source %.60q is not an IPv4 address: give one, or leave it empty", source)
		}
	}
	if p.Destination, ok = nodes.resolve(wire.GetDestination()); !ok {
		return netsim.Packet{}, fmt.Errorf("its destination %.60q is neither an IPv4 address nor the name of a node", wire.GetDestination())
	}
	return p, nil
}

func encode(p netsim.Packet) ([]byte, error) {
	return proto.Marshal(&pb.Packet{
		Source: p.Source.String(), Destination: p.Destination.String(),
		SourcePort: uint32(p.SourcePort), DestinationPort: uint32(p.DestinationPort),
		Protocol: uint32(p.Protocol), Size: uint32(p.Size), Payload: p.Payload,
	})
}

// digest hashes a packet with its place in its gateway's order, so that two can't trade payloads unnoticed.
func digest(gateway int, number uint64, p netsim.Packet) sim.Digest {
	le, source, destination := binary.LittleEndian, p.Source.As4(), p.Destination.As4()
	head := le.AppendUint64(le.AppendUint32(make([]byte, 0, 32), uint32(gateway)), number)
	head = append(append(head, source[:]...), destination[:]...)
	head = append(le.AppendUint16(le.AppendUint16(head, p.SourcePort), p.DestinationPort), p.Protocol)
	hash := sha256.New() // the sums of a weaker one, such as FNV, cancel out too easily
	_, _ = hash.Write(head)
	_, _ = hash.Write(p.Payload)
	return sim.Digest(le.Uint64(hash.Sum(head[:0])))
}

func parseIPv4(text string) (netip.Addr, bool) {
	address, err := netip.ParseAddr(text)
	return address, err == nil && address.Is4()
}

// directory finds nodes by name. Its index covers the whole network, so it is built only if needed.
type directory struct {
	network *netsim.Config
	byName  map[string]uint32
}

func (d *directory) resolve(destination string) (netip.Addr, bool) {
	if address, ok := parseIPv4(destination); ok {
		return address, true
	}
	if d.byName == nil {
		d.byName = make(map[string]uint32, d.network.Nodes)
		for node := range uint32(d.network.Nodes) {
			d.byName[d.network.NodeName(node)] = node
		}
	}
	node, ok := d.byName[destination]
	return netsim.Address(node), ok
}
