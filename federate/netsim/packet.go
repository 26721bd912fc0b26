package netsim

import "github.com/fedsim-rti/fedsim/federate/sim"

// Header sizes in bytes, with IPv4's.
const (
	tcpHeader = 40
	udpHeader = 28
)

// kind says what an event is.
type kind uint8

const (
	kindSyn kind = iota + 1
	kindSynAck
	kindSegment
	kindAck
	kindDatagram

	// A node sends these to itself.
	kindOpen
	kindRetransmitTimer
	kindAckTimer
	kindNextDatagram

	kindInjected // a packet from outside, before its gateway sends it
	kindOutside

	// More that a node sends to itself.
	kindEarlyTimer
	kindPaceTimer
	kindLinkReady
	kindProgram // or to another host, as a signal

	// Those of a link that holds its packets.
	kindLinkFree
	kindLinkControl

	firstRoutedKind // this and the rest, up to 31, belong to RoCE and Ultra Ethernet
)

// Flags, in their places in a packet's word C. The first two are IP's ECN field.
const (
	flagMarked    = 1 << 24 // with flagCapable, congestion experienced
	flagCapable   = 1 << 25
	flagCargo     = 1 << 26 // the last D bytes of the attachment are content, not route
	flagDuplicate = 1 << 27 // it acknowledges a segment that had already come, as D-SACK would say
	flagPush      = 1 << 28
	flagECE       = 1 << 30
	flagCWR       = 1 << 31
)

// packet is the content of an event. It is digested, so nothing in it depends on the partition.
//
//	A  the next hops of its route, or 0 if the event is a timer
//	B  flow id (bits 0-31), port at the destination (32-63)
//	C  size in bytes (0-15), kind (16-20), class (21-23), flags (24-31), sequence number (32-63)
//	D  when a datagram was sent, or the length of the cargo (bits 0-31) and a TCP stamp (32-63)
type packet sim.Data

// socket names one end of a flow: port is its position among the flow ends of its node.
type socket struct{ flow, port uint32 }

func newPacket(k kind, to socket, sequence, size uint32) packet {
	return packet{
		B: uint64(to.flow) | uint64(to.port)<<32,
		C: uint64(size) | uint64(k)<<16 | uint64(sequence)<<32,
	}
}

func (p packet) flow() uint32       { return uint32(p.B) }
func (p packet) port() uint32       { return uint32(p.B >> 32) }
func (p packet) socket() socket     { return socket{p.flow(), p.port()} }
func (p packet) size() uint32       { return uint32(uint16(p.C)) }
func (p packet) kind() kind         { return kind(p.C >> 16 & 31) }
func (p packet) sequence() uint32   { return uint32(p.C >> 32) }
func (p packet) cargoBytes() uint32 { return uint32(p.D) }
func (p packet) stamp() uint32      { return uint32(p.D >> 32) }

func (p *packet) setStamp(stamp uint32) { p.D |= uint64(stamp) << 32 }

func (p packet) has(flag uint64) bool { return p.C&flag != 0 }

// split parts an attachment into the later words of the route, and the cargo.
func (p packet) split(attached []byte) (later, cargo []byte) {
	if !p.has(flagCargo) {
		return attached, nil
	}
	at := len(attached) - int(p.cargoBytes())
	return attached[:at], attached[at:]
}

// flowEnd is what each end of a flow knows, whatever its protocol.
type flowEnd struct {
	route sourceRoute // to the other end
	peer  socket
	port  uint32
	// detour is 0 if its route will not change. Otherwise it is the next change, as a cell of the
	// cluster's detours, or onDemand plus its place in the cluster's rerouted.
	detour uint32
}

// packet makes one for the other end.
func (f *flowEnd) packet(k kind, sequence, size uint32, flags uint64) packet {
	p := newPacket(k, f.peer, sequence, size)
	p.C |= flags
	return p
}

// reminder is the content of an event that comes back to this end.
func (f *flowEnd) reminder(k kind) sim.Data {
	return sim.Data(newPacket(k, f.own(), 0, 0))
}

// own names this end in an event.
func (f *flowEnd) own() socket {
	if f.peer.ofApplication() {
		return f.peer
	}
	return socket{f.peer.flow, f.port}
}

// transfer is a flow's data, cut into packets that are numbered from 0.
type transfer struct {
	packets    uint32
	full, last uint16 // payload bytes
}

func newTransfer(size int64, mss int) transfer {
	before := (size - 1) / int64(mss)
	return transfer{packets: uint32(before + 1), full: uint16(mss), last: uint16(size - before*int64(mss))}
}

func (t transfer) payload(sequence uint32) uint32 {
	if sequence == t.packets-1 {
		return uint32(t.last)
	}
	return uint32(t.full)
}

// bytesBefore is the payload of all packets before the given one.
func (t transfer) bytesBefore(sequence uint32) int64 {
	if sequence == 0 {
		return 0
	}
	return int64(sequence-1)*int64(t.full) + int64(t.payload(sequence-1))
}
