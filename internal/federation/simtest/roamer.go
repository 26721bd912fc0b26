package simtest

import (
	"fmt"

	"google.golang.org/protobuf/proto"

	"github.com/fedsim-rti/fedsim/internal/federation/simtest/oracle"
	"github.com/fedsim-rti/fedsim/internal/federation/virtual"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// roamer is a member of a churn.
type roamer struct {
	*churn
	*oracle.Member // tells it what is legal, and checks what it gets

	id      int
	join    *pb.Join
	moves   int  // until it winds down
	patient bool // it then stays until nothing more can come

	hosted            bool
	admitted, leaving bool
	computing         bool      // it is sure to take a step without waiting for anyone
	owes              []*roamer // a receive-order message, which they wait for
	reliable          bool      // it has owed one, which a crash might lose
	step              *pb.Step  // its last
}

// once reports true about once in n times, and never if n is 0.
func (c *churn) once(n int) bool { return n > 0 && c.luck.IntN(n) == 0 }

// Resume implements virtual.Federate.
func (m *roamer) Resume(grant *pb.Grant) (virtual.Move, error) {
	if m.log != nil {
		m.log("%d is granted %v", m.id, grant)
	}
	if err := m.Granted(grant); err != nil {
		return virtual.Move{}, fmt.Errorf("federate %d was granted {%v}: %w", m.id, grant, err)
	}
	return m.plan(), nil
}

func (m *roamer) plan() virtual.Move {
	m.moves--
	done := m.Finished() || m.moves < 0 && (m.Clock() == oracle.Forever || !m.patient && m.once(3))
	if m.computing = !m.leaving && (!done || len(m.owes) > 0 || m.once(4)); !m.computing {
		return m.leave()
	}
	return virtual.Move{Busy: m.delay(), Draw: m.draw}
}

func (m *roamer) leave() virtual.Move {
	crash := !m.reliable && m.once(m.crash)
	return virtual.Move{Busy: m.delay(), Resign: !crash, Crash: crash}
}

// draw gives the RTI a copy of the step, so that nothing it does to that can mislead the oracle.
func (m *roamer) draw() *pb.Step {
	m.step = m.drawStep()
	return m.leaveTimesOut(proto.CloneOf(m.step))
}

func (m *roamer) stepped(refusal error) (*virtual.Move, error) {
	if m.log != nil {
		m.log("%d steps %v, refused: %v", m.id, m.step, refusal)
	}
	if err := m.Member.Stepped(m.step, refusal); err != nil {
		return nil, fmt.Errorf("federate %d took the step {%v}: %w", m.id, m.step, err)
	}
	if m.computing = false; refusal == nil {
		m.owes = nil
	}
	switch {
	case !m.Waiting():
		return new(m.plan()), nil
	case m.patient || !m.once(m.meanwhile):
		return nil, nil
	case m.once(8):
		return new(m.leave()), nil
	}
	return &virtual.Move{Busy: m.delay(), Draw: m.draw}, nil
}
