package transport

import (
	"context"
	"crypto/tls"

	"github.com/fedsim-rti/fedsim/internal/link/pki"
)

// Guard is for the daemon's HLA listener. It lets in whom a gRPC server with these options would, and
// [CallerOf] the context that it gives says what they may do.
func (o Options) Guard() pki.Guard {
	o = o.withLogLimit()
	guard := pki.Guard{Timeout: o.timeout()}
	if o.Credentials.encrypts() {
		guard.TLS = o.Credentials.serverTLS("")
		guard.TLS.NextProtos = nil // the Federate Protocol has no name there
	}
	guard.Admit = func(ctx context.Context, from string, state *tls.ConnectionState, token string) (context.Context, error) {
		caller, err := o.Credentials.identify(state, token, hlaRemedies)
		if err != nil {
			o.logRefusal(from, err)
			return nil, err
		}
		return context.WithValue(ctx, callerKey{}, caller), nil
	}
	return guard
}

// remedies are how a kind of client gives what it lacks.
type remedies struct{ tls, token, certificate string }

var (
	ownRemedies = remedies{"give the folder of certificates, with --tls or FEDSIM_TLS", "--token-file or FEDSIM_TOKEN", "client.pem in the --tls folder"}
	hlaRemedies = remedies{
		"have the client connect with TLS, and trust the daemon's ca.pem",
		"as an HLAplainTextPassword, or as the setting fedsim.token", "in the client's key store",
	}
)
