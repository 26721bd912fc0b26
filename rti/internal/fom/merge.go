package fom

import (
	"cmp"
	"slices"

	"github.com/fedsim-rti/fedsim/internal/link/fedpro/fedpropb"
)

const (
	maxDeclared = 1 << 18 // classes, members, types, enumerators and rows in all of a model's modules
	maxClasses  = 1 << 16 // of both kinds; a federate that subscribes to the roots has a topic for each
	maxListed   = 1 << 22 // members of a hierarchy, counted in every class that has them
	maxDotted   = 2 << 10 // bytes of a class's full name
)

// New merges modules, in order, on top of the standard's classes and types. A user's own MIM is one more module.
func New(modules ...*Module) (*Model, error) {
	modules = withoutRepeats(nil, modules)
	return merge(modules, len(modules))
}

// Extend returns a model with more modules, or an error and no change. It returns m itself if it has them all.
// The switches stay as they were created.
func (m *Model) Extend(modules ...*Module) (*Model, error) {
	if modules = withoutRepeats(m.modules, modules); len(modules) == len(m.modules) {
		return m, nil
	}
	// Handles are given in the order of declaring, so merging everything again keeps them.
	return merge(modules, m.founding)
}

func withoutRepeats(old, added []*Module) []*Module {
	all := slices.Clone(old)
	for _, module := range added {
		if !slices.ContainsFunc(all, func(m *Module) bool { return m.hash == module.hash }) {
			all = append(all, module)
		}
	}
	return all
}

// merger is a model in the making.
type merger struct {
	*Model
	objects, interactions hierarchyMerger
	definitions           map[string]*typeDeclaration
	times                 Table[string]
}

func merge(modules []*Module, founding int) (*Model, error) {
	m := &merger{Model: &Model{modules: modules, founding: founding, Switches: map[string]bool{}}, definitions: map[string]*typeDeclaration{}}
	m.objects = hierarchyMerger{Hierarchy: &m.Objects, member: "attribute"}
	m.interactions = hierarchyMerger{Hierarchy: &m.Interactions, member: "parameter"}
	for i, module := range append([]*Module{standardModule()}, modules...) {
		if m.declared += module.declared; m.declared > maxDeclared || i > maxModules {
			return nil, place{module: module.Name}.errorf(Unreadable,
				"with it the object model has over %d modules or %d declarations, which is the limit", maxModules, maxDeclared)
		}
		if err := m.add(module); err != nil {
			return nil, err
		}
		if len(m.Objects.Classes)+len(m.Interactions.Classes) > maxClasses {
			return nil, place{module: module.Name}.errorf(Unreadable, "with it the object model has over %d classes, which is the limit", maxClasses)
		}
	}
	m.AutomaticResign = fedpropb.ResignAction_RESIGN_ACTION_CANCEL_THEN_DELETE_THEN_DIVEST
	for _, module := range slices.Backward(modules[:founding]) { // so that the first to give a switch decides
		for name, on := range module.switches {
			m.Switches[name] = on
		}
		m.AutomaticResign = *cmp.Or(module.resign, &m.AutomaticResign)
	}
	m.types = resolveTypes(m.definitions)
	m.Time, m.Interval = m.timeType(timeRow), m.timeType(intervalRow)
	if err := cmp.Or(m.objects.finish(m.Model), m.interactions.finish(m.Model)); err != nil {
		return nil, err
	}
	return m.Model, nil
}

func (m *merger) add(module *Module) error {
	return cmp.Or(
		m.objects.add(module, nil, module.objects),
		m.interactions.add(module, nil, module.interactions),
		m.Transportations.add("whether it is reliable, for the transportation", module.transportations),
		m.Dimensions.add("the upper bound of the dimension", module.dimensions),
		m.Rates.add("the update rate", module.rates),
		m.Points.add("the type of the tag of the synchronization point", module.points),
		m.times.add("the type of", module.times),
		mergeTypes(m.definitions, module),
	)
}

func (m *merger) timeType(row string) *Type {
	if _, name := m.times.Row(m.times.Named(row)); name != "" {
		return m.typeOf(name)
	}
	return nil
}

// typeOf stands in for a type that is not defined, as an RTI has no need of it.
func (m *Model) typeOf(name string) *Type {
	if t := m.types[name]; t != nil {
		return t
	}
	return &Type{Name: name}
}

type hierarchyMerger struct {
	*Hierarchy
	member string       // the word for one
	drafts []classDraft // by handle, less one
}

// classDraft is what the modules have said of a class so far.
type classDraft struct {
	first      place
	delivered  *classDeclaration // the first to give its order or transportation
	defined    *classDeclaration // the first with members in the format of 2010
	dimensions []string
}

func (h *hierarchyMerger) add(module *Module, parent *Class, declarations []*classDeclaration) error {
	for _, d := range declarations {
		c := h.class(parent, d)
		if len(c.Name) > maxDotted {
			return d.errorf(Unreadable, "the full name of the class %q has over %d bytes, which is the limit", d.name, maxDotted)
		}
		if err := h.define(module, c, d); err != nil {
			return err
		}
		if err := h.add(module, c, d.children); err != nil {
			return err
		}
	}
	return nil
}

func (h *hierarchyMerger) class(parent *Class, d *classDeclaration) *Class {
	if parent == nil && len(h.Classes) > 0 {
		return h.Classes[0]
	} else if parent != nil && parent.children[d.name] != nil {
		return parent.children[d.name]
	}
	c := &Class{Handle: Handle(len(h.Classes) + 1), Name: d.name, Parent: parent, name: d.name, children: map[string]*Class{}, own: map[string]*Member{}}
	if parent != nil {
		c.Name, c.Management = parent.Name+"."+d.name, parent.Management || d.place == standard
		parent.children[d.name], parent.Children = c, append(parent.Children, c)
	}
	h.Classes, h.drafts = append(h.Classes, c), append(h.drafts, classDraft{first: d.place})
	return c
}

