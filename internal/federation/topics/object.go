package topics

import (
	"maps"

	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// Values are the current values of one object. The zero Values is an object that does not exist.
type Values struct {
	message *pb.Message
	// weight is 0 while the message is shared: most objects never change, and keep the one that
	// registered them. After that it is kept up, so that an update costs only by its own attributes.
	weight int
}

// Exists reports whether the object has been registered, and not removed.
func (v Values) Exists() bool { return v.message != nil }

// Apply takes a message about the object, which it does not change.
func (v *Values) Apply(m *pb.Message) {
	switch action := m.GetAction(); {
	case action == pb.ObjectAction_OBJECT_ACTION_REMOVE:
		*v = Values{}
	case action == pb.ObjectAction_OBJECT_ACTION_REGISTER || v.message == nil:
		*v = Values{message: m}
	default:
		if v.weight == 0 {
			*v = Values{v.Message(), v.Weight()}
		}
		if v.message.Attributes == nil {
			v.message.Attributes = map[string][]byte{}
		}
		v.message.TimeNs = m.GetTimeNs()
		for name, value := range m.GetAttributes() {
			v.set(name, value)
		}
	}
}

func (v *Values) set(name string, value []byte) {
	const attribute = 32 // as in Message.Weight
	old, had := v.message.GetAttributes()[name]
	if v.weight += len(value) - len(old); !had {
		v.weight += len(name) + attribute
	}
	v.message.Attributes[name] = value
}

// Message returns a new message that would register the object, at the time of its last change.
func (v Values) Message() *pb.Message {
	m := Copy(v.message)
	m.Action, m.Events, m.Round, m.Sequence = pb.ObjectAction_OBJECT_ACTION_REGISTER, 0, 0, 0
	return m
}

// Weight is what the object counts for against the protocol's limits.
func (v Values) Weight() int {
	if v.message == nil || v.weight > 0 {
		return v.weight
	}
	return v.message.Weight()
}

// Footprint estimates the bytes that the object takes.
func (v Values) Footprint() int {
	if v.message == nil {
		return 0
	}
	return v.Weight() + Overhead(v.message)
}

// Footprint estimates the bytes that a decoded message takes.
func Footprint(m *pb.Message) int { return m.Weight() + Overhead(m) }

// Overhead is the part of a message's footprint that its weight leaves out.
func Overhead(m *pb.Message) int {
	const message, smallestMap, entry = 128, 384, 48
	if attributes := len(m.GetAttributes()); attributes > 0 {
		return message + max(smallestMap, entry*attributes)
	}
	return message
}

// Copy returns a message that can be changed, apart from the bytes of its payload and values.
// Receivers in one process share the original.
func Copy(m *pb.Message) *pb.Message {
	return &pb.Message{
		From: m.GetFrom(), To: m.GetTo(), TimeNs: m.GetTimeNs(), Payload: m.GetPayload(), Events: m.GetEvents(), Topic: m.GetTopic(),
		ReceiveOrder: m.GetReceiveOrder(), Action: m.GetAction(), Object: m.GetObject(), Attributes: maps.Clone(m.GetAttributes()),
		Round: m.GetRound(), Sequence: m.GetSequence(), Value: m.GetValue(), Relayed: m.GetRelayed(),
	}
}
