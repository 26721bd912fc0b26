package fedpro

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"sync"
	"sync/atomic"
	"time"

	"go.uber.org/zap"
	"google.golang.org/protobuf/proto"

	pb "github.com/fedsim-rti/fedsim/internal/link/fedpro/fedpropb"
)

// Handler serves one session. Its methods are never called at the same time.
type Handler interface {
	// Call gets the calls in order, each once, and may keep them. It returns one of fedpropb's results, or nil
	// for a service that has none. An error is an [Exception], or becomes RTIinternalError.
	//
	// Nothing is read from the session while Call runs, and its own callbacks are held back to go with the
	// answer. If Call waits, it must stop when the session's context ends.
	Call(call *pb.Call) (result proto.Message, err error)
	// End is called once, and last. Lost is nil if the client terminated the session, and otherwise says why it ended.
	End(lost error)
}

// Session is one client's, from its first connection to its last. Its methods are for any goroutine, and all but
// AwaitRoom return at once and call no Handler, so they may be called under a lock.
type Session struct {
	server  *Server
	out     *outbox
	log     *zap.Logger
	state   *tls.ConnectionState // of the first connection
	from    string
	voucher context.Context // nil unless it came by ServeVouched
	ctx     context.Context
	cancel  context.CancelFunc
	granted atomic.Pointer[context.Context] // nil until its credentials are accepted

	calling sync.Mutex // is held while the handler runs, and guards the next three
	handler Handler
	answer  []byte
	warned  bool

	ended atomic.Bool
	heard atomic.Uint64 // frames
	busy  atomic.Bool   // in a call, so the client's silence is not its own

	mu       sync.Mutex
	patience time.Duration // how long it has to resume
	dropped  *time.Timer   // runs while there is no connection
	resumed  time.Time     // when the connection that it last resumed on was accepted
}

// Context ends with the session. From the call that connects on, it also has what [Options.Admit] put in it.
func (s *Session) Context() context.Context {
	if ctx := s.granted.Load(); ctx != nil {
		return *ctx
	}
	return s.ctx
}

// From is the address that the client first came from.
func (s *Session) From() string { return s.from }

// Callback queues a callback, which is encoded before it returns. It reports whether there is room for more.
// If not, whoever caused it should call AwaitRoom once it holds no lock. A session that has 1 GiB waiting is lost.
// After the end, callbacks are dropped.
func (s *Session) Callback(callback *pb.Callback) (room bool) { return s.callback(callback, false) }

// CallbackNow is Callback for one that the federate waits for, and that no other follows soon. It may take a system call.
func (s *Session) CallbackNow(callback *pb.Callback) (room bool) { return s.callback(callback, true) }

func (s *Session) callback(callback *pb.Callback, urgent bool) (room bool) {
	buffer := buffers.Get().(*[]byte)
	data, err := proto.MarshalOptions{}.MarshalAppend((*buffer)[:0], callback)
	if err != nil {
		s.Abort(fmt.Errorf("a callback can't be encoded: %w", err))
		return true
	}
	room = s.queue(data, urgent)
	if cap(data) <= idleBuffer {
		*buffer = data
	}
	buffers.Put(buffer)
	return room
}

var buffers = sync.Pool{New: func() any { return new([]byte) }}

// CallbackEncoded is Callback for one that has been encoded once for many sessions. It copies the data.
func (s *Session) CallbackEncoded(data []byte) (room bool) { return s.queue(data, false) }

func (s *Session) queue(data []byte, urgent bool) (room bool) {
	_, unwritten := s.out.addAndWrite(urgent, kindCallback, data)
	if unwritten > s.server.maxQueued {
		s.Abort(fmt.Errorf("over %d MiB of callbacks were waiting for it, which is the limit", s.server.maxQueued>>20))
	}
	return unwritten < crowded
}

// AwaitRoom returns when under 8 MiB wait to be written, or this session or ctx has ended. Room depends only on the
// client's reading, so sessions may wait for each other. A client that reads nothing is lost after two timeouts.
func (s *Session) AwaitRoom(ctx context.Context) { s.out.awaitRoom(ctx) }

// Unwritten is the bytes of callbacks and answers that wait to be written.
func (s *Session) Unwritten() int {
	s.out.mu.Lock()
	defer s.out.mu.Unlock()
	return s.out.unwritten()
}

