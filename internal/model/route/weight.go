package route

import (
	"cmp"
	"slices"

	"github.com/fedsim-rti/fedsim/internal/machine/memory"
)

// A search by weight follows a slot's links lightest first, and only as far as it must: one of
// weight w is due when the search has come w/2 beyond the slot. So a hub costs little, and a link that
// neither search has followed is on no path that is shorter than their two radii together.

// leastScan is how many links are followed at once, to spare the frontier.
const leastScan = 3

// weightedStep is a step with its link's weight.
type weightedStep struct {
	step
	weight uint64
}

func compareLinks(a, b weightedStep) int {
	return cmp.Or(cmp.Compare(a.weight, b.weight), cmp.Compare(a.arc/2, b.arc/2))
}

// sortByWeight lists each slot's steps a second time, lightest first.
func (r *Router) sortByWeight() {
	r.lightest = memory.Make[weightedStep](len(r.steps))
	for i, s := range r.steps {
		r.lightest[i] = weightedStep{s, r.weights[i]}
	}
	for slot := range len(r.first) - 1 {
		slices.SortFunc(r.lightest[r.first[slot]:r.first[slot+1]], compareLinks)
	}
}

// meeting is the least cost of a whole path so far, and the slots that both searches reach on such paths.
type meeting struct {
	cost
	slots []uint32
}

func (m *meeting) offer(c cost, slot uint32) {
	if c.less(m.cost) {
		m.cost, m.slots = c, m.slots[:0]
	}
	if c == m.cost {
		m.slots = append(m.slots, slot)
	}
}

// meetByWeight runs Dijkstra's algorithm from both ends, until every slot on any shortest path is
// final in one search or the other. It reports whether there is a path.
func (r *Router) meetByWeight(b *block) bool {
	out, in := b.outward, &r.inward
	best := &r.best
	best.cost, best.slots = unreachable, best.slots[:0]
	if l := &out.labels[in.root]; l.state != unseen {
		best.offer(l.cost(), in.root)
	}
	// The outward search may spend what the inward ones have, and more once its source has come again.
	share := 1
	if out.expanded > 0 {
		share = 3
	}
	// Both roots must be expanded before the frontiers bound what is left.
	for _, s := range [2][2]*search{{out, in}, {in, out}} {
		if s[0].expanded == 0 {
			s[0].expanded = 1
			s[0].labels[s[0].root].at = s[0].first[s[0].root]
			s[0].scan(s[0].root, s[1], best)
			s[0].frontier.settle()
		}
	}
	for !out.frontier.empty() && !in.frontier.empty() && !best.less(out.frontier.least().plus(in.frontier.least())) {
		turn := leastScan + int(in.reached)/8 // longer turns cost less, but the last may be too long
		if out.frontier.narrow() {            // round a ring, two searches cost more than one
			r.work += out.advance(in, best, leastScan+int(out.reached)/8)
		} else if b.credit > 0 {
			work := out.advance(in, best, max(b.credit, turn))
			b.credit, r.work = b.credit-work, r.work+work
		} else {
			work := in.advance(out, best, turn)
			b.credit, r.work = b.credit+share*work, r.work+work
		}
	}
	return best.cost != unreachable
}

// advance takes from the frontier until it has looked at so many arcs, or the searches have met.
func (s *search) advance(other *search, best *meeting, arcs int) (work int) {
	f, rest := &s.frontier, other.frontier.least()
	for work < arcs && !f.empty() && !best.less(f.least().plus(rest)) {
		w := f.take()
		if l := &s.labels[w.slot]; l.state != final {
			l.state, l.at, s.queue[s.reached] = final, s.first[w.slot], w.slot
			s.reached++
			work += s.scan(w.slot, other, best)
		} else if w.hops == 0 { // with hops, it is left from before a shorter path was found
			work += s.scan(w.slot, other, best)
		}
		f.settle()
	}
	s.expanded = s.reached
	return work
}

