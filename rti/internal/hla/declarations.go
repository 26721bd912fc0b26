package hla

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/fedsim-rti/fedsim/internal/federation/rules"
	fp "github.com/fedsim-rti/fedsim/internal/link/fedpro/fedpropb"
)

// declarations are what a federate publishes and subscribes to, by object or interaction class.
type declarations struct {
	published  map[*class]attributeSet
	subscribed map[*class]subscription
	// followed are the classes whose topics its endpoint subscribes to.
	followed map[*class]bool
	// advised are the published classes that it has been told someone wants.
	advised map[*class]bool
	// defaults are for the objects that it registers or acquires from now on, and for its interactions.
	defaults map[classField]delivery
	// These two are the directed interactions that it publishes and subscribes to.
	directs, directed directions
}

type subscription struct {
	attributes attributeSet
	active     attributeSet // those that publishers are advised of
	passive    bool         // the same, the other way round, for an interaction class
}

func newDeclarations() declarations {
	return declarations{
		published: map[*class]attributeSet{}, subscribed: map[*class]subscription{}, followed: map[*class]bool{},
		advised: map[*class]bool{}, defaults: map[classField]delivery{}, directs: directions{}, directed: directions{},
	}
}

func (m *member) publishAttributes(a *fp.Attributes) error {
	c, attributes, err := m.classAttributes(a.GetOf(), a.GetAttributes())
	if err != nil || len(attributes) == 0 {
		return err
	}
	if len(m.published[c]) == 0 {
		attributes = attributes.with(m.execution.catalog.privilege)
	}
	m.published[c] = m.published[c].with(attributes...)
	m.advise(c)
	return nil
}

func (m *member) unpublishClass(a *fp.Subject) error {
	c, err := m.objectClass(a.GetHandle())
	if err != nil {
		return err
	}
	return m.unpublish(c, m.published[c])
}

func (m *member) unpublishAttributes(a *fp.Attributes) error {
	c, attributes, err := m.classAttributes(a.GetOf(), a.GetAttributes())
	if err != nil {
		return err
	}
	return m.unpublish(c, attributes)
}

// unpublish gives up those attributes of the objects that the federate knows as of that class.
func (m *member) unpublish(c *class, attributes attributeSet) error {
	kept, privilege := m.published[c].without(attributes), m.execution.catalog.privilege
	if len(kept) == 1 && kept[0] == privilege && len(m.published[c]) > 1 {
		kept, attributes = nil, attributes.with(privilege) // it came with the others, and goes with them
	}
	affected := slices.DeleteFunc(m.sortedStakes(), func(o *object) bool { return m.knownAs(o) != c })
	for _, o := range affected {
		if err := o.wantedBy(m).refuse(attributes.has, "OwnershipAcquisitionPending", fmt.Sprintf("of %q is still being acquired: cancel that first", o.name)); err != nil {
			return err
		}
	}
	if m.published[c] = kept; len(kept) == 0 {
		delete(m.published, c)
	}
	for _, o := range affected {
		if !o.deleted {
			m.execution.divest(o, o.ownedBy(m).where(attributes.has), nil)
		}
	}
	m.advise(c)
	return nil
}

func (m *member) publishInteraction(a *fp.Subject) error {
	c, err := m.interactionClass(a.GetHandle())
	if err != nil {
		return err
	}
	m.published[c] = nil
	m.advise(c)
	return nil
}

func (m *member) unpublishInteraction(a *fp.Subject) error {
	c, err := m.interactionClass(a.GetHandle())
	if err != nil {
		return err
	}
	delete(m.published, c)
	delete(m.advised, c)
	delete(m.defaults, classField{class: c})
	return nil
}

func (m *member) publishes(c *class) bool {
	_, found := m.published[c]
	return found
}

func subscribeAttributes(passively bool) func(*member, *fp.Subscribe) error {
	return func(m *member, a *fp.Subscribe) error {
		c, attributes, err := m.classAttributes(a.GetClass(), a.GetAttributes())
		if err = cmp.Or(err, m.checkRate(a.GetRate())); err != nil || len(attributes) == 0 {
			return err
		}
		s := m.subscribed[c]
		if s.attributes, s.active = s.attributes.with(attributes...), s.active.without(attributes); !passively {
			s.active = s.active.with(attributes...)
		}
		m.subscribe(c, s)
		m.discoverAll(c)
		return nil
	}
}

