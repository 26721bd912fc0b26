package stall

import (
	"time"

	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// DefaultAfter is how long time must stand still to count as stalled.
const DefaultAfter = 10 * time.Second

// Find returns the stall of a federation whose federates have been traced, or nil. A chain is stalled
// if nobody in it has got anywhere for so long, and its last has no reason to give.
func Find(federates []Federate, after time.Duration) *pb.Stall {
	stuck := map[string]*pb.FederateStatus{}
	var idle []string
	for _, m := range federates {
		s := m.Status
		excused := s.GetWaitsFor() == "" && s.GetActivity() != pb.Activity_ACTIVITY_SILENT &&
			(s.GetTask() != "" || s.GetActivity() == pb.Activity_ACTIVITY_PACED)
		if time.Duration(s.GetStillNs()) < after || excused {
			continue
		}
		stuck[s.GetName()] = s
		if m.Regulating && s.GetActivity() == pb.Activity_ACTIVITY_RUNNING {
			idle = append(idle, s.GetName())
		}
	}
	var longest []*pb.FederateStatus
	traced := map[string]bool{}
	for _, m := range federates {
		// Someone who waits for nobody is a stall only if nothing else moves either.
		if m.Status.GetWaitsFor() == "" && (len(stuck) < len(federates) || !owesProgress(m)) || traced[m.Status.GetName()] {
			continue
		}
		if chain := follow(m.Status.GetName(), stuck, traced); len(chain) > len(longest) {
			longest = chain
		}
	}
	if longest == nil {
		return findLoop(federates, idle, after)
	}
	stall := &pb.Stall{ForNs: longest[0].GetStillNs(), Idle: idle, Deadlock: longest[len(longest)-1].GetWaitsFor() != ""}
	for _, s := range longest {
		stall.Chain, stall.ForNs = append(stall.Chain, s.GetName()), min(stall.GetForNs(), s.GetStillNs())
	}
	stall.Explanation = explain(stall, longest)
	return stall
}

// owesProgress leaves out the federates that have no part in time, and may rightly rest for ever.
func owesProgress(m Federate) bool {
	switch m.Status.GetActivity() {
	case pb.Activity_ACTIVITY_RUNNING:
		return m.Regulating
	case pb.Activity_ACTIVITY_ADVANCING, pb.Activity_ACTIVITY_FINISHING, pb.Activity_ACTIVITY_SILENT:
		return true
	}
	return false
}

// follow returns the chain from a federate to its cause, or nil if anyone in it still moves.
// It marks them as traced: no chain that starts with one of them is longer.
func follow(name string, stuck map[string]*pb.FederateStatus, traced map[string]bool) (chain []*pb.FederateStatus) {
	for seen := map[string]bool{}; name != "" && !seen[name]; name = stuck[name].GetWaitsFor() {
		if stuck[name] == nil {
			return nil
		}
		chain, seen[name], traced[name] = append(chain, stuck[name]), true, true
	}
	return chain
}
