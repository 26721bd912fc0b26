package endpoint

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/fedsim-rti/fedsim/internal/federation/reach"
	"github.com/fedsim-rti/fedsim/internal/federation/rounds"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti/tm"
)

// mostBlamed is how many federates the error of an iteration names.
const mostBlamed = 8

// hostView is a host as a rounds.Federation.
type hostView struct {
	members []*Endpoint
	roster  *Roster
}

func (v hostView) Hosted(i int) bool    { return v.members[i] != nil }
func (v hostView) Floor(i int) tm.Bound { return v.roster.floors().Floor[i] }

func (v hostView) State(i int) rounds.State {
	e := v.members[i]
	local := e.local()
	return rounds.State{
		Clock: e.rules.Clock, Next: local.Next, Wakes: local.Wakes, Iterates: e.rules.Iterates(),
		Open: e.rules.Pending.GetKind() == pb.AdvanceKind_ADVANCE_KIND_NEXT_EVENT,
	}
}

// wantRound is told of an endpoint that has begun to wait for a round, or does so as an epoch begins.
func (h *Host) wantRound(e *Endpoint) {
	if h.rounds == nil {
		h.rounds = rounds.New(e.roster.channels, hostView{h.members, e.roster})
	}
	h.rounds.Wants(e.self)
}

// RoundDue reports whether a federate may be waiting only for Iterate. Ask after every input to an endpoint.
func (h *Host) RoundDue() bool {
	return h.rounds != nil && h.rounds.Due() && h.running == len(h.hosted)
}

// Iterate grants the rounds that have come. A group gets its grants in one go, so that what one member
// sends in a round can't reach another in the same round.
func (h *Host) Iterate(emit Emit) {
	for h.RoundDue() {
		waiter, verdict := h.rounds.Next()
		for _, q := range verdict.Questions {
			e := h.members[q.To]
			e.begin()
			e.send(e.roster.members[q.From].GetId(), Envelope{Kind: Watch, Sync: tm.Sync{Promise: q.Deadline}})
			emit(e.id, e.out, nil)
		}
		if e := h.members[waiter]; verdict.Undecided != reach.Nobody {
			emit(e.id, Output{}, pb.Errorf(pb.ErrorCode_ERROR_CODE_MISMATCH, "federate %q can't iterate at %v, since %q runs its own endpoint, "+
				"has zero lookahead, and waits for its next event in the available form: let the daemon host that one",
				e.name, e.instant(), e.roster.members[verdict.Undecided].GetName()))
		}
		if len(verdict.Group) > 0 {
			h.grantRound(verdict.Group, emit)
		}
	}
}

// instant is the time at which the federate waits for a round.
func (e *Endpoint) instant() time.Duration { return time.Duration(e.rules.Pending.GetTimeNs()) }

func (h *Host) grantRound(group []int, emit Emit) {
	converged, outOfRounds := true, false
	for _, i := range group {
		e := h.members[i]
		converged = converged && e.rules.Converged && e.inbox.earliest() > e.instant()
		outOfRounds = outOfRounds || e.rules.OutOfRounds()
	}
	if slices.Sort(group); outOfRounds && !converged {
		h.giveUp(group, emit)
		return
	}
	for _, i := range group {
		emit(h.members[i].id, h.members[i].takeRound(converged), nil)
	}
}

// takeRound answers the pending request, with a round or with the end of the iteration.
func (e *Endpoint) takeRound(converged bool) Output {
	e.begin()
	local, round := e.local(), e.rules.RoundsHad()
	if converged {
		local.Next = tm.After(local.Next.Time)
	} else {
		round++
	}
	e.answer(local)
	if e.out.Grant.Round, e.out.Grant.Converged = round, converged; !converged {
		e.rules.Round = round
		return e.end()
	}
	// Others need not wait for its next step to learn that it is done with the instant.
	if e.module != nil {
		e.apply(e.module.Report(e.local(), nil))
	}
	e.host.settle(e, false)
	return e.end()
}

// giveUp ends those of a group that have had all their rounds.
func (h *Host) giveUp(group []int, emit Emit) {
	var causes []string
	for _, i := range group {
		e := h.members[i]
		if !e.rules.Converged {
			causes = append(causes, fmt.Sprintf("%q has not converged", e.name))
		}
		for _, l := range e.inbox.all() {
			if m := l.message; !m.GetReceiveOrder() && l.time() <= e.instant() {
				causes = append(causes, fmt.Sprintf("%q still sends to %q", m.GetFrom(), e.name))
			}
		}
	}
	slices.Sort(causes)
	if causes = slices.Compact(causes); len(causes) > mostBlamed {
		causes = append(causes[:mostBlamed], fmt.Sprintf("and %d more", len(causes)-mostBlamed))
	}
	for _, i := range group {
		if e := h.members[i]; e.rules.OutOfRounds() {
			emit(e.id, Output{}, pb.Errorf(pb.ErrorCode_ERROR_CODE_NOT_CONVERGED,
				"the iteration at %v has not converged after round %d, the last that %q allows: %s: "+
					"send only what has changed by more than a tolerance, damp the changes, or allow more rounds",
				e.instant(), e.rules.RoundsHad(), e.name, strings.Join(causes, ", ")))
		}
	}
}

// reportRound adds the federate's part in an iteration to its report.
func (e *Endpoint) reportRound(report *pb.EndpointReport) {
	switch {
	case e.rules.Iterates():
		report.Round = e.rules.RoundsHad() + 1
		if other := e.host.rounds.WaitsFor(e.self); other != reach.Nobody {
			report.RoundWaitsFor = e.roster.members[other].GetName()
		}
	case !e.Waiting():
		report.Round = e.rules.Round
	}
}
