package transport

import (
	"fmt"
	"io"
	"net"

	"go.uber.org/zap"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/credentials/insecure"
)

const (
	http2 = "h2"
	// tlsHandshake is the first byte that a TLS client sends (RFC 8446, section 5.1).
	tlsHandshake = 22
)

func (o Options) accepting() credentials.TransportCredentials {
	if !o.Credentials.encrypts() {
		return insecure.NewCredentials()
	}
	return sniffingTLS{credentials.NewTLS(o.Credentials.serverTLS(http2)), o}
}

// sniffingTLS lets a client without TLS get as far as the guard, which tells it what it lacks. If it
// were hung up on, it could not tell this daemon from one that has not started, and would wait.
type sniffingTLS struct {
	credentials.TransportCredentials
	options Options
}

func (p sniffingTLS) ServerHandshake(conn net.Conn) (net.Conn, credentials.AuthInfo, error) {
	first := make([]byte, 1)
	if _, err := io.ReadFull(conn, first); err != nil {
		return nil, nil, err
	}
	if conn = (&peeked{conn, first}); first[0] != tlsHandshake {
		return insecure.NewCredentials().ServerHandshake(conn)
	}
	secured, info, err := p.TransportCredentials.ServerHandshake(conn)
	if err != nil && p.options.Logger != nil { // most gRPC clients try again for ever, and tell their user nothing
		p.options.Logger.Warn("a TLS handshake failed: the client may not trust the daemon's authority, or may expect another name",
			zap.Stringer("from", conn.RemoteAddr()), zap.String("reason", fmt.Sprintf("%.200s", err)))
	}
	return secured, info, err
}

// peeked is a connection with what was read from it put back.
type peeked struct {
	net.Conn
	unread []byte
}

func (p *peeked) Read(into []byte) (int, error) {
	if len(p.unread) == 0 {
		return p.Conn.Read(into)
	}
	n := copy(into, p.unread)
	p.unread = p.unread[n:]
	return n, nil
}
