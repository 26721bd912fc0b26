package hla

import (
	"cmp"
	"slices"

	"google.golang.org/protobuf/proto"

	"github.com/fedsim-rti/fedsim/internal/link/fedpro"
	fp "github.com/fedsim-rti/fedsim/internal/link/fedpro/fedpropb"
	"github.com/fedsim-rti/fedsim/rti/internal/fom"
)

// defaultRate is the update rate at which every update arrives.
const defaultRate = "HLAdefault"

func text(s string) *fp.TextResult     { return &fp.TextResult{Text: s} }
func number(n uint32) *fp.NumberResult { return &fp.NumberResult{Value: n} }

func notFound(what, name string) error {
	return fedpro.Raise("NameNotFound", "there is no %s named %.255q", what, name)
}

func (m *member) federateHandle(a *fp.Text) (proto.Message, error) {
	if p := m.execution.peerTitled(a.GetText()); p != nil {
		return p.handle.result(), nil
	}
	return nil, notFound("federate", a.GetText())
}

func (m *member) checkFederateHandle(h handle) error {
	if h == 0 || uint32(h) > m.execution.definition.federates.Load() {
		return fedpro.Raise("InvalidFederateHandle", "no federate has had handle %d", h)
	}
	return nil
}

func (m *member) federateName(a *fp.Subject) (proto.Message, error) {
	h := handleOf(a.GetHandle())
	if p := m.execution.peers[h]; p != nil {
		return text(p.title()), nil
	}
	return nil, cmp.Or(m.checkFederateHandle(h), fedpro.Raise("FederateHandleNotKnown", "the federate with handle %d has left", h))
}

func (m *member) normalizeFederate(a *fp.Subject) (proto.Message, error) {
	return number(uint32(handleOf(a.GetHandle()))), m.checkFederateHandle(handleOf(a.GetHandle()))
}

func (m *member) objectHandle(a *fp.Text) (proto.Message, error) {
	if o := m.execution.objects.byName[a.GetText()]; o != nil && m.knownAs(o) != nil {
		return o.handle.result(), nil
	}
	return nil, fedpro.Raise("ObjectInstanceNotKnown", "federate %q knows no object named %.255q", m.name, a.GetText())
}

func (m *member) objectName(a *fp.Subject) (proto.Message, error) {
	o, err := m.object(a.GetHandle())
	if err != nil {
		return nil, err
	}
	return text(o.name), nil
}

func (m *member) knownClass(a *fp.Subject) (proto.Message, error) {
	o, err := m.object(a.GetHandle())
	if err != nil {
		return nil, err
	}
	return m.knownAs(o).handle.result(), nil
}

func (m *member) normalizeObject(a *fp.Subject) (proto.Message, error) {
	if h := handleOf(a.GetHandle()); h > 0 {
		return number(uint32(h)), nil
	}
	return nil, fedpro.Raise("InvalidObjectInstanceHandle", "%.16x is no object's handle", a.GetHandle().GetData())
}

// vocabulary has the services that look names up, which are alike for objects and interactions.
type vocabulary struct {
	of                                     func(*catalog) *hierarchy
	class, field                           string // the words for them
	invalidClass, invalidField, notDefined string // exceptions
}

var (
	ofObjects = vocabulary{
		func(c *catalog) *hierarchy { return &c.objects }, "object class", "attribute",
		"InvalidObjectClassHandle", "InvalidAttributeHandle", "AttributeNotDefined",
	}
	ofInteractions = vocabulary{
		func(c *catalog) *hierarchy { return &c.interactions }, "interaction class", "parameter",
		"InvalidInteractionClassHandle", "InvalidParameterHandle", "InteractionParameterNotDefined",
	}
)

func (v vocabulary) find(m *member, h *fp.Handle) (*class, error) {
	return v.of(m.execution.catalog).find(h, v.invalidClass)
}

func (v vocabulary) classHandle(m *member, a *fp.Text) (proto.Message, error) {
	declared := &m.execution.catalog.model.Objects
	if v.of(m.execution.catalog).classes[0].interaction {
		declared = &m.execution.catalog.model.Interactions
	}
	if c := declared.Named(a.GetText()); c != nil {
		return handle(c.Handle).result(), nil
	}
	return nil, notFound(v.class, a.GetText())
}

// about makes a service that says something of a class.
func (v vocabulary) about(answer func(*class) proto.Message) service {
	return query(func(m *member, a *fp.Subject) (proto.Message, error) {
		c, err := v.find(m, a.GetHandle())
		if err != nil {
			return nil, err
		}
		return answer(c), nil
	})
}

func className(c *class) proto.Message       { return text(c.name) }
func normalizedClass(c *class) proto.Message { return number(uint32(c.handle)) }

