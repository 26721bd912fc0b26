package hlaload

import (
	"context"
	"errors"
	"net"
	"os"
	"runtime"
	"time"

	"github.com/fedsim-rti/fedsim/internal/link/fedpro"
	"github.com/fedsim-rti/fedsim/internal/link/shm"
	"github.com/fedsim-rti/fedsim/internal/link/socket"
)

// These are the Go SDK's for a hosted federate: an idle core is slow to wake, so it does not sleep at first.
const (
	spinFor = 200 * time.Microsecond
	pollFor = time.Millisecond
)

// pollingConn waits for the daemon without Go's network poller. It is for a process with one federate and one thread.
type pollingConn struct {
	*socket.Polled
	yielder shm.Yielder
}

func polling(dial fedpro.Dialer) fedpro.Dialer {
	return func(ctx context.Context) (net.Conn, error) {
		conn, err := dial(ctx)
		if err != nil {
			return nil, err
		}
		return &pollingConn{Polled: socket.Poll(conn).(*socket.Polled)}, nil
	}
}

func (c *pollingConn) Read(into []byte) (int, error) {
	// The federate must make its next call before its reader takes the thread. Now and then one turn is not enough.
	runtime.Gosched()
	runtime.Gosched()
	began := time.Now()
	for waited := time.Duration(0); waited < pollFor; waited = time.Since(began) {
		patience := pollFor - waited
		if waited < spinFor && c.yielder.Yield(began.Add(waited)) {
			patience = 0
		}
		if n, err := c.ReadWithin(into, patience); !errors.Is(err, os.ErrDeadlineExceeded) {
			return n, err
		}
	}
	return c.Polled.Read(into)
}

func (c *pollingConn) Write(data []byte) (int, error) {
	n, err := c.TryWrite(data)
	if err != nil || n == len(data) {
		return n, err
	}
	rest, err := c.Polled.Write(data[n:])
	return n + rest, err
}
