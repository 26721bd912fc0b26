package hla

import (
	"cmp"
	"errors"
	"slices"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/fedsim-rti/fedsim/internal/link/fedpro"
	fp "github.com/fedsim-rti/fedsim/internal/link/fedpro/fedpropb"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti/internal/hla/notice"
	"github.com/fedsim-rti/fedsim/rti/tm"
)

// noRetraction answers every send with a timestamp, since retraction is not served.
var noRetraction = &fp.RetractionResult{Retraction: &fp.RetractionResult_Retraction{}}

// timed and untimed make the two forms of a service that sends. It is given a notice with the time, if there is one.
func timed[A interface {
	proto.Message
	GetTime() *fp.Time
}](send func(*member, A, notice.Notice) error) service {
	return query(func(m *member, a A) (proto.Message, error) {
		t, ok := m.scale.Decode(a.GetTime().GetData())
		if !ok || t < 0 {
			return nil, m.invalidTime()
		}
		return noRetraction, send(m, a, notice.Notice{Stamped: true, Time: t})
	}).stepping()
}

func untimed[A proto.Message](send func(*member, A, notice.Notice) error) service {
	return command(func(m *member, a A) error { return send(m, a, notice.Notice{}) }).stepping()
}

// update sends one message for each order and transportation among the attributes.
func (m *member) update(a *fp.Send, n notice.Notice) error {
	o, err := m.object(a.GetOf())
	if err != nil {
		return err
	}
	n.Kind, n.Object, n.Registrar, n.Serial, n.Tag = notice.Update, o.name, o.registrar, o.serial, a.GetTag()
	values, err := sortedValues(a.GetValues(), m.knownAs(o).attribute)
	if err != nil {
		return err
	}
	var parts []*notice.Notice
	for _, v := range values {
		if o.owner(v.field) != m {
			return fedpro.Raise("AttributeNotOwned", "federate %q does not own attribute %q of %q", m.name, v.field.name, o.name)
		}
		part := m.sentAs(n, o.delivery(v.field))
		i := slices.IndexFunc(parts, func(other *notice.Notice) bool {
			return other.Ordered == part.Ordered && other.BestEffort == part.BestEffort
		})
		if i < 0 {
			i, parts = len(parts), append(parts, new(part))
		}
		parts[i].Values = append(parts[i].Values, notice.Value{Name: v.field.name, Data: v.data})
	}
	at, err := m.publish(o.class, parts...)
	if err == nil {
		o.last = max(o.last, at)
		m.counts.updates++
	}
	return err
}

func (m *member) sendInteraction(a *fp.Send, n notice.Notice) error {
	c, err := m.publishedInteraction(a.GetOf())
	if err != nil {
		return err
	}
	return m.interact(c, a.GetValues(), a.GetTag(), n)
}

func (m *member) interact(c *class, parameters *fp.Values, tag []byte, n notice.Notice) error {
	values, err := sortedValues(parameters, c.parameter)
	if err != nil {
		return err
	}
	if c.isManagement() {
		return notServed("the management interaction " + c.name)
	}
	n.Kind, n.Tag = notice.Interaction, tag
	for _, v := range values {
		n.Values = append(n.Values, notice.Value{Name: v.field.name, Data: v.data})
	}
	if _, err = m.publish(c, new(m.sentAs(n, m.interactionDelivery(c)))); err == nil {
		m.counts.sent++
	}
	return err
}

func (m *member) publishedInteraction(h *fp.Handle) (*class, error) {
	c, err := m.interactionClass(h)
	if err == nil && !m.publishes(c) {
		err = fedpro.Raise("InteractionClassNotPublished", "federate %q does not publish %q", m.name, c.name)
	}
	return c, err
}

func (c *class) parameter(h *fp.Handle) (*field, error) {
	if f := c.field(handleOf(h)); f != nil {
		return f, nil
	}
	return nil, fedpro.Raise("InteractionParameterNotDefined", "class %q has no parameter with handle %d", c.name, handleOf(h))
}

type value struct {
	field *field
	data  []byte
}

