package transport

import (
	"context"
	"net"
	"sync/atomic"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/peer"
	"google.golang.org/grpc/status"

	"github.com/fedsim-rti/fedsim/internal/federation/wire"
	"github.com/fedsim-rti/fedsim/internal/link/bidi"
	"github.com/fedsim-rti/fedsim/internal/link/stream"
)

func (o Options) terms(resumed func()) stream.Terms {
	return stream.Terms{Timeout: o.timeout(), Window: flowWindow, Resumed: resumed}
}

// route is how to call a method.
type route struct {
	connect  func(context.Context) (net.Conn, error)
	security credentials.TransportCredentials // nil for none
	method   string
	headers  []string
}

// dialer makes each wire on a new connection, since the last one may have fallen silent.
func dialer[Out, In any](r route) stream.Dialer[Out, In] {
	return func(ctx context.Context, sawBytes *atomic.Bool) (stream.Wire[Out, In], error) {
		options := bidi.Options{Window: flowWindow, MaxMessage: maxWireMessage, Unmarshal: wire.Unmarshal, SawBytes: sawBytes}
		if r.security != nil {
			options.Secure = func(ctx context.Context, conn net.Conn) (context.Context, net.Conn, error) {
				conn, _, err := r.security.ClientHandshake(ctx, authority, conn)
				return ctx, conn, err
			}
		}
		conn, err := r.connect(ctx)
		if err != nil {
			return nil, status.Error(codes.Unavailable, err.Error())
		}
		call, err := bidi.Open(ctx, conn, options, r.method, r.headers...)
		if _, judged := status.FromError(err); !judged {
			err = status.Errorf(codes.Unavailable, "the TLS handshake failed: %v", err)
		}
		return bidi.Typed[Out, In]{Call: call}, err
	}
}

// newCallServer answers one method, with the limits and liveness checks of [Options.NewServer]. Security may be nil.
func (o Options) newCallServer(method string, security credentials.TransportCredentials, handle func(*bidi.Call) error) *bidi.Server {
	server := &bidi.Server{
		Options: bidi.Options{Window: flowWindow, MaxMessage: maxWireMessage, Unmarshal: unmarshalBounded},
		Method:  method, Handle: handle, SetUp: o.setUp(),
	}
	server.PingAfter, server.PingTimeout = o.serverPings()
	if security != nil {
		server.Secure = func(ctx context.Context, conn net.Conn) (context.Context, net.Conn, error) {
			secured, info, err := security.ServerHandshake(conn)
			return peer.NewContext(ctx, &peer.Peer{Addr: conn.RemoteAddr(), AuthInfo: info}), secured, err
		}
	}
	return server
}