// scan follows the next few of a final slot's steps, and puts the slot back in the frontier if any
// are left. It tells best of the whole paths that it finds, and returns how many it followed.
func (s *search) scan(slot uint32, other *search, best *meeting) int {
	if s.stopsAt(slot) {
		return 0
	}
	own := &s.labels[slot]
	here, paths, from := own.cost(), own.paths, own.at
	end := min(from+leastScan+(from-s.first[slot])/4, s.first[slot+1])
	for _, next := range s.lightest[from:end] {
		c, l := here.plus(cost{next.weight, 1}), &s.labels[next.slot]
		if !s.seen.has(next.slot) {
			s.see(next.slot)
			l.weight, l.hops, l.paths, l.back, l.state, l.onPath = c.weight, c.hops, paths, step{slot, next.arc}, tentative, false
		} else if l.state == final || !l.offer(c, paths, step{slot, next.arc}) {
			continue
		}
		s.frontier.add(waiting{c.weight, c.hops, next.slot})
		if other.seen.has(next.slot) && !other.stopsAt(next.slot) {
			best.offer(c.plus(other.labels[next.slot].cost()), next.slot)
		}
	}
	if own.at = end; end < s.first[slot+1] {
		s.frontier.add(waiting{weight: here.weight + s.lightest[end].weight/2, slot: slot})
	}
	return int(end - from)
}

// slotSet has a bit for each slot. It stays in the cache, which the labels of a large block do not.
type slotSet []uint64

func (s slotSet) has(slot uint32) bool { return s[slot/64]>>(slot%64)&1 != 0 }

func (s *search) see(slot uint32) {
	s.seen[slot/64] |= 1 << (slot % 64)
	s.touched = append(s.touched, slot)
}

// startByWeight is the part of [Router.start] that only a search by weight needs.
func (s *search) startByWeight(size, root uint32) {
	for _, slot := range s.touched {
		s.labels[slot].state, s.seen[slot/64] = unseen, 0
	}
	if words := int(size/64 + 1); len(s.seen) < words {
		s.seen = make(slotSet, words)
	}
	s.touched = s.touched[:0]
	s.see(root)
	s.frontier.reset()
}

// extendByWeight is [extendByHops] for a search by weight. It spares itself the slots that are on no
// shortest path, for as long as the way on to the destination does not fork.
func extendByWeight(out, in *search, met []uint32) {
	forked := false
	follow := func(slot uint32) {
		if l := &in.labels[slot]; l.paths > 1 {
			forked = true
		} else if slot != in.root {
			in.labels[l.back.slot].onPath = true
		}
	}
	for _, slot := range met {
		in.labels[slot].onPath = true
		follow(slot)
	}
	for _, slot := range slices.Backward(in.queue[:in.expanded]) {
		if forked || in.labels[slot].onPath {
			if follow(slot); out.labels[slot].state != final {
				in.labels[slot] = extendedLabel(out, in, slot)
			}
		}
	}
}

// extendedLabel describes the paths from the source to a slot. Each link of a shortest path into it has been
// followed by the outward search, whose tentative label then has it, or is within the inward one's reach.
func extendedLabel(out, in *search, slot uint32) (l label) {
	if out.labels[slot].state == tentative {
		l = out.labels[slot]
		l.state = extended
	}
	here := in.labels[slot].weight
	for _, next := range in.lightest[in.first[slot]:in.first[slot+1]] {
		if !in.frontier.empty() && here+next.weight/2 > in.frontier.least().weight {
			break
		}
		before := fromSource(out, in, next.slot)
		if before != nil && !out.stopsAt(next.slot) && (before.state == extended || !out.hasFollowed(next.slot, next)) {
			l.offer(before.cost().plus(cost{next.weight, 1}), before.paths, step{next.slot, next.arc ^ 1})
			l.state = extended
		}
	}
	return l
}

// hasFollowed reports whether the search has gone from a final slot over the link of a step.
func (s *search) hasFollowed(slot uint32, link weightedStep) bool {
	next := s.labels[slot].at
	return next == s.first[slot+1] || compareLinks(link, s.lightest[next]) < 0
}
