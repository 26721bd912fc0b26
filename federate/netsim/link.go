package netsim

import (
	"math/bits"
	"time"

	"github.com/fedsim-rti/fedsim/federate/sim"
)

// horizon, about 146 years, is the last time at which a packet may leave.
// It is so far below the largest Duration that adding a delay to a time never overflows.
const horizon = time.Duration(1 << 62)

// byteTime is how many nanoseconds a byte takes, in fixed point. At 1 bit/s it just fits.
type byteTime uint64

const (
	fractionBits = 31
	fractionMask = 1<<fractionBits - 1
)

// newByteTime rounds up, so that a packet that takes a whole number of nanoseconds is not cut
// short by one.
func newByteTime(bitsPerSecond int64) byteTime {
	const atOneBit = 8 * uint64(time.Second) << fractionBits
	return byteTime((atOneBit-1)/uint64(bitsPerSecond) + 1)
}

// times is how long some bytes take. The fraction of a nanosecond left over goes into the next
// call as carry, so that rounding does not add up.
func (t byteTime) times(bytes, carry uint32) (time.Duration, uint32) {
	fraction := uint64(t&fractionMask)*uint64(bytes) + uint64(carry)
	return time.Duration(uint64(t>>fractionBits)*uint64(bytes) + fraction>>fractionBits), uint32(fraction & fractionMask)
}

// total is how long any number of bytes take, or Forever if that is beyond the horizon.
func (t byteTime) total(bytes uint64) time.Duration {
	high, low := bits.Mul64(uint64(t), bytes)
	if high >= uint64(horizon)>>(64-fractionBits) {
		return sim.Forever
	}
	return time.Duration(high<<(64-fractionBits) | low>>fractionBits)
}

// bytesIn is how many whole bytes are sent in a time, which a queue's content bounds.
func (t byteTime) bytesIn(d time.Duration) uint64 {
	bytes, _ := bits.Div64(uint64(d)>>(64-fractionBits), uint64(d)<<fractionBits, uint64(t))
	return bytes
}

// after adds a delay to a time, stopping at Forever.
func after(t, delay time.Duration) time.Duration { return t + min(delay, sim.Forever-t) }

// link is one direction of a Link. It is first in, first out, so a packet's departure is known
// when it is queued, and the queue need hold only the times at which waiting packets start.
type link struct {
	free    time.Duration // when the last packet accepted will have left
	perByte byteTime
	delay   time.Duration
	far     sim.Address
	carry   uint32 // the fraction of a nanosecond beyond free
	limit   uint32
	queue   queue

	detail uint32 // 1 + its position in the cluster's details, or 0 for a plain drop-tail link
}

// transmit puts a packet on the link, and returns when its last bit arrives.
func (l *link) transmit(now time.Duration, size uint32) time.Duration {
	// The carry is dropped if the link has been idle. This is times again, so that it can be inlined.
	fraction := uint64(l.perByte&fractionMask)*uint64(size) + uint64(l.carry&^uint32((l.free-now)>>63))
	l.free = max(l.free, now) + time.Duration(uint64(l.perByte>>fractionBits)*uint64(size)+fraction>>fractionBits)
	l.carry = uint32(fraction & fractionMask)
	return l.free + l.delay
}
