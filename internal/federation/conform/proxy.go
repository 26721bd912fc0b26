package conform

import (
	"context"
	"errors"
	"io"
	"sync"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti/transport"
)

// mostSessions bounds what a client that reconnects without end can make a run remember.
const mostSessions = 2 * pb.MaxFederates

var errVanished = status.Error(codes.Unavailable, "fedsim conform plays a daemon that has been lost")

func (r *run) Status(ctx context.Context, request *pb.StatusRequest) (*pb.StatusResponse, error) {
	return r.daemon.Status(ctx, request)
}

func (r *run) CreateFederation(ctx context.Context, request *pb.CreateFederationRequest) (*pb.CreateFederationResponse, error) {
	return r.daemon.CreateFederation(ctx, request)
}

func (r *run) DestroyFederation(ctx context.Context, request *pb.DestroyFederationRequest) (*pb.DestroyFederationResponse, error) {
	return r.daemon.DestroyFederation(ctx, request)
}

// Session takes a stream as the daemon does. The proxy deals with pulses itself, and shows the daemon a plain session.
func (r *run) Session(stream pb.RTIService_SessionServer) error {
	var full bool
	r.update(func() { r.calls, full = r.calls+1, len(r.sessions)+len(r.framings) >= mostSessions })
	defer r.update(func() { r.calls-- })
	first, err := stream.Recv()
	switch {
	case err != nil:
		return status.Error(codes.Aborted, "the stream ended before its Join")
	case full:
		return status.Errorf(codes.ResourceExhausted, "fedsim conform follows at most %d sessions", mostSessions)
	case r.vanished.isSet() && first.GetPulse().GetResume():
		return status.Error(codes.NotFound, "fedsim conform plays a daemon that has been restarted")
	case r.vanished.isSet():
		return errVanished
	case first.GetPulse() == nil:
		return r.relay(stream, first, nil)
	}
	w := r.newWire(stream, first)
	defer w.drop()
	defer context.AfterFunc(r.vanished, w.drop)()
	return r.resumable.Accept(transport.Options{}, w, first, func(client transport.DaemonStream) {
		if first, err := client.Recv(); err == nil {
			_ = r.relay(client, first, w.framing) // the client has been told of any error
		}
	})
}

// session is one federate's session on its way through the proxy.
type session struct {
	*run
	client  transport.DaemonStream
	framing *framing // nil without pulses
	monitor *monitor
	hooks   hooks
	over    latch
	sending sync.Mutex
}

func (s *session) running() bool { return !s.over.isSet() }

func (r *run) relay(client transport.DaemonStream, first *pb.SessionRequest, framing *framing) error {
	s := &session{run: r, client: client, framing: framing, over: newLatch()}
	s.monitor = newMonitor(&r.findings, first.GetJoin(), r.learnt != nil)
	s.hooks = r.fault.hooks(s)
	defer r.update(s.over.set)
	r.admit(s)
	ctx, cancel := context.WithCancel(r.ctx)
	defer cancel()
	daemon, err := r.daemon.Session(ctx)
	if err != nil {
		return err
	}
	go s.forward(daemon, first, cancel) // ends with the client's stream
	for {
		response, err := daemon.Recv()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err == nil && s.hooks.response != nil {
			err = s.hooks.response(response)
		} else if err == nil {
			err = s.send(response)
		}
		if err != nil {
			return err
		}
	}
}

// forward passes the client's requests on.
func (s *session) forward(daemon pb.RTIService_SessionClient, request *pb.SessionRequest, hangUp func()) {
	var err error
	for ; err == nil; request, err = s.client.Recv() {
		alone := s.monitor.request(request)
		if s.hooks.request == nil || s.hooks.request(request, alone) {
			request.Number, request.Received = 0, 0
			_ = daemon.Send(request) // if that fails, Recv says why
		}
	}
	if errors.Is(err, io.EOF) {
		_ = daemon.CloseSend()
		<-s.client.Context().Done()
	}
	hangUp()
}

func (s *session) send(response *pb.SessionResponse) error {
	s.sending.Lock()
	defer s.sending.Unlock()
	if err := s.client.Context().Err(); err != nil {
		return err
	}
	s.monitor.response(response)
	return s.client.Send(response)
}

// pause lets some time pass, unless the client hangs up or an event comes first. It reports whether all of it passed.
func (s *session) pause(d time.Duration, event <-chan struct{}) bool {
	for ; d > 0; d -= tick {
		select {
		case <-time.After(min(d, tick)):
		case <-event:
			return false
		case <-s.client.Context().Done():
			return false
		}
	}
	return true
}
