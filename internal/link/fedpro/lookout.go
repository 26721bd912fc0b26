package fedpro

import (
	"io"
	"net"
	"slices"
	"sync"
	"time"

	"golang.org/x/sys/unix"

	"github.com/fedsim-rti/fedsim/internal/link/shm"
	"github.com/fedsim-rti/fedsim/internal/link/socket"
)

const (
	// spinFor is how long a server looks for the next call before it sleeps. An idle core is slow to wake.
	spinFor = 100 * time.Microsecond
	// With more sockets than this, it seldom has time to sleep.
	mostWatched = 8
	// mostSkipped is the most reads that go without a look, after looks that were in vain.
	mostSkipped = 1024
)

// lookout keeps one thread awake between the quick calls of a few federates. It looks at all their
// sockets, since Go does not notice one that is ready while that thread is busy.
type lookout struct {
	mu            sync.Mutex // is held while it looks
	sockets       []unix.PollFd
	skip, backoff int
	yielder       shm.Yielder
}

// watch returns what to read a connection through, until stop is called.
func (l *lookout) watch(conn net.Conn) (_ io.Reader, stop func()) {
	plain, ok := conn.(*socket.Conn)
	if !ok {
		return conn, func() {}
	}
	entry := unix.PollFd{Fd: -1, Events: unix.POLLIN}
	raw, _ := plain.SyscallConn()                              // it can't fail
	_ = raw.Control(func(fd uintptr) { entry.Fd = int32(fd) }) // a closed one is not looked at
	l.mu.Lock()
	defer l.mu.Unlock()
	l.sockets = append(l.sockets, entry)
	return eagerReader{plain, l}, func() {
		l.mu.Lock()
		defer l.mu.Unlock()
		at := slices.IndexFunc(l.sockets, func(p unix.PollFd) bool { return p.Fd == entry.Fd })
		l.sockets = slices.Delete(l.sockets, at, at+1)
	}
}

// look returns as soon as any socket has something to say.
func (l *lookout) look() {
	if !l.mu.TryLock() {
		return
	}
	defer l.mu.Unlock()
	if l.skip > 0 || len(l.sockets) > mostWatched {
		l.skip = max(l.skip-1, 0)
		return
	}
	began := time.Now()
	for now := began; now.Sub(began) < spinFor; now = time.Now() {
		if socket.AnyReady(l.sockets) {
			l.backoff /= 2
			return
		}
		if !l.yielder.Yield(now) {
			break
		}
	}
	l.skip, l.backoff = l.backoff, min(4*l.backoff+1, mostSkipped)
}

type eagerReader struct {
	conn    *socket.Conn
	lookout *lookout
}

func (r eagerReader) Read(into []byte) (int, error) {
	looked := false
	return r.conn.Poll(func(try socket.Try) bool {
		if !looked {
			looked = true
			r.lookout.look()
		}
		return try(into)
	})
}
