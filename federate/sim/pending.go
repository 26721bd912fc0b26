package sim

import (
	"fmt"
	"time"

	"github.com/fedsim-rti/fedsim/internal/model/simformat"
)

// eachPending visits the cluster's pending events, mailbox included, a few at a time.
func (c *Cluster) eachPending(visit func([]Event)) {
	p, w, events := &c.kernel.pool, &c.queue, &c.kernel.unpacked
	for _, entry := range w.sorted.order[w.head:] {
		p.unpack(&events[0], w.sorted.record(entry), w.sorted.start)
		visit(events[:1])
	}
	w.eachList(func(l list, start time.Duration) {
		for l != 0 {
			var records []record
			records, l = p.newest(l)
			for i := range records {
				p.unpack(&events[i], &records[i], start)
			}
			visit(events[:len(records)])
		}
	})
	visit(w.odd)
	p.eachMail(c.mailbox, visit)
}

func (c *Cluster) countPending() int {
	p, w := &c.kernel.pool, &c.queue
	events := len(w.sorted.order) - w.head + len(w.odd) + p.count(c.mailbox)
	w.eachList(func(l list, _ time.Duration) { events += p.count(l) })
	return events
}

func (p *pool) eachMail(l list, visit func([]Event)) {
	for l != 0 {
		var events []Event
		events, l = p.newestMail(l)
		visit(events)
	}
}

// Discard ends a run, and gives up the memory of its events for its results to use. No event is
// pending afterwards. It does nothing to a kernel that pages, whose memory is bounded anyway.
func (k *Kernel) Discard() {
	if k.paging != nil {
		return
	}
	for _, c := range k.schedule {
		c.queue, c.mailbox, c.next = wheel{}, 0, Forever
	}
	k.pool, k.sorter, k.window = pool{}, sorter{}, window{}
}

// dropPending frees the cluster's events and its wheel.
func (c *Cluster) dropPending() {
	k := c.kernel
	if k.pool.attachments.used > 0 {
		c.eachPending(k.releaseAttachments)
	}
	c.queue.eachList(func(l list, _ time.Duration) { k.pool.release(l) })
	k.pool.release(c.queue.open)
	k.pool.release(c.mailbox)
	c.queue, c.mailbox = wheel{}, 0
}

func (k *Kernel) releaseAttachments(events []Event) {
	for i := range events {
		if events[i].attachment != 0 {
			k.pool.attachments.release(events[i].attachment)
		}
	}
}

func (k *Kernel) appendEvents(buf []byte, events []Event) []byte {
	if k.pool.attachments.used == 0 {
		return append(buf, bytesOf(events)...)
	}
	for i := range events {
		var attachment []byte
		if handle := events[i].attachment; handle != 0 {
			attachment = k.pool.attachments.load(handle)
		}
		buf = events[i].stored().AppendToImage(buf, attachment)
	}
	return buf
}

// checkEvents returns the earliest time of the events and the clock. An interrupt may have left some
// entities behind the clock, by less than the lookahead.
func (c *Cluster) checkEvents(packed []byte, now time.Duration) (earliest time.Duration, err error) {
	earliest = now
	for len(packed) > 0 {
		if len(packed) < eventSize {
			return 0, simformat.ErrShort
		}
		var e Event
		packed = e.stored().ReadFromImage(packed)
		if int(e.attachment) > len(packed) {
			return 0, simformat.ErrShort
		}
		if !c.has(e.Index) {
			return 0, fmt.Errorf("it has an event for entity %d of %d", e.Index, c.size)
		}
		if e.Time < max(now-c.lookahead, 0) {
			return 0, fmt.Errorf("it has an event for %v, and its clock is at %v", e.Time, now)
		}
		earliest, packed = min(earliest, e.Time), packed[e.attachment:]
	}
	return earliest, nil
}

// insertEvents schedules what appendEvents wrote.
func (c *Cluster) insertEvents(packed []byte) {
	k := c.kernel
	for len(packed) > 0 {
		var e Event
		packed = e.stored().ReadFromImage(packed)
		if length := e.attachment; length > 0 {
			e.attachment, packed = k.pool.attachments.store(packed[:length]), packed[length:]
		}
		if !c.has(e.Index) {
			k.fail(c.noReceiver(&e))
			return
		}
		c.queue.insert(&k.pool, &e)
	}
}
