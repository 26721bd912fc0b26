package netsim

import (
	"math/bits"

	"github.com/fedsim-rti/fedsim/internal/machine/memory"
)

// idTable maps flow ids to numbers.
type idTable = keyTable[uint32]

// keyTable stands in for a map, which an image can't hold.
type keyTable[K uint32 | uint64] struct {
	entries []idEntry[K] // a power of two of them, probed linearly
	used    uint32
}

type idEntry[K any] struct {
	key   K // 1 + the id, or 0 if the entry is empty
	value uint32
}

func (t *keyTable[K]) home(key K) uint32 {
	const golden = 0x9e3779b9
	return (uint32(key) ^ bits.ReverseBytes32(uint32(uint64(key)>>32)*golden)) * golden >> bits.LeadingZeros32(uint32(len(t.entries)-1))
}

// probe finds an id's entry, or the empty one in which it belongs.
func (t *keyTable[K]) probe(id K) uint32 {
	i := t.home(id + 1)
	for key := t.entries[i].key; key != id+1 && key != 0; key = t.entries[i].key {
		i = (i + 1) & uint32(len(t.entries)-1)
	}
	return i
}

func (t *keyTable[K]) get(id K) (value uint32, ok bool) {
	if t.used == 0 {
		return 0, false
	}
	e := t.entries[t.probe(id)]
	return e.value, e.key != 0
}

func (t *keyTable[K]) set(id K, value uint32) {
	if 4*int(t.used) >= 3*len(t.entries) {
		old := t.entries
		t.entries = memory.Make[idEntry[K]](max(2*len(old), 8))
		for _, e := range old {
			if e.key != 0 {
				t.entries[t.probe(e.key-1)] = e
			}
		}
	}
	e := &t.entries[t.probe(id)]
	if e.key == 0 {
		t.used++
	}
	*e = idEntry[K]{id + 1, value}
}

// remove takes out an id that is there, and moves back the entries that had to pass it.
func (t *keyTable[K]) remove(id K) {
	hole, mask := t.probe(id), uint32(len(t.entries)-1)
	for i := (hole + 1) & mask; t.entries[i].key != 0; i = (i + 1) & mask {
		if (i-t.home(t.entries[i].key))&mask >= (i-hole)&mask {
			t.entries[hole], hole = t.entries[i], i
		}
	}
	t.entries[hole] = idEntry[K]{}
	t.used--
}

// idSet is a set of flow ids, in which 32 neighbours share an entry.
type idSet struct{ blocks idTable }

func (s *idSet) has(id uint32) bool {
	block, _ := s.blocks.get(id / 32)
	return block>>(id%32)&1 != 0
}

func (s *idSet) add(id uint32) {
	block, _ := s.blocks.get(id / 32)
	s.blocks.set(id/32, block|1<<(id%32))
}

// slots holds things that come and go, so that memory follows how many there are at once.
type slots[T any] struct {
	items []T
	free  []uint32
}

// take may move the items.
func (s *slots[T]) take(item T) (slot uint32) {
	if last := len(s.free) - 1; last >= 0 {
		slot, s.free = s.free[last], s.free[:last]
		s.items[slot] = item
		return slot
	}
	s.items = memory.Append(s.items, item)
	return uint32(len(s.items) - 1)
}

func (s *slots[T]) release(slot uint32) { s.free = memory.Append(s.free, slot) }
