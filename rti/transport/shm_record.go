package transport

import (
	"bytes"
	"encoding/binary"
	"errors"
	"math"
	"time"
	"unicode/utf8"

	"github.com/fedsim-rti/fedsim/internal/federation/wire"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti/endpoint"
	"github.com/fedsim-rti/fedsim/rti/tm"
)

// A record is an envelope in a ring: its fields in a fixed order, as varints and as bytes after their
// length. Unlike protobuf, a promise then allocates nothing. A change of layout needs a new field in
// LinkHello, so that other releases fall back to the link.

var errBadRecord = errors.New("a record in the memory that they share is not an envelope")

// appendRecord encodes an envelope that follows so many on the link itself.
func appendRecord(b []byte, follows uint64, e *endpoint.Envelope) []byte {
	b = appendNumbers(b, follows, uint64(e.Kind), e.Epoch, uint64(e.Credit), uint64(e.Sync.Kind), uint64(e.Sync.Quiet), e.Sync.Round,
		packBound(e.Sync.Promise), packFlag(e.Sync.Step != nil)*flagStep|packFlag(e.Sync.Body != "")*flagBody, uint64(len(e.Messages)))
	if e.Sync.Body != "" {
		b = appendBytes(b, e.Sync.Body)
	}
	if step := e.Sync.Step; step != nil {
		b = appendNumbers(b, uint64(step.Stage), packBound(step.Least), uint64(step.Transit), uint64(step.Lookahead),
			uint64(len(step.Counts)), uint64(len(step.Entries)))
		for _, c := range step.Counts {
			b = appendNumbers(b, uint64(c.To), c.Batches)
		}
		for _, entry := range step.Entries {
			b = appendNumbers(b, packBound(entry.Least), entry.Sent, entry.Received)
		}
	}
	for _, m := range e.Messages {
		b = appendNumbers(b, uint64(m.GetTimeNs()), uint64(m.GetEvents()), messageFlags(m), uint64(m.GetAction()), uint64(len(m.GetAttributes())))
		b = appendBytes(appendBytes(b, m.GetFrom()), m.GetTo())
		b = appendBytes(appendBytes(b, m.GetTopic()), m.GetObject())
		b = appendBytes(b, m.GetPayload())
		if m.GetValue() != nil {
			b = wire.AppendValue(b, m.GetValue())
		}
		if r := m.GetRelayed(); r != nil {
			b = appendBytes(appendBytes(b, r.GetFrom()), r.GetTopic())
		}
		if len(m.GetAttributes()) == 0 {
			continue
		}
		for name, value := range m.GetAttributes() {
			b = appendBytes(appendBytes(b, name), value)
		}
	}
	return b
}

// The flags of an envelope. An earlier release refuses a body, and has no module that sends one.
const (
	flagStep = 1 << iota
	flagBody
)

// The flags of a message. An earlier release refuses any but the first, and is never sent a message that has one.
const (
	flagReceiveOrder = 1 << iota
	flagValue
	flagRelayed
	allFlags = 1<<iota - 1
)

func messageFlags(m *pb.Message) uint64 {
	return packFlag(m.GetReceiveOrder())*flagReceiveOrder | packFlag(m.GetValue() != nil)*flagValue | packFlag(m.GetRelayed() != nil)*flagRelayed
}

func appendNumbers(b []byte, numbers ...uint64) []byte {
	for _, n := range numbers {
		b = binary.AppendUvarint(b, n)
	}
	return b
}

func appendBytes[T string | []byte](b []byte, data T) []byte {
	return append(binary.AppendUvarint(b, uint64(len(data))), data...)
}

func packBound(b tm.Bound) uint64 { return uint64(b.Time)<<1 | packFlag(b.Open) }

func packFlag(set bool) uint64 {
	if set {
		return 1
	}
	return 0
}

// recordParser refuses all that protobuf and [Decode] would. What it returns shares no bytes with the record.
type recordParser struct {
	rest        []byte
	bad         bool
	payloadPool *payloadPool // may be nil
	// The last message's names, which the next mostly repeats.
	from, to, topic, object string
	values                  wire.ValueDecoder
}

