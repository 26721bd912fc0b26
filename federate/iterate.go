package federate

import (
	"context"
	"iter"
	"math"
	"slices"
	"time"

	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// Round is one round of an iteration.
type Round struct {
	// Number counts this federate's rounds at one time, from 1.
	Number int
	// Messages are those that no earlier round has brought, in the order of a [Grant].
	Messages []Message
	// Converged starts out true. Clear it within [Federate.Iterate] to have another round even if nobody sends.
	Converged bool
}

// Iterate advances to t, and repeats that instant together with the federates that it is coupled to.
// Each round brings what was sent in the one before, and with zero lookahead the federate may answer for t.
// The loop ends after a round in which nobody has sent for t, so send only what has really changed:
//
//	for round, err := range f.Iterate(ctx, t, 0) {
//		if err != nil {
//			return err
//		}
//		if next := solve(round.Messages); math.Abs(next-x) > tolerance {
//			x = next
//			// Send x for t.
//		}
//	}
//
// The federate is then done with t. If that takes more than maxRounds, or 100 if it is 0, the federation
// fails with an error that says who did not converge. To leave early, break and advance.
//
// Only a [Config.Hosted] federate can iterate.
func (f *Federate) Iterate(ctx context.Context, t time.Duration, maxRounds int) iter.Seq2[*Round, error] {
	return func(yield func(*Round, error) bool) {
		round, err := f.firstRound(ctx, t, maxRounds)
		for round != nil && yield(round, nil) {
			round, err = f.NextRound(ctx, t, round.Converged, maxRounds)
		}
		if err != nil {
			yield(nil, err)
		}
	}
}

// stepRound is the answer that Steps has just had, if it asked for a round.
type stepRound struct {
	round *Round
	fresh bool
}

// firstRound takes over from Steps. A loop within that one then makes the same requests after a checkpoint as before.
func (f *Federate) firstRound(ctx context.Context, t time.Duration, maxRounds int) (*Round, error) {
	if had := f.stepRound; had.fresh && t == f.Now() {
		f.stepRound = stepRound{}
		return had.round, nil
	}
	return f.NextRound(ctx, t, false, maxRounds)
}

// NextRound is one request of [Federate.Iterate]. It returns nil once all have said that they have
// converged, and no message for t waits for any of them.
//
// A federate with zero lookahead can also use a single round, without converged, in place of an advance.
// It then has all that senders with lookahead have for t, and may still answer for t.
func (f *Federate) NextRound(ctx context.Context, t time.Duration, converged bool, maxRounds int) (*Round, error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.stepRound = stepRound{}
	if !slices.Contains(f.joined.GetCapabilities(), pb.CapabilityIteration) {
		return nil, f.config.daemonLacks(pb.CapabilityIteration)
	}
	if maxRounds < 0 {
		return nil, pb.Errorf(pb.ErrorCode_ERROR_CODE_MALFORMED, "federate %q allows %d rounds: give at least 1, or 0 for the default", f.Name(), maxRounds)
	}
	converged = converged && !f.holdsTimed() // it has yet to see the objects that a subscription found
	wire, err := f.step(ctx, stepParts{advance: &pb.Advance{
		Kind: pb.AdvanceKind_ADVANCE_KIND_ITERATE, TimeNs: int64(t), Converged: converged, MaxRounds: uint32(min(int64(maxRounds), math.MaxUint32)),
	}})
	if err != nil {
		return nil, err
	}
	if wire.GetConverged() {
		f.held = wire.GetMessages() // any in receive order go with the next grant
		return nil, nil
	}
	f.inputs.update(wire.GetMessages())
	grant, err := decodeGrant(wire, nil)
	return &Round{Number: int(wire.GetRound()), Messages: grant.Messages, Converged: true}, err
}
