package netsim

import (
	"math/bits"
	"time"

	"github.com/fedsim-rti/fedsim/federate/sim"
)

// udpSource is the sending end of a UDP flow.
type udpSource struct {
	flowEnd
	pace pace
	next uint32
}

func (u *udpSource) sendNext(c *sim.Cluster, s *clusterState) {
	p := u.packet(kindDatagram, u.next, u.pace.data.payload(u.next)+udpHeader, 0)
	var late time.Duration
	if len(s.sourceJitters) > 0 {
		late = s.sourceJitters[s.endIndex(c, u.port)].draw(c, s, &u.flowEnd, p)
	}
	p.D = uint64(c.Now() + late) // the jitter is no part of the network's delay
	s.emitLate(c, &u.flowEnd, p, late)
	if u.next++; u.next < u.pace.data.packets {
		if at := u.pace.advance(u.next); at <= horizon {
			c.Send(c.Self(), at, u.reminder(kindNextDatagram))
		}
	}
}

// udpSink is the receiving end of a UDP flow.
type udpSink struct {
	flow     uint32
	source   uint32 // node
	gateway  uint32 // 1 + the gateway that it is at, or 0
	counted  bool   // its drops have been logged from the start, unlike in an image of the first release
	pace     pace
	patience time.Duration // the longest that any of the flow's paths can take

	arrived             uint32
	reached             uint32 // 1 + the highest datagram that arrived
	delivered           int64
	last                time.Duration
	maxDelay            time.Duration
	delayHigh, delayLow uint64 // their sum
}

func (u *udpSink) onDatagram(c *sim.Cluster, s *clusterState, p packet) {
	delay := c.Now() - time.Duration(p.D)
	var carry uint64
	u.delayLow, carry = bits.Add64(u.delayLow, uint64(delay), 0)
	u.delayHigh += carry
	if u.arrived++; u.done() {
		s.completed++
	}
	u.delivered += int64(p.size() - udpHeader)
	s.delivered += uint64(p.size() - udpHeader)
	u.reached, u.last, u.maxDelay = max(u.reached, p.sequence()+1), c.Now(), max(u.maxDelay, delay)
	if len(s.delays.flows) > 0 {
		s.delays.add(s.endIndex(c, p.port()), delay)
	}
	if u.gateway != 0 {
		h := flowHeader(u.flow, u.source, c.Entity(), ipUDP)
		h.gateway = u.gateway
		s.depart(c.Now(), h, p.size(), nil)
	}
}

func (u *udpSink) done() bool { return u.arrived == u.pace.data.packets }

// result estimates the losses if dropped is nil.
func (u *udpSink) result(now time.Duration, dropped map[uint32]uint64) FlowResult {
	r := FlowResult{
		ID: u.flow, Done: u.done(), End: u.last, Delivered: u.delivered, MaxDelay: u.maxDelay, LossesIncomplete: !u.counted,
		Sent: uint64(max(u.reached, u.pace.sentBefore(now))),
		Lost: uint64(max(u.reached, u.pace.sentBefore(now-u.patience)) - u.arrived),
	}
	if dropped != nil && now < sim.Forever {
		r.SetLost(dropped[u.flow])
		r.Sent = max(r.Sent, uint64(u.arrived)+r.Lost)
	}
	if u.arrived > 0 {
		mean, _ := bits.Div64(u.delayHigh, u.delayLow, uint64(u.arrived))
		r.MeanDelay = time.Duration(mean)
	}
	return r
}
