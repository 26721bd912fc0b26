package values

import (
	"bytes"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode/utf8"

	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

const bytesPrefix = "base64:"

// Format writes a value without its unit, so that [Parse] gives it back, kind and all:
//
//	3.0  1e-09  -0.0  NaN  -Infinity  3  true  "3"  (1.0-2.5j)  [1.0,2.0]  base64:AAE=
//
// Every NaN is written alike, since processors differ in the one that they produce. Nil is the empty text.
func Format(v *pb.Value) string { return string(appendValue(nil, v)) }

func appendValue(text []byte, v *pb.Value) []byte {
	switch v.GetKind().(type) {
	case *pb.Value_Number:
		return appendNumber(text, v.GetNumber())
	case *pb.Value_Integer:
		return strconv.AppendInt(text, v.GetInteger(), 10)
	case *pb.Value_Boolean:
		return strconv.AppendBool(text, v.GetBoolean())
	case *pb.Value_Text:
		buffer := bytes.NewBuffer(text)
		encoder := json.NewEncoder(buffer)
		encoder.SetEscapeHTML(false)
		_ = encoder.Encode(v.GetText()) // a string to memory can't fail
		return buffer.Bytes()[:buffer.Len()-len("\n")]
	case *pb.Value_Complex:
		text = appendNumber(append(text, '('), v.GetComplex().GetReal())
		if y := v.GetComplex().GetImag(); !math.Signbit(y) || math.IsNaN(y) {
			text = append(text, '+')
		}
		return append(appendNumber(text, v.GetComplex().GetImag()), "j)"...)
	case *pb.Value_Vector:
		text = append(text, '[')
		for i, x := range v.GetVector().GetNumbers() {
			if i > 0 {
				text = append(text, ',')
			}
			text = appendNumber(text, x)
		}
		return append(text, ']')
	case *pb.Value_Bytes:
		return base64.StdEncoding.AppendEncode(append(text, bytesPrefix...), v.GetBytes())
	}
	return text
}

// appendNumber writes the fewest digits that give x back, and never looks like an integer.
func appendNumber(text []byte, x float64) []byte {
	switch size := math.Abs(x); {
	case math.IsNaN(x):
		return append(text, "NaN"...)
	case math.IsInf(x, 1):
		return append(text, "Infinity"...)
	case math.IsInf(x, -1):
		return append(text, "-Infinity"...)
	case size >= 1e16 || size < 1e-4 && size != 0:
		return strconv.AppendFloat(text, x, 'e', -1, 64)
	case x == math.Trunc(x):
		return strconv.AppendFloat(text, x, 'f', 1, 64)
	}
	return strconv.AppendFloat(text, x, 'f', -1, 64)
}

// Parse is the reverse of [Format]. It also takes spaces around the parts, and TRUE or 1E-9 as spreadsheets write them.
func Parse(text, unit string) (*pb.Value, error) {
	v, err := parse(strings.TrimSpace(text), unit)
	switch {
	case errors.Is(err, strconv.ErrRange):
		return nil, fmt.Errorf("the value %.80q does not fit in 64 bits", text)
	case err != nil:
		return nil, fmt.Errorf(`%.80q is not a value: write a number as 3.0, an integer as 3, true or false, a text as "on", `+
			`a complex number as (1.0+2.0j), a vector as [1.0,2.0], or bytes as base64:AAE=`, text)
	}
	return v, nil
}

func parse(text, unit string) (*pb.Value, error) {
	switch digits := strings.TrimLeft(text, "+-"); {
	case text == "" || !utf8.ValidString(text):
		return nil, strconv.ErrSyntax
	case text[0] == '"':
		var s string
		err := json.Unmarshal([]byte(text), &s)
		return Text(s, unit), err
	case text[0] == '(' && strings.HasSuffix(text, "j)"):
		z, err := parseComplex(text[1 : len(text)-2])
		return Complex(z, unit), err
	case text[0] == '[' && strings.HasSuffix(text, "]"):
		numbers, err := parseNumbers(text[1 : len(text)-1])
		return Vector(numbers, unit), err
	case strings.HasPrefix(text, bytesPrefix):
		data, err := base64.StdEncoding.DecodeString(text[len(bytesPrefix):])
		return Bytes(data, unit), err
	case strings.EqualFold(text, "true") || strings.EqualFold(text, "false"):
		return Boolean(strings.EqualFold(text, "true"), unit), nil
	case strings.Trim(digits, "0123456789") == "":
		n, err := strconv.ParseInt(text, 10, 64)
		return Integer(n, unit), err
	}
	x, err := parseNumber(text)
	return Number(x, unit), err
}

func parseNumber(text string) (float64, error) {
	return strconv.ParseFloat(strings.TrimSpace(text), 64)
}

// parseComplex splits at the last sign that is not an exponent's.
func parseComplex(text string) (complex128, error) {
	for i := len(text) - 1; i > 0; i-- {
		if (text[i] == '+' || text[i] == '-') && text[i-1] != 'e' && text[i-1] != 'E' {
			x, errReal := parseNumber(text[:i])
			y, errImag := parseNumber(text[i+1:])
			if text[i] == '-' {
				y = -y
			}
			return complex(x, y), errors.Join(errReal, errImag)
		}
	}
	return 0, strconv.ErrSyntax
}

func parseNumbers(text string) (numbers []float64, err error) {
	if strings.TrimSpace(text) == "" {
		return nil, nil
	}
	for part := range strings.SplitSeq(text, ",") {
		x, err := parseNumber(part)
		if err != nil {
			return nil, err
		}
		numbers = append(numbers, x)
	}
	return numbers, nil
}
