package rounds

import (
	"github.com/fedsim-rti/fedsim/internal/federation/reach"
	"github.com/fedsim-rti/fedsim/rti/tm"
)

// search goes upstream from a federate that waits for a round, through those who iterate at the same
// instant and those that a message would wake.
type search struct {
	number  uint64
	visits  []visit // by federate
	instant tm.Bound
	cursor  int // among the channels to everyone, where a blocker was last found

	queue     []int // may list a federate again, with a later deadline
	group     []int // those of them who iterate
	questions []Question
	awaited   int // a direct sender that has yet to answer
	undecided int
}

type visit struct {
	number uint64
	// deadline is the strongest promise to it that could still lead to a message for the round.
	deadline tm.Bound
	via      int  // whom it would send that to
	reached  bool // by messages for the instant, from where the search began
}

// look decides for a federate that waits for a round.
func (f *Finder) look(root int) Verdict {
	s := &f.search
	s.number++
	s.instant, s.awaited, s.undecided = f.federation.State(root).Next, reach.Nobody, reach.Nobody
	s.queue, s.group, s.questions = s.queue[:0], append(s.group[:0], root), s.questions[:0]
	s.visit(root, s.instant, reach.Nobody)
	if blocker, via := f.findBlocker(root); blocker != reach.Nobody {
		f.federates[root].waitsFor = blocker
		for f.watch(root, blocker); via != root; via = s.visits[via].via {
			f.watch(root, via)
		}
		return Verdict{Questions: s.questions, Undecided: reach.Nobody}
	}
	waitsFor := s.awaited
	if waitsFor == reach.Nobody {
		waitsFor = f.findUpstream(root)
	}
	if f.federates[root].waitsFor = waitsFor; waitsFor == reach.Nobody {
		return Verdict{Group: s.group, Undecided: reach.Nobody}
	}
	for _, visited := range s.queue {
		f.watch(root, visited)
	}
	return Verdict{Questions: s.questions, Undecided: s.undecided}
}

// visit reports whether the search had not been there yet.
func (s *search) visit(federate int, deadline tm.Bound, via int) (first bool) {
	v := &s.visits[federate]
	if first = v.number != s.number; first || v.deadline.Less(deadline) {
		*v = visit{number: s.number, deadline: deadline, via: via}
		s.queue = append(s.queue, federate)
	}
	return first
}

// findBlocker returns a hosted federate that may still send something for the round, and to whom.
func (f *Finder) findBlocker(root int) (blocker, via int) {
	s := &f.search
	// Those who send to everyone reach the root directly, which has the latest deadline of all. The last
	// blocker is the likeliest, and those with high indexes tend to ask last.
	for range f.everyone {
		if c := f.everyone[len(f.everyone)-1-s.cursor]; c.From != root && f.blocks(c, root) {
			return c.From, root
		}
		s.cursor = (s.cursor + 1) % len(f.everyone)
	}
	for i := 0; i < len(s.queue); i++ {
		to := s.queue[i]
		for _, c := range f.graph.In[to] {
			if !f.federation.Hosted(c.From) {
				f.question(c, to)
			} else if f.blocks(c, to) {
				return c.From, to
			}
		}
		for _, c := range f.everyoneDirect {
			f.question(c, to)
		}
	}
	return reach.Nobody, reach.Nobody
}

// blocks reports whether a hosted sender may send by its receiver's deadline of its own accord. If it
// would do so only in answer to a message, the search goes on from there.
func (f *Finder) blocks(c tm.Channel, to int) bool {
	s := &f.search
	sender, deadline := f.federation.State(c.From), s.visits[to].deadline
	switch {
	case !deadline.Less(reach.Promise(c, sender.Next)):
		if !sender.Iterates || sender.Next != s.instant {
			return true
		}
		if s.visit(c.From, s.instant, to) {
			s.group = append(s.group, c.From)
		}
	case !sender.Wakes || deadline.Less(reach.Promise(c, sender.Clock)):
	case c.Lookahead > 0:
		s.visit(c.From, tm.After(deadline.Time-c.Lookahead), to)
	case sender.Open:
		s.visit(c.From, tm.After(deadline.First()-1), to)
	default:
		s.visit(c.From, deadline, to)
	}
	return false
}

// question notes a direct sender that is not known to be past its receiver's deadline. Each receiver
// must hear that for itself, behind the sender's messages to it.
func (f *Finder) question(c tm.Channel, to int) {
	s, key := &f.search, [2]int{c.From, to}
	h, deadline := f.hearings[key], s.visits[to].deadline
	if h == nil {
		h = &hearing{promise: reach.Promise(c, f.federation.Floor(c.From)), asked: tm.Never(), undecided: tm.Never()}
		f.hearings[key] = h
	}
	if deadline.Less(h.promise) {
		return
	}
	if s.awaited = c.From; deadline.Less(h.asked) {
		h.asked = deadline
		s.questions = append(s.questions, Question{c.From, to, deadline})
	}
	if deadline == s.instant && h.undecided == deadline {
		s.undecided = c.From
	}
}

// findUpstream returns one of those found iterating that the root can't send to for the instant, even
// through others. That one is in an earlier group.
func (f *Finder) findUpstream(root int) int {
	s := &f.search
	visited := len(s.queue)
	defer func() { s.queue = s.queue[:visited] }()
	s.queue, s.visits[root].reached = append(s.queue, root), true
	for i := visited; i < len(s.queue); i++ {
		for _, c := range f.graph.Out[s.queue[i]] {
			if s.instant.Less(reach.Promise(c, s.instant)) {
				continue
			}
			if c.To == reach.Everyone {
				return reach.Nobody
			}
			if v := &s.visits[c.To]; v.number == s.number && v.deadline == s.instant && !v.reached {
				s.queue, v.reached = append(s.queue, c.To), true
			}
		}
	}
	for _, member := range s.group {
		if !s.visits[member].reached {
			return member
		}
	}
	return reach.Nobody
}
