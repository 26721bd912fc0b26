package endpoint

import (
	"time"

	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti/tm"
)

func (e *Endpoint) checkReceivers(messages []*pb.Message) error {
	for _, m := range messages {
		if _, present := e.roster.byName[m.GetTo()]; present || m.GetTo() == "" {
			continue
		}
		switch departed, sure := e.hasLeft(m.GetTo()); {
		case departed:
		case sure:
			return pb.Errorf(pb.ErrorCode_ERROR_CODE_NO_CHANNEL,
				"federate %q sent to %q, who has not joined: check the name, or wait for it when joining", e.name, m.GetTo())
		default:
			return pb.Errorf(pb.ErrorCode_ERROR_CODE_NO_CHANNEL,
				"federate %q sent to %q, who is not in the federation, nor among the latest to leave it: check the name, or stop sending to it", e.name, m.GetTo())
		}
	}
	return nil
}

func (e *Endpoint) hasLeft(name string) (departed, sure bool) {
	if e.host != nil {
		return e.host.departed(name)
	}
	_, departed = e.roster.departed[name]
	return departed, len(e.roster.departed) < pb.MaxFederates
}

// bundles groups messages by the index of their receiver.
type bundles struct {
	batches  []tm.Batch
	contents [][]*pb.Message
	places   map[int]int
	usual    int // messages for the first receiver, the last time that there were any
}

// reset keeps the room, except in contents' own slices, which have left in envelopes.
func (b *bundles) reset() {
	if len(b.contents) > 0 {
		b.usual = len(b.contents[0])
	}
	clear(b.contents)
	b.batches, b.contents, b.places = b.batches[:0], b.contents[:0], nil
}

func (b *bundles) add(to int, m *pb.Message) {
	i := len(b.batches) - 1
	if i < 0 || b.batches[i].To != to {
		i = b.find(to)
	}
	b.batches[i].Earliest = min(b.batches[i].Earliest, time.Duration(m.GetTimeNs()))
	b.contents[i] = append(b.contents[i], m)
}

func (b *bundles) find(to int) int {
	if len(b.batches) == 1 { // most steps have one receiver, and need no map
		b.places = map[int]int{b.batches[0].To: 0}
	}
	i, ok := b.places[to]
	if !ok {
		i = len(b.batches)
		b.batches, b.contents = append(b.batches, tm.Batch{To: to, Earliest: tm.Forever}), append(b.contents, nil)
		if i == 0 {
			b.contents[0] = make([]*pb.Message, 0, b.usual)
		} else {
			b.places[to] = i
		}
	}
	return i
}

// dispatch sends a step's messages, and tells the module of them and of the federate's new state.
func (e *Endpoint) dispatch(messages []*pb.Message) {
	timed, loose := &e.timed, &e.loose
	defer timed.reset()
	defer loose.reset()
	for _, m := range messages {
		group := timed
		if m.GetReceiveOrder() {
			group = loose
		}
		if m.GetTo() == "" {
			e.publish(m, group)
			continue
		}
		e.counts.live.sent++
		if to, present := e.roster.byName[m.GetTo()]; present {
			increment(&e.counts.sent, e.roster.members[to].GetId())
			e.address(to, m, e.number(), group)
		} else {
			e.counts.undeliverable++
			e.counts.live.undeliverable++
		}
	}
	for i, batch := range loose.batches {
		if messages := e.leave(batch.To, loose.contents[i]); messages != nil {
			e.send(e.roster.members[batch.To].GetId(), Envelope{Kind: Loose, Messages: messages})
		}
	}
	first := len(e.out.Send)
	if e.guard != nil {
		e.checkPromises(timed.batches)
	}
	if e.module != nil {
		e.apply(e.module.Report(e.local(), timed.batches))
	}
	for i, batch := range timed.batches {
		if messages := e.leave(batch.To, timed.contents[i]); messages != nil {
			e.out.Send[first+i].Messages = messages
		}
	}
	e.host.changed(e)
	e.host.settle(e, false)
}

// address adds a message to its receiver's bundle. An endpoint of the same host gets it at once.
func (e *Endpoint) address(to int, m *pb.Message, number uint64, group *bundles) {
	group.add(to, m)
	if receiver := e.beside(to); receiver != nil && !receiver.dropped {
		receiver.takeIn(m, e.id, number, &e.charge(receiver, m).kept)
	}
}

// charge enters a message in the accounts of an endpoint of the same host.
func (e *Endpoint) charge(receiver *Endpoint, m *pb.Message) *account {
	clock := e.rules.Clock.Time
	if m.GetReceiveOrder() {
		clock = tm.Forever - 1
	}
	return receiver.flowControl.arrived(e.id, m.Weight(), clock)
}

// leave accounts for a bundle, and returns the messages that an envelope must carry.
func (e *Endpoint) leave(to int, messages []*pb.Message) []*pb.Message {
	e.flowControl.sent(e.roster.members[to].GetId(), weigh(messages))
	e.counts.batch(messages)
	receiver := e.beside(to)
	if receiver == nil {
		return messages
	}
	e.host.changed(receiver)
	if receiver.mustLook() {
		e.poke(receiver)
	}
	return nil
}

// mustLook reports whether messages that have just been put in may have given the endpoint something to do.
func (e *Endpoint) mustLook() bool {
	return len(e.flowControl.owed) > 0 || e.inbox.bytes > maxInbox || e.Waiting() && e.grantable(e.local()) ||
		e.rules.Listening() && e.inbox.anyAtOnce()
}