// parse is the reverse of appendRecord.
func (p *recordParser) parse(record []byte, e *endpoint.Envelope) (follows uint64, err error) {
	p.rest, p.bad = record, false
	follows = p.number(math.MaxUint64)
	*e = endpoint.Envelope{
		Kind: endpoint.Kind(p.number(uint64(endpoint.Marker))), Epoch: p.number(math.MaxUint64), Credit: int(p.number(queueLimit)),
		Sync: tm.Sync{Kind: tm.Kind(p.number(uint64(tm.Own))), Quiet: uint32(p.number(math.MaxUint32)), Round: p.number(math.MaxUint64), Promise: p.bound()},
	}
	flags, messages := p.number(flagStep|flagBody), p.count()
	if flags&flagBody != 0 {
		e.Sync.Body = string(p.bytes())
		p.bad = p.bad || len(e.Sync.Body) > tm.MaxBody
	}
	if flags&flagStep != 0 {
		e.Sync.Step = p.step()
	}
	if messages > 0 {
		e.Messages = make([]*pb.Message, 0, messages)
	}
	for len(e.Messages) < messages && !p.bad {
		e.Messages = append(e.Messages, p.message())
	}
	if p.bad || len(p.rest) > 0 {
		return 0, errBadRecord
	}
	return follows, nil
}

func (p *recordParser) step() *tm.Step {
	step := &tm.Step{Stage: int(p.number(math.MaxUint32)), Least: p.bound(), Transit: p.time(), Lookahead: p.time()}
	counts, entries := p.count(), p.count()
	for len(step.Counts) < counts && !p.bad {
		step.Counts = append(step.Counts, tm.Count{To: int(p.number(math.MaxUint32)), Batches: p.number(math.MaxUint64)})
	}
	for len(step.Entries) < entries && !p.bad {
		step.Entries = append(step.Entries, tm.Entry{Least: p.bound(), Sent: p.number(math.MaxUint64), Received: p.number(math.MaxUint64)})
	}
	return step
}

func (p *recordParser) message() *pb.Message {
	m := &pb.Message{TimeNs: int64(p.number(math.MaxUint64)), Events: uint32(p.number(math.MaxUint32))}
	flags := p.number(allFlags)
	m.ReceiveOrder, m.Action = flags&flagReceiveOrder != 0, pb.ObjectAction(p.number(math.MaxInt32))
	attributes := p.count()
	m.From, m.To, m.Topic, m.Object = p.name(&p.from), p.name(&p.to), p.name(&p.topic), p.name(&p.object)
	if payload := p.bytes(); len(payload) > 0 {
		m.Payload = p.payloadPool.clone(payload)
	}
	if flags&flagValue != 0 {
		m.Value = p.values.Decode(p.bytes(), m.TimeNs)
		p.bad = p.bad || m.Value == nil
	}
	if flags&flagRelayed != 0 {
		m.Relayed = &pb.Relayed{From: p.name(new(string)), Topic: p.name(new(string))}
	}
	if attributes > 0 {
		m.Attributes = map[string][]byte{}
	}
	for ; attributes > 0 && !p.bad; attributes-- {
		name := p.name(new(string))
		m.Attributes[name] = bytes.Clone(p.bytes())
	}
	return m
}

func (p *recordParser) number(most uint64) uint64 {
	n, size := binary.Uvarint(p.rest)
	if size <= 0 || n > most {
		p.bad = true
		return 0
	}
	p.rest = p.rest[size:]
	return n
}

func (p *recordParser) time() time.Duration { return time.Duration(p.number(math.MaxInt64)) }

func (p *recordParser) bound() tm.Bound {
	n := p.number(math.MaxUint64)
	if n&1 == 1 {
		return tm.After(time.Duration(n >> 1))
	}
	return tm.At(time.Duration(n >> 1))
}

// count is of things that take at least a byte each, so it can't exceed what is left.
func (p *recordParser) count() int {
	n := p.number(math.MaxInt32)
	if n > uint64(len(p.rest)) {
		p.bad = true
		return 0
	}
	return int(n)
}

func (p *recordParser) bytes() (data []byte) {
	n := p.count()
	data, p.rest = p.rest[:n], p.rest[n:]
	return data
}

func (p *recordParser) name(last *string) string {
	switch data := p.bytes(); {
	case string(data) == *last:
	case utf8.Valid(data):
		*last = string(data)
	default:
		p.bad = true
	}
	return *last
}
