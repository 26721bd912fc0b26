package sim

import (
	"container/heap"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"github.com/fedsim-rti/fedsim/internal/extension"
)

// runBudget is about how many events one call of Run may take, so that its caller can send what
// has piled up, show progress and notice an interrupt several times a second.
const runBudget = 1 << 20

// pagedRunBudget is lower, since what piles up for the caller takes memory too.
const pagedRunBudget = 1 << 16

// Layout says how a model's clusters, numbered from 0, are assigned to federates.
// Every federate of a run uses the same one.
type Layout struct {
	// Owner has the rank of the federate that runs each cluster.
	Owner []int
	// Lookahead has, for each cluster, the least delay of any event that another cluster sends
	// it. It is positive, and Forever if there are none.
	Lookahead []time.Duration
	// Inner, if not nil, is true for each cluster that no other federate sends to.
	Inner []bool
}

// Kernel runs the clusters of one federate. It is not safe for concurrent use.
type Kernel struct {
	seed      uint64
	layout    Layout
	reference bool
	clusters  []*Cluster // by number; nil where another federate runs it
	schedule  schedule

	pool     pool
	sorter   sorter
	window   window
	lastRun  *Cluster // in windows
	outbox   outbox
	sampler  Sampler
	running  Event // the current event
	unpacked [chunkEvents]Event
	warmed   uint64 // is never read, but keeps the compiler from dropping the loads of warm

	shape        *shape // of the clusters' state, once an image has needed it
	storedLayout string // the last that Restore was given
	storedPlan   *readPlan

	paging *paging           // nil if every cluster stays in memory
	ids    map[uint32]uint64 // during set-up, a bit for each entity id in use

	anyAhead bool
	due      []*Cluster // RunAhead's

	started bool
	horizon time.Duration // the highest limit given to Run
	stride  time.Duration // by which that last rose
	pauseAt atomic.Uint64 // the count of events at which Run returns
	events  uint64
	err     error

	active    *Cluster // the last to run an event
	extension extension.Kernel
}

// NewKernel returns the kernel of the federate with the given rank.
func NewKernel(seed uint64, layout Layout, rank int) (*Kernel, error) {
	if len(layout.Owner) != len(layout.Lookahead) || layout.Inner != nil && len(layout.Inner) != len(layout.Owner) {
		return nil, errors.New("a layout needs one owner and one lookahead for each cluster, and Inner for all or none")
	}
	k := &Kernel{seed: seed, layout: layout, clusters: make([]*Cluster, len(layout.Owner))}
	k.extension = extension.Kernel{Seed: seed, Rank: rank, Owners: layout.Owner}
	for id, owner := range layout.Owner {
		if layout.Lookahead[id] <= 0 {
			return nil, fmt.Errorf("cluster %d has a lookahead of %v: put entities that reach each other "+
				"with no delay in one cluster", id, layout.Lookahead[id])
		}
		if owner < 0 {
			return nil, fmt.Errorf("cluster %d is assigned to rank %d: ranks start at 0", id, owner)
		}
		if owner == rank {
			c := &Cluster{id: uint32(id), kernel: k, next: Forever, position: len(k.schedule)}
			k.clusters[id] = c
			k.schedule = append(k.schedule, c)
		}
	}
	return k, nil
}

// NewReference returns the kernel that all others must agree with. The whole model goes into its
// cluster 0, and runs from one heap: no wheel, no bursts and no mailboxes.
func NewReference(seed uint64) *Kernel {
	k := &Kernel{seed: seed, reference: true}
	k.clusters = []*Cluster{{kernel: k}}
	k.schedule = k.clusters
	return k
}

// Cluster returns the cluster with the given number, or nil if this kernel does not run it.
func (k *Kernel) Cluster(id uint32) *Cluster {
	if uint(id) >= uint(len(k.clusters)) {
		return nil
	}
	return k.clusters[id]
}

// Next is the time of the earliest pending event, or Forever.
// After a failure it is 0, so that the caller goes on to Run and learns of it.
func (k *Kernel) Next() time.Duration {
	k.start()
	switch {
	case k.err != nil:
		return 0
	case k.reference:
		return k.clusters[0].queue.odd.earliest()
	case len(k.schedule) == 0:
		return Forever
	}
	return k.schedule[0].next
}

// start ends set-up.
func (k *Kernel) start() {
	if k.started {
		return
	}
	k.started = true
	for _, c := range k.schedule {
		if c.handler == nil {
			k.fail(fmt.Errorf("cluster %d was never set up: call Init on it", c.id))
			return
		}
		c.next = min(c.next, c.queue.earliest(&k.pool))
		if k.paging != nil && !c.absent() {
			k.weigh(c)
		}
	}
	heap.Init(&k.schedule)
	k.ids = nil
}

