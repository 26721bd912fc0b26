package transport

import (
	"context"
	"crypto/subtle"
	"fmt"
	"net"
	"time"

	"go.uber.org/zap"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/fedsim-rti/fedsim/internal/link/bidi"
	"github.com/fedsim-rti/fedsim/internal/link/socket"
	"github.com/fedsim-rti/fedsim/internal/link/stream"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

const (
	// reachTimeout is how long a peer's address has to accept a connection. It allows for one lost SYN.
	reachTimeout = 2 * time.Second
	// callAttempts gets a link past a connection that breaks while it is being set up.
	callAttempts = 3
)

var errNoSuchLink = status.Error(codes.PermissionDenied, "this federate expects no such link")

// connect returns a line to the peer, or why there is none. The end with the higher id calls. If it
// can't, the other tries: one of them may be behind a firewall, or listen only on loopback.
func (m *Mesh) connect(l *link, hello *pb.LinkHello) (line, error) {
	if hello.GetFrom() < hello.GetTo() {
		select {
		case offered := <-l.offers:
			context.AfterFunc(l.callBack, func() { offered.End(errPeerGaveUp) }) // the caller never heard the answer
			return offered, nil
		case <-l.callBack.Done():
			return m.call(l, hello)
		case <-l.detour.Done():
			return nil, errPeerGaveUp
		}
	}
	called, err := m.call(l, hello)
	if err == nil || m.relay == nil || l.detour.Err() != nil {
		return called, err
	}
	m.relay.Tell(&pb.Detour{Peer: l.member.GetId(), CallBack: true})
	select {
	case offered := <-l.offers:
		return offered, nil
	case <-l.detour.Done():
		return nil, err
	}
}

// call tries the peer's Unix socket if it is on this host, and then its address.
func (m *Mesh) call(l *link, hello *pb.LinkHello) (line, error) {
	segment := m.offer(l)
	if segment != nil {
		hello.SharedMemory = segment.Offer()
	}
	caller := stream.NewCaller[pb.LinkRequest, pb.LinkResponse](l.ctx, m.terms(l), false,
		func() *pb.LinkRequest { return &pb.LinkRequest{Hello: hello} })
	places := []string{l.member.GetAddress()}
	if local := l.member.GetLocalAddress(); onThisHost(local) {
		places = []string{local, l.member.GetAddress()}
	}
	var err error
	for _, place := range places {
		if err = m.open(l, caller, place); err == nil {
			m.log.Debug("linked", zap.String("peer", l.member.GetName()), zap.String("address", place))
			frame := func(e []*pb.Envelope) *pb.LinkRequest { return &pb.LinkRequest{Envelopes: e} }
			return grpcLine[pb.LinkRequest, pb.LinkResponse]{caller, frame, m.settle(l, segment, true)}, nil
		}
	}
	m.settle(l, segment, false)
	caller.End(err)
	return nil, fmt.Errorf("can't reach it at %q: %s", l.member.GetAddress(), status.Convert(err).Message())
}

// open gives an address that accepts the connection longer than one that drops it, as a peer may be
// busy with hundreds of handshakes.
func (m *Mesh) open(l *link, caller *stream.Stream[pb.LinkRequest, pb.LinkResponse], place string) error {
	address, err := ParseAddress(place)
	if err != nil {
		return err
	}
	patience := max(m.options.timeout()/3, reachTimeout)
	if address.Network == "unix" {
		patience = m.options.timeout()
	}
	ctx, cancel := context.WithTimeout(l.detour, patience)
	defer cancel()
	dial := dialer[pb.LinkRequest, pb.LinkResponse](route{
		method: pb.LinkService_Link_FullMethodName, security: m.key.calling(l.member),
		connect: func(ctx context.Context) (net.Conn, error) { return reach(ctx, address) },
	})
	began := time.Now()
	for range callAttempts {
		if err = caller.Open(ctx, dial); status.Code(err) != codes.Unavailable || time.Since(began) >= reachTimeout {
			break
		}
	}
	return err
}

func reach(ctx context.Context, address Address) (net.Conn, error) {
	if address.Network != "unix" {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, reachTimeout)
		defer cancel()
	}
	conn, err := address.connect(ctx, "")
	return socket.Poll(conn), err
}

// polledListener accepts connections that a federate can poll.
type polledListener struct{ net.Listener }

func (l polledListener) Accept() (net.Conn, error) {
	conn, err := l.Listener.Accept()
	return socket.Poll(conn), err
}

func (m *Mesh) terms(l *link) stream.Terms {
	return m.options.terms(func() { m.log.Info("resumed a link", zap.String("peer", l.member.GetName())) })
}

// accept checks every call alike, whether it starts a link or resumes one.
func (m *Mesh) accept(call *bidi.Call) error {
	wire := bidi.Typed[pb.LinkResponse, pb.LinkRequest]{Call: call}
	first, err := wire.Recv()
	if err != nil {
		return err
	}
	call.Watch()
	l := m.expected(wire.Context(), first.GetHello())
	if l == nil || !m.key.isCaller(wire.Context(), l.member) {
		return errNoSuchLink
	}
	return m.accepted.Accept(stream.Arrival[pb.LinkResponse, pb.LinkRequest]{
		Wire: wire, First: first, Owner: fmt.Sprint(l.member.GetId()), Terms: m.terms(l),
		Start: func(s *stream.Stream[pb.LinkResponse, pb.LinkRequest]) error {
			frame := func(e []*pb.Envelope) *pb.LinkResponse { return &pb.LinkResponse{Envelopes: e} }
			segment := m.take(l, first.GetHello().GetSharedMemory())
			select {
			case l.offers <- grpcLine[pb.LinkResponse, pb.LinkRequest]{s, frame, segment}:
				return nil
			case <-l.settled:
			case <-wire.Context().Done():
			}
			if segment != nil {
				segment.Close()
			}
			return errNoSuchLink
		},
	})
}

// expected returns the link that a hello is for. The caller may have been given the roster first.
func (m *Mesh) expected(ctx context.Context, hello *pb.LinkHello) *link {
	timeout := time.NewTimer(m.options.timeout())
	defer timeout.Stop()
	for {
		m.mu.Lock()
		if m.token != nil && (subtle.ConstantTimeCompare(hello.GetToken(), m.token) != 1 || hello.GetTo() != m.self || hello.GetFrom() == m.self) {
			m.mu.Unlock()
			return nil
		}
		l, planned := m.wake(hello.GetFrom()), m.planned
		m.mu.Unlock()
		if l != nil {
			return l
		}
		select {
		case <-planned:
		case <-timeout.C:
			return nil
		case <-ctx.Done():
			return nil
		}
	}
}
