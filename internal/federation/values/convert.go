package values

import (
	"errors"
	"fmt"
	"math"

	"github.com/fedsim-rti/fedsim/internal/federation/unit"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// mostConversions bounds what a Converter remembers.
const mostConversions = 1024

var (
	errLoss     = errors.New("that would lose something")
	errOverflow = errors.New("the result is too large for a number")
)

// Converter remembers how units convert, since working that out is slow. It is ready to use as it is.
type Converter struct {
	known   map[[2]string]*unit.Conversion
	numbers Block
}

// Suits reports whether an input takes a value as it is.
func Suits(v *pb.Value, input *pb.Input) bool {
	return isOf(v, input.GetKind()) && (v.GetUnit() == input.GetUnit() || v.GetUnit() == "" || input.GetUnit() == "")
}

func isOf(v *pb.Value, kind pb.ValueKind) bool {
	return kind == pb.ValueKind_VALUE_KIND_UNSPECIFIED || kind == KindOf(v)
}

// Convert returns a value in the kind and unit that an input wants: the same one, or else a new one.
func (c *Converter) Convert(v *pb.Value, input *pb.Input) (*pb.Value, error) {
	if Suits(v, input) {
		return v, nil
	}
	from, to, kind := v.GetUnit(), input.GetUnit(), input.GetKind()
	if from == "" || to == "" {
		to = from
	}
	conversion, err := c.between(from, to)
	switch {
	case err != nil:
		return nil, err
	case conversion == nil && isOf(v, kind):
		return &pb.Value{Kind: v.GetKind(), Unit: to}, nil
	case kind == pb.ValueKind_VALUE_KIND_INTEGER && KindOf(v) == kind:
		if n, ok := conversion.Integer(v.GetInteger()); ok {
			return Integer(n, to), nil
		}
		return nil, errLoss
	}
	if conversion != nil {
		if v, err = c.scale(v, conversion, to); err != nil {
			return nil, err
		}
	}
	if isOf(v, kind) {
		return v, nil
	}
	return recast(v, kind, to)
}

func (c *Converter) between(from, to string) (*unit.Conversion, error) {
	conversion, known := c.known[[2]string{from, to}]
	if known {
		return conversion, nil
	}
	conversion, err := unit.Between(from, to)
	if err != nil {
		return nil, err
	}
	if c.known == nil || len(c.known) >= mostConversions {
		c.known = map[[2]string]*unit.Conversion{}
	}
	c.known[[2]string{from, to}] = conversion
	return conversion, nil
}

// Weight estimates the bytes that it holds.
func (c *Converter) Weight() int { return 1024 * len(c.known) }

// scale converts a value's unit. An integer becomes a number, whole or not, so that the kind does not depend on the data.
func (c *Converter) scale(v *pb.Value, conversion *unit.Conversion, to string) (scaled *pb.Value, err error) {
	convert := func(x float64) float64 {
		y := conversion.Number(x)
		if math.IsInf(y, 0) && !math.IsInf(x, 0) {
			err = errOverflow
		}
		return y
	}
	switch kind := KindOf(v); {
	case kind == pb.ValueKind_VALUE_KIND_NUMBER || kind == pb.ValueKind_VALUE_KIND_INTEGER:
		x, ok := asNumber(v)
		if !ok {
			return nil, errLoss
		}
		scaled = c.numbers.Number(convert(x), to, 0) // none waits, so the time does not matter
	case kind == pb.ValueKind_VALUE_KIND_COMPLEX && !conversion.HasOffset():
		scaled = Complex(complex(convert(v.GetComplex().GetReal()), convert(v.GetComplex().GetImag())), to)
	case kind == pb.ValueKind_VALUE_KIND_VECTOR:
		numbers := make([]float64, len(v.GetVector().GetNumbers()))
		for i, x := range v.GetVector().GetNumbers() {
			numbers[i] = convert(x)
		}
		scaled = Vector(numbers, to)
	default:
		return nil, fmt.Errorf("a %s value can't be converted between these units", kindName(kind))
	}
	return scaled, err
}

// recast changes a value's kind, by way of a number.
func recast(v *pb.Value, kind pb.ValueKind, unit string) (*pb.Value, error) {
	switch x, ok := asNumber(v); {
	case !ok:
	case kind == pb.ValueKind_VALUE_KIND_NUMBER:
		return Number(x, unit), nil
	case kind == pb.ValueKind_VALUE_KIND_INTEGER && x == math.Trunc(x) && x >= -1<<63 && x < 1<<63:
		return Integer(int64(x), unit), nil
	case kind == pb.ValueKind_VALUE_KIND_BOOLEAN && (x == 0 || x == 1):
		return Boolean(x == 1, unit), nil
	case kind == pb.ValueKind_VALUE_KIND_COMPLEX:
		return Complex(complex(x, 0), unit), nil
	case kind == pb.ValueKind_VALUE_KIND_VECTOR:
		return Vector([]float64{x}, unit), nil
	}
	return nil, errLoss
}

// asNumber reports whether a number can stand for the value exactly.
func asNumber(v *pb.Value) (float64, bool) {
	switch k := v.GetKind().(type) {
	case *pb.Value_Number:
		return k.Number, true
	case *pb.Value_Integer:
		x := float64(k.Integer)
		return x, x < 1<<63 && int64(x) == k.Integer
	case *pb.Value_Boolean:
		if k.Boolean {
			return 1, true
		}
		return 0, true
	case *pb.Value_Complex:
		return k.Complex.GetReal(), k.Complex.GetImag() == 0
	case *pb.Value_Vector:
		if numbers := k.Vector.GetNumbers(); len(numbers) == 1 {
			return numbers[0], true
		}
	}
	return 0, false
}
