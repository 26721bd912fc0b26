package netsim

import "github.com/fedsim-rti/fedsim/federate/sim"

// spray chooses the entropy value of each packet of Ultra Ethernet. A value whose packet came through
// unmarked is used again (REPS: Bonato and others, 2024). Otherwise the values take turns, and one that
// has met trouble sits some of its turns out.
type spray struct {
	recycled  uint64 // values, a byte each, with the oldest lowest
	penalties uint32 // 1 + its slot, or 0 while it has none
	values    uint16
	turn      uint16 // in this round
	first     uint16 // the value with which the round began
	spare     uint8  // how many are recycled
}

// penalties has, for each value, the turns that it must sit out.
type penalties [MaxEntropies]uint8

const (
	penaltyMark = 1
	penaltyTrim = 4
	maxPenalty  = 15
	maxRecycled = 8
)

func newSpray(values int, random *sim.Stream) spray {
	return spray{values: uint16(values), first: uint16(random.Below(uint64(values)))}
}

func (y *spray) recycle(value uint8) {
	if y.spare == maxRecycled {
		y.recycled, y.spare = y.recycled>>8, y.spare-1
	}
	y.recycled |= uint64(value) << (8 * y.spare)
	y.spare++
}

func (y *spray) penalize(k *cards, value, turns uint8) {
	if y.penalties == 0 {
		y.penalties = 1 + k.penalties.take(penalties{})
	}
	p := &k.penalties.items[y.penalties-1][value]
	*p = min(*p+turns, maxPenalty)
}

func (y *spray) next(k *cards, random *sim.Stream) (value uint8) {
	if y.spare > 0 {
		value, y.recycled, y.spare = uint8(y.recycled), y.recycled>>8, y.spare-1
		return value
	}
	if value = y.advance(random); y.penalties == 0 {
		return value
	}
	// Only the first value that is passed over has its penalty cut, so that penalties last when most values have one.
	p := &k.penalties.items[y.penalties-1]
	if p[value] == 0 {
		return value
	}
	p[value]--
	for range y.values {
		if value = y.advance(random); p[value] == 0 {
			break
		}
	}
	return value
}

func (y *spray) advance(random *sim.Stream) uint8 {
	value := y.first + y.turn
	if value >= y.values {
		value -= y.values
	}
	if y.turn++; y.turn == y.values {
		y.turn, y.first = 0, uint16(random.Below(uint64(y.values)))
	}
	return uint8(value)
}
