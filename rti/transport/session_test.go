package transport

import (
	"context"
	"errors"
	"math/rand/v2"
	"net"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/grpc/test/bufconn"

	"github.com/fedsim-rti/fedsim/internal/link/stream"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// rig is both ends of a session over real gRPC, on a network that can fail. It is for virtual time.
type rig struct {
	pb.UnimplementedRTIServiceServer
	*testing.T
	options  Options
	listener *bufconn.Listener
	sessions Sessions
	served   chan DaemonStream
	federate *stream.Stream[pb.SessionRequest, pb.SessionResponse]
	daemon   DaemonStream

	mu     sync.Mutex
	cables []cable
	down   bool // no new connection gets through
	caller Caller
	pace   time.Duration // that each read takes
}

type callersStream struct {
	DaemonStream
	caller Caller
}

func (c callersStream) Context() context.Context {
	return context.WithValue(c.DaemonStream.Context(), callerKey{}, c.caller)
}

func (r *rig) Session(stream pb.RTIService_SessionServer) error {
	first, err := stream.Recv()
	if err != nil {
		return err
	}
	r.mu.Lock()
	caller := r.caller
	r.mu.Unlock()
	return r.sessions.Accept(r.options, callersStream{stream, caller}, first, func(session DaemonStream) {
		r.served <- session
		<-session.Context().Done()
	})
}

// slowCable takes its time over each read.
type slowCable struct {
	cable
	pace time.Duration
}

func (s slowCable) Read(p []byte) (int, error) {
	<-time.After(s.pace)
	return s.cable.Read(p)
}

func (r *rig) connect(ctx context.Context) (net.Conn, error) {
	r.mu.Lock()
	down, pace := r.down, r.pace
	r.mu.Unlock()
	if down {
		<-ctx.Done()
		return nil, ctx.Err()
	}
	conn, err := r.listener.DialContext(ctx)
	if err != nil {
		return nil, err
	}
	c := cable{conn, new(atomic.Bool)}
	r.change(func() { r.cables = append(r.cables, c) })
	return slowCable{c, pace}, nil
}

func (r *rig) change(do func()) {
	r.mu.Lock()
	defer r.mu.Unlock()
	do()
}

// fail resets or silences every connection so far.
func (r *rig) fail(silently, down bool) {
	r.change(func() {
		r.down = down
		for _, c := range r.cables {
			if c.cut.Store(silently || c.cut.Load()); !silently {
				_ = c.Conn.Close()
			}
		}
	})
}

func withRig(t *testing.T, timeout, pace time.Duration, test func(*rig)) {
	synctest.Test(t, func(t *testing.T) {
		r := &rig{T: t, options: Options{Timeout: timeout}, listener: bufconn.Listen(socketBuffer), served: make(chan DaemonStream, 1), pace: pace}
		server := r.options.NewServer()
		pb.RegisterRTIServiceServer(server, r)
		go func() { _ = server.Serve(r.listener) }()
		r.federate = stream.NewCaller[pb.SessionRequest, pb.SessionResponse](t.Context(), r.options.terms(nil), false,
			func() *pb.SessionRequest { return &pb.SessionRequest{} })
		defer func() {
			r.federate.End(stream.ErrClosed)
			r.fail(false, true)
			server.Stop()
			r.sessions.Close()
			<-time.After(time.Minute) // virtual time stops with this goroutine, and a slow cable needs it
		}()
		r.must(r.federate.Open(t.Context(),
			dialer[pb.SessionRequest, pb.SessionResponse](route{connect: r.connect, method: pb.RTIService_Session_FullMethodName})))
		r.daemon = <-r.served
		test(r)
	})
}

func (r *rig) must(err error) {
	if r.Helper(); err != nil {
		r.Fatal(err)
	}
}

// numbered is a parcel whose length says which it is.
func numbered(i, size int) *pb.Parcel { return &pb.Parcel{Data: make([]byte, size+i)} }

// exchange sends n parcels each way, with a pause before each. It reports the first error of each end.
func (r *rig) exchange(n, size int, pause time.Duration) (federate, daemon chan error) {
	go func() {
		for i := 0; i < n && r.federate.Context().Err() == nil; i++ {
			<-time.After(pause)
			_ = r.federate.Send(&pb.SessionRequest{Request: &pb.SessionRequest_Parcel{Parcel: numbered(i, size)}})
			_ = r.daemon.Send(&pb.SessionResponse{Response: &pb.SessionResponse_Parcel{Parcel: numbered(i, size)}})
		}
	}()
	return expect(r.federate.Recv, n, size), expect(r.daemon.Recv, n, size)
}

func expect[T interface{ GetParcel() *pb.Parcel }](receive func() (T, error), n, size int) chan error {
	done := make(chan error, 2)
	go func() {
		for i := 0; ; i++ {
			if i == n {
				done <- nil // and reads on, as a real end does
			}
			message, err := receive()
			if err == nil && len(message.GetParcel().GetData()) != size+i {
				err = errors.New("a message was lost or repeated")
			}
			if err != nil {
				done <- err
				return
			}
		}
	}()
	return done
}

var timeouts = []time.Duration{MinTimeout, DefaultTimeout, 5 * time.Minute}

func TestASessionLosesAndRepeatsNothing(t *testing.T) {
	for seed := range uint64(12) {
		timeout, random := timeouts[seed%3], rand.New(rand.NewPCG(seed, 1))
		withRig(t, timeout, time.Millisecond, func(r *rig) {
			federate, daemon := r.exchange(400, 10, timeout/40)
			for range 8 {
				<-time.After(time.Duration(random.Int64N(int64(timeout / 2))))
				silently := random.IntN(2) == 0
				r.fail(silently, false)
				if silently {
					<-time.After(timeout / 2)
				}
			}
			if err := errors.Join(<-federate, <-daemon); err != nil || len(r.cables) < 5 {
				r.Fatalf("seed %d, over %d connections: %v", seed, len(r.cables), err)
			}
		})
	}
}

func TestASessionOutlastsAPartitionOfHalfItsTimeout(t *testing.T) {
	for _, timeout := range timeouts[1:] {
		withRig(t, timeout, 0, func(r *rig) {
			federate, daemon := r.exchange(20, 0, timeout/10)
			<-time.After(timeout / 2)
			r.fail(true, true)
			<-time.After(timeout / 2)
			r.change(func() { r.down = false })
			r.must(errors.Join(<-federate, <-daemon))
		})
	}
}

func TestASessionMovesToAConnectionThatIsSlowToSetUp(t *testing.T) {
	withRig(t, DefaultTimeout, 0, func(r *rig) {
		federate, daemon := r.exchange(20, 0, DefaultTimeout/10)
		r.change(func() { r.pace = 2 * time.Second }) // it takes two reads to hear the daemon's answer
		r.fail(true, false)
		r.must(errors.Join(<-federate, <-daemon))
	})
}

func TestBothEndsReportALossInTime(t *testing.T) {
	for _, timeout := range timeouts {
		for silently, limit := range map[bool]time.Duration{true: timeout, false: 3 * time.Second} {
			for _, pause := range []time.Duration{timeout / 100, 2 * timeout} {
				withRig(t, timeout, 0, func(r *rig) {
					federate, daemon := r.exchange(1000, 0, pause)
					<-time.After(timeout * 7 / 5)
					r.fail(silently, true)
					start := time.Now()
					for _, err := range []error{<-federate, <-daemon} {
						if _, lost := errors.AsType[stream.Loss](err); !lost || time.Since(start) > limit {
							r.Errorf("timeout %v, silent %v, pause %v: after %v: %v", timeout, silently, pause, time.Since(start), err)
						}
					}
					<-time.After(pause)
				})
			}
		}
	}
}

func TestAnIdleSessionAndASlowOneAreKept(t *testing.T) {
	withRig(t, MinTimeout, 0, func(r *rig) {
		federate, daemon := r.exchange(1, 0, 100*MinTimeout)
		r.must(errors.Join(<-federate, <-daemon))
	})
	withRig(t, MinTimeout, 100*time.Millisecond, func(r *rig) { // one message takes longer than the timeout
		start := time.Now()
		federate, daemon := r.exchange(1, 6<<20, 0)
		if r.must(errors.Join(<-federate, <-daemon)); time.Since(start) < 2*MinTimeout || len(r.cables) != 1 {
			r.Errorf("it took %v and %d connections", time.Since(start), len(r.cables))
		}
	})
}

// A daemon that applies back-pressure reads no acknowledgements, and must still be able to send.
func TestAnEndThatDoesNotReadKeepsEnoughAndNoMore(t *testing.T) {
	const n, size = 6 * flowWindow >> 20, 1 << 20
	withRig(t, DefaultTimeout, 0, func(r *rig) {
		federate := expect(r.federate.Recv, n, size)
		<-time.After(3 * DefaultTimeout)
		for i := range n {
			if i == n-flowWindow>>21 {
				r.fail(true, false)
			}
			r.must(r.daemon.Send(&pb.SessionResponse{Response: &pb.SessionResponse_Parcel{Parcel: numbered(i, size)}}))
		}
		r.must(<-federate)
	})
	withRig(t, DefaultTimeout, 0, func(r *rig) {
		federate := expect(r.federate.Recv, n, size)
		for i := range n {
			r.must(r.daemon.Send(&pb.SessionResponse{Response: &pb.SessionResponse_Parcel{Parcel: numbered(i, size)}}))
		}
		r.must(<-federate)
		session := r.daemon.(*stream.Stream[pb.SessionResponse, pb.SessionRequest])
		if _, err := session.After(n - 2*flowWindow>>20 - 3); err == nil {
			r.Error("it keeps more than two windows")
		}
	})
}

func TestTheKeyIsNoUseWithOtherCredentials(t *testing.T) {
	withRig(t, DefaultTimeout, 0, func(r *rig) {
		r.change(func() { r.caller = Caller{Federation: "another"} })
		r.fail(false, false)
		if _, err := r.federate.Recv(); status.Code(err) != codes.NotFound {
			r.Fatal(err)
		}
	})
}

func TestAFederateThatLeavesIsNotWaitedFor(t *testing.T) {
	withRig(t, DefaultTimeout, 0, func(r *rig) {
		start, daemon := time.Now(), expect(r.daemon.Recv, 1, 0)
		r.federate.Close()
		if err := <-daemon; !errors.Is(err, stream.ErrClosed) || time.Since(start) > 0 {
			r.Fatal(err, time.Since(start))
		}
	})
}
