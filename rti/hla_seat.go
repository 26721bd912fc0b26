package rti

import (
	"context"
	"fmt"
	"slices"

	"go.uber.org/zap"

	"github.com/fedsim-rti/fedsim/internal/federation/rules"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti/internal/hla"
	"github.com/fedsim-rti/fedsim/rti/tm"
)

// hlaSeat is an hla.Seat. It takes the place of a gRPC session: its federate's calls go straight to the
// endpoint, and whoever causes a grant turns it into callbacks, so that no other goroutine need wake.
type hlaSeat struct {
	seat
	occupant          hla.Occupant
	reminder, pending bool // CatchUp is wanted, and in the delivery queue
}

// admitHLA is an hla.Admit.
func (s *Server) admitHLA(ctx context.Context, join *pb.Join, occupant hla.Occupant) (hla.Seat, error) {
	m := &federate{name: join.GetName(), join: join, out: s.newOutbox(nil, join), gone: make(chan struct{})}
	m.hla, m.out.occupant = &hlaSeat{seat: seat{federate: m}, occupant: occupant}, occupant
	if _, refusal := s.admit(ctx, m); refusal != nil {
		s.log.Warn("refused a federate", zap.String("reason", refusal.GetMessage()))
		return nil, refusal
	}
	return m.hla, nil
}

// seatHLA is told of each federate that is admitted.
func (f *federation) seatHLA(m *federate) {
	if m.hla == nil {
		return
	}
	if m.hla.federation = f; f.hla == nil {
		f.hla = hla.NewExecution(f.limits.FederationMemory/2, f.log)
	}
}

// listToHLA tells the management objects who else is in a new epoch.
func (f *federation) listToHLA(roster *pb.Roster) {
	if f.hla == nil {
		return
	}
	var others []string
	for _, member := range roster.GetMembers() {
		if m := f.byID[member.GetId()]; m.hla == nil && !m.observes() {
			others = append(others, m.name)
		}
	}
	f.hla.SetOthers(others)
}

// survivesLoss reports whether the federation goes on without a federate. The HLA's do, unless someone has asked otherwise.
func (f *federation) survivesLoss(m *federate) bool {
	return f.terms.lost == pb.LostPolicy_LOST_POLICY_RESIGN || m.observes() || m.hla != nil && f.terms.lost != pb.LostPolicy_LOST_POLICY_FAIL
}

func (s *hlaSeat) Vacated() <-chan struct{}  { return s.federate.gone }
func (s *hlaSeat) Execution() *hla.Execution { return s.federation.hla }
func (s *hlaSeat) Clock() tm.Bound           { return s.federate.endpoint.Clock() }

func (s *hlaSeat) Bounds() (galt, lits tm.Bound) { return s.federate.endpoint.Bounds() }

func (s *hlaSeat) isGone() bool { return s.federation.over || s.federate.left }

func (s *hlaSeat) isReady() bool {
	return !s.isGone() && s.federate.joined && s.federate.endpoint.Ready()
}

func (s *hlaSeat) Locked(ctx context.Context, do func()) {
	for _, queue := range s.federation.locked(do) {
		_ = queue.AwaitRoom(ctx) // the call has been carried out either way
	}
}

func (s *hlaSeat) Crowded() {
	s.federation.reweigh(&s.federate.usage.callbacks, s.occupant.Unwritten())
	if p, out := &s.federation.deliveryQueue, s.federate.out; !slices.Contains(p.filled, out) {
		p.filled = append(p.filled, out)
	}
}

func (s *hlaSeat) Await(ctx context.Context, ready func() bool, do func()) error {
	m := s.federate
	for {
		var again chan struct{}
		s.Locked(ctx, func() {
			if s.isGone() || s.isReady() && ready() {
				do()
				return
			}
			again = make(chan struct{})
			m.ready = again
		})
		if again == nil {
			return nil
		}
		select {
		case <-again:
		case <-m.gone:
		case <-ctx.Done():
			return context.Cause(ctx)
		}
	}
}

func (s *hlaSeat) Step(step *pb.Step) error {
	if s.isGone() {
		return outOfTurn(s.federate, "has left")
	}
	return s.federation.step(s.federate, step)
}

func (s *hlaSeat) Interject(request rules.Interjection) error {
	f, m := s.federation, s.federate
	if s.isGone() {
		return outOfTurn(m, "has left")
	}
	output, err := m.endpoint.Interject(request)
	if err != nil {
		return err
	}
	subscription := &pb.Step{Subscribe: request.Subscribe}
	if f.noteTopics(m, subscription); f.terms.scenario != "" {
		f.topicLog.add(m, subscription)
	}
	f.emit(m, output)
	return nil
}

func (s *hlaSeat) Remind() {
	s.reminder = true
	s.remindIfReady()
}

// remindIfReady goes through the delivery queue, since the endpoint may be in the middle of an input.
func (s *hlaSeat) remindIfReady() {
	if !s.reminder || s.pending || !s.isReady() {
		return
	}
	s.pending = true
	s.federation.deliveryQueue.add(delivery{then: func() {
		if s.pending = false; s.isReady() {
			s.reminder = false
			s.occupant.CatchUp()
		}
	}})
}

func (s *hlaSeat) Park() {
	if m := s.federate; !m.endpoint.Waiting() {
		s.federation.emit(m, m.endpoint.Park())
	}
}

func (s *hlaSeat) Unpark() { s.federate.endpoint.Unpark() }

func (s *hlaSeat) Lose(reason string) {
	f, m := s.federation, s.federate
	reason = fmt.Sprintf("federate %q was lost: %s", m.name, reason)
	if !m.joined || !f.survivesLoss(m) {
		f.lose(m, reason)
	} else if !s.isGone() {
		f.log.Warn("going on without a federate", zap.String("reason", reason))
	}
}

func (s *hlaSeat) Resign() {
	if f, m := s.federation, s.federate; !s.isGone() && !m.leaving {
		m.leaving = true
		f.cuts.Leave(m.id, false)
		f.releasePoints()
	}
}

// vacate follows the closing of the outbox, which has only the error that ends the session, if any does.
func (s *hlaSeat) vacate() {
	reason := ""
	for _, response := range s.federate.out.Take() {
		reason = response.GetError().GetMessage()
	}
	s.occupant.Dismissed(reason)
}

// describe adds what the endpoint can't know to the federate's status.
func (s *hlaSeat) describe(status *pb.FederateStatus) {
	if label, absent := s.occupant.Synchronizing(); label != "" && status.GetActivity() == pb.Activity_ACTIVITY_RUNNING {
		status.Activity, status.Synchronizing, status.WaitsFor = pb.Activity_ACTIVITY_SYNCHRONIZING, shorten(label), absent
	}
}
