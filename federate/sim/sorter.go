package sim

import (
	"cmp"
	"math/bits"
	"slices"
	"time"
	"unsafe"
)

const (
	// Insertion sort is left this many entries, and moves none further.
	shortRun = 12
	// Digits have at least these many bits where more would be needed, and at most those.
	leastDigit, mostDigit = 6, 16
)

// sorted is events of one bucket in running order.
type sorted struct {
	start  time.Duration // of the bucket
	chunks []*chunk
	// An entry has, from the top: the receiver, if the order is by entity; the time within the bucket;
	// as much of the key as fits; and the place in chunks. So most are compared without a look at the events.
	order  []uint64
	places uint64 // the mask of the last
}

func (s *sorted) record(entry uint64) *record {
	place := entry & s.places
	return (*record)(unsafe.Add(unsafe.Pointer(s.chunks[place/chunkEvents]), int64(place%chunkEvents)*recordSize))
}

// compare looks at the events only if their entries differ in nothing but the place.
func (s *sorted) compare(a, b uint64) int {
	if a^b > s.places {
		return cmp.Compare(a, b)
	}
	x, y := s.record(a), s.record(b)
	return cmp.Or(cmp.Compare(x.at(s.start), y.at(s.start)), cmp.Compare(x.key, y.key))
}

// sorter puts events in order in about linear time. It distributes them by time into about as many
// slices as there are events, and then by entity, which leaves insertion sort almost nothing to move.
type sorter struct {
	sizes  []uint8 // of the chunks gathered
	events int
	spare  []uint64
	counts []uint32
}

// begin starts to gather the events of a bucket.
func (s *sorter) begin(into *sorted, start time.Duration) {
	into.start, into.chunks, s.sizes, s.events = start, into.chunks[:0], s.sizes[:0], 0
}

// gather finds all chunks before any is read, so that their cache misses can overlap.
func (s *sorter) gather(into *sorted, p *pool, l list) {
	for l != 0 {
		var events []record
		events, l = p.newest(l)
		into.chunks = append(into.chunks, (*chunk)(unsafe.Pointer(unsafe.SliceData(events))))
		s.sizes, s.events = append(s.sizes, uint8(len(events))), s.events+len(events)
	}
}

// fields says how an entry is made of a record.
type fields struct {
	first, start          uint32 // the lowest index and time
	indexScale, timeScale uint64
	keyShift, abovePlaces uint64
}

// sort orders the gathered events by entity, if they are for so many from first on, and then by
// time and key. With no entities, it goes by time and key alone.
func (s *sorter) sort(into *sorted, timeBits uint8, first, entities uint32) {
	n, indexBits := s.events, bits.Len32(max(entities, 1)-1)
	into.places = 1<<bits.Len(uint(len(into.chunks)*chunkEvents)) - 1
	keyShift := uint64(indexBits) + uint64(timeBits)
	f := fields{first, uint32(into.start), 1 << (64 - indexBits), 1 << (64 - keyShift), keyShift, ^into.places}
	if n > shortRun { // distribute swaps them back, so a cluster keeps its own memory
		into.order, s.spare = s.spare, into.order
	}
	entries, done := slices.Grow(into.order[:0], n+chunkEvents)[:n+chunkEvents], 0
	for i, size := range s.sizes {
		f.describe((*[chunkEvents]uint64)(entries[done:]), unsafe.Slice((*record)(unsafe.Pointer(into.chunks[i])), size), uint64(i*chunkEvents))
		done += int(size)
	}
	entries, settled := entries[:n], 0
	if n > shortRun {
		digit := min(bits.Len(uint(n)), mostDigit)
		settled = indexBits + min(digit, int(timeBits), bits.LeadingZeros64(into.places)-indexBits)
		entries = s.distribute(entries, 64-settled, settled-indexBits)
		for left := indexBits; left > 0; left -= digit {
			if digit = min(max(digit, leastDigit), left); left <= digit+2 {
				digit = left
			}
			entries = s.distribute(entries, 64-left, digit)
		}
	}
	bubble(entries)
	into.order = entries
	into.finish(uint(64 - settled))
}

