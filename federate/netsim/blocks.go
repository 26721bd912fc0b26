package netsim

import (
	"reflect"
	"unsafe"

	"github.com/fedsim-rti/fedsim/internal/machine/memory"
)

// block is some words of a cluster's blocks. The zero value stands for none.
type block struct{ first, words uint32 }

// blocks has the state of disciplines and balancers, whose types only their own code knows. That code keeps
// pointers to its blocks during a call, so a new block is on the heap until settle has found it a place.
type blocks struct {
	words    []uint64
	free     []block    // one for each size: the first free block. Its first word is the place of the next, or 0.
	unplaced [][]uint64 `sim:"-"` // empty between events
}

func wordsOf(t reflect.Type) uint32 { return uint32(max(t.Size(), 1)+wordBytes-1) / wordBytes }

// imageOf copies a value without pointers.
func imageOf[T any](value T) []uint64 {
	words := make([]uint64, wordsOf(reflect.TypeFor[T]()))
	*(*T)(unsafe.Pointer(&words[0])) = value
	return words
}

// at is a block's memory, which is valid until settle.
func (b *blocks) at(k block) []uint64 {
	if int(k.first) < len(b.words) {
		return b.words[k.first:][:k.words]
	}
	i := 0
	for first := len(b.words); first < int(k.first); i++ {
		first += len(b.unplaced[i])
	}
	return b.unplaced[i]
}

func (b *blocks) freeList(words uint32) *uint32 {
	for i := range b.free {
		if b.free[i].words == words {
			return &b.free[i].first
		}
	}
	b.free = append(b.free, block{words: words})
	return &b.free[len(b.free)-1].first
}

// take returns a block of zeros.
func (b *blocks) take(words uint32) block {
	if list := b.freeList(words); *list != 0 {
		k := block{*list, words}
		*list = uint32(b.at(k)[0])
		clear(b.at(k))
		return k
	}
	if len(b.words) == 0 {
		b.words = make([]uint64, 1) // so that no block is at 0
	}
	first := len(b.words)
	for _, earlier := range b.unplaced {
		first += len(earlier)
	}
	if first+int(words) >= 1<<32 {
		panic("the state of one cluster's queue disciplines and balancers has passed 32 GiB")
	}
	b.unplaced = append(b.unplaced, make([]uint64, words))
	return block{uint32(first), words}
}

// stateAt returns the memory of a link's or a switch's state, which is a copy of the first until it is used.
func (b *blocks) stateAt(place *uint32, first []uint64) []uint64 {
	k := block{*place, uint32(len(first))}
	if k.first == 0 {
		k = b.take(k.words)
		*place = k.first
		copy(b.at(k), first)
	}
	return b.at(k)
}

func (b *blocks) release(k block) {
	list := b.freeList(k.words)
	b.at(k)[0], *list = uint64(*list), k.first
}

// settle follows each call of the code that has the pointers.
func (b *blocks) settle() {
	for _, words := range b.unplaced {
		b.words = append(memory.Grow(b.words, len(words)), words...)
	}
	b.unplaced = nil
}
