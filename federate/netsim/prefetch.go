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
