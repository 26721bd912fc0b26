// Package unit reads units of measure, and converts numbers between them with the same bits on every processor.
package unit

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"math/big"
	"slices"
	"strings"
)

// exactBelow is where float64 starts to skip whole numbers.
const exactBelow = 1 << 53

// Conversion takes x to x·factor + offset. Nil leaves it as it is.
type Conversion struct {
	factor, offset *big.Rat
	// They are exactly a/c and b/c. If those would be too large for that, c is infinite.
	a, b, c float64
	// The factor is very nearly high + low, and the offset about plus.
	high, low, plus float64
}

// Agree returns nil if values in one unit can be taken in another, and otherwise says why not.
func Agree(from, to string) error {
	_, err := Between(from, to)
	return err
}

// Between returns nil if numbers stay as they are. That includes equal texts, and an empty one.
func Between(from, to string) (*Conversion, error) {
	if from == to || from == "" || to == "" {
		return nil, nil
	}
	source, err := symbols().parse(from)
	if err != nil {
		return nil, err
	}
	target, err := symbols().parse(to)
	if err != nil {
		return nil, err
	}
	if !maps.Equal(source.powers, target.powers) {
		return nil, explain(source, target)
	}
	factor, offset := new(big.Rat).Quo(source.size, target.size), new(big.Rat)
	if source.isLevel() && source.size.Cmp(target.size) != 0 {
		return nil, errors.New("decibels are a logarithm, so they can't be scaled: use the same unit on both sides")
	}
	if source.zero != nil {
		offset.Mul(source.zero, factor)
	}
	if target.zero != nil {
		offset.Sub(offset, target.zero)
	}
	return newConversion(factor, offset)
}

// isLevel is true of decibels, as in dBm/Hz, except for an attenuation such as dB/km.
func (u unit) isLevel() bool {
	for name := range u.powers {
		if strings.HasPrefix(name, "dB") {
			return !maps.Equal(u.powers, map[string]int{"dB": 1, "m": -1})
		}
	}
	return false
}

func explain(source, target unit) error {
	differing := slices.Sorted(maps.Keys(source.times(target, -1).powers))
	for _, name := range differing {
		if _, known := symbols()[name]; !known {
			return fmt.Errorf("%q is no unit that fedsim knows, so it matches only itself", name)
		}
	}
	switch {
	case slices.Equal(differing, []string{"rad"}):
		return errors.New("they differ by an angle, which could be a radian or a turn: write it on both sides, as in rad/s, rev/s or rpm")
	case len(source.powers) == 0 || len(target.powers) == 0:
		return errors.New("one is a plain ratio, and fedsim does not know its base")
	}
	return errors.New("they measure different things")
}

func newConversion(factor, offset *big.Rat) (*Conversion, error) {
	if factor.Cmp(big.NewRat(1, 1)) == 0 && offset.Sign() == 0 {
		return nil, nil
	}
	c := &Conversion{factor: factor, offset: offset, c: math.Inf(1)}
	times, _ := factor.Float64()
	c.plus, _ = offset.Float64()
	if times < 1e-200 || times > 1e200 {
		return nil, errors.New("one is over 1e200 times the other")
	}
	c.high = upperHalf(times)
	c.low, _ = new(big.Rat).Sub(factor, new(big.Rat).SetFloat64(c.high)).Float64()
	// The least common denominator.
	common := new(big.Rat).SetInt(factor.Denom())
	common.Mul(common, new(big.Rat).SetInt(new(big.Rat).Mul(offset, common).Denom()))
	a, _ := new(big.Rat).Mul(factor, common).Float64()
	b, _ := new(big.Rat).Mul(offset, common).Float64()
	if denominator, _ := common.Float64(); max(a, math.Abs(b), denominator) < exactBelow {
		c.a, c.b, c.c = a, b, denominator
	}
	return c, nil
}

// HasOffset reports whether zero is converted to something else.
func (c *Conversion) HasOffset() bool { return c != nil && c.plus != 0 }

// Number converts x. A short decimal, such as 1.1 or 293.15, counts as exactly that and not as the
// float nearest to it, and the result is rounded once. So 1.1 kW is 1100 W, and 293.15 K is 20 degC.
//
// Each product is rounded with float64(), or some processors would fuse it with the addition.
func (c *Conversion) Number(x float64) float64 {
	if c == nil || x == 0 && c.plus == 0 || math.IsNaN(x) || math.IsInf(x, 0) {
		return x
	}
	for scale := 1.0; c.c*scale < exactBelow; scale *= 10 {
		digits := math.Round(float64(x * scale))
		product, offset := float64(digits*c.a), float64(c.b*scale)
		if math.Abs(product)+math.Abs(offset) >= exactBelow {
			break
		}
		if digits/scale == x {
			return (product + offset) / (c.c * scale) // all but the division is exact
		}
	}
	// The first product is exact and the others are tiny, so 60 rpm is the float nearest to 2π rad/s.
	upper := upperHalf(x)
	return float64(upper*c.high) + c.plus + (float64((x-upper)*c.high) + float64(x*c.low))
}

// upperHalf keeps the first 26 of a number's 53 bits.
func upperHalf(x float64) float64 { return math.Float64frombits(math.Float64bits(x) &^ (1<<27 - 1)) }

// Integer converts n exactly, and reports whether the result is an int64.
func (c *Conversion) Integer(n int64) (int64, bool) {
	if c == nil {
		return n, true
	}
	r := new(big.Rat).SetInt64(n)
	r.Add(r.Mul(r, c.factor), c.offset)
	return r.Num().Int64(), r.IsInt() && r.Num().IsInt64()
}
