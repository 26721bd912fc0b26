package topics

import (
	"cmp"
	"slices"
	"time"

	"github.com/fedsim-rti/fedsim/rti/tm"
)

// Queue is a heap by time, and then by number.
type Queue[T any] struct{ heap []timed[T] }

type timed[T any] struct {
	time   time.Duration
	number uint64
	value  T
}

func (a *timed[T]) before(b *timed[T]) bool {
	return a.time < b.time || a.time == b.time && a.number < b.number
}

// Earliest is the first time, or Forever.
func (q *Queue[T]) Earliest() time.Duration {
	if len(q.heap) == 0 {
		return tm.Forever
	}
	return q.heap[0].time
}

// Push adds a value for a time before Forever.
func (q *Queue[T]) Push(at time.Duration, number uint64, value T) {
	q.heap = append(q.heap, timed[T]{at, number, value})
	for i := len(q.heap) - 1; i > 0 && q.heap[i].before(&q.heap[(i-1)/2]); i = (i - 1) / 2 {
		q.heap[i], q.heap[(i-1)/2] = q.heap[(i-1)/2], q.heap[i]
	}
}

// Pop removes the first value.
func (q *Queue[T]) Pop() T {
	first, last := q.heap[0].value, len(q.heap)-1
	q.heap[0], q.heap[last] = q.heap[last], timed[T]{}
	q.heap = q.heap[:last]
	for i, child := 0, 1; child < last; i, child = child, 2*child+1 {
		if child+1 < last && q.heap[child+1].before(&q.heap[child]) {
			child++
		}
		if !q.heap[child].before(&q.heap[i]) {
			break
		}
		q.heap[i], q.heap[child] = q.heap[child], q.heap[i]
	}
	if cap(q.heap) > 1024 && last < cap(q.heap)/8 { // a burst must not keep its room for good
		q.heap = slices.Clone(q.heap)
	}
	return first
}

// ByNumber lists the values.
func (q *Queue[T]) ByNumber() []T {
	sorted := slices.Clone(q.heap)
	slices.SortFunc(sorted, func(a, b timed[T]) int { return cmp.Compare(a.number, b.number) })
	values := make([]T, len(sorted))
	for i := range sorted {
		values[i] = sorted[i].value
	}
	return values
}
