package main

import "github.com/fedsim-rti/fedsim/federate/netsim"

// srpt sends the packet whose flow has the least left, and when full drops the one whose flow has the most.
type srpt struct{ flows netsim.Table[waiting] }

// waiting keeps a flow's packets in one bucket, and so in order, while any of them waits.
type waiting struct{ bucket, packets uint64 }

func init() { netsim.RegisterDiscipline("srpt", func(struct{}) srpt { return srpt{} }) }

func (k *srpt) Enqueue(q *netsim.Queue, p *netsim.QueuedPacket) {
	for !q.Fits(p) {
		var last uint64
		for bucket := range q.Buckets() {
			last = bucket
		}
		if last <= uint64(p.Remaining()) {
			q.Drop(p)
			return
		}
		q.Drop(k.take(q, last))
	}
	flow := k.flows.At(q, uint64(p.Hash()))
	if flow.packets++; flow.packets == 1 {
		flow.bucket = uint64(p.Remaining())
	}
	q.Put(flow.bucket, p)
}

func (k *srpt) Dequeue(q *netsim.Queue) *netsim.QueuedPacket {
	for bucket := range q.Buckets() {
		p := k.take(q, bucket)
		if bucket > 0 && bucket <= 10 {
			q.Measure("short_wait_s", (q.Now() - p.Arrived()).Seconds())
		}
		return p
	}
	return nil
}

func (k *srpt) take(q *netsim.Queue, bucket uint64) *netsim.QueuedPacket {
	p := q.Take(bucket)
	flow := k.flows.At(q, uint64(p.Hash()))
	if flow.packets--; flow.packets == 0 {
		k.flows.Delete(q, uint64(p.Hash()))
	}
	return p
}
