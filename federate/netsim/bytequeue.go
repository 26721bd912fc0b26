package netsim

import "time"

// byteQueue has the sizes of the packets in a first-in, first-out link's queue, if its policy counts bytes.
type byteQueue struct {
	sizes        chain // in the cluster's queuedSizes: one for each of the last starts in the link's ring
	packets      uint32
	bytes, limit uint64
}

// byteQueue returns nil for a link that counts only packets. Otherwise it forgets those that have left.
func (s *clusterState) byteQueue(l *link, now time.Duration) *byteQueue {
	if len(s.byteQueues) == 0 || l.detail == 0 || !s.policies[s.details[l.detail-1].policy].countsBytes() {
		return nil
	}
	q := &s.byteQueues[l.detail-1]
	for waiting := s.waiting(l, now); q.packets > waiting; q.packets-- {
		q.bytes -= uint64(s.queuedSizes.cells[q.sizes.head].value)
		s.queuedSizes.remove(&q.sizes, 0)
	}
	return q
}

// enqueueSized is enqueue for a link that may count bytes.
func (s *clusterState) enqueueSized(l *link, now time.Duration, size uint32) bool {
	q := s.byteQueue(l, now)
	if q == nil || l.free <= now {
		return s.enqueue(l, now)
	}
	if q.bytes+uint64(size) > q.limit {
		s.counters.PacketsDropped++
		return false
	}
	if !s.enqueue(l, now) {
		return false
	}
	s.queuedSizes.insert(&q.sizes, q.sizes.tail, uint16(size))
	q.packets, q.bytes = q.packets+1, q.bytes+uint64(size)
	return true
}
