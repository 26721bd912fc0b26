package pki

import (
	"context"
	"crypto/tls"
	"time"
)

// Guard is the daemon's check of credentials, for a listener that is neither gRPC nor HTTP.
type Guard struct {
	// TLS is nil if the daemon has no certificate.
	TLS *tls.Config
	// Admit returns a context that says who the caller is. State is nil for a connection without TLS.
	Admit func(ctx context.Context, from string, state *tls.ConnectionState, token string) (context.Context, error)
	// Timeout is how long a peer may be silent.
	Timeout time.Duration
}
