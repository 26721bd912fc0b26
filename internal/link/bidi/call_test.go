package bidi

import (
	"bytes"
	"context"
	"crypto/tls"
	"errors"
	"io"
	"math/rand/v2"
	"net"
	"runtime"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"go.uber.org/goleak"
	"golang.org/x/net/http2"
	"golang.org/x/net/nettest"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/status"
	"google.golang.org/grpc/test/bufconn"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/known/wrapperspb"

	"github.com/fedsim-rti/fedsim/internal/link/pki"
	"github.com/fedsim-rti/fedsim/internal/link/socket"
	"github.com/fedsim-rti/fedsim/internal/link/stream"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

const (
	method = "/test.Mirror/Echo"
	// farewell has what a status must escape.
	farewell = "100% done + größe\n"
)

type message = wrapperspb.BytesValue

var options = Options{Window: defaultWindow, MaxMessage: 1 << 20, Unmarshal: proto.Unmarshal}

func sure[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// end is either end of a call, from this package or from gRPC.
type end interface {
	Send(*message) error
	Recv() (*message, error)
}

// echo returns each message, until one of a single byte.
func echo(call end) error {
	for {
		m, err := call.Recv()
		if err != nil {
			return err
		}
		if len(m.GetValue()) == 1 {
			return status.Error(codes.Code(m.GetValue()[0]), farewell)
		}
		if err := call.Send(m); err != nil {
			return err
		}
	}
}

func serveOurs(t *testing.T, listener net.Listener, handle func(end) error) {
	server := &Server{
		Options: options, Method: method, SetUp: time.Minute, PingAfter: time.Minute, PingTimeout: time.Minute,
		Handle: func(c *Call) error { return handle(Typed[message, message]{c}) },
	}
	done := make(chan struct{})
	go func() {
		defer close(done)
		server.Serve(t.Context(), listener)
	}()
	t.Cleanup(func() { <-done })
}

func serveGRPC(t *testing.T, listener net.Listener, handle func(end) error, more ...grpc.ServerOption) {
	server := grpc.NewServer(append(more, grpc.UnknownServiceHandler(func(_ any, s grpc.ServerStream) error {
		return handle(&grpc.GenericServerStream[message, message]{ServerStream: s})
	}))...)
	go func() { _ = server.Serve(listener) }()
	t.Cleanup(server.Stop)
}

func dial(listener net.Listener) net.Conn {
	return sure(net.Dial(listener.Addr().Network(), listener.Addr().String()))
}

func callOurs(t *testing.T, listener net.Listener) end {
	return Typed[message, message]{sure(Open(t.Context(), socket.Poll(dial(listener)), options, method))}
}

func callGRPC(t *testing.T, listener net.Listener) end {
	conn := sure(grpc.NewClient("passthrough:///test", grpc.WithTransportCredentials(insecure.NewCredentials()),
		grpc.WithContextDialer(func(context.Context, string) (net.Conn, error) { return dial(listener), nil })))
	t.Cleanup(func() { _ = conn.Close() })
	s := sure(conn.NewStream(t.Context(), &grpc.StreamDesc{ClientStreams: true, ServerStreams: true}, method))
	return &grpc.GenericClientStream[message, message]{ClientStream: s}
}

func inEachPairing(t *testing.T, handle func(end) error, test func(*testing.T, end)) {
	plainGRPC := func(t *testing.T, l net.Listener, handle func(end) error) { serveGRPC(t, l, handle) }
	for name, c := range map[string]struct {
		call  func(*testing.T, net.Listener) end
		serve func(*testing.T, net.Listener, func(end) error)
	}{"ours to ours": {callOurs, serveOurs}, "ours to gRPC": {callOurs, plainGRPC}, "gRPC to ours": {callGRPC, serveOurs}} {
		for _, network := range []string{"unix", "tcp"} {
			t.Run(name+"/"+network, func(t *testing.T) {
				listener := sure(nettest.NewLocalListener(network))
				c.serve(t, listener, handle)
				test(t, c.call(t, listener))
			})
		}
	}
}

func drawMessages() (messages []*message) {
	r := rand.NewChaCha8([32]byte{})
	for _, size := range []int{0, 2, largestFrame - 9, largestFrame, defaultWindow, 3, 900 << 10, 2, 2, 200 << 10} {
		m := &message{Value: make([]byte, size)}
		_, _ = r.Read(m.Value)
		messages = append(messages, m)
	}
	return messages
}

func TestMessagesOfAnySizeCrossInBothDirectionsAtOnce(t *testing.T) {
	messages := drawMessages()
	inEachPairing(t, echo, func(t *testing.T, call end) {
		go func() {
			for _, m := range messages {
				if eager, ok := call.(Typed[message, message]); !ok || !eager.TrySend(m) {
					_ = call.Send(m) // Recv says why, if it fails
				}
			}
		}()
		for i, want := range messages {
			if got, err := call.Recv(); err != nil || !bytes.Equal(got.GetValue(), want.GetValue()) {
				t.Fatalf("message %d came back with %d bytes (%v)", i, len(got.GetValue()), err)
			}
		}
	})
}

func TestTheStatusFollowsTheLastMessage(t *testing.T) {
	for _, code := range []codes.Code{codes.OK, codes.NotFound} {
		for before := range 2 {
			inEachPairing(t, echo, func(t *testing.T, call end) {
				for range before {
					_ = call.Send(&message{})
				}
				_ = call.Send(&message{Value: []byte{byte(code)}})
				for range before {
					sure(call.Recv())
				}
				_, err := call.Recv()
				if s := status.Convert(err); code == codes.OK && !errors.Is(err, io.EOF) || code != codes.OK && (s.Code() != code || s.Message() != farewell) {
					t.Errorf("got %v, want %v", err, code)
				}
			})
		}
	}
}

func TestAMessageBeyondTheLimitEndsTheCall(t *testing.T) {
	listener := sure(nettest.NewLocalListener("unix"))
	serveGRPC(t, listener, func(call end) error { return call.Send(&message{Value: make([]byte, options.MaxMessage)}) })
	if _, err := callOurs(t, listener).Recv(); status.Code(err) != codes.ResourceExhausted {
		t.Error(err)
	}
}

func TestPollingAndInterruptingLoseNothingEvenUnderTLS(t *testing.T) {
	pair := sure(pki.Ephemeral())
	for _, secured := range []bool{false, true} {
		listener, o := sure(nettest.NewLocalListener("unix")), options
		security := insecure.NewCredentials()
		if secured {
			security = credentials.NewServerTLSFromCert(pair)
			o.Secure = func(ctx context.Context, conn net.Conn) (context.Context, net.Conn, error) {
				client := tls.Client(conn, &tls.Config{InsecureSkipVerify: true, NextProtos: []string{"h2"}})
				return ctx, client, client.HandshakeContext(ctx)
			}
		}
		serveGRPC(t, listener, echo, grpc.Creds(security))
		call := Typed[message, message]{sure(Open(t.Context(), socket.Poll(dial(listener)), o, method))}
		for i, want := range drawMessages() {
			interrupted := make(chan error, 1)
			go func() { _, err := call.Recv(); interrupted <- err }()
			for len(interrupted) == 0 {
				call.Interrupt()
				runtime.Gosched()
			}
			if err := <-interrupted; !errors.Is(err, stream.ErrInterrupted) || call.Poll(0) {
				t.Fatalf("with nothing to come, Recv gave %v, or Poll found something", err)
			}
			_ = call.Send(want)
			for !call.Poll(100 * time.Microsecond) {
				runtime.Gosched()
			}
			if got, err := call.Recv(); err != nil || !bytes.Equal(got.GetValue(), want.GetValue()) {
				t.Fatalf("with TLS %v, message %d came back with %d bytes (%v)", secured, i, len(got.GetValue()), err)
			}
		}
	}
}

// inVirtualTime has a call whose handler receives one message, and then only waits for its end.
func inVirtualTime(t *testing.T, test func(call Typed[message, message], ended <-chan struct{})) {
	synctest.Test(t, func(t *testing.T) {
		listener, ended := bufconn.Listen(1<<20), make(chan struct{})
		serveOurs(t, listener, func(call end) error {
			defer close(ended)
			_, err := call.Recv()
			<-call.(Typed[message, message]).Context().Done()
			return err
		})
		call := Typed[message, message]{sure(Open(t.Context(), sure(listener.Dial()), options, method))}
		_ = call.Send(&message{})
		test(call, ended)
	})
}

func TestASenderGetsOnlyAWindowAheadAndIsKeptMeanwhile(t *testing.T) {
	inVirtualTime(t, func(call Typed[message, message], ended <-chan struct{}) {
		sent := make(chan struct{}, 1000)
		go func() {
			for call.Send(&message{Value: make([]byte, 1000)}) == nil {
				sent <- struct{}{}
			}
		}()
		select {
		case <-ended:
			t.Error("it was given up")
		case <-time.After(time.Hour):
		}
		if len(sent) != options.Window/1008 {
			t.Errorf("it sent %d messages", len(sent))
		}
	})
}

func TestACallerThatAnswersNoPingIsGivenUpEvenIfNobodyReceives(t *testing.T) {
	inVirtualTime(t, func(_ Typed[message, message], ended <-chan struct{}) {
		start := time.Now()
		if <-ended; time.Since(start) < 90*time.Second || time.Since(start) > 2*time.Minute {
			t.Errorf("it took %v", time.Since(start))
		}
	})
}

func TestAnAnswerThatBreaksTheProtocolEndsTheCall(t *testing.T) {
	headers := func(last bool, pairs ...string) func(*Call) { return func(c *Call) { c.writeHeaders(last, pairs...) } }
	for want, answer := range map[string]func(*Call){
		`Unavailable desc = what answers there is not gRPC: it gave HTTP status "503"`: headers(true, ":status", "503"),
		`content type "text/html"`:               headers(false, ":status", "200", "content-type", "text/html"),
		"without a status":                       headers(true, ":status", "200", "content-type", contentType),
		"headers are too large":                  headers(false, "a", strings.Repeat("x", maxHeaders/2), "b", strings.Repeat("x", maxHeaders/2)),
		"compressed":                             func(c *Call) { c.write([]byte{1, 0, 0, 0, 0}) },
		"does not parse":                         func(c *Call) { c.write([]byte{0, 0, 0, 0, 1, 0xff}) },
		"middle of a message":                    func(c *Call) { c.write([]byte{0, 0, 0, 0, 9}); c.finish(nil) },
		"flow control":                           func(c *Call) { _ = c.framer.WriteWindowUpdate(0, largestWindow) },
		"frame too large":                        func(c *Call) { _ = c.framer.WriteData(c.id, false, make([]byte, largestFrame+1)) },
		"takes no more calls":                    func(c *Call) { _ = c.framer.WriteGoAway(0, http2.ErrCodeNo, nil) },
		"Unavailable desc = the other end reset": func(c *Call) { _ = c.framer.WriteRSTStream(c.id, http2.ErrCodeRefusedStream) },
	} {
		listener := sure(nettest.NewLocalListener("unix"))
		serveOurs(t, listener, func(call end) error {
			c := call.(Typed[message, message]).Call
			c.mu.Lock()
			answer(c)
			c.flush()
			c.mu.Unlock()
			_, err := call.Recv()
			return err
		})
		if _, err := callOurs(t, listener).Recv(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestOnlyACallOfThisPackageIsDiverted(t *testing.T) {
	diversion := NewDiversion(method, nil)
	defer diversion.Wait()
	defer diversion.Stop()
	server := &Server{
		Options: options, Method: method, SetUp: time.Minute, PingAfter: time.Minute, PingTimeout: time.Minute,
		Handle: func(*Call) error { return status.Error(codes.Aborted, "diverted") },
	}
	listener := sure(nettest.NewLocalListener("unix"))
	serveGRPC(t, listener, func(end) error { return status.Error(codes.Aborted, "gRPC") },
		grpc.Creds(diversion.Credentials(insecure.NewCredentials(), server)))
	for want, call := range map[string]end{"diverted": callOurs(t, listener), "gRPC": callGRPC(t, listener)} {
		if _, err := call.Recv(); status.Convert(err).Message() != want {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
