package netsim

import (
	"math"
	"math/bits"
)

// Fractions are in fixed point, because floating point may round differently on another processor.
const (
	pointBits = 32
	one       = 1 << pointBits
)

// fraction converts a setting from 0 to 1. Scaling by a power of two is exact everywhere.
func fraction(x float64) uint64 { return uint64(x * one) }

// scale multiplies by a fraction that is at most one.
func scale(x, fraction uint64) uint64 {
	high, low := bits.Mul64(x, fraction)
	return high<<(64-pointBits) | low>>pointBits
}

// power raises a fraction to the nth.
func power(fraction, n uint64) uint64 {
	result := uint64(one)
	for ; n > 0 && result > 0; n, fraction = n/2, scale(fraction, fraction) {
		if n%2 == 1 {
			result = scale(result, fraction)
		}
	}
	return result
}

// cubeRoot rounds down. Its argument is below 2^63.
func cubeRoot(x uint64) uint64 {
	var root uint64
	for bit := uint64(1) << 20; bit > 0; bit >>= 1 {
		if try := root | bit; try*try*try <= x {
			root = try
		}
	}
	return root
}

// mulDiv is x × y / z, rounded down, or the largest number if that does not fit.
func mulDiv(x, y, z uint64) uint64 {
	high, low := bits.Mul64(x, y)
	if high >= z {
		return math.MaxUint64
	}
	quotient, _ := bits.Div64(high, low, z)
	return quotient
}
