package stream

import (
	"errors"
	"time"
)

// lapseEvery is how often a stream that has been lent is checked for still being polled.
const lapseEvery = 10 * time.Millisecond

// ErrInterrupted is what the Recv of an eager wire returns after its Interrupt.
var ErrInterrupted = errors.New("the wait for a message was interrupted")

// eagerWire is a wire that a goroutine can write and read without ever being parked.
type eagerWire[Out any] interface {
	TrySend(*Out) bool
	// Poll reports whether Recv would return at once. Buffered does so without asking the kernel, if it can.
	Poll(patience time.Duration) bool
	Buffered() bool
	Interrupt()
}

// TrySend is Send if that need not wait. Otherwise it returns false, and has not taken the message.
func (s *Stream[Out, In]) TrySend(message *Out) bool {
	if !s.sending.TryLock() {
		return false
	}
	defer s.sending.Unlock()
	s.mu.Lock()
	defer s.mu.Unlock()
	c := s.carrier
	if c == nil || c.failed || c.eager == nil {
		return false
	}
	if _, behind := s.backlog.from(c.next); behind != nil {
		return false
	}
	number := s.backlog.add(message)
	if !c.eager.TrySend(stamp(message, number, s.received, nil)) {
		s.backlog.withdraw()
		return false
	}
	c.next, s.liveness.spoke = number+1, true
	if s.written(number, message) {
		s.ask()
	}
	return true
}

// loan is how the goroutine that waits in Recv lets another read in its place.
type loan[In any] struct {
	wanted, lent bool
	polling      bool // at this moment, so Recv stands by even if the loan is over
	polled       bool // since the last check
	returned     *In  // a message that the borrower has left to Recv
}

// Poll reads in place of the goroutine that waits in Recv, for one that waits on what comes: being
// woken by another costs more than a small message does. It passes take what has come, or comes within
// patience, and keeps its thread meanwhile. A message that take refuses is left to Recv.
//
// It reports whether it had the stream. If not it has asked for it, and Recv's goroutine needs a
// turn. That one reads again after [Stream.Recall], or 10 to 20 ms after the last Poll.
func (s *Stream[Out, In]) Poll(patience time.Duration, take func(*In) bool) (lent bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	c, loan := s.carrier, &s.loan
	switch {
	case c == nil || c.eager == nil:
		s.recall()
		return false
	case !loan.lent:
		loan.wanted = true
		c.eager.Interrupt()
		return false
	}
	loan.polling, loan.polled = true, true
	s.mu.Unlock()
	for ready := c.eager.Poll(patience); ready; ready = c.eager.Buffered() {
		frame, err := c.Recv()
		s.mu.Lock()
		message := s.receive(c, frame, err)
		s.mu.Unlock()
		if err != nil || message != nil && !take(message) {
			s.mu.Lock()
			loan.returned, loan.lent = message, false
			s.mu.Unlock()
			break
		}
	}
	s.mu.Lock()
	if loan.polling = false; !loan.lent || s.err != nil {
		s.changed.Broadcast()
	}
	return true
}

// Recall has Recv read the stream again.
func (s *Stream[Out, In]) Recall() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.recall()
}

func (s *Stream[Out, In]) recall() {
	if s.loan.wanted = false; s.loan.lent {
		s.loan.lent = false
		s.changed.Broadcast()
	}
}

// lend returns when the loan is over, with any message that was left for Recv.
func (s *Stream[Out, In]) lend() (returned *In) {
	loan, over := &s.loan, false
	loan.wanted, loan.lent, loan.polled = false, true, true
	var lapse *time.Timer
	lapse = time.AfterFunc(lapseEvery, func() {
		s.mu.Lock()
		defer s.mu.Unlock()
		switch {
		case over:
		case loan.polled:
			loan.polled = false
			lapse.Reset(lapseEvery)
		default:
			s.recall()
		}
	})
	s.liveness.listening = true
	for loan.lent && s.err == nil || loan.polling {
		s.changed.Wait()
	}
	lapse.Stop()
	returned, over = loan.returned, true
	loan.returned, loan.lent, s.liveness.listening = nil, false, false
	return returned
}
