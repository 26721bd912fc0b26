package netsim

import (
	"encoding/binary"
	"math/bits"
	"time"

	"github.com/fedsim-rti/fedsim/federate/sim"
)

// port is the further state of a link direction that holds its packets. It has a pending event
// whenever a class is ready, so a packet that finds the link idle takes only the event of its arrival.
type port struct {
	// A bit for each class: its queue has packets, the card may have some, the far end has paused it.
	waiting, offered, paused uint8

	awake    bool  // a kindLinkFree is pending or running
	general  bool  // it has a policy, may fail, or is sampled or captured
	headers  uint8 // trimmed packets sent since one of a lower class was
	farPort  uint16
	farNode  uint32
	limits   uint32 // where its classes' are in the cluster's
	packets  uint32 // waiting
	peak     uint32
	bytes    uint64 // waiting
	sent     uint64 // bytes that have started to leave
	accepted uint64 // packets
	virtual  uint64 // the virtual time at which the last weighted packet started
}

// maxHeaders is how many trimmed packets may go before a lower class gets a turn. Without a limit, senders
// that answer each NACK at once can fill a link with headers for ever (Handley and others, 2017).
const maxHeaders = 255

func (o *port) ready() uint8 { return (o.waiting | o.offered) &^ o.paused }

// offer says that the current node's card has a packet of a class for a link. The link pulls it when it can, perhaps at once.
func (s *clusterState) offer(c *sim.Cluster, i uint32, class uint8) {
	s.fabric.activate(i, class)
	s.fabric.ports[i].offered |= 1 << class
	s.wake(c, i)
}

// wake has a link send what is ready, unless its event will.
func (s *clusterState) wake(c *sim.Cluster, i uint32) {
	if o := &s.fabric.ports[i]; !o.awake {
		o.awake = true
		s.onLinkFree(c, i)
	}
}

func (s *clusterState) onLinkFree(c *sim.Cluster, i uint32) {
	o, l := &s.fabric.ports[i], &s.links[i]
	for {
		if len(s.hostQueues) > 0 {
			s.giveTurns(c, i)
		}
		if o.ready() == 0 {
			o.awake = false
			return
		}
		if l.free > c.Now() {
			s.awaitFree(c, i)
			return
		}
		s.serve(c, i)
	}
}

func (s *clusterState) awaitFree(c *sim.Cluster, i uint32) {
	c.Send(c.Self(), max(s.links[i].free, c.Now()), sim.Data{A: uint64(i - s.nodes[c.Self().Index].firstLink), C: uint64(kindLinkFree) << 16})
}

// serve sends the next packet of a link that is free and has a class ready.
func (s *clusterState) serve(c *sim.Cluster, i uint32) {
	f := &s.fabric
	o := &f.ports[i]
	if o.general {
		s.sampleLink(&s.details[i], c.Now())
	}
	ready := o.ready()
	if o.headers == maxHeaders && ready != 1<<f.control {
		ready &^= 1 << f.control
	}
	class := uint8(bits.Len8(ready)-1) % priorities
	if f.weighted&(1<<class) != 0 {
		class = f.fairest(i, ready&f.weighted)
	}
	if class != f.control {
		o.headers = 0
	}
	q, before := f.queue(i, class), o.sent
	if q.packets > 0 {
		var h heldPacket
		var attached []byte
		var late time.Duration
		if !o.general || !s.disciplinedClass(i, class) {
			attached, late = s.dequeue(c, i, class, &h)
		} else if p := s.openQueue(c, i, class).dequeue(); p != nil {
			h = p.held()
			attached, late = f.open(h.parcel)
		} else {
			return
		}
		if h.has(flagTrimmed) && h.routed() && o.headers < maxHeaders {
			o.headers++
		}
		if m := &f.limits[o.limits+uint32(class)].marking; q.bytes > m.low && h.has(flagCapable) && m.marks(q.bytes, c.Random()) {
			s.mark(&s.details[i], &h.packet)
		}
		s.launch(c, i, &h.packet, attached, h.from, late)
	} else {
		o.offered &^= 1 << class
		p, attached, more := s.pullFromCard(c, i, class)
		if more {
			o.offered |= 1 << class
		}
		if p.size() == 0 {
			return
		}
		p.setClass(class)
		o.accepted++
		s.launch(c, i, &p, attached, fromHost, 0)
	}
	if f.weighted&(1<<class) != 0 {
		o.virtual, q.start = q.start, q.start+(o.sent-before)*f.strides[class]
	}
}

