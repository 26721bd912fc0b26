package fom

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/fedsim-rti/fedsim/internal/federation/unit"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// Decode gives the typed value that an HLA federate has encoded. It shares no bytes with the data.
func (t *Type) Decode(data []byte) (*pb.Value, error) {
	v := &pb.Value{Unit: t.Unit}
	elements, err := t.elements(data)
	if err == nil {
		err = t.decode(elements, v)
	}
	if err != nil {
		return nil, fmt.Errorf("%d bytes are no %s: %w", len(data), t.Name, err)
	}
	return v, nil
}

// elements takes off the count or the terminator, and checks the length.
func (t *Type) elements(data []byte) ([]byte, error) {
	want := uint64(t.basic.size)
	switch {
	case t.Kind == Opaque:
		return data, nil
	case t.layout == terminated:
		text, _, ok := bytes.Cut(data, []byte{0})
		if !ok {
			return nil, errors.New("it must end with a zero")
		}
		return text, nil
	case t.layout == fixed:
		want *= uint64(t.count)
	case t.layout == counted && len(data) < 4:
		return nil, errors.New("it must start with a count of 4 bytes")
	case t.layout == counted:
		want *= uint64(binary.BigEndian.Uint32(data))
		data = data[min(max(4, t.basic.size), len(data)):]
	}
	if uint64(len(data)) != want {
		return nil, fmt.Errorf("its content must have %d bytes", want)
	}
	return data, nil
}

func (t *Type) decode(data []byte, v *pb.Value) error {
	switch t.Kind {
	case Integer:
		n := t.basic.integer(data)
		if v.Kind = (&pb.Value_Integer{Integer: n}); n < 0 && !t.basic.signed {
			return errors.New("it is too large for a typed value's integer")
		}
	case Boolean:
		n := t.basic.integer(data)
		if v.Kind = (&pb.Value_Boolean{Boolean: n == 1}); n != 0 && n != 1 {
			return fmt.Errorf("%d is neither false nor true", n)
		}
	case Number:
		v.Kind = &pb.Value_Number{Number: t.basic.number(data)}
	case Vector:
		numbers := make([]float64, 0, len(data)/t.basic.size)
		for element := range slices.Chunk(data, t.basic.size) {
			numbers = append(numbers, t.basic.number(element))
		}
		v.Kind = &pb.Value_Vector{Vector: &pb.Vector{Numbers: numbers}}
	case Text:
		text, err := t.basic.text(data)
		v.Kind = &pb.Value_Text{Text: text}
		return err
	default:
		v.Kind = &pb.Value_Bytes{Bytes: bytes.Clone(data)}
	}
	return nil
}

func (b basic) bits(data []byte) (bits uint64) {
	for i := range b.size {
		if b.little {
			i = b.size - 1 - i
		}
		bits = bits<<8 | uint64(data[i])
	}
	return bits
}

func (b basic) appendBits(data []byte, bits uint64) []byte {
	for i := range b.size {
		if !b.little {
			i = b.size - 1 - i
		}
		data = append(data, byte(bits>>(8*i)))
	}
	return data
}

func (b basic) integer(data []byte) int64 {
	if spare := 64 - 8*b.size; b.signed {
		return int64(b.bits(data)<<spare) >> spare
	}
	return int64(b.bits(data))
}

func (b basic) number(data []byte) float64 {
	if b.size == 4 {
		return float64(math.Float32frombits(uint32(b.bits(data))))
	}
	return math.Float64frombits(b.bits(data))
}

func (b basic) text(data []byte) (string, error) {
	if b.size == 1 {
		if !isASCII(data) {
			return "", errNotASCII
		}
		return string(data), nil
	}
	units := make([]uint16, 0, len(data)/2)
	for pair := range slices.Chunk(data, 2) {
		units = append(units, uint16(b.bits(pair)))
	}
	runes := utf16.Decode(units)
	if !slices.Equal(utf16.Encode(runes), units) {
		return "", errors.New("it is not UTF-16")
	}
	return string(runes), nil
}

var errNotASCII = errors.New("it is not ASCII")

func isASCII(data []byte) bool {
	return !slices.ContainsFunc(data, func(c byte) bool { return c >= utf8.RuneSelf })
}