// Abort ends the session as lost. The federate gets what is queued, and then connectionLost with the reason.
func (s *Session) Abort(reason error) {
	if !s.ended.CompareAndSwap(false, true) {
		return
	}
	farewell, _ := proto.Marshal(&pb.Callback{ // valid text can be encoded
		Service: &pb.Callback_ConnectionLost{ConnectionLost: &pb.Text{Text: printable(reason.Error())}},
	})
	s.out.add(kindCallback, farewell)
	written := s.stopWriting()
	go func() {
		s.log.Info("lost an HLA session", zap.String("reason", reason.Error()))
		s.finish(reason)
		s.hangUp(written, s.server.linger)
	}()
}

// AbortAfterCall is Abort, once any call that is in progress has its answer.
func (s *Session) AbortAfterCall(reason error) {
	go func() {
		s.calling.Lock()
		defer s.calling.Unlock()
		s.Abort(reason)
	}()
}

// terminate lets the handler end first, so that a client that has disconnected can rely on being gone.
func (s *Session) terminate() {
	if s.ended.CompareAndSwap(false, true) {
		s.finish(nil)
		s.out.add(kindTerminated, nil)
		s.hangUp(s.stopWriting(), 0)
	}
}

func (s *Session) stopWriting() <-chan struct{} {
	written := make(chan struct{})
	s.out.close(func() { close(written) })
	return written
}

func (s *Session) finish(lost error) {
	s.cancel()
	s.calling.Lock()
	defer s.calling.Unlock()
	defer s.server.remove(s)
	defer s.contain(nil)
	if s.handler != nil {
		s.handler.End(lost)
	}
}

const (
	// farewell is how long the last frames have to be written.
	farewell = 2 * time.Second
	// Closing a socket that has unread data resets it, which can cost the client the last frames. So a client that is lost has
	// another farewell to hang up first, checked this often. A stranger, or any client of a daemon that stops, has only this long.
	linger = 100 * time.Millisecond
)

func (s *Session) hangUp(written <-chan struct{}, linger time.Duration) {
	defer s.server.running.Done()
	s.stopTimer()
	select {
	case <-written:
	case <-time.After(farewell):
	}
	conn, _, _ := s.out.state()
	for open, deadline := conn, time.Now().Add(farewell); open != nil; open, _, _ = s.out.state() {
		if time.Sleep(linger); linger == 0 || !s.admitted() || s.server.isClosed() || time.Now().After(deadline) {
			s.out.detach(conn)
			return
		}
	}
}

var errBug = errors.New("the daemon met a bug, and its log has the details")

// contain keeps a handler's bug from the other sessions.
func (s *Session) contain(failure *error) {
	if bug := recover(); bug != nil {
		s.log.Error("an HLA service met a bug", zap.Any("panic", bug), zap.Stack("stack"))
		if s.Abort(errBug); failure != nil {
			*failure = errBug
		}
	}
}

// drop gives the client one timeout to come back.
func (s *Session) drop(conn net.Conn, cause error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if !s.out.detach(conn) || s.ended.Load() {
		return
	}
	timeout := s.patience
	s.log.Debug("an HLA connection broke", zap.Error(cause))
	s.dropped = time.AfterFunc(timeout, func() {
		s.Abort(fmt.Errorf("its connection broke (%w), and it did not resume within %v", cause, timeout))
	})
}

func (s *Session) stopTimer() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.dropped != nil {
		s.dropped.Stop()
	}
}

var errForgotten = errors.New("it could not resume, as messages that it needs are no longer kept")

// resume takes the two words of a request to resume.
func (s *Session) resume(conn net.Conn, accepted time.Time, arrived, oldest sequence) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if accepted.Before(s.resumed) { // a request that its client gave up on, whose numbers are out of date
		return errors.New("its session has resumed on a later connection")
	}
	confirm := func(received sequence) []byte {
		return appendFrame(nil, header{number: noSequence, session: s.out.session, received: received, kind: kindResumed}, nil, statusOK, uint32(received))
	}
	if s.out.misses(oldest) || !s.out.attach(conn, arrived, confirm) {
		s.Abort(errForgotten)
		return errForgotten
	}
	if s.resumed = accepted; s.dropped != nil {
		s.dropped.Stop()
	}
	return nil
}
