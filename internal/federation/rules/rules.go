// Package rules decides which of a federate's requests are legal.
//
// Its verdict depends only on the federate's own requests and grants, never on what its module
// happens to have promised, so it is the same in every run. The endpoint enforces it; the Go SDK
// keeps a copy, so that it can refuse a send on the spot.
package rules

import (
	"time"

	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti/tm"
)

// Rules is one federate's standing.
type Rules struct {
	name    string
	aliases []string
	own     map[string]bool // the aliases

	Regulating, Constrained bool
	Observer                bool
	outlets                 []outlet
	byName                  map[string]int // nil if the only outlet leads to everyone
	strictest               outlet         // has the largest lookahead and hold of any
	zeroLookahead           bool           // some outlet has

	// Clock is open after a grant that leaves nothing more to do at its time.
	Clock    tm.Bound
	Pending  *pb.Advance
	Finished bool
	// Placing and Catching say what a pending Retime must wait for: a time that is in nobody's
	// past, and GALT reaching the clock.
	Placing, Catching bool
	// Round is the last of an iteration that it has had at its clock, and Converged what its request for the next says.
	Round     uint32
	Converged bool
	// Asynchronous is set once it has made an Interjection.
	Asynchronous bool
	anyTime      bool

	objects   objects
	published published
	sent      uint64 // messages of those two kinds

	subscriptions subscriptions

	begun     bool // it has sent or advanced, so it is too late to restore it
	restoring bool // its channels may have changed, and the cut that makes them known has yet to come
	resuming  bool // it has yet to repeat the advance during which it was saved
}

// New returns the standing of a federate that has just joined, with its clock at 0.
func New(join *pb.Join) *Rules {
	r := &Rules{
		name: join.GetName(), aliases: join.GetAliases(), own: map[string]bool{},
		Regulating: !join.GetNotRegulating() && !join.GetObserver(), Constrained: !join.GetNotConstrained(), Observer: join.GetObserver(),
	}
	for _, alias := range r.aliases {
		r.own[alias] = true
	}
	if len(join.GetChannels()) == 0 {
		r.outlets = []outlet{{lookahead: time.Duration(join.GetLookaheadNs())}}
	} else {
		r.byName = map[string]int{}
	}
	for _, c := range join.GetChannels() {
		r.addOutlet(c)
	}
	r.sumUpOutlets()
	return r
}

func (r *Rules) refuse(code pb.ErrorCode, format string, args ...any) *pb.Error {
	return pb.Errorf(code, "federate %q "+format, append([]any{r.name}, args...)...)
}

func (r *Rules) isOwn(name string) bool { return name == r.name || r.own[name] }

// Subscribed reports whether the federate wants a topic.
func (r *Rules) Subscribed(topic string) bool { return r.subscriptions.topics[topic] }

// Weight estimates the bytes of the federate's objects, published messages, subscriptions and channels.
func (r *Rules) Weight() int {
	return r.objects.footprint() + r.published.bytes + r.subscriptions.weight() + (pb.MaxName+64)*len(r.outlets)
}

// Check returns a *pb.Error if a step is not legal now. It sets the sender of the step's messages,
// and the time of those that ask for the earliest.
func (r *Rules) Check(step *pb.Step) error {
	if err := r.checkRestore(step); err != nil {
		return err
	}
	if r.Observer && (len(step.GetSends())+len(step.GetRestore()) > 0 || step.GetAdvance().GetRetime().GetRegulating()) {
		return r.refuse(pb.ErrorCode_ERROR_CODE_OUT_OF_TURN, "is an observer, so it can't send, regulate or be restored: join as an ordinary federate")
	}
	weight := 0
	var draft draft
	for _, m := range step.GetSends() {
		if err := r.checkSend(m, &draft); err != nil {
			return err
		}
		weight += m.Weight()
	}
	if weight > pb.MaxStep {
		return r.refuse(pb.ErrorCode_ERROR_CODE_LIMIT, "sent %d bytes in one step, and the limit is %d MiB: use several steps", weight, pb.MaxStep>>20)
	}
	if err := r.checkSubscriptions(step); err != nil {
		return err
	}
	if advance := step.GetAdvance(); advance != nil {
		return r.checkAdvance(advance, &draft)
	}
	return nil
}

