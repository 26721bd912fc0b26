package netsim

import (
	"math/bits"
	"sync"
	"time"

	"github.com/fedsim-rti/fedsim/internal/machine/memory"
)

const (
	leastQueueCells = 4
	// After compacting, there are free cells for this many on each link, which pays for having visited it.
	spareCells = 2
)

// rings holds the queues of all of a cluster's links. A queue that grows takes new cells at the end,
// and when those run out the rings are compacted. Cell 0 is for the reads and writes that are masked out.
type rings struct {
	cells []time.Duration
	used  uint32
}

func newRings() rings { return rings{cells: make([]time.Duration, 1), used: 1} }

// take gives a queue an empty ring, for which there is room.
func (r *rings) take(q *queue, size uint32) {
	*q = queue{first: r.used, size: size}
	r.used += size
}

// enlarge doubles a queue's ring.
func (s *clusterState) enlarge(q *queue, now time.Duration) {
	r, old, size := &s.rings, *q, max(2*q.size, leastQueueCells)
	if int(r.used+size) > len(r.cells) {
		s.compact(now, size)
		old = *q
	}
	r.take(q, size)
	for n := old.head; n != old.tail; n, q.tail = n+1, q.tail+1 {
		*r.start(q, q.tail) = *r.start(&old, n)
	}
}

// setAside holds the starts of a cluster that is being compacted.
var setAside = sync.Pool{New: func() any { return new([]time.Duration) }}

// compact makes room for so many more cells, and takes the rings of idle links away. Memory then
// follows the packets that wait now, rather than the sum of each link's peak.
func (s *clusterState) compact(now time.Duration, wanted uint32) {
	r, kept := &s.rings, setAside.Get().(*[]time.Duration)
	defer setAside.Put(kept)
	starts, needed := (*kept)[:0], 1+int(wanted)
	for i := range s.links {
		l := &s.links[i]
		if l.queue.size == 0 {
			continue
		}
		// Other nodes may be up to a lookahead behind the current one, and a link's samples further.
		passed := max(now-s.lookahead, 0)
		if l.detail != 0 {
			passed = min(passed, s.details[l.detail-1].nextSample)
		}
		q, waiting := &l.queue, s.waiting(l, passed)
		starts = memory.Grow(starts, int(waiting))
		for n := q.head; n != q.tail; n++ {
			starts = append(starts, *r.start(q, n))
		}
		if q.size = min(q.size, leastQueueCells<<bits.Len32(waiting)); l.free <= passed {
			*q = queue{}
		}
		needed += int(q.size)
	}
	if spare := spareCells * len(s.links); needed+needed/2+spare > len(r.cells) {
		r.cells = memory.Make[time.Duration](2*needed + spare)
	}
	*kept, r.used = starts, 1
	for i := range s.links {
		if q := &s.links[i].queue; q.size > 0 {
			waiting := q.tail - q.head
			r.take(q, q.size)
			copy(r.cells[q.first:], starts[:waiting])
			q.tail, starts = waiting, starts[waiting:]
		}
	}
}
