package federate

import (
	"cmp"
	"context"
	"iter"
	"math"
	"time"

	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// Steps advances to each multiple of a step in turn, up to and including [Federate.End]. A step of 0 is that of
// its entry in the scenario. After a checkpoint it goes on where it was.
//
// At each step the federate has all that senders with lookahead have for that time. With no lookahead of its
// own it may still answer for the same time, and must then be hosted. The step is then the first round
// of any [Federate.Iterate] at its time.
func (f *Federate) Steps(ctx context.Context, step time.Duration) iter.Seq2[Grant, error] {
	return func(yield func(Grant, error) bool) {
		if step = cmp.Or(step, f.entry.Step); step <= 0 {
			yield(Grant{}, pb.Errorf(pb.ErrorCode_ERROR_CODE_MALFORMED, "federate %q has no step: give its entry one, or pass one to Steps", f.Name()))
			return
		}
		next := (f.Now() + step - 1).Truncate(step)
		if f.nextStep != nil {
			next = time.Duration(*f.nextStep)
		}
		defer func() { f.nextStep = nil }()
		for ; next <= f.End() && next >= 0; next += step {
			f.nextStep = new(int64(next))
			grant, err := f.stepTo(ctx, next)
			f.nextStep = nil
			more := yield(grant, err)
			if f.stepRound = (stepRound{}); !more || err != nil {
				return
			}
		}
		if f.Now() < f.entry.End { // so that it is in a checkpoint at the end, from which a longer run can go on
			f.nextStep = new(int64(next))
			if _, err := f.Advance(ctx, f.End()); err != nil {
				yield(Grant{}, err)
			}
		}
	}
}

func (f *Federate) stepTo(ctx context.Context, t time.Duration) (Grant, error) {
	f.mu.Lock()
	instant := f.rules.Instant()
	f.mu.Unlock()
	if !instant {
		return f.Advance(ctx, t)
	}
	round, err := f.NextRound(ctx, t, false, math.MaxInt) // after a checkpoint, this may stand for any round of Iterate
	if f.stepRound = (stepRound{round, err == nil}); round == nil {
		return Grant{Time: t, Until: t}, err
	}
	return Grant{Time: t, Messages: round.Messages, Until: t}, nil
}