func (r *Rules) checkAdvance(advance *pb.Advance, d *draft) error {
	kind, to := advance.GetKind(), time.Duration(advance.GetTimeNs())
	switch {
	case r.Pending != nil:
		return r.refuse(pb.ErrorCode_ERROR_CODE_OUT_OF_TURN, "asked to advance while it still waits for a grant: wait for that first")
	case kind <= pb.AdvanceKind_ADVANCE_KIND_UNSPECIFIED || kind > pb.AdvanceKind_ADVANCE_KIND_ITERATE:
		return r.refuse(pb.ErrorCode_ERROR_CODE_MALFORMED, "asked for an advance of kind %d, which is unknown: give one of AdvanceKind", kind)
	case r.Finished && (kind == pb.AdvanceKind_ADVANCE_KIND_RETIME || kind == pb.AdvanceKind_ADVANCE_KIND_RECEIVE):
		return r.refuse(pb.ErrorCode_ERROR_CODE_OUT_OF_TURN, "has finished, and can't take part again: resign and join anew")
	case kind == pb.AdvanceKind_ADVANCE_KIND_RETIME:
		return r.checkRetime(advance.GetRetime(), d)
	case Timed(kind) && to < r.Clock.Time:
		return r.refuse(pb.ErrorCode_ERROR_CODE_IN_THE_PAST, "asked to advance to %v, but its clock is already at %s: ask for that or later", to, show(r.Clock.Time))
	case kind == pb.AdvanceKind_ADVANCE_KIND_ITERATE:
		return r.checkIterate(to)
	case kind == pb.AdvanceKind_ADVANCE_KIND_WINDOW && r.Regulating && r.zeroLookahead:
		return r.refuse(pb.ErrorCode_ERROR_CODE_LOOKAHEAD, "asked for a window with zero lookahead: declare a positive one, or use next event requests")
	}
	return nil
}

// Timed reports whether an advance of this kind is to a time.
func Timed(kind pb.AdvanceKind) bool {
	return kind == pb.AdvanceKind_ADVANCE_KIND_WINDOW || kind == pb.AdvanceKind_ADVANCE_KIND_ITERATE ||
		kind >= pb.AdvanceKind_ADVANCE_KIND_TIME && kind <= pb.AdvanceKind_ADVANCE_KIND_NEXT_EVENT_AVAILABLE
}

// StopsAtMessages reports whether an advance of this kind ends at a message that comes before its time.
func StopsAtMessages(kind pb.AdvanceKind) bool {
	return kind == pb.AdvanceKind_ADVANCE_KIND_WINDOW || kind == pb.AdvanceKind_ADVANCE_KIND_NEXT_EVENT || kind == pb.AdvanceKind_ADVANCE_KIND_NEXT_EVENT_AVAILABLE
}

// Reach is the clock that an advance of a timed kind leaves, if it is granted at t.
func Reach(kind pb.AdvanceKind, t time.Duration) tm.Bound {
	if kind == pb.AdvanceKind_ADVANCE_KIND_TIME || kind == pb.AdvanceKind_ADVANCE_KIND_NEXT_EVENT {
		return tm.After(t)
	}
	return tm.At(t)
}

func show(t time.Duration) string {
	if t == tm.Forever {
		return "infinity"
	}
	return t.String()
}

// Apply records a step that has passed Check.
func (r *Rules) Apply(step *pb.Step) {
	if advance := step.GetAdvance(); Timed(advance.GetKind()) && !r.resuming { // or it is as it was saved, which its loop can't know
		r.Converged = advance.GetConverged()
	}
	r.applyRestore(step)
	for _, m := range step.GetSends() {
		r.applySend(m)
	}
	r.subscriptions.apply(step)
	if step.GetAdvance() == nil {
		return
	}
	r.Pending = step.GetAdvance()
	switch r.Pending.GetKind() {
	case pb.AdvanceKind_ADVANCE_KIND_FINISH:
		r.Finished = true
	case pb.AdvanceKind_ADVANCE_KIND_RETIME:
		r.retime(r.Pending.GetRetime())
	}
}

// Granted ends the pending advance, if any, and moves the clock.
func (r *Rules) Granted(clock tm.Bound) {
	if r.Clock.Less(clock) {
		r.Round = 0
	}
	r.Clock, r.Pending, r.Placing, r.Catching = r.Clock.Max(clock), nil, false, false
	r.restoring = false
	r.objects.fold(r.Clock.Time)
	r.published.pass(r.Clock.Time)
}
