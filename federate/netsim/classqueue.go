package netsim

import (
	"encoding/binary"
	"time"

	"github.com/fedsim-rti/fedsim/federate/sim"
	"github.com/fedsim-rti/fedsim/internal/machine/cache"
)

// classQueue has the packets of one class that wait for a link.
type classQueue struct {
	chain
	packets uint32
	bytes   uint64
	start   uint64 // in a weighted class, the virtual time of its next packet
}

type heldPacket struct {
	packet
	from origin
	// parcel is the first cell of its jitter, the length of its attachment, and that. It is 0 if it has neither.
	parcel uint32
}

const (
	parcelBytes  = 60
	parcelHeader = 12
)

func (f *fabric) queue(i uint32, class uint8) *classQueue {
	return &f.queues[i*f.classes+uint32(class)]
}

// hold queues a packet for which room is reserved.
func (s *clusterState) hold(i uint32, p *packet, attached []byte, from origin, late time.Duration) {
	h := heldPacket{packet: *p, from: from}
	if len(attached) > 0 || late != 0 {
		h.parcel = s.fabric.pack(attached, late)
	}
	s.holdPacked(i, h)
}

func (s *clusterState) holdPacked(i uint32, h heldPacket) {
	q := s.fabric.queue(i, h.class())
	s.fabric.held.insert(&q.chain, q.tail, h)
	s.countHeld(i, &h.packet, h.from)
}

// countHeld counts a packet that starts to wait, in its class's chain or in a discipline's bucket.
func (s *clusterState) countHeld(i uint32, p *packet, from origin) {
	f, class := &s.fabric, p.class()
	if from == fromSender {
		s.hostQueues[i*f.classes+uint32(class)].packets++
	}
	o, q := &f.ports[i], f.queue(i, class)
	f.activate(i, class)
	q.packets, q.bytes = q.packets+1, q.bytes+uint64(p.size())
	o.packets, o.bytes = o.packets+1, o.bytes+uint64(p.size())
	o.waiting, o.peak = o.waiting|1<<class, max(o.peak, o.packets)
}

// dequeue takes the first packet of a queue, and gives up its room. The attachment is valid until the next call.
func (s *clusterState) dequeue(c *sim.Cluster, i uint32, class uint8, h *heldPacket) (attached []byte, late time.Duration) {
	f := &s.fabric
	q := f.queue(i, class)
	*h = f.held.cells[q.head].value
	f.held.remove(&q.chain, 0)
	cache.Prefetch(f.held.cells[q.head:][:1])
	s.countLeft(c, i, &h.packet, h.from)
	return f.open(h.parcel)
}

// countLeft undoes countHeld, and gives up the packet's room.
func (s *clusterState) countLeft(c *sim.Cluster, i uint32, h *packet, from origin) {
	f, class := &s.fabric, h.class()
	o, q := &f.ports[i], f.queue(i, class)
	q.packets, q.bytes = q.packets-1, q.bytes-uint64(h.size())
	o.packets, o.bytes = o.packets-1, o.bytes-uint64(h.size())
	if q.packets == 0 {
		o.waiting &^= 1 << class
	}
	if from == fromSender {
		s.hostQueues[i*f.classes+uint32(class)].packets--
	} else if from >= 0 && (f.Buffer != 0 || f.lossless != 0) {
		s.release(c, from, class, int64(h.size()))
	}
}

// open is unpack for a parcel that may be 0.
func (f *fabric) open(parcel uint32) (attached []byte, late time.Duration) {
	if parcel != 0 {
		attached, late = f.unpack(parcel)
	}
	return attached, late
}

func (f *fabric) pack(attached []byte, late time.Duration) uint32 {
	le := binary.LittleEndian
	f.outgoing = append(le.AppendUint32(le.AppendUint64(f.outgoing[:0], uint64(late)), uint32(len(attached))), attached...)
	var parcel chain
	for rest := f.outgoing; len(rest) > 0; {
		var part [parcelBytes]byte
		rest = rest[copy(part[:], rest):]
		f.parcels.insert(&parcel, parcel.tail, part)
	}
	return parcel.head
}

func (f *fabric) unpack(head uint32) (attached []byte, late time.Duration) {
	f.unpacked = f.unpacked[:0]
	parcel := chain{head: head}
	for at := head; at != 0; at = f.parcels.cells[at].next {
		f.unpacked, parcel.tail = append(f.unpacked, f.parcels.cells[at].value[:]...), at
	}
	f.parcels.release(&parcel)
	le := binary.LittleEndian
	return f.unpacked[parcelHeader:][:le.Uint32(f.unpacked[8:])], time.Duration(le.Uint64(f.unpacked))
}
