package rti

import (
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// checkIteration refuses a first request for a round while some direct endpoint could not say when it has
// passed an instant. From then on, the federation needs that of newcomers too.
func (f *federation) checkIteration(m *federate, step *pb.Step) error {
	const need = pb.CapabilityIteration
	if step.GetAdvance().GetKind() != pb.AdvanceKind_ADVANCE_KIND_ITERATE || f.needs[need] != "" {
		return nil
	}
	if lacking := f.lacking(need); len(lacking) > 0 {
		return pb.Errorf(pb.ErrorCode_ERROR_CODE_MISMATCH, "federate %q asked to iterate, which needs the capability %q, and these federates lack it: %s: %s",
			m.name, need, quoted(lacking), remedy(need))
	}
	f.addNeed(need, m)
	return nil
}
