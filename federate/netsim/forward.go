package netsim

import (
	"time"

	"github.com/fedsim-rti/fedsim/federate/sim"
)

// choose returns the position of the link that a route word names at the current node, and the rest of the word.
func (s *clusterState) choose(c *sim.Cluster, word uint64) (uint32, uint64) {
	n := &s.nodes[c.Self().Index]
	width := n.choiceBits & 63
	return n.firstLink + uint32(word&(1<<width-1)), word >> width
}

// forward sends a packet over the next link of its route, or drops it. It does the usual case
// itself, with no call but the last, so that the packet stays in registers.
func (s *clusterState) forward(c *sim.Cluster, p *packet) {
	i, rest := s.choose(c, p.A)
	l, now := &s.links[i], c.Now()
	if l.detail != 0 {
		s.forwardCounting(c, l, p, rest)
		return
	}
	if !l.hasRoom(now) {
		s.forwardLong(c, *p, nil, 0)
		return
	}
	free, size := l.free, p.size()
	arrival := l.transmit(now, size)
	s.rings.add(&l.queue, free, now)
	s.accepted[i] += uint64(size)
	c.Send(l.far, arrival, sim.Data{A: rest, B: p.B, C: p.C, D: p.D})
}

// forwardCounting is forward for a link with a detail. Its usual case is a link that only counts,
// loses at random, or marks by the length of its queue.
//
//go:noinline
func (s *clusterState) forwardCounting(c *sim.Cluster, l *link, p *packet, rest uint64) {
	d, now := &s.details[l.detail-1], c.Now()
	policy := &s.policies[d.policy]
	if !l.hasRoom(now) || now >= d.nextSample || d.outage != 0 || d.captured || policy.discipline == DisciplineRED || policy.general {
		s.forwardLong(c, *p, nil, 0)
		return
	}
	var mark uint64
	if policy.discipline != DisciplineDropTail {
		mark = s.rings.excess(&l.queue, policy.low, now) & (p.C / flagCapable)
		if policy.discipline != DisciplineThreshold && mark != 0 && !policy.marks(uint64(s.waiting(l, now)), c.Random()) {
			mark = 0
		}
		mark &^= p.C / flagMarked
		d.totals.Marks += mark
		s.counters.PacketsMarked += mark
	}
	s.rings.add(&l.queue, l.free, now)
	d.totals.PeakQueue += uint32(s.rings.excess(&l.queue, uint64(d.totals.PeakQueue), now))
	d.totals.Packets++
	d.totals.Bytes += uint64(p.size())
	arrival, data := l.transmit(now, p.size()), sim.Data{A: rest, B: p.B, C: p.C | mark*flagMarked, D: p.D}
	if policy.loss > 0 && c.Random().Below(one) < policy.loss {
		s.drop(now, d, packet(data))
		return
	}
	c.Send(l.far, arrival, data)
}

// forwardLong is forward for any packet on any link. The packet may have an attachment, and may arrive late.
//
//go:noinline
func (s *clusterState) forwardLong(c *sim.Cluster, p packet, attached []byte, late time.Duration) {
	if p.A == routeEnd {
		p.A, attached = nextWord(attached)
	}
	var i uint32
	i, p.A = s.choose(c, p.A)
	if l := &s.links[i]; l.detail != 0 {
		s.cross(c, l, p, attached, late)
	} else if s.enqueue(l, c.Now()) {
		s.accepted[i] += uint64(p.size())
		c.SendWith(l.far, l.transmit(c.Now(), p.size())+late, sim.Data(p), attached)
	} else {
		s.countOverflow(i, p)
	}
}
