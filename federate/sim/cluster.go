package sim

import (
	"fmt"
	"time"

	"github.com/fedsim-rti/fedsim/internal/machine/memory"
	"github.com/fedsim-rti/fedsim/internal/model/simformat"
)

// Handler is the behaviour and state of one cluster's entities. Keep that state in slices of
// structs without pointers: the garbage collector then has nothing to scan.
type Handler interface {
	// Handle runs one event. It must not keep e, or change it.
	Handle(c *Cluster, e *Event)
}

// Setup describes a cluster.
type Setup struct {
	// Entities has each entity's id, which is unique in the whole model and below MaxEntities.
	Entities []uint32
	Handler  Handler
	// ShortDelay and LongDelay span the delays of most of the cluster's events, and size its
	// timing wheel. They affect only speed.
	ShortDelay, LongDelay time.Duration
	// Lookahead, if positive, is the least delay of any event that one of these entities sends to
	// another. The kernel checks it, and may then run the cluster entity by entity, as the package's
	// comment explains. Without it, the cluster's events run in time order.
	Lookahead time.Duration
}

// entity is what the kernel keeps for an entity.
type entity struct {
	key  uint64 // of the next event that it sends
	hash uint64
}

// Cluster is a group of entities with one clock and one event queue.
// Its methods act for the current entity: the one whose event is being handled.
type Cluster struct {
	id       uint32
	current  uint32
	now      time.Duration
	kernel   *Kernel
	handler  Handler
	entities []entity
	streams  []Stream
	queue    wheel
	// leastDelay is enough for a send to this cluster: its own lookahead while it runs, and otherwise
	// the layout's.
	leastDelay time.Duration
	lookahead  time.Duration // between its own entities

	mailbox  list          // events from other clusters that don't fit the ring, until this one next runs
	next     time.Duration // its earliest event, mailbox included
	position int           // in the kernel's schedule
	// aheadUntil, if positive, is how far it may run whatever Run's limit. Nothing may then come to it from outside.
	aheadUntil time.Duration

	size      int    // its number of entities
	events    uint64 // that it has run
	lastBurst int    // its events
	longDelay time.Duration
	division  division
	built     bool
	arena     arena // nil unless it came from an image
	pagingState
	sampling
}

// Init gives the cluster its entities. Call it once, before any other method.
func (c *Cluster) Init(s Setup) error {
	if c.handler != nil || s.Handler == nil {
		return fmt.Errorf("cluster %d must be set up exactly once, with a handler", c.id)
	}
	memory.Expect(int64(len(s.Entities)) * (simformat.EntitySize + simformat.StreamSize))
	c.entities = make([]entity, len(s.Entities))
	c.streams = make([]Stream, len(s.Entities))
	for i, id := range s.Entities {
		if id >= MaxEntities {
			return fmt.Errorf("entity id %d is too large: the limit is %d", id, MaxEntities-1)
		}
		c.kernel.claim(id)
		c.entities[i].key = uint64(id) << sequenceBits
		c.streams[i] = NewStream(c.kernel.seed, uint64(id))
	}
	c.handler, c.size, c.lookahead = s.Handler, len(s.Entities), max(s.Lookahead, 0)
	if !c.kernel.reference {
		fromOthers := c.kernel.layout.Lookahead[c.id]
		c.division, c.leastDelay = newDivision(&s, fromOthers), fromOthers
		c.longDelay = max(s.LongDelay, min(s.ShortDelay, fromOthers/4))
		c.queue = newWheel(&c.division, c.longDelay, 0)
	}
	return nil
}

// Select makes an entity the current one, so that it can send its first events during set-up,
// which ends at the kernel's first Next or Run.
func (c *Cluster) Select(index uint32) {
	switch {
	case c.kernel.started || c.built:
		c.Fail(fmt.Errorf("cluster %d selected entity %d after set-up: send it an event instead", c.id, index))
	case !c.has(index):
		c.Fail(fmt.Errorf("cluster %d has no entity %d to select", c.id, index))
	default:
		c.current = index
	}
}

func (c *Cluster) has(index uint32) bool { return uint(index) < uint(c.size) }

func (c *Cluster) noReceiver(e *Event) error {
	return fmt.Errorf("entity %d sent to entity %d of cluster %d, which does not exist", e.Sender(), e.Index, c.id)
}

// Now is the time of the event being handled.
func (c *Cluster) Now() time.Duration { return c.now }

// Self is the address of the current entity.
func (c *Cluster) Self() Address { return Address{c.id, c.current} }

// Entity is the id of the current entity.
func (c *Cluster) Entity() uint32 { return uint32(c.entities[c.current].key >> sequenceBits) }

// EntityAt is the id of the entity at a position in Setup.Entities. The cluster must be in memory.
func (c *Cluster) EntityAt(index uint32) uint32 { return uint32(c.entities[index].key >> sequenceBits) }

// Random is the current entity's own random stream.
func (c *Cluster) Random() *Stream { return &c.streams[c.current] }

// Attachment returns the bytes sent with e, or nil. They are valid until the handler returns.
func (c *Cluster) Attachment(e *Event) []byte {
	if e.attachment == 0 {
		return nil
	}
	return c.kernel.pool.attachments.load(e.attachment)
}

// Fail stops the run: [Kernel.Run] returns the first error given.
func (c *Cluster) Fail(err error) { c.kernel.fail(err) }

// enter makes an event the current one, and folds it into its entity's hash.
func (c *Cluster) enter(e *Event) {
	at, index, key, data := e.Time, e.Index, e.key, e.Data
	c.now, c.current = at, index
	// Nothing waits for these products, so the processor overlaps them with the handler.
	when, content := uint64(at)^salt0, blend(data.A^salt2, data.B^salt3)+blend(data.C^salt4, data.D^salt5)
	receiver := &c.entities[index]
	receiver.hash = chain(receiver.hash, blend(when, key^salt1)+content)
	c.trace += Digest(blend(when, content+receiver.key>>sequenceBits))
}

// execute runs an event.
func (c *Cluster) execute(e *Event) {
	c.enter(e)
	if e.attachment == 0 {
		c.handler.Handle(c, e)
		return
	}
	receiver := &c.entities[e.Index]
	receiver.hash = foldBytes(receiver.hash, c.Attachment(e))
	c.handler.Handle(c, e)
	c.kernel.pool.attachments.release(e.attachment)
}
