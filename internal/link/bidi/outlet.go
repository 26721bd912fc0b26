package bidi

import (
	"errors"
	"net"
	"sync"
	"sync/atomic"
	"time"
)

// maxUnwritten is far more than messages can leave waiting. Only the answers to an end that sends
// pings and does not read can reach it.
const maxUnwritten = 4 << 20

var errUnread = errors.New("the other end does not read")

// EagerWriter is a connection that can take bytes on the sender's own goroutine.
type EagerWriter interface {
	// TryWrite writes as much as it can without waiting, which may be nothing.
	TryWrite(data []byte) (int, error)
}

// Poller is a connection for [Call.Poll].
type Poller interface {
	// ReadWithin is Read, but returns os.ErrDeadlineExceeded if nothing comes in time.
	ReadWithin(into []byte, patience time.Duration) (int, error)
}

// outlet is a connection whose Write never waits, so that frames can be written under a lock, and
// by the goroutine that reads. A goroutine writes what the connection can't take at once.
type outlet struct {
	net.Conn
	eager    EagerWriter // may be nil
	poller   Poller      // may be nil
	sawBytes *atomic.Bool
	patience time.Duration // of the next Read

	mu        sync.Mutex
	drained   sync.Cond
	unwritten []byte
	draining  bool
	err       error
}

func newOutlet(conn net.Conn, sawBytes *atomic.Bool) *outlet {
	o := &outlet{Conn: conn, sawBytes: sawBytes, patience: untilData}
	o.eager, _ = conn.(EagerWriter)
	o.poller, _ = conn.(Poller)
	o.drained.L = &o.mu
	return o
}

// Read may be under TLS, which can go on after a deadline.
func (o *outlet) Read(into []byte) (n int, err error) {
	if o.patience == untilData {
		n, err = o.Conn.Read(into)
	} else {
		n, err = o.poller.ReadWithin(into, o.patience)
		o.patience = 0
	}
	if n > 0 && o.sawBytes != nil {
		o.sawBytes.Store(true)
	}
	return n, err
}

func (o *outlet) Write(data []byte) (int, error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	n := 0
	if o.err == nil && !o.draining && o.eager != nil {
		n, o.err = o.eager.TryWrite(data)
	}
	if o.err == nil && len(o.unwritten) > maxUnwritten {
		o.err = errors.Join(errUnread, o.Conn.Close())
	}
	if o.err != nil || n == len(data) {
		return n, o.err
	}
	if o.unwritten = append(o.unwritten, data[n:]...); !o.draining {
		o.draining = true
		go o.drain() // ends with the connection
	}
	return len(data), nil
}

func (o *outlet) drain() {
	o.mu.Lock()
	defer o.mu.Unlock()
	for len(o.unwritten) > 0 && o.err == nil {
		data := o.unwritten
		o.unwritten = nil
		o.mu.Unlock()
		_, err := o.Conn.Write(data)
		if o.mu.Lock(); err != nil {
			o.err = err
		}
	}
	o.unwritten, o.draining = nil, false
	o.drained.Broadcast()
}

func (o *outlet) idle() bool {
	o.mu.Lock()
	defer o.mu.Unlock()
	return !o.draining
}

// awaitRoom returns when all has been written, or the connection has ended.
func (o *outlet) awaitRoom() {
	o.mu.Lock()
	defer o.mu.Unlock()
	for o.draining && o.err == nil {
		o.drained.Wait()
	}
}

func (o *outlet) Close() error {
	o.mu.Lock()
	o.err = net.ErrClosed
	o.drained.Broadcast()
	o.mu.Unlock()
	return o.Conn.Close()
}
