package stream

import "slices"

const (
	// askEvery is how many bytes are kept between requests for an acknowledgement.
	askEvery = 1 << 20
	// grpcPrefix is what gRPC puts before each message, and counts against its window.
	grpcPrefix = 5
)

// backlog holds the messages that the other end may not have.
//
// Its limit never makes a sender wait. That could deadlock, since an end that applies back-pressure
// reads no acknowledgements. Instead, gRPC lets a sender get only a window ahead of what has been
// read, so a message with two windows written after it has arrived, and is forgotten.
type backlog[T any] struct {
	window    int
	forgotten uint64 // the number before the first entry's
	entries   []entry[T]
	bytes     int
	unasked   int // bytes written since the last acknowledgement, or request for one
}

type entry[T any] struct {
	message *T
	size    int // 0 until it has been written
}

func (b *backlog[T]) add(message *T) (number uint64) {
	b.entries = append(b.entries, entry[T]{message: message})
	return b.forgotten + uint64(len(b.entries))
}

// withdraw undoes an add.
func (b *backlog[T]) withdraw() {
	b.entries = slices.Delete(b.entries, len(b.entries)-1, len(b.entries))
}

// from returns the first message with at least this number, or nil.
func (b *backlog[T]) from(number uint64) (uint64, *T) {
	number = max(number, b.forgotten+1)
	if i := number - b.forgotten - 1; i < uint64(len(b.entries)) {
		return number, b.entries[i].message
	}
	return 0, nil
}

// written notes a message's size, and reports whether to ask for an acknowledgement.
func (b *backlog[T]) written(number uint64, size int) (ask bool) {
	if number <= b.forgotten || b.entries[number-b.forgotten-1].size > 0 {
		return false
	}
	size += grpcPrefix
	b.entries[number-b.forgotten-1].size = size
	b.bytes += size
	// The newest does not count, as gRPC may have only queued it.
	for b.bytes-b.entries[0].size-size > 2*b.window {
		b.forget(1)
	}
	if b.unasked += size; b.unasked < askEvery {
		return false
	}
	b.unasked = 0
	return true
}

func (b *backlog[T]) acknowledge(received uint64) {
	if received > b.forgotten {
		b.forget(int(min(received-b.forgotten, uint64(len(b.entries)))))
		b.unasked = min(b.unasked, b.bytes)
	}
}

func (b *backlog[T]) forget(n int) {
	for _, e := range b.entries[:n] {
		b.bytes -= e.size
	}
	clear(b.entries[:n])
	b.forgotten += uint64(n)
	if n == len(b.entries) {
		b.entries = b.entries[:0] // keeps its room, so that taking turns allocates nothing
	} else {
		b.entries = b.entries[n:]
	}
}

func (b *backlog[T]) after(received uint64) ([]*T, error) {
	if received < b.forgotten {
		return nil, errGap
	}
	b.acknowledge(received)
	messages := make([]*T, len(b.entries))
	for i, e := range b.entries {
		messages[i] = e.message
	}
	b.forget(len(b.entries))
	return messages, nil
}
