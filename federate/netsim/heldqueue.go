package netsim

import (
	"time"
	"unsafe"

	"github.com/fedsim-rti/fedsim/federate/sim"
)

// heldQueues are those of a cluster's queues that have a [QueueDiscipline].
type heldQueues struct {
	byDetail []heldQueue // in a fabric, then by class
	waiting  slab[waitingPacket]
	buckets  forest[bucket]
	entries  forest[block]         // of tables, grouped by the table's place in its state
	jittered forest[time.Duration] // by flow: when its last late packet arrives
}

type heldQueue struct {
	buckets, entries uint32 // trees
	stateAt          uint32 // in the cluster's blocks, or 0 until it is used
	packets          uint32
	bytes            uint64

	// A fabric has its own way to do what these are for.
	wakeAt    time.Duration // of the latest kindLinkFree
	lateUntil time.Duration // the latest in jittered
	jittered  uint32        // a tree
}

type bucket struct {
	chain
	bytes uint64
}

type waitingPacket struct {
	PacketView
	from    origin
	parcel  uint32 // as in heldPacket
	arrived time.Duration
}

func (p *waitingPacket) held() heldPacket { return heldPacket{p.packet, p.from, p.parcel} }

// openQueue points the kernel's Queue at one link. No discipline is at work while another is, so one is enough.
func (s *clusterState) openQueue(c *sim.Cluster, i uint32, class uint8) *Queue {
	q, at := &s.plugIns.queue, s.links[i].detail-1
	if s.holds() {
		at = at*s.fabric.classes + uint32(class)
	}
	q.c, q.s, q.heldQueue, q.link, q.class, q.passing, q.dealt = c, s, &s.queues.byDetail[at], i, class, false, 0
	return q
}

func (q *Queue) detail() *linkDetail { return &q.s.details[q.s.links[q.link].detail-1] }

func (q *Queue) plugIn() *plugIn[QueueDiscipline] {
	return &q.s.plugIns.disciplines[q.s.policies[q.detail().policy].plugIn-1]
}

// begin comes before each call of the discipline, and end after it.
func (q *Queue) begin() QueueDiscipline {
	code := q.plugIn()
	q.title, q.state, q.dealt = code.title, q.s.blocks.stateAt(&q.stateAt, code.first), 0
	return code.bind(unsafe.Pointer(&q.state[0]))
}

func (q *Queue) end(method string) {
	if len(q.s.blocks.unplaced) > 0 {
		q.s.blocks.settle()
	}
	for _, p := range q.hand[:q.dealt] {
		if p.inHand {
			q.failf("returned from %s with a packet that it neither put, dropped nor sent: call Put or Drop for it", method)
			q.discard(p, false)
		}
	}
}

// deal returns a place in the hand, for the caller to fill in.
func (q *Queue) deal(accepted bool) *QueuedPacket {
	if q.dealt == len(q.hand) {
		q.hand = append(q.hand, new(QueuedPacket))
	}
	p := q.hand[q.dealt]
	p.inHand, p.accepted = true, accepted
	q.dealt++
	return p
}

func (q *Queue) has(p *QueuedPacket) bool {
	if p == nil || !p.inHand {
		q.failf("used a packet that is nil, or that it had already put or dropped: use each packet once, and mind that Take may return nil")
		return false
	}
	return true
}

// enqueue shows the discipline a packet. If the link is idle, it returns what to send now, if anything.
func (q *Queue) enqueue(p *packet, attached []byte, from origin, late time.Duration, idle bool) *QueuedPacket {
	q.passing = idle
	discipline, w := q.begin(), q.deal(false)
	w.packet, w.from, w.parcel, w.arrived = *p, from, 0, q.c.Now()
	if len(attached) > 0 || late != 0 {
		w.parcel = q.s.fabric.pack(attached, late)
	}
	q.s.plugIns.describe(&w.PacketView, q.c.Entity(), attached)
	discipline.Enqueue(q, w)
	if q.end("Enqueue"); !idle || q.packets == 0 {
		return nil
	}
	return q.dequeue()
}

