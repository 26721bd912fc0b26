package sim

import (
	"slices"
	"time"
)

const (
	// A block should have about this many events in a window, so that they are sorted and run in cache.
	blockEvents = 512
	maxBlocks   = 256
	// Windows are made narrower if one entity has more events than this in each.
	hotEntity = 1 << 15
	// Dividing moves every pending event, so this many times as many must run before it is done again.
	dividingRest = 4
)

// division is how a cluster's wheel parts events: by time into buckets, and by receiver into blocks
// of consecutive entities. It follows the cluster's load, affects only speed, and is in no image.
type division struct {
	width    time.Duration // of a bucket
	cuts     []uint32      // the first entity of each block but the first
	entities uint32

	windowed bool          // or else the cluster runs in time order
	widest   time.Duration // that a window may be

	expected, largest int // events in the busiest block: when it was made, and in the last window
	recent            int // about the events of the last 8 windows
	rest              int // events still to run before the next dividing
}

// newDivision goes entity by entity if the cluster declares a lookahead, and a ring of such windows holds its delays.
func newDivision(s *Setup, fromOthers time.Duration) division {
	d := division{entities: uint32(len(s.Entities)), widest: min(s.Lookahead, fromOthers, maxWidth)}
	least := narrowest(max(s.LongDelay, s.ShortDelay))
	if d.windowed = d.widest >= least; !d.windowed {
		// Events from other clusters may fall in a bucket that is open, and must then go by the heap.
		d.width = widthInTimeOrder(min(s.ShortDelay, fromOthers/4), s.LongDelay)
		return d
	}
	if s.ShortDelay > 0 {
		d.widest = min(d.widest, max(s.ShortDelay, least))
	}
	d.width = d.widest
	return d
}

// entitiesOf gives the entities of some consecutive blocks.
func (d *division) entitiesOf(from, to int) (first, count uint32) {
	end := d.entities
	if from > 0 {
		first = d.cuts[from-1]
	}
	if to <= len(d.cuts) {
		end = d.cuts[to-1]
	}
	return first, end - first
}

func (d *division) blockOf() []uint8 {
	if len(d.cuts) == 0 {
		return nil
	}
	blockOf := make([]uint8, d.entities)
	for block := range len(d.cuts) + 1 {
		first, count := d.entitiesOf(block, block+1)
		for i := range count {
			blockOf[first+i] = uint8(block)
		}
	}
	return blockOf
}

func (d *division) observe(events, largest int) {
	d.largest, d.recent, d.rest = largest, d.recent-d.recent/8+events, max(d.rest-events, 0)
}

// needsDividing reports whether a block has outgrown the cache, or the parts have become needlessly small.
func (c *Cluster) needsDividing() bool {
	d := &c.division
	if d.rest > 0 {
		return false
	}
	return d.largest > 3*max(d.expected, blockEvents) ||
		d.recent/8 < len(d.cuts)*blockEvents/16 || d.width < d.widest && d.recent/8 < hotEntity/16
}

// divide fits the division to the events of the next bucket, and moves all events to a new wheel.
func (c *Cluster) divide(bucket int64) {
	p, d, old := &c.kernel.pool, &c.division, c.queue
	counts := make([]int, c.size)
	for _, l := range old.listsOf(bucket) {
		for l != 0 {
			var events []record
			events, l = p.newest(l)
			for i := range events {
				counts[events[i].receiver()]++
			}
		}
	}
	d.fit(counts, narrowest(c.longDelay))
	c.queue = newWheel(d, c.longDelay, old.startOf(bucket))
	c.queue.odd, d.rest = old.odd, c.size+len(c.queue.lists)/8
	var e Event
	old.eachList(func(l list, start time.Duration) {
		for ; l != 0; l = p.releaseNewest(l) {
			events, _ := p.newest(l)
			for i := range events {
				p.unpack(&e, &events[i], start)
				c.queue.insert(p, &e)
			}
			d.rest += dividingRest * len(events)
		}
	})
}

// fit is given each entity's events in a window of the present width.
func (d *division) fit(counts []int, narrowest time.Duration) {
	was, hottest := d.width, slices.Max(counts)
	scaled := func(events int) int { return int(int64(events) * int64(d.width) / int64(was)) }
	for d.width = d.widest; scaled(hottest) > hotEntity && d.width/2 >= narrowest; {
		d.width /= 2
	}
	total := 0
	for _, n := range counts {
		total += n
	}
	share := max(int(blockEvents*int64(was)/int64(d.width)), total/(maxBlocks-1)+1)
	d.cuts, d.expected, d.largest, d.recent = nil, 0, 0, 8*scaled(total)
	events := 0
	for index, n := range counts {
		if events >= share {
			d.cuts, events = append(d.cuts, uint32(index)), 0
		}
		events += n
		d.expected = max(d.expected, scaled(events))
	}
}
