package netsim

import (
	"time"

	"github.com/fedsim-rti/fedsim/federate/sim"
)

// Outside a fabric, only a link with a [QueueDiscipline] holds its packets. It takes an event for each
// that had to wait, and the run's other links keep their short path.

// heldOwnPackets is ownPackets for such a link. More would be a standing queue, which CoDel would drop from.
const heldOwnPackets = 2

// disciplined reports whether a link has a [QueueDiscipline].
func (s *clusterState) disciplined(l *link) bool {
	return s.plugIns != nil && l.detail != 0 && s.policies[s.details[l.detail-1].policy].plugIn != 0
}

// announce says who makes the packet that goes to a link next, since only a discipline needs to know.
func (s *clusterState) announce(l *link, from origin) {
	if !s.holds() && s.disciplined(l) {
		s.plugIns.nextFrom = from
	}
}

// crossHeld is cross for a link with a discipline.
func (s *clusterState) crossHeld(c *sim.Cluster, d *linkDetail, p packet, attached []byte, late time.Duration) {
	from := s.plugIns.nextFrom
	s.plugIns.nextFrom = 0
	failure := s.catchUp(c, d)
	if c.Now() >= failure {
		s.drop(c.Now(), d, p)
		return
	}
	q, idle := s.openQueue(c, d.link, 0), s.links[d.link].free <= c.Now()
	if idle && q.letsPass(&p, attached) {
		d.totals.Packets, d.totals.Bytes = d.totals.Packets+1, d.totals.Bytes+uint64(p.size())
		q.send(&p, attached, late, failure)
		return
	}
	s.sendHeld(q, q.enqueue(&p, attached, from, late, idle), failure)
	s.awaitHeld(q, failure)
}

// letsPass spares a packet at an idle link the way into a bucket and out again, since neither CoDel would drop it.
// It leaves their state as Enqueue and Dequeue would, and reports false for a user's discipline.
func (q *Queue) letsPass(p *packet, attached []byte) bool {
	if q.plugIn().title != "" {
		return false
	}
	switch discipline := q.begin().(type) {
	case *codel:
		discipline.state.rest()
	case *fqCoDel:
		discipline.pass(q, q.s.plugIns.hash(q.c.Entity(), p, attached), int32(p.size()))
	}
	q.end("Enqueue")
	return true
}

// onHeldLinkFree runs a kindLinkFree, whose sequence number is the link's port.
func (s *clusterState) onHeldLinkFree(c *sim.Cluster, p packet) {
	i := s.nodes[c.Self().Index].firstLink + p.sequence()
	failure := s.catchUp(c, &s.details[s.links[i].detail-1])
	s.awaitHeld(s.openQueue(c, i, 0), failure)
	if len(s.hostQueues) > 0 {
		s.giveTurnsFrom(c, &s.hostQueues[i], i)
	}
}

// catchUp does what is due at a link, so that a packet which starts in this instant takes no room,
// whichever of two events comes first. It returns when the link goes down, as nextFailure does.
func (s *clusterState) catchUp(c *sim.Cluster, d *linkDetail) (failure time.Duration) {
	l, now := &s.links[d.link], c.Now()
	s.sampleLink(d, now)
	q := s.openQueue(c, d.link, 0)
	if s.outages[d.outage].down <= now {
		q.reset()
	}
	for failure = s.nextFailure(l, d, now); q.packets > 0 && l.free <= now; {
		s.sendHeld(q, q.dequeue(), failure)
	}
	return failure
}

func (s *clusterState) awaitHeld(q *Queue, failure time.Duration) {
	if at := min(s.links[q.link].free, failure); q.packets > 0 && at != q.wakeAt {
		q.wakeAt = at
		port := q.link - s.nodes[q.c.Self().Index].firstLink
		q.c.Send(q.c.Self(), at, sim.Data(newPacket(kindLinkFree, socket{}, port, 0)))
	}
}

// sendHeld puts a packet on its link, which is free, unless it is nil.
func (s *clusterState) sendHeld(q *Queue, p *QueuedPacket, failure time.Duration) {
	if p == nil {
		return
	}
	attached, late := s.fabric.open(p.parcel)
	q.send(&p.packet, attached, late, failure)
}

func (q *Queue) send(p *packet, attached []byte, late, failure time.Duration) {
	l := &q.s.links[q.link]
	arrival, arrives := q.s.putOnWire(q.c, l, q.detail(), *p, attached, min(failure, horizon))
	if !arrives {
		return
	}
	if late != 0 || q.jittered != 0 {
		arrival = q.inOrder(*p, arrival, late)
	}
	q.c.SendWith(l.far, arrival, sim.Data(*p), attached)
}

// inOrder adds a packet's jitter, and keeps it behind those of its flow. The sender could only guess when it would start.
func (q *Queue) inOrder(p packet, arrival, late time.Duration) time.Duration {
	flows := &q.s.queues.jittered
	for q.lateUntil <= arrival && q.jittered != 0 {
		flows.remove(&q.jittered, flows.nodes[q.jittered].key)
	}
	key := treeKey{number: p.B}
	if late == 0 && flows.find(q.jittered, key) == 0 {
		return arrival
	}
	until := flows.obtain(&q.jittered, key)
	*until = max(*until, arrival+late)
	q.lateUntil = max(q.lateUntil, *until)
	return *until
}

// disciplinedClass reports whether a class goes through its link's discipline, in a fabric.
func (s *clusterState) disciplinedClass(i uint32, class uint8) bool {
	f := &s.fabric
	return s.disciplined(&s.links[i]) && class != f.control && f.lossless&(1<<class) == 0
}

// admitDisciplined is the end of admit for such a class.
func (s *clusterState) admitDisciplined(c *sim.Cluster, i uint32, p *packet, attached []byte, from origin, late time.Duration, idle bool) {
	if leaving := s.openQueue(c, i, p.class()).enqueue(p, attached, from, late, idle); leaving != nil {
		h := leaving.held()
		attached, late := s.fabric.open(h.parcel)
		s.launch(c, i, &h.packet, attached, h.from, late)
	}
	if o := &s.fabric.ports[i]; !o.awake && o.ready() != 0 {
		o.awake = true
		s.awaitFree(c, i)
	}
}
