package netsim

import "encoding/binary"

const (
	ethernetFraming = 18 // its header and checksum, which a capture leaves out
	rocePort        = 4791
	uetPort         = 4793
	entropyPorts    = 0xc000 // the source port carries the entropy, within the dynamic range
)

// InfiniBand's opcodes for a reliable connection, and the syndromes of its acknowledgements.
const (
	opSendFirst   = 0
	opSendMiddle  = 1
	opSendLast    = 2
	opSendOnly    = 4
	opAcknowledge = 17

	syndromeAck           = 0x1f
	syndromeSequenceError = 0x60
)

// describeRouted fills in the UDP header of a packet of RoCE or Ultra Ethernet, and RoCE's own headers as its payload.
func (c *Captured) describeRouted(p packet, receiver uint32) {
	h := header{
		source: firstAddress + receiver, destination: firstAddress + p.destination(), protocol: ipUDP,
		sourcePort: entropyPorts | p.entropy(), destinationPort: uetPort,
	}
	var payload []byte
	k := p.kind()
	if k == kindRoCE || k == kindUET {
		h.source = firstAddress + p.source()
	}
	if k == kindRoCE || k == kindRoCEAck {
		h.destinationPort, payload = rocePort, roceHeaders(p)
	}
	c.Flow, c.ECN, c.Packet = p.flow(), uint8(p.C>>24)&3, h.packet(p.size()-ethernetFraming, payload)
}

// roceHeaders is the base transport header, and in an acknowledgement the extended one.
func roceHeaders(p packet) []byte {
	const partitionKey, firstQueuePair, low24, backwardCongestion = 0xffff, 2, 1<<24 - 1, 1 << 30
	opcode, pair, sequence := uint32(opSendMiddle), firstQueuePair+p.flow()%(low24-firstQueuePair), p.sequence()
	var extended []byte
	switch last := uint32(p.D>>32) - 1; {
	case p.kind() == kindRoCEAck:
		opcode, extended = opAcknowledge, []byte{syndromeSequenceError, 0, 0, 0}
		if !p.has(flagNegative) {
			sequence, extended[0] = sequence-1, syndromeAck
		}
		if p.has(flagECE) {
			pair |= backwardCongestion
		}
	case last == 0:
		opcode = opSendOnly
	case sequence == 0:
		opcode = opSendFirst
	case sequence == last:
		opcode = opSendLast
	}
	be := binary.BigEndian
	return append(be.AppendUint32(be.AppendUint32(be.AppendUint32(nil, opcode<<24|partitionKey), pair), sequence&low24), extended...)
}
