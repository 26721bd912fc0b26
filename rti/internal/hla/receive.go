package hla

import (
	"fmt"
	"time"

	"github.com/fedsim-rti/fedsim/internal/federation/classes"
	fp "github.com/fedsim-rti/fedsim/internal/link/fedpro/fedpropb"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti/internal/hla/logical"
	"github.com/fedsim-rti/fedsim/rti/internal/hla/notice"
)

// arrival is a message from the endpoint, decoded.
type arrival struct {
	*notice.Notice // whose Time is as the federate is to see it
	class          *class
	producer       handle
	at             time.Duration
	inOrder        bool // it is received in timestamp order
	from           string
	foreign        bool              // it was made of typed values
	manifest       *classes.Manifest // nil unless its sender is placed
}

// Delivered implements Occupant.
func (m *member) Delivered(messages []*pb.Message) {
	if !m.present || len(messages) == 0 {
		return
	}
	for _, a := range m.decode(messages) {
		m.receive(a)
	}
	m.release()
}

// decode leaves out what other kinds of federate have sent it, which no callback could express.
func (m *member) decode(messages []*pb.Message) []arrival {
	x, arrivals := m.execution, make([]arrival, 0, len(messages))
	for _, message := range messages {
		if message.GetValue() != nil && classes.Covers(message.GetTopic()) {
			arrivals = m.addValue(arrivals, message)
			continue
		}
		manifest, payload := classes.Unwrap(message.GetPayload())
		n, err := notice.Decode(payload)
		if manifest != nil && manifest.Fence {
			n, err = &notice.Notice{}, nil
		}
		c := x.catalog.byTopic[message.GetTopic()]
		if err != nil || c == nil || c.interaction != (n.Kind == notice.Interaction) {
			x.warnOfGarbled(message, m)
			continue
		}
		sent, ordered := n.Time, n.Ordered
		a := m.arrivalOf(message, n, c)
		if a.manifest = manifest; ordered && manifest == nil && m.wasNudged(sent, a.at) {
			a.Time = sent
		}
		arrivals = append(arrivals, a)
	}
	return arrivals
}

// wasNudged reports whether only rounding has put a message off, and its own timestamp is still to come.
func (m *member) wasNudged(sent logical.Time, at time.Duration) bool {
	delay := at - m.scale.Duration(sent)
	return delay > 0 && delay <= 2*m.scale.Slack(sent) && sent > m.time
}

func (m *member) arrivalOf(message *pb.Message, n *notice.Notice, c *class) arrival {
	a := arrival{Notice: n, class: c, from: message.GetFrom(), at: time.Duration(message.GetTimeNs()), inOrder: !message.GetReceiveOrder()}
	if sender := m.execution.records[a.from]; sender != nil {
		a.producer = sender.handle
	}
	hidden := n.Ordered && n.Parting // see orderRemoval
	// The sender's own bits are kept, unless the time has moved on the way.
	if a.inOrder && !n.Ordered || n.Ordered && m.scale.Duration(n.Time) != a.at {
		n.Stamped, n.Ordered, n.Time = true, true, m.scale.Ceil(a.at)
	}
	if hidden {
		n.Stamped, n.Parting = false, false
	}
	return a
}

func (x *Execution) warnOfGarbled(message *pb.Message, to *member) {
	if !x.garbled {
		x.garbled = true
		x.log.Warn(fmt.Sprintf("%q sent HLA federate %q a message that is no update or interaction, and which it does not get (topic %q; no more warnings of this kind follow)",
			message.GetFrom(), to.name, message.GetTopic()))
	}
}

