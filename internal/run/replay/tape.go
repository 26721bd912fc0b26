package replay

import (
	"context"
	"encoding/binary"
	"errors"
	"hash/crc64"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/fedsim-rti/fedsim/federate"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// maxRounds is far beyond any real iteration, which it is for the others to limit.
const maxRounds = 1 << 20

var (
	crcTable     = crc64.MakeTable(crc64.ECMA)
	errOtherFile = errors.New("is not the file that was being replayed when the checkpoint was saved: put that one back, or start anew")
)

// tape makes a player's calls. A resumed player starts over, and the tape passes over its calls up to
// the wait in which it was saved.
type tape struct {
	fed            *federate.Federate
	position, from position
}

// position counts the waits so far, and has a checksum of all that came before the last.
type position struct{ Waits, Checksum uint64 }

func (t *tape) save() ([]byte, error) { return binary.Append(nil, binary.LittleEndian, t.position) }

func (t *tape) restore(state []byte) error {
	_, err := binary.Decode(state, binary.LittleEndian, &t.from)
	return err
}

func (t *tape) live() bool { return t.position.Waits >= t.from.Waits }

func (t *tape) note(n uint64) {
	t.position.Checksum = crc64.Update(t.position.Checksum, crcTable, binary.LittleEndian.AppendUint64(nil, n))
}

// contentHash is the same whether or not a message is in receive order.
func contentHash(m *pb.Message) uint64 {
	defer func(was bool) { m.ReceiveOrder = was }(m.GetReceiveOrder())
	m.ReceiveOrder = false
	data, _ := proto.MarshalOptions{Deterministic: true}.Marshal(m) // the reader has checked its strings
	return crc64.Checksum(data, crcTable)
}

func (t *tape) send(ctx context.Context, m *pb.Message) error {
	if t.note(contentHash(m)); !t.live() {
		return nil
	}
	return t.fed.Send(ctx, federate.Message{
		From: m.GetFrom(), To: m.GetTo(), Topic: m.GetTopic(), Time: time.Duration(m.GetTimeNs()), ReceiveOrder: m.GetReceiveOrder(),
		Payload: m.GetPayload(), Value: federate.ValueOf(m.GetValue()),
		Action: federate.Action(m.GetAction()), Object: m.GetObject(), Attributes: m.GetAttributes(),
	})
}

func (t *tape) resubscribe(ctx context.Context, c change) error {
	switch {
	case !t.live() || c.kind == pauses:
		return nil
	case c.kind == ends:
		return t.fed.Unsubscribe(ctx, c.topic)
	}
	return t.fed.Subscribe(ctx, c.topic)
}

// wait makes a call in which the federate may be saved.
func (t *tape) wait(until time.Duration, call func() error) error {
	t.note(uint64(until))
	switch t.position.Waits++; {
	case !t.live():
		return nil
	case t.position.Waits == t.from.Waits && t.position != t.from:
		return errOtherFile
	}
	return call()
}

type advance func(*federate.Federate, context.Context, time.Duration) (federate.Grant, error)

func (t *tape) advance(ctx context.Context, how advance, to time.Duration) error {
	return t.wait(to, func() error {
		_, err := how(t.fed, ctx, to)
		return err
	})
}

// round takes one round of an iteration.
func (t *tape) round(ctx context.Context, at time.Duration) error {
	return t.wait(at, func() error {
		_, err := t.fed.NextRound(ctx, at, false, maxRounds)
		return err
	})
}

// converge takes the rest of them.
func (t *tape) converge(ctx context.Context, at time.Duration) error {
	return t.wait(at, func() error {
		for {
			if round, err := t.fed.NextRound(ctx, at, true, maxRounds); round == nil {
				return err
			}
		}
	})
}
