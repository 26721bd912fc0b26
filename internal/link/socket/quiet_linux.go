package socket

import (
	"errors"
	"net"
	"os"
	"sync"
	"sync/atomic"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
)

// mostQuiet bounds the extra file descriptors, one for each socket. A process with more sockets is seldom asleep.
const mostQuiet = 64

var quietSockets atomic.Int32

// Quiet takes a socket over, and returns one that wakes this process only for what it waits for.
//
// Go asks epoll for room to write at all times, and a Unix socket reports that whenever its peer reads.
// So each message that is sent would wake its sender. This socket is in an epoll set of its own, for
// reading only, and Go watches that set. If that can't be arranged, c is returned as it is.
func Quiet(c *Conn) *Conn {
	if _, local := c.LocalAddr().(*net.UnixAddr); !local {
		return c
	}
	if quietSockets.Add(1) <= mostQuiet {
		if q, err := newQuiet(c); err == nil {
			_ = c.Close()
			return &Conn{q, quietRaw{q}}
		}
	}
	quietSockets.Add(-1)
	return c
}

// quiet is only used through a Conn, which does the reading and writing.
type quiet struct {
	net.Conn // closed, and kept for its addresses
	fd       int
	set      *os.File        // fd stays open for as long as this is in use
	watched  syscall.RawConn // of set

	writing       sync.Mutex // held while waiting for room
	mu            sync.Mutex
	copied        *os.File // of fd, with which Go watches for room
	writeDeadline time.Time
	closed        bool
}

func newQuiet(c *Conn) (q *quiet, err error) {
	q = &quiet{Conn: c.Conn}
	if closed := c.raw.Control(func(fd uintptr) { q.fd, err = unix.FcntlInt(fd, unix.F_DUPFD_CLOEXEC, 0) }); closed != nil || err != nil {
		return nil, errors.Join(closed, err)
	}
	set, err := unix.EpollCreate1(unix.EPOLL_CLOEXEC)
	if err != nil {
		return nil, errors.Join(err, unix.Close(q.fd))
	}
	err = errors.Join(unix.SetNonblock(set, true), unix.EpollCtl(set, unix.EPOLL_CTL_ADD, q.fd, &unix.EpollEvent{Events: unix.EPOLLIN}))
	q.set = os.NewFile(uintptr(set), "epoll")
	if err = errors.Join(err, q.set.SetDeadline(time.Time{})); err != nil { // which fails unless Go watches it
		return nil, errors.Join(err, q.set.Close(), unix.Close(q.fd))
	}
	q.watched, _ = q.set.SyscallConn() // it fails only for a nil file
	return q, nil
}

func (q *quiet) SetDeadline(t time.Time) error {
	return errors.Join(q.SetReadDeadline(t), q.SetWriteDeadline(t))
}

func (q *quiet) SetReadDeadline(t time.Time) error { return q.set.SetReadDeadline(t) }

func (q *quiet) SetWriteDeadline(t time.Time) error {
	q.mu.Lock()
	defer q.mu.Unlock()
	if q.writeDeadline = t; q.copied != nil {
		_ = q.copied.SetWriteDeadline(t)
	}
	return q.set.SetWriteDeadline(t)
}

func (q *quiet) Close() error {
	q.mu.Lock()
	closed, copied := q.closed, q.copied
	q.closed = true
	q.mu.Unlock()
	if closed {
		return net.ErrClosed
	}
	if quietSockets.Add(-1); copied != nil {
		_ = copied.Close()
	}
	return errors.Join(q.set.Close(), unix.Close(q.fd))
}

// awaitRoom has Go watch a copy of the socket, until write is done.
func (q *quiet) awaitRoom(write func(fd uintptr) bool) error {
	q.mu.Lock()
	defer q.mu.Unlock()
	if q.closed {
		return net.ErrClosed
	}
	fd, err := unix.FcntlInt(uintptr(q.fd), unix.F_DUPFD_CLOEXEC, 0)
	if err != nil {
		return os.NewSyscallError("fcntl", err)
	}
	q.copied = os.NewFile(uintptr(fd), "socket")
	_ = q.copied.SetWriteDeadline(q.writeDeadline)
	raw, _ := q.copied.SyscallConn()
	q.mu.Unlock()
	err = raw.Write(write)
	q.mu.Lock()
	_, q.copied = q.copied.Close(), nil
	return err
}

// quietRaw is the socket as a syscall.RawConn.
type quietRaw struct{ q *quiet }

func (r quietRaw) Control(do func(fd uintptr)) error {
	return r.q.watched.Control(func(uintptr) { do(uintptr(r.q.fd)) })
}

func (r quietRaw) Read(read func(fd uintptr) bool) error {
	return r.q.watched.Read(func(uintptr) bool { return read(uintptr(r.q.fd)) })
}

func (r quietRaw) Write(write func(fd uintptr) bool) error {
	r.q.writing.Lock()
	defer r.q.writing.Unlock()
	done := false
	if err := r.q.watched.Write(func(uintptr) bool {
		done = write(uintptr(r.q.fd))
		return true
	}); done || err != nil {
		return err
	}
	return r.q.awaitRoom(write)
}
