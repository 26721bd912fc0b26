package fedpro

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/tls"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"maps"
	"net"
	"slices"
	"sync"
	"time"

	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"
)

const (
	defaultTimeout = 30 * time.Second
	// standardSilence is how long a client may send nothing: three of its heartbeats.
	standardSilence = 180 * time.Second
	// strangersLogged is how many lines of one kind are logged in a minute, so that strangers can't fill a disk.
	strangersLogged = 20
)

// Options says how to serve. All but NewHandler may be zero.
type Options struct {
	// NewHandler is called for a session at its first call that connects with good credentials, which the handler then gets.
	NewHandler func(*Session) Handler
	// TLS is used with the clients that start with it. The others get as far as Admit, which can tell them what they lack.
	TLS *tls.Config
	// Admit judges a client that connects, and returns a context that is derived from ctx. State is nil without TLS.
	Admit func(ctx context.Context, from string, state *tls.ConnectionState, token string) (context.Context, error)
	// Count may refuse a new session. Its context ends with the session.
	Count func(ctx context.Context) error
	// Timeout is how long a client has to open its session, to connect, to resume, and to read what is written.
	Timeout time.Duration
	Logger  *zap.Logger
}

// Server serves sessions on any number of listeners.
type Server struct {
	options   Options
	strangers *zap.Logger
	maxQueued int
	linger    time.Duration
	lookout   lookout
	running   sync.WaitGroup // connections and sessions

	mu       sync.Mutex
	sessions map[uint64]*Session
	waiting  map[io.Closer]bool // listeners, and connections that have no session yet
	closed   bool
}

// NewServer returns a server that has no listener yet.
func NewServer(options Options) *Server {
	options.Timeout = cmp.Or(options.Timeout, defaultTimeout)
	options.Logger = cmp.Or(options.Logger, zap.NewNop())
	strangers := options.Logger.WithOptions(zap.WrapCore(func(core zapcore.Core) zapcore.Core {
		return zapcore.NewSamplerWithOptions(core, time.Minute, strangersLogged, 0)
	}))
	return &Server{options: options, strangers: strangers, maxQueued: maxQueued, linger: linger, sessions: map[uint64]*Session{}, waiting: map[io.Closer]bool{}}
}

// Serve takes a listener over. It returns nil after Close.
func (s *Server) Serve(listener net.Listener) error {
	if !s.enter(listener) {
		return nil
	}
	defer s.running.Done()
	for {
		conn, err := listener.Accept()
		if err == nil {
			if s.enter(conn) {
				go s.serveConn(conn, time.Now())
			}
		} else if passing, ok := err.(interface{ Temporary() bool }); ok && passing.Temporary() {
			time.Sleep(50 * time.Millisecond) // as when descriptors run out
		} else if s.leave(listener) {
			return nil
		} else {
			return errors.Join(err, listener.Close())
		}
	}
}

// enter has Close close something, and wait for it. If it is too late for that, it closes it now.
func (s *Server) enter(c io.Closer) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.closed {
		_ = c.Close()
		return false
	}
	s.waiting[c] = true
	s.running.Add(1)
	return true
}

func (s *Server) leave(c io.Closer) (closed bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	delete(s.waiting, c)
	return s.closed
}

func (s *Server) isClosed() bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.closed
}

// Close closes the listeners, and aborts every session with the reason. It waits for their handlers to end.
func (s *Server) Close(reason error) {
	s.mu.Lock()
	s.closed = true
	waiting, sessions := slices.Collect(maps.Keys(s.waiting)), slices.Collect(maps.Values(s.sessions))
	s.mu.Unlock()
	for _, c := range waiting {
		_ = c.Close()
	}
	for _, session := range sessions {
		session.Abort(reason)
	}
	s.running.Wait()
}

func (s *Server) serveConn(plain net.Conn, accepted time.Time) {
	defer s.running.Done()
	slow := time.AfterFunc(s.options.Timeout, func() { _ = plain.Close() })
	session, conn, frames, err := s.greet(plain, accepted)
	slow.Stop()
	if s.leave(plain); err != nil {
		if !errors.Is(err, io.EOF) && voucherOf(plain) == nil { // which is all that a probe of the port does
			s.strangers.Warn("refused an HLA connection", zap.Stringer("from", plain.RemoteAddr()), zap.String("reason", fmt.Sprintf("%.200s", err)))
		}
		_ = plain.Close()
		return
	}
	reader, stop := s.lookout.watch(conn)
	defer stop()
	session.serve(conn, frames.from(reader))
}

