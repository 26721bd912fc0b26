package wire

import (
	"errors"

	"google.golang.org/protobuf/encoding/protowire"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
)

// Two bytes on the wire can be an empty message, which takes a hundred times that once decoded.
// So the parts of a large message are counted first. The largest legal step is well within this.
const (
	maxParts    = 1 << 22
	messageCost = 4 // parts; an entry of a list or map is one
)

// ErrTooManyParts is the refusal of a message that is small on the wire and huge in memory.
var ErrTooManyParts = errors.New("it holds more than 1,048,576 messages, or four times as many entries, which is the limit")

// Unmarshal decodes what a stranger wrote. It drops unknown fields, which no limit counts, and
// which would be kept and passed on.
func Unmarshal(data []byte, into proto.Message) error {
	if len(data)/2*messageCost > maxParts && countParts(data, into.ProtoReflect().Descriptor()) > maxParts {
		return ErrTooManyParts
	}
	if decodePlain(data, into) {
		return nil
	}
	return proto.UnmarshalOptions{DiscardUnknown: true}.Unmarshal(data, into)
}

// countParts stops at the first fault, as decoding will. No message of the protocol contains
// its own type, so the recursion is shallow.
func countParts(data []byte, message protoreflect.MessageDescriptor) (parts int) {
	for len(data) > 0 && parts <= maxParts {
		number, kind, tag := protowire.ConsumeTag(data)
		if tag < 0 {
			break
		}
		size := protowire.ConsumeFieldValue(number, kind, data[tag:])
		if size < 0 {
			break
		}
		field := message.Fields().ByNumber(number)
		switch value, _ := protowire.ConsumeBytes(data[tag : tag+size]); {
		case field == nil:
		case field.Kind() == protoreflect.DoubleKind: // no larger in memory than on the wire
		case field.IsMap() || kind != protowire.BytesType && field.IsList():
			parts++
		case kind != protowire.BytesType:
		case field.Message() != nil:
			parts += messageCost + countParts(value, field.Message())
		case field.IsList() && field.Kind() != protoreflect.StringKind && field.Kind() != protoreflect.BytesKind:
			parts += len(value) // packed numbers
		case field.IsList():
			parts++
		}
		data = data[tag+size:]
	}
	return parts
}
