package sim

import (
	"fmt"
	"time"
)

// Injector is a sender outside the model. Its events are ordered as an entity's are, by its id
// and its own count of them, so their place in the run does not depend on when they were injected.
type Injector struct {
	ID   uint32 // below MaxEntities, and the id of no entity or other Injector
	Sent uint64
}

// Inject schedules an event for one of this kernel's entities, between calls of Run. It may not be
// before a limit that Run has had. An error changes nothing.
func (k *Kernel) Inject(from *Injector, to Address, at time.Duration, data Data, attachment []byte) error {
	c := k.Cluster(to.Cluster)
	switch {
	case from.ID >= MaxEntities || from.Sent >= 1<<sequenceBits:
		return fmt.Errorf("injector %d has sent %d events: ids end at %d and counts at %d",
			from.ID, from.Sent, MaxEntities-1, int64(1<<sequenceBits))
	case c == nil || !c.has(to.Index):
		return fmt.Errorf("this federate does not run entity %d of cluster %d", to.Index, to.Cluster)
	case c.aheadUntil > 0:
		return fmt.Errorf("an event was injected into cluster %d, which the layout calls inner", to.Cluster)
	case at < k.horizon:
		return fmt.Errorf("an event was injected for %v, but the run has reached %v: inject it sooner", at, k.horizon)
	case len(attachment) > MaxAttachment:
		return fmt.Errorf("attached %d bytes to an event: the limit is %d", len(attachment), MaxAttachment)
	}
	e := Event{Time: at, key: uint64(from.ID)<<sequenceBits | from.Sent, Data: data, Index: to.Index}
	from.Sent++
	if len(attachment) > 0 {
		e.attachment = k.pool.attachments.store(attachment)
	}
	if k.reference {
		c.queue.insert(&k.pool, &e)
	} else {
		k.post(c, &e)
	}
	return nil
}

// Stream is [NewStream] under the kernel's seed. Every federate gets the same one for an id.
func (k *Kernel) Stream(id uint64) Stream { return NewStream(k.seed, id) }
