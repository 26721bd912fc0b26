package transport

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"net/netip"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/status"

	"github.com/fedsim-rti/fedsim/internal/link/pki"
	"github.com/fedsim-rti/fedsim/internal/link/socket"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// Refusal returns an error of code DENIED if a call to the daemon at an address failed over either
// end's credentials, and otherwise nil. Trying again will not help.
func Refusal(err error, rti string) error {
	if s := status.Convert(err); s.Code() == codes.Unauthenticated || s.Code() == codes.PermissionDenied {
		return &pb.Error{
			Code: pb.ErrorCode_ERROR_CODE_DENIED, Fatal: true, Message: fmt.Sprintf("no access to the RTI daemon at %s: %s", rti, s.Message()),
		}
	}
	return nil
}

// clientAuth is how a client shows its credentials to the daemon at an address.
func (o Options) clientAuth(a Address) []grpc.DialOption {
	c := o.Credentials
	if c == nil {
		return nil
	}
	h := o.newHandshake(a)
	options := []grpc.DialOption{
		grpc.WithTransportCredentials(h), grpc.WithChainUnaryInterceptor(h.unary), grpc.WithChainStreamInterceptor(h.stream),
	}
	if c.token != "" {
		options = append(options, grpc.WithPerRPCCredentials(tokenHeader{c}))
	}
	return options
}

// sessionRoute is clientAuth for a session, with the way to connect.
func (o Options) sessionRoute(a Address) route {
	r := route{method: pb.RTIService_Session_FullMethodName, connect: func(ctx context.Context) (net.Conn, error) {
		conn, err := a.connect(ctx, "")
		return socket.Poll(conn), err
	}}
	if o.Credentials != nil {
		r.security = o.newHandshake(a)
	}
	if token := o.Credentials.secret(); token != "" {
		r.headers = []string{"authorization", "Bearer " + token}
	}
	return r
}

// certifiedHost is the name that the certificate of a daemon at this address must have.
func (a Address) certifiedHost() string {
	host, _, _ := net.SplitHostPort(a.Place)
	ip, err := netip.ParseAddr(host)
	switch {
	case a.Network == "unix" || host == "" || ip.IsUnspecified():
		return "localhost"
	case err == nil:
		return ip.WithZone("").String()
	}
	return host
}

type tokenHeader struct{ credentials *Credentials }

func (t tokenHeader) GetRequestMetadata(context.Context, ...string) (map[string]string, error) {
	return map[string]string{"authorization": "Bearer " + t.credentials.token}, nil
}

// RequireTransportSecurity leaves it to the handshake, which knows where the connection leads.
func (tokenHeader) RequireTransportSecurity() bool { return false }

// handshake ends a connection's calls once it has failed in a way that waiting can't cure. gRPC
// itself would try again for as long as a call is willing to wait.
type handshake struct {
	credentials.TransportCredentials
	options Options
	host    string
	failed  context.Context
	fail    context.CancelCauseFunc
}

func (o Options) newHandshake(a Address) *handshake {
	h := &handshake{TransportCredentials: insecure.NewCredentials(), options: o, host: a.certifiedHost()}
	h.failed, h.fail = context.WithCancelCause(context.Background())
	return h
}

func (h *handshake) Clone() credentials.TransportCredentials { return h }

func (h *handshake) ClientHandshake(ctx context.Context, authority string, conn net.Conn) (net.Conn, credentials.AuthInfo, error) {
	c := h.options.Credentials
	if !c.tls {
		if remote, ok := conn.RemoteAddr().(*net.TCPAddr); ok && !remote.IP.IsLoopback() && !h.options.Insecure {
			return nil, nil, h.refuse(errors.New("the token would cross the network in clear: add --tls, or --insecure if you trust this network"))
		}
		return h.TransportCredentials.ClientHandshake(ctx, authority, conn)
	}
	secured := tls.Client(conn, c.clientTLS(h.host))
	err := secured.HandshakeContext(ctx)
	if bad, ok := errors.AsType[*tls.CertificateVerificationError](err); ok {
		if reason := pki.Verify(bad.UnverifiedCertificates, c.roots, x509.ExtKeyUsageServerAuth, h.host); reason != nil {
			err = fmt.Errorf("its certificate %w", reason)
		}
		return nil, nil, h.refuse(err)
	}
	if _, ok := errors.AsType[tls.RecordHeaderError](err); ok {
		return nil, nil, h.refuse(errors.New("it does not speak TLS: give it --tls too, or give the client none"))
	}
	if err != nil {
		return nil, nil, err
	}
	return secured, credentials.TLSInfo{
		State: secured.ConnectionState(), CommonAuthInfo: credentials.CommonAuthInfo{SecurityLevel: credentials.PrivacyAndIntegrity},
	}, nil
}

func (h *handshake) refuse(reason error) error {
	refusal := status.Error(codes.Unauthenticated, reason.Error())
	h.fail(refusal)
	return refusal
}

func (h *handshake) blame(err error) error {
	if err != nil && h.failed.Err() != nil {
		return context.Cause(h.failed)
	}
	return err
}

func (h *handshake) unary(ctx context.Context, method string, request, reply any, conn *grpc.ClientConn,
	invoke grpc.UnaryInvoker, options ...grpc.CallOption,
) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	defer context.AfterFunc(h.failed, cancel)()
	return h.blame(invoke(ctx, method, request, reply, conn, options...))
}

func (h *handshake) stream(ctx context.Context, description *grpc.StreamDesc, conn *grpc.ClientConn, method string,
	open grpc.Streamer, options ...grpc.CallOption,
) (grpc.ClientStream, error) {
	ctx, cancel := context.WithCancel(ctx)
	defer context.AfterFunc(h.failed, cancel)()
	stream, err := open(ctx, description, conn, method, append(options, grpc.OnFinish(func(error) { cancel() }))...)
	if err != nil {
		cancel()
	}
	return stream, h.blame(err)
}
