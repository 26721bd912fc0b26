package fedpro

import (
	"context"
	"errors"
	"net"
	"time"
)

// ErrHungUp is what a vouched connection's Read returns once its client is gone for good. The session then ends at once.
var ErrHungUp = errors.New("it closed its connection")

// vouched is a connection that came another way than by a listener, and whose credentials were checked there.
type vouched struct {
	net.Conn
	values context.Context
}

// ServeVouched takes over a connection that needs neither TLS nor credentials, and returns when that has ended.
// If it opens a session, that one's context has the values in place of what [Options.Admit] would add.
func (s *Server) ServeVouched(values context.Context, conn net.Conn) {
	if conn := (&vouched{conn, context.WithoutCancel(values)}); s.enter(conn) {
		s.serveConn(conn, time.Now())
	}
}

// voucherOf is nil for a connection from a listener.
func voucherOf(conn net.Conn) context.Context {
	if v, ok := conn.(*vouched); ok {
		return v.values
	}
	return nil
}

// withValues is a context that has another's values too.
type withValues struct {
	context.Context
	values context.Context
}

func (c withValues) Value(key any) any {
	if value := c.Context.Value(key); value != nil {
		return value
	}
	return c.values.Value(key)
}
