package fmu

import (
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"math/big"
	"slices"
	"strconv"
	"strings"

	"github.com/fedsim-rti/fedsim/internal/federation/unit"
	"github.com/fedsim-rti/fedsim/internal/input/spelling"
	"github.com/fedsim-rti/fedsim/internal/text"
)

// Value has the elements of a variable, row by row, in the one field that suits its type.
type Value struct {
	Floats []float64
	// Integers has booleans as 0 and 1, and the bits of a UInt64.
	Integers []int64
	Texts    []string
}

// Len counts the elements.
func (v Value) Len() int { return len(v.Floats) + len(v.Integers) + len(v.Texts) }

// Parse reads a value as a scenario gives it: a number such as "3" or "3 kW", true or false, an
// enumeration's item, a text, bytes in hexadecimal, or a list such as "[1, 2] m" or "1 2".
func (v *Variable) Parse(written string) (Value, error) {
	words, suffix := []string{written}, ""
	if v.IsArray() {
		words, suffix = splitList(written)
	}
	if suffix != "" && !v.Type.IsFloat() {
		return Value{}, fmt.Errorf("%q follows the list, and only floating-point numbers take a unit", suffix)
	}
	var value Value
	for _, word := range words {
		var err error
		switch {
		case v.Type.IsText():
			word, err = v.parseText(word)
			value.Texts = append(value.Texts, word)
		case v.Type.IsFloat():
			var x float64
			x, err = v.parseFloat(strings.TrimSpace(word + " " + suffix))
			value.Floats = append(value.Floats, x)
		default:
			var n int64
			n, err = v.parseInteger(strings.TrimSpace(word))
			value.Integers = append(value.Integers, n)
		}
		if err != nil {
			return Value{}, err
		}
	}
	return value, nil
}

// splitList takes a list of texts in JSON, any list in brackets, or words as FMI writes them.
func splitList(written string) (words []string, rest string) {
	written = strings.TrimSpace(written)
	end := strings.LastIndex(written, "]")
	if !strings.HasPrefix(written, "[") || end < 0 {
		return strings.Fields(written), ""
	}
	list, rest := written[:end+1], strings.TrimSpace(written[end+1:])
	if json.Unmarshal([]byte(list), &words) == nil {
		return words, rest
	}
	words = strings.Split(list, ",")
	for i, word := range words {
		words[i] = strings.Trim(word, "[] \t")
	}
	return words, rest
}

func (v *Variable) parseText(word string) (string, error) {
	if v.Type == Binary {
		data, err := hex.DecodeString(word)
		if err != nil {
			return "", fmt.Errorf("%q is not bytes in hexadecimal, such as 00ff", word)
		}
		return string(data), nil
	}
	if strings.ContainsRune(word, 0) {
		return "", errors.New("a text for an FMU can't have a zero byte")
	}
	return word, nil
}

func (v *Variable) parseFloat(word string) (float64, error) {
	x, from, ok := cutNumber(word)
	switch {
	case !ok:
		return 0, fmt.Errorf("%q is not a number, such as 1.5", word)
	case from != "" && v.Unit == "":
		return 0, fmt.Errorf("%q is not a bare number, and the variable has no unit to convert it to", word)
	case from != "":
		var err error
		if x, err = v.convert(x, from); err != nil {
			return 0, err
		}
	}
	return x, v.CheckFloat(x)
}

// cutNumber splits "3e2 kW" or "3kW" after the number.
func cutNumber(word string) (x float64, rest string, ok bool) {
	if x, err := strconv.ParseFloat(word, 64); err == nil {
		return x, "", !math.IsNaN(x)
	}
	digits := len(word) - len(strings.TrimLeft(word, "+-.0123456789eE"))
	// The e may be the unit's, as in 3eV.
	digits = len(strings.TrimRight(word[:digits], "eE"))
	x, err := strconv.ParseFloat(word[:digits], 64)
	if err != nil || strings.HasPrefix(word[digits:], ",") {
		return 0, word, false
	}
	return x, strings.TrimSpace(word[digits:]), true
}

// CheckFloat refuses a number that is too large for the variable's type.
func (v *Variable) CheckFloat(x float64) error {
	if v.Type == Float32 && math.IsInf(float64(float32(x)), 0) && !math.IsInf(x, 0) {
		return fmt.Errorf("%v does not fit a Float32", x)
	}
	return nil
}

