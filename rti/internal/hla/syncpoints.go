package hla

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/fedsim-rti/fedsim/internal/link/fedpro"
	fp "github.com/fedsim-rti/fedsim/internal/link/fedpro/fedpropb"
)

// point is a synchronization point that has been announced, and not yet reached by all.
type point struct {
	label    string
	tag      []byte
	serial   uint64
	everyone bool // so it is announced to latecomers too
	members  []*member
	awaited  map[*member]bool
	cursor   int // none of the members before it is awaited
	failed   []*fp.Handle
}

func (p *point) weight() int { return entryBytes*(1+len(p.members)) + len(p.label) + len(p.tag) }

func (m *member) registerPoint(a *fp.RegisterPoint) error {
	x, label := m.execution, a.GetLabel()
	refuse := func(reason fp.PointRefusal) error {
		m.call(&fp.Callback{Service: &fp.Callback_SynchronizationPointRegistrationFailed{SynchronizationPointRegistrationFailed: &fp.PointRefused{Label: label, Reason: reason}}})
		return nil
	}
	if strings.TrimSpace(label) == "" {
		return errors.New("a synchronization point needs a label")
	}
	p := &point{label: label, tag: a.GetTag(), serial: x.nextSerial(), everyone: len(a.GetFederates().GetHandles()) == 0, awaited: map[*member]bool{}}
	chosen := map[*member]bool{}
	for _, h := range a.GetFederates().GetHandles() {
		switch other := x.peers[handleOf(h)]; {
		case handleOf(h) == 0:
			return fedpro.Raise("InvalidFederateHandle", "%.16x is no federate's handle", h.GetData())
		case other == nil || other.member == nil:
			return refuse(fp.PointRefusal_POINT_REFUSAL_MEMBER_NOT_JOINED)
		default:
			chosen[other.member] = true
		}
	}
	if x.points[label] != nil {
		return refuse(fp.PointRefusal_POINT_REFUSAL_LABEL_NOT_UNIQUE)
	}
	if err := checkCopies(len(label)+len(p.tag), len(x.members)); err != nil {
		return err
	}
	if err := x.charge(p.weight()); err != nil {
		return err
	}
	x.points[label] = p
	m.call(&fp.Callback{Service: &fp.Callback_SynchronizationPointRegistrationSucceeded{SynchronizationPointRegistrationSucceeded: &fp.Text{Text: label}}})
	for _, other := range x.members {
		if p.everyone || chosen[other] {
			p.announce(other)
		}
	}
	return nil
}

func (p *point) announce(m *member) {
	p.members, p.awaited[m] = append(p.members, m), true
	m.execution.weight += entryBytes
	m.call(&fp.Callback{Service: &fp.Callback_AnnounceSynchronizationPoint{AnnounceSynchronizationPoint: &fp.PointAnnounced{Label: p.label, Tag: p.tag}}})
}

func (x *Execution) listPoints() []*point {
	return slices.SortedFunc(maps.Values(x.points), func(a, b *point) int { return cmp.Compare(a.serial, b.serial) })
}

func (x *Execution) announcePoints(newcomer *member) {
	for _, p := range x.listPoints() {
		if p.everyone {
			p.announce(newcomer)
		}
	}
}

func (m *member) achievePoint(a *fp.AchievePoint) error {
	p := m.execution.points[a.GetLabel()]
	switch {
	case slices.Contains(m.achieved, p):
		return fmt.Errorf("federate %q has achieved %.255q already", m.name, p.label)
	case p == nil || !p.awaited[m]:
		return fedpro.Raise("SynchronizationPointLabelNotAnnounced", "no point %.255q has been announced to federate %q", a.GetLabel(), m.name)
	case !a.GetSuccessfully():
		p.failed = append(p.failed, m.handle.wire())
	}
	m.achieved = append(m.achieved, p)
	m.seat.Park()
	m.execution.pass(p, m)
	return nil
}

func (x *Execution) leavePoints(m *member) {
	for _, p := range x.listPoints() {
		x.pass(p, m)
	}
}

// pass has a point wait for a federate no longer.
func (x *Execution) pass(p *point, m *member) {
	if delete(p.awaited, m); len(p.awaited) > 0 {
		return
	}
	delete(x.points, p.label)
	x.refund(p.weight())
	done := &fp.Synchronized{Label: p.label, Failed: &fp.HandleSet{Handles: p.failed}}
	for _, other := range p.members {
		if !other.present {
			continue
		}
		if other.achieved = slices.DeleteFunc(other.achieved, func(q *point) bool { return q == p }); len(other.achieved) == 0 {
			other.seat.Unpark()
		}
		other.call(&fp.Callback{Service: &fp.Callback_FederationSynchronized{FederationSynchronized: done}})
	}
}

// Synchronizing implements Occupant.
func (m *member) Synchronizing() (label, absent string) {
	if !m.present || len(m.achieved) == 0 {
		return "", ""
	}
	p := m.achieved[len(m.achieved)-1]
	for !p.awaited[p.members[p.cursor]] {
		p.cursor++
	}
	return p.label, p.members[p.cursor].name
}
