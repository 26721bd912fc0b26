package units

import (
	"math"
	"strconv"
	"strings"
)

// ParseMeasured is [Range.Parse] for what a program wrote: it rounds 0.6143591234ms to the base
// unit, where Parse would refuse. A bare number is taken to be in bareUnit, if that is not empty.
func (r Range) ParseMeasured(text, bareUnit string) (int64, error) {
	text = strings.TrimSpace(text)
	end := strings.LastIndexAny(text, "0123456789.") + 1
	number, unit := text[:end], text[end:]
	if unit == "" && bareUnit != "" {
		unit, text = bareUnit, text+" "+bareUnit
	}
	value, err := r.Parse(text)
	if err == nil {
		return value, nil
	}
	amount, numberErr := strconv.ParseFloat(number, 64)
	one, unitErr := r.Kind.Parse("1" + unit)
	// The conversion keeps the compiler from fusing the product with the sum.
	rounded := float64(amount*float64(one)) + 0.5
	if numberErr != nil || unitErr != nil || unit == "" || one >= InBytes || amount < 0 || rounded >= math.MaxInt64 {
		return 0, err
	}
	if value = int64(rounded); value < r.Min || value > r.Max {
		return 0, err
	}
	return value, nil
}

// ParseRounded is [Range.Parse], but rounds what looks computed. A short number that comes to under
// 1,000 of the base unit, such as 1.5 or 1.234 bytes, more likely lacks its unit or marks thousands.
func (r Range) ParseRounded(text string) (value int64, rounded bool, err error) {
	if value, err = r.Parse(text); err == nil {
		return value, false, nil
	}
	bareUnit := ""
	if r.Kind.Name == Size.Name {
		bareUnit = "B"
	}
	_, fraction, _ := strings.Cut(text, ".")
	decimals, _ := leadingDigits(fraction)
	nearest, cause := r.ParseMeasured(text, bareUnit)
	if cause != nil || nearest < 1000 && len(decimals) <= 3 && !strings.Contains(strings.ToLower(text), "e-") {
		return 0, false, err
	}
	return nearest, true, nil
}

// ParseComputed is [Range.Parse], but rounds a value with a unit and more digits than anyone types, such as 0.30000000000000004s.
func (r Range) ParseComputed(text string) (int64, error) {
	const typed = 11
	if number, unit, err := split(text, ""); err == nil && unit != "" && len(strconv.FormatUint(number.digits, 10)) > typed {
		value, _, err := r.ParseRounded(text)
		return value, err
	}
	return r.Parse(text)
}
