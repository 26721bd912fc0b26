package endpoint

import (
	"errors"
	"slices"

	"github.com/fedsim-rti/fedsim/internal/federation/reach"
	"github.com/fedsim-rti/fedsim/internal/federation/rules"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti/tm"
)

// watch is a hosted endpoint's question to a direct one, on behalf of an iteration. No module can answer
// it: those who iterate promise nothing beyond their instant, and so hold every common bound there.
type watch struct {
	channel   tm.Channel // to the asker
	deadline  tm.Bound
	undecided bool // it has been told so
}

// takeWatch takes such a question, or an answer to one.
func (e *Endpoint) takeWatch(from int, envelope Envelope) error {
	promise := envelope.Sync.Promise
	switch {
	case (envelope.Kind == Watch) != (e.host == nil):
		return errors.New("a watch must go from a hosted endpoint to a direct one, and its answer back")
	case envelope.Kind == Watch:
		return e.addWatch(from, promise)
	case e.host.rounds == nil:
		return errors.New("an envelope answers a watch that nobody has sent")
	case envelope.Kind == Passed:
		e.host.rounds.Passed(from, e.self, promise)
	default:
		e.host.rounds.Undecided(from, e.self, promise)
	}
	return nil
}

// addWatch keeps one question for each asker, who repeats a later one once the earlier has its answer.
func (e *Endpoint) addWatch(from int, deadline tm.Bound) error {
	out, ok := e.graph.OutIndex(e.self, from)
	if !ok {
		return errors.New("a watch arrived for no channel")
	}
	w := watch{channel: e.graph.Out(e.self)[out], deadline: deadline}
	if i := slices.IndexFunc(e.watches, func(w watch) bool { return w.channel.To == from }); i < 0 {
		e.watches = append(e.watches, w)
	} else if deadline.Less(e.watches[i].deadline) {
		e.watches[i] = w
	}
	return nil
}

// answerWatches tells each asker once the federate's promise to it is beyond its deadline.
func (e *Endpoint) answerWatches() {
	local, kind := e.local(), e.rules.Pending.GetKind()
	woken := e.safe.Max(rules.Reach(kind, e.safe.Time)).Max(e.rules.Clock)
	floor, open := local.Floor(woken), e.watches[:0]
	for _, w := range e.watches {
		to := e.roster.members[w.channel.To].GetId()
		if promise := reach.Promise(w.channel, floor); w.deadline.Less(promise) {
			e.send(to, Envelope{Kind: Passed, Sync: tm.Sync{Promise: promise}})
			continue
		}
		if !w.undecided && kind == pb.AdvanceKind_ADVANCE_KIND_NEXT_EVENT_AVAILABLE && floor == w.deadline && floor != local.Next {
			w.undecided = true
			e.send(to, Envelope{Kind: Undecided, Sync: tm.Sync{Promise: floor}})
		}
		open = append(open, w)
	}
	e.watches = open
}
