package virtual

import (
	"container/heap"
	"time"

	"github.com/fedsim-rti/fedsim/rti/endpoint"
)

// event is an action, an envelope's arrival, or else the end of a federate's computing.
type event struct {
	do        action
	processor int
	move      int // which of the processor's
	arrival   bool
	envelope  endpoint.Envelope
	cost      time.Duration
}

// eventQueue orders events by time, and equal times as they were added.
// The heap holds only small keys, since a million events may wait at once.
type eventQueue struct {
	keys  keys
	slots []event
	free  []int
	added uint64
}

type key struct {
	at    time.Duration
	order uint64
	slot  int
}

func (a *eventQueue) len() int { return len(a.keys) }

func (a *eventQueue) push(at time.Duration, h event) {
	slot := len(a.slots)
	if last := len(a.free) - 1; last >= 0 {
		slot, a.free = a.free[last], a.free[:last]
		a.slots[slot] = h
	} else {
		a.slots = append(a.slots, h)
	}
	a.added++
	a.keys = append(a.keys, key{at, a.added, slot})
	heap.Fix(&a.keys, len(a.keys)-1)
}

func (a *eventQueue) pop() (time.Duration, event) {
	first := a.keys[0]
	heap.Pop(&a.keys)
	h := a.slots[first.slot]
	a.slots[first.slot] = event{}
	a.free = append(a.free, first.slot)
	return first.at, h
}

type keys []key

func (k *keys) Len() int      { return len(*k) }
func (k *keys) Swap(i, j int) { (*k)[i], (*k)[j] = (*k)[j], (*k)[i] }
func (k *keys) Push(x any)    { *k = append(*k, x.(key)) }

func (k *keys) Less(i, j int) bool {
	a, b := &(*k)[i], &(*k)[j]
	return a.at < b.at || a.at == b.at && a.order < b.order
}

// Pop returns nothing, which saves an allocation: the caller has read the first key already.
func (k *keys) Pop() any {
	*k = (*k)[:len(*k)-1]
	return nil
}
