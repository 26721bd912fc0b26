package rules

import (
	"errors"
	"slices"
	"time"

	"github.com/fedsim-rti/fedsim/internal/federation/wire"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// Standing is what a checkpoint needs to rebuild the rules.
func (r *Rules) Standing() *pb.Standing {
	objects, _ := r.Handover(false)
	standing := &pb.Standing{
		State: r.State(), Clock: wire.FromBound(r.Clock), Objects: objects, Advancing: r.Pending != nil, Rounds: r.Round, Converged: r.Converged,
	}
	r.subscriptions.save(standing)
	return standing
}

// Restored decodes a Step's restore that has passed Check.
func Restored(piece []byte) *pb.EndpointState {
	state := &pb.EndpointState{}
	_ = wire.Unmarshal(piece, state) // Check has parsed it
	return state
}

func (r *Rules) checkRestore(step *pb.Step) error {
	sends := len(step.GetSends()) > 0
	switch {
	case sends && r.restoring:
		return r.refuse(pb.ErrorCode_ERROR_CODE_OUT_OF_TURN, "sent while it is being restored: wait for the grant first")
	case sends && r.resuming:
		return r.refuse(pb.ErrorCode_ERROR_CODE_OUT_OF_TURN,
			"sent before it had repeated the advance during which it was saved: what it sent before that advance is in the checkpoint")
	case len(step.GetRestore()) == 0:
		return nil
	case r.begun || sends || step.GetAdvance().GetKind() != pb.AdvanceKind_ADVANCE_KIND_QUERY:
		return r.refuse(pb.ErrorCode_ERROR_CODE_OUT_OF_TURN, "can be restored only with a query, and before it sends or advances")
	}
	state := &pb.EndpointState{}
	err := wire.Unmarshal(step.GetRestore(), state)
	if err == nil {
		err = checkState(state)
	}
	if err != nil {
		return r.refuse(pb.ErrorCode_ERROR_CODE_MALFORMED, "can't be restored: %v: give the bytes of its snapshot unchanged", err)
	}
	return nil
}

func checkState(state *pb.EndpointState) error {
	objectState := state.GetStanding()
	outlets := objectState.GetState().GetOutlets()
	badOutlet := func(o *pb.Outlet) bool { return o.GetLookaheadNs() < 0 || o.GetTo() == "" && len(outlets) > 1 }
	switch {
	case objectState != nil && (len(outlets) == 0 || len(outlets) > pb.MaxFederates || slices.ContainsFunc(outlets, badOutlet)):
		return errors.New("its channels are not ones that a federate can have")
	case objectState.GetClock().GetTimeNs() < 0 || slices.ContainsFunc(state.GetWaiting(), func(m *pb.Message) bool { return m.GetTimeNs() < 0 }):
		return errors.New("a time is negative")
	case max(len(objectState.GetTopics()), len(objectState.GetInputs())) > pb.MaxTopics || len(objectState.GetPatterns()) > pb.MaxPatterns:
		return errors.New("it has too many topics")
	case slices.ContainsFunc(objectState.GetPatterns(), badName) || slices.ContainsFunc(objectState.GetInputs(), badInput):
		return errors.New("its patterns or inputs are not ones that a federate can have")
	}
	return nil
}

func (r *Rules) applyRestore(step *pb.Step) {
	if kind := step.GetAdvance().GetKind(); len(step.GetSends()) > 0 || Timed(kind) || kind == pb.AdvanceKind_ADVANCE_KIND_RECEIVE {
		r.begun, r.resuming = true, false
	}
	if len(step.GetRestore()) == 0 {
		return
	}
	objectState := Restored(step.GetRestore()).GetStanding()
	if objectState == nil {
		return
	}
	state := objectState.GetState()
	r.restoring, r.Round, r.Converged = true, objectState.GetRounds(), objectState.GetConverged()
	r.Regulating, r.Constrained, r.resuming = state.GetRegulating(), state.GetConstrained(), objectState.GetAdvancing()
	r.Clock, r.outlets, r.byName = r.Clock.Max(wire.Bound(objectState.GetClock())), nil, nil
	if state.GetOutlets()[0].GetTo() != "" {
		r.byName = map[string]int{}
	}
	for i, o := range state.GetOutlets() {
		r.outlets = append(r.outlets, outlet{o.GetTo(), time.Duration(o.GetLookaheadNs()), wire.Bound(o.GetHold())})
		if r.byName != nil {
			r.byName[o.GetTo()] = i
		}
	}
	r.sumUpOutlets()
	r.subscriptions, r.objects = subscriptions{}, objects{}
	r.subscriptions.apply(Resubscription(objectState))
	for _, m := range objectState.GetObjects() {
		r.sent++
		r.objects.apply(m, r.sent)
	}
}
