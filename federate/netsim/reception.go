package netsim

import (
	"time"

	"github.com/fedsim-rti/fedsim/federate/sim"
)

// reception is the receiving end of a flow of RoCE or Ultra Ethernet, from its first packet to its last.
type reception struct {
	reassembly

	// RoCE's.
	refused    bool          // the packet that is needed has been asked for
	quietUntil time.Duration // no congestion is notified before this

	// Ultra Ethernet's.
	early              uint32 // packets that have overtaken the one needed
	unreported         uint32 // bytes since the last acknowledgement
	requested, hasLast bool   // an acknowledgement is wanted once no gap is left; the flow's last packet is here
}

func (p packet) source() uint32      { return p.port() }
func (p packet) flowPackets() uint32 { return p.stamp() }

func (s *clusterState) receiveData(c *sim.Cluster, p packet, attached []byte) {
	if p.socket().ofApplication() {
		s.receiveMessageData(c, p, attached)
		return
	}
	k := &s.cards
	slot, known := k.receiving.get(p.flow())
	if !known {
		if s.hasReceived(c, p.flow()) { // its sender may have missed the last acknowledgement
			whole := wholeReception(p)
			whole.receive(c, s, p, attached)
			return
		}
		slot = k.receptions.take(reception{})
		k.receiving.set(p.flow(), slot)
	}
	r := &k.receptions.items[slot]
	if r.receive(c, s, p, attached); r.needed == p.flowPackets() {
		k.receptions.release(slot)
		k.receiving.remove(p.flow())
		if _, inRing := s.ringOf(c, p.flow()); !inRing {
			k.received.add(p.flow())
		}
		s.onFlowArrived(c, p.flow())
	}
}

// wholeReception answers a duplicate of a flow that has arrived.
func wholeReception(p packet) reception {
	return reception{reassembly: reassembly{needed: p.flowPackets()}, hasLast: true}
}

// hasReceived asks a ring, whose flows can be too many to keep a bit for each.
func (s *clusterState) hasReceived(c *sim.Cluster, flow uint32) bool {
	if h, inRing := s.ringOf(c, flow); inRing {
		return h.hasArrived(flow - h.plan.ids.from)
	}
	return s.cards.received.has(flow)
}

func (r *reception) receive(c *sim.Cluster, s *clusterState, p packet, attached []byte) {
	if p.kind() == kindRoCE {
		r.receiveRoCE(c, s, p, attached)
	} else {
		r.receiveUET(c, s, p)
	}
}

// answer sends an acknowledgement back with its data's entropy. In any class it goes ahead of the host's own data.
func (s *clusterState) answer(c *sim.Cluster, data, ack packet, class uint8, attached []byte) {
	ack.A = addressTo(data.source(), data.entropy())
	ack.setClass(class)
	s.route(c, &ack, attached, fromHost)
}
