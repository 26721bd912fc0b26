package hla

import (
	"cmp"
	"slices"
	"strconv"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/fedsim-rti/fedsim/internal/federation/topics"
	"github.com/fedsim-rti/fedsim/internal/link/fedpro"
	fp "github.com/fedsim-rti/fedsim/internal/link/fedpro/fedpropb"
	"github.com/fedsim-rti/fedsim/rti/tm"
)

// objects is the one store of a federation's objects. It has no values: the HLA leaves those with their owners.
type objects struct {
	byHandle map[handle]*object
	byName   map[string]*object
	byKey    map[objectKey]*object
	slots    []*object
	free     []int // slots
	// dying are the deleted objects that a federate which is behind may yet have to discover.
	dying            topics.Queue[*object]
	lingering, swept int // how many there are, and were after the last sweep

	// The last discovery that was encoded, since all subscribers get the same.
	discovered     *object
	discoveredAs   *class
	discoveredFrom handle
	discovery      []byte
}

// objectKey is the same in every run, and is never used again.
type objectKey struct {
	registrar string
	serial    uint64
}

// object is kept until it has been deleted, and nobody knows it any more.
type object struct {
	objectKey
	handle      handle
	name        string
	class       *class
	producer    handle
	slot, place int // among all objects, and its class's
	knowers     int

	// Most objects never change hands, and need no more than this.
	first     *member // nil once it has left
	initial   attributeSet
	standings map[*field]*standing

	last    time.Duration // of its timestamped updates and removal
	deleted bool
	deleter handle
	ending  ending

	managed bool  // the RTI owns it
	about   *peer // if it is a federate's management object
}

func (o *object) weight() int { return objectBytes + len(o.name) }

func inOrder(objects []*object) []*object {
	slices.SortFunc(objects, func(a, b *object) int { return cmp.Compare(a.handle, b.handle) })
	return objects
}

func (s *objects) isInUse(name string) bool { return s.byName[name] != nil && !s.byName[name].deleted }

// add takes an object whose weight has been counted.
func (x *Execution) add(o *object) {
	s := &x.objects
	for o.handle == 0 || s.byHandle[o.handle] != nil { // the count may have gone round
		o.handle = handle(x.definition.objects.Add(1))
	}
	if last := len(s.free) - 1; last >= 0 {
		o.slot, s.free = s.free[last], s.free[:last]
	} else {
		o.slot, s.slots = len(s.slots), append(s.slots, nil)
	}
	o.last, o.place, o.class.instances = atOnce, len(o.class.instances), append(o.class.instances, o)
	s.slots[o.slot], s.byHandle[o.handle], s.byName[o.name] = o, o, o
	if !o.managed {
		s.byKey[o.objectKey] = o
	}
}

// letGo is told when an object has one knower less.
func (x *Execution) letGo(o *object) {
	if o.knowers--; o.knowers > 0 || !o.deleted {
		return
	}
	s, c := &x.objects, o.class
	last := len(c.instances) - 1
	c.instances[o.place], c.instances[last].place = c.instances[last], o.place
	c.instances[last], c.instances = nil, c.instances[:last]
	s.slots[o.slot], s.free = nil, append(s.free, o.slot)
	delete(s.byHandle, o.handle)
	if delete(s.byKey, o.objectKey); s.byName[o.name] == o {
		delete(s.byName, o.name)
	}
	x.refund(o.weight() + standingBytes*len(o.standings))
}

// retire marks an object as deleted. The caller must count among its knowers.
func (x *Execution) retire(o *object, by handle) {
	s := &x.objects
	if o.deleted, o.deleter = true, by; o.last == atOnce {
		return
	}
	o.knowers++
	s.dying.Push(o.last, x.nextSerial(), o)
	if s.lingering++; s.lingering < 2*s.swept+len(x.members) {
		return
	}
	passed := tm.Forever
	for _, m := range x.members {
		if m.constrained || m.constraining || m.heldBack {
			passed = min(passed, m.clock.First())
		}
	}
	for ; s.dying.Earliest() < passed; s.lingering-- {
		x.letGo(s.dying.Pop())
	}
	s.swept = s.lingering
}

// removeDirectly deletes an object without any endpoint.
func (x *Execution) removeDirectly(o *object, by handle) {
	o.knowers++
	x.retire(o, by)
	for _, m := range x.members {
		if m.knownAs(o) != nil {
			m.holdRemoval(o)
			m.release()
		}
	}
	x.letGo(o)
}

