package endpoint

import (
	"slices"
	"time"

	"github.com/fedsim-rti/fedsim/internal/federation/rules"
	"github.com/fedsim-rti/fedsim/internal/federation/topics"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti/tm"
)

// nobody is the sender of a message that the endpoint wrote itself, or took from a store.
const nobody = ^uint32(0)

// inbox holds the messages that a federate wants, until their time.
type inbox struct {
	rules *rules.Rules
	taken func(l queuedMessage, delivered bool) // told of each message that leaves

	horizon tm.Bound // every message before it has been delivered
	// ahead has the numbers of the published messages that were delivered for the horizon's own time.
	ahead   map[uint64]bool
	flushed flushed

	loose []queuedMessage // in receive order
	timed messageHeap
	stale int // in both, of subscriptions that have ended; never on top of the heap
	// discovered are the objects that a new subscription has found. They go first, with the next grant.
	discovered      []*pb.Message
	discoveredTimed bool

	bytes    int // by weight, without those discovered
	overhead int // what else they all take
}

type queuedMessage struct {
	message      *pb.Message
	subscription *subscription // nil unless it is published
	number       uint64        // links are FIFO, so among one sender's messages this is the send order
	sender       uint32
	rebate       uint32 // bytes of its overhead that count for its other receivers
}

func (l queuedMessage) overhead() int { return topics.Overhead(l.message) - int(l.rebate) }

func (l queuedMessage) time() time.Duration { return time.Duration(l.message.GetTimeNs()) }

func (l queuedMessage) isStale() bool { return l.subscription != nil && l.subscription.ended }

func (in *inbox) put(l queuedMessage) {
	loose := l.message.GetReceiveOrder()
	if in.rules.Finished || !loose && in.rules.Constrained && in.horizon == tm.Never() {
		in.taken(l, false) // it has been told that nothing more will come
		return
	}
	in.bytes, in.overhead = in.bytes+l.message.Weight(), in.overhead+l.overhead()
	if l.subscription != nil {
		l.subscription.queued++
	}
	if loose {
		in.loose = append(in.loose, l)
	} else {
		in.timed.push(l)
	}
}

// remove accounts for a message that has left its queue.
func (in *inbox) remove(l queuedMessage, delivered bool) {
	in.bytes, in.overhead = in.bytes-l.message.Weight(), in.overhead-l.overhead()
	if l.isStale() {
		in.stale--
	} else if l.subscription != nil {
		l.subscription.queued--
	}
	in.taken(l, delivered)
}

// discover sets the objects that go with the next grant.
func (in *inbox) discover(objects []*pb.Message) {
	for _, m := range objects {
		in.overhead, in.discoveredTimed = in.overhead+topics.Footprint(m), in.discoveredTimed || !m.GetReceiveOrder()
	}
	in.discovered = append(in.discovered, objects...)
}

func (in *inbox) takeDiscovered() []*pb.Message {
	objects := in.discovered
	for _, m := range objects {
		in.overhead -= topics.Footprint(m)
	}
	in.discovered, in.discoveredTimed = nil, false
	return objects
}

// earliest is the time of the first timestamped message.
func (in *inbox) earliest() time.Duration {
	if in.discoveredTimed {
		return min(in.rules.Clock.Time, in.timed.earliest())
	}
	return in.timed.earliest()
}

// anyAtOnce reports whether there is a message that needs no time to pass.
func (in *inbox) anyAtOnce() bool {
	return len(in.discovered)+len(in.loose) > 0 || !in.rules.Constrained && len(in.timed) > 0 || in.timed.earliest() < in.horizon.First()
}

// take delivers the receive-order messages, and the others for times before due, and moves the
// horizon. A message that is before the old one is too late to be in time order, and is marked so.
func (in *inbox) take(due time.Duration, horizon tm.Bound) []*pb.Message {
	messages := in.takeLoose()
	if in.horizon != horizon {
		in.ahead = nil
		in.flushed.pass(horizon.First())
	}
	deliver := func(l queuedMessage) {
		in.remove(l, true)
		m := asPublished(l.message)
		if !in.rules.Constrained || l.time() < in.horizon.First() {
			m = topics.Copy(m)
			m.ReceiveOrder = true
		} else if l.subscription != nil && in.rules.Asynchronous && l.time() >= horizon.First() {
			in.flushed.add(l)
		} else if l.subscription != nil && l.time() >= horizon.First() {
			mark(&in.ahead, l.number)
		}
		messages = append(messages, m)
	}
	if in.stale == 0 && in.timed.sortIfAllBefore(due) {
		messages = slices.Grow(messages, len(in.timed))
		for _, l := range in.timed {
			deliver(l)
		}
		clear(in.timed)
		in.timed = in.timed[:0]
	}
	for ; in.timed.earliest() < due; in.dropStale() {
		deliver(in.timed.pop())
	}
	in.horizon = horizon
	return messages
}

func (in *inbox) takeLoose() []*pb.Message {
	if in.rules.Asynchronous && !in.rules.Listening() {
		return nil
	}
	messages := in.takeDiscovered()
	for _, l := range in.loose {
		in.remove(l, true)
		messages = append(messages, asPublished(l.message))
	}
	in.loose = nil
	return messages
}

// asPublished gives a message that has crossed the simulated network its publisher and topic back.
func asPublished(m *pb.Message) *pb.Message {
	relayed := m.GetRelayed()
	if relayed == nil {
		return m
	}
	m = topics.Copy(m)
	m.From, m.To, m.Topic, m.Relayed = relayed.GetFrom(), "", relayed.GetTopic(), nil
	return m
}

// dropStale keeps stale messages off the top of the heap. The others stay until they are half of it,
// so that ending a subscription costs by its own messages.
func (in *inbox) dropStale() {
	if 2*in.stale > len(in.timed) {
		in.timed = in.drop(in.timed, queuedMessage.isStale)
		slices.SortFunc(in.timed, deliveryOrder)
	}
	for in.stale > 0 && len(in.timed) > 0 && in.timed[0].isStale() {
		in.remove(in.timed.pop(), false)
	}
}

func (in *inbox) drop(list []queuedMessage, unwanted func(queuedMessage) bool) []queuedMessage {
	return slices.DeleteFunc(list, func(l queuedMessage) bool {
		if !unwanted(l) {
			return false
		}
		in.remove(l, false)
		return true
	})
}

// all lists the messages that are still wanted.
func (in *inbox) all() []queuedMessage {
	return slices.DeleteFunc(slices.Concat(in.loose, in.timed), queuedMessage.isStale)
}

func (in *inbox) empty() {
	always := func(queuedMessage) bool { return true }
	in.takeDiscovered()
	in.drop(in.loose, always)
	in.drop(in.timed, always)
	in.loose, in.timed = nil, nil
}
