package oracle

import (
	"fmt"
	"slices"

	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// galt is the least promise of those that can send to a federate. One that waits for its next
// event promises from the least of the time asked for, its earliest message and its own GALT, so
// promises are lowered until none changes. Messages that may or may not come count if doubtful is set.
func (f *Federation) galt(of *Member, doubtful bool) bound {
	galt, work := never, f.work[:0]
	for _, m := range f.present {
		if m.regulating {
			m.startLeast(doubtful)
			work = append(work, m)
		}
	}
	for i := 0; i < len(work); i++ {
		m := work[i]
		for _, to := range m.receivers {
			promise := to.promise(m.least)
			if to.Member == of {
				galt = earlier(galt, promise)
			}
			if to.regulating && promise.before(to.least) && to.wakeable() && to.lower(promise, doubtful) {
				work = append(work, to.Member)
			}
		}
	}
	f.work = work
	return galt
}

// startLeast finds when the federate would act if nobody sent it anything more.
func (m *Member) startLeast(doubtful bool) {
	m.least = m.sendingClock()
	switch instant := m.federation.instant; {
	case instant != nil && m.sharesRound(*instant):
		m.least = boundAt(*instant, true)
	case m.pending.GetKind() == iterate:
		m.least.open = false // it may send for that time after its round
	}
	if !m.wakeable() {
		return
	}
	m.lower(m.earliestMessage(doubtful), doubtful)
	if m.hasEventNow(doubtful) {
		m.lower(m.clock, doubtful)
	}
	if doubtful {
		m.least = earlier(m.least, m.federation.removal)
	}
}

func (m *Member) wakeable() bool { return m.constrained && wakes(m.pending.GetKind()) }

// lower allows for the federate being woken by a message, and reports whether that changes anything.
func (m *Member) lower(message bound, doubtful bool) bool {
	woken := later(m.clock, boundAt(message.time, message.open || !doubtful && opens(m.pending.GetKind())))
	lowered := woken.before(m.least)
	m.least = earlier(m.least, woken)
	return lowered
}

// earliestMessage is the time of the first message that waits for the federate's clock.
func (m *Member) earliestMessage(doubtful bool) bound {
	if m.over() || m.finished {
		return never
	}
	earliest := int64(Forever)
	waits := func(s *sent) bool { return !m.unordered(s) && s.GetTimeNs() >= m.until }
	for _, l := range m.inbox {
		if waits(l.sent) && (l.owed() || doubtful && (l.covered || m.Subscribes(l.GetTopic()))) {
			earliest = min(earliest, l.GetTimeNs())
		}
	}
	m.prepareDiscoveries()
	for _, v := range m.views {
		if !m.Subscribes(v.topic()) || v.next > 0 && !v.known() || v.mayMiss() && !doubtful {
			continue
		}
		for i := v.next; i < len(v.changes); i++ {
			merged := v.next == 0 && i < max(v.seen, v.mayMerge, v.forgotten-1)
			if c := v.changes[i]; waits(c) && (doubtful || !c.mayBeLost && !merged) {
				earliest = min(earliest, c.GetTimeNs())
			}
		}
		if doubtful && v.orphaned && waits(v.last()) {
			earliest = min(earliest, max(v.soonest, m.until))
		}
	}
	return bound{time: earliest}
}

// hasEventNow reports whether a discovery or a straggler may stop the federate at its own clock.
// It follows earliestMessage.
func (m *Member) hasEventNow(doubtful bool) bool {
	for _, v := range m.views {
		s := m.subscription(v.topic())
		if s == nil || v.last().GetReceiveOrder() {
			continue
		}
		found := v.mustMerge > 0 && v.mustMerge >= v.forgotten && !v.mayMiss()
		if s.fresh && (found || doubtful && v.mayMerge > 0) || doubtful && slices.ContainsFunc(v.changes[v.next:], m.straggles) {
			return true
		}
	}
	return doubtful && slices.ContainsFunc(m.inbox, func(l letter) bool { return m.straggles(l.sent) && (l.covered || m.Subscribes(l.GetTopic())) })
}

// answer is what a QUERY may say. The ends of a range differ only if a message is in doubt, if others
// have moved on since the cut, or in being open.
type answer struct {
	galt, lits [2]bound
	account    account
}

func (m *Member) answerNow() *answer {
	a := &answer{account: m.account}
	for i, doubtful := range []bool{true, false} {
		a.galt[i] = m.federation.galt(m, doubtful)
		a.lits[i] = earlier(a.galt[i], m.earliestMessage(doubtful))
	}
	return a
}

func (m *Member) checkQuery(grant *pb.Grant) error {
	if m.pending.GetKind() != query {
		return nil
	}
	if m.answer == nil {
		m.federation.writeOff()
		return m.answerNow().check(grant)
	}
	now := m.answerNow() // others may have moved on since the cut
	m.answer.galt[1], m.answer.lits[1] = now.galt[1], now.lits[1]
	if now.account.check(grant.GetTally()) == nil {
		m.answer.account = now.account
	}
	return m.answer.check(grant)
}

func (a *answer) check(grant *pb.Grant) error {
	if galt := boundOf(grant.GetGalt()); galt.before(a.galt[0]) || a.galt[1].before(galt) {
		return fmt.Errorf("its GALT should be within %v", a.galt)
	}
	if lits := boundOf(grant.GetLits()); lits.before(a.lits[0]) || a.lits[1].before(lits) {
		return fmt.Errorf("its LITS should be within %v", a.lits)
	}
	return a.account.check(grant.GetTally())
}
