package rti

import (
	"context"
	"sync/atomic"

	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti/internal/hla"
	"github.com/fedsim-rti/fedsim/rti/transport"
)

// Whoever makes a grant also writes it, which spares the waking of another goroutine. That holds up
// the federation, so heavier grants, and those of a daemon with more streams, are written side by side.
const eagerWeight, eagerStreams = 64 << 10, 32

// eagerSession is a session that can be written without waiting.
type eagerSession interface {
	TrySend(*pb.SessionResponse) bool
}

// outbox holds the responses that wait to be written to one federate's stream.
type outbox struct {
	*transport.Queue[*pb.SessionResponse]
	unwritten atomic.Int64 // stays above 0 once the outbox is closed
	grants    atomic.Int64 // among those
	session   eagerSession // may be nil
	streams   *atomic.Int64
	occupant  hla.Occupant // of an HLA federate, whose session has a queue of its own
}

func (s *Server) newOutbox(stream transport.DaemonStream, join *pb.Join) *outbox {
	o := &outbox{Queue: transport.NewQueue[*pb.SessionResponse](), streams: &s.admission.streams}
	if join.GetPace() == 0 {
		o.session, _ = stream.(eagerSession)
	}
	return o
}

// Put sends a response without waiting.
func (o *outbox) Put(response *pb.SessionResponse, weight int) error {
	if o.session != nil && response.GetGrant() != nil && weight <= eagerWeight && o.streams.Load() <= eagerStreams &&
		o.unwritten.Load() == 0 && o.session.TrySend(response) {
		return nil
	}
	if o.unwritten.Add(1); response.GetGrant() != nil {
		o.grants.Add(1)
	}
	return o.Queue.Put(response, weight)
}

// AwaitRoom slows a sender down to the pace of the federate.
func (o *outbox) AwaitRoom(ctx context.Context) error {
	if o.occupant != nil {
		o.occupant.AwaitRoom(ctx)
	}
	return o.Queue.AwaitRoom(ctx)
}

// Drain passes each queued response to send, until the outbox is closed and empty or send fails.
func (o *outbox) Drain(send func(*pb.SessionResponse) error) error {
	return o.Queue.Drain(func(response *pb.SessionResponse) error {
		defer o.unwritten.Add(-1)
		if response.GetGrant() != nil {
			defer o.grants.Add(-1)
		}
		return send(response)
	})
}

// Close lets what is queued be written, and nothing after it.
func (o *outbox) Close() {
	o.unwritten.Add(1)
	o.Queue.Close()
}