func (m *member) register(a *fp.Register) (proto.Message, error) {
	x := m.execution
	c, err := m.objectClass(a.GetClass())
	switch name := a.GetName(); {
	case err != nil:
		return nil, err
	case !m.publishes(c):
		return nil, fedpro.Raise("ObjectClassNotPublished", "federate %q does not publish %q", m.name, c.name)
	case x.objects.isInUse(name):
		return nil, fedpro.Raise("ObjectInstanceNameInUse", "there is an object named %.255q already", name)
	case name != "" && !m.reserved[name]:
		return nil, m.notReserved(name)
	}
	record := x.records[m.name]
	o := &object{objectKey: objectKey{m.name, record.registered + 1}, name: a.GetName(), class: c, producer: m.handle, first: m, initial: m.published[c]}
	if o.name == "" {
		o.name = "HLAobject." + m.name + "." + strconv.FormatUint(o.serial, 10)
	}
	if err := checkCopies(len(o.name), len(x.members)); err != nil {
		return nil, err
	}
	if err := x.charge(o.weight()); err != nil {
		return nil, err
	}
	record.registered++
	m.counts.registered++
	x.add(o)
	m.learn(o, c)
	m.stakes[o] = true
	m.applyDefaults(o, o.initial)
	x.announce(o)
	m.watch(o)
	return o.handle.result(), nil
}

// announce has an object discovered by all who now should.
func (x *Execution) announce(o *object) {
	for c := o.class; c != nil && !o.deleted; c = c.parent {
		for _, m := range c.subscribers {
			m.discover(o)
		}
	}
}

func (m *member) discoverAll(top *class) {
	var found []*object
	for c := range top.family {
		for _, o := range c.instances {
			if (!o.deleted || m.expects(o)) && m.knownAs(o) == nil {
				found = append(found, o)
			}
		}
	}
	for _, o := range inOrder(found) {
		m.discover(o)
	}
}

// discover does nothing unless someone else owns an attribute that the federate wants, of the nearest class that it subscribes to.
func (m *member) discover(o *object) {
	c := m.promoted(o.class)
	if c == nil || m.knownAs(o) != nil {
		return
	}
	wanted := m.subscribed[c].attributes
	if !o.managed && !slices.ContainsFunc(wanted, func(f *field) bool { return o.owner(f) != nil }) {
		return
	}
	m.learn(o, c)
	m.counts.discovered++
	m.callEncoded(m.execution.objects.encodeDiscovery(o, c, m.producerShown(o)))
	if m.autoProvide && !o.deleted {
		m.requestValues(o, wanted, nil)
	}
}

// producerShown is zero where the 2010 API has a discovery without one. Given a producer, the Java client calls
// another overload, which most federates don't implement.
func (m *member) producerShown(o *object) handle {
	if m.connection.evolved && !m.execution.catalog.model.Switches["conveyProducingFederate"] {
		return 0
	}
	return o.producer
}

func (s *objects) encodeDiscovery(o *object, as *class, producer handle) []byte {
	if s.discovered != o || s.discoveredAs != as || s.discoveredFrom != producer {
		discover := &fp.Discover{Object: o.handle.wire(), Class: as.handle.wire(), Name: o.name, Producer: producer.wire()}
		s.discovered, s.discoveredAs, s.discoveredFrom = o, as, producer
		s.discovery, _ = proto.MarshalOptions{}.MarshalAppend(s.discovery[:0], // its name came in a call, so it is UTF-8
			&fp.Callback{Service: &fp.Callback_DiscoverObjectInstance{DiscoverObjectInstance: discover}})
	}
	return s.discovery
}

func (m *member) deleteLocally(a *fp.Subject) error {
	o, err := m.object(a.GetHandle())
	switch {
	case err != nil:
		return err
	case len(o.ownedBy(m)) > 0:
		return fedpro.Raise("FederateOwnsAttributes", "federate %q owns attributes of %q", m.name, o.name)
	case len(o.wantedBy(m)) > 0:
		return fedpro.Raise("OwnershipAcquisitionPending", "federate %q is acquiring attributes of %q", m.name, o.name)
	}
	if m.forget(o); !o.deleted {
		m.discover(o)
	}
	return nil
}

func (m *member) requestObjectValues(a *fp.Attributes) error {
	o, attributes, err := m.objectAttributes(a.GetOf(), a.GetAttributes())
	if err == nil {
		m.requestValues(o, attributes, a.GetTag())
	}
	return err
}

func (m *member) requestClassValues(a *fp.Attributes) error {
	top, attributes, err := m.classAttributes(a.GetOf(), a.GetAttributes())
	if err != nil {
		return err
	}
	var all []*object
	for c := range top.family {
		all = append(all, c.instances...)
	}
	if err := checkCopies(len(a.GetTag()), len(all)); err != nil {
		return err
	}
	for _, o := range inOrder(all) {
		m.requestValues(o, attributes, a.GetTag())
	}
	return nil
}

func (m *member) requestValues(o *object, attributes attributeSet, tag []byte) {
	if o.deleted {
		return
	}
	if o.managed {
		m.holdReport(o, attributes)
		return
	}
	var owners shares
	for _, f := range attributes {
		if owner := o.owner(f); owner != nil && owner != m {
			owners.add(owner, f)
		}
	}
	owners.tell(o, tag, func(a *fp.Attributes) *fp.Callback {
		return &fp.Callback{Service: &fp.Callback_ProvideAttributeValueUpdate{ProvideAttributeValueUpdate: a}}
	})
}
