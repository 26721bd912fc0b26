package key

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/fedsim-rti/fedsim/internal/input/units"
)

// Quantity is a time, rate, size, count or probability in a range, counted in its base unit.
// A range whose kind has no name is one of words.
func Quantity[T ~int | ~int64 | ~uint32](r units.Range) Type[T] {
	form := Form{Kind: r.Kind.Name, Range: r.Kind.Format(r.Min) + " to " + r.Kind.Format(r.Max)}
	least := float64(r.Min)
	switch {
	case form.Kind == "":
		form = Form{Kind: KindChoice}
		for value := r.Min; value <= r.Max; value++ {
			form.Words = append(form.Words, r.Kind.Format(value))
		}
	case form.Kind == units.Length.Name:
		form.Range += ", or a size"
	case form.Kind == units.Share.Name && r.Min == 1:
		form.Range, least = "above 0, up to "+r.Kind.Format(r.Max), 0.5 // a probability is rounded
	}
	for _, unit := range r.Kind.Units {
		one, err := r.Kind.Parse("1" + unit)
		if err != nil {
			panic(err)
		}
		form.Bounds = append(form.Bounds, Bound{unit, least / float64(one), float64(r.Max) / float64(one)})
	}
	parse := func(text string) (T, error) {
		value, err := r.ParseComputed(text)
		return T(value), err
	}
	t := Custom(form, parse, func(value T) string { return r.Kind.Format(int64(value)) })
	t.standIn = T(r.Min)
	return t
}

// Time is a time from least to most.
func Time(least, most time.Duration) Type[time.Duration] {
	return Quantity[time.Duration](units.Times(least, most))
}

// Count is a whole number from least to most.
func Count(least, most int64) Type[int] { return Quantity[int](units.Counts(least, most)) }

// Size is a number of bytes from least to most.
func Size(least, most int64) Type[int] {
	return Quantity[int](units.Range{Kind: units.Size, Min: least, Max: most})
}

// Number is a number with no unit from least to most, or a percentage. Errors suggest the example.
func Number(least, most, example float64) Type[float64] {
	t := CustomNumber(least, most, func(text string) (float64, error) {
		digits, percent := strings.CutSuffix(text, "%")
		if percent {
			digits = strings.TrimSpace(digits) + "e-2"
		}
		number, err := strconv.ParseFloat(digits, 64)
		if err != nil || math.IsNaN(number) || number < least || number > most {
			return 0, fmt.Errorf("%q is not a number from %s to %s: write one such as %v", text, formatNumber(least), formatNumber(most), example)
		}
		return number, nil
	})
	t.Bounds = append(t.Bounds, Bound{"%", 100 * least, 100 * most})
	return t
}

// CustomNumber is a number with its own parser, which must hold it from least to most.
func CustomNumber(least, most float64, parse func(text string) (float64, error)) Type[float64] {
	form := Form{Kind: KindNumber, Range: formatNumber(least) + " to " + formatNumber(most), Bounds: []Bound{{"", least, most}}}
	t := Custom(form, parse, formatNumber)
	t.standIn = least
	return t
}

func formatNumber(number float64) string { return strconv.FormatFloat(number, 'f', -1, 64) }

// WithRange returns the type with other words for its range, where the numbers would not say it well.
func (t Type[T]) WithRange(words string) Type[T] {
	form := *t.Form
	form.Range, t.Form = words, &form
	return t
}
