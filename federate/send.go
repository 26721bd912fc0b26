package federate

import (
	"context"
	"maps"
	"slices"
	"time"

	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// flushWeight is how much may pile up before it is sent ahead of the next advance.
const flushWeight = 4 << 20

// Message is data for one federate, or for the subscribers of a topic.
type Message struct {
	From  string // filled in on delivery; a sender may give one of its aliases
	To    string // either this,
	Topic string // or this

	// Time is at least the sender's clock plus its lookahead.
	Time time.Duration
	// ReceiveOrder has it delivered with the receiver's next grant, whatever the time. Which grant
	// that is depends on wall-clock luck.
	ReceiveOrder bool

	Payload []byte
	// Events is for statistics: how many simulation events the payload packs. 0 counts as 1.
	Events int

	// A message with a Topic may be about one of the sender's objects, in place of a payload.
	// The times of one object's messages must not decrease.
	Action     Action
	Object     string
	Attributes map[string][]byte
}

// Action is a step in the life of an object.
type Action int32

// The actions. The zero Action is a plain message.
const (
	// Register is how a subscriber discovers an object; a late one gets its current values.
	Register = Action(pb.ObjectAction_OBJECT_ACTION_REGISTER)
	// Update sets some attributes.
	Update = Action(pb.ObjectAction_OBJECT_ACTION_UPDATE)
	// Remove is also what subscribers get when the owner has left.
	Remove = Action(pb.ObjectAction_OBJECT_ACTION_REMOVE)
)

func (m Message) encode(into *pb.Message) *pb.Message {
	*into = pb.Message{
		From: m.From, To: m.To, Topic: m.Topic, TimeNs: int64(m.Time), ReceiveOrder: m.ReceiveOrder, Payload: m.Payload,
		Events: uint32(m.Events), Action: pb.ObjectAction(m.Action), Object: m.Object, Attributes: maps.Clone(m.Attributes),
	}
	return into
}

func decode(m *pb.Message) Message {
	return Message{
		From: m.GetFrom(), To: m.GetTo(), Topic: m.GetTopic(), Time: time.Duration(m.GetTimeNs()), ReceiveOrder: m.GetReceiveOrder(),
		Payload: m.GetPayload(), Events: int(m.GetEvents()), Action: Action(m.GetAction()), Object: m.GetObject(),
		Attributes: maps.Clone(m.GetAttributes()),
	}
}

// Send refuses a message that breaks the rules, and otherwise queues it. It leaves with the next
// advance or Flush, if not before. Send blocks only while a receiver has fallen far behind.
//
// Bytes are shared, not copied: neither the sender nor a receiver may change them.
func (f *Federate) Send(ctx context.Context, m Message) error {
	encoded := m.encode(f.messagePool.take())
	step := &pb.Step{Sends: []*pb.Message{encoded}} // only for the rules, so it stays on the stack
	if err := f.check(step); err != nil {
		return err
	}
	if m.To != "" && !f.known[m.To] {
		return f.introduce(ctx, encoded)
	}
	f.rules.Apply(step)
	if f.unsent.Sends == nil {
		f.unsent.Sends = make([]*pb.Message, 0, f.usualSends)
	}
	f.unsent.Sends = append(f.unsent.Sends, encoded)
	f.unsentWeight += encoded.Weight()
	// A receive-order change to an object takes effect when its step ends. With more behind it in
	// one step, the endpoint could refuse what was accepted here.
	if endsStep := m.ReceiveOrder && m.Action != 0; !endsStep && f.unsentWeight < flushWeight {
		return nil
	}
	return f.Flush(ctx)
}

func (f *Federate) check(step *pb.Step) error {
	if err := f.Err(); err != nil {
		return err
	}
	return f.rules.Check(step)
}

// introduce sends the first message to a name by itself, since only the endpoint knows who has joined.
func (f *Federate) introduce(ctx context.Context, m *pb.Message) error {
	if err := f.Flush(ctx); err != nil {
		return err
	}
	to := m.GetTo()
	f.unsent.Sends, f.unsentWeight = []*pb.Message{m}, m.Weight()
	grant, err := f.advance(ctx, &pb.Advance{Kind: pb.AdvanceKind_ADVANCE_KIND_POLL})
	if err == nil {
		f.known[to], f.held = true, grant.GetMessages()
	}
	return err
}

// Subscribe asks for the messages and objects of topics. It takes effect at the federate's clock:
// it covers every message for a time that has not been granted yet, whenever that was sent.
func (f *Federate) Subscribe(ctx context.Context, topics ...string) error {
	return f.resubscribe(ctx, &pb.Step{Subscribe: slices.Clone(topics)})
}

// Unsubscribe is the reverse of Subscribe.
func (f *Federate) Unsubscribe(ctx context.Context, topics ...string) error {
	return f.resubscribe(ctx, &pb.Step{Unsubscribe: slices.Clone(topics)})
}

// resubscribe waits to be confirmed, so that what is published in receive order afterwards arrives.
func (f *Federate) resubscribe(ctx context.Context, step *pb.Step) error {
	if err := f.check(step); err != nil {
		return err
	}
	f.rules.Apply(step)
	f.unsent.Subscribe, f.unsent.Unsubscribe = step.GetSubscribe(), step.GetUnsubscribe()
	grant, err := f.advance(ctx, &pb.Advance{Kind: pb.AdvanceKind_ADVANCE_KIND_POLL})
	if err == nil {
		f.held = grant.GetMessages()
	}
	return err
}

// Flush sends what is queued without waiting for the next advance.
func (f *Federate) Flush(ctx context.Context) error {
	if len(f.unsent.GetSends()) == 0 {
		return f.Err()
	}
	return f.step(ctx, nil)
}

func (f *Federate) step(ctx context.Context, advance *pb.Advance) (err error) {
	step, weight := f.unsent, f.unsentWeight
	step.Advance = advance
	f.unsentWeight, f.usualSends = 0, len(step.GetSends())
	if f.direct == nil {
		f.unsent = &pb.Step{}
		if request := (&pb.SessionRequest{Request: &pb.SessionRequest_Step{Step: step}}); advance == nil {
			f.request(request, weight)
		} else {
			f.poller.written = f.requestAtOnce(request, weight)
		}
	} else {
		err = f.direct.step(ctx, step)
		*step = pb.Step{} // an endpoint keeps the parts, but not the whole
	}
	if err == nil {
		err = f.requests.AwaitRoom(ctx)
	}
	if err != nil && ctx.Err() != nil {
		f.giveUp(err) // part of what it said may be lost
	}
	return err
}
