package endpoint

import (
	"strconv"

	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

const (
	// maxInbox is the most bytes that may wait for a federate's clock to reach them.
	maxInbox = 512 << 20
	// channelWeight covers a channel's entries in a roster's graph and in the modules at its ends.
	channelWeight = 256
	// accountWeight covers what is counted for each federate that it has exchanged messages with.
	accountWeight = 160
	// sharedWeight is the part of a message's footprint that is neither its contents nor its place in a queue.
	sharedWeight = 192
)

// Weight estimates the bytes that the endpoint holds for its federate.
func (e *Endpoint) Weight() int {
	in := &e.inbox
	return in.bytes + in.overhead + 32*len(in.ahead) + 64*len(in.flushed.numbers) + e.earlyWeight + e.subscriptions.store.Weight() + e.rules.Weight() +
		e.converter.Weight() + accountWeight*len(e.flowControl.accounts)
}

// rebate spreads a published message's sharedWeight over its receivers. Their endpoints share the message,
// and an asynchronous federate is given only its contents.
func (e *Endpoint) rebate(receivers int) uint32 {
	if !e.rules.Asynchronous {
		return 0
	}
	return uint32(sharedWeight - sharedWeight/receivers)
}

// WeighSends is what a step's messages count for in all of their receivers' inboxes.
func (e *Endpoint) WeighSends(step *pb.Step) (weight int64) {
	for _, m := range step.GetSends() {
		copies := 1
		switch {
		case m.GetTo() != "":
		case e.shares(m):
			copies += len(e.audience.elsewhere) + len(e.subscribers(m.GetTopic()))
		default:
			copies = len(e.audience.members)
		}
		weight += int64(copies) * int64(m.Weight())
	}
	return weight
}

// WeighRoster estimates the bytes that NewRoster and the modules would take, before they do. Those
// grow with the square of the federates that declare no channels.
func WeighRoster(roster *pb.Roster) (weight int64) {
	for _, member := range roster.GetMembers() {
		for _, outlet := range member.GetState().GetOutlets() {
			if outlet.GetTo() == "" && member.GetState().GetRegulating() {
				weight += channelWeight * int64(len(roster.GetMembers())-1)
			} else {
				weight += channelWeight
			}
		}
	}
	return weight
}

// checkRoom refuses more for a full inbox.
func (e *Endpoint) checkRoom(envelope Envelope) error {
	if len(envelope.Messages) == 0 && e.earlyWeight <= maxInbox || e.inbox.bytes+e.earlyWeight+weigh(envelope.Messages) <= maxInbox {
		return nil
	}
	return e.inboxFull(envelope.Peer)
}

func (e *Endpoint) inboxFull(peer uint32) error {
	sender := "a newcomer"
	if e.roster != nil {
		if from, present := e.roster.byID[peer]; present {
			sender = strconv.Quote(e.roster.members[from].GetName())
		}
	}
	return pb.Errorf(pb.ErrorCode_ERROR_CODE_LIMIT, "with what %s sent, more than %d MiB of messages wait for federate %q, which is the limit, "+
		"and it can't take them yet, since its clock is at %v: send less far ahead, or advance it in smaller steps",
		sender, maxInbox>>20, e.name, e.rules.Clock.Time)
}
