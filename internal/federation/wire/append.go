package wire

import (
	"encoding/binary"
	"unicode/utf8"

	"google.golang.org/protobuf/encoding/protowire"
	"google.golang.org/protobuf/proto"

	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// Plain steps and grants are nearly all of a hosted federate's traffic, so they are encoded and decoded
// by hand. The protobuf library has all else, and these too if the protocol has fields that this code lacks.
var byHand = fields(&pb.SessionRequest{}) == 3 && fields(&pb.SessionResponse{}) == 3 &&
	fields(&pb.Step{}) == 8 && fields(&pb.Advance{}) == 5 && fields(&pb.Grant{}) == 12 && fields(&pb.Message{}) == 15 && fields(&pb.Value{}) == 1

// fields counts those outside any oneof.
func fields(m proto.Message) int {
	descriptor := m.ProtoReflect().Descriptor()
	n := descriptor.Fields().Len()
	for i := range descriptor.Oneofs().Len() {
		if oneof := descriptor.Oneofs().Get(i); !oneof.IsSynthetic() {
			n -= oneof.Fields().Len()
		}
	}
	return n
}

// The tags of fields, which are each one byte.
const (
	varint, delimited = byte(protowire.VarintType), byte(protowire.BytesType)

	tagBody, tagNumber, tagReceived = 2<<3 | delimited, 11<<3 | varint, 12<<3 | varint // of a request or a response
	tagSends, tagAdvance            = 1<<3 | delimited, 2<<3 | delimited
	tagKind, tagAdvanceTime         = 1<<3 | varint, 2<<3 | varint

	tagAdvanceConverged, tagMaxRounds = 4<<3 | varint, 5<<3 | varint
	tagRound, tagGrantConverged       = 11<<3 | varint, 12<<3 | varint

	tagGrantTime, tagMessages, tagUntil, tagOpen = 1<<3 | varint, 2<<3 | delimited, 3<<3 | varint, 5<<3 | varint

	tagFrom, tagTo, tagTime, tagPayload  = 1<<3 | delimited, 2<<3 | delimited, 3<<3 | varint, 4<<3 | delimited
	tagEvents, tagTopic, tagReceiveOrder = 5<<3 | varint, 6<<3 | delimited, 7<<3 | varint
	tagValue, tagEarliest                = 11<<3 | delimited, 12<<3 | varint
	tagSequence                          = 14<<3 | varint
)

// Append encodes a message at the end of data.
func Append(data []byte, m proto.Message) ([]byte, error) {
	switch m := m.(type) {
	case *pb.SessionRequest:
		if size, plain := stepSize(m.GetStep()); plain && m.Pulse == nil {
			return appendNumbers(appendStep(appendLength(data, tagBody, size), m.GetStep()), m.Number, m.Received), nil
		}
	case *pb.SessionResponse:
		if size, plain := grantSize(m.GetGrant()); plain && m.Pulse == nil {
			return appendNumbers(appendGrant(appendLength(data, tagBody, size), m.GetGrant()), m.Number, m.Received), nil
		}
	}
	return proto.MarshalOptions{}.MarshalAppend(data, m)
}

// Size is the length of a message that has been encoded, and has not changed since.
func Size(m proto.Message) int {
	switch m := m.(type) {
	case *pb.SessionRequest:
		if size, plain := stepSize(m.GetStep()); plain && m.Pulse == nil {
			return 1 + protowire.SizeBytes(size) + varintSize(m.Number) + varintSize(m.Received)
		}
	case *pb.SessionResponse:
		if size, plain := grantSize(m.GetGrant()); plain && m.Pulse == nil {
			return 1 + protowire.SizeBytes(size) + varintSize(m.Number) + varintSize(m.Received)
		}
	}
	return proto.MarshalOptions{UseCachedSize: true}.Size(m)
}

func appendNumbers(data []byte, number, received uint64) []byte {
	return appendVarint(appendVarint(data, tagNumber, number), tagReceived, received)
}

func stepSize(s *pb.Step) (size int, plain bool) {
	if !byHand || s == nil || len(s.Subscribe)+len(s.Unsubscribe)+len(s.Restore) > 0 ||
		len(s.SubscribeMatching)+len(s.UnsubscribeMatching)+len(s.Inputs) > 0 || s.Advance.GetRetime() != nil {
		return 0, false
	}
	if size, plain = messagesSize(s.Sends); s.Advance != nil {
		size += 2 + advanceSize(s.Advance)
	}
	return size, plain
}

func advanceSize(a *pb.Advance) int {
	return varintSize(uint64(a.Kind)) + varintSize(uint64(a.TimeNs)) + varintSize(protowire.EncodeBool(a.Converged)) + varintSize(uint64(a.MaxRounds))
}

func appendStep(data []byte, s *pb.Step) []byte {
	data = appendMessages(data, tagSends, s.Sends)
	if a := s.Advance; a != nil {
		data = appendLength(data, tagAdvance, advanceSize(a))
		data = appendVarint(appendVarint(data, tagKind, uint64(a.Kind)), tagAdvanceTime, uint64(a.TimeNs))
		data = appendVarint(appendVarint(data, tagAdvanceConverged, protowire.EncodeBool(a.Converged)), tagMaxRounds, uint64(a.MaxRounds))
	}
	return data
}

func grantSize(g *pb.Grant) (size int, plain bool) {
	if !byHand || g == nil || g.Statistics != nil || g.Galt != nil || g.Lits != nil || g.Tally != nil || g.Restored || g.SubscribedFromNs != 0 {
		return 0, false
	}
	size, plain = messagesSize(g.Messages)
	size += varintSize(uint64(g.Round)) + varintSize(protowire.EncodeBool(g.Converged))
	return size + varintSize(uint64(g.TimeNs)) + varintSize(uint64(g.UntilNs)) + varintSize(protowire.EncodeBool(g.Open)), plain
}

func appendGrant(data []byte, g *pb.Grant) []byte {
	data = appendMessages(appendVarint(data, tagGrantTime, uint64(g.TimeNs)), tagMessages, g.Messages)
	data = appendVarint(appendVarint(data, tagUntil, uint64(g.UntilNs)), tagOpen, protowire.EncodeBool(g.Open))
	return appendVarint(appendVarint(data, tagRound, uint64(g.Round)), tagGrantConverged, protowire.EncodeBool(g.Converged))
}

func messagesSize(messages []*pb.Message) (size int, plain bool) {
	var from, to, topic, unit string // known to be UTF-8
	for _, m := range messages {
		if m == nil || m.Relayed != nil || m.Action != 0 || m.Round != 0 || m.Object != "" || len(m.Attributes) > 0 || m.Earliest {
			return 0, false
		}
		if m.From != from || m.To != to || m.Topic != topic {
			if from, to, topic = m.From, m.To, m.Topic; !utf8.ValidString(from) || !utf8.ValidString(to) || !utf8.ValidString(topic) {
				return 0, false
			}
		}
		if v := m.Value; v != nil && (v.Unit != unit || v.GetText() != "") {
			if unit = v.Unit; !utf8.ValidString(unit) || !utf8.ValidString(v.GetText()) {
				return 0, false
			}
		}
		size += 1 + protowire.SizeBytes(messageSize(m))
	}
	return size, true
}

func messageSize(m *pb.Message) (size int) {
	if m.Value != nil {
		size = 1 + protowire.SizeBytes(valueSize(m.Value))
	}
	return size + varintSize(m.Sequence) + bytesSize(len(m.From)) + bytesSize(len(m.To)) + varintSize(uint64(m.TimeNs)) + bytesSize(len(m.Payload)) +
		varintSize(uint64(m.Events)) + bytesSize(len(m.Topic)) + varintSize(protowire.EncodeBool(m.ReceiveOrder))
}

func appendMessages(data []byte, tag byte, messages []*pb.Message) []byte {
	for _, m := range messages {
		data = appendLength(data, tag, messageSize(m))
		data = appendBytes(data, tagFrom, m.From)
		data = appendBytes(data, tagTo, m.To)
		data = appendVarint(data, tagTime, uint64(m.TimeNs))
		data = appendBytes(data, tagPayload, m.Payload)
		data = appendVarint(data, tagEvents, uint64(m.Events))
		data = appendBytes(data, tagTopic, m.Topic)
		data = appendVarint(data, tagReceiveOrder, protowire.EncodeBool(m.ReceiveOrder))
		if m.Value != nil {
			data = AppendValue(append(data, tagValue), m.Value)
		}
		data = appendVarint(data, tagSequence, m.Sequence)
	}
	return data
}

// A field whose value is zero or empty is left out.

func varintSize(v uint64) int {
	if v == 0 {
		return 0
	}
	return 1 + protowire.SizeVarint(v)
}

func bytesSize(length int) int { return varintSize(uint64(length)) + length }

func appendVarint(data []byte, tag byte, v uint64) []byte {
	if v == 0 {
		return data
	}
	return protowire.AppendVarint(append(data, tag), v)
}

func appendBytes[T string | []byte](data []byte, tag byte, value T) []byte {
	if len(value) == 0 {
		return data
	}
	return append(appendLength(data, tag, len(value)), value...)
}

func appendLength(data []byte, tag byte, length int) []byte {
	return binary.AppendUvarint(append(data, tag), uint64(length))
}
