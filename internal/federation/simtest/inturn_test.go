package simtest

import (
	"slices"

	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// turns runs programs one at a time, by the words of docs/reference/iteration.md.
type turns struct {
	programs []*program
	waits    []*pb.Advance // nil once it has resigned
	inboxes  [][]*pb.Message
	rounds   map[[2]int64]uint32 // by program and time
	now      int64
}

func inTurn(programs []*program) []*program {
	t := &turns{programs: programs, waits: make([]*pb.Advance, len(programs)), inboxes: make([][]*pb.Message, len(programs)), rounds: map[[2]int64]uint32{}}
	for i := range programs {
		t.resume(i, &pb.Grant{})
	}
	for ; t.now < couplingEnd; t.now++ {
		for t.repeat() || t.round() {
		}
		for i, asked := range t.waits {
			if asked.GetKind() == toTime && asked.GetTimeNs() == t.now || asked.GetKind() == nextEvent && t.hasMessage(i) {
				t.resume(i, &pb.Grant{TimeNs: t.now, Open: true, Messages: t.take(i)})
			}
		}
	}
	return programs
}

// lookahead is that of the channel between two programs, or negative if there is none.
func (t *turns) lookahead(from, to int) int64 {
	join := t.programs[from].join
	switch i := slices.IndexFunc(join.GetChannels(), func(c *pb.Channel) bool { return c.GetTo() == name(to) }); {
	case i >= 0:
		return join.GetChannels()[i].GetLookaheadNs()
	case from != to && (len(join.GetChannels()) == 0 || t.programs[to].role == watcher):
		return join.GetLookaheadNs()
	}
	return -1
}

func (t *turns) resume(i int, grant *pb.Grant) {
	step := t.programs[i].react(grant)
	t.waits[i] = step.GetAdvance()
	for _, m := range step.GetSends() {
		m.From = name(i)
		for to := range t.programs {
			if t.lookahead(i, to) >= 0 {
				t.inboxes[to] = append(t.inboxes[to], m)
			}
		}
	}
}

func (t *turns) isDue(m *pb.Message) bool { return m.GetTimeNs() <= t.now }
func (t *turns) hasMessage(i int) bool    { return slices.ContainsFunc(t.inboxes[i], t.isDue) }

func (t *turns) take(i int) []*pb.Message {
	due := slices.DeleteFunc(slices.Clone(t.inboxes[i]), func(m *pb.Message) bool { return !t.isDue(m) })
	t.inboxes[i] = slices.DeleteFunc(t.inboxes[i], t.isDue)
	return due
}

func (t *turns) repeat() bool {
	for i, asked := range t.waits {
		if asked.GetKind() == nextEventAvailable && t.hasMessage(i) {
			t.resume(i, &pb.Grant{TimeNs: t.now, Messages: t.take(i)})
			return true
		}
	}
	return false
}

func (t *turns) iterates(i int) bool {
	return t.waits[i].GetKind() == iterate && t.waits[i].GetTimeNs() == t.now
}

// reaches reports whether a message for now from one program could lead to one for another.
func (t *turns) reaches(from, to int, seen map[int]bool) bool {
	if seen[from] || !t.iterates(from) && t.waits[from].GetKind() != nextEventAvailable {
		return false
	}
	seen[from] = true
	for next := range t.programs {
		if t.lookahead(from, next) == 0 && (next == to || t.reaches(next, to, seen)) {
			return true
		}
	}
	return false
}

// group returns those who iterate together with a program, or nil if it has to wait for another group.
func (t *turns) group(i int) (group []int) {
	for other := range t.programs {
		switch {
		case !t.iterates(other) || other != i && !t.reaches(other, i, map[int]bool{}):
		case other != i && !t.reaches(i, other, map[int]bool{}):
			return nil
		default:
			group = append(group, other)
		}
	}
	return group
}

func (t *turns) round() bool {
	var group []int
	for i := range t.programs {
		if group == nil && t.iterates(i) {
			group = t.group(i)
		}
	}
	converged := !slices.ContainsFunc(group, func(i int) bool { return !t.waits[i].GetConverged() || t.hasMessage(i) })
	var grants []*pb.Grant
	for _, i := range group {
		if !converged {
			t.rounds[[2]int64{int64(i), t.now}]++
		}
		grants = append(grants, &pb.Grant{TimeNs: t.now, Open: converged, Converged: converged, Round: t.rounds[[2]int64{int64(i), t.now}], Messages: t.take(i)})
	}
	for n, i := range group {
		t.resume(i, grants[n])
	}
	return group != nil
}
