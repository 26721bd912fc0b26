package hla

import (
	"maps"
	"slices"

	"github.com/fedsim-rti/fedsim/internal/link/fedpro"
	fp "github.com/fedsim-rti/fedsim/internal/link/fedpro/fedpropb"
	"github.com/fedsim-rti/fedsim/rti/internal/hla/notice"
)

// audience says to which objects a federate's directed interactions may be directed. The zero value is none.
type audience uint8

const (
	byOwnership audience = iota + 1 // those of which it owns an attribute
	universally                     // all that it knows
)

// directions are a federate's directed interactions: by interaction class, and then by object class.
type directions map[*class]map[*class]audience

// cover reports whether they have this interaction class, or one that it can be promoted to.
func (d directions) cover(interaction *class) bool {
	for interaction != nil && d[interaction] == nil {
		interaction = interaction.parent
	}
	return interaction != nil
}

// widest looks at an object class and at those that it inherits from.
func (d directions) widest(interaction, object *class) (a audience) {
	for ; object != nil; object = object.parent {
		a = max(a, d[interaction][object])
	}
	return a
}

func (d directions) set(interaction, object *class, a audience) {
	if a == 0 {
		if delete(d[interaction], object); len(d[interaction]) == 0 {
			delete(d, interaction)
		}
	} else if d[interaction] == nil {
		d[interaction] = map[*class]audience{object: a}
	} else {
		d[interaction][object] = a
	}
}

// direct changes the entries of all the interaction classes that are named, or of none.
func (m *member) direct(d directions, a *fp.DirectedClasses, to audience) error {
	object, err := m.objectClass(a.GetObjectClass())
	if err != nil {
		return err
	}
	interactions := make([]*class, len(a.GetInteractions().GetHandles()))
	for i, h := range a.GetInteractions().GetHandles() {
		if interactions[i], err = m.interactionClass(h); err != nil {
			return err
		}
	}
	for _, interaction := range interactions {
		d.set(interaction, object, to)
		m.resubscribe(interaction)
	}
	return nil
}

func (m *member) directNone(d directions, a *fp.Subject) error {
	all := &fp.HandleSet{}
	for _, interaction := range slices.SortedFunc(maps.Keys(d), byClassHandle) {
		all.Handles = append(all.Handles, interaction.handle.wire())
	}
	return m.direct(d, &fp.DirectedClasses{ObjectClass: a.GetHandle(), Interactions: all}, 0)
}

func (m *member) publishDirected(a *fp.DirectedClasses) error {
	return m.direct(m.directs, a, universally)
}
func (m *member) unpublishDirected(a *fp.DirectedClasses) error   { return m.direct(m.directs, a, 0) }
func (m *member) unpublishAllDirected(a *fp.Subject) error        { return m.directNone(m.directs, a) }
func (m *member) unsubscribeDirected(a *fp.DirectedClasses) error { return m.direct(m.directed, a, 0) }
func (m *member) unsubscribeAllDirected(a *fp.Subject) error      { return m.directNone(m.directed, a) }

func subscribeDirected(to audience) func(*member, *fp.DirectedClasses) error {
	return func(m *member, a *fp.DirectedClasses) error { return m.direct(m.directed, a, to) }
}

// sendDirected uses the interaction class's topic, and each receiver decides whether it is meant.
func (m *member) sendDirected(a *fp.SendDirected, n notice.Notice) error {
	c, err := m.interactionClass(a.GetClass())
	if err != nil {
		return err
	}
	o, err := m.object(a.GetObject())
	if err != nil {
		return err
	}
	if m.directs.widest(c, m.knownAs(o)) == 0 {
		return fedpro.Raise("InteractionClassNotPublished", "federate %q does not publish %q as directed to %q", m.name, c.name, m.knownAs(o).name)
	}
	n.Object, n.Registrar, n.Serial = o.name, o.registrar, o.serial
	return m.interact(c, a.GetValues(), a.GetTag(), n)
}

func (m *member) receiveDirected(a arrival) bool {
	o := m.execution.objects.byKey[objectKey{a.Registrar, a.Serial}]
	if o == nil || m.knownAs(o) == nil {
		return false
	}
	c := a.class
	for ; c != nil; c = c.parent {
		if to := m.directed.widest(c, m.knownAs(o)); to == universally || to == byOwnership && len(o.ownedBy(m)) > 0 {
			break
		}
	}
	if c == nil {
		return false
	}
	r := a.describe(c.handle, c, func(*field) bool { return true })
	received := &fp.ReceiveDirected{
		Class: r.Of, Object: o.handle.wire(), Values: r.Values, Tag: r.Tag, Transportation: r.Transportation, Producer: r.Producer,
		Time: r.Time, Sent: r.Sent, Received: r.Received,
	}
	if m.counts.received++; a.Stamped {
		m.call(&fp.Callback{Service: &fp.Callback_ReceiveDirectedInteractionWithTime{ReceiveDirectedInteractionWithTime: received}})
	} else {
		m.call(&fp.Callback{Service: &fp.Callback_ReceiveDirectedInteraction{ReceiveDirectedInteraction: received}})
	}
	return true
}
