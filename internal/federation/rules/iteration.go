package rules

import (
	"cmp"
	"time"

	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti/tm"
)

// Iterates reports whether the federate waits for a round of an iteration.
func (r *Rules) Iterates() bool { return r.Pending.GetKind() == pb.AdvanceKind_ADVANCE_KIND_ITERATE }

// RoundsHad is how many rounds it has had at the time for which it waits for another.
func (r *Rules) RoundsHad() uint32 {
	if time.Duration(r.Pending.GetTimeNs()) != r.Clock.Time {
		return 0
	}
	return r.Round
}

// OutOfRounds reports whether it may have no further one.
func (r *Rules) OutOfRounds() bool {
	return r.RoundsHad() >= cmp.Or(r.Pending.GetMaxRounds(), pb.DefaultMaxRounds)
}

func (r *Rules) checkIterate(at time.Duration) error {
	switch {
	case r.Finished || r.Observer || !r.Constrained:
		return r.refuse(pb.ErrorCode_ERROR_CODE_OUT_OF_TURN, "asked to iterate, which takes a constrained federate that is no observer, and has not finished")
	case at == tm.Forever:
		return r.refuse(pb.ErrorCode_ERROR_CODE_MALFORMED, "asked to iterate at infinity, which never comes: give a time")
	case tm.At(at).Less(r.Clock):
		return r.refuse(pb.ErrorCode_ERROR_CODE_IN_THE_PAST,
			"asked to iterate at %v, but is done with that time: iterate in place of advancing to it, and only once", at)
	}
	return nil
}

// Instant reports whether the federate may send for the very time that it is at, as in a round.
func (r *Rules) Instant() bool { return r.Regulating && r.Constrained && r.strictest.lookahead == 0 }
