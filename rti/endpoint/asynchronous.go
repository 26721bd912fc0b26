package endpoint

import (
	"slices"
	"time"

	"github.com/fedsim-rti/fedsim/internal/federation/rules"
	"github.com/fedsim-rti/fedsim/internal/federation/topics"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti/tm"
)

// Interject is for the daemon, and not for federates' authors. It is Step for what only a hosted federate that does not take turns may ask.
func (e *Endpoint) Interject(request rules.Interjection) (Output, error) {
	if e.cut != nil && request.Kind > rules.Resubscribe {
		panic("endpoint: a change of timing during a cut")
	}
	e.rules.Interject(request.Kind)
	if request.Kind == rules.Flush {
		return e.flush(request.Time)
	}
	step := &pb.Step{Subscribe: request.Subscribe, Unsubscribe: request.Unsubscribe, SubscribeMatching: request.Match, UnsubscribeMatching: request.Unmatch}
	if err := e.rules.Check(step); err != nil {
		return Output{}, err
	}
	e.begin()
	e.resubscribe(step)
	e.rules.Apply(step)
	if e.out.WantCut = request.Kind == rules.StopRegulating; e.cut == nil {
		e.dispatch(nil)
	}
	return e.end(), nil
}

// Bounds is for the daemon, and not for federates' authors. It gives GALT and LITS without a cut, and changes no result. They are
// exact if every member is hosted. Otherwise they may lag, and asking twice between steps gets a cut at the next tick.
func (e *Endpoint) Bounds() (galt, lits tm.Bound) {
	galt = e.galt()
	e.stall.queries++
	return galt, galt.Min(tm.At(e.inbox.earliest()))
}

func (e *Endpoint) galt() tm.Bound {
	if e.host != nil && e.host.clock != nil {
		return e.host.clock.GALT(e.self)
	}
	return e.safe
}

// isPolling reports whether the federate keeps asking for a GALT that only a cut is sure to move.
func (e *Endpoint) isPolling() bool {
	return e.stall.queries > 1 && e.host != nil && e.host.clock == nil
}

func (e *Endpoint) flush(to time.Duration) (Output, error) {
	galt := e.galt()
	if clock := e.rules.Clock.Time; e.rules.Constrained && to > clock {
		to = max(min(to, galt.Time, e.inbox.earliest()), clock)
	}
	step := &pb.Step{Advance: &pb.Advance{Kind: pb.AdvanceKind_ADVANCE_KIND_TIME_AVAILABLE, TimeNs: int64(to)}}
	if err := e.rules.Check(step); err != nil {
		return Output{}, err
	}
	stuck := to == e.rules.Clock.Time
	if e.flushing = true; e.central() != nil {
		e.safe = e.safe.Max(galt)
	}
	output, err := e.Step(step)
	if stuck {
		e.stall.queries += 2
	}
	return output, err
}

// deliverAtOnce gives an asynchronous federate what needs no time to pass.
func (e *Endpoint) deliverAtOnce() {
	if !e.rules.Listening() || !e.inbox.anyAtOnce() {
		return
	}
	horizon, due := e.reach(pb.AdvanceKind_ADVANCE_KIND_POLL, tm.Local{})
	before := e.local()
	if messages := e.recordTaken(e.inbox.take(due, horizon), pb.AdvanceKind_ADVANCE_KIND_POLL); e.convert(messages) {
		e.out.Deliveries = messages
	}
	if e.local() != before { // a message that came too late for time order had woken it
		e.dispatch(nil)
	}
}

// withoutWaking keeps what a subscription has found from ending a request sooner, since the
// federate has made promises on the strength of that request.
func (e *Endpoint) withoutWaking(found *topics.Found) {
	for _, object := range found.Objects {
		object.ReceiveOrder = true
	}
	if local := e.local(); local.Wakes || e.flushing {
		found.Ahead = slices.DeleteFunc(found.Ahead, func(entry topics.Entry) bool { return entry.Time() < local.Next.Time })
	}
}

// flushed has the published messages that a flush has delivered ahead of the horizon, so that a
// later subscription does not find them again.
type flushed struct {
	numbers map[uint64]bool
	byTime  topics.Queue[uint64]
}

func (f *flushed) add(l queuedMessage) {
	mark(&f.numbers, l.number)
	f.byTime.Push(l.time(), l.number, l.number)
}

func (f *flushed) pass(horizon time.Duration) {
	for f.byTime.Earliest() < horizon {
		delete(f.numbers, f.byTime.Pop())
	}
}
