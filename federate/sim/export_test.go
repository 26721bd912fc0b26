package sim

import "time"

// EventMemory is the most that pending events have taken.
func (k *Kernel) EventMemory() int64 {
	return int64(len(k.pool.pages))*pageSize + int64(len(k.pool.attachments.bytes))
}

// Age gives the cluster's first entity a number of sends, and makes the next event the one that checks.
func (c *Cluster) Age(sends uint64) {
	c.entities[0].key += sends
	c.events = auditEvery - 1
	c.kernel.events = c.events
}

// Division is the cluster's count of blocks, and the width of its buckets.
func (c *Cluster) Division() (blocks int, width time.Duration) {
	return len(c.division.cuts) + 1, c.division.width
}
