package netsim

import (
	"cmp"
	"fmt"
	"math"
	"time"
)

// CoDel holds the settings of DisciplineCoDel and DisciplineFQCoDel.
type CoDel struct {
	// Packets are dropped once all have waited for Target or longer, throughout Interval. At 0 they are 5 ms and 100 ms.
	Target, Interval time.Duration
	// ECN has it mark ECN-capable packets where it would drop them. Linux has that on for FQ-CoDel only.
	ECN bool
	// Flows is the number of buckets that FQ-CoDel hashes flows into. At 0 it is 1,024.
	Flows uint32
	// Quantum is the bytes that such a bucket may send in its turn. At 0 it is a full TCP segment with its headers.
	Quantum uint32
}

// Limits on FQ-CoDel's settings. A smaller quantum would take many rounds to send one packet.
const (
	maxCoDelFlows          = 1 << 16
	minQuantum, maxQuantum = 64, 1 << 20
)

func (k CoDel) check() error {
	switch {
	case min(k.Target, k.Interval) < 0 || max(k.Target, k.Interval) > MaxDelay:
		return fmt.Errorf("CoDel's target is %v and its interval %v: each must be 0 to %v", k.Target, k.Interval, MaxDelay)
	case k.Flows > maxCoDelFlows:
		return fmt.Errorf("FQ-CoDel has %d flows: the limit is %d", k.Flows, maxCoDelFlows)
	case k.Quantum != 0 && k.Quantum < minQuantum || k.Quantum > maxQuantum:
		return fmt.Errorf("FQ-CoDel's quantum is %d bytes: it must be 0, or %d to %d", k.Quantum, minQuantum, maxQuantum)
	}
	return nil
}

// codelRule is a CoDel with its defaults filled in.
type codelRule struct {
	target, interval time.Duration
	mtu              int32 // a backlog of no more than this is no standing queue
	ecn              bool
}

func newCoDelRule(k CoDel, mtu int) codelRule {
	return codelRule{cmp.Or(k.Target, 5*time.Millisecond), cmp.Or(k.Interval, 100*time.Millisecond), int32(mtu), k.ECN}
}

// spacing is the control law. A square root and a quotient are rounded alike on every processor.
func (r *codelRule) spacing(count uint32) time.Duration {
	return time.Duration(float64(r.interval) / math.Sqrt(float64(count)))
}

// signal marks a packet if it may, and otherwise drops it and reports false.
func (r *codelRule) signal(q *Queue, p *QueuedPacket) (marked bool) {
	if marked = r.ecn && q.Mark(p); !marked {
		q.Drop(p)
	}
	return marked
}

// codelState is that of one bucket under RFC 8289.
type codelState struct {
	firstAbove       time.Duration // when delays will have been above the target for an interval, or 0
	dropNext         time.Duration
	count, lastCount uint32
	dropping         bool
}

// take also reports whether packets have waited too long, for long enough.
func (k *codelState) take(q *Queue, bucket uint64, r *codelRule) (p *QueuedPacket, standing bool) {
	switch p = q.Take(bucket); {
	case p == nil || q.Now()-p.Arrived() < r.target || q.Bytes() <= int64(r.mtu):
		k.firstAbove = 0
	case k.firstAbove == 0:
		k.firstAbove = q.Now() + r.interval
	default:
		standing = q.Now() >= k.firstAbove
	}
	return p, standing
}

// dequeue returns nil once the bucket is empty.
func (k *codelState) dequeue(q *Queue, bucket uint64, r *codelRule) *QueuedPacket {
	p, standing := k.take(q, bucket, r)
	if standing && !k.dropping {
		if !r.signal(q, p) {
			p, _ = k.take(q, bucket, r)
		}
		k.startDropping(q.Now(), r)
		return p
	}
	for marked := false; standing && !marked && q.Now() >= k.dropNext; {
		k.count++
		if marked = r.signal(q, p); !marked {
			p, standing = k.take(q, bucket, r)
		}
		if standing {
			k.dropNext += r.spacing(k.count)
		}
	}
	k.dropping = standing
	return p
}

// rest is what dequeue does if the bucket is empty, or its packet has not waited.
func (k *codelState) rest() { k.firstAbove, k.dropping = 0, false }

// recalls reports whether the last spell of dropping could set the rate of the next.
func (k *codelState) recalls() bool { return k.count-k.lastCount > 1 }

func (k *codelState) startDropping(now time.Duration, r *codelRule) {
	if k.recalls() && now-k.dropNext < 16*r.interval {
		k.count -= k.lastCount
	} else {
		k.count = 1
	}
	k.dropping, k.lastCount, k.dropNext = true, k.count, now+r.spacing(k.count)
}

// codel is the discipline with one bucket.
type codel struct {
	rule  codelRule
	state codelState
}

func (k *codel) Enqueue(q *Queue, p *QueuedPacket) { q.Put(0, p) }

func (k *codel) Dequeue(q *Queue) *QueuedPacket { return k.state.dequeue(q, 0, &k.rule) }
