package stall

import (
	"github.com/fedsim-rti/fedsim/internal/federation/reach"
	"github.com/fedsim-rti/fedsim/internal/federation/wire"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti/tm"
)

const nobody = reach.Nobody

// Federate is what is known of one federate.
type Federate struct {
	Status     *pb.FederateStatus
	Report     *pb.EndpointReport
	Regulating bool
	Rounds     Rounds
}

func (m Federate) next() tm.Bound { return wire.Bound(m.Report.GetNext()) }

// atLarge reports whether a federate's next move is its own, and not the answer to an advance.
func (m Federate) atLarge() bool {
	switch m.Status.GetActivity() {
	case pb.Activity_ACTIVITY_RUNNING, pb.Activity_ACTIVITY_SYNCHRONIZING, pb.Activity_ACTIVITY_RECEIVING,
		pb.Activity_ACTIVITY_SLOWED, pb.Activity_ACTIVITY_PACED, pb.Activity_ACTIVITY_SILENT:
		return true
	}
	return false
}

// Trace fills in WaitsFor of the federates that wait for a grant or a cut. The first federates are the
// graph's, in its order. Global is set for a module in which one federate can hold back any other.
func Trace(federates []Federate, graph *reach.Graph, global bool) {
	exact := graph.Spread(func(i int) (tm.Bound, bool) {
		m := federates[i]
		return m.next(), m.Report.GetWakes() && m.Status.GetActivity() == pb.Activity_ACTIVITY_ADVANCING
	})
	// A promise may be due and not have been sent, since a federate that runs in windows keeps its
	// promises for its next step.
	upstream := graph.Spread(func(i int) (tm.Bound, bool) {
		if m := federates[i]; m.atLarge() {
			return m.next(), false
		}
		return tm.Never(), true
	})
	last := laggard(federates)
	for i, m := range federates {
		holder := nobody
		switch m.Status.GetActivity() {
		case pb.Activity_ACTIVITY_ADVANCING:
			if m.Status.WaitsFor = m.Report.GetRoundWaitsFor(); m.Status.GetWaitsFor() != "" {
				continue // its host knows
			}
			if i < graph.Federates() {
				if holder = blocker(exact, i, wire.Bound(m.Report.GetNeed())); holder == nobody {
					holder = upstream.Source[i]
				}
			}
			if holder == nobody && (global || m.Report.GetFrozen()) {
				holder = last
			}
		case pb.Activity_ACTIVITY_FINISHING:
			holder = last
		case pb.Activity_ACTIVITY_JOINING, pb.Activity_ACTIVITY_LEAVING:
			if last != nobody && federates[last].Status.GetActivity() == pb.Activity_ACTIVITY_SILENT {
				holder = last // only a silent endpoint holds their cut up
			}
		}
		if holder != nobody {
			m.Status.WaitsFor = federates[holder].Status.GetName()
		}
	}
}

// laggard is the federate that most holds back what needs everyone, such as a reduction or a cut.
func laggard(federates []Federate) int {
	last := nobody
	for i, m := range federates {
		switch {
		case m.Status.GetActivity() == pb.Activity_ACTIVITY_SILENT:
			return i
		case !m.atLarge():
		case last == nobody, m.Regulating && !federates[last].Regulating,
			m.Regulating == federates[last].Regulating && m.next().Less(federates[last].next()):
			last = i
		}
	}
	return last
}

// blocker is the sender whose best possible promise falls furthest short of what a federate needs.
func blocker(floors *reach.Floors, federate int, need tm.Bound) int {
	if via := floors.Via[federate]; via != nobody {
		return via
	}
	if galt, from := floors.GALT(federate); galt.Less(need) {
		return from
	}
	return nobody
}
