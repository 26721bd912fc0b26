package endpoint

import (
	"cmp"
	"container/heap"
	"slices"
	"time"

	"github.com/fedsim-rti/fedsim/rti/tm"
)

// messageHeap is a heap in delivery order.
type messageHeap []queuedMessage

func deliveryOrder(a, b queuedMessage) int {
	switch {
	case a.time() != b.time():
		return cmp.Compare(a.time(), b.time())
	case a.message.GetFrom() != b.message.GetFrom():
		return cmp.Compare(a.message.GetFrom(), b.message.GetFrom())
	}
	return cmp.Compare(a.number, b.number)
}

func (l *messageHeap) earliest() time.Duration {
	if len(*l) == 0 {
		return tm.Forever
	}
	return (*l)[0].time()
}

// sortIfAllBefore reports whether every message is for a time before due, and if so puts them in delivery order.
// That costs less than sifting each, and next to nothing when one federate has sent them in time order.
func (l *messageHeap) sortIfAllBefore(due time.Duration) bool {
	if len(*l) == 0 || slices.ContainsFunc(*l, func(m queuedMessage) bool { return m.time() >= due }) {
		return false
	}
	if !slices.IsSortedFunc(*l, deliveryOrder) {
		slices.SortFunc(*l, deliveryOrder)
	}
	return true
}

// push and pop go round container/heap's own, which would allocate for each message.
func (l *messageHeap) push(x queuedMessage) {
	*l = append(*l, x)
	heap.Fix(l, len(*l)-1)
}

func (l *messageHeap) pop() queuedMessage {
	first := (*l)[0]
	heap.Pop(l)
	return first
}

func (l *messageHeap) Len() int           { return len(*l) }
func (l *messageHeap) Swap(i, j int)      { (*l)[i], (*l)[j] = (*l)[j], (*l)[i] }
func (l *messageHeap) Less(i, j int) bool { return deliveryOrder((*l)[i], (*l)[j]) < 0 }
func (l *messageHeap) Push(x any)         { *l = append(*l, x.(queuedMessage)) }

func (l *messageHeap) Pop() any {
	last := len(*l) - 1
	(*l)[last] = queuedMessage{}
	*l = (*l)[:last]
	return nil
}
