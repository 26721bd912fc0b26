package sim

import (
	"math"
	"math/bits"
	"time"
)

const (
	minBuckets = 64
	maxBuckets = 4096
	maxWidth   = 1 << 31 // a record has 32 bits of its time
	noBucket   = math.MaxInt64
)

// wheel is a cluster's event queue: a ring of unordered buckets, each sorted when its turn comes.
// Events for a bucket that is not in the ring wait in a heap, and are merged in as they fall due.
// A bucket has one list for each block of entities.
//
// Invariants: the ring holds only buckets in (cursor, cursor+mask], and the cursor never passes a
// time for which an event may still arrive.
type wheel struct {
	perTime  uint64 // buckets in 2^63 ns, rounded up so that none is too wide
	cursor   int64
	mask     uint64 // the ring's size less one, or 0 if there is no ring
	blocks   uint64
	blockOf  []uint8 // by entity; nil with one block
	lists    []list
	occupied []uint64 // a bit for each bucket of the ring that has events
	timeBits uint8    // of a time within a bucket

	odd eventHeap

	// A cluster that runs in time order may stop in the middle of the bucket at the cursor.
	open   list
	sorted sorted
	head   int // how many of those have run
}

// newWheel makes a ring of twice the longest delay, since a neighbouring cluster may be that far
// ahead. No event is expected before from.
func newWheel(d *division, longest, from time.Duration) wheel {
	width := uint64(d.width)
	size := max(minBuckets, uint64(1)<<bits.Len64(min(ringSpan(longest)/width, maxBuckets-1)))
	w := wheel{perTime: (1<<63-1)/width + 1, mask: size - 1, blocks: uint64(len(d.cuts)) + 1, timeBits: uint8(bits.Len64((width - 1) | 1))}
	w.cursor, w.blockOf = w.bucketOf(from)-1, d.blockOf()
	w.lists, w.occupied = make([]list, size*w.blocks), make([]uint64, size/64)
	return w
}

func ringSpan(longest time.Duration) uint64 { return 2 * uint64(max(longest, 1)) }

// narrowest is the least width of buckets with which a ring holds the longest delay.
func narrowest(longest time.Duration) time.Duration {
	return time.Duration(min(ringSpan(longest)/maxBuckets+1, maxWidth))
}

// widthInTimeOrder is hardly more than the shortest delay, so that few events land in the open bucket.
func widthInTimeOrder(shortest, longest time.Duration) time.Duration {
	least := uint64(max(shortest, 1))
	shift := max(bits.Len64(least+least/16)-1, bits.Len64(uint64(narrowest(longest))-1))
	return time.Duration(min(uint64(1)<<shift, maxWidth))
}

// bucketOf divides a time that is not negative by the width of a bucket.
func (w *wheel) bucketOf(t time.Duration) int64 {
	bucket, _ := bits.Mul64(uint64(t)<<1, w.perTime)
	return int64(bucket)
}

// startOf is the first instant of a bucket.
func (w *wheel) startOf(bucket int64) time.Duration {
	start, left := bits.Div64(uint64(bucket)>>1, uint64(bucket)<<63, w.perTime)
	return time.Duration(min(start+min(left, 1), math.MaxInt64))
}

func (w *wheel) inRing(bucket int64) bool { return uint64(bucket-w.cursor-1) < w.mask }

// listFor returns an entity's list in a bucket of the ring.
func (w *wheel) listFor(bucket int64, index uint32) *list {
	i := uint64(bucket) & w.mask
	if uint(index) < uint(len(w.blockOf)) {
		i = i*w.blocks + uint64(w.blockOf[index])
	}
	return &w.lists[i]
}

func (w *wheel) listsOf(bucket int64) []list {
	return w.lists[(uint64(bucket)&w.mask)*w.blocks:][:w.blocks]
}

func (w *wheel) occupy(bucket int64) {
	i := uint64(bucket) & w.mask
	w.occupied[i/64] |= 1 << (i % 64)
}

func (w *wheel) vacate(bucket int64) {
	i := uint64(bucket) & w.mask
	w.occupied[i/64] &^= 1 << (i % 64)
}

// slot makes room in the ring for an entity's event at t, or returns nil if it belongs in the heap.
func (w *wheel) slot(p *pool, index uint32, t time.Duration) *record {
	bucket := w.bucketOf(t)
	if !w.inRing(bucket) {
		return nil
	}
	w.occupy(bucket)
	return p.add(w.listFor(bucket, index))
}

func (w *wheel) insert(p *pool, e *Event) {
	if slot := w.slot(p, e.Index, e.Time); slot != nil {
		p.pack(slot, e)
	} else {
		w.odd.push(e)
	}
}

// nextOccupied is the first bucket in the ring that has events, or noBucket.
func (w *wheel) nextOccupied() int64 {
	mask := int64(w.mask)
	// Counting from the cursor can't overflow, as a bucket's number can near Forever.
	for ahead := int64(1); ahead <= mask; {
		i := (w.cursor + ahead) & mask
		if word := w.occupied[i/64] >> (i % 64); word != 0 {
			return w.cursor + ahead + int64(bits.TrailingZeros64(word))
		}
		ahead += 64 - i%64
	}
	return noBucket
}

// eachList visits the ring's lists, with the start of their buckets.
func (w *wheel) eachList(visit func(l list, start time.Duration)) {
	for i, word := range w.occupied {
		for ; word != 0; word &= word - 1 {
			place := int64(i*64 + bits.TrailingZeros64(word))
			bucket := w.cursor + (place-w.cursor)&int64(w.mask)
			for _, l := range w.listsOf(bucket) {
				visit(l, w.startOf(bucket))
			}
		}
	}
}

// nextBucket is the first that has an event in the ring or the heap, or noBucket.
func (w *wheel) nextBucket() int64 {
	bucket := w.nextOccupied()
	if len(w.odd) > 0 {
		return min(bucket, w.bucketOf(w.odd[0].Time))
	}
	return bucket
}

// earliest is the time of the next event, or Forever.
func (w *wheel) earliest(p *pool) time.Duration {
	t := w.odd.earliest()
	if s := &w.sorted; w.head < len(s.order) {
		return min(t, s.record(s.order[w.head]).at(s.start))
	}
	bucket := w.nextOccupied()
	if bucket == noBucket {
		return t
	}
	start := w.startOf(bucket)
	for _, l := range w.listsOf(bucket) {
		// A large bucket has an event in its first instant, which ends the search soon.
		for l != 0 && t > start {
			var events []record
			events, l = p.newest(l)
			for i := range events {
				t = min(t, events[i].at(start))
			}
		}
	}
	return t
}
