package rules

import (
	"time"

	"github.com/fedsim-rti/fedsim/internal/federation/topics"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// objects are those that the federate owns. It keeps their values for federates that join later.
type objects struct {
	objectState map[string]objectState // after every message sent so far

	current          map[string]topics.Values // up to the federate's clock
	future           topics.Queue[numbered]   // and the messages beyond it
	weight, overhead int                      // of both
	latest           time.Duration            // of any message
}

// objectState is what decides whether the next message about an object is legal.
type objectState struct {
	alive        bool
	topic        string
	receiveOrder bool
	last         time.Duration
	number       uint64 // of its last message
}

func stateAfter(m *pb.Message) objectState {
	s := objectState{alive: m.GetAction() != pb.ObjectAction_OBJECT_ACTION_REMOVE, topic: m.GetTopic(), receiveOrder: m.GetReceiveOrder()}
	if !s.receiveOrder {
		s.last = time.Duration(m.GetTimeNs())
	}
	return s
}

func anyAlive(objects map[string]objectState) bool {
	for _, s := range objects {
		if s.alive {
			return true
		}
	}
	return false
}

// draft is what the messages checked so far in a step would change.
type draft struct {
	objectState map[string]objectState
	weight      int
}

func (r *Rules) checkObject(m *pb.Message, d *draft) error {
	name, after := m.GetObject(), stateAfter(m)
	before, known := d.objectState[name]
	if !known {
		before, known = r.objects.objectState[name]
	}
	const code = pb.ErrorCode_ERROR_CODE_OBJECT
	switch registers := m.GetAction() == pb.ObjectAction_OBJECT_ACTION_REGISTER; {
	case registers && before.alive:
		return r.refuse(code, "registered object %q twice: update it instead", name)
	case !registers && !before.alive:
		return r.refuse(code, "has no object %q: register it first", name)
	case registers && known && !before.receiveOrder && after.receiveOrder:
		return r.refuse(code, "registered object %q in receive order, which would overtake its removal at %v: wait until the clock has passed that, or use another name",
			name, before.last)
	case !registers && (before.topic != after.topic || before.receiveOrder != after.receiveOrder):
		return r.refuse(code, "gave object %q another topic or order than it was registered with (topic %q, receive order %v)",
			name, before.topic, before.receiveOrder)
	case after.last < before.last:
		return r.refuse(pb.ErrorCode_ERROR_CODE_IN_THE_PAST, "changed object %q for %v, after a change for %v: send an object's changes in time order",
			name, after.last, before.last)
	}
	if d.weight += m.Weight(); after.alive && r.objects.weight+d.weight > pb.MaxObjects {
		return r.refuse(pb.ErrorCode_ERROR_CODE_LIMIT, "would have more than %d MiB of objects and their updates for later times: publish bulk data as plain messages",
			pb.MaxObjects>>20)
	}
	if d.objectState == nil {
		d.objectState = map[string]objectState{}
	}
	d.objectState[name] = after
	return nil
}

func (o *objects) apply(m *pb.Message, number uint64) {
	if o.objectState == nil {
		o.objectState, o.current = map[string]objectState{}, map[string]topics.Values{}
	}
	after := stateAfter(m)
	after.number = number
	o.objectState[m.GetObject()] = after
	if after.receiveOrder {
		o.settle(numbered{m, number})
		return
	}
	o.future.Push(after.last, number, numbered{m, number})
	o.weight, o.overhead, o.latest = o.weight+m.Weight(), o.overhead+topics.Overhead(m), max(o.latest, after.last)
}

func (o *objects) settle(m numbered) {
	name := m.GetObject()
	values := o.current[name]
	o.count(values, -1)
	values.Apply(m.Message)
	o.count(values, 1)
	if o.current[name] = values; !values.Exists() {
		delete(o.current, name)
	}
	if s := o.objectState[name]; !s.alive && s.number == m.number {
		delete(o.objectState, name)
	}
}

func (o *objects) count(values topics.Values, sign int) {
	weight := values.Weight()
	o.weight, o.overhead = o.weight+sign*weight, o.overhead+sign*(values.Footprint()-weight)
}

// fold applies the messages for times before the clock.
func (o *objects) fold(clock time.Duration) {
	for o.future.Earliest() < clock {
		m := o.future.Pop()
		o.settle(m)
		o.weight, o.overhead = o.weight-m.Weight(), o.overhead-topics.Overhead(m.Message)
	}
}

// footprint estimates the bytes that the objects take, with their entries in both maps.
func (o *objects) footprint() int { return o.weight + o.overhead + 192*len(o.objectState) }
