package transport

import (
	"context"
	"fmt"
	"sync"
)

const (
	// A sender that can wait does so above this many bytes.
	queueHighWater = 8 << 20
	// Answers to other endpoints can't wait, or two endpoints could wait for each other. They are
	// few and small, so a queue that reaches this has a reader that is broken.
	queueLimit = 1 << 30
	// Take stops adding to a batch at this many bytes.
	batchTarget = 1 << 20
)

// Queue holds what waits to be written to one stream. Many goroutines may put; one takes.
type Queue[T any] struct {
	mu      sync.Mutex
	filled  sync.Cond
	drained chan struct{} // closed when the queue falls to its high-water mark; nil unless awaited
	items   []T
	weights []int
	bytes   int
	closed  bool
	taking  bool // the taker waits, so it is done with all that it took before
}

// NewQueue returns an empty queue.
func NewQueue[T any]() *Queue[T] {
	q := &Queue[T]{}
	q.filled.L = &q.mu
	return q
}

// Put adds an item of the given size without waiting. A closed queue drops it.
func (q *Queue[T]) Put(item T, weight int) error {
	q.mu.Lock()
	defer q.mu.Unlock()
	if q.closed {
		return nil
	}
	if q.bytes+weight > queueLimit {
		return fmt.Errorf("more than %d MiB wait to be sent to it", queueLimit>>20)
	}
	q.items, q.weights = append(q.items, item), append(q.weights, weight)
	q.bytes += weight
	q.filled.Signal()
	return nil
}

// idle reports whether all that was put has been taken and dealt with.
func (q *Queue[T]) idle() bool {
	q.mu.Lock()
	defer q.mu.Unlock()
	return q.taking && len(q.items) == 0 && !q.closed
}

// Weight is the size of all that waits.
func (q *Queue[T]) Weight() int {
	q.mu.Lock()
	defer q.mu.Unlock()
	return q.bytes
}

// Shed drops all that waits, if that is so much that the stream's reader may never get through it.
func (q *Queue[T]) Shed() {
	q.mu.Lock()
	defer q.mu.Unlock()
	if q.bytes > queueHighWater {
		q.items, q.weights, q.bytes = nil, nil, 0
		q.release()
	}
}

// AwaitRoom slows a sender down to the pace of the stream.
func (q *Queue[T]) AwaitRoom(ctx context.Context) error {
	q.mu.Lock()
	if q.closed || q.bytes <= queueHighWater {
		q.mu.Unlock()
		return nil
	}
	if q.drained == nil {
		q.drained = make(chan struct{})
	}
	drained := q.drained
	q.mu.Unlock()
	select {
	case <-drained:
		return nil
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}

// Take waits for items and returns the oldest. It returns none once the queue is closed and empty.
func (q *Queue[T]) Take() []T {
	q.mu.Lock()
	defer q.mu.Unlock()
	for len(q.items) == 0 && !q.closed {
		q.taking = true
		q.filled.Wait()
	}
	q.taking = false
	n, bytes := 0, 0
	for ; n < len(q.items) && bytes < batchTarget; n++ {
		bytes += q.weights[n]
	}
	taken := append([]T(nil), q.items[:n]...)
	clear(q.items[:n])
	if n == len(q.items) {
		q.items, q.weights = q.items[:0], q.weights[:0]
	} else {
		q.items, q.weights = q.items[n:], q.weights[n:]
	}
	if q.bytes -= bytes; q.bytes <= queueHighWater {
		q.release()
	}
	return taken
}

// Drain passes each item to send until the queue is closed and empty, or send fails.
func (q *Queue[T]) Drain(send func(T) error) error {
	defer q.Close()
	for items := q.Take(); len(items) > 0; items = q.Take() {
		for _, item := range items {
			if err := send(item); err != nil {
				return err
			}
		}
	}
	return nil
}

// Close lets the taker finish what is queued, and stops senders from waiting.
func (q *Queue[T]) Close() {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.closed = true
	q.filled.Signal()
	q.release()
}

func (q *Queue[T]) release() {
	if q.drained != nil {
		close(q.drained)
		q.drained = nil
	}
}
