package endpoint

import (
	"slices"
	"time"

	"github.com/fedsim-rti/fedsim/internal/federation/rules"
	"github.com/fedsim-rti/fedsim/internal/federation/wire"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti/tm"
)

// local describes the federate to its module. Next is also where its advance would be granted.
func (e *Endpoint) local() tm.Local {
	r := e.rules
	local := tm.Local{Next: r.Clock, Paced: e.paced && !r.Observer} // no round waits for an observer
	switch kind := r.Pending.GetKind(); {
	case r.Finished:
		return tm.Local{Next: tm.Never()}
	case e.target != nil:
		if local.Next = *e.target; r.Catching || r.Clock.Less(local.Next) {
			local.Need = local.Next
		}
	case rules.Timed(kind):
		t := time.Duration(r.Pending.GetTimeNs())
		local.Wakes = r.Constrained && r.Clock != tm.Never() && rules.StopsAtMessages(kind)
		if local.Wakes {
			t = max(min(t, e.inbox.earliest()), r.Clock.Time)
		}
		local.Need = rules.Reach(kind, t)
		local.Next = local.Need.Max(r.Clock)
		if kind == pb.AdvanceKind_ADVANCE_KIND_WINDOW {
			local.Need = tm.After(t)
		}
	}
	if !r.Constrained {
		local.Need = tm.Bound{}
	}
	return local
}

// grantable reports whether the pending advance has nothing left to wait for.
func (e *Endpoint) grantable(local tm.Local) bool {
	switch e.rules.Pending.GetKind() {
	case pb.AdvanceKind_ADVANCE_KIND_FINISH:
		return e.module == nil || e.module.Settled()
	case pb.AdvanceKind_ADVANCE_KIND_RECEIVE:
		return e.inbox.anyAtOnce()
	case pb.AdvanceKind_ADVANCE_KIND_ITERATE:
		return false // only its host can tell
	case pb.AdvanceKind_ADVANCE_KIND_QUERY, pb.AdvanceKind_ADVANCE_KIND_RETIME:
		return e.queried || e.target != nil && !local.Blocked(e.safe)
	}
	return !local.Blocked(e.safe)
}

// grant answers the pending advance, if it can be answered now.
func (e *Endpoint) grant() {
	if !e.Waiting() {
		return
	}
	local, clock := e.local(), e.central()
	if clock != nil {
		e.safe = e.safe.Max(clock.Safe(e.self))
	}
	if !e.grantable(local) {
		return
	}
	if clock != nil && e.paced {
		e.safe = e.safe.Max(clock.Far(e.self))
	}
	e.answer(local)
}

// answer grants the pending advance at local.Next.
func (e *Endpoint) answer(local tm.Local) {
	r, kind := e.rules, e.rules.Pending.GetKind()
	horizon, due := e.reach(kind, local)
	if e.flushing {
		due, e.flushing = tm.Forever, false
	}
	grant := &pb.Grant{
		TimeNs: int64(local.Next.Time), Open: local.Next.Open, UntilNs: int64(horizon.First()), Messages: e.recordTaken(e.inbox.take(due, horizon), kind),
		Restored: e.restored, SubscribedFromNs: int64(e.subscriptions.start),
	}
	r.Granted(local.Next)
	if kind == pb.AdvanceKind_ADVANCE_KIND_FINISH || kind == pb.AdvanceKind_ADVANCE_KIND_QUERY {
		grant.Statistics = e.counts.statistics(e.roster, e.module)
	}
	if kind == pb.AdvanceKind_ADVANCE_KIND_QUERY {
		e.answerQuery(grant)
	}
	e.target, e.stall, e.queried, e.restored, e.subscriptions.start = nil, stall{}, false, false, 0
	e.moved()
	e.host.changed(e)
	e.convert(grant.Messages)
	e.out.Grant = grant
}

// TopUp adds to the last grant, which has been held back for its federate's pace, the messages that
// have come since and need no time to pass. During a cut they are left for the next grant.
func (e *Endpoint) TopUp(grant *pb.Grant) Output {
	if e.begin(); e.Waiting() || e.cut != nil || !e.inbox.anyAtOnce() {
		return e.out
	}
	horizon, due := e.reach(pb.AdvanceKind_ADVANCE_KIND_POLL, tm.Local{})
	at := slices.IndexFunc(grant.GetMessages(), func(m *pb.Message) bool { return !m.GetReceiveOrder() })
	if at < 0 {
		at = len(grant.GetMessages())
	}
	if more := e.recordTaken(e.inbox.take(due, horizon), pb.AdvanceKind_ADVANCE_KIND_POLL); e.convert(more) {
		grant.Messages = slices.Insert(grant.GetMessages(), at, more...)
	}
	e.host.changed(e)
	return e.end()
}

// moved follows a change of the clock or the horizon.
func (e *Endpoint) moved() {
	for _, bound := range [...]tm.Bound{e.rules.Clock, e.inbox.horizon} {
		if bound != tm.Never() {
			e.reached = e.reached.Max(bound)
		}
	}
}

func (e *Endpoint) answerQuery(grant *pb.Grant) {
	galt, tally := e.safe, e.roster.members[e.self].GetTally() // exact, just after a cut
	if live := &e.counts.live; e.queried {
		galt, tally = e.host.clock.GALT(e.self), &pb.Tally{
			Sent: tally.GetSent() + live.sent, Delivered: tally.GetDelivered() + live.delivered, Undeliverable: tally.GetUndeliverable() + live.undeliverable,
		}
	}
	grant.Galt, grant.Lits, grant.Tally = wire.FromBound(galt), wire.FromBound(galt.Min(tm.At(e.inbox.earliest()))), tally
}

// reach returns the horizon after a grant, and the time before which messages go with it.
func (e *Endpoint) reach(kind pb.AdvanceKind, local tm.Local) (horizon tm.Bound, due time.Duration) {
	horizon = e.inbox.horizon.Max(local.Next)
	if kind == pb.AdvanceKind_ADVANCE_KIND_WINDOW {
		until := min(e.pause, local.Next.Add(e.longest).Time)
		if e.rules.Constrained {
			until = min(until, e.safe.First())
		}
		if until == tm.Forever {
			// Nobody can send to it now, but a federate may join, and needs a time to start at.
			// Doubling takes the clock any distance in a few windows.
			until = local.Next.Add(max(local.Next.Time, e.rules.Lookahead())).Time
		}
		horizon = horizon.Max(tm.At(max(until, tm.After(local.Next.Time).First())))
	}
	switch {
	case !e.rules.Constrained:
		return horizon, tm.Forever
	case rules.Timed(kind):
		return horizon, max(horizon.First(), tm.After(local.Next.Time).First())
	}
	return horizon, horizon.First() // if the clock stays, those that came too late for time order
}
