package netsim

import "time"

// queue has the times at which a link's waiting packets start, in a ring. A packet only adds its own.
// Those that have passed stay until somebody needs the exact count, or their room.
type queue struct {
	first, size uint32 // its cells in the cluster's rings; a power of two, or none
	head, tail  uint32 // count the starts that were forgotten, and added
}

func (r *rings) start(q *queue, n uint32) *time.Duration { return &r.cells[q.first+n&(q.size-1)] }

// waiting counts the packets in a link's queue, and forgets those that have left it.
func (s *clusterState) waiting(l *link, now time.Duration) uint32 {
	q := &l.queue
	if l.free <= now {
		q.head = q.tail
	}
	head := q.head
	for head != q.tail && *s.rings.start(q, head) <= now {
		head++
	}
	q.head = head
	return q.tail - head
}

// excess is 1 if more than so many packets are waiting, and otherwise 0. It neither counts them nor branches.
func (r *rings) excess(q *queue, packets uint64, now time.Duration) uint64 {
	kept := (packets - uint64(q.tail-q.head)) >> 63
	return kept & (uint64(now-r.cells[(q.first+(q.tail+^uint32(packets))&(q.size-1))*uint32(kept)]) >> 63)
}

// peekQueue is waiting without its changes to the link.
func (s *clusterState) peekQueue(l *link, at time.Duration) uint32 {
	copied := *l
	return s.waiting(&copied, at)
}

// enqueue takes a packet for a link, or drops it and reports false.
func (s *clusterState) enqueue(l *link, now time.Duration) bool {
	if !l.hasRoom(now) && !s.makeRoom(l, now) {
		return false
	}
	s.rings.add(&l.queue, l.free, now)
	return true
}

// busy has all bits set if a packet would have to wait. The processor can't guess that, so a mask beats a branch.
func (l *link) busy(now time.Duration) uint32 { return uint32((now - l.free) >> 63) }

// hasRoom may say no because of starts that have passed.
func (l *link) hasRoom(now time.Duration) bool {
	return (l.queue.tail-l.queue.head+1)&l.busy(now) <= min(l.queue.size, l.limit) && max(l.free, now) <= horizon
}

// add notes that a packet will start when its link is free. If it is free now, that empties the queue instead.
func (r *rings) add(q *queue, free, now time.Duration) {
	busy := uint32((now - free) >> 63)
	cell := (q.first + q.tail&(q.size-1)) & busy
	q.head, q.tail = q.head&busy, (q.tail+1)&busy
	r.cells[cell] = free
}

// makeRoom counts a drop if there is none to be made.
func (s *clusterState) makeRoom(l *link, now time.Duration) bool {
	waiting := s.waiting(l, now)
	if waiting >= l.limit || max(l.free, now) > horizon {
		s.counters.PacketsDropped++
		return false
	}
	// A ring that is nearly full would send every other packet this way.
	if q := &l.queue; waiting >= q.size-q.size/4 && q.size < l.limit {
		s.enlarge(q, now)
	}
	return true
}
