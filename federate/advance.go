package federate

import (
	"context"
	"slices"
	"time"

	"github.com/fedsim-rti/fedsim/internal/federation/wire"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti/tm"
)

// Grant is the answer to an advance.
type Grant struct {
	// Time is where the federate's clock now is. Forever means that nothing more will ever come.
	Time time.Duration
	// Messages are those now due: any in receive order, and then by time, sender name and send order.
	Messages []Message
	// Until is a time before which every message has now been delivered.
	Until time.Duration
}

// Advance is the HLA's time advance request. It waits until nothing more can arrive for t or
// before, and returns all that did.
func (f *Federate) Advance(ctx context.Context, t time.Duration) (Grant, error) {
	return f.advanceTo(ctx, pb.AdvanceKind_ADVANCE_KIND_TIME, t)
}

// AdvanceAvailable is Advance, except that more messages for t may follow. In return, a federate
// with zero lookahead may still send for t.
func (f *Federate) AdvanceAvailable(ctx context.Context, t time.Duration) (Grant, error) {
	return f.advanceTo(ctx, pb.AdvanceKind_ADVANCE_KIND_TIME_AVAILABLE, t)
}

// NextEvent is the HLA's next event request: Advance to t, or to the earliest message if that
// comes sooner. Give it Forever to wait for whatever comes next.
func (f *Federate) NextEvent(ctx context.Context, t time.Duration) (Grant, error) {
	return f.advanceTo(ctx, pb.AdvanceKind_ADVANCE_KIND_NEXT_EVENT, t)
}

// NextEventAvailable is to NextEvent as AdvanceAvailable is to Advance.
func (f *Federate) NextEventAvailable(ctx context.Context, t time.Duration) (Grant, error) {
	return f.advanceTo(ctx, pb.AdvanceKind_ADVANCE_KIND_NEXT_EVENT_AVAILABLE, t)
}

// Window is the advance for a simulator with its own event list, whose earliest event is at next.
// It waits until that event, or an earlier message, is safe. The caller may then run everything
// before the grant's Until, and calls Window again when it gets there, or sooner.
func (f *Federate) Window(ctx context.Context, next time.Duration) (Grant, error) {
	return f.advanceTo(ctx, pb.AdvanceKind_ADVANCE_KIND_WINDOW, next)
}

// Poll returns the receive-order messages that have arrived, without waiting for any.
func (f *Federate) Poll(ctx context.Context) ([]Message, error) {
	grant, err := f.advanceTo(ctx, pb.AdvanceKind_ADVANCE_KIND_POLL, 0)
	return grant.Messages, err
}

// Receive is Poll, but waits for at least one.
func (f *Federate) Receive(ctx context.Context) ([]Message, error) {
	grant, err := f.advanceTo(ctx, pb.AdvanceKind_ADVANCE_KIND_RECEIVE, 0)
	return grant.Messages, err
}

// Finish says that this federate will send and receive nothing more, and returns what its endpoint
// has sent. Under the reduction and window modules it waits until no federate regulates any longer.
// The federate can still synchronize and exchange parcels.
func (f *Federate) Finish(ctx context.Context) (*pb.Statistics, error) {
	grant, err := f.advance(ctx, &pb.Advance{Kind: pb.AdvanceKind_ADVANCE_KIND_FINISH})
	return grant.GetStatistics(), err
}

// Outlook is the answer to a Query.
type Outlook struct {
	// GALT bounds every message that has yet to arrive.
	GALT tm.Bound
	// LITS bounds every message that has yet to be delivered.
	LITS       tm.Bound
	Statistics *pb.Statistics
}

// Query asks how far this federate could go. Unless all federates are hosted, it stops every endpoint
// for a moment, as the Set methods do, and is then not for every step of a large federation.
func (f *Federate) Query(ctx context.Context) (Outlook, error) {
	return f.query(ctx, nil)
}

func (f *Federate) query(ctx context.Context, restore []byte) (Outlook, error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	grant, err := f.step(ctx, stepParts{advance: &pb.Advance{Kind: pb.AdvanceKind_ADVANCE_KIND_QUERY}, restore: restore})
	if err != nil {
		return Outlook{}, err
	}
	f.held, f.tally = grant.GetMessages(), grant.GetTally()
	return Outlook{wire.Bound(grant.GetGalt()), wire.Bound(grant.GetLits()), grant.GetStatistics()}, nil
}

// SetLookahead changes the lookahead of all its channels. A larger one acts at once. A smaller one
// withdraws no promise: sends stay at or after the old clock plus the old lookahead.
func (f *Federate) SetLookahead(ctx context.Context, lookahead time.Duration) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	grant, err := f.step(ctx, stepParts{advance: retime(&pb.Retime{LookaheadNs: new(int64(lookahead))})})
	if err == nil {
		f.held = grant.GetMessages()
	}
	return err
}

// SetChannels changes the lookahead of single channels, or adds channels, for a federate that
// declared some when it joined. A new channel may move the clock, as SetRegulating does.
func (f *Federate) SetChannels(ctx context.Context, channels ...Channel) (Grant, error) {
	return f.grant(ctx, retime(&pb.Retime{Channels: encodeChannels(channels)}))
}

// SetRegulating says whether this federate holds others back and may send timestamped messages.
// One that starts is granted a time that puts none of its sends in anyone's past.
func (f *Federate) SetRegulating(ctx context.Context, regulating bool) (Grant, error) {
	return f.grant(ctx, retime(&pb.Retime{Regulating: &regulating}))
}

// SetConstrained says whether others hold this federate back, so that it gets messages in time
// order. One that starts waits until GALT reaches its clock.
func (f *Federate) SetConstrained(ctx context.Context, constrained bool) (Grant, error) {
	return f.grant(ctx, retime(&pb.Retime{Constrained: &constrained}))
}

func retime(change *pb.Retime) *pb.Advance {
	return &pb.Advance{Kind: pb.AdvanceKind_ADVANCE_KIND_RETIME, Retime: change}
}

func (f *Federate) advanceTo(ctx context.Context, kind pb.AdvanceKind, t time.Duration) (Grant, error) {
	return f.grant(ctx, &pb.Advance{Kind: kind, TimeNs: int64(t)})
}

// grant makes an advance whose messages go to the program.
func (f *Federate) grant(ctx context.Context, advance *pb.Advance) (Grant, error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	wire, err := f.step(ctx, stepParts{advance: advance})
	if err == nil {
		f.inputs.update(wire.GetMessages())
	}
	grant, err := decodeGrant(wire, err)
	if f.ownsGrant {
		f.messagePool.keep(wire.GetMessages(), f.direct != nil)
	}
	return grant, err
}

// ownsMessages reports whether the next grant's messages will be this federate's alone. A daemon in this
// process hands one message to every subscriber, and a snapshot may have those held.
func (f *Federate) ownsMessages() bool { return f.config.Local == nil && f.held == nil }

func decodeGrant(wire *pb.Grant, err error) (Grant, error) {
	grant := Grant{Time: time.Duration(wire.GetTimeNs()), Until: time.Duration(wire.GetUntilNs())}
	grant.Messages = slices.Grow(grant.Messages, len(wire.GetMessages()))
	for _, m := range wire.GetMessages() {
		grant.Messages = append(grant.Messages, decode(m))
	}
	return grant, err
}

func (f *Federate) advance(ctx context.Context, advance *pb.Advance) (*pb.Grant, error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.step(ctx, stepParts{advance: advance})
}
