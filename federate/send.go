package federate

import (
	"context"
	"maps"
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
	// Value is in place of a payload.
	Value Value
	// Events is for statistics: how many simulation events the payload packs. 0 counts as 1.
	Events int

	// A message with a Topic may be about one of the sender's objects, in place of a payload.
	// The times of one object's messages must not decrease.
	Action     Action
	Object     string
	Attributes map[string][]byte

	// Relayed is for the simulated network alone.
	Relayed *pb.Relayed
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
		Value: m.Value.wire, Relayed: m.Relayed,
	}
	return into
}

func decode(m *pb.Message) Message {
	return Message{
		From: m.GetFrom(), To: m.GetTo(), Topic: m.GetTopic(), Time: time.Duration(m.GetTimeNs()), ReceiveOrder: m.GetReceiveOrder(),
		Payload: m.GetPayload(), Events: int(m.GetEvents()), Action: Action(m.GetAction()), Object: m.GetObject(),
		Attributes: maps.Clone(m.GetAttributes()), Value: Value{m.GetValue()},
	}
}

// Send refuses a message that breaks the rules, and otherwise queues it. It leaves with the next
// advance or Flush, if not before. Send blocks only while a receiver has fallen far behind.
//
// The RTI may yet refuse a queued message, for a reason that only it can know, such as a limit on
// memory. The next call that sends what is queued, or waits for the RTI, then returns that refusal.
//
// Send may be called from any goroutine. While an advance waits, the message leaves at once, and its
// time must be at least the requested time plus the lookahead. During any other call, Send waits its turn.
//
// Bytes are shared, not copied: neither the sender nor a receiver may change them.
func (f *Federate) Send(ctx context.Context, m Message) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.send(ctx, m.encode(f.messagePool.take()))
}

func (f *Federate) send(ctx context.Context, m *pb.Message) error {
	step := &pb.Step{Sends: []*pb.Message{m}} // only for the rules, so it stays on the stack
	if err := f.check(step); err != nil {
		return err
	}
	if m.Value != nil && !f.daemonHasValues {
		return f.needDaemon(pb.CapabilityValues)
	}
	if f.ledger.inDoubt.Add(1); f.ledger.closed.Load() {
		return ErrClosed
	}
	if m.To != "" && !f.known[m.To] && (f.direct != nil || !f.waiting()) {
		return f.introduce(ctx, m)
	}
	f.rules.Apply(step)
	if f.unsent == nil {
		f.unsent = make([]*pb.Message, 0, f.usualSends)
	}
	f.unsent = append(f.unsent, m)
	f.unsentWeight += m.Weight()
	// A receive-order change to an object takes effect when its step ends. With more behind it in
	// one step, the endpoint could refuse what was accepted here.
	if endsStep := m.ReceiveOrder && m.Action != 0; !endsStep && f.unsentWeight < flushWeight && !f.waiting() {
		return nil
	}
	return f.flush(ctx)
}

// introduce sends the first message to a name by itself, since only the endpoint knows who has joined.
func (f *Federate) introduce(ctx context.Context, m *pb.Message) error {
	to := m.GetTo()
	err := f.settle(ctx)
	if err == nil {
		err = f.offer(ctx, []*pb.Message{m})
	}
	if err == nil {
		f.known[to] = true
	}
	return err
}

// Flush sends what is queued without waiting for the next advance. It may be called from any goroutine.
//
// A hosted federate does not wait for the daemon's verdict. If the daemon refuses one of the
// messages it drops them all, and a later call says so.
func (f *Federate) Flush(ctx context.Context) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	if err := f.flush(ctx); err != nil {
		return err
	}
	return f.ledger.report()
}

func (f *Federate) flush(ctx context.Context) error {
	if err := f.Err(); err != nil || len(f.unsent) == 0 {
		return err
	}
	sends, weight := f.takeUnsent()
	err := f.submit(ctx, &stepParts{sends: sends, weight: weight})
	if f.refusal(err) != nil {
		return f.salvage(ctx, sends)
	}
	return err
}

// flushLast comes before a Resign. A hosted federate sends each message as a step, so that a refusal takes no
// other with it. Waiting for a verdict takes a grant, whose messages would count as delivered.
func (f *Federate) flushLast(ctx context.Context) error {
	if f.direct != nil {
		return f.flush(ctx)
	}
	sends, _ := f.takeUnsent()
	for i, m := range sends {
		if err := f.submit(ctx, &stepParts{sends: sends[i : i+1 : i+1], weight: m.Weight()}); err != nil {
			return err
		}
	}
	return nil
}

// settle sends what is queued, and waits for the verdict on all that has been sent.
func (f *Federate) settle(ctx context.Context) error {
	if err := f.Err(); err != nil {
		return err
	}
	if err := f.confirm(ctx); err != nil {
		return err
	}
	sends, _ := f.takeUnsent()
	return f.salvage(ctx, sends)
}

func (f *Federate) takeUnsent() (sends []*pb.Message, weight int) {
	sends, weight = f.unsent, f.unsentWeight
	f.unsent, f.unsentWeight, f.usualSends = nil, 0, len(sends)
	return sends, weight
}
