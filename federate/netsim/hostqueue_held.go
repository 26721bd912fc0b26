package netsim

import (
	"cmp"
	"slices"
	"time"

	"github.com/fedsim-rti/fedsim/federate/sim"
)

type flowClass struct {
	flow  uint32
	class uint8
}

// flowClass is the class of a TCP or UDP flow with an end in this cluster.
func (f *fabric) flowClass(of socket) uint8 {
	if of.ofApplication() {
		return f.classOf(f.placements[of.placement()].like.Priority)
	}
	if at, listed := slices.BinarySearchFunc(f.flowClasses, of.flow, func(x flowClass, id uint32) int { return cmp.Compare(x.flow, id) }); listed {
		return f.flowClasses[at].class
	}
	return 0
}

// admitOwn is admit for a packet with a source route that starts at the current node.
func (s *clusterState) admitOwn(c *sim.Cluster, i uint32, p packet, attached []byte, late time.Duration) {
	from := fromHost
	if k := p.kind(); k != kindOutside {
		if p.setClass(s.fabric.flowClass(p.socket())); s.tcp.WaitForLink && (k == kindSyn || k == kindSegment) {
			from = fromSender
		}
	}
	if !s.balances() || !s.steer(c, &p, attached, from, late) {
		s.admit(c, i, &p, attached, from, late)
	}
}

// waitsForHeldLink is waitsForLink where each class has its own turns, which come as its packets leave.
func (t *tcpSender) waitsForHeldLink(c *sim.Cluster, s *clusterState, x *tracker, i uint32) bool {
	if last, steered := s.steered.get(flowKey(c.Entity(), t.peer.flow)); steered {
		i = last
	}
	q := &s.hostQueues[i]
	if s.holds() {
		q = &s.hostQueues[i*s.fabric.classes+uint32(s.fabric.flowClass(t.peer))]
	}
	if x.waiting = q.packets >= s.ownLimit(&s.links[i]) || q.senders.head != 0 && !x.hasTurn; x.waiting {
		s.turns.insert(&q.senders, q.senders.tail, t.port)
	}
	return x.waiting
}

// giveTurns serves the senders that wait for a held link, while it has room for them.
func (s *clusterState) giveTurns(c *sim.Cluster, i uint32) {
	for class := s.fabric.classes; class > 0; class-- {
		s.giveTurnsFrom(c, &s.hostQueues[i*s.fabric.classes+class-1], i)
	}
}

func (s *clusterState) giveTurnsFrom(c *sim.Cluster, q *hostQueue, i uint32) {
	for q.senders.head != 0 && q.packets < s.ownLimit(&s.links[i]) {
		s.giveTurn(c, q)
	}
}
