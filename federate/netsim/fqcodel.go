package netsim

import "cmp"

// fqCoDel is RFC 8290. It has an entry only for a bucket that is in a list, or has lately had drops.
type fqCoDel struct {
	rule           codelRule
	flows, quantum uint32
	fresh, old     bucketList // the RFC's new and old queues
	buckets        Table[fqBucket]
}

// bucketList is in the order of turns. Buckets are numbered from 1, and 0 stands for none.
type bucketList struct{ head, tail uint32 }

type fqBucket struct {
	codelState
	credit int32 // bytes
	next   uint32
	listed bool
}

// dropBatch is the most packets that one overflow drops.
const dropBatch = 64

func newFQCoDel(k CoDel, mtu int) fqCoDel {
	return fqCoDel{rule: newCoDelRule(k, mtu), flows: cmp.Or(k.Flows, 1024), quantum: cmp.Or(k.Quantum, uint32(max(mtu, minQuantum)))}
}

func (f *fqCoDel) bucketOf(hash uint32) uint32 { return 1 + uint32(uint64(hash)*uint64(f.flows)>>32) }

func (f *fqCoDel) Enqueue(q *Queue, p *QueuedPacket) {
	if q.Idle() { // a real link would have asked for a packet when it became free, and so have emptied the lists
		f.Dequeue(q)
	}
	number := f.bucketOf(p.Hash())
	for !q.Fits(p) {
		if !f.shed(q, uint64(number), p.Size()) {
			break
		}
	}
	if !q.Put(uint64(number), p) {
		return
	}
	if b := f.buckets.At(q, uint64(number)); !b.listed {
		b.listed, b.credit = true, int32(f.quantum)
		f.push(q, &f.fresh, number, b)
	}
}

// shed drops half of the fattest bucket from its head. It reports false if that has only the packet which is arriving.
func (f *fqCoDel) shed(q *Queue, arriving uint64, size int64) bool {
	fattest, most := arriving, size
	for number, bytes := range q.Buckets() {
		if number == arriving {
			bytes += size
		}
		if bytes > most {
			fattest, most = number, bytes
		}
	}
	dropped := int64(0)
	for range dropBatch {
		p := q.Take(fattest)
		if p == nil {
			break
		}
		dropped += p.Size()
		if q.Drop(p); dropped >= most/2 {
			break
		}
	}
	return dropped > 0
}

func (f *fqCoDel) Dequeue(q *Queue) *QueuedPacket {
	for f.fresh.head != 0 || f.old.head != 0 {
		list := &f.fresh
		if list.head == 0 {
			list = &f.old
		}
		number := list.head
		b := f.buckets.At(q, uint64(number))
		spent := b.credit <= 0
		if spent {
			b.credit += int32(f.quantum)
		} else if p := b.dequeue(q, uint64(number), &f.rule); p != nil {
			b.credit -= int32(p.Size())
			return p
		}
		// A new bucket that is empty takes a turn among the old, or a flow could stay new for ever and starve them.
		if list.head = b.next; spent || list == &f.fresh {
			f.push(q, &f.old, number, b)
		} else if b.listed = false; !b.recalls() {
			f.buckets.Delete(q, uint64(number))
		}
	}
	return nil
}

func (f *fqCoDel) push(q *Queue, list *bucketList, number uint32, b *fqBucket) {
	if list.head == 0 {
		list.head = number
	} else {
		f.buckets.At(q, uint64(list.tail)).next = number
	}
	list.tail, b.next = number, 0
}

// pass is Enqueue and Dequeue for a packet that finds the link idle, when every listed bucket is empty.
func (f *fqCoDel) pass(q *Queue, hash uint32, size int32) {
	own := f.bucketOf(hash)
	for _, number := range [2]uint32{f.fresh.head, f.old.head} {
		for number != 0 {
			b, key := f.buckets.At(q, uint64(number)), uint64(number)
			b.rest()
			switch number, b.listed = b.next, false; {
			case b.recalls():
			case key == uint64(own):
				*b = fqBucket{}
			default:
				f.buckets.Delete(q, key)
			}
		}
	}
	b := f.buckets.At(q, uint64(own))
	b.listed, b.credit, b.next = true, int32(f.quantum)-size, 0
	f.fresh, f.old = bucketList{own, own}, bucketList{}
}
