package bidi

import (
	"context"
	"errors"
	"net"
	"sync"
	"time"

	"golang.org/x/net/http2"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/status"
	"google.golang.org/grpc/tap"
)

const (
	// linger is how long a caller has to read its status. Closing sooner could reset the connection, and lose it.
	linger = time.Second
	// acceptPause follows a failure to accept, such as for want of file descriptors.
	acceptPause = 50 * time.Millisecond
)

// Open calls a method, such as "/package.Service/Method", on a connection, which it takes over and
// closes when ctx ends. Headers are pairs of a name in lower case and a value. Only Secure can fail.
func Open(ctx context.Context, conn net.Conn, options Options, method string, headers ...string) (*Call, error) {
	c, err := newCall(ctx, conn, options)
	if err != nil {
		return nil, err
	}
	scheme := "https"
	if !c.secured() {
		scheme = "http"
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.caller, c.id = true, 1
	_, _ = c.out.Write([]byte(http2.ClientPreface))
	c.greet(http2.Setting{ID: settingOneCall, Val: 1}, http2.Setting{ID: http2.SettingEnablePush, Val: 0})
	c.writeHeaders(false, append([]string{
		":method", "POST", ":scheme", scheme, ":path", method, ":authority", "fedsim", "content-type", contentType, "te", "trailers",
	}, headers...)...)
	c.flush()
	return c, nil
}

// Server answers calls of one method. Each connection has one call, and ends with it.
type Server struct {
	Options
	Method string
	// Admit, unless nil, may refuse a call on its headers, or give it another context.
	Admit tap.ServerInHandle
	// Handle returns the call's status.
	Handle func(*Call) error
	// A new connection has SetUp to make its call. After PingAfter of silence it is pinged, and after PingTimeout more it is closed.
	SetUp, PingAfter, PingTimeout time.Duration
}

// Serve takes a listener over, and returns once ctx or the listener has ended, and then every call.
func (s *Server) Serve(ctx context.Context, listener net.Listener) {
	context.AfterFunc(ctx, func() { _ = listener.Close() })
	var calls sync.WaitGroup
	defer calls.Wait()
	for ctx.Err() == nil {
		switch conn, err := listener.Accept(); {
		case err == nil:
			calls.Go(func() { s.serve(ctx, conn) })
		case errors.Is(err, net.ErrClosed):
			return
		default:
			select {
			case <-time.After(acceptPause):
			case <-ctx.Done():
			}
		}
	}
}

func (s *Server) serve(ctx context.Context, conn net.Conn) {
	ctx, hangUp := context.WithCancel(ctx)
	defer hangUp()
	late := time.AfterFunc(s.SetUp, hangUp)
	defer late.Stop()
	c, err := newCall(ctx, conn, s.Options)
	if err != nil || !c.awaitCaller() {
		return
	}
	late.Stop()
	defer c.keepAlive(s.PingAfter, s.PingTimeout)()
	err = s.answer(c)
	late.Reset(linger)
	c.mu.Lock()
	defer c.mu.Unlock()
	_ = c.framer.WriteGoAway(c.id, http2.ErrCodeNo, nil)
	c.finish(err)
	c.flush()
	c.out.over = true
	c.end(status.Error(codes.Canceled, "the call is over"))
	c.await(func() bool { return c.in.receiving }) // only closing frees a Recv that waits
}

func (s *Server) answer(c *Call) (err error) {
	method := c.request[":path"]
	if s.Admit != nil {
		if c.ctx, err = s.Admit(c.ctx, &tap.Info{FullMethodName: method, Header: metadata.New(c.request)}); err != nil {
			return err
		}
	}
	if c.request = nil; method != s.Method {
		return status.Errorf(codes.Unimplemented, "this connection serves only %s", s.Method)
	}
	return s.Handle(c)
}

func (c *Call) awaitCaller() bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.in.preface = http2.ClientPreface
	c.greet(http2.Setting{ID: http2.SettingMaxConcurrentStreams, Val: 1})
	c.flush()
	c.await(func() bool { return c.id != 0 })
	return c.id != 0
}

// keepAlive counts silence in ticks, so that a process that was itself suspended does not blame the other end.
func (c *Call) keepAlive(after, timeout time.Duration) (stop func()) {
	c.mu.Lock()
	defer c.mu.Unlock()
	tick := after / 4
	var silence time.Duration
	var timer *time.Timer
	timer = time.AfterFunc(tick, func() {
		c.mu.Lock()
		defer c.mu.Unlock()
		if silence += tick; c.in.heard {
			silence, c.in.heard = 0, false
		}
		if !c.in.reading && !c.in.polled { // a handler that applies back-pressure must still hear of a loss
			c.watch()
		}
		c.in.polled = false
		switch {
		case c.in.closed:
			return
		case silence+tick >= after+timeout:
			c.lose(errors.New("it did not answer a ping"))
			return
		case silence == 3*tick: // and up to one more, which was not counted
			_ = c.framer.WritePing(false, [8]byte{})
			c.flush()
		}
		timer.Reset(tick)
	})
	return func() { timer.Stop() }
}