// fairest picks among weighted classes by start-time fair queueing (Goyal, Vin and Cheng, 1996).
// Unlike round robin by deficit, that needs no packet's size before a card has made it. Virtual times wrap around.
func (f *fabric) fairest(i uint32, ready uint8) (class uint8) {
	least, virtual := ^uint64(0), f.ports[i].virtual
	for ; ready != 0; ready &= ready - 1 {
		k := uint8(bits.TrailingZeros8(ready))
		if ahead := f.queue(i, k).start - virtual; ahead <= least {
			least, class = ahead, k
		}
	}
	return class
}

// activate comes before a class becomes ready. It gets no credit for the time in which it was not.
func (f *fabric) activate(i uint32, class uint8) {
	if f.weighted&(1<<class) == 0 {
		return
	}
	if q, virtual := f.queue(i, class), f.ports[i].virtual; q.start-virtual > maxPacket*f.strides[class] {
		q.start = virtual
	}
}

// launch puts a packet on a link that is free.
func (s *clusterState) launch(c *sim.Cluster, i uint32, p *packet, attached []byte, from origin, late time.Duration) {
	f := &s.fabric
	o, l := &f.ports[i], &s.links[i]
	arrival, sent := time.Duration(0), o.sent
	if o.general && f.changes(i) {
		arrival = s.launchChanging(i, c.Now(), p.size())
	} else {
		arrival, o.sent = l.transmit(c.Now(), p.size()), sent+uint64(p.size())
	}
	if (o.general || arrival > horizon) && !s.survives(c, i, p, attached, arrival) {
		return
	}
	if !p.routed() {
		s.launchSourceRouted(c, i, p, attached, arrival, late)
		return
	}
	if p.A = p.A&(1<<ingressShift-1) | uint64(o.farPort)<<ingressShift; p.destination() != o.farNode {
		arrival += f.Latency
	}
	if p.has(flagTelemetry) && from >= 0 {
		f.outgoing = hopRecord{c.Now(), sent, f.queue(i, p.class()).bytes, s.byteTimeAt(i, c.Now())}.appendTo(append(f.outgoing[:0], attached...))
		attached = f.outgoing
	}
	if len(attached) == 0 {
		c.Send(l.far, arrival, sim.Data(*p))
	} else {
		c.SendWith(l.far, arrival, sim.Data(*p), attached)
	}
}

func (s *clusterState) launchSourceRouted(c *sim.Cluster, i uint32, p *packet, attached []byte, arrival, late time.Duration) {
	f := &s.fabric
	if len(f.lateUntil) > 0 { // jitter keeps packets in order by their starts, which it can only guess here
		until := &f.lateUntil[i*f.classes+uint32(p.class())]
		arrival = max(arrival+late, *until)
		*until = arrival
	}
	if p.goesOn(attached) {
		arrival += f.Latency
	}
	if f.lossless&(1<<p.class()) != 0 {
		f.outgoing = binary.LittleEndian.AppendUint16(append(f.outgoing[:0], attached...), f.ports[i].farPort)
		attached = f.outgoing
	}
	c.SendWith(s.links[i].far, arrival, sim.Data(*p), attached)
}

// survives observes a packet that starts to leave, and drops it if the wire will lose it.
func (s *clusterState) survives(c *sim.Cluster, i uint32, p *packet, attached []byte, arrival time.Duration) bool {
	d, t, now := &s.details[i], &s.fabric.tallies[i], c.Now()
	failure, loss := s.heldFailure(d, now), s.policies[d.policy].loss
	if s.fabric.changes(i) {
		loss = s.lossOfLast(i)
	}
	t.lastEnd, t.lastSize = s.links[i].free, p.size()
	if d.captured && now < failure && arrival != sim.Forever {
		s.capture(d, now, *p, attached)
	}
	if arrival > min(failure, horizon) || loss > 0 && c.Random().Below(one) < loss {
		s.drop(now, d, *p)
		return false
	}
	return true
}

// heldFailure returns when a link goes down, which is not after now if it is down.
func (s *clusterState) heldFailure(d *linkDetail, now time.Duration) time.Duration {
	for s.outages[d.outage].up <= now {
		d.outage++
	}
	return s.outages[d.outage].down
}
