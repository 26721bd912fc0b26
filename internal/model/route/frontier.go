package route

import (
	"math"
	"math/bits"
)

// waiting is a slot that a search by weight has yet to deal with: a tentative one with its cost, or
// a final one with no hops and the weight at which its next link is due.
type waiting struct {
	weight     uint64
	hops, slot uint32
}

func (w waiting) cost() cost { return cost{w.weight, w.hops} }

// A frontier is a priority queue. Most of what a search adds to it is never taken, so only the nearest
// few are kept in order, in a binary heap. The others wait unsorted in the buckets of a radix heap.
type frontier struct {
	near  []waiting // once settled, it is empty only if the buckets are too
	limit uint64    // the greatest weight that belongs in near; noLimit while the buckets are unused
	far   *buckets  // nil until near has been too long, since most blocks are small
}

const (
	noLimit = math.MaxUint64 // no path weighs half as much
	// longestNear is the length at which a frontier starts to use buckets.
	longestNear = 24
	// smallBucket is as much as is moved to the heap whole, instead of to finer buckets.
	smallBucket = 6
	digitBits   = 6
	digits      = (64 + digitBits - 1) / digitBits
)

// buckets files a weight by the highest digit in which it differs from the limit, and that digit's value.
type buckets struct {
	filled  [digits]uint64 // a bit for each value
	last    [digits][1 << digitBits]uint32
	entries []entry // entry 0 ends a list
	free    uint32  // the last of a list of entries to use again
}

type entry struct {
	waiting
	previous, length uint32 // of its bucket's list
}

func (f *frontier) reset() {
	if f.far != nil && f.limit != noLimit {
		for digit, filled := range f.far.filled {
			for ; filled != 0; filled &= filled - 1 {
				f.far.last[digit][bits.TrailingZeros64(filled)] = 0
			}
		}
		f.far.filled, f.far.entries, f.far.free = [digits]uint64{}, f.far.entries[:1], 0
	}
	f.near, f.limit = f.near[:0], noLimit
}

func (f *frontier) empty() bool { return len(f.near) == 0 }

func (f *frontier) narrow() bool { return len(f.near) <= 2 && f.limit == noLimit }

// least is the cost of what take would return.
func (f *frontier) least() cost { return f.near[0].cost() }

// add must be followed by settle, before the frontier is looked at.
func (f *frontier) add(w waiting) {
	if w.weight <= f.limit {
		f.near = append(f.near, w)
		raise(f.near, len(f.near)-1, w)
	} else {
		f.putOff(w)
	}
}

func (f *frontier) putOff(w waiting) {
	b, i := f.far, f.far.free
	if i == 0 {
		i, b.entries = uint32(len(b.entries)), append(b.entries, entry{})
	}
	b.free, b.entries[i].waiting = b.entries[i].previous, w
	b.file(i, f.limit)
}

func (b *buckets) file(i uint32, limit uint64) {
	e := &b.entries[i]
	digit := uint(bits.Len64(e.weight^limit)-1) / digitBits
	value := e.weight >> (digit * digitBits % 64) % (1 << digitBits)
	last := &b.last[digit][value]
	e.previous, e.length, *last = *last, b.entries[*last].length+1, i
	b.filled[digit] |= 1 << value
}

// settle brings the nearest into the heap.
func (f *frontier) settle() {
	if len(f.near) == 0 || len(f.near) > longestNear {
		f.rearrange()
	}
}

func (f *frontier) rearrange() {
	switch {
	case f.limit == noLimit && len(f.near) > 0:
		f.spill()
	case f.limit != noLimit && len(f.near) == 0:
		f.refill()
	}
}

// spill moves all but the lightest from the heap to the buckets.
func (f *frontier) spill() {
	if f.far == nil {
		f.far = &buckets{entries: make([]entry, 1)}
	}
	all := f.near
	f.near, f.limit = all[:0], all[0].weight
	for _, w := range all {
		f.add(w)
	}
}

// refill empties the lightest bucket, if there is one.
func (f *frontier) refill() {
	b, digit := f.far, 0
	for ; b.filled[digit] == 0; digit++ {
		if digit == digits-1 {
			return
		}
	}
	value := bits.TrailingZeros64(b.filled[digit])
	last := b.last[digit][value]
	b.last[digit][value] = 0
	b.filled[digit] &^= 1 << value
	if e := &b.entries[last]; e.length <= smallBucket {
		f.limit = e.weight | (1<<(digit*digitBits) - 1)
	} else {
		f.limit = e.weight
		for i := last; i != 0; i = b.entries[i].previous {
			f.limit = min(f.limit, b.entries[i].weight)
		}
	}
	for i := last; i != 0; {
		e := &b.entries[i]
		previous := e.previous
		if e.weight <= f.limit {
			f.add(e.waiting)
			e.previous, b.free = b.free, i
		} else {
			b.file(i, f.limit)
		}
		i = previous
	}
}

// raise puts w at a position of the heap, or above it.
func raise(heap []waiting, at int, w waiting) {
	for ; at > 0 && w.cost().less(heap[(at-1)/2].cost()); at = (at - 1) / 2 {
		heap[at] = heap[(at-1)/2]
	}
	heap[at] = w
}

// take removes the nearest. Like add, it must be followed by settle.
func (f *frontier) take() waiting {
	heap := f.near
	nearest, last, at := heap[0], len(heap)-1, 0
	for child := 1; child < last; at, child = child, 2*child+1 {
		if child+1 < last && heap[child+1].cost().less(heap[child].cost()) {
			child++
		}
		heap[at] = heap[child]
	}
	raise(heap, at, heap[last])
	f.near = heap[:last]
	return nearest
}
