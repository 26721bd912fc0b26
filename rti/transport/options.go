package transport

import (
	"cmp"
	"time"

	"go.uber.org/zap"
)

const (
	// DefaultTimeout is the Timeout of the zero [Options].
	DefaultTimeout = 30 * time.Second
	// MinTimeout is what a shorter Timeout is raised to. A gRPC server pings after a second at the soonest.
	MinTimeout = 2 * time.Second
)

// Options says how to listen and connect. The zero value is for loopback and Unix sockets.
type Options struct {
	// Credentials come from [DaemonCredentials] for a daemon, and from [ClientCredentials] for others.
	// A daemon that has them asks for them on every listener.
	Credentials *Credentials
	// Insecure allows listening where other machines can connect, and sending a token there, without TLS.
	Insecure bool
	// Timeout is how long a peer may be silent before it is given up.
	Timeout time.Duration
	// Idle, if positive, is how long a server keeps a connection that has no stream.
	Idle time.Duration
	// Sharing is for a [Mesh].
	Sharing Sharing
	// Logger is told of clients that are refused, and of links. It may be nil.
	Logger *zap.Logger
}

func (o Options) timeout() time.Duration { return max(cmp.Or(o.Timeout, DefaultTimeout), MinTimeout) }
