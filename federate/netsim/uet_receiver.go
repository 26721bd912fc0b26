package netsim

import (
	"math"

	"github.com/fedsim-rti/fedsim/federate/sim"
)

// report is what an acknowledgement of Ultra Ethernet says.
type report struct {
	needed   uint32 // the first packet missing
	answered uint32 // the packet that called for it
	early    uint32 // how many after the needed one have arrived
	hasLast  bool   // the flow's last packet, which is shorter, has arrived
	bitmap   uint64 // which have arrived, from bitmapStart on
}

const bitmapBits = 64

func (r *report) bitmapStart() uint32 {
	return max(r.answered, r.needed+bitmapBits) - (bitmapBits - 1)
}

// packet has, in word B's upper half, answered less needed (16 bits), early (15) and hasLast.
func (r *report) packet(flow uint32) packet {
	fields := uint32(uint16(max(int32(r.answered-r.needed), math.MinInt16))) | r.early<<16
	if r.hasLast {
		fields |= 1 << 31
	}
	p := newPacket(kindUETAck, socket{flow, fields}, r.needed, uetHeader)
	p.D = r.bitmap
	return p
}

func readReport(p packet) report {
	fields := p.port()
	return report{p.sequence(), p.sequence() + uint32(int16(fields)), fields >> 16 & maxOutstanding, fields>>31 != 0, p.D}
}

// receiveUET acknowledges the first packet, a marked one, a duplicate and one that asks for it, and otherwise every so many bytes.
func (r *reception) receiveUET(c *sim.Cluster, s *clusterState, p packet) {
	sequence := p.sequence()
	switch {
	case r.has(&s.early, sequence):
		r.acknowledge(c, s, p, 0)
		return
	case p.has(flagTrimmed):
		r.acknowledge(c, s, p, flagNegative)
		return
	}
	first, before := r.needed+r.early == 0, r.needed
	r.add(&s.early, sequence)
	r.early, r.unreported = r.early+1-(r.needed-before), r.unreported+p.size()
	r.hasLast, r.requested = r.hasLast || sequence == p.flowPackets()-1, r.requested || p.has(flagAckRequest)
	closesGap := r.requested && r.early == 0
	if closesGap {
		r.requested = false
	}
	if first || closesGap || p.has(flagMarked|flagAckRequest) || int(r.unreported) >= s.cards.settings.uet.AckBytes {
		r.acknowledge(c, s, p, 0)
	}
}

func (r *reception) acknowledge(c *sim.Cluster, s *clusterState, data packet, flags uint64) {
	state := report{needed: r.needed, answered: data.sequence(), early: r.early, hasLast: r.hasLast}
	if flags&flagNegative == 0 {
		state.bitmap, r.unreported = r.bitmap(&s.early, state.bitmapStart()), 0
	}
	ack := state.packet(data.flow())
	if ack.C |= flags | data.C&flagResent; data.has(flagMarked) {
		ack.C |= flagECE
	}
	s.answer(c, data, ack, s.fabric.controlClass(data.class()), nil)
}

// has reports whether a segment has arrived.
func (r *reassembly) has(early *slab[span], sequence uint32) bool {
	if r.spans.head == 0 || sequence <= r.needed || sequence >= early.cells[r.spans.tail].value.to {
		return sequence < r.needed
	}
	return r.bitmap(early, sequence)&1 != 0
}

// bitmap has a bit for each segment that has arrived early, from the given one on.
func (r *reassembly) bitmap(early *slab[span], first uint32) (arrived uint64) {
	for i := r.spans.head; i != 0 && early.cells[i].value.from < first+bitmapBits; i = early.cells[i].next {
		if s := early.cells[i].value; s.to > first {
			arrived |= (1<<(s.to-first) - 1) &^ (1<<(max(s.from, first)-first) - 1)
		}
	}
	return arrived
}
