// Package values makes typed values, writes and reads them as text, and converts them for their receivers.
// A value is never changed once it is made, since receivers in one process share it.
package values

import (
	"fmt"
	"strings"

	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// number is both parts of a value, so that it takes one allocation.
type number struct {
	pb.Value
	kind pb.Value_Number
}

func (v *number) set(x float64, unit string) *pb.Value {
	v.kind.Number, v.Kind, v.Unit = x, &v.kind, unit
	return &v.Value
}

// Number returns a value.
func Number(x float64, unit string) *pb.Value { return new(number).set(x, unit) }

// Block allocates numbers for one time together. They are also delivered together, so one that waits
// keeps few others in memory. It is ready to use as it is.
type Block struct {
	time  int64
	count int // for that time
	free  []number
}

// Number returns a value for a message with this time.
func (b *Block) Number(x float64, unit string, time int64) *pb.Value {
	if time != b.time {
		*b = Block{time: time}
	}
	if b.count++; len(b.free) == 0 {
		b.free = make([]number, min(b.count/2+1, 16)) // it grows, so that little is left over
	}
	v := &b.free[0]
	b.free = b.free[1:]
	return v.set(x, unit)
}

// Integer returns a value, in one allocation.
func Integer(n int64, unit string) *pb.Value {
	v := &struct {
		pb.Value
		kind pb.Value_Integer
	}{}
	v.kind.Integer, v.Kind, v.Unit = n, &v.kind, unit
	return &v.Value
}

// Boolean returns a value.
func Boolean(b bool, unit string) *pb.Value {
	return &pb.Value{Kind: &pb.Value_Boolean{Boolean: b}, Unit: unit}
}

// Text returns a value.
func Text(text, unit string) *pb.Value {
	return &pb.Value{Kind: &pb.Value_Text{Text: text}, Unit: unit}
}

// Complex returns a value.
func Complex(z complex128, unit string) *pb.Value {
	return &pb.Value{Kind: &pb.Value_Complex{Complex: &pb.Complex{Real: real(z), Imag: imag(z)}}, Unit: unit}
}

// Vector returns a value that shares the numbers.
func Vector(numbers []float64, unit string) *pb.Value {
	return &pb.Value{Kind: &pb.Value_Vector{Vector: &pb.Vector{Numbers: numbers}}, Unit: unit}
}

// Bytes returns a value that shares the data.
func Bytes(data []byte, unit string) *pb.Value {
	return &pb.Value{Kind: &pb.Value_Bytes{Bytes: data}, Unit: unit}
}

// KindOf is unspecified for nil.
func KindOf(v *pb.Value) pb.ValueKind {
	switch v.GetKind().(type) {
	case *pb.Value_Number:
		return pb.ValueKind_VALUE_KIND_NUMBER
	case *pb.Value_Integer:
		return pb.ValueKind_VALUE_KIND_INTEGER
	case *pb.Value_Boolean:
		return pb.ValueKind_VALUE_KIND_BOOLEAN
	case *pb.Value_Text:
		return pb.ValueKind_VALUE_KIND_TEXT
	case *pb.Value_Complex:
		return pb.ValueKind_VALUE_KIND_COMPLEX
	case *pb.Value_Vector:
		return pb.ValueKind_VALUE_KIND_VECTOR
	case *pb.Value_Bytes:
		return pb.ValueKind_VALUE_KIND_BYTES
	}
	return pb.ValueKind_VALUE_KIND_UNSPECIFIED
}

// kindName is a word such as "number".
func kindName(kind pb.ValueKind) string {
	return strings.ToLower(strings.TrimPrefix(kind.String(), "VALUE_KIND_"))
}

// Describe is a phrase such as `a number in "kW"`.
func Describe(kind pb.ValueKind, unit string) string {
	text := "a " + kindName(kind)
	switch kind {
	case pb.ValueKind_VALUE_KIND_UNSPECIFIED:
		text = "a value"
	case pb.ValueKind_VALUE_KIND_INTEGER:
		text = "an integer"
	case pb.ValueKind_VALUE_KIND_COMPLEX:
		text = "a complex number"
	case pb.ValueKind_VALUE_KIND_BYTES:
		text = "bytes"
	}
	if unit != "" {
		text += fmt.Sprintf(" in %q", unit)
	}
	return text
}
