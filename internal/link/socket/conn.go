// Package socket reads and writes sockets without telling Go's scheduler.
//
// A process that has been idle wakes Go's monitor thread at its next ordinary system call, which for
// a lone message costs as much as the rest of the exchange. Go's sockets never block, so that thread
// has nothing to do for them.
package socket

import (
	"io"
	"net"
	"os"
	"syscall"

	"google.golang.org/grpc/mem"
)

// Conn is a socket.
type Conn struct {
	net.Conn
	raw syscall.RawConn
}

// Wrap returns false for a connection that is not a plain socket.
func Wrap(conn net.Conn) (*Conn, bool) {
	if c, ok := conn.(*Conn); ok {
		return c, true
	}
	socket, ok := conn.(syscall.Conn)
	if !ok {
		return nil, false
	}
	raw, err := socket.SyscallConn()
	return &Conn{conn, raw}, err == nil
}

// SyscallConn implements syscall.Conn.
func (c *Conn) SyscallConn() (syscall.RawConn, error) { return c.raw, nil }

// Try is one attempt to read. It reports whether the socket had anything to say.
type Try func(into []byte) (done bool)

// Poll calls attempt each time that the socket may be readable, until it is done. Attempt must not
// block, and can be done only if its last try was.
func (c *Conn) Poll(attempt func(Try) (done bool)) (n int, err error) {
	waitErr := c.raw.Read(func(fd uintptr) bool {
		return attempt(func(into []byte) bool {
			n, err = retry(read, fd, into)
			return !is(err, syscall.EAGAIN)
		})
	})
	switch {
	case waitErr != nil:
		return 0, waitErr
	case err != nil:
		return 0, os.NewSyscallError("read", err)
	case n == 0:
		return 0, io.EOF
	}
	return n, nil
}

func (c *Conn) Read(into []byte) (int, error) {
	if len(into) == 0 {
		return 0, nil
	}
	return c.Poll(func(try Try) bool { return try(into) })
}

// ReadOnReady is what gRPC calls in place of Read, so that an idle connection holds no buffer.
func (c *Conn) ReadOnReady(size int, pool mem.BufferPool) (buffer *[]byte, n int, err error) {
	n, err = c.Poll(func(try Try) bool {
		if buffer = pool.Get(size); try(*buffer) {
			return true
		}
		pool.Put(buffer)
		buffer = nil
		return false
	})
	if err != nil && buffer != nil {
		pool.Put(buffer)
		buffer = nil
	}
	return buffer, n, err
}

func (c *Conn) Write(data []byte) (written int, err error) {
	waitErr := c.raw.Write(func(fd uintptr) bool {
		for err = nil; err == nil && written < len(data); {
			var n int
			n, err = retry(write, fd, data[written:])
			written += max(n, 0)
		}
		return !is(err, syscall.EAGAIN)
	})
	if waitErr != nil {
		return written, waitErr
	}
	return written, os.NewSyscallError("write", err)
}

func retry(call func(int, []byte) (int, error), fd uintptr, data []byte) (int, error) {
	for {
		if n, err := call(int(fd), data); !is(err, syscall.EINTR) {
			return n, err
		}
	}
}

// TryWrite writes as much as the socket takes without waiting, which may be nothing.
func (c *Conn) TryWrite(data []byte) (n int, err error) {
	if closed := c.raw.Control(func(fd uintptr) { n, err = tryWrite(fd, data) }); closed != nil {
		return 0, closed
	}
	return n, err
}

func tryWrite(fd uintptr, data []byte) (int, error) {
	n, err := retry(write, fd, data)
	if is(err, syscall.EAGAIN) {
		return 0, nil
	}
	return max(n, 0), os.NewSyscallError("write", err)
}

// Peek waits for data, and copies what has come without taking it.
func (c *Conn) Peek(into []byte) (n int, err error) {
	peek := func(fd int, into []byte) (int, error) {
		n, _, err := syscall.Recvfrom(fd, into, syscall.MSG_PEEK)
		return n, err
	}
	if waitErr := c.raw.Read(func(fd uintptr) bool {
		n, err = retry(peek, fd, into)
		return !is(err, syscall.EAGAIN)
	}); waitErr != nil {
		return 0, waitErr
	}
	if err == nil && n == 0 {
		return 0, io.EOF
	}
	return max(n, 0), os.NewSyscallError("recvfrom", err)
}

// is spares the reflection of errors.Is, which showed in profiles.
func is(err error, errno syscall.Errno) bool {
	return err == errno //nolint:errorlint // a system call's error is not wrapped
}
