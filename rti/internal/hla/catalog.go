package hla

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"slices"
	"strings"

	"github.com/fedsim-rti/fedsim/internal/link/fedpro"
	fp "github.com/fedsim-rti/fedsim/internal/link/fedpro/fedpropb"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti/internal/fom"
)

// catalog has the model's classes in a form that lasts when modules are added, with what a run keeps for each.
type catalog struct {
	model                 *fom.Model
	objects, interactions hierarchy
	byTopic               map[string]*class
	privilege             *field
}

// hierarchy is by handle, less one.
type hierarchy struct {
	classes []*class
	fields  []*field
}

type class struct {
	handle      handle
	name, topic string
	interaction bool
	parent      *class
	children    []*class
	depth       int
	delivery    delivery // of an interaction class
	declared    *fom.Class
	hierarchy   *hierarchy

	subscribers []*member // to this very class
	instances   []*object // registered as this very class
}

// field is an attribute or a parameter.
type field struct {
	handle   handle
	name     string
	delivery delivery
}

func byClassHandle(a, b *class) int { return cmp.Compare(a.handle, b.handle) }

func deliveryOf(d fom.Delivery, model *fom.Model) delivery {
	_, isReliable := model.Transportations.Row(d.Transportation)
	return delivery{timestamped: d.Order == fp.Order_ORDER_TIMESTAMP, bestEffort: !isReliable}
}

// topicOf is a class's full name. One that is too long for a topic ends in a hash of the whole.
func topicOf(name string) string {
	if len(name) <= pb.MaxName {
		return name
	}
	sum := sha256.Sum256([]byte(name))
	return fmt.Sprintf("%s#%x", strings.ToValidUTF8(name[:pb.MaxName-17], ""), sum[:8])
}

// follow takes a model that extends the last, and returns the new classes.
func (c *catalog) follow(model *fom.Model) []*class {
	c.model = model
	added := append(c.objects.follow(&model.Objects, model), c.interactions.follow(&model.Interactions, model)...)
	for _, class := range added {
		class.interaction, c.byTopic[class.topic] = class.hierarchy == &c.interactions, class
	}
	c.privilege = c.objects.fields[fom.PrivilegeToDelete-1]
	return added
}

func (h *hierarchy) follow(declared *fom.Hierarchy, model *fom.Model) []*class {
	for next := fom.Handle(len(h.fields) + 1); declared.Member(next) != nil; next++ {
		h.fields = append(h.fields, &field{handle: handle(next), name: declared.Member(next).Name})
	}
	for _, f := range h.fields { // a new module may give what the others left out
		f.delivery = deliveryOf(declared.Member(fom.Handle(f.handle)).Delivery, model)
	}
	before := len(h.classes)
	for _, d := range declared.Classes[before:] {
		c := &class{handle: handle(d.Handle), name: d.Name, topic: topicOf(d.Name), hierarchy: h}
		if d.Parent != nil {
			c.parent = h.classes[d.Parent.Handle-1]
			c.depth, c.parent.children = c.parent.depth+1, append(c.parent.children, c)
		}
		h.classes = append(h.classes, c)
	}
	for i, d := range declared.Classes {
		h.classes[i].declared, h.classes[i].delivery = d, deliveryOf(d.Delivery, model)
	}
	return slices.Clone(h.classes[before:])
}

func (c *catalog) switches() switches {
	on := c.model.Switches
	return switches{on["objectClassRelevanceAdvisory"], on["interactionRelevanceAdvisory"], on["autoProvide"], c.model.AutomaticResign}
}

// find raises an exception for a handle that is no class's.
func (h *hierarchy) find(given *fp.Handle, exception string) (*class, error) {
	if number := handleOf(given); number > 0 && int64(number) <= int64(len(h.classes)) {
		return h.classes[number-1], nil
	}
	return nil, fedpro.Raise(exception, "the object model has no class with handle %d", handleOf(given))
}

// field and fieldNamed are nil unless the class declares or inherits it.
func (c *class) field(h handle) *field         { return c.hierarchy.fieldOf(c.declared.Member(fom.Handle(h))) }
func (c *class) fieldNamed(name string) *field { return c.hierarchy.fieldOf(c.declared.Named(name)) }

func (h *hierarchy) fieldOf(member *fom.Member) *field {
	if member == nil {
		return nil
	}
	return h.fields[member.Handle-1]
}

func (c *class) isA(ancestor *class) bool {
	return c.hierarchy == ancestor.hierarchy && c.declared.Is(ancestor.declared.Handle)
}

// family ranges over a class and all below it.
func (c *class) family(yield func(*class) bool) { c.walk(yield) }

func (c *class) walk(yield func(*class) bool) bool {
	return yield(c) && !slices.ContainsFunc(c.children, func(child *class) bool { return !child.walk(yield) })
}
