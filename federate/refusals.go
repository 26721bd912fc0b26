package federate

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"

	"go.uber.org/zap"

	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// sendLedger sees to it that a message which Send has accepted is delivered or reported.
//
// The endpoint refuses a step whole, for reasons that Send can't always know. A hosted federate does
// not wait for the verdict on a flush, and a refusal does not say which request it is for. So while
// flushes are unconfirmed, it makes no other request that could be refused.
type sendLedger struct {
	inDoubt atomic.Int64 // messages that might not arrive, if the federate were closed now
	closed  atomic.Bool

	flushed   atomic.Int64 // messages in the flushes that are unconfirmed
	refusable atomic.Bool  // the call that waits may be refused itself
	refused   atomic.Bool  // there is something to report

	mu      sync.Mutex
	first   *pb.Error // of the flushes that were refused, and have not been reported
	flushes int
	atMost  int64 // messages in those
}

// ask comes before a request that has an answer.
func (l *sendLedger) ask(refusable bool) { l.refusable.Store(refusable) }

// takeRefusal gives a refusal to the request that it is for.
func (f *Federate) takeRefusal(response *pb.SessionResponse) {
	l, refusal := &f.ledger, response.GetError()
	switch flushed := l.flushed.Load(); {
	case flushed == 0:
		l.refusable.Store(false)
		f.reply(response)
	case l.refusable.Load():
		f.giveUp(pb.Errorf(refusal.GetCode(), "%s (two goroutines had messages on their way, so it can't tell which are lost)", refusal.GetMessage()))
	default:
		l.mu.Lock()
		defer l.mu.Unlock()
		if l.first == nil {
			l.first = refusal
		}
		l.flushes, l.atMost = l.flushes+1, flushed
		l.refused.Store(true)
	}
}

// report returns the refusals of flushes that have come since it was last called.
func (l *sendLedger) report() error {
	if !l.refused.Load() {
		return nil
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	err := pb.Errorf(l.first.GetCode(), "%s (steps refused whole: %d, with at most %d messages in all)",
		l.first.GetMessage(), l.flushes, l.atMost)
	l.first, l.flushes = nil, 0
	l.refused.Store(false)
	return err
}

// confirm waits for the verdict on all flushes so far.
func (f *Federate) confirm(ctx context.Context) error {
	if f.ledger.flushed.Load() == 0 {
		return nil
	}
	if err := f.offer(ctx, nil); err != nil {
		return err
	}
	f.ledger.flushed.Store(0)
	f.ledger.inDoubt.Store(int64(len(f.unsent)))
	return f.ledger.report()
}

// offer sends messages as a step, and waits for the verdict.
func (f *Federate) offer(ctx context.Context, sends []*pb.Message) error {
	parts := stepParts{sends: sends}
	for _, m := range sends {
		parts.weight += m.Weight()
	}
	if f.direct != nil {
		return f.submit(ctx, &parts)
	}
	parts.advance = poll()
	grant, err := f.exchange(ctx, parts)
	if err == nil {
		f.held = grant.GetMessages()
	}
	return err
}

// refusal returns nil unless an error is the refusal of one request.
func (f *Federate) refusal(err error) *pb.Error {
	if refusal, ok := errors.AsType[*pb.Error](err); ok && f.Err() == nil {
		return refusal
	}
	return nil
}

// salvage sends those messages of a refused step that the endpoint will take, in their order. A
// refused step changes nothing, so halving it finds the others.
func (f *Federate) salvage(ctx context.Context, sends []*pb.Message) error {
	var first *pb.Error
	refused := 0
	for rest, n := sends, len(sends); len(rest) > 0; n = min(n, len(rest)) {
		err := f.offer(ctx, rest[:n:n])
		switch refusal := f.refusal(err); {
		case err == nil:
			rest, n = rest[n:], 2*n
		case refusal == nil:
			return err
		case n > 1:
			n /= 2
		default:
			if rest, refused = rest[1:], refused+1; first == nil {
				first = refusal
			}
		}
	}
	switch {
	case first == nil:
		return nil
	case len(sends) == 1:
		return first
	}
	return pb.Errorf(first.GetCode(), "%s (%d of the %d messages that it had queued were refused, and the others are sent)",
		first.GetMessage(), refused, len(sends))
}

// closeLedger returns why a federate that is being closed has ended, and warns if that may lose messages.
func (f *Federate) closeLedger() error {
	f.ledger.closed.Store(true) // first, so that a Send is either counted or refused
	n := f.ledger.inDoubt.Load()
	if n == 0 || f.Err() != nil {
		return ErrClosed
	}
	f.config.Logger.Warn("closed without resigning, so its last messages may not arrive", zap.Int64("at most", n))
	return fmt.Errorf("%w without resigning, so up to %d of its messages may not arrive", ErrClosed, n)
}
