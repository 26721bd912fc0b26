package sim

import (
	"errors"
	"fmt"
	"time"

	"github.com/fedsim-rti/fedsim/internal/model/simformat"
)

const (
	batchTarget  = 1 << 20  // a batch that has reached this size takes no more events
	outboxLimit  = 16 << 20 // Run returns early once this much waits to be sent
	largestSpare = 2 * batchTarget
	mostSpares   = 2 // for each peer
)

// Batch holds events for another federate.
//
// Each is packed as these little-endian fields: time in nanoseconds (8 bytes); sender's id times
// 2^38 plus its sequence number (8); receiver's cluster (4) and index (4); the four words of
// [Data] (32); the attachment's length (4); the attachment.
type Batch struct {
	To       int // rank
	Earliest time.Duration
	Events   int
	Packed   []byte
}

// outbox collects the batches that have not been taken yet.
type outbox struct {
	batches []Batch
	bytes   int
	peers   []outboxPeer // by rank
}

type outboxPeer struct {
	filling  int // 1 + the index of the batch being filled, or 0
	lastSize int // of the batch before, as a guess at the next one's
	spares   [][]byte
}

// startBatch is for a rank that has none being filled, or a full one.
func (o *outbox) startBatch(rank int) {
	if rank >= len(o.peers) {
		o.peers = append(o.peers, make([]outboxPeer, rank+1-len(o.peers))...)
	}
	peer := &o.peers[rank]
	if peer.filling != 0 {
		peer.lastSize = batchTarget
	}
	b := Batch{To: rank, Earliest: Forever}
	if last := len(peer.spares) - 1; last >= 0 {
		b.Packed, peer.spares[last], peer.spares = peer.spares[last], nil, peer.spares[:last]
	} else {
		b.Packed = make([]byte, 0, peer.lastSize*9/8+4*simformat.BatchEventSize)
	}
	o.batches = append(o.batches, b)
	peer.filling = len(o.batches)
}

// export makes room in a batch for an event with an attachment, which the caller fills in.
func (k *Kernel) export(cluster uint32, at time.Duration, attachment []byte) (room *simformat.BatchEvent) {
	o, rank := &k.outbox, k.layout.Owner[cluster]
	if rank >= len(o.peers) || o.peers[rank].filling == 0 || len(o.batches[o.peers[rank].filling-1].Packed) >= batchTarget {
		o.startBatch(rank)
	}
	b := &o.batches[o.peers[rank].filling-1]
	b.Earliest = min(b.Earliest, at)
	b.Events++
	if o.bytes += simformat.BatchEventSize + len(attachment); o.bytes > outboxLimit || k.paging != nil && o.bytes > 2*batchTarget {
		k.Interrupt()
	}
	return simformat.ExtendBatch(&b.Packed, attachment)
}

// TakeBatches hands over the events sent to other federates since the last call.
func (k *Kernel) TakeBatches() []Batch {
	o := &k.outbox
	batches := o.batches
	for _, b := range batches {
		o.peers[b.To].filling, o.peers[b.To].lastSize = 0, len(b.Packed)
	}
	o.batches, o.bytes = nil, 0
	return batches
}

// Reuse takes back batches from [Kernel.TakeBatches] whose bytes nothing reads any more. It only saves garbage.
func (k *Kernel) Reuse(batches []Batch) {
	for _, b := range batches {
		if peer := &k.outbox.peers[b.To]; cap(b.Packed) <= largestSpare && len(peer.spares) < mostSpares && k.paging == nil {
			peer.spares = append(peer.spares, b.Packed[:0])
		}
	}
}

// Deliver schedules the events of another kernel's [Batch], none of which may be before earliest,
// or before a limit that Run has had. After an error the kernel runs no more.
func (k *Kernel) Deliver(earliest time.Duration, packed []byte) error {
	if k.reference {
		k.fail(errors.New("the reference kernel runs the whole model, and takes no batches"))
	}
	earliest = max(earliest, k.horizon)
	for len(packed) > 0 && k.err == nil {
		if packed = k.deliverUsual(earliest, packed); len(packed) == 0 {
			break
		}
		rest, err := k.deliverFirst(earliest, packed)
		if err != nil {
			k.fail(fmt.Errorf("bad batch of events: %w", err))
		}
		packed = rest
	}
	if k.paging != nil {
		k.makeRoom(nil, 0)
	}
	return k.err
}

// deliverUsual takes events for as long as they are legal, have no attachment, and fit their cluster's ring.
func (k *Kernel) deliverUsual(earliest time.Duration, packed []byte) (rest []byte) {
	for ; len(packed) >= simformat.BatchEventSize; packed = packed[simformat.BatchEventSize:] {
		e := (*simformat.BatchEvent)(packed)
		c, at, index := k.Cluster(e.Cluster()), e.Time(), e.Index()
		if c == nil || !c.has(index) || c.aheadUntil > 0 || at < max(earliest, c.next) || e.Attached() != 0 {
			break
		}
		slot := c.queue.slot(&k.pool, index, at)
		if slot == nil {
			break
		}
		slot.key, slot.time, slot.index = e.Key(), uint32(at), index
		slot.data = Data{e.Word(0), e.Word(1), e.Word(2), e.Word(3)}
	}
	return packed
}

func (k *Kernel) deliverFirst(earliest time.Duration, packed []byte) (rest []byte, err error) {
	if len(packed) < simformat.BatchEventSize {
		return nil, fmt.Errorf("it ends %d bytes into an event", len(packed))
	}
	var e Event
	id, rest := e.stored().ReadFromBatch(packed)
	attached := int64(e.attachment)
	c := k.Cluster(id)
	switch {
	case c == nil:
		return nil, fmt.Errorf("an event is for cluster %d, which this federate does not run", id)
	case c.handler != nil && !c.has(e.Index): // before Init, the mailbox checks instead
		return nil, c.noReceiver(&e)
	case c.aheadUntil > 0:
		return nil, fmt.Errorf("an event is for cluster %d, which the layout calls inner", id)
	case e.Time < earliest:
		return nil, fmt.Errorf("an event for %v arrived at %v", e.Time, earliest)
	case attached > int64(min(len(rest), MaxAttachment)):
		return nil, fmt.Errorf("an attachment claims %d bytes, of %d left and %d allowed", attached, len(rest), MaxAttachment)
	case attached > 0:
		e.attachment = k.pool.attachments.store(rest[:attached])
	}
	k.post(c, &e)
	return rest[attached:], nil
}
