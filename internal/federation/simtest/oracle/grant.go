package oracle

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// Granted checks the answer to the federate's advance. Its first grant stands for Joined.
func (m *Member) Granted(grant *pb.Grant) error {
	clock := boundAt(grant.GetTimeNs(), grant.GetOpen())
	switch {
	case !m.started && clock != m.clock:
		return fmt.Errorf("the others were told that it starts at %v", m.clock)
	case !m.started:
		m.started = true
		return nil
	case m.pending == nil:
		return errors.New("it had asked for nothing")
	}
	if err := cmp.Or(m.checkClock(clock, grant.GetConverged()), m.checkUntil(clock, grant.GetUntilNs()), m.checkQuery(grant)); err != nil {
		return err
	}
	d := delivery{Member: m, grant: grant}
	if err := d.check(); err != nil {
		return err
	}
	asked, before := m.pending, m.until
	m.pending, m.clock = nil, clock
	if m.finished {
		return nil
	}
	m.reach(grant.GetUntilNs())
	if asked.GetKind() == iterate {
		return cmp.Or(m.checkNothingIsOverdue(), m.checkRound(asked, grant, d.first != nil))
	}
	if err := cmp.Or(m.checkNothingIsOverdue(), m.checkSafe(asked, before)); err != nil {
		return err
	}
	m.wasFree = false
	return nil
}

func (m *Member) reach(until int64) {
	if m.until = until; until != Forever {
		m.finiteUntil = until
		if !m.observer { // nobody's start may depend on it
			m.federation.latest = max(m.federation.latest, until)
		}
	} else if m.constrained {
		m.overAfter = min(m.overAfter, m.federation.messages)
	}
}

func (m *Member) checkClock(clock bound, converged bool) error {
	want := m.clock
	if kind := m.pending.GetKind(); hasTime(kind) {
		at := m.pending.GetTimeNs()
		if wakes(kind) {
			at = min(at, clock.time) // the messages have to justify this
		}
		want = later(want, boundAt(at, opens(kind) || converged))
	}
	if clock != want && !m.finished {
		return fmt.Errorf("its clock should be at %v", want)
	}
	return nil
}

func (m *Member) checkUntil(clock bound, until int64) error {
	kind, want := m.pending.GetKind(), max(m.until, clock.first())
	switch {
	case m.finished:
	case until < m.until:
		return fmt.Errorf("its until went back from %d", m.until)
	case kind != window && until != want:
		return fmt.Errorf("its until should be %d", want)
	case kind == window && until <= clock.time && until != Forever:
		return errors.New("its window is empty")
	case kind == window && until == Forever && clock != never:
		return errors.New("its window has no end, so whoever joins later is in its past")
	case kind == retime && m.askedIn == m.federation.epoch:
		return errors.New("it was retimed without a cut")
	}
	return nil
}

// checkSafe checks that nobody may still send for a time that the federate has just passed.
func (m *Member) checkSafe(asked *pb.Advance, before int64) error {
	if !m.constrained || m.until == before && !m.wasFree && (!hasTime(asked.GetKind()) || m.until <= m.orderedFrom) {
		return nil
	}
	passed := m.until
	if m.until == before {
		passed = m.clock.first()
	}
	if galt := m.federation.galt(m, false); galt.first() < passed {
		return fmt.Errorf("it has passed a promise: its GALT is %v", galt)
	}
	return nil
}

// checkNothingIsOverdue also forgets what can no longer come.
func (m *Member) checkNothingIsOverdue() error {
	for _, l := range m.inbox {
		if l.owed() && m.due(l.sent) {
			return fmt.Errorf("it should have been given %v, of %v", l.Message, l.sender)
		}
	}
	m.inbox = slices.DeleteFunc(m.inbox, func(l letter) bool {
		return l.GetTo() == "" && (!m.unordered(l.sent) && l.GetTimeNs() < m.until || l.GetReceiveOrder() && l.epoch < m.federation.epoch)
	})
	for _, v := range m.views {
		if missed := m.overdueChange(v); missed != nil {
			return fmt.Errorf("it should have been given %v, of %v", missed.Message, missed.sender)
		}
	}
	return nil
}

// due reports whether a message must have come by the last grant. Nothing is in transit after a cut.
func (m *Member) due(s *sent) bool {
	if m.unordered(s) {
		return s.epoch < m.federation.epoch
	}
	return s.GetTimeNs() < m.until
}
