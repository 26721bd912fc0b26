package transport

import (
	"context"
	"fmt"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/fedsim-rti/fedsim/internal/link/stream"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// A federate may start before its daemon, and should notice it soon after.
const firstPause, longestPause = 20 * time.Millisecond, time.Second

// OpenSession waits, for as long as ctx lasts, for the daemon at an address. The session goes on
// over a new connection if one breaks, and then calls resumed, which may be nil. Leave ends it.
func (o Options) OpenSession(ctx context.Context, rti Address, resumed func()) (session FederateStream, leave func(), err error) {
	once := rti.Network == "unix" // which only breaks when a process ends
	caller := stream.NewCaller[pb.SessionRequest, pb.SessionResponse](context.Background(), o.terms(resumed), once,
		func() *pb.SessionRequest { return &pb.SessionRequest{} })
	dial := dialer[pb.SessionRequest, pb.SessionResponse](o.sessionRoute(rti))
	for pause := firstPause; ctx.Err() == nil || err == nil; pause = min(pause*3/2, longestPause) {
		attempt, cancel := context.WithTimeout(ctx, o.timeout())
		err = caller.Open(attempt, dial)
		cancel()
		if err == nil {
			return caller, caller.Close, nil
		}
		if status.Code(err) != codes.Unavailable {
			break
		}
		select {
		case <-time.After(pause):
		case <-ctx.Done():
		}
	}
	caller.End(err)
	return nil, nil, err
}

// Sessions is a daemon's side of [Options.OpenSession]. The zero value is ready.
type Sessions struct {
	acceptor stream.Acceptor[pb.SessionResponse, pb.SessionRequest]
}

// Accept takes a gRPC stream whose first request was a pulse, and returns when that stream is over.
// A new session is passed to serve, on a goroutine of its own. The context of a session that is
// lost has the cause. Only a caller whose credentials have the same scope can resume one.
func (s *Sessions) Accept(o Options, wire DaemonStream, first *pb.SessionRequest, serve func(DaemonStream)) error {
	caller := CallerOf(wire.Context())
	return s.acceptor.Accept(stream.Arrival[pb.SessionResponse, pb.SessionRequest]{
		Wire: wire, First: first, Owner: fmt.Sprintf("%q %q", caller.Federation, caller.Federates), Terms: o.terms(nil),
		Start: func(session *stream.Stream[pb.SessionResponse, pb.SessionRequest]) error {
			go func() {
				serve(session)
				session.Linger()
			}()
			return nil
		},
	})
}

// Close ends the sessions that still wait for their federates to come back.
func (s *Sessions) Close() { s.acceptor.Close() }
