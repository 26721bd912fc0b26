package unit

import (
	"maps"
	"math/big"
	"strings"
	"sync"
)

// twoPi cancels exactly between two units that both have it, such as deg and rev.
const twoPi = "6.28318530717958647692528676655900576839433879875021"

// Angles, bits and reactive power have dimensions of their own, unlike in SI. Otherwise 1 Hz would
// be 1 rad/s, and 1 var would be 1 W.
const baseSymbols = "m g s A K mol cd rad bit var"

// definitions each use only those before them.
var definitions = []struct {
	symbols, times, of string
	prefixes           map[string]string
}{
	{"Hz Bq", "1", "1/s", si}, {"N", "1", "kg.m/s2", si}, {"Pa", "1", "N/m2", si}, {"J Nm", "1", "N.m", si}, {"W VA", "1", "J/s", si},
	{"C", "1", "A.s", si}, {"V", "1", "W/A", si}, {"F", "1", "C/V", si}, {"Ohm ohm \u03a9 \u2126", "1", "V/A", si}, {"S", "1", "A/V", si},
	{"Wb", "1", "V.s", si}, {"T", "1", "Wb/m2", si}, {"H", "1", "Wb/A", si}, {"sr", "1", "rad2", si}, {"lm", "1", "cd.sr", si},
	{"lx", "1", "lm/m2", si}, {"Gy Sv", "1", "J/kg", si}, {"kat", "1", "mol/s", si}, {"VAr VAR Var", "1", "var", si},

	{"sec", "1", "s", nil}, {"min", "60", "s", nil}, {"h hr hour hours", "60", "min", nil}, {"d day days", "24", "h", nil},
	{"Wh", "1", "W.h", si}, {"Ah", "1", "A.h", si}, {"VAh", "1", "VA.h", si}, {"varh", "1", "var.h", si}, {"eV", "1.602176634e-19", "J", si},
	{"L l", "1", "dm3", si}, {"t", "1000", "kg", nil}, {"bar", "1e5", "Pa", si}, {"atm", "101325", "Pa", nil},
	{"debye", "1/299792458", "zC.m", nil},

	{"rev", twoPi, "rad", nil}, {"deg °", "1/360", "rev", nil}, {"rpm", "1", "rev/min", nil},
	{"pu p.u.", "1", "1", nil}, {"% percent", "1/100", "1", nil}, {"ppm", "1e-6", "1", nil},
	{"degC °C ℃", "1", "K", nil}, {"degRk degR °R degF °F ℉", "5/9", "K", nil},
	{"bit b", "1", "bit", large}, {"B byte", "8", "bit", large}, {"bps", "1", "bit/s", large}, {"Bps", "1", "B/s", large},

	{"in", "2.54", "cm", nil}, {"ft", "12", "in", nil}, {"mi", "5280", "ft", nil}, {"mph", "1", "mi/h", nil}, {"kn", "1852", "m/h", nil},
	{"lb", "0.45359237", "kg", nil}, {"lbf", "9.80665", "lb.m/s2", nil}, {"psi", "1", "lbf/in2", nil},
}

// zeros are the temperatures at which scales start, in their own degrees above absolute zero.
var zeros = map[string]string{"degC": "273.15", "°C": "273.15", "℃": "273.15", "degF": "459.67", "°F": "459.67", "℉": "459.67"}

var (
	si = map[string]string{
		"Q": "1e30", "R": "1e27", "Y": "1e24", "Z": "1e21", "E": "1e18", "P": "1e15", "T": "1e12", "G": "1e9", "M": "1e6", "k": "1e3", "h": "1e2", "da": "1e1",
		"d": "1e-1", "c": "1e-2", "m": "1e-3", "u": "1e-6", "\u00b5": "1e-6", "\u03bc": "1e-6", "n": "1e-9", "p": "1e-12", "f": "1e-15", "a": "1e-18",
		"z": "1e-21", "y": "1e-24", "r": "1e-27", "q": "1e-30",
	}
	// large are for bits and bytes, so that dB is no tenth of a byte, and mb no thousandth of a bit.
	large = map[string]string{
		"k": "1e3", "M": "1e6", "G": "1e9", "T": "1e12", "P": "1e15", "E": "1e18",
		"Ki": "0x1p10", "Mi": "0x1p20", "Gi": "0x1p30", "Ti": "0x1p40", "Pi": "0x1p50", "Ei": "0x1p60",
	}
)

type symbol struct {
	unit
	prefixes map[string]string
}

type table map[string]symbol

var symbols = sync.OnceValue(func() table {
	t := table{}
	for name := range strings.FieldsSeq(baseSymbols) {
		t[name] = symbol{base(name), si}
	}
	for _, d := range definitions {
		u, err := t.parse(d.of)
		if err != nil {
			panic(err)
		}
		for name := range strings.FieldsSeq(d.symbols) {
			defined := u.scaled(d.times)
			if zero, ok := zeros[name]; ok {
				defined.zero = rational(zero)
			}
			t[name] = symbol{defined, d.prefixes}
		}
	}
	return t
})

// lookUp tries the whole before a prefix, as Modelica does. A symbol that it does not know is a
// dimension of its own, so that EUR/MWh converts to EUR/kWh.
func (t table) lookUp(name string) unit {
	if s, ok := t[name]; ok {
		return s.unit
	}
	for length := 1; length <= 2 && length < len(name); length++ {
		if s := t[name[length:]]; s.prefixes[name[:length]] != "" {
			return s.scaled(s.prefixes[name[:length]])
		}
	}
	return base(name)
}

// unit is a multiple of a product of base units. It is never changed once it is made.
type unit struct {
	size   *big.Rat
	powers map[string]int // by base unit; none is 0
	zero   *big.Rat       // nil unless it is a temperature scale that does not start at absolute zero
}

func base(name string) unit { return unit{size: big.NewRat(1, 1), powers: map[string]int{name: 1}} }

func one() unit { return unit{size: big.NewRat(1, 1), powers: map[string]int{}} }

func rational(text string) *big.Rat {
	r, _ := new(big.Rat).SetString(text)
	return r
}

func (u unit) scaled(times string) unit {
	return unit{size: new(big.Rat).Mul(u.size, rational(times)), powers: u.powers}
}

// times returns u times a power of v. A degree in it is a difference of temperature, as in W/degC.
func (u unit) times(v unit, power int) unit {
	product, factor := unit{size: new(big.Rat).Set(u.size), powers: maps.Clone(u.powers)}, v.size
	if power < 0 {
		factor = new(big.Rat).Inv(factor)
	}
	for range max(power, -power) {
		product.size.Mul(product.size, factor)
	}
	for name, p := range v.powers {
		if product.powers[name] += p * power; product.powers[name] == 0 {
			delete(product.powers, name)
		}
	}
	return product
}
