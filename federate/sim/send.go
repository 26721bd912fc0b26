package sim

import (
	"fmt"
	"time"

	"github.com/fedsim-rti/fedsim/internal/model/simformat"
)

// Send schedules an event at a time that is not in the past. If the receiver is another entity, the
// time is at least a lookahead away: the layout's for another cluster, and the setup's within this one.
// A send that breaks these rules fails the run. An event at Forever never runs.
func (c *Cluster) Send(to Address, at time.Duration, data Data) {
	// Most events go in a chunk that has room. That path makes no call, so the event stays in
	// registers, and it does not ask whose chunk that is, which the processor could not guess.
	k := c.kernel
	if r := k.Cluster(to.Cluster); r != nil && r.has(to.Index) && at >= r.next && at-c.now >= r.leastDelay {
		if bucket := r.queue.bucketOf(at); r.queue.inRing(bucket) {
			if l := r.queue.listFor(bucket, to.Index); *l%chunkEvents != 0 && uint(c.current) < uint(len(c.entities)) {
				*l++
				c.fill(k.pool.at(uint32(*l-1)), to.Index, at, data)
				return
			}
		}
	}
	c.sendFurther(to, at, data)
}

// sendFurther is for an event that starts a chunk, or is for another federate. Inlined, it would make Send store its arguments.
//
//go:noinline
func (c *Cluster) sendFurther(to Address, at time.Duration, data Data) {
	k := c.kernel
	if uint(to.Cluster) < uint(len(k.clusters)) && len(c.entities) > 0 && at >= c.now {
		if r := k.clusters[to.Cluster]; r == nil && at-c.now >= k.layout.Lookahead[to.Cluster] {
			sender := &c.entities[c.current]
			simformat.PutInBatch(k.export(to.Cluster, at, nil), at, sender.key, to.Cluster, to.Index, data.A, data.B, data.C, data.D)
			sender.key++
			return
		} else if r != nil && r.has(to.Index) && at >= r.next && at-c.now >= r.leastDelay {
			if slot := r.queue.slot(&k.pool, to.Index, at); slot != nil {
				c.fill(slot, to.Index, at, data)
				return
			}
		}
	}
	c.send(to, at, &data, nil)
}

func (c *Cluster) fill(slot *record, index uint32, at time.Duration, data Data) {
	sender := &c.entities[c.current]
	slot.key, slot.data, slot.time, slot.index = sender.key, data, uint32(at), index
	sender.key++
}

// SendWith is [Cluster.Send] for an event that also carries a copy of up to MaxAttachment bytes.
func (c *Cluster) SendWith(to Address, at time.Duration, data Data, attachment []byte) {
	if len(attachment) == 0 {
		c.Send(to, at, data)
		return
	}
	c.send(to, at, &data, attachment)
}

func (c *Cluster) send(to Address, at time.Duration, data *Data, attachment []byte) {
	k := c.kernel
	if len(c.entities) == 0 || len(attachment) > MaxAttachment || at < later(c.now, c.lookaheadTo(to)) ||
		uint(to.Cluster) >= uint(len(k.clusters)) || to.Cluster == c.id && !c.has(to.Index) {
		k.fail(c.refusal(to, at, len(attachment)))
		return
	}
	sender := &c.entities[c.current]
	var e Event
	e.Time, e.key, e.Data, e.Index = at, sender.key, *data, to.Index
	sender.key++
	receiver := k.clusters[to.Cluster]
	if receiver == nil {
		simformat.PutInBatch(k.export(to.Cluster, at, attachment), at, e.key, to.Cluster, to.Index, data.A, data.B, data.C, data.D)
		return
	}
	if len(attachment) > 0 {
		e.attachment = k.pool.attachments.store(attachment)
	}
	switch {
	case receiver != c:
		k.post(receiver, &e)
	case at < k.window.until:
		k.window.soon.push(&e)
	default:
		c.queue.insert(&k.pool, &e)
	}
}

// lookaheadTo is the least delay of an event from the current entity to another.
func (c *Cluster) lookaheadTo(to Address) time.Duration {
	switch layout := &c.kernel.layout; {
	case to.Cluster != c.id && uint(to.Cluster) < uint(len(layout.Lookahead)):
		return layout.Lookahead[to.Cluster]
	case to.Index != c.current:
		return c.lookahead
	}
	return 0
}

// refusal says which rule a send has broken.
func (c *Cluster) refusal(to Address, at time.Duration, attached int) (err error) {
	switch {
	case c.absent():
		return fmt.Errorf("cluster %d sent an event after its set-up: call Built last", c.id)
	case len(c.entities) == 0:
		return fmt.Errorf("cluster %d sent an event, but has no entities: call Init first", c.id)
	case at < c.now:
		err = fmt.Errorf("sent an event for %v, which is in the past", at)
	case attached > MaxAttachment:
		err = fmt.Errorf("attached %d bytes to an event: the limit is %d", attached, MaxAttachment)
	case uint(to.Cluster) >= uint(len(c.kernel.clusters)), to.Cluster == c.id && !c.has(to.Index):
		err = fmt.Errorf("sent to entity %d of cluster %d, which does not exist", to.Index, to.Cluster)
	default:
		err = fmt.Errorf("sent an event for %v to entity %d of cluster %d, whose lookahead is %v: "+
			"send later or declare a smaller lookahead", at, to.Index, to.Cluster, c.lookaheadTo(to))
	}
	return fmt.Errorf("entity %d at %v: %w", c.Entity(), c.now, err)
}
