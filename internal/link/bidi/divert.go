package bidi

import (
	"bytes"
	"context"
	"errors"
	"net"
	"os"
	"sync"
	"time"

	"golang.org/x/net/http2"
	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/peer"

	"github.com/fedsim-rti/fedsim/internal/link/socket"
)

// settingOneCall is the first of a caller's settings, and says that it will make no other call on
// the connection. Other servers ignore it (RFC 9113, section 6.5.2).
const settingOneCall http2.SettingID = 0xfed5

// firstBytes is how long they are waited for. A client may want to hear the server first.
const firstBytes = time.Second

// Diversion is an option of a gRPC server. It takes from that server the connections that [Open] makes
// without TLS, and gives their calls of one method to a handler of its own.
type Diversion struct {
	grpc.EmptyServerOption
	Method string
	Handle func(*Call) error

	ctx    context.Context
	hangUp context.CancelFunc
	calls  sync.WaitGroup
}

// NewDiversion returns one that has yet to be given to a server.
func NewDiversion(method string, handle func(*Call) error) *Diversion {
	d := &Diversion{Method: method, Handle: handle}
	d.ctx, d.hangUp = context.WithCancel(context.Background())
	return d
}

// Credentials wraps the gRPC server's, which must be those without TLS. The connections go to server.
func (d *Diversion) Credentials(plain credentials.TransportCredentials, server *Server) credentials.TransportCredentials {
	return diverting{plain, d, server}
}

// Wait returns when the calls have ended. It follows the stop of the gRPC server.
func (d *Diversion) Wait() { d.calls.Wait() }

// Stop closes the connections.
func (d *Diversion) Stop() { d.hangUp() }

type diverting struct {
	credentials.TransportCredentials
	diversion *Diversion
	server    *Server
}

func (d diverting) ServerHandshake(conn net.Conn) (net.Conn, credentials.AuthInfo, error) {
	plain, ok := socket.Wrap(conn)
	if !ok {
		return d.TransportCredentials.ServerHandshake(conn)
	}
	ours, err := d.recognize(plain)
	if err != nil {
		return nil, nil, err
	}
	if !ours {
		return d.TransportCredentials.ServerHandshake(conn)
	}
	if err := conn.SetDeadline(time.Time{}); err != nil {
		return nil, nil, err
	}
	ctx := peer.NewContext(d.diversion.ctx, &peer.Peer{Addr: conn.RemoteAddr()})
	d.diversion.calls.Go(func() { d.server.serve(ctx, plain) })
	return nil, nil, credentials.ErrConnDispatched
}

// recognize looks at a connection's first bytes. If they come late or in pieces, gRPC serves it as it does any other.
func (d diverting) recognize(conn *socket.Conn) (ours bool, err error) {
	start, first := time.Now(), make([]byte, len(http2.ClientPreface)+frameHeader+2)
	if err := conn.SetReadDeadline(start.Add(min(firstBytes, d.server.SetUp))); err != nil {
		return false, err
	}
	n, err := conn.Peek(first)
	if err != nil && !errors.Is(err, os.ErrDeadlineExceeded) {
		return false, err
	}
	return n == len(first) && marked(first), conn.SetReadDeadline(start.Add(d.server.SetUp))
}

func marked(first []byte) bool {
	frame, ok := bytes.CutPrefix(first, []byte(http2.ClientPreface))
	return ok && http2.FrameType(frame[3]) == http2.FrameSettings && frame[2] > 0 &&
		http2.SettingID(frame[frameHeader])<<8|http2.SettingID(frame[frameHeader+1]) == settingOneCall
}