// receive reports whether the federate has been given anything.
func (m *member) receive(a arrival) bool {
	switch {
	case a.Kind == notice.Interaction && a.Object != "":
		return m.receiveDirected(a)
	case a.Kind == notice.Interaction:
		return m.receiveInteraction(a)
	case a.foreign:
		return m.receiveForeign(a)
	case a.manifest != nil && a.manifest.Fence:
		return m.passFence(a.from)
	case m.isBlocked(a):
		return false
	}
	o := m.execution.objects.byKey[objectKey{a.Registrar, a.Serial}]
	switch {
	case o == nil:
		return false
	case a.Kind == notice.Update:
		return m.reflect(o, a)
	case m.knownAs(o) == nil || !o.deleted:
		return false
	case a.Parting:
		m.holdRemoval(o)
		return false
	}
	m.remove(o, a)
	return true
}

func (m *member) receiveInteraction(a arrival) bool {
	c := m.promoted(a.class)
	if c == nil {
		return false
	}
	m.counts.received++
	if received := a.describe(c.handle, c, func(*field) bool { return true }); a.Stamped {
		m.call(&fp.Callback{Service: &fp.Callback_ReceiveInteractionWithTime{ReceiveInteractionWithTime: received}})
	} else {
		m.call(&fp.Callback{Service: &fp.Callback_ReceiveInteraction{ReceiveInteraction: received}})
	}
	return true
}

func (m *member) reflect(o *object, a arrival) bool {
	// A federate that subscribed after an object's deletion may still be at a time when it exists.
	if m.knownAs(o) == nil && o.deleted && a.inOrder && (a.at < o.last || a.at == o.last && a.producer == o.deleter) {
		if m.discover(o); m.knownAs(o) != nil {
			m.holdRemoval(o)
		}
	}
	c := m.knownAs(o)
	if c == nil {
		return false
	}
	wanted := m.subscribed[c].attributes
	received := a.describe(o.handle, c, func(f *field) bool { return wanted.has(f) && o.owner(f) != m })
	if len(received.GetValues().GetValues()) == 0 {
		return false
	}
	if m.counts.reflections++; a.Stamped {
		m.call(&fp.Callback{Service: &fp.Callback_ReflectAttributeValuesWithTime{ReflectAttributeValuesWithTime: received}})
	} else {
		m.call(&fp.Callback{Service: &fp.Callback_ReflectAttributeValues{ReflectAttributeValues: received}})
	}
	return true
}

// describe has those values that a class has, and that are wanted.
func (a arrival) describe(of handle, c *class, wanted func(*field) bool) *fp.Receive {
	received := &fp.Receive{
		Of: of.wire(), Values: &fp.Values{}, Tag: a.Tag, Transportation: transportationOf(a.BestEffort).wire(), Producer: a.producer.wire(),
	}
	for _, v := range a.Values {
		if f := c.fieldNamed(v.Name); f != nil && wanted(f) {
			received.Values.Values = append(received.Values.Values, &fp.Value{Handle: f.handle.wire(), Data: v.Data})
		}
	}
	if a.Stamped {
		received.Time, received.Sent, received.Received = wireTime(a.Time), orderOf(a.Ordered), orderOf(a.inOrder)
	}
	return received
}

// holdRemoval has an object removed in receive order, once the federate has had its timestamped updates.
func (m *member) holdRemoval(o *object) {
	m.hold(o.last, func() {
		if m.knownAs(o) != nil {
			m.remove(o, arrival{Notice: &notice.Notice{}, producer: o.deleter})
		}
	})
}

func (m *member) remove(o *object, a arrival) {
	m.counts.removed++
	m.forget(o)
	removal := &fp.Remove{Object: o.handle.wire(), Tag: a.Tag, Producer: a.producer.wire()}
	if !a.Stamped {
		m.call(&fp.Callback{Service: &fp.Callback_RemoveObjectInstance{RemoveObjectInstance: removal}})
		return
	}
	removal.Time, removal.Sent, removal.Received = wireTime(a.Time), orderOf(a.Ordered), orderOf(a.inOrder)
	m.call(&fp.Callback{Service: &fp.Callback_RemoveObjectInstanceWithTime{RemoveObjectInstanceWithTime: removal}})
}
