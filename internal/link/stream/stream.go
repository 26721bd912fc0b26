// Package stream makes a stream of messages that outlives the gRPC streams that carry it: none is
// lost, repeated or reordered. Sessions and links both use it. Pulse in link.proto is its protocol.
package stream

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/fedsim-rti/fedsim/internal/federation/wire"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// ErrClosed ends a stream that one of its ends has left on purpose.
var ErrClosed = errors.New("its connection was closed")

// Loss is why the other end was given up.
type Loss string

func (l Loss) Error() string { return string(l) }

const errGap = Loss("its connection broke with more under way than can be sent again")

// Wire is one gRPC stream. Out and In are the two frames of a session or of a link.
type Wire[Out, In any] interface {
	Send(*Out) error
	Recv() (*In, error)
	Context() context.Context
}

// Terms is how one end behaves.
type Terms struct {
	Timeout time.Duration // for which the other end may be silent
	Window  int           // gRPC's flow-control window, at both ends
	Resumed func()        // is told of each new wire but the first; may be nil
}

// carrier is a wire while it carries a stream.
type carrier[Out, In any] struct {
	Wire[Out, In]
	eager    eagerWire[Out] // the same wire, or nil
	drop     func()         // ends the wire, and so any Send or Recv on it; does not wait
	sawBytes atomic.Bool    // bytes have come, if only part of a message
	next     uint64         // the number to send on it next
	failed   bool           // a Send has; Recv will say why
}

// turn is a lock that is held across waits, which a sync.Mutex would hide from tests in virtual time.
type turn chan struct{}

func (t turn) Lock()   { t <- struct{}{} }
func (t turn) Unlock() { <-t }

func (t turn) TryLock() bool {
	select {
	case t <- struct{}{}:
		return true
	default:
		return false
	}
}

// Stream is one end. It has no goroutine of its own while all is well: Send and Recv use the wire
// themselves, and a timer does the rest.
type Stream[Out, In any] struct {
	terms  Terms
	ctx    context.Context
	cancel context.CancelCauseFunc
	caller *caller[Out, In] // nil at the end that accepts

	sending, reading turn // held while using a wire, and taken before mu

	mu       sync.Mutex
	changed  sync.Cond
	err      error
	once     bool              // a break is the end
	carrier  *carrier[Out, In] // nil from a break until it is mended
	backlog  backlog[Out]
	received uint64
	liveness liveness
	loan     loan[In]
}

func newStream[Out, In any](ctx context.Context, terms Terms, once bool) *Stream[Out, In] {
	s := &Stream[Out, In]{terms: terms, once: once, sending: make(turn, 1), reading: make(turn, 1), backlog: backlog[Out]{window: terms.Window}}
	s.ctx, s.cancel = context.WithCancelCause(ctx)
	s.changed.L = &s.mu
	context.AfterFunc(s.ctx, func() { s.End(context.Cause(s.ctx)) })
	return s
}

// Context ends with the stream, and for the same cause.
func (s *Stream[Out, In]) Context() context.Context { return s.ctx }

// End ends the stream at once, without a word to the other end.
func (s *Stream[Out, In]) End(cause error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.end(cause)
}

func (s *Stream[Out, In]) end(cause error) {
	if s.err != nil {
		return
	}
	s.err = cause
	s.cancel(cause)
	s.detach()
	s.liveness.stop()
	s.changed.Broadcast()
}

func (s *Stream[Out, In]) detach() {
	if s.carrier != nil {
		s.carrier.drop()
		s.carrier = nil
	}
}

// attach moves the stream to a new wire, on which the other end's first frame has come.
func (s *Stream[Out, In]) attach(c *carrier[Out, In], first frame) {
	s.mu.Lock()
	if s.err != nil {
		s.mu.Unlock()
		c.drop()
		return
	}
	resumed := s.liveness.ticker != nil
	s.detach()
	s.carrier = c
	c.eager, _ = c.Wire.(eagerWire[Out])
	s.backlog.acknowledge(first.GetReceived())
	s.startWatching(time.Duration(first.GetPulse().GetTimeoutMs()) * time.Millisecond)
	s.changed.Broadcast()
	s.mu.Unlock()
	if !resumed {
		return
	}
	go func() { // ends with the wire
		s.sending.Lock()
		defer s.sending.Unlock()
		s.flush()
	}()
	if s.terms.Resumed != nil {
		s.terms.Resumed()
	}
}

