package federate

import (
	"context"
	"fmt"
	"slices"
	"time"

	"go.uber.org/zap"

	"github.com/fedsim-rti/fedsim/internal/federation/rules"
	"github.com/fedsim-rti/fedsim/internal/federation/wire"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// All here is called with the federate's lock held.

// stepParts is a step, as a value that need not be allocated.
type stepParts struct {
	sends         []*pb.Message
	weight        int
	subscriptions *pb.Step // has only the changes to them, if any
	restore       []byte
	advance       *pb.Advance
}

func (p *stepParts) encode(into *pb.Step) *pb.Step {
	*into = pb.Step{Sends: p.sends, Restore: p.restore, Advance: p.advance}
	if s := p.subscriptions; s != nil {
		into.Subscribe, into.Unsubscribe, into.Inputs = s.Subscribe, s.Unsubscribe, s.Inputs
		into.SubscribeMatching, into.UnsubscribeMatching = s.SubscribeMatching, s.UnsubscribeMatching
	}
	return into
}

func poll() *pb.Advance { return &pb.Advance{Kind: pb.AdvanceKind_ADVANCE_KIND_POLL} }

func (f *Federate) check(step *pb.Step) error {
	if err := f.Err(); err != nil {
		return err
	}
	return f.rules.Check(step)
}

// step sends what is queued with an advance, and returns the grant with any messages held back.
// If a message is refused the others are sent, and the advance is not made.
func (f *Federate) step(ctx context.Context, parts stepParts) (*pb.Grant, error) {
	if err := f.check(&pb.Step{Advance: parts.advance, Restore: parts.restore}); err != nil {
		return nil, err
	}
	if len(parts.restore) > 0 {
		f.rules.Apply(&pb.Step{Restore: parts.restore})
	}
	if err := f.confirm(ctx); err != nil {
		return nil, err
	}
	sends, weight := f.takeUnsent()
	parts.sends, parts.weight = sends, weight+len(parts.restore)
	grant, err := f.exchange(ctx, parts)
	if len(sends) == 0 || f.refusal(err) == nil {
		return grant, err
	}
	if err := f.salvage(ctx, sends); err != nil {
		return nil, err
	}
	parts.sends = nil
	return f.exchange(ctx, parts)
}

// exchange makes one step and waits for its answer.
func (f *Federate) exchange(ctx context.Context, parts stepParts) (*pb.Grant, error) {
	advance := f.heedHeld(parts.advance)
	long := rules.Timed(advance.GetKind()) || advance.GetKind() == pb.AdvanceKind_ADVANCE_KIND_RECEIVE
	f.ledger.ask(len(parts.sends)+len(parts.restore) > 0 || parts.subscriptions != nil || advance.GetRetime() != nil)
	if err := f.submit(ctx, &parts); err != nil {
		return nil, err
	}
	f.ownsGrant = f.ownsMessages()
	var grant *pb.Grant
	var err error
	if long {
		grant, err = f.awaitUnlocked(ctx, advance)
	} else {
		grant, err = f.awaitGrant(ctx, advance.GetKind())
	}
	if err != nil {
		return nil, err
	}
	f.rules.Apply(&pb.Step{Advance: advance})
	f.granted(grant.GetTimeNs(), grant.GetOpen())
	if from := time.Duration(grant.GetSubscribedFromNs()); from > 0 {
		f.subscribedFrom = from
		f.config.Logger.Warn("a new subscription misses messages that were dropped while the federate was far behind",
			zap.String("federate", f.Name()), zap.Duration("complete from", from))
	}
	if f.direct == nil || advance.GetKind() == pb.AdvanceKind_ADVANCE_KIND_QUERY { // whose cut leaves nothing in transit
		f.ledger.inDoubt.Store(f.ledger.flushed.Load() + int64(len(f.unsent)))
	}
	if f.held != nil {
		grant.Messages, f.held = append(f.held, grant.GetMessages()...), nil
	}
	return grant, nil
}

// heedHeld changes an advance that would wait although the federate has messages for it.
func (f *Federate) heedHeld(advance *pb.Advance) *pb.Advance {
	switch kind := advance.GetKind(); {
	case len(f.held) == 0:
	case kind == pb.AdvanceKind_ADVANCE_KIND_RECEIVE:
		advance.Kind = pb.AdvanceKind_ADVANCE_KIND_POLL
	case rules.StopsAtMessages(kind) && f.holdsTimed():
		advance.TimeNs = min(advance.GetTimeNs(), int64(f.Now())) // the objects that a subscription found are the next event
	}
	return advance
}

func (f *Federate) holdsTimed() bool {
	return slices.ContainsFunc(f.held, func(m *pb.Message) bool { return !m.GetReceiveOrder() })
}

func (f *Federate) granted(ns int64, open bool) {
	f.rules.Granted(wire.BoundAt(ns, open))
	f.now.Store(int64(f.rules.Clock.Time))
}

// awaitUnlocked lets other goroutines send meanwhile, as the grant may depend on what they have to say.
func (f *Federate) awaitUnlocked(ctx context.Context, advance *pb.Advance) (*pb.Grant, error) {
	f.rules.Pending = advance
	f.mu.Unlock()
	defer func() {
		f.mu.Lock()
		f.rules.Pending = nil
	}()
	if f.meanwhile != nil {
		f.meanwhile()
	}
	return f.awaitGrant(ctx, advance.GetKind())
}

// waiting reports whether another goroutine waits for a grant.
func (f *Federate) waiting() bool { return f.rules.Pending != nil }

func (f *Federate) awaitGrant(ctx context.Context, kind pb.AdvanceKind) (*pb.Grant, error) {
	if f.direct == nil {
		f.pollForGrant()
	} else if !f.direct.spin(kind) {
		defer f.direct.mesh.Poll() // so that peers stop ringing once it is awake
	}
	reply, err := f.await(ctx)
	if err != nil {
		return nil, err
	}
	grant := reply.GetGrant()
	if grant == nil {
		return nil, fmt.Errorf("the RTI answered an advance of federate %q with something other than a grant", f.Name())
	}
	if f.direct != nil && f.config.Pace > 0 { // the daemon paces a hosted federate
		f.keepPace(ctx, grant)
	}
	if ctx.Err() != nil {
		f.giveUp(context.Cause(ctx))
		return nil, context.Cause(ctx)
	}
	return grant, nil
}

func (f *Federate) keepPace(ctx context.Context, grant *pb.Grant) {
	if grant.GetRestored() {
		f.pace.Restart(time.Duration(grant.GetTimeNs()))
	}
	f.direct.mesh.Rest()
	if f.pace.Await(ctx, f.Done(), time.Duration(grant.GetTimeNs())) {
		f.direct.topUp(grant)
	}
}

// submit gives a step to the endpoint. Only a direct federate learns at once if it is refused.
func (f *Federate) submit(ctx context.Context, parts *stepParts) (err error) {
	if f.direct != nil {
		err = f.direct.step(ctx, parts.encode(&f.directStep), f.waiting())
		f.directStep = pb.Step{} // an endpoint keeps the parts, but not the whole
	} else if request := (&pb.SessionRequest{Request: &pb.SessionRequest_Step{Step: parts.encode(new(pb.Step))}}); parts.advance == nil {
		f.ledger.flushed.Add(int64(len(parts.sends)))
		f.request(request, parts.weight)
	} else {
		f.poller.written = f.requestAtOnce(request, parts.weight)
	}
	if err == nil {
		err = f.requests.AwaitRoom(ctx)
	}
	if err != nil && ctx.Err() != nil {
		f.giveUp(err) // part of what it said may be lost
	}
	return err
}
