package transport

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"strings"
	"time"

	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/peer"
	"google.golang.org/grpc/status"
	"google.golang.org/grpc/tap"

	"github.com/fedsim-rti/fedsim/internal/link/pki"
)

// identify is the one guard of gRPC, HTTP and HLA. State is nil without TLS. Whatever is shown and can be
// checked must be right, and the narrower limit holds.
func (c *Credentials) identify(state *tls.ConnectionState, token string, remedy remedies) (Caller, error) {
	switch {
	case c != nil && !c.daemon:
		return Caller{}, errors.New("this server was given a client's credentials")
	case c.encrypts() && state == nil:
		return Caller{}, errors.New("it takes only TLS: " + remedy.tls)
	}
	var shown []Caller
	if c.encrypts() && c.roots != nil && len(state.PeerCertificates) > 0 {
		scope, err := pki.VerifyClient(state.PeerCertificates, c.roots)
		if err != nil {
			return Caller{}, err
		}
		shown = append(shown, Caller(scope))
	}
	if token != "" && c.secret() != "" {
		scope, err := pki.VerifyToken(c.token, token)
		if err != nil {
			return Caller{}, err
		}
		shown = append(shown, Caller(scope))
	}
	switch {
	case len(shown) == 0:
		return Caller{}, c.missing(token != "", remedy)
	case len(shown) == 1 || shown[0].within(shown[1]):
		return shown[0], nil
	case shown[1].within(shown[0]):
		return shown[1], nil
	}
	return Caller{}, fmt.Errorf("the certificate is for %v, but the token is for %v", shown[0], shown[1])
}

// missing says what a client that has proved nothing lacks, if anything.
func (c *Credentials) missing(gaveToken bool, remedy remedies) error {
	token, certificate := "a token ("+remedy.token+")", "a client certificate ("+remedy.certificate+")"
	switch {
	case !c.identifies() && gaveToken: // its user believes that the daemon is guarded
		return errors.New("it takes no token, and lets anyone in: give it the token too, or give the client none")
	case !c.identifies():
		return nil
	case c.roots == nil:
		return errors.New("it needs " + token)
	case c.token == "":
		return errors.New("it needs " + certificate)
	}
	return errors.New("it needs " + certificate + " or " + token)
}

// guardCall runs on a call's headers, so nothing that a stranger sends is ever decoded.
func (o Options) guardCall(ctx context.Context, call *tap.Info) (context.Context, error) {
	var token string
	if values := call.Header.Get("authorization"); len(values) > 0 {
		token = bearer(values[0])
	}
	caller, err := o.Credentials.identify(tlsState(ctx), token, ownRemedies)
	if err != nil {
		if from, ok := peer.FromContext(ctx); ok {
			o.logRefusal(fmt.Sprint(from.Addr), err)
		}
		return ctx, status.Error(codes.Unauthenticated, err.Error())
	}
	return context.WithValue(ctx, callerKey{}, caller), nil
}

// refusalsLogged is how many refused clients a server logs in a minute, so that strangers can't fill a disk.
const refusalsLogged = 20

// withLogLimit returns the options for one server's guard.
func (o Options) withLogLimit() Options {
	if o.Logger != nil {
		o.Logger = o.Logger.WithOptions(zap.WrapCore(func(core zapcore.Core) zapcore.Core {
			return zapcore.NewSamplerWithOptions(core, time.Minute, refusalsLogged, 0)
		}))
	}
	return o
}

func (o Options) logRefusal(from string, reason error) {
	if o.Logger != nil {
		o.Logger.Warn("refused a client", zap.String("from", from), zap.String("reason", reason.Error()))
	}
}

func bearer(authorization string) string {
	if scheme, token, _ := strings.Cut(authorization, " "); strings.EqualFold(scheme, "bearer") {
		return strings.TrimSpace(token)
	}
	return ""
}

func tlsState(ctx context.Context) *tls.ConnectionState {
	if from, ok := peer.FromContext(ctx); ok {
		if info, ok := from.AuthInfo.(credentials.TLSInfo); ok {
			return &info.State
		}
	}
	return nil
}
