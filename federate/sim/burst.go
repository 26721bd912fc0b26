package sim

import (
	"fmt"
	"time"
)

// burst runs the cluster's events before limit, or fewer if the kernel's budget runs out.
func (c *Cluster) burst(limit time.Duration) {
	c.emptyMailbox()
	idle := c.leastDelay
	c.leastDelay = c.lookahead
	if c.division.windowed {
		c.runWindows(limit)
	} else {
		c.runInTimeOrder(limit)
	}
	c.leastDelay = idle
}

// count adds events that have run. Now and then it looks for an entity that is running out of
// sequence numbers, which would be too dear at each send.
func (c *Cluster) count(events uint64) {
	due := c.events%auditEvery+events >= auditEvery
	if c.events += events; !due {
		return
	}
	for i := range c.entities {
		if c.entities[i].key%(1<<sequenceBits) >= mostSends {
			c.Fail(fmt.Errorf("entity %d has sent %d billion events, which is the limit: end the run before %v",
				c.EntityAt(uint32(i)), int64(mostSends/1e9), c.now))
		}
	}
}

// runReference is burst for the reference kernel.
func (c *Cluster) runReference(limit time.Duration) {
	for k := c.kernel; k.inBudget() && c.queue.odd.earliest() < limit; c.count(k.events - c.events) {
		for until := c.withinStretch(c.queue.odd.earliest(), limit); c.runFromHeap(until); {
		}
	}
}

func (c *Cluster) emptyMailbox() {
	k := c.kernel
	for c.mailbox != 0 {
		events, _ := k.pool.newestMail(c.mailbox)
		for i := range events {
			if !c.has(events[i].Index) {
				k.fail(c.noReceiver(&events[i]))
				return
			}
			c.queue.insert(&k.pool, &events[i])
		}
		c.mailbox = k.pool.releaseNewest(c.mailbox)
	}
}

// runFromHeap runs the heap's first event, if limit and the budget allow.
func (c *Cluster) runFromHeap(limit time.Duration) bool {
	k := c.kernel
	if c.queue.odd.earliest() >= limit || !k.inBudget() {
		return false
	}
	c.queue.odd.pop(&k.running)
	k.events++
	c.execute(&k.running)
	return true
}
