// Package bidi makes and answers a bidirectional gRPC call that has a connection to itself.
//
// The other end may be any gRPC library. Those share a connection among calls, so each message passes
// through a goroutine that writes and another that reads, and waking their threads costs more than the
// rest of a small exchange. Here whoever sends writes, and whoever waits reads.
//
// The framing is golang.org/x/net/http2's. This package adds HTTP/2's flow control (RFC 9113, section
// 5.2), and the headers and messages of gRPC's doc/PROTOCOL-HTTP2.md, without compression.
package bidi

import (
	"bytes"
	"context"
	"net"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/net/http2"
	"golang.org/x/net/http2/hpack"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"
)

const (
	// HTTP/2's defaults. This end never asks for larger frames, or sends them.
	defaultWindow    = 1<<16 - 1
	largestWindow    = 1<<31 - 1
	largestFrame     = 16 << 10
	defaultTableSize = 4096

	frameHeader   = 9
	messagePrefix = 5 // a flag for compression, and the length
	maxHeaders    = 64 << 10
)

// Options is how one end behaves.
type Options struct {
	Window     int // bytes that the other end may send ahead of Recv; at least 65,535
	MaxMessage int // bytes in one that comes in
	// Unmarshal decodes a message, and keeps none of the bytes.
	Unmarshal func([]byte, proto.Message) error
	// Secure, unless nil, makes a handshake on the connection. It returns the one to use, and the call's context.
	Secure func(context.Context, net.Conn) (context.Context, net.Conn, error)
	// SawBytes, unless nil, is set whenever bytes come in, if only part of a message.
	SawBytes *atomic.Bool
}

// Call is one end. One goroutine may send while another receives. It has no goroutine of its own, so
// it answers the other end's pings only while one of them waits.
type Call struct {
	options Options
	ctx     context.Context
	cancel  context.CancelFunc
	socket  *outlet
	conn    net.Conn // the socket, or TLS on it
	caller  bool

	mu       sync.Mutex
	changed  sync.Cond
	err      error             // why nothing more can be received; io.EOF for a good end
	id       uint32            // of the stream; 0 until the caller's headers have come
	request  map[string]string // the headers of the caller
	answered bool              // the end that accepts has sent its first headers
	framer   *http2.Framer
	in       input
	out      output
}

func newCall(ctx context.Context, conn net.Conn, options Options) (*Call, error) {
	c := &Call{options: options, socket: newOutlet(conn, options.SawBytes)}
	ctx, c.cancel = context.WithCancel(ctx)
	c.ctx, c.conn, c.changed.L = ctx, c.socket, &c.mu
	c.in.decoder = hpack.NewDecoder(defaultTableSize, c.takeHeader)
	c.in.decoder.SetMaxStringLength(maxHeaders)
	c.out = output{connection: defaultWindow, stream: defaultWindow, initial: defaultWindow}
	c.framer = http2.NewFramer(&c.out, &c.in.frame)
	c.framer.SetReuseFrames()
	context.AfterFunc(ctx, func() { c.abort(status.FromContextError(ctx.Err()).Err()) })
	if options.Secure != nil {
		secured, conn, err := options.Secure(ctx, c.socket)
		if err != nil {
			c.cancel()
			return nil, err
		}
		c.ctx, c.conn = secured, conn
	}
	return c, nil
}

func (c *Call) secured() bool { return c.conn != net.Conn(c.socket) }

// greet queues this end's first frames.
func (c *Call) greet(settings ...http2.Setting) {
	_ = c.framer.WriteSettings(append(settings, http2.Setting{ID: http2.SettingInitialWindowSize, Val: uint32(c.options.Window)})...)
	if more := c.options.Window - defaultWindow; more > 0 {
		_ = c.framer.WriteWindowUpdate(0, uint32(more))
	}
}

// Context ends when the connection has.
func (c *Call) Context() context.Context { return c.ctx }

// abort ends the call and closes its connection.
func (c *Call) abort(err error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.fail(err)
}

func (c *Call) fail(err error) {
	c.end(err)
	c.in.closed = true
	_ = c.socket.Close()
	c.cancel()
}

// end leaves the connection open. Recv returns err after the messages that have already come.
func (c *Call) end(err error) {
	if c.err == nil {
		c.err = err
	}
	c.changed.Broadcast()
}

// lose takes a fault of the connection, after which another may do better.
func (c *Call) lose(err error) {
	if !c.in.greeted {
		c.fail(status.Errorf(codes.Unavailable, "no HTTP/2 greeting came: %v", err))
	}
	c.fail(status.Errorf(codes.Unavailable, "the connection broke: %v", err))
}

// await reads the connection, unless another goroutine does, until done or the connection's end.
func (c *Call) await(done func() bool) {
	for !done() && !c.in.closed {
		if c.in.reading {
			c.changed.Wait()
		} else {
			c.read(untilData)
		}
	}
}

// untilData is the patience of a read that has no limit.
const untilData time.Duration = -1

// buffers are for messages on their way in and out, so that an idle call holds none.
var buffers = sync.Pool{New: func() any { return new(bytes.Buffer) }}

func takeBuffer() *bytes.Buffer { return buffers.Get().(*bytes.Buffer) }

func releaseBuffer(b *bytes.Buffer) {
	b.Reset()
	buffers.Put(b)
}
