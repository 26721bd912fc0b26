package hla

import (
	"cmp"
	"slices"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/fedsim-rti/fedsim/internal/federation/rules"
	"github.com/fedsim-rti/fedsim/internal/link/fedpro"
	fp "github.com/fedsim-rti/fedsim/internal/link/fedpro/fedpropb"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti/internal/hla/logical"
	"github.com/fedsim-rti/fedsim/rti/tm"
)

// timing is a federate's part in time, as the HLA has it. Its endpoint has the same in nanoseconds.
type timing struct {
	scale logical.Scale
	time  logical.Time
	// clock is the endpoint's. It is ahead of time for a late joiner, until that takes up a role.
	clock tm.Bound

	regulating, constrained bool
	enabling, constraining  bool // it has asked for those roles
	anyTime                 bool // asynchronous delivery

	lookahead logical.Time
	promised  time.Duration // the endpoint's lookahead
	earlier   logical.Time  // what it promised under an earlier lookahead
	request   *request      // nil unless it is advancing

	// An endpoint takes one advance at a time, and a federate may ask for both roles at once.
	asked   *errand
	errands []*errand
}

// errand is a request to the endpoint that has a grant.
type errand struct {
	advance *pb.Advance
	flush   bool
	granted func(at tm.Bound, arrivals []arrival)
}

func wireTime(t logical.Time) *fp.Time { return &fp.Time{Data: t.Encode()} }

func (m *member) invalidTime() error {
	return fedpro.Raise("InvalidLogicalTime", "a time must be an %s that is not negative", m.scale.Name())
}

// isSettled is false while the endpoint has yet to do something that the federate takes to be done.
func (m *member) isSettled() bool {
	return m.enabling || m.constraining || len(m.errands) == 0 && m.asked.kind() != pb.AdvanceKind_ADVANCE_KIND_RETIME
}

func (e *errand) kind() pb.AdvanceKind {
	if e == nil {
		return pb.AdvanceKind_ADVANCE_KIND_UNSPECIFIED
	}
	return e.advance.GetKind()
}

// CatchUp implements Occupant.
func (m *member) CatchUp() {
	if m.patterns == nil {
		m.followValues()
	}
	for m.present && m.asked == nil && len(m.errands) > 0 {
		m.asked = m.errands[0]
		m.errands = slices.Delete(m.errands, 0, 1)
		if e := m.asked; e.flush {
			m.must(m.seat.Interject(rules.Interjection{Kind: rules.Flush, Time: time.Duration(e.advance.GetTimeNs())}))
		} else {
			m.must(m.seat.Step(&pb.Step{Advance: e.advance}))
		}
	}
}

// Granted implements Occupant.
func (m *member) Granted(grant *pb.Grant) {
	if !m.present {
		return
	}
	e := m.asked
	m.asked = nil
	e.granted(tm.Bound{Time: time.Duration(grant.GetTimeNs()), Open: grant.GetOpen()}, m.decode(grant.GetMessages()))
	if len(m.errands) > 0 {
		m.seat.Remind()
	}
}

// retime queues a change of timing. Done may be nil.
func (m *member) retime(change *pb.Retime, done func()) {
	m.errands = append(m.errands, &errand{
		advance: &pb.Advance{Kind: pb.AdvanceKind_ADVANCE_KIND_RETIME, Retime: change},
		granted: func(at tm.Bound, arrivals []arrival) {
			if done != nil && at.Time > m.scale.Duration(m.time) {
				m.time = m.scale.Ceil(at.Time)
			}
			for _, a := range arrivals {
				m.receive(a)
			}
			if m.clock = at; done != nil {
				done()
			}
			m.release()
		},
	})
}

func (m *member) decodeLookahead(a *fp.Lookahead) (logical.Time, error) {
	lookahead, ok := m.scale.Decode(a.GetInterval().GetData())
	if !ok || lookahead < 0 {
		return 0, fedpro.Raise("InvalidLookahead", "a lookahead must be an interval of %s that is not negative", m.scale.Name())
	}
	return lookahead, nil
}

func (m *member) checkNotAdvancing() error {
	if m.request != nil {
		return fedpro.Raise("InTimeAdvancingState", "federate %q has asked to advance to %s: wait for the grant", m.name, m.scale.Show(m.request.to))
	}
	return nil
}

func (m *member) checkNotEnabling() error {
	if m.enabling {
		return fedpro.Raise("RequestForTimeRegulationPending", "federate %q has asked to regulate: wait for timeRegulationEnabled", m.name)
	}
	return nil
}

func (m *member) checkNotConstraining() error {
	if m.constraining {
		return fedpro.Raise("RequestForTimeConstrainedPending", "federate %q has asked to be constrained: wait for timeConstrainedEnabled", m.name)
	}
	return nil
}

func (m *member) checkRegulating() error {
	if !m.regulating {
		return fedpro.Raise("TimeRegulationIsNotEnabled", "federate %q does not regulate", m.name)
	}
	return nil
}

func (m *member) enableRegulation(a *fp.Lookahead) error {
	if m.regulating {
		return fedpro.Raise("TimeRegulationAlreadyEnabled", "federate %q regulates already", m.name)
	}
	lookahead, invalid := m.decodeLookahead(a)
	if err := cmp.Or(invalid, m.checkNotAdvancing(), m.checkNotEnabling()); err != nil {
		return err
	}
	m.holding = false
	m.enabling, m.lookahead, m.promised, m.earlier = true, lookahead, m.scale.Lookahead(lookahead), 0
	m.retime(&pb.Retime{Regulating: new(true), LookaheadNs: new(int64(m.promised))}, func() {
		m.enabling, m.regulating = false, true
		m.call(&fp.Callback{Service: &fp.Callback_TimeRegulationEnabled{TimeRegulationEnabled: &fp.Moment{Time: wireTime(m.time)}}})
		m.execution.report(m.described, "HLAtimeRegulating")
	})
	m.CatchUp()
	return nil
}

