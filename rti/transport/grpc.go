package transport

import (
	"context"
	"net"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/backoff"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/keepalive"
	"google.golang.org/grpc/tap"

	"github.com/fedsim-rti/fedsim/internal/link/bidi"
)

const (
	maxWireMessage = 64 << 20 // room for the largest step with all its framing
	flowWindow     = 8 << 20  // a lookahead's worth of events should not wait for a window update
	socketBuffer   = 128 << 10
	authority      = "fedsim"
)

// pings splits the timeout: a peer that is silent for the first part is pinged, and given up after
// the second. gRPC answers pings itself, so a federate that is merely busy is never dropped. The
// second part is the larger, because gRPC also makes it the socket's TCP_USER_TIMEOUT.
func (o Options) pings(soonest time.Duration) (after, timeout time.Duration) {
	return soonest, max(o.timeout()-o.timeout()/20-soonest, o.timeout()/3) // which leaves time to tell the others
}

func (o Options) serverPings() (after, timeout time.Duration) {
	return o.pings(min(max(o.timeout()/10, time.Second), 3*time.Second))
}

// setUp is how long a new connection has for its handshakes. Until then it has no stream, so it is idle too.
func (o Options) setUp() time.Duration {
	if o.Idle > 0 {
		return min(o.timeout(), o.Idle)
	}
	return o.timeout()
}

// NewServer is [Options.NewServer] with no options.
func NewServer() *grpc.Server { return Options{}.NewServer() }

// Dial is [Options.Dial] with no options.
func Dial(a Address) (*grpc.ClientConn, error) { return Options{}.Dial(a) }

// NewServer returns a gRPC server with fedsim's limits and liveness checks. It refuses every call
// that lacks the credentials.
func (o Options) NewServer() *grpc.Server { return o.NewLimitedServer(nil) }

// NewLimitedServer is NewServer with a further check on each call whose credentials are good.
func (o Options) NewLimitedServer(admit tap.ServerInHandle, more ...grpc.ServerOption) *grpc.Server {
	o = o.withLogLimit()
	guard := func(ctx context.Context, call *tap.Info) (context.Context, error) {
		ctx, err := o.guardCall(ctx, call)
		if err != nil || admit == nil {
			return ctx, err
		}
		return admit(ctx, call)
	}
	security := o.accepting()
	for _, option := range more {
		if diversion, ok := option.(*bidi.Diversion); ok && !o.Credentials.encrypts() {
			server := o.newCallServer(diversion.Method, nil, diversion.Handle)
			server.Admit, security = guard, diversion.Credentials(security, server)
		}
	}
	return o.newServer(append(more, grpc.Creds(security), grpc.InTapHandle(guard))...)
}

func (o Options) newServer(more ...grpc.ServerOption) *grpc.Server {
	pingAfter, pingTimeout := o.serverPings()
	return grpc.NewServer(append(more,
		grpc.MaxRecvMsgSize(maxWireMessage), grpc.ForceServerCodecV2(newBoundedCodec()),
		grpc.InitialWindowSize(flowWindow), grpc.InitialConnWindowSize(flowWindow),
		grpc.ReadBufferSize(socketBuffer), grpc.WriteBufferSize(socketBuffer),
		grpc.ConnectionTimeout(o.setUp()),
		grpc.KeepaliveParams(keepalive.ServerParameters{Time: pingAfter, Timeout: pingTimeout, MaxConnectionIdle: o.Idle}),
		grpc.KeepaliveEnforcementPolicy(keepalive.EnforcementPolicy{MinTime: MinTimeout / 8, PermitWithoutStream: true}),
	)...)
}

// Dial returns a connection that is made on first use. It goes through no proxy.
func (o Options) Dial(a Address) (*grpc.ClientConn, error) {
	return o.dial(a.connect, o.clientAuth(a)...)
}

func (a Address) connect(ctx context.Context, _ string) (net.Conn, error) {
	return new(net.Dialer).DialContext(ctx, a.Network, a.Place)
}

func (o Options) dial(connect func(context.Context, string) (net.Conn, error), security ...grpc.DialOption) (*grpc.ClientConn, error) {
	pingAfter, pingTimeout := o.pings(10 * time.Second) // a gRPC client raises anything less to this
	return grpc.NewClient("passthrough:///"+authority, append([]grpc.DialOption{
		grpc.WithContextDialer(connect),
		grpc.WithTransportCredentials(insecure.NewCredentials()),
		grpc.WithDefaultCallOptions(grpc.MaxCallRecvMsgSize(maxWireMessage)),
		grpc.WithInitialWindowSize(flowWindow), grpc.WithInitialConnWindowSize(flowWindow),
		grpc.WithReadBufferSize(socketBuffer), grpc.WithWriteBufferSize(socketBuffer),
		grpc.WithKeepaliveParams(keepalive.ClientParameters{Time: pingAfter, Timeout: pingTimeout}),
		// A federate may start before its daemon, and should notice it soon after.
		grpc.WithConnectParams(grpc.ConnectParams{
			Backoff:           backoff.Config{BaseDelay: 20 * time.Millisecond, Multiplier: 1.6, Jitter: 0.2, MaxDelay: time.Second},
			MinConnectTimeout: o.timeout(),
		}),
	}, security...)...)
}
