package netsim

import (
	"time"

	"github.com/fedsim-rti/fedsim/federate/sim"
)

// linkDetail is the further state of a link direction that has a policy, may fail, or is observed.
type linkDetail struct {
	totals     linkTotals
	flushed    uint64 // of the bytes accepted, those that a failure kept from being sent
	red        red
	nextSample time.Duration // or Forever
	link       uint32        // position in the cluster's links
	policy     uint32        // position in the cluster's policies
	outage     uint32        // in the cluster's outages, the first that was not over at the last packet
	captured   bool
}

// linkTotals is the part of a LinkResult that any link may have.
type linkTotals struct {
	Direction
	Bytes, Packets, Drops, Marks uint64
	PeakQueue                    uint32
}

// outage is a time in which a link is down. A link's outages are apart, in order, and end with never.
type outage struct{ down, up time.Duration }

var never = outage{sim.Forever, sim.Forever}

// cross is the general way over a link with a detail. For one that is only observed, it sends what forward would.
func (s *clusterState) cross(c *sim.Cluster, l *link, p packet, attached []byte, late time.Duration) {
	if s.holds() {
		s.admitOwn(c, l.detail-1, p, attached, late)
		return
	}
	d, now := &s.details[l.detail-1], c.Now()
	if s.policies[d.policy].plugIn != 0 {
		s.crossHeld(c, d, p, attached, late)
		return
	}
	s.sampleLink(d, now)
	failure := s.nextFailure(l, d, now)
	v := verdictDrop
	if now < failure {
		v = s.judge(c, l, d, p.has(flagCapable))
	}
	if v == verdictDrop {
		s.drop(now, d, p)
		return
	}
	if !s.enqueueSized(l, now, p.size()) {
		d.totals.Drops++
		s.losses.add(p)
		return
	}
	d.totals.PeakQueue += uint32(s.rings.excess(&l.queue, uint64(d.totals.PeakQueue), now))
	if v == verdictMark {
		s.mark(d, &p)
	}
	d.totals.Packets++
	d.totals.Bytes += uint64(p.size())
	if arrival, arrives := s.putOnWire(c, l, d, p, attached, failure); arrives {
		c.SendWith(l.far, arrival+late, sim.Data(p), attached)
	}
}

// putOnWire has a packet start when its link is free, and drops it if the wire will lose it.
func (s *clusterState) putOnWire(c *sim.Cluster, l *link, d *linkDetail, p packet, attached []byte, failure time.Duration) (arrival time.Duration, arrives bool) {
	now := c.Now()
	if start := max(l.free, now); d.captured && start < failure {
		s.capture(d, start, p, attached)
	}
	// A packet's fate is known now, so a failure needs no event to clear the queue and the wire.
	arrival, loss := l.transmit(now, p.size()), s.policies[d.policy].loss
	if arrival > failure || loss > 0 && c.Random().Below(one) < loss {
		s.drop(now, d, p)
		return 0, false
	}
	return arrival, true
}

func (s *clusterState) drop(now time.Duration, d *linkDetail, p packet) {
	d.totals.Drops++
	s.discard(now, p)
}

// nextFailure returns when the link goes down, which is not after now if it is down.
// It empties the queue if the link has failed since the last packet.
func (s *clusterState) nextFailure(l *link, d *linkDetail, now time.Duration) time.Duration {
	for ; ; d.outage++ {
		o := s.outages[d.outage]
		if o.down <= now && l.free > o.down {
			d.flushed += d.backlog(l, o.down)
			l.free, l.carry, l.queue.head = o.down, 0, l.queue.tail
		}
		if now < o.up {
			return o.down
		}
	}
}

// backlog is how many of the bytes accepted are still to be sent at a time.
func (d *linkDetail) backlog(l *link, at time.Duration) uint64 {
	return min(l.perByte.bytesIn(max(l.free-at, 0)), d.totals.Bytes-d.flushed)
}
