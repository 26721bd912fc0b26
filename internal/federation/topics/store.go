// Package topics keeps published messages for federates that may yet subscribe to them.
//
// A subscription covers every message from the subscriber's horizon on, whenever that was sent. A
// sender can't know who will subscribe, since it may be far ahead. So each message is kept until
// all have passed its time. Then it is dropped, or folded into the values of its object.
package topics

import (
	"time"

	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti/tm"
)

// The bytes that the store's own lists and maps take for each thing.
const (
	entryBytes  = 112
	objectBytes = 256
	topicBytes  = 512
)

// Entry is a published message.
type Entry struct {
	Message *pb.Message
	// Number is the order of arrival, and so of sending among one sender's messages.
	Number uint64
	// Audience is nil if the store serves only one federate.
	Audience *Audience
	// Folded is set on one that stands for all of an object's messages up to its time.
	Folded bool
}

// Time is the message's.
func (e Entry) Time() time.Duration { return time.Duration(e.Message.GetTimeNs()) }

// Audience is whom a federate could reach when it published.
type Audience struct {
	Sender uint32
	Names  map[string]bool // nil for everyone
}

// Store is ready to use as it is.
type Store struct {
	// Lost says that Shed has dropped messages for times before it, and LostNumber is the latest of them.
	Lost       time.Duration
	LostNumber uint64
	// Passed says that Pass has dropped messages for times before it.
	Passed time.Duration

	topics map[string]*topic
	// Messages are needed until those who matter have passed them, and then spare until all have.
	needed, spare           Queue[*kept]
	neededBytes, spareBytes int
	bytes                   int                          // of everything else
	alive                   map[string]map[string]*alive // after all messages, by owner and name
	abandoned               map[string]map[string]*alive // the same, of owners that left at the end of time
}

type topic struct {
	name    string
	last    *kept // of a list in order of number
	objects map[objectKey]*object
}

type kept struct {
	Entry
	topic          *topic
	previous, next *kept
	bytes          int
	account        *int
}

// objectKey has the order too, since a new object in receive order overtakes the removal of an old one.
type objectKey struct {
	owner, name  string
	receiveOrder bool
}

func keyOf(m *pb.Message) objectKey {
	return objectKey{m.GetFrom(), m.GetObject(), m.GetReceiveOrder()}
}

type object struct {
	Values
	number   uint64 // of its last change
	audience *Audience
}

func isObject(m *pb.Message) bool { return m.GetAction() != pb.ObjectAction_OBJECT_ACTION_UNSPECIFIED }

// Weight estimates the bytes that the store holds.
func (s *Store) Weight() int { return s.bytes + s.neededBytes + s.spareBytes }

// Needed is the part of that which is for messages that are still needed.
func (s *Store) Needed() int { return s.neededBytes }

// Post takes a message. While it is needed, its weight is added to account, unless that is nil.
func (s *Store) Post(e Entry, account *int) {
	if e.Message.GetReceiveOrder() {
		s.Settle(e)
		return
	}
	s.track(e)
	t := s.topic(e.Message.GetTopic())
	k := &kept{Entry: e, topic: t, previous: t.last, bytes: Footprint(e.Message) + entryBytes, account: account}
	if t.last != nil {
		t.last.next = k
	}
	t.last = k
	s.needed.Push(e.Time(), e.Number, k)
	s.neededBytes += k.bytes
	if account != nil {
		*account += e.Message.Weight()
	}
}

// Settle takes a message that every federate has passed already.
func (s *Store) Settle(e Entry) {
	if isObject(e.Message) {
		s.track(e)
		s.fold(s.topic(e.Message.GetTopic()), e)
	}
}

func (s *Store) topic(name string) *topic {
	t := s.topics[name]
	if t == nil {
		if s.topics == nil {
			s.topics = map[string]*topic{}
		}
		t = &topic{name: name}
		s.topics[name], s.bytes = t, s.bytes+topicBytes
	}
	return t
}

// Pass says that all who matter have passed the time needed, and everyone the time all.
func (s *Store) Pass(needed, all time.Duration) {
	for s.needed.Earliest() < needed {
		s.release()
	}
	for s.spare.Earliest() < all {
		s.Passed = max(s.Passed, tm.After(s.drop().Time()).First())
	}
}

// Shed drops the earliest messages, until the spare ones and all of them are within so many bytes.
func (s *Store) Shed(spare, all int) {
	for s.spareBytes > spare || s.spareBytes+s.neededBytes > all {
		if s.spareBytes == 0 {
			s.release()
		}
		k := s.drop()
		s.Lost, s.LostNumber = max(s.Lost, tm.After(k.Time()).First()), max(s.LostNumber, k.Number)
	}
}

func (s *Store) release() {
	k := s.needed.Pop()
	if k.account != nil {
		*k.account -= k.Message.Weight()
	}
	s.spare.Push(k.Time(), k.Number, k)
	s.neededBytes, s.spareBytes = s.neededBytes-k.bytes, s.spareBytes+k.bytes
}

func (s *Store) drop() *kept {
	k := s.spare.Pop()
	if s.spareBytes -= k.bytes; k.previous != nil {
		k.previous.next = k.next
	}
	if k.next != nil {
		k.next.previous = k.previous
	} else {
		k.topic.last = k.previous
	}
	s.fold(k.topic, k.Entry)
	return k
}

// fold applies a message to its object, if it has one, and forgets a topic that is left empty.
func (s *Store) fold(t *topic, e Entry) {
	if isObject(e.Message) {
		key := keyOf(e.Message)
		o := t.objects[key]
		if o == nil {
			if t.objects == nil {
				t.objects = map[objectKey]*object{}
			}
			o = &object{}
			t.objects[key], s.bytes = o, s.bytes+objectBytes
		}
		s.bytes -= o.Footprint()
		o.Apply(e.Message)
		o.number, o.audience, s.bytes = e.Number, e.Audience, s.bytes+o.Footprint()
		if !o.Exists() {
			delete(t.objects, key)
			s.bytes -= objectBytes
		}
	}
	if t.last == nil && len(t.objects) == 0 {
		delete(s.topics, t.name)
		s.bytes -= topicBytes
	}
}
