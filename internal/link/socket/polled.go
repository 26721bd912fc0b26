package socket

import (
	"io"
	"net"
	"os"
	"sync"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
)

// Polled is a socket whose reader can wait for it in the kernel, keeping its thread. Only Read has a deadline.
//
// Go's network poller wakes an idle thread whenever a socket has data or more room, even if no goroutine
// waits for that. So this one leaves the poller at a ReadWithin, and returns for a Read or Write.
type Polled struct {
	local, remote net.Addr

	mu       sync.RWMutex // is shared while fd is in use without the poller
	fd       int          // -1 once closed
	deadline time.Time
	owner    owner // has fd in the poller; nil while it is out
	watched  *Conn // reads and writes through the owner
	parked   int   // goroutines that use watched
}

type owner interface {
	io.Closer
	SetReadDeadline(time.Time) error
}

// Poll takes a socket over, and returns it as a Polled. It returns any other connection as it is.
func Poll(conn net.Conn) net.Conn {
	c, ok := Wrap(conn)
	if !ok {
		return conn
	}
	p := &Polled{local: c.LocalAddr(), remote: c.RemoteAddr(), fd: -1, owner: c, watched: c}
	_ = c.raw.Control(func(fd uintptr) { p.fd = int(fd) }) // it fails only if it is closed
	return p
}

func (p *Polled) Read(into []byte) (int, error)  { return p.park((*Conn).Read, into) }
func (p *Polled) Write(data []byte) (int, error) { return p.park((*Conn).Write, data) }

func (p *Polled) park(transfer func(*Conn, []byte) (int, error), data []byte) (int, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.fd < 0 {
		return 0, net.ErrClosed
	}
	if p.owner == nil {
		file := os.NewFile(uintptr(p.fd), "socket") // which joins the poller, as it does not block
		raw, _ := file.SyscallConn()                // it fails only for a nil file
		p.owner, p.watched = file, &Conn{raw: raw}
		_ = file.SetReadDeadline(p.deadline)
	}
	watched := p.watched
	p.parked++
	p.mu.Unlock()
	n, err := transfer(watched, data)
	p.mu.Lock()
	p.parked--
	return n, err
}

// leavePoller swaps the descriptor for a copy, of which Go knows nothing. Failing only costs time.
func (p *Polled) leavePoller() {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.owner == nil || p.parked > 0 || p.fd < 0 {
		return
	}
	if fd, err := unix.FcntlInt(uintptr(p.fd), unix.F_DUPFD_CLOEXEC, 0); err == nil {
		_ = p.owner.Close()
		p.fd, p.owner, p.watched = fd, nil, nil
	}
}

// ReadWithin returns os.ErrDeadlineExceeded if nothing comes within patience, or a signal comes
// first. No other goroutine runs on its thread meanwhile, so patience must be short.
func (p *Polled) ReadWithin(into []byte, patience time.Duration) (int, error) {
	if p.mu.RLock(); p.owner != nil {
		p.mu.RUnlock()
		p.leavePoller()
		p.mu.RLock()
	}
	defer p.mu.RUnlock()
	if p.fd < 0 {
		return 0, net.ErrClosed
	}
	if patience > 0 && !awaitData(p.fd, patience) {
		return 0, os.ErrDeadlineExceeded
	}
	switch n, err := retry(read, uintptr(p.fd), into); {
	case is(err, syscall.EAGAIN):
		return 0, os.ErrDeadlineExceeded
	case err != nil:
		return 0, os.NewSyscallError("read", err)
	case n == 0:
		return 0, io.EOF
	default:
		return n, nil
	}
}

// TryWrite is as [Conn.TryWrite].
func (p *Polled) TryWrite(data []byte) (int, error) {
	p.mu.RLock()
	defer p.mu.RUnlock()
	if p.fd < 0 {
		return 0, net.ErrClosed
	}
	return tryWrite(uintptr(p.fd), data)
}

// Close may be called more than once.
func (p *Polled) Close() error {
	p.mu.Lock()
	fd, owner := p.fd, p.owner
	p.fd = -1
	p.mu.Unlock()
	switch {
	case fd < 0:
		return net.ErrClosed
	case owner != nil:
		return owner.Close()
	}
	return syscall.Close(fd)
}

// LocalAddr implements net.Conn.
func (p *Polled) LocalAddr() net.Addr { return p.local }

// RemoteAddr implements net.Conn.
func (p *Polled) RemoteAddr() net.Addr { return p.remote }

// SetDeadline fails.
func (*Polled) SetDeadline(time.Time) error { return os.ErrNoDeadline }

// SetReadDeadline implements net.Conn.
func (p *Polled) SetReadDeadline(t time.Time) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.deadline = t; p.owner == nil {
		return nil
	}
	return p.owner.SetReadDeadline(t)
}

// SetWriteDeadline fails.
func (*Polled) SetWriteDeadline(time.Time) error { return os.ErrNoDeadline }
