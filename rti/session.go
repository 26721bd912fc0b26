package rti

import (
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"go.uber.org/zap"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/fedsim-rti/fedsim/internal/federation/pace"
	"github.com/fedsim-rti/fedsim/internal/link/stream"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti/transport"
)

// helloTimeout is how long a new stream may take to send its Join.
const helloTimeout = 30 * time.Second

// serve takes a new stream. That is a whole session, unless it starts with a pulse.
func (s *Server) serve(stream transport.DaemonStream) error {
	first, err := greet(stream)
	switch {
	case err != nil:
		return err
	case first.GetPulse() != nil:
		// The session passes on no pulses, and has told its federate of any error.
		return s.sessions.Accept(s.transport, stream, first, func(session transport.DaemonStream) { _ = s.serve(session) })
	}
	return s.attend(stream, first)
}

// greet waits for the first request.
func greet(stream transport.DaemonStream) (*pb.SessionRequest, error) {
	var first *pb.SessionRequest
	heard := make(chan error, 1)
	go func() { // ends with the stream
		var err error
		first, err = stream.Recv()
		heard <- err
	}()
	select {
	case err := <-heard:
		if errors.Is(err, io.EOF) {
			err = status.Error(codes.Aborted, "the stream ended before its Join")
		}
		return first, err
	case <-time.After(helloTimeout):
		late := &pb.Error{Code: pb.ErrorCode_ERROR_CODE_TIMEOUT, Message: fmt.Sprintf("no Join came within %v", helloTimeout), Fatal: true}
		_ = stream.Send(&pb.SessionResponse{Response: &pb.SessionResponse_Error{Error: late}}) // the status says it too
		return nil, status.Error(codes.Aborted, late.GetMessage())
	}
}

// attend runs one session: this goroutine writes, and another reads.
func (s *Server) attend(stream transport.DaemonStream, first *pb.SessionRequest) error {
	out := s.newOutbox(stream, first.GetJoin())
	scale := first.GetJoin().GetPace()
	admitted := make(chan seat, 1)
	go s.listen(stream, first, out, admitted) // ends with the stream
	var ending error
	var clock pace.Clock
	var place seat
	err := out.Drain(func(response *pb.SessionResponse) error {
		switch r := response.GetResponse().(type) {
		case *pb.SessionResponse_Joined:
			clock, place = pace.Start(scale, time.Duration(r.Joined.GetTimeNs())), <-admitted
		case *pb.SessionResponse_Grant:
			if scale > 0 {
				return place.sendPaced(stream, &clock, response)
			}
		case *pb.SessionResponse_Error:
			if r.Error.GetFatal() {
				ending = status.Error(codes.Aborted, r.Error.GetMessage())
			}
		}
		return stream.Send(response)
	})
	if err != nil {
		return err
	}
	return ending
}

// dismiss ends a session with an error.
func dismiss(out *outbox, err *pb.Error) {
	fatal := &pb.Error{Code: err.GetCode(), Message: err.GetMessage(), Fatal: true}
	out.Shed()
	_ = out.Put(&pb.SessionResponse{Response: &pb.SessionResponse_Error{Error: fatal}}, 0) // weightless, so it fits
	out.Close()
}

func (s *Server) listen(session transport.DaemonStream, first *pb.SessionRequest, out *outbox, admitted chan<- seat) {
	m := &federate{name: first.GetJoin().GetName(), join: first.GetJoin(), out: out, gone: make(chan struct{})}
	f, refusal := s.admit(session.Context(), m)
	if refusal != nil {
		s.log.Warn("refused a federate", zap.String("reason", refusal.GetMessage()))
		dismiss(out, refusal)
		return
	}
	admitted <- seat{f, m}
	for {
		request, err := session.Recv()
		if err != nil || !f.take(session.Context(), m, request) {
			break
		}
	}
	why := stream.Loss("its connection to the daemon ended")
	errors.As(context.Cause(session.Context()), &why)
	f.locked(func() { f.disconnected(m, why) })
}

// passDetour hands on what one direct endpoint tells another of their link.
func (f *federation) passDetour(from *federate, control *pb.Control) {
	detour := control.GetDetour()
	to := f.byID[detour.GetPeer()]
	if to == nil || to.hosted() || !to.joined {
		return
	}
	detour.Peer = from.id
	f.tellControl(to, control, 0)
}

// take handles a request, and reports whether the session goes on. It waits, and so stops reading,
// while the federate's endpoint or its receivers are not ready: that is what slows a sender down.
func (f *federation) take(ctx context.Context, m *federate, request *pb.SessionRequest) bool {
	for {
		var ready chan struct{}
		filled := f.locked(func() {
			if request.GetStep() != nil && m.joined && m.endpoint != nil && !m.endpoint.Ready() {
				ready = make(chan struct{})
				m.ready = ready
				f.holdBack(m, request.GetStep())
			} else {
				f.handle(m, request)
			}
		})
		if ready == nil {
			for _, queue := range append(filled, m.out) {
				_ = queue.AwaitRoom(ctx) // if the stream is over, Recv says so
			}
			return true
		}
		select {
		case <-ready:
		case <-m.gone:
			return false
		case <-ctx.Done():
			return false
		}
	}
}
