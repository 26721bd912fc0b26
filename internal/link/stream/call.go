package stream

import (
	"context"
	"crypto/rand"
	"math"
	"sync/atomic"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

const (
	redialPause = 50 * time.Millisecond
	// A new attempt beats waiting for TCP, which tries ever more rarely.
	shortestAttempt, longestAttempt = time.Second, 3 * time.Second
	// farewell is how long Close waits for the other end to take note.
	farewell = 500 * time.Millisecond
)

// Dialer makes a wire, on a connection of its own that lasts as long as ctx. It sets sawBytes
// whenever bytes come in.
type Dialer[Out, In any] func(ctx context.Context, sawBytes *atomic.Bool) (Wire[Out, In], error)

type caller[Out, In any] struct {
	key     []byte
	opening func() *Out
	dial    Dialer[Out, In] // the one that first worked
	mending bool
}

// NewCaller returns the end that makes the connections. It lasts as long as ctx, at the most.
// Opening makes the first frame of each. If once is set, a break is the end, and nothing is kept.
func NewCaller[Out, In any](ctx context.Context, terms Terms, once bool, opening func() *Out) *Stream[Out, In] {
	s := newStream[Out, In](ctx, terms, once)
	s.caller = &caller[Out, In]{key: []byte(rand.Text()), opening: opening}
	return s
}

// Open makes one attempt at the first wire, for as long as ctx lasts. It may be repeated until it works.
func (s *Stream[Out, In]) Open(ctx context.Context, dial Dialer[Out, In]) error {
	s.caller.dial = dial
	return s.call(ctx, new(carrier[Out, In]), false)
}

func (s *Stream[Out, In]) call(ctx context.Context, c *carrier[Out, In], resume bool) (err error) {
	life, drop := context.WithCancel(s.ctx)
	c.drop = drop
	disarm := context.AfterFunc(ctx, drop)
	s.mu.Lock()
	pulse := &pb.Pulse{Key: s.caller.key, Resume: resume, Once: s.once, TimeoutMs: milliseconds(s.terms.Timeout)}
	opening := stamp(s.caller.opening(), 0, s.received, pulse)
	s.mu.Unlock()
	var answer *In
	if c.Wire, err = s.caller.dial(life, &c.sawBytes); err == nil {
		_ = c.Send(opening) // if that fails, Recv says why
		answer, err = c.Recv()
	}
	switch first := any(answer).(frame); {
	case !disarm():
		err = status.Error(codes.Unavailable, "no answer came")
	case err == nil && first.GetPulse() == nil:
		err = ErrOldRelease
	case err == nil:
		s.attach(c, first)
		return nil
	}
	drop()
	return err
}

func milliseconds(d time.Duration) uint32 { return uint32(min(d.Milliseconds(), math.MaxUint32)) }

// mend starts to look for a new wire. A silent one is kept meanwhile: it may yet recover, and
// closing it would tell the other end that this process has died.
func (s *Stream[Out, In]) mend() {
	if s.caller == nil || s.once || s.caller.mending {
		return
	}
	s.caller.mending = true
	go func() { // ends with the stream
		for s.needsWire() {
			err := s.callAgain()
			if code := status.Code(err); code == codes.NotFound || code == codes.PermissionDenied || code == codes.Unauthenticated {
				s.End(err)
			} else if err != nil {
				select {
				case <-time.After(redialPause):
				case <-s.ctx.Done():
				}
			}
		}
	}()
}

// callAgain soon gives up an attempt that hears nothing, but not one that is only slow. The other end
// may have moved to that wire already, and would take its closing for the death of this process.
func (s *Stream[Out, In]) callAgain() error {
	c, unheard := new(carrier[Out, In]), min(max(s.terms.Timeout/4, shortestAttempt), longestAttempt)
	ctx, cancel := context.WithTimeout(s.ctx, max(s.terms.Timeout/2, unheard))
	defer cancel()
	defer time.AfterFunc(unheard, func() {
		if !c.sawBytes.Load() {
			cancel()
		}
	}).Stop()
	return s.call(ctx, c, true)
}

func (s *Stream[Out, In]) needsWire() bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.caller.mending = s.err == nil && (s.carrier == nil || s.liveness.silent >= suspectTicks)
	return s.caller.mending
}

// Close ends the caller's stream, and tells the other end not to wait for it to come back.
func (s *Stream[Out, In]) Close() {
	s.mu.Lock()
	if s.once || s.carrier == nil {
		s.end(ErrClosed)
	}
	s.once = true
	s.recall()
	s.mu.Unlock()
	defer time.AfterFunc(farewell, func() { s.End(ErrClosed) }).Stop()
	s.sending.Lock()
	s.mu.Lock()
	s.pulse(&pb.Pulse{Last: true})
	s.mu.Unlock()
	s.sending.Unlock()
	s.drain() // gRPC discards what it has not written when a stream is cancelled
}