// sortedValues are by name, whatever order the client's map had. Of two for one handle, the first counts.
func sortedValues(given *fp.Values, find func(*fp.Handle) (*field, error)) ([]value, error) {
	values := make([]value, len(given.GetValues()))
	for i, v := range given.GetValues() {
		f, err := find(v.GetHandle())
		if err != nil {
			return nil, err
		}
		values[i] = value{f, v.GetData()}
	}
	slices.SortStableFunc(values, func(a, b value) int { return cmp.Compare(a.field.name, b.field.name) })
	return slices.CompactFunc(values, func(a, b value) bool { return a.field == b.field }), nil
}

func (m *member) mayDelete(o *object) bool { return o.owner(m.execution.catalog.privilege) == m }

func (m *member) deleteObject(a *fp.Delete, n notice.Notice) error {
	o, err := m.object(a.GetObject())
	if err != nil {
		return err
	}
	if !m.mayDelete(o) || o.deleted {
		return fedpro.Raise("DeletePrivilegeNotHeld", "federate %q does not own the privilege to delete %q", m.name, o.name)
	}
	n.Tag = a.GetTag()
	return m.publishRemoval(o, new(m.sentAs(n, delivery{timestamped: o.delivery(m.execution.catalog.privilege).timestamped})))
}

func (m *member) publishRemoval(o *object, n *notice.Notice) error {
	n.Kind, n.Object, n.Registrar, n.Serial = notice.Removal, o.name, o.registrar, o.serial
	m.orderRemoval(o, n)
	at, err := m.publish(o.class, n)
	if err != nil {
		o.ending = 0
		return err
	}
	if !n.Parting {
		o.last = at
	}
	m.counts.deleted++
	m.execution.retire(o, m.handle)
	m.forget(o)
	return nil
}

// sentAs applies the standard's rule: timestamp order takes a timestamp, a sender that regulates, and that order in the model.
func (m *member) sentAs(n notice.Notice, d delivery) notice.Notice {
	n.Ordered, n.BestEffort = n.Stamped && m.regulating && d.timestamped, d.bestEffort
	return n
}

// publish sends notices of one time, all or none. It returns that time as the RTI has it, or atOnce if none is in timestamp order.
func (m *member) publish(c *class, notices ...*notice.Notice) (time.Duration, error) {
	step := &pb.Step{}
	var ordered []*pb.Message
	for _, n := range notices {
		message := &pb.Message{Topic: c.topic, Payload: n.Encode(), ReceiveOrder: !n.Ordered, TimeNs: int64(m.clock.Time)}
		if n.Stamped {
			message.TimeNs = int64(m.scale.Duration(n.Time))
		}
		messages := m.accompany(c, n, message)
		if step.Sends = append(step.Sends, messages...); n.Ordered {
			ordered = append(ordered, messages...)
		}
	}
	err := m.send(step)
	if len(ordered) == 0 {
		return atOnce, err
	}
	if isTooEarly(err) && m.maySend(notices[0].Time) { // only rounding is against it
		for _, message := range ordered {
			message.Earliest = true
		}
		err = m.send(step)
	}
	if isTooEarly(err) {
		return 0, fedpro.Raise("InvalidLogicalTime", "federate %q sent for %s, and has promised nothing before %s: send later, or lessen its lookahead",
			m.name, m.scale.Show(notices[0].Time), m.scale.Show(m.promise()))
	} else if err != nil && ordered[0].GetTimeNs() == int64(tm.Forever) {
		return 0, fedpro.Raise("InvalidLogicalTime", "federate %q sent for %s, and the RTI's time ends after 292 years", m.name, m.scale.Show(notices[0].Time))
	}
	return time.Duration(ordered[0].GetTimeNs()), err
}

func isTooEarly(err error) bool {
	refusal, ok := errors.AsType[*pb.Error](err)
	return ok && (refusal.GetCode() == pb.ErrorCode_ERROR_CODE_LOOKAHEAD || refusal.GetCode() == pb.ErrorCode_ERROR_CODE_IN_THE_PAST)
}
