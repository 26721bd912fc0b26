package rti

import (
	"slices"
	"strings"
	"time"

	"github.com/fedsim-rti/fedsim/internal/federation/stall"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti/tm"
)

// suspicion is a deadlock that has yet to be proved. A message in transit could still end it, and so
// could an exact GALT. A cut settles both.
type suspicion struct {
	epochs uint64    // when the cut was asked for
	cut    time.Time // when it was seen to be over
}

// checkDeadlock fails a federation in which all who could send wait, and still does well after a cut.
func (f *federation) checkDeadlock() {
	w := &f.watchdog
	// Where a federation survives a loss, ending one federate lets the others go on.
	if !w.stall.GetDeadlock() || len(f.points) == 0 || f.saving() || f.terms.lost == pb.LostPolicy_LOST_POLICY_RESIGN || f.anyMayAct() {
		w.suspicion = nil
		return
	}
	switch s := w.suspicion; {
	case s == nil:
		w.suspicion = &suspicion{epochs: w.epochs}
		f.cuts.Want()
	case s.epochs == w.epochs:
	case s.cut.IsZero():
		s.cut = time.Now()
	case !slices.ContainsFunc(f.federates, func(m *federate) bool { return m.progress.heard.Sub(s.cut) < 3*stall.Period(len(f.federates)) }):
		f.fail(pb.ErrorCode_ERROR_CODE_FEDERATION_FAILED, "a deadlock: %s: advance before you synchronize, or name whom the point waits for",
			strings.Join(w.stall.GetExplanation(), "; "))
	}
}

// anyMayAct leaves out the federates that can send nothing for any time, such as ranks that have finished.
func (f *federation) anyMayAct() bool {
	w := &f.watchdog
	for i, m := range f.federates {
		if !m.joined || w.epoch.regulates(i) && time.Duration(m.time) != tm.Forever && m.mayAct(w.stallAfter) {
			return true
		}
	}
	return false
}

// mayAct reports whether a federate has the turn, or has lately got somewhere.
func (m *federate) mayAct(stallAfter time.Duration) bool {
	if m.hla != nil {
		return true // it may send, or give up its roles, while it waits
	}
	switch seen := m.progress.seen; seen.GetActivity() {
	case pb.Activity_ACTIVITY_ADVANCING, pb.Activity_ACTIVITY_SYNCHRONIZING, pb.Activity_ACTIVITY_FINISHING:
		return seen.GetWaitsFor() == "" || time.Duration(seen.GetStillNs()) < stallAfter
	case pb.Activity_ACTIVITY_RECEIVING:
		return false
	}
	return true
}
