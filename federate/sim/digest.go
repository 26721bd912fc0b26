package sim

import (
	"encoding/binary"
	"fmt"
	"math/bits"
)

// Digest sums up every event that ran: its time, sender, sequence number and content, in each
// entity's own order. Add the digests of a run's kernels to get the digest of the run.
// It detects accidents; it is not a cryptographic hash.
type Digest uint64

// String gives the digest as 16 hexadecimal digits.
func (d Digest) String() string { return fmt.Sprintf("%016x", uint64(d)) }

// The fractional parts of the square roots of the first primes: arbitrary, with no pattern. They never
// change, but a variable can be an operand where a constant this large must be loaded first.
var (
	salt0 uint64 = 0x6a09e667f3bcc909
	salt1 uint64 = 0xbb67ae8584caa73b
	salt2 uint64 = 0x3c6ef372fe94f82b
	salt3 uint64 = 0xa54ff53a5f1d36f1
	salt4 uint64 = 0x510e527fade682d1
	salt5 uint64 = 0x9b05688c2b3e6c1f
	salt6 uint64 = 0x1f83d9abfb41bd6b
)

func blend(a, b uint64) uint64 {
	high, low := bits.Mul64(a, b)
	return high ^ low
}

// chain appends a word to a hash. It is one-to-one in the hash, so a difference, once there, stays.
func chain(hash, word uint64) uint64 { return bits.RotateLeft64((hash^word)*salt6, 29) }

// foldBytes appends an attachment to a hash.
func foldBytes(hash uint64, content []byte) uint64 {
	hash = chain(hash, uint64(len(content)))
	for ; len(content) >= 8; content = content[8:] {
		hash = chain(hash, blend(binary.LittleEndian.Uint64(content)^salt0, salt1))
	}
	for _, b := range content {
		hash = chain(hash, uint64(b))
	}
	return hash
}

// digest ties an entity's hash to its id, so that two entities can't trade histories unnoticed.
func (e *entity) digest() Digest {
	return Digest(scramble(e.hash ^ scramble(e.key>>sequenceBits+golden)))
}
