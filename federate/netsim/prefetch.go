package netsim

import "github.com/fedsim-rti/fedsim/internal/machine/cache"

// Prefetch implements [sim.Prefetcher]. It leaves out a table of which most would go unused.
func (s *clusterState) Prefetch(first, count uint32, events int) {
	from, to := s.nodes[first], node{firstLink: uint32(len(s.links)), firstEnd: uint32(len(s.ends))}
	if int(first+count) < len(s.nodes) {
		to = s.nodes[first+count]
	}
	cache.Prefetch(s.nodes[first:][:count])
	if links := s.links[from.firstLink:to.firstLink]; len(links) <= events {
		cache.Prefetch(links)
		if len(s.details) == len(s.links) {
			cache.Prefetch(s.details[from.firstLink:to.firstLink])
		} else {
			cache.Prefetch(s.accepted[from.firstLink:to.firstLink])
		}
	}
	switch ends := s.ends[from.firstEnd:to.firstEnd]; {
	case len(ends) > events:
	case int(count) == len(s.nodes):
		cache.Prefetch(ends)
		cache.Prefetch(s.senders)
		cache.Prefetch(s.receivers)
		cache.Prefetch(s.rings.cells[:min(int(s.rings.used), events)])
	default:
		// An end's position is in the slice for its kind, which only an event tells. So both are tried.
		for _, i := range ends {
			if int(i) < len(s.senders) {
				cache.Prefetch(s.senders[i : i+1])
			}
			if int(i) < len(s.receivers) {
				cache.Prefetch(s.receivers[i : i+1])
			}
		}
	}
}

// Prefetch implements [sim.Prefetcher]. A packet that waits was written a while ago, and is the likeliest to have left the cache.
func (h fabricHandler) Prefetch(first, count uint32, events int) {
	s, f := h.clusterState, &h.fabric
	from := s.nodes[first].firstLink
	_, to := s.linksOf(first + count - 1)
	if int(to-from) > events {
		return
	}
	queues := f.queues[from*f.classes : to*f.classes]
	cache.Prefetch(queues)
	cache.Prefetch(s.links[from:to])
	cache.Prefetch(f.ports[from:to])
	for i := range queues {
		if q := &queues[i]; q.head != 0 {
			cache.Prefetch(f.held.cells[q.head:][:1])
			cache.Prefetch(f.held.cells[q.tail:][:1])
		}
	}
}
