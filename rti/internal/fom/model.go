package fom

import (
	"slices"
	"strings"

	"github.com/fedsim-rti/fedsim/internal/link/fedpro/fedpropb"
)

// Names that the standard fixes.
const (
	ObjectRoot      = "HLAobjectRoot"
	InteractionRoot = "HLAinteractionRoot"
	FederateClass   = "HLAobjectRoot.HLAmanager.HLAfederate"
	FederationClass = "HLAobjectRoot.HLAmanager.HLAfederation"

	reliable, bestEffort = "HLAreliable", "HLAbestEffort"
	receive, timestamp   = "Receive", "TimeStamp"
)

// Handle numbers a class, member, dimension or transportation among those of its kind, from 1 and without gaps.
// An extension of a model keeps all its handles. A member has the same handle in every class that inherits it.
type Handle uint32

// Handles that are the same in every model.
const (
	// Root is that of both hierarchies.
	Root Handle = 1
	// PrivilegeToDelete is the attribute HLAprivilegeToDeleteObject.
	PrivilegeToDelete Handle = 1
	// Reliable is the transportation HLAreliable.
	Reliable Handle = 1
	// BestEffort is the transportation HLAbestEffort.
	BestEffort Handle = 2
)

// Model is a federation's merged modules. It never changes, so it needs no lock. An extension has classes and
// members of its own, so keep handles, and not pointers.
type Model struct {
	Objects, Interactions Hierarchy
	Transportations       Table[bool]    // whether each is reliable
	Dimensions            Table[uint32]  // their upper bounds
	Rates                 Table[float64] // in hertz
	Points                Table[string]  // the labels of synchronization points, with the names of their tags' types
	// Time and Interval are the types that the time table names, or nil. They only describe: whoever
	// creates a federation names its time implementation.
	Time, Interval *Type
	// Switches has those that are given, by the names of their elements, such as autoProvide. The others are off.
	Switches map[string]bool
	// AutomaticResign is what a lost federate does, unless it has asked for something else.
	AutomaticResign fedpropb.ResignAction

	modules  []*Module
	founding int // how many of them it was created with
	types    map[string]*Type
	declared int
}

// Modules gives the names of the modules, in the order in which they came.
func (m *Model) Modules() (names []string) {
	for _, module := range m.modules {
		names = append(names, module.Name)
	}
	return names
}

// Type returns nil if no module defines it.
func (m *Model) Type(name string) *Type { return m.types[name] }

// Memory estimates the bytes that the model holds.
func (m *Model) Memory() int64 {
	const declaration, inherited = 400, 8
	return int64(m.declared)*declaration + int64(m.Objects.listed+m.Interactions.listed)*inherited
}

// Hierarchy is the classes of objects with their attributes, or those of interactions with their parameters.
type Hierarchy struct {
	Classes []*Class // by handle, less one; a parent is before its children
	members []*Member
	listed  int // the lengths of all the classes' Members
}

// Class returns nil for a handle that is none.
func (h *Hierarchy) Class(handle Handle) *Class { return at(h.Classes, handle) }

// Member returns nil for a handle that is none.
func (h *Hierarchy) Member(handle Handle) *Member { return at(h.members, handle) }

func at[T any](list []*T, handle Handle) *T {
	if handle == 0 || int64(handle) > int64(len(list)) {
		return nil
	}
	return list[handle-1]
}

// Named finds a class by its dotted name, which may leave out the root. It returns nil if there is none.
func (h *Hierarchy) Named(name string) *Class {
	c := h.Classes[0]
	if name == c.name {
		return c
	}
	for part := range strings.SplitSeq(strings.TrimPrefix(name, c.name+"."), ".") {
		if c = c.children[part]; c == nil {
			return nil
		}
	}
	return c
}

// Delivery is how an attribute or an interaction travels, until its sender asks for something else.
type Delivery struct {
	Order          fedpropb.Order
	Transportation Handle
}

// Class is one of objects or of interactions.
type Class struct {
	Handle   Handle
	Name     string // dotted, from the root on
	Parent   *Class // nil for the root
	Children []*Class
	Members  []*Member // with the inherited ones, in the order of their handles
	// Delivery is for a class of interactions.
	Delivery
	// Dimensions are those that it or its own members name.
	Dimensions []Handle
	// Management is true of HLAmanager and all below it.
	Management bool

	name     string
	children map[string]*Class
	own      map[string]*Member
}

// Is reports whether c is the class with this handle, or descends from it.
func (c *Class) Is(ancestor Handle) bool {
	for c != nil && c.Handle > ancestor {
		c = c.Parent
	}
	return c != nil && c.Handle == ancestor
}

// Member returns nil unless the class declares or inherits it.
func (c *Class) Member(handle Handle) *Member {
	i, ok := slices.BinarySearchFunc(c.Members, handle, func(m *Member, handle Handle) int { return int(m.Handle) - int(handle) })
	if !ok {
		return nil
	}
	return c.Members[i]
}

// Named returns nil unless the class declares or inherits a member of this name.
func (c *Class) Named(name string) *Member {
	for ; c != nil; c = c.Parent {
		if m := c.own[name]; m != nil {
			return m
		}
	}
	return nil
}

// Member is an attribute or a parameter.
type Member struct {
	Handle Handle
	Name   string
	Class  *Class // which declares it
	Type   *Type  // never nil
	// Delivery is for an attribute.
	Delivery

	declaration *memberDeclaration
}

// Table is one of the model's lists of names, each with a value.
type Table[T comparable] struct {
	rows    []named[T]
	handles map[string]Handle
}

// Len is the last handle.
func (t *Table[T]) Len() int { return len(t.rows) }

// Named returns 0 if there is no such row.
func (t *Table[T]) Named(name string) Handle { return t.handles[name] }

// Row returns "" for a handle that is none.
func (t *Table[T]) Row(handle Handle) (name string, value T) {
	if handle == 0 || int64(handle) > int64(len(t.rows)) {
		return "", value
	}
	return t.rows[handle-1].name, t.rows[handle-1].value
}

// add lets a row be repeated, if it is the same. The standard's own rows stand, whatever a module says.
func (t *Table[T]) add(what string, rows []named[T]) error {
	for _, row := range rows {
		if handle := t.handles[row.name]; handle == 0 {
			if t.handles == nil {
				t.handles = map[string]Handle{}
			}
			t.rows = append(t.rows, row)
			t.handles[row.name] = Handle(len(t.rows))
		} else if first := t.rows[handle-1]; first.value != row.value && first.place != standard {
			return row.errorf(Inconsistent, "%s %q is %v, but %v has %v", what, row.name, row.value, first.place, first.value)
		}
	}
	return nil
}
