package sim

import "time"

// soonQueue is a priority queue of the events that entities send themselves within a window. Most come in order,
// as the ends of a switch's transmissions do, and those pass through a ring without being sorted.
type soonQueue struct {
	size       int
	head, tail uint8 // count the events that have left the ring, and entered it
	rest       eventHeap
	ring       [soonRing]Event
}

const soonRing = 64

func (q *soonQueue) push(e *Event) {
	q.size++
	if held := q.tail - q.head; held == 0 || held < soonRing && !e.before(&q.ring[(q.tail-1)%soonRing]) {
		q.ring[q.tail%soonRing] = *e
		q.tail++
	} else {
		q.rest.push(e)
	}
}

func (q *soonQueue) earliest() time.Duration {
	if q.size == 0 {
		return Forever
	}
	e, _ := q.first()
	return e.Time
}

// first is for a queue that is not empty.
func (q *soonQueue) first() (e *Event, inRing bool) {
	if e = &q.ring[q.head%soonRing]; len(q.rest) > 0 && (q.head == q.tail || q.rest[0].before(e)) {
		return &q.rest[0], false
	}
	return e, true
}

// pop is told where first found its event.
func (q *soonQueue) pop(inRing bool, into *Event) {
	if q.size--; inRing {
		*into = q.ring[q.head%soonRing]
		q.head++
	} else {
		q.rest.pop(into)
	}
}