func (m *member) disableRegulation(*fp.Nothing) error {
	if err := m.checkRegulating(); err != nil {
		return err
	}
	m.sendFence()
	m.regulating = false
	m.execution.report(m.described, "HLAtimeRegulating")
	return m.seat.Interject(rules.Interjection{Kind: rules.StopRegulating})
}

func (m *member) enableConstraint(*fp.Nothing) error {
	if m.constrained {
		return fedpro.Raise("TimeConstrainedAlreadyEnabled", "federate %q is constrained already", m.name)
	}
	if err := cmp.Or(m.checkNotAdvancing(), m.checkNotConstraining()); err != nil {
		return err
	}
	m.constraining, m.heldBack = true, false
	m.listen()
	m.retime(&pb.Retime{Constrained: new(true)}, func() {
		m.release()
		m.constraining, m.constrained = false, true
		m.call(&fp.Callback{Service: &fp.Callback_TimeConstrainedEnabled{TimeConstrainedEnabled: &fp.Moment{Time: wireTime(m.time)}}})
		m.execution.report(m.described, "HLAtimeConstrained")
	})
	m.CatchUp()
	return nil
}

func (m *member) disableConstraint(*fp.Nothing) error {
	if !m.constrained {
		return fedpro.Raise("TimeConstrainedIsNotEnabled", "federate %q is not constrained", m.name)
	}
	m.constrained = false
	err := m.seat.Interject(rules.Interjection{Kind: rules.StopBeingConstrained})
	m.release()
	m.execution.report(m.described, "HLAtimeConstrained")
	return err
}

func (m *member) enableAsynchronousDelivery(*fp.Nothing) error {
	if m.anyTime {
		return fedpro.Raise("AsynchronousDeliveryAlreadyEnabled", "federate %q has asynchronous delivery already", m.name)
	}
	return m.setAnyTime(true, rules.DeliverAnyTime)
}

func (m *member) disableAsynchronousDelivery(*fp.Nothing) error {
	if !m.anyTime {
		return fedpro.Raise("AsynchronousDeliveryAlreadyDisabled", "federate %q has no asynchronous delivery", m.name)
	}
	return m.setAnyTime(false, rules.DeliverWhileAdvancing)
}

func (m *member) setAnyTime(on bool, kind rules.InterjectionKind) error {
	m.anyTime = on
	err := m.seat.Interject(rules.Interjection{Kind: kind})
	m.listen()
	m.release()
	m.execution.report(m.described, "HLAasynchronousDelivery")
	return err
}

func (m *member) modifyLookahead(a *fp.Lookahead) error {
	lookahead, invalid := m.decodeLookahead(a)
	if err := cmp.Or(m.checkRegulating(), invalid, m.checkNotAdvancing()); err != nil || lookahead == m.lookahead {
		return err
	}
	m.earlier, m.lookahead = m.promise(), lookahead
	m.setPromised(m.scale.Lookahead(lookahead))
	m.allowForRounding(m.time)
	m.CatchUp()
	return nil
}

func (m *member) setPromised(lookahead time.Duration) {
	m.promised = lookahead
	if last := len(m.errands) - 1; last >= 0 && m.errands[last].advance.Retime.LookaheadNs != nil {
		m.errands[last].advance.Retime.LookaheadNs = new(int64(lookahead)) // so that the queue stays short
		return
	}
	m.retime(&pb.Retime{LookaheadNs: new(int64(lookahead))}, nil)
}

// promise is the earliest time that the federate may send for, by its own arithmetic.
func (m *member) promise() logical.Time {
	from := m.time
	if m.request != nil {
		from = m.request.to
	}
	return max(m.scale.Add(from, m.lookahead), m.earlier)
}

func (m *member) maySend(t logical.Time) bool {
	if r := m.request; m.lookahead == 0 && (r == nil && m.clock.Open && t == m.time || r != nil && r.isOpen() && t == r.to) {
		return false
	}
	return t >= m.promise()
}

func (m *member) queryTime(*fp.Nothing) (proto.Message, error) {
	return &fp.TimeResult{Time: wireTime(m.time)}, nil
}

// queryLookahead gives the actual one, which follows a decrease only as time advances.
func (m *member) queryLookahead(*fp.Nothing) (proto.Message, error) {
	lookahead := m.lookahead
	if m.scale.Add(m.time, lookahead) < m.earlier {
		lookahead = m.scale.Sub(m.earlier, m.time)
	}
	return &fp.TimeResult{Time: wireTime(lookahead)}, m.checkRegulating()
}

func (m *member) queryGALT(*fp.Nothing) (proto.Message, error) {
	galt, _ := m.seat.Bounds()
	return m.bound(galt), nil
}

func (m *member) queryLITS(*fp.Nothing) (proto.Message, error) {
	_, lits := m.seat.Bounds()
	return m.bound(lits), nil
}

func (m *member) bound(b tm.Bound) *fp.BoundResult {
	if b == tm.Never() {
		return &fp.BoundResult{Bound: &fp.BoundResult_Bound{}}
	}
	t := m.scale.Floor(b.Time)
	if m.scale.Duration(m.time) == b.Time {
		t = m.time // or it could seem to be a hair before the federate's own
	}
	return &fp.BoundResult{Bound: &fp.BoundResult_Bound{Defined: true, Time: wireTime(t)}}
}
