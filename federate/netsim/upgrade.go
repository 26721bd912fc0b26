package netsim

import "time"

// chainedQueues is how the first release's images have the queues: each link's last start, and
// a chain of those before it.
type chainedQueues struct {
	links []struct {
		newest time.Duration
		older  chain
		length uint32 // of older
	}
	starts slab[time.Duration]
}

// Upgrade implements [sim.Upgrader].
func (s *clusterState) Upgrade() (earlier any, finish func()) {
	old := &chainedQueues{}
	return old, func() {
		s.rings = newRings()
		add := func(q *queue, start time.Duration) {
			if q.tail-q.head == q.size {
				s.enlarge(q, 0)
			}
			*s.rings.start(q, q.tail) = start
			q.tail++
		}
		left := len(old.starts.cells) // ends a chain that a damaged image has closed
		for i, l := range old.links {
			if l.newest == 0 { // nothing ever waited, or a failure has emptied the queue
				continue
			}
			q := &s.links[i].queue
			for at := l.older.head; at != 0 && int(at) < len(old.starts.cells) && left > 0; at, left = old.starts.cells[at].next, left-1 {
				add(q, old.starts.cells[at].value)
			}
			add(q, l.newest)
		}
	}
}
