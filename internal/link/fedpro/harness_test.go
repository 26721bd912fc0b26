package fedpro

import (
	"context"
	"errors"
	"net"
	"testing"
	"time"

	"go.uber.org/goleak"
	"google.golang.org/protobuf/proto"

	pb "github.com/fedsim-rti/fedsim/internal/link/fedpro/fedpropb"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// rig is a server on loopback, whose handlers answer getFederateHandle with a function of the test's.
type rig struct {
	testing.TB
	ctx      context.Context
	server   *Server
	address  string
	sessions chan *Session
	ends     chan error
}

type serveFunc func(s *Session, text string) (proto.Message, error)

type handler struct {
	*rig
	session *Session
	serve   serveFunc
}

func (h handler) Call(call *pb.Call) (proto.Message, error) {
	if ServiceOf(call) <= 4 { // those that connect
		return &pb.ConnectResult{Outcome: &pb.ConnectResult_Outcome{Message: call.GetConnectWithConfiguration().GetConfiguration().GetSettings()}}, nil
	} else if call.GetGetFederateHandle() == nil {
		return nil, NotServed(call)
	}
	return h.serve(h.session, call.GetGetFederateHandle().GetText())
}

func (h handler) End(lost error) { h.ends <- lost }

func echo(_ *Session, text string) (proto.Message, error) { return &pb.TextResult{Text: text}, nil }

func newRig(t testing.TB, options Options, serve serveFunc) *rig {
	ctx, cancel := context.WithTimeout(context.Background(), 2*time.Minute)
	r := &rig{TB: t, ctx: ctx, sessions: make(chan *Session, 16), ends: make(chan error, 16)}
	options.NewHandler = func(s *Session) Handler {
		r.sessions <- s
		return handler{r, s, serve}
	}
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	r.must(err)
	r.server, r.address = NewServer(options), listener.Addr().String()
	served := make(chan error)
	go func() { served <- r.server.Serve(listener) }()
	t.Cleanup(func() {
		r.server.Close(errors.New("the test is over"))
		cancel()
		r.must(<-served)
	})
	return r
}

func (r *rig) must(err error) {
	if r.Helper(); err != nil {
		r.Fatal(err)
	}
}

func await[T any](r *rig, from <-chan T) (value T) {
	select {
	case value = <-from:
	case <-r.ctx.Done():
		r.Helper()
		r.Fatal("nothing came")
	}
	return value
}

var connect = &pb.Call{Service: &pb.Call_Connect{Connect: &pb.Nothing{}}}

func (r *rig) open(dial Dialer) *Client {
	c, err := Open(r.ctx, dial)
	r.must(err)
	r.Cleanup(c.Abandon)
	return c
}

func (r *rig) connect() (*Client, *Session) {
	c := r.open(TCP(r.address))
	r.must(c.Call(r.ctx, connect, nil))
	return c, await(r, r.sessions)
}

func ask(text string) *pb.Call {
	return &pb.Call{Service: &pb.Call_GetFederateHandle{GetFederateHandle: &pb.Text{Text: text}}}
}

func tell(text string) *pb.Callback {
	return &pb.Callback{Service: &pb.Callback_FederateResigned{FederateResigned: &pb.Text{Text: text}}}
}

// raw is a client that does only what the test says.
type raw struct {
	*rig
	conn    net.Conn
	frames  frameReader
	session uint64
}

func (r *rig) dial(session uint64) *raw {
	conn, err := TCP(r.address)(r.ctx)
	r.must(err)
	r.must(conn.SetDeadline(time.Now().Add(2 * time.Minute)))
	r.Cleanup(func() { _ = conn.Close() })
	return &raw{r, conn, newFrameReader(conn), session}
}

// connectRaw uses the sequence numbers up to 1, in both directions.
func (r *rig) connectRaw() *raw {
	c := r.dial(0)
	c.send(0, kindOpen, nil, protocolVersion)
	c.session = c.expect(kindOpened, statusOK).session
	c.send(1, kindCall, connect)
	c.expect(kindAnswer, 1)
	return c
}

func (c *raw) send(number sequence, k kind, call *pb.Call, words ...uint32) {
	body, err := proto.Marshal(call)
	c.must(err)
	_, err = c.conn.Write(appendFrame(nil, header{number: number, session: c.session, received: noSequence, kind: k}, body, words...))
	c.must(err)
}

func (c *raw) expect(k kind, words ...uint32) frame {
	c.Helper()
	f, err := c.frames.read(MaxMessage)
	if c.must(err); f.kind != k {
		c.Fatalf("a message of type %d came, and not %d: %q", f.kind, k, f.body)
	}
	for i, word := range words {
		if f.word(i) != word {
			c.Fatalf("a message of type %d has %x, and not %x", k, f.body, words)
		}
	}
	return f
}
