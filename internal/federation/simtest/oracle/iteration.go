package oracle

import (
	"errors"
	"fmt"

	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

const iterate = pb.AdvanceKind_ADVANCE_KIND_ITERATE

// lastRound is the latest round that a federate has had.
type lastRound struct {
	time   int64
	number uint32
	steps  int // of the whole federation by then. A group's grants come with no step between them.
}

func (m *Member) judgeIterate(v *Verdict, at int64) {
	v.refuseIf(m.finished || m.observer || !m.constrained, outOfTurn)
	v.refuseIf(at == Forever, malformed)
	v.refuseIf(at < m.clock.first(), inThePast)
}

// sharesRound reports whether the federate waits for a round at a time, or has only just been given one.
func (m *Member) sharesRound(at int64) bool {
	return m.pending.GetKind() == iterate && m.pending.GetTimeNs() == at ||
		m.round.number > 0 && m.round.time == at && m.round.steps == m.federation.steps
}

// checkRound checks the answer to an ITERATE, whose messages have been taken.
func (m *Member) checkRound(asked *pb.Advance, grant *pb.Grant, ordered bool) error {
	at, f := asked.GetTimeNs(), m.federation
	if m.round.time != at {
		m.round = lastRound{time: at}
	}
	if m.round.steps = f.steps; !grant.GetConverged() {
		m.round.number++
	}
	switch {
	case grant.GetRound() != m.round.number:
		return fmt.Errorf("its round should be %d", m.round.number)
	case grant.GetConverged() && (!asked.GetConverged() || ordered):
		return errors.New("it is told that all have converged, though it has not, or a message waited")
	}
	for _, l := range m.inbox {
		if l.owed() && !m.unordered(l.sent) && l.GetTimeNs() <= at {
			return fmt.Errorf("its round should have had %v, of %v", l.Message, l.sender)
		}
	}
	f.instant = &at
	defer func() { f.instant = nil }()
	if galt := f.galt(m, false); galt.first() <= at {
		return fmt.Errorf("its round is early: one who does not iterate may still send for %v", galt)
	}
	return nil
}
