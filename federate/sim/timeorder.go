package sim

import "time"

// A cluster with more entities than this seldom has the next event's in cache.
const cachedEntities = 8192

// runInTimeOrder is runWindows for a cluster whose entities may reach each other at any time.
func (c *Cluster) runInTimeOrder(limit time.Duration) {
	k := c.kernel
	for more := true; more; {
		before, until := k.events, c.withinStretch(c.next, limit)
		for k.inBudget() && c.runOpenBucket(until) && c.queue.turn(&k.pool, &k.sorter, until) {
			if len(c.entities) > cachedEntities {
				c.warm()
			}
		}
		c.count(k.events - before)
		c.next = c.queue.earliest(&k.pool)
		more = until < limit && c.next < limit && k.inBudget()
	}
}

// runOpenBucket runs the open bucket's events, merged with those of the heap.
// It reports whether the bucket is used up.
func (c *Cluster) runOpenBucket(limit time.Duration) bool {
	k, w := c.kernel, &c.queue
	for s, e := &w.sorted, &k.running; w.head < len(s.order); {
		k.pool.unpack(e, s.record(s.order[w.head]), s.start)
		if len(w.odd) > 0 && w.odd[0].before(e) {
			if !c.runFromHeap(limit) {
				return false
			}
			continue
		}
		if e.Time >= limit || !k.inBudget() {
			return false
		}
		w.head++
		k.events++
		c.execute(e)
	}
	for len(w.odd) > 0 && w.bucketOf(w.odd[0].Time) <= w.cursor {
		if !c.runFromHeap(limit) {
			return false
		}
	}
	return true
}

// turn leaves the open bucket, which must be used up, and opens the next that has an event in the
// ring or the heap. It reports false if that one starts at or after limit.
func (w *wheel) turn(p *pool, s *sorter, limit time.Duration) bool {
	p.release(w.open)
	w.open, w.sorted.order, w.head = 0, w.sorted.order[:0], 0
	bucket := w.nextBucket()
	if bucket == noBucket || bucket <= w.cursor {
		return false
	}
	start := w.startOf(bucket)
	if start >= limit {
		return false
	}
	if w.inRing(bucket) {
		l := w.listFor(bucket, 0)
		w.open, *l = *l, 0
		w.vacate(bucket)
		s.begin(&w.sorted, start)
		s.gather(&w.sorted, p, w.open)
		s.sort(&w.sorted, w.timeBits, 0, 0)
	}
	w.cursor = bucket
	return true
}

// warm reads the entities of the open bucket's events. Here the processor can overlap the cache
// misses, which it would otherwise take one event at a time.
func (c *Cluster) warm() {
	s, sum := &c.queue.sorted, uint64(0)
	for _, entry := range s.order {
		index := s.record(entry).receiver()
		sum += c.entities[index].key + uint64(c.streams[index])
	}
	c.kernel.warmed = sum
}