// Send takes a message over, and waits while there is no wire or no room on it. It returns an error
// only if the stream had ended, and has then not taken the message.
func (s *Stream[Out, In]) Send(message *Out) error {
	s.sending.Lock()
	defer s.sending.Unlock()
	s.mu.Lock()
	for s.err == nil && (s.carrier == nil || s.carrier.failed) {
		s.changed.Wait()
	}
	err := s.err
	if err == nil {
		s.backlog.add(message)
	}
	s.mu.Unlock()
	s.flush()
	return err
}

// flush writes what the wire has not carried yet.
func (s *Stream[Out, In]) flush() {
	s.mu.Lock()
	defer s.mu.Unlock()
	for c := s.carrier; c != nil && !c.failed; c = s.carrier {
		number, message := s.backlog.from(c.next)
		if message == nil {
			return
		}
		c.next, s.liveness.spoke = number+1, true
		stamp(message, number, s.received, nil)
		s.mu.Unlock()
		err := c.Send(message)
		s.mu.Lock()
		if err != nil {
			c.failed = true
		} else if s.written(number, message) {
			s.pulse(&pb.Pulse{Ask: true})
		}
	}
}

// written notes that a message is on the wire, and reports whether to ask for an acknowledgement.
func (s *Stream[Out, In]) written(number uint64, message *Out) (ask bool) {
	if s.once {
		s.backlog.acknowledge(number)
		return false
	}
	return s.backlog.written(number, wire.Size(any(message).(proto.Message)))
}

// pulse writes a frame that is no message. Its caller holds both sending and mu.
func (s *Stream[Out, In]) pulse(pulse *pb.Pulse) {
	c := s.carrier
	if c == nil || c.failed {
		return
	}
	frame := stamp(new(Out), 0, s.received, pulse)
	s.liveness.spoke = true
	s.mu.Unlock()
	err := c.Send(frame)
	s.mu.Lock()
	c.failed = err != nil
}

// Recv returns the next message, or why the stream has ended.
func (s *Stream[Out, In]) Recv() (*In, error) {
	s.reading.Lock()
	defer s.reading.Unlock()
	s.mu.Lock()
	defer s.mu.Unlock()
	for s.err == nil {
		var message *In
		switch c := s.carrier; {
		case c == nil:
			s.changed.Wait()
		case s.loan.wanted:
			message = s.lend()
		default:
			s.liveness.listening = true
			s.mu.Unlock()
			frame, err := c.Recv()
			s.mu.Lock()
			s.liveness.listening = false
			message = s.receive(c, frame, err)
		}
		if message != nil {
			return message, nil
		}
	}
	return nil, s.err
}

// receive takes what a wire's Recv has returned, and returns it if it is the next message.
func (s *Stream[Out, In]) receive(c *carrier[Out, In], message *In, err error) *In {
	switch {
	case err == nil && s.err == nil && s.take(any(message).(frame)):
		return message
	case err != nil && !errors.Is(err, ErrInterrupted):
		s.broke(c, err)
	}
	return nil
}

// take reports whether a frame is the next message.
func (s *Stream[Out, In]) take(f frame) bool {
	s.liveness.heard = true
	s.backlog.acknowledge(f.GetReceived())
	switch number, pulse := f.GetNumber(), f.GetPulse(); {
	case pulse.GetLast():
		s.end(ErrClosed)
	case pulse.GetAsk():
		s.beat()
	case pulse != nil:
	case number == s.received+1 || number == 0: // one that did not parse has lost its number
		s.received++
		return true
	case number > s.received:
		s.end(errGap)
	}
	return false
}

// drain discards messages until the stream ends.
func (s *Stream[Out, In]) drain() {
	for {
		if _, err := s.Recv(); err != nil {
			return
		}
	}
}

// Received is how many messages Recv has returned. With [Stream.After], it lets the two ends of a
// stream that has ended go on by other means.
func (s *Stream[Out, In]) Received() uint64 {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.received
}

// After gives up the messages that Send took after so many.
func (s *Stream[Out, In]) After(received uint64) ([]*Out, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.backlog.after(received)
}