// claim refuses entities that share an id: their events would tie, and run in no fixed order.
func (k *Kernel) claim(id uint32) {
	if k.ids == nil {
		k.ids = map[uint32]uint64{}
	}
	word, bit := k.ids[id/64], uint64(1)<<(id%64)
	if word&bit != 0 {
		k.fail(fmt.Errorf("two entities have the id %d: give each its own", id))
	}
	k.ids[id/64] = word | bit
}

// Run executes events before limit; no event for an earlier time may be delivered afterwards.
// It returns after at most about a million events even if more remain, so call it until Next reaches limit.
func (k *Kernel) Run(limit time.Duration) error {
	k.start()
	if k.err != nil {
		return k.err
	}
	if limit > k.horizon {
		k.horizon, k.stride = limit, limit-k.horizon
	}
	budget := uint64(runBudget)
	if k.paging != nil {
		budget = pagedRunBudget
	}
	k.pauseAt.Store(k.events + budget)
	k.runBefore(limit)
	return k.err
}

func (k *Kernel) runBefore(limit time.Duration) {
	returned := false
	defer k.catch(&returned)
	if k.reference {
		k.active = k.clusters[0]
		k.active.runReference(limit)
	}
	for !k.reference && k.inBudget() && k.Next() < limit {
		if c := k.schedule[0]; k.paging == nil {
			k.runBurst(c, k.safeUntil(c, c.next, limit))
		} else {
			k.runPaged(limit)
		}
	}
	returned = true
}

// Interrupt makes the call of [Kernel.Run] or [Kernel.RunAhead] that is under way, if any, return after
// its current event. That changes no result. Unlike the other methods, it may be called from any goroutine.
func (k *Kernel) Interrupt() { k.pauseAt.Store(0) }

func (k *Kernel) inBudget() bool { return k.events < k.pauseAt.Load() }

func (k *Kernel) interrupted() bool { return k.pauseAt.Load() == 0 }

// safeUntil is how far a cluster can run when no cluster has an event before earliest: none can
// reach it within its lookahead of that.
func (k *Kernel) safeUntil(c *Cluster, earliest, limit time.Duration) time.Duration {
	if len(k.schedule) == 1 {
		return limit
	}
	safe := later(earliest, k.layout.Lookahead[c.id])
	if safe < Forever {
		safe = c.edgeBefore(safe) // which is after earliest, since no window is wider than the lookahead
	}
	return min(max(limit, c.aheadUntil), safe)
}

func (k *Kernel) runBurst(c *Cluster, until time.Duration) {
	k.active = c
	c.burst(until)
	heap.Fix(&k.schedule, c.position)
}

// Settled is a time before which every event has run, and no more can arrive. [Kernel.Now] and
// [Kernel.Next] may both be later, since inner clusters run ahead.
func (k *Kernel) Settled() time.Duration { return min(k.Next(), k.horizon) }

// Now is the time of the latest event that has run.
func (k *Kernel) Now() time.Duration {
	var latest time.Duration
	for _, c := range k.schedule {
		latest = max(latest, c.now)
	}
	return latest
}

// Events is how many events have run.
func (k *Kernel) Events() uint64 { return k.events }

// Digest covers the events that have run so far.
func (k *Kernel) Digest() Digest {
	var sum Digest
	for _, c := range k.schedule {
		sum += c.digest + c.entitiesDigest() // the first counts while it is absent, and the second otherwise
	}
	return sum
}

func (c *Cluster) entitiesDigest() (sum Digest) {
	for i := range c.entities {
		sum += c.entities[i].digest()
	}
	return sum
}

func (k *Kernel) fail(err error) {
	if k.err == nil {
		k.err = err
	}
	k.Interrupt()
}

// post gives an event to a cluster that is not running: in its ring if it fits, or else in its mailbox.
func (k *Kernel) post(c *Cluster, e *Event) {
	if slot := k.slotIn(c, e.Index, e.Time); slot != nil {
		k.pool.pack(slot, e)
		return
	}
	k.pool.addMail(&c.mailbox, e)
	if c.absent() {
		k.countMail(c, e)
	}
	k.expect(c, e.Time)
}

// slotIn returns nil if the cluster is on disk or not set up, since it then has no ring.
func (k *Kernel) slotIn(c *Cluster, index uint32, at time.Duration) (slot *record) {
	if c.has(index) {
		if slot = c.queue.slot(&k.pool, index, at); slot != nil {
			k.expect(c, at)
		}
	}
	return slot
}

func (k *Kernel) expect(c *Cluster, at time.Duration) {
	if at < c.next {
		c.next = at
		heap.Fix(&k.schedule, c.position)
	}
}