// define takes one module's word on a class. With no members, that is only scaffolding for its subclasses.
func (h *hierarchyMerger) define(module *Module, c *Class, d *classDeclaration) error {
	draft := &h.drafts[c.Handle-1]
	draft.dimensions = append(draft.dimensions, d.dimensions...)
	if first := draft.delivered; first == nil && d.delivery != (delivery{}) {
		draft.delivered = d
	} else if first != nil && first.place != standard {
		if what, this, that := d.differs(first.delivery); what != "" {
			return d.errorf(Inconsistent, "the %s of %s is %s, but %v has %s", what, c.Name, this, first.place, that)
		}
		if filled := first.or(d.delivery); filled != first.delivery {
			draft.delivered = &classDeclaration{place: d.place, delivery: filled}
		}
	}
	// The standard's own classes may be added to in either format.
	if len(d.members) > 0 && !module.extends && draft.first != standard {
		if draft.defined == nil {
			draft.defined = d
		} else if name := unshared(d.members, draft.defined.members); name != "" {
			return d.errorf(Inconsistent, "%s is also defined at %v, and only one of the two has the %s %q: "+
				"in the format of 2010, a class is repeated with all of its %[3]ss or with none", c.Name, draft.defined.place, h.member, name)
		}
	}
	for _, md := range d.members {
		if err := h.addMember(c, md); err != nil {
			return err
		}
	}
	return nil
}

// unshared is a name that only one of the lists has, or "".
func unshared(a, b []*memberDeclaration) string {
	both := slices.Concat(a, b)
	count := make(map[string]int, len(a))
	for _, m := range both {
		count[m.name]++
	}
	for _, m := range both {
		if count[m.name] == 1 {
			return m.name
		}
	}
	return ""
}

func (d delivery) differs(other delivery) (what, this, that string) {
	switch {
	case conflict(d.order, other.order):
		return "order", d.order, other.order
	case conflict(d.transportation, other.transportation):
		return "transportation", d.transportation, other.transportation
	}
	return "", "", ""
}

// or fills in what d leaves out.
func (d delivery) or(other delivery) delivery {
	return delivery{cmp.Or(d.order, other.order), cmp.Or(d.transportation, other.transportation)}
}

func conflict(a, b string) bool { return a != b && a != "" && b != "" }

func (h *hierarchyMerger) addMember(c *Class, d *memberDeclaration) error {
	m := c.own[d.name]
	if m == nil {
		m = &Member{Handle: Handle(len(h.members) + 1), Name: d.name, Class: c, declaration: d}
		c.own[d.name], c.Members, h.members = m, append(c.Members, m), append(h.members, m)
		return nil
	}
	first := m.declaration
	what, this, that := d.differs(first.delivery)
	if conflict(d.dataType, first.dataType) {
		what, this, that = "type", d.dataType, first.dataType
	}
	if first.place == standard {
		return nil
	} else if what != "" {
		return d.errorf(Inconsistent, "the %s of the %s %q of %s is %s, but %v has %s", what, h.member, d.name, c.Name, this, first.place, that)
	}
	if filled := (memberDeclaration{first.place, d.name, cmp.Or(first.dataType, d.dataType), first.or(d.delivery)}); filled != *first {
		filled.place, m.declaration = d.place, &filled // a copy, since models share their modules
	}
	return nil
}

// finish does what has to wait for all the modules: inheritance, and names that another module may define.
func (h *hierarchyMerger) finish(model *Model) (err error) {
	for _, m := range h.members {
		d := m.declaration
		if above := m.Class.Parent.Named(m.Name); above != nil {
			return d.errorf(Inconsistent, "%s declares the %s %q, which it also inherits from %s (%v)", m.Class.Name, h.member, m.Name, above.Class.Name, above.declaration.place)
		}
		if m.Delivery, err = model.resolve(d.delivery, d.place); err != nil {
			return err
		}
		m.Type = model.typeOf(d.dataType)
	}
	for i, c := range h.Classes {
		draft := h.drafts[i]
		d := cmp.Or(draft.delivered, &classDeclaration{})
		if c.Delivery, err = model.resolve(d.delivery, d.place); err != nil {
			return err
		}
		if c.Parent != nil {
			c.Members = slices.Concat(c.Parent.Members, c.Members)
			slices.SortFunc(c.Members, func(a, b *Member) int { return cmp.Compare(a.Handle, b.Handle) })
		}
		if h.listed += len(c.Members); h.listed > maxListed {
			return draft.first.errorf(Unreadable, "with %s the classes have over %d %ss, counting inherited ones, which is the limit", c.Name, maxListed, h.member)
		}
		for _, name := range draft.dimensions {
			if handle := model.Dimensions.Named(name); handle != 0 {
				c.Dimensions = append(c.Dimensions, handle)
			}
		}
		slices.Sort(c.Dimensions)
		c.Dimensions = slices.Compact(c.Dimensions)
	}
	return nil
}

func (m *Model) resolve(d delivery, at place) (Delivery, error) {
	resolved := Delivery{Transportation: m.Transportations.Named(cmp.Or(d.transportation, reliable))}
	if d.order == timestamp {
		resolved.Order = fedpropb.Order_ORDER_TIMESTAMP
	}
	if resolved.Transportation == 0 {
		return resolved, at.errorf(Inconsistent, "no module defines the transportation %q", d.transportation)
	}
	return resolved, nil
}
