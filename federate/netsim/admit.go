package netsim

import (
	"time"

	"github.com/fedsim-rti/fedsim/federate/sim"
)

// limits are a class's thresholds at one kind of link, in bytes unless they say otherwise.
type limits struct {
	queue                   capacity
	marking                 policy // low is beyond any queue if the class has no marking of its own
	pauseAbove, resumeBelow int64  // or 0, where the buffer sets them
	headroom                int64
	trims, marks            bool
}

// capacity is the most that may wait in a queue. One of the two is beyond reach.
type capacity struct {
	bytes   uint64
	packets uint32
}

// admit sends a packet over a link of the current node, queues it, trims it or drops it.
func (s *clusterState) admit(c *sim.Cluster, i uint32, p *packet, attached []byte, from origin, late time.Duration) {
	f, now := &s.fabric, c.Now()
	o, l := &f.ports[i], &s.links[i]
	// A packet that starts in this instant takes no room, whichever of the two events comes first.
	for l.free <= now && o.offered == 0 && o.ready() != 0 {
		s.serve(c, i)
	}
	if o.general {
		if !s.screen(c, i, p) {
			return
		}
		s.passSpare(i, now, from)
	}
	idle := l.free <= now && o.ready()|o.paused&(1<<p.class()) == 0
	if o.general && s.disciplinedClass(i, p.class()) {
		s.admitDisciplined(c, i, p, attached, from, late, idle)
		return
	}
	if idle {
		o.accepted++
		s.launch(c, i, p, attached, from, late)
		return
	}
	if !s.reserve(c, i, p, from) && !s.trim(c, i, p, from) {
		s.details[i].totals.Drops++
		s.counters.PacketsDropped++
		s.losses.add(*p)
		return
	}
	o.accepted++
	s.hold(i, p, attached, from, late)
	if !o.awake && o.ready() != 0 {
		o.awake = true
		s.awaitFree(c, i)
	}
}

// screen applies a link's failures and its discipline to an arriving packet, and reports whether it may go on.
func (s *clusterState) screen(c *sim.Cluster, i uint32, p *packet) bool {
	f, d, now := &s.fabric, &s.details[i], c.Now()
	s.sampleLink(d, now)
	if s.heldFailure(d, now) <= now {
		s.drop(now, d, *p)
		return false
	}
	policy, q := &s.policies[d.policy], f.queue(i, p.class())
	if policy.discipline == DisciplineDropTail || f.limits[f.ports[i].limits+uint32(p.class())].marks || p.routed() && p.class() == f.control {
		return true
	}
	depth := uint64(q.packets)
	if policy.inBytes {
		depth = q.bytes
	}
	switch v := s.judgeDepth(c, &s.links[i], d, depth, p.has(flagCapable)); {
	case v == verdictMark:
		s.mark(d, p)
	case v == verdictDrop && f.lossless&(1<<p.class()) == 0:
		s.drop(now, d, *p)
		return false
	}
	return true
}

// reserve takes room for a packet that has to wait, if there is any.
func (s *clusterState) reserve(c *sim.Cluster, i uint32, p *packet, from origin) bool {
	f, class, size := &s.fabric, p.class(), uint64(p.size())
	if from >= 0 && f.lossless&(1<<class) != 0 {
		return s.reserveLossless(c, from, class, int64(size))
	}
	q, room := f.queue(i, class), f.limits[f.ports[i].limits+uint32(class)].queue
	if from < 0 && !p.routed() {
		if s.tcp.WaitForLink && p.kind() <= kindAck { // senders wait their turn, and replies can't pile up
			return true
		}
		room = capacity{s.policies[s.details[i].policy].byteLimit(), s.links[i].limit}
	}
	if q.packets >= room.packets || q.bytes+size > room.bytes {
		return false
	}
	return from < 0 || f.Buffer == 0 || f.takeShared(c.Self().Index, int64(q.bytes), int64(size))
}

// trim cuts a packet that has found no room to its header, and takes room for that.
func (s *clusterState) trim(c *sim.Cluster, i uint32, p *packet, from origin) bool {
	f := &s.fabric
	if !f.limits[f.ports[i].limits+uint32(p.class())].trims || !p.routed() || p.size() <= trimmedSize {
		return false
	}
	p.C = p.C&^maxPacket | trimmedSize | flagTrimmed
	if p.setClass(f.control); !s.reserve(c, i, p, from) {
		return false
	}
	f.tallies[i].trims++
	s.counters.PacketsTrimmed++
	return true
}

// flush drops all that waits for a link that has just failed.
func (s *clusterState) flush(c *sim.Cluster, i uint32) {
	f, d := &s.fabric, &s.details[i]
	s.sampleLink(d, c.Now())
	for class := range uint8(f.classes) {
		if s.disciplinedClass(i, class) {
			s.openQueue(c, i, class).reset()
		}
		for f.queue(i, class).packets > 0 {
			var h heldPacket
			s.dequeue(c, i, class, &h)
			d.flushed += uint64(h.size())
			s.drop(c.Now(), d, h.packet)
		}
	}
	s.wake(c, i) // senders may wait for the room
}