func classDimensions(c *class) proto.Message {
	var all []fom.Handle
	for ; c != nil; c = c.parent {
		all = append(all, c.declared.Dimensions...)
	}
	slices.Sort(all)
	set := &fp.HandleSet{}
	for _, dimension := range slices.Compact(all) {
		set.Handles = append(set.Handles, handle(dimension).wire())
	}
	return &fp.HandleSetResult{Set: set}
}

func (v vocabulary) fieldHandle(m *member, a *fp.MemberName) (proto.Message, error) {
	c, err := v.find(m, a.GetClass())
	if err != nil {
		return nil, err
	}
	if f := c.fieldNamed(a.GetName()); f != nil {
		return f.handle.result(), nil
	}
	return nil, notFound(v.field+" of "+c.name, a.GetName())
}

func (v vocabulary) fieldName(m *member, a *fp.Member) (proto.Message, error) {
	c, err := v.find(m, a.GetOf())
	switch h := handleOf(a.GetMember()); {
	case err != nil:
		return nil, err
	case h == 0 || int64(h) > int64(len(c.hierarchy.fields)):
		return nil, fedpro.Raise(v.invalidField, "the object model has no %s with handle %d", v.field, h)
	case c.field(h) == nil:
		return nil, fedpro.Raise(v.notDefined, "class %q has no %s with handle %d", c.name, v.field, h)
	default:
		return text(c.field(h).name), nil
	}
}

func (*member) orderType(a *fp.Text) (proto.Message, error) {
	for order, name := range orderNames {
		if name == a.GetText() {
			return number(uint32(order)), nil
		}
	}
	return nil, fedpro.Raise("InvalidOrderName", "the orders are Receive and TimeStamp, and not %.255q", a.GetText())
}

func (*member) orderName(a *fp.Number) (proto.Message, error) {
	_, err := toOrder(fp.Order(a.GetValue()))
	return text(orderNames[fp.Order(a.GetValue())]), err
}

func (m *member) transportationHandle(a *fp.Text) (proto.Message, error) {
	if h := m.execution.catalog.model.Transportations.Named(a.GetText()); h > 0 {
		return handle(h).result(), nil
	}
	return nil, fedpro.Raise("InvalidTransportationName", "there is no transportation named %.255q", a.GetText())
}

func (m *member) transportationName(a *fp.Subject) (proto.Message, error) {
	name, err := m.transportation(a.GetHandle())
	return text(name), err
}

func (m *member) dimensionHandle(a *fp.Text) (proto.Message, error) {
	if h := m.execution.catalog.model.Dimensions.Named(a.GetText()); h > 0 {
		return handle(h).result(), nil
	}
	return nil, notFound("dimension", a.GetText())
}

func (m *member) dimension(h *fp.Handle) (name string, upperBound uint32, err error) {
	if name, upperBound = m.execution.catalog.model.Dimensions.Row(fom.Handle(handleOf(h))); name == "" {
		err = fedpro.Raise("InvalidDimensionHandle", "the object model has no dimension with handle %d", handleOf(h))
	}
	return name, upperBound, err
}

func (m *member) dimensionName(a *fp.Subject) (proto.Message, error) {
	name, _, err := m.dimension(a.GetHandle())
	return text(name), err
}

func (m *member) dimensionUpperBound(a *fp.Subject) (proto.Message, error) {
	_, upperBound, err := m.dimension(a.GetHandle())
	return number(upperBound), err
}

func (*member) normalizeServiceGroup(a *fp.Number) (proto.Message, error) {
	const groups = 7
	if a.GetValue() >= groups {
		return nil, fedpro.Raise("InvalidServiceGroup", "service group %d is unknown", a.GetValue())
	}
	return number(a.GetValue()), nil
}

// rate is in hertz, and 0 for the default.
func (m *member) rate(name string) (float64, error) {
	rates := &m.execution.catalog.model.Rates
	if name == "" || name == defaultRate {
		return 0, nil
	}
	if found, hertz := rates.Row(rates.Named(name)); found != "" {
		return hertz, nil
	}
	return 0, fedpro.Raise("InvalidUpdateRateDesignator", "the object model has no update rate named %.255q", name)
}

func (m *member) checkRate(name string) error {
	hertz, err := m.rate(name)
	if hertz > 0 {
		return notServed("subscribing at a reduced update rate")
	}
	return err
}

func (m *member) rateValue(a *fp.Text) (proto.Message, error) {
	hertz, err := m.rate(a.GetText())
	return &fp.RateResult{Hertz: hertz}, err
}

func (m *member) attributeRate(a *fp.Member) (proto.Message, error) {
	_, _, err := m.objectAttribute(a)
	return &fp.RateResult{}, err
}
