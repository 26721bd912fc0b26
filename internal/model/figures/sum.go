package figures

import (
	"math"
	"math/big"
)

// Values are summed in fixed point, in units of 2^-fractionBits, and must be below 2^fractionBits in size.
const (
	fractionBits = 96
	digitBits    = 32
	// MaxValue bounds the size of what can be measured.
	MaxValue = 1e28
)

// sum adds exactly, so that the order of its terms never shows. Its digits are in base 2^32, the lowest first.
// Between additions all but the highest are from 0 to 2^32-1.
type sum [2*fractionBits/digitBits + 1]int64

func (s *sum) add(value float64) {
	raw := math.Float64bits(value)
	mantissa, shift := raw&(1<<52-1)|1<<52, int(raw>>52&0x7ff)-1075+fractionBits
	if shift < 0 {
		mantissa, shift = mantissa>>uint(-shift), 0
	}
	sign, at, within := 1-2*int64(raw>>63), shift/digitBits, uint(shift%digitBits)
	low := mantissa << within
	s[at] += sign * int64(uint32(low))
	s[at+1] += sign * int64(low>>digitBits)
	s[at+2] += sign * int64(mantissa>>(64-within))
	s.carry()
}

func (s *sum) addInteger(n int64) {
	s[fractionBits/digitBits] += int64(uint32(n))
	s[fractionBits/digitBits+1] += n >> digitBits
	s.carry()
}

func (s *sum) merge(other *sum) {
	for i, digit := range other {
		s[i] += digit
	}
	s.carry()
}

func (s *sum) carry() {
	for i := range len(s) - 1 {
		s[i+1] += s[i] >> digitBits
		s[i] = int64(uint32(s[i]))
	}
}

// over returns the sum divided by a count, rounded once.
func (s *sum) over(count uint64) float64 {
	total := new(big.Int)
	for i := range s {
		total.Lsh(total, digitBits).Add(total, big.NewInt(s[len(s)-1-i]))
	}
	divisor := new(big.Int).SetUint64(count)
	value, _ := new(big.Rat).SetFrac(total, divisor.Lsh(divisor, fractionBits)).Float64()
	return value
}
