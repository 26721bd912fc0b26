package sim

import (
	"errors"
	"time"

	"github.com/fedsim-rti/fedsim/federate/pager"
)

// paging is what a kernel needs to keep only some of its clusters in memory.
type paging struct {
	file   *pager.File
	memory int64

	resident []*Cluster // those that may be evicted, least recently used first
	fetched  []*Cluster // absent, with pages read ahead
	arenas   []arena    // spare
	round    round

	state   int64 // the weight of all clusters in memory
	pinned  int64 // the part of it that never leaves
	largest int64 // of any cluster so far, with its events
	mailed  int64 // bytes in the mailboxes of absent clusters
}

// pagingState is what paging keeps for a cluster.
type pagingState struct {
	// pages is empty while the cluster is in memory. Otherwise it is the image, and then each
	// mailbox that was spilled since.
	pages      []*pager.Page
	pageBytes  int64
	mailed     int64  // bytes of events that came since the last of those pages
	digest     Digest // of its entities, while it is absent
	weight     int64  // in memory, without the events in the pool
	dueInRound bool
}

func (r *pagingState) absent() bool { return len(r.pages) > 0 }

// Page makes the kernel keep clusters in a file, and in memory only as SetMemory allows. Call it
// before building the model, whose handlers must be [Stateful]. The caller closes the file.
func (k *Kernel) Page(file *pager.File) error {
	if k.reference || k.started || len(k.ids) > 0 || k.paging != nil {
		return errors.New("only a new kernel with clusters can page: not the reference, and not after Init")
	}
	k.paging, k.pool.bounded = &paging{file: file}, true
	k.paging.round.width = Forever
	for _, c := range k.schedule {
		k.paging.round.width = min(k.paging.round.width, k.layout.Lookahead[c.id])
	}
	return nil
}

// Paged reports whether Page was called.
func (k *Kernel) Paged() bool { return k.paging != nil }

// SetMemory bounds the bytes of clusters, events, mailboxes and disk buffers in a kernel that pages.
// The bound starts at 0. Below LeastMemory the kernel still runs, with one cluster at a time.
func (k *Kernel) SetMemory(bytes int64) {
	if k.paging != nil {
		k.paging.memory = bytes
	}
}

// LeastMemory is the lowest bound that a kernel that pages can keep to, going by the largest that
// any cluster has been so far.
func (k *Kernel) LeastMemory() int64 {
	if k.paging == nil {
		return 0
	}
	return k.paging.pinned + k.paging.largest + k.paging.inTransit()
}

// Built ends a cluster's set-up, after Init and its first events. A kernel that pages may move it
// to disk from then on, so a model that builds its clusters one after another, and calls Built on
// each, is never whole in memory. To look at the state afterwards, call [Kernel.Load] first.
//
// A cluster on which Built is never called always stays in memory.
func (c *Cluster) Built() error {
	k := c.kernel
	if k.paging != nil && !c.built && !k.started && k.err == nil {
		if _, err := c.state(); err != nil {
			k.fail(err)
			return err
		}
		c.built = true
		k.paging.resident = append(k.paging.resident, c)
		k.weigh(c)
		k.noteSize(c.weight + c.pendingBytes())
		k.makeRoom(nil, 0)
	}
	c.built = c.built || k.paging == nil
	return k.err
}

// Load makes sure that a cluster's state is in memory, until the next call of the kernel.
// If the disk fails, the kernel runs no more.
func (k *Kernel) Load(cluster uint32) error {
	c, err := k.own(cluster)
	if err != nil || !c.absent() {
		return err
	}
	from := min(c.now, c.next) // an interrupt may have left some entities behind the others
	if k.started {
		from = max(from, min(k.Next(), k.horizon))
	}
	k.pageIn(c, from)
	return k.err
}

// Err is what stopped the kernel, or nil.
func (k *Kernel) Err() error { return k.err }

// pageIn brings an absent cluster back. No event is expected before from.
func (k *Kernel) pageIn(c *Cluster, from time.Duration) {
	p := k.paging
	if k.makeRoom(c, c.pageBytes); k.err != nil {
		return
	}
	k.fetch(c)
	for i, page := range c.pages {
		data, err := p.file.Read(page)
		if err == nil && i == 0 {
			err = c.installOwn(data, from)
		} else if err == nil {
			c.insertEvents(data)
		}
		if err != nil {
			k.fail(err)
			return
		}
	}
	for _, page := range c.pages {
		p.file.Free(page)
	}
	p.mailed -= c.mailed
	c.pagingState = pagingState{dueInRound: c.dueInRound}
	p.fetched, p.resident = without(p.fetched, c), append(p.resident, c)
	k.weigh(c)
}

func (c *Cluster) installOwn(image []byte, from time.Duration) error {
	state, err := c.state()
	if err != nil {
		return err
	}
	parts, err := c.parse(c.kernel.shape.identity, image)
	if err == nil {
		c.install(parts, state, from, c.kernel.paging.takeArena(parts.words()))
	}
	return err
}

// pageOut writes a cluster with all its pending events, and lets go of its memory.
func (k *Kernel) pageOut(c *Cluster) {
	p := k.paging
	state, err := c.state()
	if err != nil {
		k.fail(err)
		return
	}
	if !k.started {
		c.next = min(c.next, c.queue.earliest(&k.pool))
	}
	size := c.imageSize(state)
	k.noteSize(size)
	k.store(c, c.appendImage(k.buffer(size), state))
	c.digest = c.entitiesDigest()
	c.dropPending()
	p.giveArena(c.arena)
	c.entities, c.streams, c.arena = nil, nil, nil
	for i := range k.shape.sections {
		k.shape.sections[i].place(state, 0, nil)
	}
	p.state -= c.weight
	c.weight, p.resident = 0, without(p.resident, c)
}

// buffer waits until so many more bytes may be on their way to disk.
func (k *Kernel) buffer(size int64) []byte {
	p := k.paging
	if err := p.file.Drain(max(p.transferRoom()-size, 0)); err != nil {
		k.fail(err)
	}
	return p.file.Buffer(int(size))
}

func (k *Kernel) store(c *Cluster, data []byte) {
	c.pageBytes += int64(len(data))
	c.pages = append(c.pages, k.paging.file.Write(data))
}

// appendAbsent appends the image of a cluster that stays on disk. An image ends with its events,
// so those that came later can simply follow.
func (k *Kernel) appendAbsent(buf []byte, c *Cluster) ([]byte, error) {
	for _, page := range c.pages {
		data, err := k.paging.file.Read(page)
		if err != nil {
			k.fail(err)
			return buf, err
		}
		buf = append(buf, data...)
		k.paging.file.Release(page)
	}
	k.pool.eachMail(c.mailbox, func(events []Event) { buf = k.appendEvents(buf, events) })
	return buf, nil
}
