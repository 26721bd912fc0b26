package hla

import (
	"cmp"
	"encoding/binary"
	"slices"

	"github.com/fedsim-rti/fedsim/internal/link/fedpro"
	fp "github.com/fedsim-rti/fedsim/internal/link/fedpro/fedpropb"
)

// handle is the number of a federate, class, attribute, parameter, object, dimension or transportation. None is 0.
type handle uint32

// handleOf is 0 for bytes that the daemon has never given out.
func handleOf(h *fp.Handle) handle {
	if len(h.GetData()) != 4 {
		return 0
	}
	return handle(binary.BigEndian.Uint32(h.GetData()))
}

func (h handle) wire() *fp.Handle {
	return &fp.Handle{Data: binary.BigEndian.AppendUint32(make([]byte, 0, 4), uint32(h))}
}

func (h handle) result() *fp.HandleResult { return &fp.HandleResult{Handle: h.wire()} }

// attributeSet is in order of handle. It never changes, so that many objects can share one.
type attributeSet []*field

func byHandle(a, b *field) int { return cmp.Compare(a.handle, b.handle) }

func setOf(fields []*field) attributeSet {
	slices.SortFunc(fields, byHandle)
	return slices.Compact(fields)
}

func (s attributeSet) has(f *field) bool {
	_, found := slices.BinarySearchFunc(s, f, byHandle)
	return found
}

func (s attributeSet) with(more ...*field) attributeSet { return setOf(slices.Concat(s, more)) }

func (s attributeSet) without(other attributeSet) attributeSet {
	return s.where(func(f *field) bool { return !other.has(f) })
}

func (s attributeSet) where(keep func(*field) bool) (kept attributeSet) {
	for _, f := range s {
		if keep(f) {
			kept = append(kept, f)
		}
	}
	return kept
}

// refuse raises an exception about the first attribute that is at fault, if any is.
func (s attributeSet) refuse(faulty func(*field) bool, exception, why string) error {
	if i := slices.IndexFunc(s, faulty); i >= 0 {
		return fedpro.Raise(exception, "attribute %q %s", s[i].name, why)
	}
	return nil
}

func (s attributeSet) wire() *fp.HandleSet {
	set := &fp.HandleSet{}
	for _, f := range s {
		set.Handles = append(set.Handles, f.handle.wire())
	}
	return set
}

// attribute looks up one of a class's own or inherited attributes.
func (c *class) attribute(h *fp.Handle) (*field, error) {
	if f := c.field(handleOf(h)); f != nil {
		return f, nil
	}
	return nil, fedpro.Raise("AttributeNotDefined", "class %q has no attribute with handle %d", c.name, handleOf(h))
}

func (c *class) attributes(set *fp.HandleSet) (attributeSet, error) {
	fields := make([]*field, len(set.GetHandles()))
	for i, h := range set.GetHandles() {
		var err error
		if fields[i], err = c.attribute(h); err != nil {
			return nil, err
		}
	}
	return slices.Clone(setOf(fields)), nil // without the room that repeats took
}

func (m *member) objectClass(h *fp.Handle) (*class, error) {
	return m.execution.catalog.objects.find(h, "ObjectClassNotDefined")
}

func (m *member) interactionClass(h *fp.Handle) (*class, error) {
	return m.execution.catalog.interactions.find(h, "InteractionClassNotDefined")
}

func (m *member) classAttributes(h *fp.Handle, set *fp.HandleSet) (*class, attributeSet, error) {
	c, err := m.objectClass(h)
	if err != nil {
		return nil, nil, err
	}
	attributes, err := c.attributes(set)
	return c, attributes, err
}

// object looks up one that the federate knows.
func (m *member) object(h *fp.Handle) (*object, error) {
	if o := m.execution.objects.byHandle[handleOf(h)]; o != nil && m.knownAs(o) != nil {
		return o, nil
	}
	return nil, fedpro.Raise("ObjectInstanceNotKnown", "federate %q knows no object with handle %d", m.name, handleOf(h))
}

// objectAttributes looks them up in the class that the federate knows the object as.
func (m *member) objectAttributes(h *fp.Handle, set *fp.HandleSet) (*object, attributeSet, error) {
	o, err := m.object(h)
	if err != nil {
		return nil, nil, err
	}
	attributes, err := m.knownAs(o).attributes(set)
	return o, attributes, err
}

func (m *member) objectAttribute(a *fp.Member) (*object, *field, error) {
	o, err := m.object(a.GetOf())
	if err != nil {
		return nil, nil, err
	}
	f, err := m.knownAs(o).attribute(a.GetMember())
	return o, f, err
}

func (m *member) ownedAttributes(h *fp.Handle, set *fp.HandleSet) (*object, attributeSet, error) {
	o, attributes, err := m.objectAttributes(h, set)
	if err != nil {
		return nil, nil, err
	}
	return o, attributes, attributes.refuse(func(f *field) bool { return o.owner(f) != m }, "AttributeNotOwned", "is not this federate's")
}
