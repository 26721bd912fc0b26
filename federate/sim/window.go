package sim

import (
	"fmt"
	"slices"
	"time"
)

// With fewer events than this for each entity, sorting by entity costs more than it saves.
const eventsToGroup = 2

// window is a stretch of one bucket, within which a cluster's entities can't affect each other. They
// may run one after another, so that each one's state comes into cache once.
type window struct {
	until    time.Duration // 0 unless one is running
	cut      bool          // it ends before its bucket does
	latest   time.Duration // of the events that the cluster has run
	sorted   sorted
	byEntity bool      // is the order of those, or else by time
	taken    []list    // that hold them
	coming   list      // the events to run after those, as far as they are not yet on their way into cache
	soon     soonQueue // what entities have sent themselves for before until
}

// runWindows runs the cluster's events before limit, or fewer if the kernel's budget runs out.
func (c *Cluster) runWindows(limit time.Duration) {
	k, w := c.kernel, &c.queue
	if c.division.cuts == nil && k.lastRun != c {
		c.prefetch(0, uint32(c.size), c.lastBurst)
	}
	before := k.events
	k.lastRun = c
	for until := time.Duration(0); until < limit && k.inBudget(); {
		bucket := w.nextBucket()
		if bucket <= w.cursor {
			c.Fail(fmt.Errorf("cluster %d has an event for %v, which is in its past", c.id, w.odd.earliest()))
		}
		if bucket <= w.cursor || bucket == noBucket || w.startOf(bucket) >= limit {
			break
		}
		if w.cursor = bucket - 1; c.needsDividing() {
			c.divide(bucket)
			continue
		}
		until = min(w.startOf(bucket+1), limit)
		c.runWindow(bucket, until)
	}
	c.next, c.lastBurst = w.earliest(&k.pool), int(k.events-before)
}

// runWindow runs a bucket's events before until, a few blocks at a time.
func (c *Cluster) runWindow(bucket int64, until time.Duration) {
	k, w, win := c.kernel, &c.queue, &c.kernel.window
	for w.odd.earliest() < until {
		w.odd.pop(&k.running)
		w.insert(&k.pool, &k.running)
	}
	win.until, win.cut, win.latest = until, w.bucketOf(until) == bucket, c.now
	straddles := c.withinStretch(w.startOf(bucket), until) < until
	lists, events, largest := w.listsOf(bucket), 0, 0
	for block := 0; block < len(lists) && k.inBudget(); {
		block = c.sortBlocks(bucket, block, !straddles)
		events, largest = events+len(win.sorted.order), max(largest, len(win.sorted.order))
		if win.coming = w.listsOf(bucket + 1)[0]; block < len(lists) {
			win.coming = lists[block]
		}
		if straddles {
			c.runByStretch()
		} else {
			c.runPiece(win.sorted.order, until)
		}
		for _, l := range win.taken {
			k.pool.release(l)
		}
	}
	if c.now, win.until = win.latest, 0; slices.Max(lists) == 0 {
		w.vacate(bucket)
	}
	c.division.observe(events, largest)
}

// sortBlocks takes the events of a bucket's blocks, from one on, until they are enough to sort.
// It returns the first block that it leaves.
func (c *Cluster) sortBlocks(bucket int64, from int, mayGroup bool) (to int) {
	k, win, lists := c.kernel, &c.kernel.window, c.queue.listsOf(bucket)
	k.sorter.begin(&win.sorted, c.queue.startOf(bucket))
	for to, win.taken = from, win.taken[:0]; to < len(lists) && k.sorter.events < blockEvents/2; to++ {
		due := lists[to]
		if lists[to] = 0; win.cut {
			due, lists[to] = k.pool.split(due, win.sorted.start, win.until)
		}
		k.sorter.gather(&win.sorted, &k.pool, due)
		win.taken = append(win.taken, due)
	}
	first, entities := c.division.entitiesOf(from, to)
	if len(lists) > 1 {
		c.prefetch(first, entities, k.sorter.events)
	}
	if win.byEntity = mayGroup && k.sorter.events >= eventsToGroup*int(entities); !win.byEntity {
		entities = 0
	}
	k.sorter.sort(&win.sorted, c.queue.timeBits, first, entities)
	return to
}

// runPiece runs some of the sorted events, and what their entities send themselves for before end.
func (c *Cluster) runPiece(order []uint64, end time.Duration) {
	k := c.kernel
	before := k.events
	for ; k.window.coming != 0 && len(order) > strideEvents && k.outgrowsCache(); order = order[strideEvents:] {
		k.window.coming = k.pool.prefetch(k.window.coming)
		c.runSorted(order[:strideEvents])
	}
	c.runSorted(order)
	c.runSoon(&Event{Time: end})
	c.count(k.events - before)
}

// runSorted is the kernel's inner loop. Inlined, it would be short of registers.
//
//go:noinline
func (c *Cluster) runSorted(order []uint64) {
	for _, entry := range order {
		k := c.kernel
		win, e := &k.window, &k.running
		r := win.sorted.record(entry)
		at := r.at(win.sorted.start)
		if win.soon.size > 0 || r.index >= attached || k.interrupted() {
			c.runUnusual(r)
			continue
		}
		win.latest = max(win.latest, at)
		k.events++
		e.Time, e.key, e.Data, e.Index, e.attachment = at, r.key, r.data, r.index, 0
		c.enter(e)
		c.handler.Handle(c, e)
	}
}

// runUnusual puts an event back in the ring if it follows an interrupt.
//
//go:noinline
func (c *Cluster) runUnusual(r *record) {
	k := c.kernel
	var e Event
	k.pool.unpack(&e, r, k.window.sorted.start)
	c.runSoon(&e)
	k.running = e
	c.runOrPutBack(!k.interrupted())
}

// runSoon runs what entities have sent themselves, as far as it comes before the next sorted event.
func (c *Cluster) runSoon(next *Event) {
	k := c.kernel
	for win := &k.window; win.soon.size > 0; {
		first, inRing := win.soon.first()
		if (!win.byEntity || first.Index == next.Index) && !first.before(next) {
			return
		}
		// Such events may never end, so the budget holds for each.
		inBudget := k.inBudget()
		if win.soon.pop(inRing, &k.running); !inBudget {
			k.Interrupt() // so that none of the entity's later events overtakes this one
		}
		c.runOrPutBack(inBudget)
	}
}

func (c *Cluster) runOrPutBack(run bool) {
	k := c.kernel
	if !run {
		c.queue.insert(&k.pool, &k.running)
		return
	}
	k.window.latest = max(k.window.latest, k.running.Time)
	k.events++
	c.execute(&k.running)
}

// NextEdge is the start of the window that [Kernel.Next] is in, if that event's cluster runs in
// windows, and otherwise Next itself. Federates that promise from this time are granted whole windows.
func (k *Kernel) NextEdge() time.Duration {
	next := k.Next()
	if next == 0 || next == Forever {
		return next
	}
	return k.schedule[0].edgeBefore(next)
}

// edgeBefore is the last time up to t at which the cluster can stop without cutting a window in two.
func (c *Cluster) edgeBefore(t time.Duration) time.Duration {
	if !c.division.windowed {
		return t
	}
	return t - t%c.division.width
}