func (v *Variable) parseInteger(word string) (int64, error) {
	if v.Type == Boolean {
		if i := slices.Index([]string{"false", "true", "0", "1"}, strings.ToLower(word)); i >= 0 {
			return int64(i % 2), nil
		}
		return 0, fmt.Errorf("%q is neither true nor false", word)
	}
	if i := slices.IndexFunc(v.Items, func(item Item) bool { return item.Name == word }); i >= 0 {
		return v.Items[i].Value, nil
	}
	// A sweep writes 1e3 or 2.0 as readily as 1000 or 2.
	x, _, err := big.ParseFloat(word, 10, 256, big.ToNearestEven)
	if err != nil || !x.IsInt() {
		if len(v.Items) > 0 {
			return 0, fmt.Errorf("%q is not one of its items: %s", word, v.itemAdvice(word))
		}
		return 0, fmt.Errorf("%q is not a whole number", word)
	}
	if n, exact := x.Uint64(); v.Type == UInt64 && exact == big.Exact {
		return int64(n), nil
	}
	n, exact := x.Int64()
	if exact != big.Exact {
		return 0, fmt.Errorf("%s does not fit its type, %s", word, v.Type)
	}
	return n, v.CheckInteger(n)
}

func (v *Variable) itemAdvice(word string) string {
	names := make([]string, len(v.Items))
	for i, item := range v.Items {
		names[i] = item.Name
	}
	return advice(word, names)
}

// CheckInteger refuses a number that the variable's type does not have.
func (v *Variable) CheckInteger(n int64) error {
	fits := true
	switch v.Type {
	case Int8, Int16, Int32:
		limit := int64(1) << (8<<(v.Type-Int8) - 1)
		fits = -limit <= n && n < limit
	case UInt8, UInt16, UInt32:
		fits = 0 <= n && n < 1<<(8<<(v.Type-UInt8))
	case UInt64:
		fits = n >= 0
	case Boolean:
		fits = n == 0 || n == 1
	case Enumeration:
		if !slices.ContainsFunc(v.Items, func(item Item) bool { return item.Value == n }) {
			return fmt.Errorf("%d is the value of none of its items: %s", n, v.itemAdvice(""))
		}
	}
	if !fits {
		return fmt.Errorf("%d does not fit its type, %s", n, v.Type)
	}
	return nil
}

// checkBounds holds a start value to the variable's min and max.
func (v *Variable) checkBounds(value Value) error {
	elements := slices.Clone(value.Floats)
	for _, n := range value.Integers {
		if v.Type == UInt64 {
			elements = append(elements, float64(uint64(n)))
		} else {
			elements = append(elements, float64(n))
		}
	}
	for _, x := range elements {
		if least, err := strconv.ParseFloat(v.least, 64); err == nil && x < least {
			return fmt.Errorf("%v is below its minimum, %v", x, least)
		}
		if most, err := strconv.ParseFloat(v.most, 64); err == nil && x > most {
			return fmt.Errorf("%v is above its maximum, %v", x, most)
		}
	}
	return nil
}

// advice is spelling's, but a model may have too many names to list.
func advice(word string, names []string) string {
	const listed = 12
	if _, near := spelling.Nearest(word, names); near || len(names) <= listed {
		return text.Printable(spelling.Advice(word, names))
	}
	return text.Printable(fmt.Sprintf("use one of %s, or %d more", strings.Join(names[:listed], ", "), len(names)-listed))
}

func (v *Variable) convert(x float64, from string) (float64, error) {
	if v.Relative {
		from = DifferenceUnit(from)
	}
	conversion, err := unit.Between(from, v.Unit)
	if err != nil {
		return 0, fmt.Errorf("%q does not convert to the variable's unit, %q: %w", from, v.Unit, err)
	}
	if conversion == nil {
		return x, nil
	}
	converted := conversion.Number(x)
	if math.IsInf(converted, 0) && !math.IsInf(x, 0) {
		return 0, fmt.Errorf("it is too large in %q", v.Unit)
	}
	return converted, nil
}

// DifferenceUnit is the unit of the difference between two values: K for degC, and mostly the unit itself.
func DifferenceUnit(name string) string {
	switch name {
	case "degC", "°C", "℃":
		return "K"
	case "degF", "°F", "℉":
		return "degR"
	}
	return name
}
