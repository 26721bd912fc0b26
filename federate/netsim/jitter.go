package netsim

import (
	"time"

	"github.com/fedsim-rti/fedsim/federate/sim"
)

// A flow's first packets have no jitter, which would shuffle the opening bursts of one host's flows into
// each other. It then grows over some more, so that it is never more than a small share of a short flow's time.
const jitterFree, jitterRamp = 10, 16

// jitter makes a flow's packets late at random. With exact timing, equal flows reach a full queue in a fixed
// order, and the same one always finds it full. Up to one packet's time at the path's slowest link
// is enough to break that (Floyd and Jacobson, 1992). The delay comes after the sender's own link, since a
// busy link would take it out again.
type jitter struct {
	bound time.Duration
	last  time.Duration // when the previous packet left, with its delay
}

func newJitter(path pathFacts, size uint32) jitter {
	if path.unqueued { // there it would cause losses
		return jitter{}
	}
	return jitter{bound: min(path.slowest.total(uint64(size)), MaxDelay)}
}

// draw returns the delay of a packet that is about to be sent.
func (j *jitter) draw(c *sim.Cluster, s *clusterState, from *flowEnd, p packet) time.Duration {
	var late uint64
	if j.bound > 0 && p.sequence() > jitterFree {
		late = c.Random().Below(uint64(j.bound)*uint64(min(p.sequence()-jitterFree, jitterRamp))/jitterRamp + 1)
	}
	return j.inOrder(c, s, from, p, time.Duration(late))
}

// inOrder lengthens a delay so that packets stay in order, and no closer together than half of what the link allows.
func (j *jitter) inOrder(c *sim.Cluster, s *clusterState, from *flowEnd, p packet, late time.Duration) time.Duration {
	i, routed := s.firstLink(c, from)
	if !routed || late == 0 && j.last <= c.Now() || s.full(&s.links[i], c.Now()) {
		return 0
	}
	l := &s.links[i]
	start := max(l.free, c.Now())
	if f := &s.fabric; s.holds() {
		class := f.flowClass(from.peer)
		if f.lossless&(1<<class) != 0 { // no queue drops it, and headroom has no room for a late packet
			return 0
		}
		start += min(l.perByte.total(f.queue(i, class).bytes), MaxDelay)
	}
	takes, _ := l.perByte.times(p.size(), 0)
	late = min(max(late, j.last-start-takes/2), j.bound)
	j.last = start + takes + late
	return late
}

// leastSlack is the share of a packet's time below which a paced flow counts as filling its path.
const leastSlack = 32

// pacedJitter is for a UDP flow. If that nearly fills its slowest link, independent delays would make
// it queue behind itself. So its delay wanders, in steps no longer than the gap that it leaves there.
type pacedJitter struct {
	jitter
	step, late time.Duration // step is 0 if the delays are independent
}

func newPacedJitter(path pathFacts, p *pace) pacedJitter {
	j := pacedJitter{jitter: newJitter(path, uint32(p.data.full)+udpHeader)}
	if slack := p.due(1) - j.bound; slack > j.bound/leastSlack && slack < j.bound {
		j.step = slack
	}
	return j
}

func (j *pacedJitter) draw(c *sim.Cluster, s *clusterState, from *flowEnd, p packet) time.Duration {
	if j.step == 0 || p.sequence() <= jitterFree {
		return j.jitter.draw(c, s, from, p)
	}
	moved := j.late + time.Duration(c.Random().Below(2*uint64(j.step)+1)) - j.step
	j.late = min(moved.Abs(), 2*j.bound-moved) // reflected at both ends
	return j.inOrder(c, s, from, p, j.late)
}

// emitLate is emit for a packet that takes longer over its first link.
func (s *clusterState) emitLate(c *sim.Cluster, from *flowEnd, p packet, late time.Duration) {
	if late == 0 {
		s.emit(c, from, p)
		return
	}
	p.A = from.route.first
	s.forwardLong(c, p, s.laterWords(from.route), late)
}
