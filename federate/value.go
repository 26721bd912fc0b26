package federate

import (
	"slices"
	"strings"

	"github.com/fedsim-rti/fedsim/internal/federation/values"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// Value is data that every language can read, with a unit if it has one. The zero Value is none.
// Each method that is named for a kind reports whether the value is of that kind.
type Value struct{ wire *pb.Value }

// Number returns a value with no unit, as the six functions after it do.
func Number(x float64) Value { return Value{values.Number(x, "")} }

// Integer returns a value.
func Integer(n int64) Value { return Value{values.Integer(n, "")} }

// Boolean returns a value.
func Boolean(b bool) Value { return Value{values.Boolean(b, "")} }

// Text returns a value. It must be UTF-8.
func Text(text string) Value { return Value{values.Text(text, "")} }

// Complex returns a value.
func Complex(z complex128) Value { return Value{values.Complex(z, "")} }

// Vector returns a value. The numbers are shared, not copied: neither the sender nor a receiver may change them.
func Vector(numbers []float64) Value { return Value{values.Vector(numbers, "")} }

// Bytes returns a value. The data is shared, as a payload is.
func Bytes(data []byte) Value { return Value{values.Bytes(data, "")} }

// ValueOf takes a value in the protocol's form, which must not change afterwards. Nil is none.
func ValueOf(wire *pb.Value) Value { return Value{wire} }

// Proto is the reverse of [ValueOf].
func (v Value) Proto() *pb.Value { return v.wire }

// WithUnit labels the value with a unit, such as "kW". It converts nothing.
func (v Value) WithUnit(unit string) Value {
	return Value{&pb.Value{Kind: v.wire.GetKind(), Unit: unit}}
}

// IsZero reports whether there is no value.
func (v Value) IsZero() bool { return v.wire == nil }

// Kind is unspecified if there is no value.
func (v Value) Kind() pb.ValueKind { return values.KindOf(v.wire) }

// Unit may be empty.
func (v Value) Unit() string { return v.wire.GetUnit() }

// Number returns a number.
func (v Value) Number() (x float64, ok bool) {
	return v.wire.GetNumber(), v.Kind() == pb.ValueKind_VALUE_KIND_NUMBER
}

// Integer returns an integer.
func (v Value) Integer() (n int64, ok bool) {
	return v.wire.GetInteger(), v.Kind() == pb.ValueKind_VALUE_KIND_INTEGER
}

// Boolean returns a boolean.
func (v Value) Boolean() (b, ok bool) {
	return v.wire.GetBoolean(), v.Kind() == pb.ValueKind_VALUE_KIND_BOOLEAN
}

// Text returns a text.
func (v Value) Text() (text string, ok bool) {
	return v.wire.GetText(), v.Kind() == pb.ValueKind_VALUE_KIND_TEXT
}

// Complex returns a complex number.
func (v Value) Complex() (z complex128, ok bool) {
	return complex(v.wire.GetComplex().GetReal(), v.wire.GetComplex().GetImag()), v.Kind() == pb.ValueKind_VALUE_KIND_COMPLEX
}

// Vector returns a vector, which the caller must not change.
func (v Value) Vector() (numbers []float64, ok bool) {
	return v.wire.GetVector().GetNumbers(), v.Kind() == pb.ValueKind_VALUE_KIND_VECTOR
}

// Bytes returns bytes, which the caller must not change.
func (v Value) Bytes() (data []byte, ok bool) {
	return v.wire.GetBytes(), v.Kind() == pb.ValueKind_VALUE_KIND_BYTES
}

// String is the value as text, and then its unit.
func (v Value) String() string { return strings.TrimSpace(values.Format(v.wire) + " " + v.Unit()) }

// Typed is what an [Input] or an [Output] holds. Value is for a kind that is known only as the
// program runs: an input that starts with the zero Value takes any kind.
type Typed interface {
	float64 | int64 | bool | string | complex128 | []float64 | []byte | Value
}

// wrap leaves a Value the unit that it has, if any.
func wrap[T Typed](value T, unit string) *pb.Value {
	switch v := any(&value).(type) {
	case *float64:
		return values.Number(*v, unit)
	case *int64:
		return values.Integer(*v, unit)
	case *bool:
		return values.Boolean(*v, unit)
	case *string:
		return values.Text(*v, unit)
	case *complex128:
		return values.Complex(*v, unit)
	case *[]float64:
		return values.Vector(slices.Clone(*v), unit) // a solver goes on to change its state
	case *[]byte:
		return values.Bytes(slices.Clone(*v), unit)
	case *Value:
		if v.Unit() == "" {
			return v.WithUnit(unit).wire
		}
		return v.wire
	}
	return nil
}

func unwrap[T Typed](wire *pb.Value) (value T) {
	switch v := any(&value).(type) {
	case *float64:
		*v = wire.GetNumber()
	case *int64:
		*v = wire.GetInteger()
	case *bool:
		*v = wire.GetBoolean()
	case *string:
		*v = wire.GetText()
	case *complex128:
		*v, _ = Value{wire}.Complex()
	case *[]float64:
		*v = wire.GetVector().GetNumbers()
	case *[]byte:
		*v = wire.GetBytes()
	case *Value:
		v.wire = wire
	}
	return value
}