func (m *member) unsubscribeClass(a *fp.Subject) error {
	c, err := m.objectClass(a.GetHandle())
	if err != nil {
		return err
	}
	m.unsubscribe(c)
	m.discoverAll(c) // as of a superclass
	return nil
}

func (m *member) unsubscribeAttributes(a *fp.Attributes) error {
	c, attributes, err := m.classAttributes(a.GetOf(), a.GetAttributes())
	if err != nil {
		return err
	}
	s := m.subscribed[c]
	if s.attributes, s.active = s.attributes.without(attributes), s.active.without(attributes); len(s.attributes) == 0 {
		return m.unsubscribeClass(&fp.Subject{Handle: a.GetOf()})
	}
	m.subscribe(c, s)
	return nil
}

func subscribeInteraction(passively bool) func(*member, *fp.Subject) error {
	return func(m *member, a *fp.Subject) error {
		c, err := m.interactionClass(a.GetHandle())
		if err == nil {
			m.subscribe(c, subscription{passive: passively})
		}
		return err
	}
}

func (m *member) unsubscribeInteraction(a *fp.Subject) error {
	c, err := m.interactionClass(a.GetHandle())
	if err == nil {
		m.unsubscribe(c)
	}
	return err
}

func (m *member) subscribe(c *class, s subscription) {
	_, before := m.subscribed[c]
	if m.subscribed[c] = s; !before {
		c.subscribers = append(c.subscribers, m)
		m.resubscribe(c)
	}
	m.execution.adviseAll(c)
}

func (m *member) unsubscribe(c *class) {
	delete(m.subscribed, c)
	c.subscribers = slices.DeleteFunc(c.subscribers, func(other *member) bool { return other == m })
	m.resubscribe(c)
	m.execution.adviseAll(c)
}

// undeclare is for a federate that leaves.
func (m *member) undeclare() {
	for _, c := range slices.SortedFunc(maps.Keys(m.subscribed), byClassHandle) {
		m.unsubscribe(c)
	}
}

// promoted is the nearest class, from c up, that the federate subscribes to, or nil.
func (m *member) promoted(c *class) *class {
	for ; c != nil; c = c.parent {
		if _, found := m.subscribed[c]; found {
			break
		}
	}
	return c
}

// resubscribe brings the topics of a class and its subclasses up to date. A topic is kept after its
// subscription for as long as another federate may remove an object there that this one knows.
func (m *member) resubscribe(top *class) {
	if !m.present {
		return
	}
	request := rules.Interjection{Kind: rules.Resubscribe}
	for c := range top.family {
		wanted := m.promoted(c) != nil || m.directed.cover(c)
		switch {
		case wanted && !m.followed[c]:
			m.followed[c], request.Subscribe = true, append(request.Subscribe, c.topic)
		case !wanted && m.followed[c] && !slices.ContainsFunc(c.instances, m.awaitsRemoval):
			delete(m.followed, c)
			request.Unsubscribe = append(request.Unsubscribe, c.topic)
		}
	}
	if len(request.Subscribe)+len(request.Unsubscribe) > 0 {
		m.must(m.seat.Interject(request))
		m.followValues()
	}
}

func (m *member) awaitsRemoval(o *object) bool { return m.knownAs(o) != nil && !m.mayDelete(o) }

// watch has the federate hear of the removal of an object that it knows.
func (m *member) watch(o *object) {
	if m.present && !m.followed[o.class] && m.awaitsRemoval(o) {
		m.followed[o.class] = true
		m.must(m.seat.Interject(rules.Interjection{Kind: rules.Resubscribe, Subscribe: []string{o.class.topic}}))
	}
}

// must ends the session if the endpoint refuses what the federate has been told is done.
func (m *member) must(err error) {
	if err != nil {
		m.connection.session.Abort(err)
	}
}