// greet reads a connection's first frame, which opens a session or resumes one.
func (s *Server) greet(plain net.Conn, accepted time.Time) (session *Session, conn net.Conn, frames frameReader, err error) {
	conn, state, err := s.secure(plain)
	if err != nil {
		return nil, nil, frames, err
	}
	frames = newFrameReader(conn)
	switch f, readErr := frames.read(headerSize + 8); {
	case errors.Is(readErr, errProtocol) || readErr == nil && f.kind != kindOpen && f.kind != kindResume:
		err = errors.New("it does not speak the Federate Protocol, or uses TLS or WebSocket where the daemon does not")
	case readErr != nil:
		err = readErr
	case f.kind == kindOpen:
		session, err = s.open(conn, state, f)
	default:
		session, err = s.resume(conn, state, accepted, f)
	}
	return session, conn, frames, err
}

// tlsHandshake is the first byte that a TLS client sends (RFC 8446, section 5.1). A plain client's is zero.
const tlsHandshake = 22

func (s *Server) secure(plain net.Conn) (net.Conn, *tls.ConnectionState, error) {
	if s.options.TLS == nil || voucherOf(plain) != nil {
		return plain, nil, nil
	}
	first := make([]byte, 1)
	if _, err := io.ReadFull(plain, first); err != nil {
		return nil, nil, err
	}
	if plain = (&unread{plain, first}); first[0] != tlsHandshake {
		return plain, nil, nil
	}
	conn := tls.Server(plain, s.options.TLS)
	if err := conn.Handshake(); err != nil {
		return nil, nil, fmt.Errorf("the TLS handshake failed, and the client may not trust the daemon's authority: %w", err)
	}
	state := conn.ConnectionState()
	return abrupt{conn}, &state, nil
}

// unread is a connection with its first byte put back.
type unread struct {
	net.Conn
	first []byte
}

func (u *unread) Read(into []byte) (int, error) {
	if n := copy(into, u.first); n > 0 {
		u.first = u.first[n:]
		return n, nil
	}
	return u.Conn.Read(into)
}

// abrupt closes without TLS's alert, which can wait for the other end. Frames have sizes, so none can be cut short unseen.
type abrupt struct{ *tls.Conn }

func (a abrupt) Close() error { return a.NetConn().Close() }

func (s *Server) open(conn net.Conn, state *tls.ConnectionState, f frame) (*Session, error) {
	refuse := func(status uint32, err error) (*Session, error) {
		_, _ = conn.Write(appendFrame(nil, header{received: noSequence, kind: kindOpened}, nil, status)) // it is closed next
		return nil, err
	}
	if version := f.word(0); version != protocolVersion {
		return refuse(openBadVersion, fmt.Errorf("it asks for version %d of the protocol, and the daemon has %d", version, protocolVersion))
	}
	session := &Session{server: s, state: state, patience: s.options.Timeout, from: fmt.Sprint(conn.RemoteAddr()), voucher: voucherOf(conn)}
	session.log = s.strangers.With(zap.String("from", session.from))
	session.ctx, session.cancel = context.WithCancel(context.Background())
	var err error
	if s.options.Count != nil {
		err = s.options.Count(session.ctx)
	}
	if err == nil {
		err = s.add(session, conn)
	}
	if err != nil {
		session.cancel()
		return refuse(openNoResources, err)
	}
	late := time.AfterFunc(s.options.Timeout, func() {
		if !session.admitted() {
			session.Abort(fmt.Errorf("it did not connect within %v", s.options.Timeout))
		}
	})
	context.AfterFunc(session.ctx, func() { late.Stop() })
	return session, nil
}

// add gives a session its id. That is all that a client shows to resume, so it is random, and never logged.
func (s *Server) add(session *Session, conn net.Conn) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.closed {
		return net.ErrClosed
	}
	var id uint64
	for id == 0 || s.sessions[id] != nil {
		var random [8]byte
		rand.Read(random[:])
		id = binary.BigEndian.Uint64(random[:])
	}
	session.out = newOutbox(id)
	session.out.attach(conn, noSequence, func(sequence) []byte {
		return appendFrame(nil, header{session: id, received: noSequence, kind: kindOpened}, nil, statusOK)
	})
	s.sessions[id] = session
	s.running.Add(1)
	return nil
}

func (s *Server) remove(session *Session) {
	s.mu.Lock()
	defer s.mu.Unlock()
	delete(s.sessions, session.out.session)
}

func (s *Server) resume(conn net.Conn, state *tls.ConnectionState, accepted time.Time, f frame) (*Session, error) {
	s.mu.Lock()
	session := s.sessions[f.session]
	s.mu.Unlock()
	status, err := uint32(resumeNoSession), errors.New("it asks to resume a session that has ended, or is not its own")
	if session != nil && !session.ended.Load() && sameClient(session.state, state) {
		if err = session.resume(conn, accepted, sequence(f.word(0)), sequence(f.word(1))); !errors.Is(err, errForgotten) {
			return session, err
		}
		status = resumeForgotten
	}
	refusal := header{number: noSequence, session: f.session, received: noSequence, kind: kindResumed}
	_, _ = conn.Write(appendFrame(nil, refusal, nil, status, uint32(noSequence))) // it is closed next
	return nil, err
}
