package oracle

import (
	"slices"

	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

const (
	noAction = pb.ObjectAction_OBJECT_ACTION_UNSPECIFIED
	register = pb.ObjectAction_OBJECT_ACTION_REGISTER
	remove   = pb.ObjectAction_OBJECT_ACTION_REMOVE
)

// Serial is the attribute by which the oracle tells one change to an object from another.
const Serial = "serial"

// object is one life of an object, from its registration to its removal.
type object struct {
	changes []*sent
	// orphaned is set if the last change is the RTI's, for an owner that has left. After a crash,
	// that may come as soon as the changes that were not lost allow.
	orphaned bool
	soonest  int64
}

func (o *object) last() *sent   { return o.changes[len(o.changes)-1] }
func (o *object) topic() string { return o.changes[0].GetTopic() }
func (o *object) removed() bool { return o.last().GetAction() == remove }

// count returns how many changes there are up to the last one that passes a test.
func (o *object) count(test func(*sent) bool) int {
	n := len(o.changes)
	for n > 0 && !test(o.changes[n-1]) {
		n--
	}
	return n
}

// object returns the latest of the federate's objects to have had a name.
func (m *Member) object(name string) *object {
	for _, o := range slices.Backward(m.objects) {
		if o.last().GetObject() == name {
			return o
		}
	}
	return nil
}

func (m *Member) change(s *sent) {
	if s.GetAction() != register {
		o := m.object(s.GetObject())
		o.changes = append(o.changes, s)
		return
	}
	o := &object{changes: []*sent{s}}
	m.objects, m.federation.objects = append(m.objects, o), append(m.federation.objects, o)
	for _, to := range m.receivers {
		to.views = append(to.views, &view{object: o})
	}
}

// orphan removes the objects of a federate that has left, at a time or after their last change.
func (m *Member) orphan(at int64) {
	f := m.federation
	f.messages++
	for _, o := range m.objects {
		last := o.last()
		if o.removed() && !last.mayBeLost {
			continue
		}
		o.orphaned, o.soonest = true, at
		if kept := o.count(func(c *sent) bool { return !c.mayBeLost }); kept > 0 {
			o.soonest = max(at, o.changes[kept-1].GetTimeNs())
		}
		removal := &pb.Message{
			Topic: last.GetTopic(), Object: last.GetObject(), Action: remove, TimeNs: max(at, last.GetTimeNs()), ReceiveOrder: last.GetReceiveOrder(),
		}
		o.changes = append(o.changes, &sent{Message: removal, sender: m, from: last.from, order: f.messages, epoch: f.epoch})
	}
}
