package sim

import "time"

const (
	// With fewer events than this for each entity, sorting by entity costs more than it saves.
	eventsToGroup = 2
	// A window with fewer events than this is not worth a shorter promise to keep it whole.
	denseWindow = 32
)

// window is a stretch of one bucket, within which a cluster's entities can't affect each other. They
// may run one after another, so that each one's state comes into cache once.
type window struct {
	until    time.Duration // 0 unless one is running
	latest   time.Duration // of the events that the cluster has run
	sorted   sorted
	byEntity bool      // is the order of those, or else by time
	taken    []list    // that hold them
	soon     eventHeap // what entities have sent themselves for before until
	events   int       // in the last one
}

// runWindows runs the cluster's events before limit, or fewer if the kernel's budget runs out.
func (c *Cluster) runWindows(limit time.Duration) {
	k, w := c.kernel, &c.queue
	if c.division.cuts == nil && k.lastRun != c {
		c.prefetch(0, uint32(c.size), c.lastBurst)
	}
	before := k.events
	k.window.latest, k.lastRun = c.now, c
	for until := time.Duration(0); until < limit && k.inBudget(); {
		bucket := w.nextBucket()
		if bucket <= w.cursor && c.runFromHeap(limit) { // only a damaged image has an event so early
			continue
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
	c.now, c.lastBurst = k.window.latest, int(k.events-before)
}

// runWindow runs a bucket's events before until, a few blocks at a time.
func (c *Cluster) runWindow(bucket int64, until time.Duration) {
	k, w, win := c.kernel, &c.queue, &c.kernel.window
	for w.odd.earliest() < until {
		w.odd.pop(&k.running)
		w.insert(&k.pool, &k.running)
	}
	w.vacate(bucket)
	win.until, win.events = until, 0
	lists, largest := w.listsOf(bucket), 0
	for block := 0; block < len(lists); {
		if !k.inBudget() {
			w.occupyIfAny(bucket)
			break
		}
		block = c.sortBlocks(bucket, block)
		win.events, largest = win.events+len(win.sorted.order), max(largest, len(win.sorted.order))
		if block < len(lists) {
			c.runAndPrefetch(lists[block])
		} else {
			c.runAndPrefetch(w.listsOf(bucket + 1)[0])
		}
		c.runSoon(nil)
		for _, l := range win.taken {
			k.pool.release(l)
		}
	}
	win.until = 0
	c.division.observe(win.events, largest)
}

// sortBlocks takes the events of a bucket's blocks, from one on, until they are enough to sort.
// It returns the first block that it leaves.
func (c *Cluster) sortBlocks(bucket int64, from int) (to int) {
	k, win, lists := c.kernel, &c.kernel.window, c.queue.listsOf(bucket)
	k.sorter.begin(&win.sorted, c.queue.startOf(bucket))
	for to, win.taken = from, win.taken[:0]; to < len(lists) && k.sorter.events < blockEvents/2; to++ {
		k.sorter.gather(&win.sorted, &k.pool, lists[to])
		win.taken, lists[to] = append(win.taken, lists[to]), 0
	}
	first, entities := c.division.entitiesOf(from, to)
	if len(lists) > 1 {
		c.prefetch(first, entities, k.sorter.events)
	}
	if win.byEntity = k.sorter.events >= eventsToGroup*int(entities); !win.byEntity {
		entities = 0
	}
	k.sorter.sort(&win.sorted, c.queue.timeBits, first, entities)
	return to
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
		if len(win.soon) > 0 || at >= win.until || r.index >= attached || k.interrupted() {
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

// runUnusual puts an event back in the ring if it is not due yet, or follows an interrupt.
//
//go:noinline
func (c *Cluster) runUnusual(r *record) {
	k := c.kernel
	c.runSoon(r)
	k.pool.unpack(&k.running, r, k.window.sorted.start)
	c.runOrPutBack(k.running.Time < k.window.until && !k.interrupted())
}

// runSoon runs what entities have sent themselves, as far as it comes before the next sorted event, if any.
func (c *Cluster) runSoon(next *record) {
	k := c.kernel
	for win := &k.window; len(win.soon) > 0; {
		if first := &win.soon[0]; next != nil && (!win.byEntity || first.Index == next.receiver()) &&
			!first.before(&Event{Time: next.at(win.sorted.start), key: next.key}) {
			return
		}
		// Such events may never end, so the budget holds for each.
		inBudget := k.inBudget()
		if win.soon.pop(&k.running); !inBudget {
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

// NextEdge is [Kernel.Next], or a little earlier if that is inside a busy window of a cluster with a
// lookahead of its own. Federates that ask for this time in place of Next are granted whole windows,
// which run faster. It is never before a limit that Run has reached.
func (k *Kernel) NextEdge() time.Duration {
	next := k.Next()
	if next <= k.horizon || next == Forever || k.window.events < denseWindow {
		return next
	}
	return max(k.schedule[0].edgeBefore(next), k.horizon)
}

// edgeBefore is the last time up to t at which the cluster can stop without cutting a window in two.
func (c *Cluster) edgeBefore(t time.Duration) time.Duration {
	if !c.division.windowed {
		return t
	}
	return t - t%c.division.width
}
