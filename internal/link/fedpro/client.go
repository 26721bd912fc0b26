package fedpro

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"sync"
	"time"

	"google.golang.org/protobuf/encoding/protowire"
	"google.golang.org/protobuf/proto"

	pb "github.com/fedsim-rti/fedsim/internal/link/fedpro/fedpropb"
	"github.com/fedsim-rti/fedsim/internal/link/socket"
)

const (
	heartbeatEvery = standardSilence / 3
	redialEvery    = 20 * time.Millisecond
	// maxUnread is how many callbacks may wait for a federate to take them, before its session fails.
	maxUnread = 1 << 22
)

// ErrTerminated is what a [Client] returns after Close.
var ErrTerminated = errors.New("the session has been terminated")

// Dialer makes a connection for a [Client], at first and after each break.
type Dialer func(context.Context) (net.Conn, error)

// TCP dials an address without TLS.
func TCP(address string) Dialer {
	return func(ctx context.Context) (net.Conn, error) {
		conn, err := new(net.Dialer).DialContext(ctx, "tcp", address)
		if err != nil {
			return nil, err
		}
		fast, _ := socket.Wrap(conn) // it is a plain socket
		return fast, nil
	}
}

// Client is a federate's end of a session. Like the public clients, it reads on a goroutine of its own, queues
// callbacks until they are asked for, sends heartbeats and resumes by itself. Its methods are for any goroutine.
type Client struct {
	dial    Dialer
	out     *outbox
	ctx     context.Context // ends with the session, and its cause says why
	fail    context.CancelCauseFunc
	stopped chan struct{}
	news    chan struct{} // has a value if there may be a callback

	mu          sync.Mutex
	pending     map[sequence]*Pending
	callbacks   []frame
	terminating bool
}

// Pending is a call that has been sent.
type Pending struct {
	client  *Client
	service protowire.Number
	answer  chan []byte
}

// Open starts a session. The first call must be one that connects.
func Open(ctx context.Context, dial Dialer) (*Client, error) {
	conn, frames, f, err := greet(ctx, dial, appendFrame(nil, header{received: noSequence, kind: kindOpen}, nil, protocolVersion))
	if err != nil {
		return nil, err
	}
	if f.kind != kindOpened || f.word(0) != statusOK {
		_ = conn.Close()
		return nil, fmt.Errorf("the daemon refused the session, with message %d and status %x", f.kind, f.body)
	}
	c := &Client{dial: dial, out: newOutbox(f.session), stopped: make(chan struct{}), news: make(chan struct{}, 1), pending: map[sequence]*Pending{}}
	c.ctx, c.fail = context.WithCancelCause(context.Background())
	c.out.attach(conn, noSequence, nil)
	go c.run(conn, frames)
	return c, nil
}

// Connect starts a session over TCP, and connects with no credentials.
func Connect(ctx context.Context, address string) (*Client, error) {
	c, err := Open(ctx, TCP(address))
	if err != nil {
		return nil, err
	}
	if err := c.Call(ctx, &pb.Call{Service: &pb.Call_Connect{Connect: &pb.Nothing{}}}, nil); err != nil {
		c.Abandon()
		return nil, err
	}
	return c, nil
}

// Call waits for the answer. Result, which may be nil, is the one of fedpropb's that the service returns.
// An error that the daemon raised is an [Exception].
func (c *Client) Call(ctx context.Context, call *pb.Call, result proto.Message) error {
	pending, err := c.Start(call)
	if err != nil {
		return err
	}
	return pending.Wait(ctx, result)
}

// Start queues a call. It is written at the latest when the client next waits for anything, or on Flush.
func (c *Client) Start(call *pb.Call) (*Pending, error) {
	data, err := proto.Marshal(call)
	if err != nil {
		return nil, err
	}
	service, _, _ := onlyField(data)
	pending := &Pending{c, service, make(chan []byte, 1)}
	c.out.awaitRoom(c.ctx)
	c.out.cork()
	c.mu.Lock()
	defer c.mu.Unlock()
	number, _ := c.out.add(kindCall, data)
	c.pending[number] = pending
	return pending, context.Cause(c.ctx)
}

// Flush writes what is queued.
func (c *Client) Flush() { c.out.uncork() }

// Wait is as [Client.Call], and is called once at the most.
func (p *Pending) Wait(ctx context.Context, result proto.Message) error {
	p.client.Flush()
	select {
	case answer := <-p.answer:
		return decodeAnswer(answer, p.service, result)
	case <-ctx.Done():
		return context.Cause(ctx)
	case <-p.client.stopped:
		if len(p.answer) > 0 {
			return decodeAnswer(<-p.answer, p.service, result)
		}
		return context.Cause(p.client.ctx)
	}
}

var succeeded, _ = proto.Marshal(&pb.CallbackOutcome{Outcome: &pb.CallbackOutcome_Succeeded{Succeeded: &pb.Nothing{}}})

// Poll returns the next callback that has come, or nil. Whatever the daemon queued before an answer has come with it.
func (c *Client) Poll() (*pb.Callback, error) {
	c.mu.Lock()
	if len(c.callbacks) == 0 {
		c.mu.Unlock()
		return nil, nil
	}
	f := c.callbacks[0]
	c.callbacks[0], c.callbacks = frame{}, c.callbacks[1:]
	c.mu.Unlock()
	c.out.cork()
	c.out.add(kindCallbackEnd, succeeded, uint32(f.number))
	callback := &pb.Callback{}
	return callback, proto.Unmarshal(f.body, callback)
}

// Next waits for a callback. One goroutine may do so at a time.
func (c *Client) Next(ctx context.Context) (*pb.Callback, error) {
	for over := false; ; {
		if callback, err := c.Poll(); callback != nil {
			return callback, err
		} else if over {
			return nil, context.Cause(c.ctx)
		}
		c.Flush()
		select {
		case <-c.news:
		case <-ctx.Done():
			return nil, context.Cause(ctx)
		case <-c.stopped:
			over = true
		}
	}
}

// Close terminates the session, and waits for the daemon to confirm that.
func (c *Client) Close() error {
	ctx, cancel := context.WithTimeout(context.Background(), defaultTimeout)
	defer cancel()
	defer c.Abandon()
	c.mu.Lock()
	c.terminating = true
	c.mu.Unlock()
	c.out.add(kindTerminate, nil)
	c.Flush()
	select {
	case <-c.stopped:
	case <-ctx.Done():
	}
	if err := cmp.Or(context.Cause(c.ctx), ctx.Err()); !errors.Is(err, ErrTerminated) {
		return err
	}
	return nil
}

// Abandon hangs up without a word, as a federate that is killed does.
func (c *Client) Abandon() {
	c.fail(errors.New("the session has been abandoned"))
	<-c.stopped
}
