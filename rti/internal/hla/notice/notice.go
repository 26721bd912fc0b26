// Package notice is the payload in which an HLA federate's update, interaction or removal travels between endpoints.
//
// It has names and no handles, which depend on who joined first. So a run's payloads are the same every time.
// The bytes are protobuf, with the field numbers below.
package notice

import (
	"errors"

	"google.golang.org/protobuf/encoding/protowire"

	"github.com/fedsim-rti/fedsim/rti/internal/hla/logical"
)

// Kind says what a notice is of.
type Kind uint8

// The kinds of notice.
const (
	Interaction Kind = iota + 1
	Update
	Removal
)

// Notice is published on the topic of the class that the interaction was sent as, or the object registered as.
type Notice struct {
	Kind Kind
	// Object is a name, which may be used again. Registrar and Serial tell its bearers apart. An interaction has one if it is directed.
	Object     string
	Registrar  string
	Serial     uint64
	Values     []Value
	Tag        []byte
	BestEffort bool
	// Stamped says that the sender gave Time, and Ordered that it sent in timestamp order.
	Stamped, Ordered bool
	Time             logical.Time
	// Parting marks a removal by a resignation. It must not overtake the object's timestamped updates.
	Parting bool
}

// Value is that of an attribute or a parameter.
type Value struct {
	Name string
	Data []byte
}

const (
	fieldKind protowire.Number = iota + 1
	fieldObject
	fieldRegistrar
	fieldSerial
	fieldName // of a value, whose data is the next field
	fieldData
	fieldTag
	fieldBestEffort
	fieldTime
	fieldOrdered
	fieldParting
)

// Encode returns the payload.
func (n *Notice) Encode() []byte {
	size := 48 + len(n.Object) + len(n.Registrar) + len(n.Tag)
	for _, v := range n.Values {
		size += len(v.Name) + len(v.Data) + 8
	}
	b := appendNumber(make([]byte, 0, size), fieldKind, uint64(n.Kind))
	if n.Kind != Interaction || n.Object != "" {
		b = appendNumber(appendText(appendText(b, fieldObject, n.Object), fieldRegistrar, n.Registrar), fieldSerial, n.Serial)
	}
	for _, v := range n.Values {
		b = appendBytes(appendText(b, fieldName, v.Name), fieldData, v.Data)
	}
	if len(n.Tag) > 0 {
		b = appendBytes(b, fieldTag, n.Tag)
	}
	if b = appendFlag(b, fieldBestEffort, n.BestEffort); n.Stamped {
		b = appendNumber(b, fieldTime, uint64(n.Time))
	}
	return appendFlag(appendFlag(b, fieldOrdered, n.Ordered), fieldParting, n.Parting)
}

func appendNumber(b []byte, field protowire.Number, value uint64) []byte {
	return protowire.AppendVarint(protowire.AppendTag(b, field, protowire.VarintType), value)
}

func appendFlag(b []byte, field protowire.Number, set bool) []byte {
	if !set {
		return b
	}
	return appendNumber(b, field, 1)
}

func appendText(b []byte, field protowire.Number, text string) []byte {
	return protowire.AppendString(protowire.AppendTag(b, field, protowire.BytesType), text)
}

func appendBytes(b []byte, field protowire.Number, data []byte) []byte {
	return protowire.AppendBytes(protowire.AppendTag(b, field, protowire.BytesType), data)
}

// mostValues bounds what decoding a payload can allocate.
const mostValues = 1 << 16

var errGarbled = errors.New("it is not an update, an interaction or a removal")

// Decode reads a payload, with which the result shares its bytes.
func Decode(payload []byte) (*Notice, error) {
	n := &Notice{}
	for len(payload) > 0 {
		field, kind, size := protowire.ConsumeTag(payload)
		if size < 0 {
			return nil, errGarbled
		}
		var number uint64
		var data []byte
		switch payload = payload[size:]; kind {
		case protowire.VarintType:
			number, size = protowire.ConsumeVarint(payload)
		case protowire.BytesType:
			data, size = protowire.ConsumeBytes(payload)
		default:
			size = -1
		}
		if size < 0 || !n.set(field, number, data) {
			return nil, errGarbled
		}
		payload = payload[size:]
	}
	if n.Kind == 0 {
		return nil, errGarbled
	}
	return n, nil
}

func (n *Notice) set(field protowire.Number, number uint64, data []byte) bool {
	switch field {
	case fieldKind:
		n.Kind = Kind(number)
		return number <= uint64(Removal)
	case fieldObject:
		n.Object = string(data)
	case fieldRegistrar:
		n.Registrar = string(data)
	case fieldSerial:
		n.Serial = number
	case fieldName:
		n.Values = append(n.Values, Value{Name: string(data)})
		return len(n.Values) <= mostValues
	case fieldData:
		if len(n.Values) == 0 {
			return false
		}
		n.Values[len(n.Values)-1].Data = data
	case fieldTag:
		n.Tag = data
	case fieldBestEffort:
		n.BestEffort = number != 0
	case fieldTime:
		n.Stamped, n.Time = true, logical.Time(number)
		return n.Time >= 0
	case fieldOrdered:
		n.Ordered = number != 0
	case fieldParting:
		n.Parting = number != 0
	default:
		return false
	}
	return true
}