// dequeue returns the packet to send, which is valid until the next openQueue. After nil, none waits.
func (q *Queue) dequeue() *QueuedPacket {
	p := q.begin().Dequeue(q)
	if p != nil && q.has(p) {
		p.inHand = false
	} else {
		p = nil
	}
	if q.end("Dequeue"); p == nil && q.packets > 0 {
		q.failf("returned no packet from Dequeue while %d waited, which would stall the link: return one, or drop them all", q.packets)
		q.reset()
	}
	return p
}

// reset drops all that waits, and has the discipline start again.
func (q *Queue) reset() {
	for ; q.buckets != 0; q.dealt = 0 {
		q.discard(q.Take(q.s.queues.buckets.nodes[q.buckets].key.number), false)
	}
	for q.entries != 0 {
		q.deleteEntry(q.entries)
	}
	if q.stateAt != 0 {
		q.s.blocks.release(block{q.stateAt, uint32(len(q.plugIn().first))})
		q.stateAt = 0
	}
}

// reserve takes room for a packet, if there is any.
func (q *Queue) reserve(p *QueuedPacket) bool {
	switch s := q.s; {
	case q.passing:
		return true
	case s.holds():
		return s.reserve(q.c, q.link, &p.packet, p.from)
	default: // senders wait their turn, and replies can't pile up
		return p.from < 0 || q.packets < s.links[q.link].limit && q.bytes+uint64(p.Size()) <= s.policies[q.detail().policy].byteLimit()
	}
}

// unreserve undoes reserve. No lossless class has a discipline, so only a shared buffer has changed.
func (q *Queue) unreserve(p *QueuedPacket) {
	if f := &q.s.fabric; !q.passing && q.s.holds() && p.from >= 0 && f.Buffer > 0 {
		f.buffers[q.c.Self().Index].used -= p.Size()
	}
}

func (q *Queue) countIn(p *QueuedPacket) {
	s, totals := q.s, &q.detail().totals
	q.packets, q.bytes = q.packets+1, q.bytes+uint64(p.Size())
	switch {
	case p.accepted:
	case s.holds():
		s.fabric.ports[q.link].accepted++
	default:
		totals.Packets, totals.Bytes = totals.Packets+1, totals.Bytes+uint64(p.Size())
	}
	switch {
	case q.passing:
	case s.holds():
		s.countHeld(q.link, &p.packet, p.from)
	default:
		if totals.PeakQueue = max(totals.PeakQueue, q.packets); p.from == fromSender {
			s.hostQueues[q.link].packets++
		}
	}
}

func (q *Queue) countOut(p *QueuedPacket) {
	q.packets, q.bytes = q.packets-1, q.bytes-uint64(p.Size())
	switch s := q.s; {
	case q.passing:
	case s.holds():
		s.countLeft(q.c, q.link, &p.packet, p.from)
	case p.from == fromSender:
		s.hostQueues[q.link].packets--
	}
}

// discard leaves a packet that the discipline has refused out of the link's totals, as drop-tail does. Otherwise a link
// that drops from the head would seem to carry all that it is offered.
func (q *Queue) discard(p *QueuedPacket, refused bool) {
	s, d, h := q.s, q.detail(), p.held()
	switch p.inHand = false; {
	case !p.accepted:
	case !refused:
		d.flushed += uint64(p.Size())
	case s.holds():
		s.fabric.ports[q.link].accepted--
	default:
		d.totals.Packets, d.totals.Bytes = d.totals.Packets-1, d.totals.Bytes-uint64(p.Size())
	}
	if refused && s.holds() && s.trim(q.c, q.link, &h.packet, h.from) {
		s.fabric.ports[q.link].accepted++
		s.holdPacked(q.link, h)
		return
	}
	s.fabric.open(h.parcel)
	s.drop(q.c.Now(), d, h.packet)
}
