package netsim

import (
	"iter"
	"math"
	"reflect"
	"time"
	"unsafe"

	"github.com/fedsim-rti/fedsim/federate/sim"
	"github.com/fedsim-rti/fedsim/internal/extension"
)

// QueueDiscipline decides which of a link's packets leaves next, and which are dropped or marked.
// Each direction of a link has its own, and with [Switches] so has each class that is not lossless or for control.
//
// The packets wait in the buckets of a [Queue]. Before a method returns, each packet that it was given
// or has taken must be put into a bucket, dropped, or returned. It may keep neither q nor a packet.
type QueueDiscipline interface {
	// Enqueue is called for every packet that arrives, even at an idle link.
	Enqueue(q *Queue, p *QueuedPacket)
	// Dequeue is called when the link is free and packets wait. It returns the one to send,
	// and may return nil only if it has dropped them all.
	Dequeue(q *Queue) *QueuedPacket
}

// RegisterDiscipline adds a queue discipline, which a scenario chooses by `discipline: NAME`, and a [Policy] by its Name.
//
// P is a struct of parameters, and S a struct without pointers. Every link's state starts as a copy of
// what newDiscipline returns, and starts again when the link fails. It panics if the name or a type is unfit.
func RegisterDiscipline[P, S any, D interface {
	*S
	QueueDiscipline
}](name string, newDiscipline func(P) S) {
	extension.Register(extension.Spec{
		Kind: extension.Discipline, Name: name, Methods: reflect.TypeFor[QueueDiscipline](),
		Reserved:   []string{"drop-tail", "droptail", "drop_tail", "fifo", "red", "threshold", "ecn", "codel", "fq-codel", "fq_codel", "fqcodel"},
		Parameters: reflect.TypeFor[P](), State: []reflect.Type{reflect.TypeFor[S]()}, Blamed: []any{newDiscipline},
		Code: func(parameters any) plugIn[QueueDiscipline] { return disciplineOf[S, D](newDiscipline(parameters.(P))) },
	})
}

func disciplineOf[S any, D interface {
	*S
	QueueDiscipline
}](first S) plugIn[QueueDiscipline] {
	return plugIn[QueueDiscipline]{first: imageOf(first), bind: func(state unsafe.Pointer) QueueDiscipline { return D(state) }}
}

// QueuedPacket is a packet in the hands of a [QueueDiscipline]. It has the methods of a [PacketView] too.
type QueuedPacket struct {
	waitingPacket
	inHand   bool
	accepted bool // it has been in a bucket, and so is in the link's totals
}

// Arrived is when the packet came to the queue.
func (p *QueuedPacket) Arrived() time.Duration { return p.arrived }

// Queue has the packets that wait for one link, in buckets. A bucket is first in, first out, and is
// named by any number. Only those that have packets take memory.
type Queue struct {
	codeCall
	*heldQueue
	link    uint32
	class   uint8
	passing bool // the packet has found the link idle, and so takes no room
	state   []uint64
	hand    []*QueuedPacket // the first dealt are those of this call
	dealt   int
}

// Now is the simulated time.
func (q *Queue) Now() time.Duration { return q.c.Now() }

// Random is the stream of the link's node.
func (q *Queue) Random() *sim.Stream { return q.c.Random() }

// Count adds to a total in the run's results, as [sim.Cluster.Count] does.
func (q *Queue) Count(name string, n int64) { q.c.Count(name, n) }

// Measure records a value for the run's results, as [sim.Cluster.Measure] does.
func (q *Queue) Measure(name string, value float64) { q.c.Measure(name, value) }

// Len counts the packets in all buckets.
func (q *Queue) Len() int { return int(q.packets) }

// Bytes is their size.
func (q *Queue) Bytes() int64 { return int64(q.bytes) }

// Idle reports whether the packet that has just arrived found the link free, so that Dequeue follows at once.
func (q *Queue) Idle() bool { return q.passing }

