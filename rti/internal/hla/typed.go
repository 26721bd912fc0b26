package hla

import (
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/fedsim-rti/fedsim/internal/federation/classes"
	"github.com/fedsim-rti/fedsim/internal/federation/rules"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti/internal/fom"
	"github.com/fedsim-rti/fedsim/rti/internal/hla/notice"
)

// hasOthers reports whether anyone may want typed values, or send some. If not, they cost nothing.
func (m *member) hasOthers() bool { return m.role != nil || len(m.execution.names) > 0 }

// accompany returns all that is sent for a notice: its own message, and then each value for those who don't speak the HLA.
func (m *member) accompany(c *class, n *notice.Notice, message *pb.Message) []*pb.Message {
	all := []*pb.Message{message}
	if !m.hasOthers() {
		return all
	}
	add := func(field string, value *pb.Value) {
		topic := classes.Topic(c.topic, n.Object, field)
		if !pb.ValidName(topic) {
			m.execution.warnOnce("topic", "only HLA federates get %.300q, since a topic has at most %d bytes", topic, pb.MaxName)
			return
		}
		all = append(all, &pb.Message{Topic: topic, Value: value, TimeNs: message.GetTimeNs(), ReceiveOrder: message.GetReceiveOrder()})
	}
	for _, v := range n.Values {
		value, err := c.declared.Named(v.Name).Type.Decode(v.Data)
		if err != nil {
			m.execution.warnOnce("encoding", "%q sent %s of %s in another form than its object model's, so other kinds of federate get it as bytes: %v", m.name, v.Name, c.name, err)
			value = &pb.Value{Kind: &pb.Value_Bytes{Bytes: v.Data}}
		}
		if !pb.ValidName(value.GetUnit()) { // a module may describe it at any length
			value.Unit = ""
		}
		add(v.Name, value)
	}
	if yes := (&pb.Value{Kind: &pb.Value_Boolean{Boolean: true}}); n.Kind == notice.Removal {
		add(classes.Deleted, yes)
	} else if len(n.Values) == 0 {
		add(classes.Sent, yes)
	}
	if !m.isPlaced() {
		return all
	}
	copies := m.cross(n, message, all[1:])
	if !n.Ordered && !m.role.Overheard { // only its rank would get them, and hold them for as long as time stands
		return copies
	}
	return append(all, copies...)
}

// send is Step. A federate of the first release that runs its own endpoint can't be sent values, and must not stop the rest.
func (m *member) send(step *pb.Step) error {
	err := m.seat.Step(step)
	if refusal, ok := errors.AsType[*pb.Error](err); !ok || refusal.GetCode() != pb.ErrorCode_ERROR_CODE_MISMATCH || m.role != nil {
		return err
	}
	m.execution.warnOnce("outdated", "other kinds of federate get no values from HLA federates: %v", err)
	step.Sends = slices.DeleteFunc(step.GetSends(), func(message *pb.Message) bool { return message.GetValue() != nil })
	return m.seat.Step(step)
}

func (x *Execution) warnOnce(kind, format string, args ...any) {
	if !slices.Contains(x.warned, kind) {
		x.warned = append(x.warned, kind)
		x.log.Warn(fmt.Sprintf(format, args...) + " (no more warnings of this kind follow)")
	}
}

// followValues has the endpoint subscribe to the values of the classes that it follows.
func (m *member) followValues() {
	if !m.present || !m.hasOthers() && m.patterns == nil {
		return
	}
	wanted := map[string]bool{}
	for c := range m.followed {
		if pattern := c.topic + "/*"; pb.ValidName(pattern) { // or no topic has room for its values
			wanted[pattern] = true
		}
	}
	if len(wanted) > pb.MaxPatterns {
		wanted = map[string]bool{classes.ObjectRoot + "*/*": true, classes.InteractionRoot + "*/*": true}
	}
	request := rules.Interjection{
		Kind:    rules.Resubscribe,
		Match:   slices.DeleteFunc(slices.Sorted(maps.Keys(wanted)), func(pattern string) bool { return m.patterns[pattern] }),
		Unmatch: slices.DeleteFunc(slices.Sorted(maps.Keys(m.patterns)), func(pattern string) bool { return wanted[pattern] }),
	}
	if m.patterns = wanted; len(request.Match)+len(request.Unmatch) > 0 {
		m.must(m.seat.Interject(request))
	}
}

