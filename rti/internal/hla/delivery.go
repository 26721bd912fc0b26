package hla

import (
	"cmp"

	"github.com/fedsim-rti/fedsim/internal/link/fedpro"
	fp "github.com/fedsim-rti/fedsim/internal/link/fedpro/fedpropb"
	"github.com/fedsim-rti/fedsim/rti/internal/fom"
)

// An object model's own transportations travel as one of the standard's two.
const reliable, bestEffort = handle(fom.Reliable), handle(fom.BestEffort)

var orderNames = map[fp.Order]string{fp.Order_ORDER_RECEIVE: "Receive", fp.Order_ORDER_TIMESTAMP: "TimeStamp"}

// delivery is the order and the transportation of an attribute or an interaction class.
type delivery struct{ timestamped, bestEffort bool }

// classField is an attribute at one class, or with no field an interaction class.
type classField struct {
	class *class
	field *field
}

func orderOf(timestamped bool) fp.Order {
	if timestamped {
		return fp.Order_ORDER_TIMESTAMP
	}
	return fp.Order_ORDER_RECEIVE
}

func transportationOf(isBestEffort bool) handle {
	if isBestEffort {
		return bestEffort
	}
	return reliable
}

func (o *object) delivery(f *field) delivery {
	if s := o.standings[f]; s != nil {
		return s.delivery
	}
	return f.delivery
}

func (m *member) defaultDelivery(c *class, f *field) delivery {
	if d, changed := m.defaults[classField{c, f}]; changed {
		return d
	}
	if f == nil {
		return c.delivery
	}
	return f.delivery
}

func (m *member) interactionDelivery(c *class) delivery { return m.defaultDelivery(c, nil) }

// applyDefaults is for attributes that have just become the federate's.
func (m *member) applyDefaults(o *object, attributes attributeSet) {
	if len(m.defaults)+len(o.standings) == 0 {
		return
	}
	for _, f := range attributes {
		if d := m.defaultDelivery(m.knownAs(o), f); d != o.delivery(f) {
			m.execution.standing(o, f).delivery = d
		}
	}
}

// change is a new order or a new transportation.
type change func(*delivery)

func toOrder(order fp.Order) (change, error) {
	if orderNames[order] == "" {
		return nil, fedpro.Raise("InvalidOrderType", "order type %d is unknown", order)
	}
	return func(d *delivery) { d.timestamped = order == fp.Order_ORDER_TIMESTAMP }, nil
}

func (m *member) transportation(h *fp.Handle) (name string, err error) {
	if name, _ = m.execution.catalog.model.Transportations.Row(fom.Handle(handleOf(h))); name == "" {
		err = fedpro.Raise("InvalidTransportationTypeHandle", "the object model has no transportation with handle %d", handleOf(h))
	}
	return name, err
}

func (m *member) toTransportation(h *fp.Handle) (change, error) {
	if name, err := m.transportation(h); err != nil || handleOf(h) > bestEffort {
		return nil, cmp.Or(err, notServed("changing to the transportation "+name))
	}
	return func(d *delivery) { d.bestEffort = handleOf(h) == bestEffort }, nil
}

func (m *member) changeAttributes(of *fp.Handle, set *fp.HandleSet, apply change, invalid error) error {
	o, attributes, err := m.ownedAttributes(of, set)
	if err = cmp.Or(err, invalid); err != nil {
		return err
	}
	for _, f := range attributes {
		apply(&m.execution.standing(o, f).delivery)
	}
	return nil
}

func (m *member) changeDefaults(of *fp.Handle, set *fp.HandleSet, apply change, invalid error) error {
	c, attributes, err := m.classAttributes(of, set)
	if err = cmp.Or(err, invalid); err != nil {
		return err
	}
	for _, f := range attributes {
		m.changeDefault(c, f, apply)
	}
	return nil
}

func (m *member) changeInteraction(of *fp.Handle, apply change, invalid error) error {
	c, err := m.publishedInteraction(of)
	if err = cmp.Or(err, invalid); err == nil {
		m.changeDefault(c, nil, apply)
	}
	return err
}

func (m *member) changeDefault(c *class, f *field, apply change) {
	d := m.defaultDelivery(c, f)
	apply(&d)
	m.defaults[classField{c, f}] = d
}

func (m *member) changeAttributeOrder(a *fp.AttributeOrder) error {
	apply, invalid := toOrder(a.GetOrder())
	return m.changeAttributes(a.GetOf(), a.GetAttributes(), apply, invalid)
}

func (m *member) changeDefaultOrder(a *fp.AttributeOrder) error {
	apply, invalid := toOrder(a.GetOrder())
	return m.changeDefaults(a.GetOf(), a.GetAttributes(), apply, invalid)
}

func (m *member) changeInteractionOrder(a *fp.InteractionOrder) error {
	apply, invalid := toOrder(a.GetOrder())
	return m.changeInteraction(a.GetClass(), apply, invalid)
}

func (m *member) changeAttributeTransportation(a *fp.AttributeTransportation) error {
	apply, invalid := m.toTransportation(a.GetTransportation())
	err := m.changeAttributes(a.GetOf(), a.GetAttributes(), apply, invalid)
	if err == nil {
		m.call(&fp.Callback{Service: &fp.Callback_ConfirmAttributeTransportationTypeChange{ConfirmAttributeTransportationTypeChange: a}})
	}
	return err
}

func (m *member) changeDefaultTransportation(a *fp.AttributeTransportation) error {
	apply, invalid := m.toTransportation(a.GetTransportation())
	return m.changeDefaults(a.GetOf(), a.GetAttributes(), apply, invalid)
}

func (m *member) changeInteractionTransportation(a *fp.InteractionTransportation) error {
	apply, invalid := m.toTransportation(a.GetTransportation())
	err := m.changeInteraction(a.GetClass(), apply, invalid)
	if err == nil {
		m.call(&fp.Callback{Service: &fp.Callback_ConfirmInteractionTransportationTypeChange{ConfirmInteractionTransportationTypeChange: a}})
	}
	return err
}

func (m *member) queryAttributeTransportation(a *fp.Member) error {
	o, f, err := m.objectAttribute(a)
	if err != nil {
		return err
	}
	report := &fp.AttributeTransportationReport{Object: a.GetOf(), Attribute: a.GetMember(), Transportation: transportationOf(o.delivery(f).bestEffort).wire()}
	m.call(&fp.Callback{Service: &fp.Callback_ReportAttributeTransportationType{ReportAttributeTransportationType: report}})
	return nil
}

func (m *member) queryInteractionTransportation(a *fp.FederateInteraction) error {
	c, err := m.interactionClass(a.GetClass())
	if err != nil {
		return err
	}
	d := c.delivery
	if p := m.execution.peers[handleOf(a.GetFederate())]; p != nil && p.member != nil {
		d = p.member.interactionDelivery(c)
	}
	report := &fp.InteractionTransportationReport{Federate: a.GetFederate(), Class: a.GetClass(), Transportation: transportationOf(d.bestEffort).wire()}
	m.call(&fp.Callback{Service: &fp.Callback_ReportInteractionTransportationType{ReportInteractionTransportationType: report}})
	return nil
}