// Encode gives a typed value the type's encoding, in the type's unit. It refuses what it can't give exactly, but that
// a number is rounded to 32 bits. An enumeration also takes the name of an enumerator.
func (t *Type) Encode(v *pb.Value) ([]byte, error) {
	conversion, err := unit.Between(v.GetUnit(), t.Unit)
	if err != nil {
		return nil, fmt.Errorf("the value is in %q, and %s in %q: %w", v.GetUnit(), t.Name, t.Unit, err)
	}
	elements, err := t.encode(v, conversion)
	if err == nil {
		elements, err = t.enclose(elements)
	}
	if err != nil {
		return nil, fmt.Errorf("the value is no %s: %w", t.Name, err)
	}
	return elements, nil
}

func (t *Type) encode(v *pb.Value, conversion *unit.Conversion) (data []byte, err error) {
	switch v := v.GetKind().(type) {
	case *pb.Value_Integer:
		if n, exact := conversion.Integer(v.Integer); t.Kind == Integer && exact {
			return t.basic.appendInteger(n)
		}
		return t.encodeNumber(conversion.Number(float64(v.Integer)))
	case *pb.Value_Number:
		return t.encodeNumber(conversion.Number(v.Number))
	case *pb.Value_Boolean:
		if t.Kind == Boolean && v.Boolean {
			return t.basic.appendInteger(1)
		} else if t.Kind == Boolean {
			return t.basic.appendInteger(0)
		}
	case *pb.Value_Text:
		if i := slices.IndexFunc(t.Enumerators, func(e Enumerator) bool { return e.Name == v.Text }); i >= 0 {
			return t.basic.appendInteger(t.Enumerators[i].Value)
		} else if t.Kind == Text {
			return t.basic.appendText(v.Text)
		} else if t.Enumerators != nil {
			return nil, fmt.Errorf("it has no enumerator %.255q", v.Text)
		}
	case *pb.Value_Vector:
		if t.Kind == Vector {
			for i := 0; i < len(v.Vector.GetNumbers()) && err == nil; i++ {
				data, err = t.basic.appendNumber(data, conversion.Number(v.Vector.Numbers[i]))
			}
			return data, err
		}
	case *pb.Value_Bytes:
		if t.Kind == Bytes || t.Kind == Opaque {
			return bytes.Clone(v.Bytes), nil
		}
	}
	return nil, t.mismatch()
}

func (t *Type) mismatch() error { return fmt.Errorf("it must be %v", t.Kind) }

func (t *Type) encodeNumber(x float64) ([]byte, error) {
	switch {
	case t.Kind == Number:
		return t.basic.appendNumber(nil, x)
	case t.Kind != Integer:
		return nil, t.mismatch()
	case x != math.Trunc(x) || math.Abs(x) > 1<<53:
		return nil, fmt.Errorf("%v is not exactly an integer", x)
	}
	return t.basic.appendInteger(int64(x))
}

func (b basic) appendInteger(n int64) ([]byte, error) {
	data := b.appendBits(nil, uint64(n))
	if b.integer(data) != n || n < 0 && !b.signed {
		return nil, fmt.Errorf("%d is out of its range", n)
	}
	return data, nil
}

func (b basic) appendNumber(data []byte, x float64) ([]byte, error) {
	if b.size == 8 {
		return b.appendBits(data, math.Float64bits(x)), nil
	}
	if math.Abs(x) > math.MaxFloat32 && !math.IsInf(x, 0) {
		return nil, fmt.Errorf("%v is out of its range", x)
	}
	return b.appendBits(data, uint64(math.Float32bits(float32(x)))), nil
}

func (b basic) appendText(text string) (data []byte, err error) {
	if b.size == 1 {
		if !isASCII([]byte(text)) {
			return nil, errNotASCII
		}
		return []byte(text), nil
	}
	for _, u := range utf16.Encode([]rune(text)) {
		data = b.appendBits(data, uint64(u))
	}
	return data, nil
}

// enclose is the reverse of elements.
func (t *Type) enclose(elements []byte) ([]byte, error) {
	if t.Kind == Opaque {
		return elements, nil
	}
	switch count := len(elements) / t.basic.size; {
	case t.layout == terminated && bytes.IndexByte(elements, 0) >= 0:
		return nil, errors.New("it has a zero in it")
	case t.layout == terminated:
		return append(elements, 0), nil
	case t.layout == counted:
		head := binary.BigEndian.AppendUint32(nil, uint32(count))
		if count > 0 && t.basic.size == 8 {
			head = append(head, 0, 0, 0, 0)
		}
		return append(head, elements...), nil
	case t.layout == single && count != 1:
		return nil, errors.New("it must be one character")
	case t.layout == fixed && count != t.count:
		return nil, fmt.Errorf("it must have %d numbers, and has %d", t.count, count)
	}
	return elements, nil
}
