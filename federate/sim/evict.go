package sim

import (
	"slices"
	"time"
	"unsafe"

	"github.com/fedsim-rti/fedsim/internal/model/simformat"
)

const (
	// The clusters that ran last stay if they can, since the next ones are likely to send to them.
	// That mail then goes to disk with their images instead of waiting in memory for a whole round.
	recentClusters = 2
	// victimChoices is how many of the least recently used clusters are compared.
	victimChoices = 64
	// A burst pauses each time that this many more bytes wait for absent clusters, so that they can be spilled.
	mailPause = 2 << 20
	// Less mail than a page of the pool frees nothing that is worth a write.
	leastSpill = pageSize
)

// transferRoom is the memory for pages being written, for those read ahead, and for spare arenas: each.
func (p *paging) transferRoom() int64 { return min(p.memory/8, max(readAhead*p.largest, 1<<20)) }

// inTransit is the least that paging needs beside the cluster that runs.
func (p *paging) inTransit() int64 { return simformat.PagingRoom(p.largest) - p.largest }

// makeRoom evicts clusters other than keep until so many more bytes fit, or nothing is left to do.
//
// The pool never shrinks, so all of it counts. Its events are kept to two thirds of the room, which
// leaves the rest for state however the mix changes.
func (k *Kernel) makeRoom(keep *Cluster, incoming int64) {
	p := k.paging
	for k.err == nil {
		room := p.memory - max(3*p.transferRoom(), p.inTransit()) - incoming
		events, held := k.pool.inUse(), k.pool.held()
		crowded := events > room*2/3
		if !crowded && p.state+held <= room {
			return
		}
		victim := p.victim(keep)
		if crowded && p.mailed >= leastSpill && (p.mailed > events/2 || victim == nil) && k.spillMailboxes(keep) {
			continue
		}
		if victim == nil {
			return
		}
		k.pageOut(victim)
	}
}

// victim is the cluster that the schedule needs last, or nil if none can go.
func (p *paging) victim(keep *Cluster) (victim *Cluster) {
	choices := min(max(len(p.resident)-recentClusters, recentClusters), victimChoices, len(p.resident))
	latest := time.Duration(-2)
	for _, c := range p.resident[:choices] {
		if rounds := p.round.roundsUntil(c); c != keep && rounds > latest {
			victim, latest = c, rounds
		}
	}
	return victim
}

// countMail notes an event that has come for an absent cluster.
func (k *Kernel) countMail(c *Cluster, e *Event) {
	p, size := k.paging, int64(eventSize)
	if e.attachment != 0 {
		size += int64(len(k.pool.attachments.load(e.attachment)))
	}
	if p.mailed/mailPause != (p.mailed+size)/mailPause {
		k.Interrupt()
	}
	c.mailed, p.mailed = c.mailed+size, p.mailed+size
}

// spillMailboxes writes out the larger mailboxes of absent clusters, and reports whether there were any.
func (k *Kernel) spillMailboxes(keep *Cluster) bool {
	p := k.paging
	var boxes, bytes int64
	for _, c := range k.schedule {
		if c.mailed > 0 && c != keep {
			boxes, bytes = boxes+1, bytes+c.mailed
		}
	}
	for _, c := range k.schedule {
		// Those of half the mean or more hold at least half of the mail.
		if c.mailed == 0 || c == keep || 2*c.mailed*boxes < bytes {
			continue
		}
		data := k.buffer(c.mailed)
		c.eachPending(func(events []Event) { data = k.appendEvents(data, events) })
		k.store(c, data)
		c.dropPending()
		p.mailed -= c.mailed
		c.mailed = 0
	}
	return boxes > 0
}

// weigh brings the account up to date with a cluster in memory.
func (k *Kernel) weigh(c *Cluster) {
	w := &c.queue
	weight := int64(max(24*c.size, 8*len(c.arena)) + 4*len(w.lists) + len(w.blockOf) + 9*cap(w.sorted.order) + eventSize*cap(w.odd))
	if state, err := c.state(); err == nil { // one that stays in memory need not have any
		for i := range k.shape.sections {
			if s := &k.shape.sections[i]; s.Slice && !c.arena.holds(*s.header(state)) {
				weight += int64(cap(*s.header(state)) * s.Size)
			}
		}
	}
	if k.paging.state += weight - c.weight; !c.built {
		k.paging.pinned += weight - c.weight
	}
	c.weight = weight
}

func (k *Kernel) noteSize(bytes int64) { k.paging.largest = max(k.paging.largest, bytes) }

func (c *Cluster) imageSize(state unsafe.Pointer) int64 {
	size := simformat.ImageOverhead(c.size, len(c.kernel.shape.sections)) + c.pendingBytes()
	for i := range c.kernel.shape.sections {
		data, _ := c.kernel.shape.sections[i].view(state)
		size += int64(len(data))
	}
	return size
}

// pendingBytes is what the cluster's events take in an image.
func (c *Cluster) pendingBytes() (size int64) {
	a := &c.kernel.pool.attachments
	if size = int64(c.countPending()) * eventSize; a.used == 0 {
		return size
	}
	c.eachPending(func(events []Event) {
		for i := range events {
			if handle := events[i].attachment; handle != 0 {
				size += int64(len(a.load(handle)))
			}
		}
	})
	return size
}

func without(clusters []*Cluster, c *Cluster) []*Cluster {
	if i := slices.Index(clusters, c); i >= 0 {
		return slices.Delete(clusters, i, i+1)
	}
	return clusters
}