// addValue turns another kind of federate's value into part of an update or an interaction. Values that come
// one after another with one sender, time, class and object are one of those, until a field comes again.
func (m *member) addValue(arrivals []arrival, message *pb.Message) []arrival {
	x := m.execution
	if sender := x.records[message.GetFrom()]; sender != nil && sender.speaksHLA {
		return arrivals // its notice says the same
	}
	a, err := m.readValue(message)
	if err != nil {
		reason := fmt.Sprintf("HLA federate %q can't take what %q sent on %q: %v", m.name, message.GetFrom(), message.GetTopic(), err)
		if m.role != nil {
			m.seat.Fail(reason)
		} else {
			x.warnOnce("value", "%s", reason)
		}
		return arrivals
	}
	if len(arrivals) == 0 || !arrivals[len(arrivals)-1].continuesWith(a) {
		return append(arrivals, a)
	}
	last := arrivals[len(arrivals)-1]
	last.Values = append(last.Values, a.Values...)
	return arrivals
}

func (a arrival) continuesWith(b arrival) bool {
	return a.foreign && a.from == b.from && a.at == b.at && a.inOrder == b.inOrder && a.class == b.class && a.Object == b.Object &&
		len(a.Values) > 0 && len(b.Values) > 0 && !slices.ContainsFunc(a.Values, func(v notice.Value) bool { return v.Name == b.Values[0].Name })
}

func (m *member) readValue(message *pb.Message) (arrival, error) {
	name, object, field := classes.Split(message.GetTopic())
	c := m.execution.catalog.byTopic[name]
	a := m.arrivalOf(message, &notice.Notice{Kind: notice.Update, Object: object}, c)
	switch a.foreign = true; {
	case c == nil:
		return a, fmt.Errorf("the object model has no class %q", name)
	case c.isManagement():
		return a, errors.New("only the RTI speaks for the management classes")
	case c.interaction && (object != "" || field == ""):
		return a, errors.New("the topic of an interaction is CLASS/PARAMETER")
	case !c.interaction && object == "":
		return a, errors.New("the topic of an update is CLASS/OBJECT/ATTRIBUTE")
	case c.interaction:
		if a.Kind = notice.Interaction; field == classes.Sent {
			return a, nil
		}
	case field == classes.Deleted:
		a.Kind = notice.Removal
		return a, nil
	}
	declared := c.declared.Named(field)
	if declared == nil {
		return a, fmt.Errorf("class %q has nothing called %q", name, field)
	}
	data, err := declared.Type.Encode(message.GetValue())
	if raw, isRaw := message.GetValue().GetKind().(*pb.Value_Bytes); isRaw && declared.Type.Kind != fom.Bytes {
		data, err = raw.Bytes, nil
	}
	a.Values = []notice.Value{{Name: field, Data: data}}
	return a, err
}

// foreignKey is that of an object which another kind of federate updates.
type foreignKey struct {
	owner, name string
	class       *class
}

// receiveForeign has the federate discover such an object with its first update, and so at the same time in every run.
func (m *member) receiveForeign(a arrival) bool {
	x, key := m.execution, foreignKey{a.from, a.Object, a.class}
	o := x.foreign[key]
	if a.Kind == notice.Removal {
		if o == nil || m.knownAs(o) == nil {
			return false
		}
		if o.deleted = o.knowers == 1; o.deleted { // a federate that is behind makes it anew
			delete(x.foreign, key)
		}
		m.remove(o, a)
		return true
	}
	if o == nil || m.knownAs(o) == nil {
		c := m.promoted(a.class)
		if c == nil || len(a.describe(0, c, m.subscribed[c].attributes.has).GetValues().GetValues()) == 0 {
			return false
		}
		if o == nil {
			if o = m.addForeign(key, a.producer); o == nil {
				return false
			}
		}
		m.learn(o, c)
		m.counts.discovered++
		m.callEncoded(x.objects.encodeDiscovery(o, c, m.producerShown(o)))
	}
	return m.reflect(o, a)
}

// addForeign returns nil if it can't.
func (m *member) addForeign(key foreignKey, producer handle) *object {
	x := m.execution
	o := &object{objectKey: objectKey{key.owner, x.nextSerial()}, name: key.name, class: key.class, producer: producer}
	err := fmt.Errorf("another object has the name %q, or an HLA federate has reserved it", key.name)
	if !x.objects.isInUse(key.name) && x.reserved[key.name] == nil {
		err = x.charge(o.weight())
	}
	if err != nil {
		if reason := fmt.Sprintf("HLA federates can't discover the %s that %q updates: %v", key.class.name, key.owner, err); m.role != nil {
			m.seat.Fail(reason)
		} else {
			x.warnOnce("object", "%s", reason)
		}
		return nil
	}
	if x.foreign == nil {
		x.foreign = map[foreignKey]*object{}
	}
	x.add(o)
	x.foreign[key] = o
	return o
}
