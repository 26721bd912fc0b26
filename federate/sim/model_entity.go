package sim

import (
	"cmp"
	"fmt"
	"slices"
	"time"
)

// Entity is the entity of a [Model] that is running. It is valid only during the call that it is given to.
type Entity struct {
	cluster *Cluster
	// The cluster has the size entities from first on, and any other can send to them after lookahead.
	// Size is 0 where that is not the whole rule.
	first, size uint32
	lookahead   time.Duration

	entities, clusters uint64
	links              *linkTable // nil if anyone may send to anyone
	finishing          bool
	sampled            *[]sampledSend // while an outline is made, in place of sending to others
}

// linkTable has the links from a cluster's entities. It is part of the cluster's state, so that it is paged.
type linkTable struct {
	first []uint32    // by entity, and one more
	links []tableLink // by sender, then by receiver
}

type tableLink struct {
	delay time.Duration
	to    uint32
	at    Address
}

// ID is the entity's number.
func (e *Entity) ID() uint32 { return e.cluster.Entity() }

// Now is the simulated time.
func (e *Entity) Now() time.Duration { return e.cluster.now }

// Random is the entity's own random stream.
func (e *Entity) Random() *Stream { return e.cluster.Random() }

// Count is [Cluster.Count].
func (e *Entity) Count(name string, n int64) { e.cluster.Count(name, n) }

// Measure is [Cluster.Measure].
func (e *Entity) Measure(name string, value float64) { e.cluster.Measure(name, value) }

// Attachment returns the bytes that were sent with an event, or nil. They are valid until Handle returns.
func (e *Entity) Attachment(event *Event) []byte { return e.cluster.Attachment(event) }

// Send schedules an event at an entity, after a delay. A send that the model's Lookahead or Links
// don't allow fails the run, however that is split.
func (e *Entity) Send(to uint32, delay time.Duration, data Data) {
	// This is Cluster.Send's short path again, since a second call would cost a tenth of a small event.
	c, index := e.cluster, to-e.first
	if at := c.now + delay; index < e.size && delay >= e.lookahead && at >= c.next && delay >= c.leastDelay {
		if bucket := c.queue.bucketOf(at); c.queue.inRing(bucket) {
			if l := c.queue.listFor(bucket, index); *l%chunkEvents != 0 && uint(c.current) < uint(len(c.entities)) {
				*l++
				c.fill(c.kernel.pool.at(uint32(*l-1)), index, at, data)
				return
			}
		}
	}
	e.sendFurther(to, delay, data)
}

//go:noinline
func (e *Entity) sendFurther(to uint32, delay time.Duration, data Data) {
	if c, index := e.cluster, to-e.first; index < e.size && delay >= e.lookahead {
		c.Send(Address{c.id, index}, later(c.now, delay), data)
	} else if at, allowed := e.address(to, delay); allowed {
		c.Send(at, later(c.now, delay), data)
	}
}

// SendWith is [Entity.Send] for an event that also carries a copy of up to [MaxAttachment] bytes.
func (e *Entity) SendWith(to uint32, delay time.Duration, data Data, attachment []byte) {
	if at, allowed := e.address(to, delay); allowed {
		e.cluster.SendWith(at, later(e.cluster.now, delay), data, attachment)
	}
}

func (e *Entity) address(to uint32, delay time.Duration) (at Address, allowed bool) {
	c, least, linked := e.cluster, e.lookahead, true
	switch {
	case e.sampled != nil:
		*e.sampled = append(*e.sampled, sampledSend{later(c.now, max(delay, 0)), delay, to != e.ID()})
		return c.Self(), to == e.ID() && delay >= 0
	case to == e.ID():
		at, least = c.Self(), 0
	case e.links != nil:
		links := e.links.links[e.links.first[c.current]:e.links.first[c.current+1]]
		var i int
		if i, linked = slices.BinarySearchFunc(links, to, func(l tableLink, to uint32) int { return cmp.Compare(l.to, to) }); linked {
			at, least = links[i].at, links[i].delay
		}
	default:
		owner := ((uint64(to)+1)*e.clusters - 1) / e.entities
		at = Address{uint32(owner), to - uint32(owner*e.entities/e.clusters)}
	}
	if allowed = linked && delay >= least && uint64(to) < e.entities && !e.finishing; !allowed {
		c.failOver(e.refusal(to, delay, least, linked))
	}
	return at, allowed
}

func (e *Entity) refusal(to uint32, delay, least time.Duration, linked bool) error {
	switch {
	case e.finishing:
		return fmt.Errorf("it sent to entity %d from Finish, when no event can run any more", to)
	case uint64(to) >= e.entities:
		return fmt.Errorf("it sent to entity %d, and the model has only %d, numbered from 0", to, e.entities)
	case !linked:
		return fmt.Errorf("it sent to entity %d, to which it has no link: add one to the model's Links", to)
	case delay < 0:
		return fmt.Errorf("it sent to entity %d with a delay of %v, which is in the past", to, delay)
	}
	return fmt.Errorf("it sent to entity %d with a delay of %v, and the model declares at least %v: send later or declare less", to, delay, least)
}