// describe writes the entries of a chunk. Inlined, its loop would be short of registers.
//
//go:noinline
func (f *fields) describe(entries *[chunkEvents]uint64, events []record, place uint64) {
	first, start, indexScale, timeScale, keyShift, above := f.first, f.start, f.indexScale, f.timeScale, f.keyShift&63, f.abovePlaces
	out := entries[:len(events)]
	for i := range events {
		e := &events[i]
		// The bit that marks an attachment is multiplied off the top.
		entry := uint64(e.index-first)*indexScale | uint64(e.time-start)*timeScale | e.key>>keyShift
		out[i] = entry&above | place
		place++
	}
}

// distribute is a stable counting sort on one digit. It keeps the memory of the entries for its next call.
//
//go:noinline
func (s *sorter) distribute(entries []uint64, shift, width int) []uint64 {
	size := max(1<<width, 4)
	s.counts = slices.Grow(s.counts[:0], size)[:size]
	out := slices.Grow(s.spare[:0], len(entries)+chunkEvents)[:len(entries)]
	s.spare = entries
	clear(s.counts)
	counts, mask, drop := s.counts, uint64(1)<<width-1, uint(shift)&63
	count := func(entry uint64) *uint32 { // without a check of bounds, which is a third of these loops
		return (*uint32)(unsafe.Add(unsafe.Pointer(unsafe.SliceData(counts)), entry>>drop&mask*4))
	}
	for _, entry := range entries {
		*count(entry)++
	}
	var total uint32
	for rest := counts; len(rest) >= 4; rest = rest[4:] {
		a, b, c, d := rest[0], rest[1], rest[2], rest[3]
		rest[0], rest[1], rest[2], rest[3] = total, total+a, total+a+b, total+a+b+c
		total += a + b + c + d
	}
	for _, entry := range entries {
		next := count(entry)
		position := *next
		*next, out[position] = position+1, entry
	}
	return out
}

// bubble puts most neighbours right without a branch. Each would cost insertion sort a misprediction.
//
//go:noinline
func bubble(order []uint64) {
	if len(order) == 0 {
		return
	}
	carried := order[0]
	for i := 1; i < len(order); i++ {
		order[i-1], carried = min(carried, order[i]), max(carried, order[i])
	}
	order[len(order)-1] = carried
}

// finish is an insertion sort of entries that are in order but for their lowest bits.
func (s *sorted) finish(unsettled uint) {
	order, places := s.order, s.places
	for i := firstDoubt(order, 1, places); i < len(order); i = firstDoubt(order, i+1, places) {
		entry, hole := order[i], i
		for ; hole > 0 && i-hole <= shortRun; hole-- {
			previous := order[hole-1]
			if entry > previous|places || entry|places >= previous && s.compare(previous, entry) < 0 {
				break
			}
			order[hole] = previous
		}
		if order[hole] = entry; i-hole > shortRun {
			i = s.sortCrowd(i, unsettled)
		}
	}
}

// firstDoubt is the first position from some on whose entry may not belong after the one before.
func firstDoubt(order []uint64, from int, places uint64) int {
	if from >= len(order) {
		return len(order)
	}
	previous := order[from-1]
	for i, entry := range order[from:] {
		if entry <= previous|places {
			return from + i
		}
		previous = entry
	}
	return len(order)
}

// sortCrowd keeps many near-simultaneous events from making insertion sort quadratic. It sorts
// those around a position, and returns the position of the last.
func (s *sorted) sortCrowd(i int, unsettled uint) int {
	from, to, crowd := i, i+1, s.order[i]>>unsettled
	for from > 0 && s.order[from-1]>>unsettled == crowd {
		from--
	}
	for to < len(s.order) && s.order[to]>>unsettled == crowd {
		to++
	}
	slices.SortFunc(s.order[from:to], s.compare)
	return to - 1
}
