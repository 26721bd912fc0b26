package route

// meetByHops expands both searches, a level at a time, until their last levels share slots.
// It returns the one on the path with the lowest links, which the outward search reached first,
// or none if there is no path.
func (r *Router) meetByHops(b *block) (middle uint32) {
	out, in := b.outward, &r.inward
	for first := uint32(none); first == none; {
		s, other := r.turn(b)
		s.expandLevel(s == in)
		if s.expanded == s.reached {
			return none
		}
		for _, slot := range s.queue[s.expanded:s.reached] {
			if other.labels[slot].state == final && out.labels[slot].at < first && !other.stopsAt(slot) {
				middle, first = slot, out.labels[slot].at
			}
		}
	}
	return middle
}

// expandLevel is one round of breadth-first search. A slot keeps the first step that reaches it,
// which gives the lowest links as seen from the root, or else the lowest, as seen from the slot.
func (s *search) expandLevel(lowest bool) {
	labels, queue, reached, pending := s.labels, s.queue, s.reached, 0
	for _, slot := range queue[s.expanded:reached] {
		if s.stopsAt(slot) {
			continue
		}
		hops, paths := labels[slot].hops+1, labels[slot].paths
		for _, next := range s.steps[s.first[slot]:s.first[slot+1]] {
			if l := &labels[next.slot]; l.state == unseen {
				l.hops, l.paths, l.back, l.at, l.state = hops, paths, step{slot, next.arc}, reached, final
				queue[reached] = next.slot
				reached++
				pending += s.degree(next.slot)
			} else if l.hops == hops {
				l.addPaths(paths)
				if lowest && next.arc < l.back.arc {
					l.back = step{slot, next.arc}
				}
			}
		}
	}
	s.expanded, s.reached, s.pending = s.reached, reached, pending
}