// Buckets yields each bucket that has packets, lowest first, with their bytes. The loop may put and take packets.
func (q *Queue) Buckets() iter.Seq2[uint64, int64] {
	return func(yield func(uint64, int64) bool) {
		all := &q.s.queues.buckets
		for at := all.atLeast(q.buckets, treeKey{}); at != 0; {
			number := all.nodes[at].key.number
			if !yield(number, int64(all.nodes[at].value.bytes)) || number == math.MaxUint64 {
				return
			}
			at = all.atLeast(q.buckets, treeKey{number: number + 1})
		}
	}
}

// Fits reports whether the link's limit on its queue leaves room for a packet.
func (q *Queue) Fits(p *QueuedPacket) bool {
	if !q.has(p) || !q.reserve(p) {
		return false
	}
	q.unreserve(p)
	return true
}

// Put adds a packet to the end of a bucket. If it does not fit, Put drops it and reports false.
func (q *Queue) Put(bucket uint64, p *QueuedPacket) bool {
	if !q.has(p) {
		return false
	}
	if !q.reserve(p) {
		q.Drop(p)
		return false
	}
	all := &q.s.queues
	b := all.buckets.obtain(&q.buckets, treeKey{number: bucket})
	all.waiting.insert(&b.chain, b.tail, p.waitingPacket)
	b.bytes += uint64(p.Size())
	q.countIn(p)
	p.inHand = false
	return true
}

// Take removes the first packet of a bucket. It returns nil if that is empty.
func (q *Queue) Take(bucket uint64) *QueuedPacket {
	all, key := &q.s.queues, treeKey{number: bucket}
	at := all.buckets.find(q.buckets, key)
	if at == 0 {
		return nil
	}
	b := &all.buckets.nodes[at].value
	p := q.deal(true)
	p.waitingPacket = all.waiting.cells[b.head].value
	b.bytes -= uint64(p.Size())
	if all.waiting.remove(&b.chain, 0); b.head == 0 {
		all.buckets.remove(&q.buckets, key)
	}
	q.countOut(p)
	return p
}

// Drop discards a packet. In a class that trims, a packet of RoCE or Ultra Ethernet is cut to its header instead.
func (q *Queue) Drop(p *QueuedPacket) {
	if q.has(p) {
		q.discard(p, true)
	}
}

// Mark sets ECN's congestion experienced. It reports false, and does nothing, if the packet is not ECN-capable.
func (q *Queue) Mark(p *QueuedPacket) bool {
	if !q.has(p) || !p.packet.has(flagCapable) {
		return false
	}
	q.s.mark(q.detail(), &p.packet)
	return true
}

// Table is for a field of a [QueueDiscipline] that has a T for each flow or bucket, where an array would
// take too much memory. T is a struct without pointers or tables. The zero value is empty.
type Table[T any] struct {
	_ [0]T // shows T to the check and the record of a state's layout
	_ byte // gives each table its own address, by which its entries are found
}

// At returns the entry for a key, and adds a zero one if there is none. The pointer is valid
// until the entry is deleted, or Enqueue or Dequeue returns.
func (t *Table[T]) At(q *Queue, key uint64) *T {
	all := &q.s.queues
	k := all.entries.obtain(&q.entries, q.entryKey(unsafe.Pointer(t), key))
	if k.words == 0 {
		*k = q.s.blocks.take(wordsOf(reflect.TypeFor[T]()))
	}
	return (*T)(unsafe.Pointer(&q.s.blocks.at(*k)[0]))
}

// Delete frees the entry for a key, if there is one.
func (t *Table[T]) Delete(q *Queue, key uint64) {
	if at := q.s.queues.entries.find(q.entries, q.entryKey(unsafe.Pointer(t), key)); at != 0 {
		q.deleteEntry(at)
	}
}

func (q *Queue) entryKey(table unsafe.Pointer, key uint64) treeKey {
	offset := uintptr(table) - uintptr(unsafe.Pointer(&q.state[0]))
	if offset >= uintptr(len(q.state))*wordBytes {
		panic("a Table must be a field of the discipline's own state, and not a copy: give its methods pointer receivers")
	}
	return treeKey{uint64(offset), key}
}

func (q *Queue) deleteEntry(at uint32) {
	entries := &q.s.queues.entries
	q.s.blocks.release(entries.nodes[at].value)
	entries.remove(&q.entries, entries.nodes[at].key)
}
