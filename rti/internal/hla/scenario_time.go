package hla

import (
	"fmt"
	"slices"
	"time"

	"github.com/fedsim-rti/fedsim/internal/federation/rules"
	"github.com/fedsim-rti/fedsim/rti/tm"
)

// inScenario is a member's part in a scenario. It is zero for any other.
type inScenario struct {
	role       *Role
	ownName    string // that its program gave
	allArrived <-chan struct{}
	// Its endpoint regulates, or is constrained, though the federate has not asked for that.
	holding, heldBack bool
	begun             bool // it has asked to advance
	crossing
}

// begin comes before each request to advance. The first gives up the roles that the federate has not asked for.
func (m *member) begin() {
	if m.role == nil || m.begun {
		return
	}
	m.begun = true
	if m.heldBack {
		m.heldBack = false
		m.must(m.seat.Interject(rules.Interjection{Kind: rules.StopBeingConstrained}))
		m.listen()
	}
	if m.holding {
		m.holding = false
		m.must(m.seat.Interject(rules.Interjection{Kind: rules.StopRegulating}))
	}
}

// stopAtEnd shortens a request for a time after the scenario's duration, beyond which there is no network.
// The federate gets all that there is until then, and loses its connection in place of a grant.
func (m *member) stopAtEnd(r *request) {
	if m.role == nil || m.role.End == 0 || time.Duration(r.advance.GetTimeNs()) <= m.role.End {
		return
	}
	asked, end := r.advance.GetTimeNs(), max(m.role.End, m.clock.Time)
	r.advance.TimeNs = int64(end)
	r.granted = func(at tm.Bound, arrivals []arrival) {
		inOrder := func(a arrival) bool { return a.inOrder }
		if at.Time < end || rules.StopsAtMessages(r.kind()) && slices.ContainsFunc(arrivals, inOrder) {
			r.advance.TimeNs = asked
			m.advanced(at, arrivals)
			r.advance.TimeNs = int64(end) // it may be asked again
			return
		}
		for _, a := range arrivals {
			m.receive(a)
		}
		m.clock = at
		m.release()
		m.role.Ended.Store(true)
		m.connection.session.AbortAfterCall(fmt.Errorf("the run has ended at %v, which is the scenario's duration", m.role.End))
	}
}

// excuse reports whether a federate whose session is gone has merely reached the end. If not, the result says that it was lost.
func (m *member) excuse() bool {
	if m.role == nil {
		return false
	}
	ended := m.role.Ended.Load()
	if !ended && m.present {
		m.seat.Report("lost_at", m.clock.Time.Seconds(), "s")
	}
	return ended
}
