package topics

import (
	"cmp"
	"maps"
	"slices"
	"time"

	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti/tm"
)

// Reader is a federate's view of a store.
type Reader interface {
	// Hears reports whether the federate is in an audience.
	Hears(*Audience) bool
	// Passed reports whether a message is behind it. That must hold for an object's first messages, if any.
	Passed(Entry) bool
}

// Found is what a topic holds for a reader.
type Found struct {
	// Objects has new messages that register the objects, with the values that they have for the reader now.
	Objects []*pb.Message
	// Ahead are the messages that it has yet to pass. An object whose earlier messages have been
	// dropped is registered by one of them.
	Ahead []Entry
}

// Read adds what a topic holds. It costs only as much as that.
func (s *Store) Read(name string, r Reader, found *Found) {
	t := s.topics[name]
	if t == nil {
		return
	}
	values := map[objectKey]Values{}
	for key, o := range t.objects {
		switch e := (Entry{o.message, o.number, o.audience, true}); {
		case !r.Hears(e.Audience):
		case key.receiveOrder || r.Passed(e):
			values[key] = Values{message: o.message}
		default:
			e.Message = o.Message()
			found.Ahead = append(found.Ahead, e)
		}
	}
	first := t.last
	for first != nil && first.previous != nil {
		first = first.previous
	}
	for k := first; k != nil; k = k.next {
		switch {
		case !r.Hears(k.Audience):
		case !r.Passed(k.Entry):
			found.Ahead = append(found.Ahead, k.Entry)
		case isObject(k.Message):
			v := values[keyOf(k.Message)]
			v.Apply(k.Message)
			values[keyOf(k.Message)] = v
		}
	}
	for _, v := range values {
		if v.Exists() {
			found.Objects = append(found.Objects, v.Message())
		}
	}
}

// Sort puts the objects in order of owner and name, and the messages in order of number.
func (f *Found) Sort() {
	slices.SortFunc(f.Objects, func(a, b *pb.Message) int {
		return cmp.Or(cmp.Compare(a.GetFrom(), b.GetFrom()), cmp.Compare(a.GetObject(), b.GetObject()),
			cmp.Compare(a.GetTopic(), b.GetTopic()), cmp.Compare(a.GetTimeNs(), b.GetTimeNs()))
	})
	slices.SortFunc(f.Ahead, func(a, b Entry) int { return cmp.Compare(a.Number, b.Number) })
}

// Topics lists those that hold anything, in no order.
func (s *Store) Topics() []string { return slices.Collect(maps.Keys(s.topics)) }

// alive is what it takes to remove an object.
type alive struct {
	topic        string
	receiveOrder bool
	last         time.Duration
	audience     *Audience
}

func (s *Store) track(e Entry) {
	m := e.Message
	if !isObject(m) {
		return
	}
	owned := s.alive[m.GetFrom()]
	a := owned[m.GetObject()]
	if m.GetAction() == pb.ObjectAction_OBJECT_ACTION_REMOVE {
		if a != nil && a.topic == m.GetTopic() && a.receiveOrder == m.GetReceiveOrder() {
			if delete(owned, m.GetObject()); len(owned) == 0 {
				delete(s.alive, m.GetFrom())
			}
		}
		return
	}
	if owned == nil {
		if s.alive == nil {
			s.alive = map[string]map[string]*alive{}
		}
		owned = map[string]*alive{}
		s.alive[m.GetFrom()] = owned
	}
	if a == nil {
		a = &alive{}
		owned[m.GetObject()] = a
	}
	*a = alive{m.GetTopic(), m.GetReceiveOrder(), e.Time(), e.Audience}
}

// Owners lists the federates that have objects, in order.
func (s *Store) Owners() []string { return slices.Sorted(maps.Keys(s.alive)) }

// Removals returns messages that remove the objects of a federate that has left, at t or after its
// last change to them. They have no numbers yet. If t is Forever, its timestamped objects are abandoned.
func (s *Store) Removals(owner string, t time.Duration) []Entry {
	owned := s.alive[owner]
	delete(s.alive, owner)
	entries := removals(owner, owned, t)
	if len(owned) > 0 {
		if s.abandoned == nil {
			s.abandoned = map[string]map[string]*alive{}
		}
		s.abandoned[owner] = owned
	}
	return entries
}

// HasAbandoned reports whether there are abandoned objects.
func (s *Store) HasAbandoned() bool { return len(s.abandoned) > 0 }

// Evictions is Removals for the objects that were abandoned under a name.
func (s *Store) Evictions(owner string, t time.Duration) []Entry {
	owned := s.abandoned[owner]
	if owned == nil {
		return nil
	}
	delete(s.abandoned, owner)
	return removals(owner, owned, t)
}

// removals takes what it removes out of owned.
func removals(owner string, owned map[string]*alive, t time.Duration) (entries []Entry) {
	for _, name := range slices.Sorted(maps.Keys(owned)) {
		if a := owned[name]; a.receiveOrder || t != tm.Forever {
			delete(owned, name)
			entries = append(entries, Entry{Audience: a.audience, Message: &pb.Message{
				From: owner, Topic: a.topic, Object: name, ReceiveOrder: a.receiveOrder,
				Action: pb.ObjectAction_OBJECT_ACTION_REMOVE, TimeNs: int64(max(a.last, t)),
			}})
		}
	}
	return entries
}
