package rti

import (
	"context"
	"net"
	"slices"
	"sync"
	"sync/atomic"
	"syscall"
	"time"

	"go.uber.org/zap"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/grpc/tap"

	"github.com/fedsim-rti/fedsim/internal/link/socket"
)

const (
	maxHeaders = 64 << 10 // bytes for one stream; gRPC's own default is 16 MiB
	// A client that is turned away tries again, so the log says so only this often.
	warnEvery = 10 * time.Second
)

// admission counts the daemon's connections and streams.
type admission struct {
	limits  Limits
	log     *zap.Logger
	streams atomic.Int64

	mu sync.Mutex
	// gRPC sets TCP's timeout only on a connection that is not wrapped. So
	// nothing tells of a Close, and those that have been closed are swept out of this list.
	conns   []syscall.RawConn
	sweepAt int
	warned  time.Time
}

// openStream runs before gRPC spends anything on a stream.
func (d *admission) openStream(ctx context.Context, _ *tap.Info) (context.Context, error) {
	if d.streams.Add(1) > int64(d.limits.Streams) {
		d.streams.Add(-1)
		return ctx, status.Errorf(codes.ResourceExhausted,
			"the daemon has %d streams open, which is its limit: try later, or raise its --max-streams", d.limits.Streams)
	}
	context.AfterFunc(ctx, func() { d.streams.Add(-1) })
	return ctx, nil
}

// limitedListener is a listener that hangs up on connections beyond the limit.
type limitedListener struct {
	net.Listener
	admission *admission
}

func (d limitedListener) Accept() (net.Conn, error) {
	for {
		conn, err := d.Listener.Accept()
		if err != nil {
			return nil, err
		}
		if conn = wrapLocal(conn); d.admission.admit(conn) {
			return conn, nil
		}
		_ = conn.Close()
	}
}

// wrapLocal wraps only connections from this host, which need no timeout of TCP's.
func wrapLocal(conn net.Conn) net.Conn {
	if far, ok := conn.RemoteAddr().(*net.TCPAddr); ok && !far.IP.IsLoopback() {
		return conn
	}
	if wrapped, ok := socket.Wrap(conn); ok {
		return socket.Quiet(wrapped)
	}
	return conn
}

func (d *admission) admit(conn net.Conn) bool {
	plain, ok := conn.(syscall.Conn)
	if !ok {
		return true // whoever made such a listener has the counting to do
	}
	raw, err := plain.SyscallConn()
	if err != nil {
		return false
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	if len(d.conns) >= min(d.sweepAt, d.limits.Connections) {
		d.conns = slices.DeleteFunc(d.conns, func(c syscall.RawConn) bool { return c.Control(func(uintptr) {}) != nil })
		d.sweepAt = 2 * len(d.conns)
	}
	if len(d.conns) < d.limits.Connections {
		d.conns = append(d.conns, raw)
		return true
	}
	if time.Since(d.warned) >= warnEvery {
		d.warned = time.Now()
		d.log.Warn("turning connections away: raise --max-connections", zap.Int("limit", d.limits.Connections))
	}
	return false
}
