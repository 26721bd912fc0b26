package hla

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"github.com/fedsim-rti/fedsim/internal/federation/topics"
	"github.com/fedsim-rti/fedsim/internal/link/fedpro"
	fp "github.com/fedsim-rti/fedsim/internal/link/fedpro/fedpropb"
	"github.com/fedsim-rti/fedsim/rti/internal/hla/notice"
)

const (
	// removalsPerStep lets receivers take the removals of a federate with many objects as it goes.
	removalsPerStep = 1024
	// longestParting is how long a federate that leaves waits for a slow receiver. The rest of its removals go round the endpoints.
	longestParting = 5 * time.Second
)

func deletes(action fp.ResignAction) bool {
	return action == fp.ResignAction_RESIGN_ACTION_DELETE || action == fp.ResignAction_RESIGN_ACTION_DELETE_THEN_DIVEST ||
		action == fp.ResignAction_RESIGN_ACTION_CANCEL_THEN_DELETE_THEN_DIVEST
}

func divests(action fp.ResignAction) bool {
	return action == fp.ResignAction_RESIGN_ACTION_DIVEST || action == fp.ResignAction_RESIGN_ACTION_DELETE_THEN_DIVEST ||
		action == fp.ResignAction_RESIGN_ACTION_CANCEL_THEN_DELETE_THEN_DIVEST
}

func cancels(action fp.ResignAction) bool {
	return action == fp.ResignAction_RESIGN_ACTION_CANCEL || action == fp.ResignAction_RESIGN_ACTION_CANCEL_THEN_DELETE_THEN_DIVEST
}

func checkAction(action fp.ResignAction) error {
	if _, known := fp.ResignAction_name[int32(action)]; !known {
		return fedpro.Raise("InvalidResignAction", "resign action %d is unknown", action)
	}
	return nil
}

func (c *connection) resign(a *fp.Resign) error {
	if _, err := c.asMember(command((*member).checkResignation), a); err != nil {
		return err
	}
	c.member.depart(a.GetAction())
	c.member = nil
	return nil
}

func (m *member) checkResignation(a *fp.Resign) error {
	action := a.GetAction()
	if err := checkAction(action); err != nil {
		return err
	}
	for _, o := range m.sortedStakes() {
		switch {
		case !cancels(action) && len(o.wantedBy(m)) > 0:
			return fedpro.Raise("OwnershipAcquisitionPending", "federate %q is acquiring attributes of %q: resign with an action that cancels that", m.name, o.name)
		case divests(action) || deletes(action) && m.mayDelete(o):
		case len(o.ownedBy(m)) > 0:
			return fedpro.Raise("FederateOwnsAttributes", "federate %q owns attributes of %q: resign with an action that divests them", m.name, o.name)
		}
	}
	m.directive = action // in case it is dismissed half way
	return nil
}

// depart returns once the federate's name is free.
func (m *member) depart(action fp.ResignAction) {
	ctx := context.Background()
	var doomed []*object
	if deletes(action) {
		m.seat.Locked(ctx, func() { doomed = m.sortedStakes() })
	}
	for batch := range slices.Chunk(doomed, removalsPerStep) {
		limited, cancel := context.WithTimeout(ctx, longestParting)
		_ = m.seat.Await(limited, func() bool { return true }, func() { m.deleteOnParting(batch) }) // limited says the same
		late := limited.Err() != nil
		if cancel(); late {
			break
		}
	}
	limited, cancel := context.WithTimeout(ctx, longestParting)
	defer cancel()
	m.seat.Locked(limited, func() {
		m.leave(action)
		m.seat.Resign()
	})
	<-m.seat.Vacated()
}

func (m *member) deleteOnParting(objects []*object) {
	for _, o := range objects {
		if m.present && !o.deleted && m.mayDelete(o) {
			_ = m.publishRemoval(o, &notice.Notice{Parting: true}) // or leave removes it
		}
	}
}

// Dismissed implements Occupant.
func (m *member) Dismissed(reason string) {
	m.dismissal = cmp.Or(reason, "it has resigned")
	if m.present {
		m.leave(m.directive)
		m.connection.session.Abort(errors.New(m.dismissal))
	}
}

// leave uses no endpoint. Whatever the action, the federate owns and wants nothing afterwards.
func (m *member) leave(action fp.ResignAction) {
	if !m.present {
		return
	}
	x := m.execution
	m.present = false
	x.members = slices.DeleteFunc(x.members, func(other *member) bool { return other == m })
	m.undeclare()
	for _, o := range m.sortedStakes() {
		if o.withdraw(m, o.wantedBy(m)); deletes(action) && m.mayDelete(o) {
			x.removeDirectly(o, m.handle)
		} else {
			x.divest(o, o.ownedBy(m), nil)
		}
	}
	for slot, known := range m.known {
		if known > 0 {
			m.forget(x.objects.slots[slot])
		}
	}
	for name := range m.reserved {
		m.unreserve(name)
	}
	x.refund(knownBytes * len(m.known))
	m.held, m.known = topics.Queue[func()]{}, nil
	x.leavePoints(m)
	x.strikeOff(&m.peer)
	m.connection.server.unreserve(x.definition, m)
}
