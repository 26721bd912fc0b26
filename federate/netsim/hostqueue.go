package netsim

import (
	"math"
	"time"

	"github.com/fedsim-rti/fedsim/federate/sim"
)

// ownPackets is the most that a host's TCP senders keep waiting in one of its links. Linux's small
// queues also allow a few, so that the link never idles and nothing else waits long.
const ownPackets = 8

// hostQueue makes a node's TCP senders take turns at one of its links, where they would otherwise overflow it.
type hostQueue struct {
	lastStart time.Duration // of their latest packet
	packets   uint32        // since none of theirs was waiting
	senders   chain         // the ports of those that wait for a turn
	awake     bool          // an event for them is pending or running
}

// firstLink is the position of the link on which a flow end sends now. It has none while no route is left.
func (s *clusterState) firstLink(c *sim.Cluster, from *flowEnd) (i uint32, ok bool) {
	if s.reroute(from, c.Now()); from.route.first == noRoute {
		return 0, false
	}
	i, _ = s.choose(c, from.route.first)
	return i, true
}

func (s *clusterState) full(l *link, now time.Duration) bool {
	if l.free <= now || s.holds() || s.disciplined(l) {
		return false
	}
	if l.detail != 0 { // waiting forgets what the samples that are due would show
		s.sampleLink(&s.details[l.detail-1], now)
	}
	q := s.byteQueue(l, now)
	return s.waiting(l, now) >= l.limit || q != nil && q.bytes+uint64(s.tcp.MSS+tcpHeader) > q.limit
}

// ownLimit is how many packets a node's senders may keep waiting in a link. The rest of its queue is for others.
func (s *clusterState) ownLimit(l *link) uint32 {
	room := uint64(l.limit)
	if l.limit == math.MaxUint32 && l.detail != 0 {
		room = s.policies[s.details[l.detail-1].policy].byteLimit() / uint64(s.tcp.MSS+tcpHeader)
	}
	if s.disciplined(l) {
		room = min(room, 4*heldOwnPackets)
	}
	return uint32(min(ownPackets, max(room/4, 1)))
}

// nextTurn is when the senders may add a packet to a link, which is now if they need not wait.
func (s *clusterState) nextTurn(i uint32, now time.Duration) time.Duration {
	switch q, l := &s.hostQueues[i], &s.links[i]; {
	case q.lastStart > now && q.packets >= s.ownLimit(l):
		return q.lastStart
	case !s.full(l, now):
		return now
	case s.waiting(l, now) > 0:
		return *s.rings.start(&l.queue, l.queue.head)
	default:
		return l.free
	}
}

// waitsForLink reports whether a sender must wait for its turn, and then sees that it gets one.
func (t *tcpSender) waitsForLink(c *sim.Cluster, s *clusterState, x *tracker) bool {
	i, routed := s.firstLink(c, &t.flowEnd)
	if x.waiting || !routed {
		return x.waiting
	}
	if s.holds() || s.disciplined(&s.links[i]) {
		return t.waitsForHeldLink(c, s, x, i)
	}
	q, turn := &s.hostQueues[i], s.nextTurn(i, c.Now())
	if turn == c.Now() && (q.senders.head == 0 || x.hasTurn) {
		return false
	}
	s.turns.insert(&q.senders, q.senders.tail, t.port)
	if x.waiting = true; !q.awake {
		q.awake = true
		port := i - s.nodes[c.Self().Index].firstLink // which no partition changes
		c.Send(c.Self(), turn, sim.Data(newPacket(kindLinkReady, t.own(), port, 0)))
	}
	return true
}

// countOwnPacket comes just before a sender's packet goes to its link.
func (s *clusterState) countOwnPacket(c *sim.Cluster, from *flowEnd) {
	if i, routed := s.firstLink(c, from); routed && s.disciplined(&s.links[i]) {
		s.announce(&s.links[i], fromSender)
	} else if routed && !s.holds() {
		q := &s.hostQueues[i]
		if q.lastStart <= c.Now() {
			q.packets = 0
		}
		if q.lastStart = max(s.links[i].free, c.Now()); q.lastStart > c.Now() {
			q.packets++
		}
	}
}

// onLinkReady gives the waiting senders their turns, in order, while the link has room.
func (s *clusterState) onLinkReady(c *sim.Cluster, p packet) {
	i := s.nodes[c.Self().Index].firstLink + p.sequence()
	q := &s.hostQueues[i]
	for q.senders.head != 0 {
		if turn := s.nextTurn(i, c.Now()); turn > c.Now() {
			c.Send(c.Self(), turn, sim.Data(p))
			return
		}
		s.giveTurn(c, q)
	}
	q.awake = false
}

// giveTurn lets the first of the waiting senders send.
func (s *clusterState) giveTurn(c *sim.Cluster, q *hostQueue) {
	sender := s.endIndex(c, s.turns.cells[q.senders.head].value)
	s.turns.remove(&q.senders, 0)
	t, x := &s.senders[sender], &s.trackers[sender]
	if x.waiting, x.hasTurn = false, true; t.phase == phaseConnecting {
		t.sendSyn(c, s)
	} else if t.phase < phaseDone {
		t.fillWindow(c, s)
	}
	x.hasTurn = false
}

// reply sends a receiver's packet. If senders wait for their links, it too waits in its host when the queue
// is full. Each answers a packet that came in over a link as fast, so they can't pile up.
func (r *tcpReceiver) reply(c *sim.Cluster, s *clusterState, p packet, blocks []byte) {
	if s.tcp.WaitForLink {
		if i, routed := s.firstLink(c, &r.flowEnd); routed && s.disciplined(&s.links[i]) {
			s.announce(&s.links[i], fromHost)
		} else if routed && s.full(&s.links[i], c.Now()) {
			l := &s.links[i]
			defer func(limit uint32) { l.limit = limit }(l.limit)
			l.limit = math.MaxUint32
			if q := s.byteQueue(l, c.Now()); q != nil {
				defer func(limit uint64) { q.limit = limit }(q.limit)
				q.limit = math.MaxUint64
			}
		}
	}
	if blocks == nil {
		s.emit(c, &r.flowEnd, p)
	} else {
		s.emitWith(c, &r.flowEnd, p, blocks)
	}
}
