package conform

import (
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"sync"
	"time"

	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti"
	"github.com/fedsim-rti/fedsim/rti/transport"
)

// run is one run of the client, with a daemon and a proxy of its own.
type run struct {
	pb.UnimplementedRTIServiceServer
	findings
	ctx       context.Context
	daemon    pb.RTIServiceClient
	fault     fault
	patience  time.Duration
	learnt    map[string]bool // names for stand-ins; nil if there are to be none
	resumable transport.Sessions

	injected, concluded, vanished latch
	changed                       chan struct{} // a call or a session has ended

	mu          sync.Mutex
	calls       int // to Session, that have not returned
	sessions    []*session
	framings    map[string]*framing // by key
	standIns    []string
	bringsPeers bool
}

// latch is an event that happens once.
type latch struct {
	context.Context
	set context.CancelFunc
}

func newLatch() (l latch) {
	l.Context, l.set = context.WithCancel(context.Background())
	return l
}

func (l latch) isSet() bool { return l.Err() != nil }

// run returns an empty outcome once the check has failed.
func (c *checker) run(f fault, limit time.Duration, output io.Writer) *outcome {
	o := &outcome{findings: &findings{}}
	if c.err == nil {
		c.runs++
		c.err = cmp.Or(c.runInto(o, f, limit, output), context.Cause(c.ctx))
	}
	return o
}

func (c *checker) runInto(o *outcome, f fault, limit time.Duration, output io.Writer) error {
	ctx, cancel := context.WithCancel(c.ctx)
	defer cancel()
	r := &run{
		ctx: ctx, fault: f, patience: c.Patience, learnt: maps.Clone(c.standIns), framings: map[string]*framing{},
		injected: newLatch(), concluded: newLatch(), vanished: newLatch(), changed: make(chan struct{}, 1),
	}
	proxy, daemon, closeServers, err := r.serve(c.Listen)
	if err != nil {
		return err
	}
	var programs sync.WaitGroup
	defer func() { cancel(); programs.Wait(); closeServers() }()
	if c.Listening != nil {
		c.Listening(proxy)
	}
	for _, peer := range c.Peers {
		programs.Go(func() {
			if err := peer(ctx, daemon, output); err != nil && ctx.Err() == nil {
				fmt.Fprintln(output, "a peer failed:", err)
			}
		})
	}
	began, exited, printed := time.Now(), make(chan error, 1), &printout{hash: sha256.New()}
	programs.Go(func() {
		if c.Client == nil {
			r.await(ctx, func() bool { return len(r.sessions) > 0 && !slices.ContainsFunc(r.sessions, (*session).running) })
			exited <- nil
		} else {
			exited <- c.Client(ctx, proxy, io.MultiWriter(printed, output))
		}
	})
	o.stopped, o.exit = r.awaitEnd(exited, limit)
	o.took = time.Since(began)
	o.printed, o.lastLine = printed.summary()
	r.sumUp(o)
	return nil
}

// serve starts the daemon, and the proxy in front of it.
func (r *run) serve(listen transport.Address) (proxy, daemon string, stop func(), err error) {
	var options transport.Options
	front, err := options.Listen(listen)
	if err != nil {
		return "", "", nil, err
	}
	back, err := options.Listen(transport.Address{Network: "tcp", Place: "127.0.0.1:0"})
	if err != nil {
		return "", "", nil, errors.Join(err, front.Close())
	}
	conn, err := options.Dial(transport.AddressOf(back))
	if err != nil {
		return "", "", nil, errors.Join(err, front.Close(), back.Close())
	}
	r.daemon = pb.NewRTIServiceClient(conn)
	outer, inner := options.NewServer(), rti.NewServer(nil)
	pb.RegisterRTIServiceServer(outer, r)
	var serving sync.WaitGroup // so that the next run finds the address free
	serving.Go(func() { _ = outer.Serve(front) })
	serving.Go(func() { _ = inner.Serve(back) })
	return transport.AddressOf(front).String(), transport.AddressOf(back).String(), func() {
		outer.Stop()
		r.resumable.Close()
		_ = conn.Close()
		inner.Stop()
		serving.Wait()
	}, nil
}

// tick is the unit in which waits are counted. A ticker drops what it misses, so the time for which
// the machine stood still does not count against the client.
const tick = 50 * time.Millisecond

// awaitEnd waits for the client to exit, or until there is no more to learn from it.
func (r *run) awaitEnd(exited <-chan error, limit time.Duration) (stopped bool, exit error) {
	ticker, injected := time.NewTicker(tick), r.injected.Done()
	defer ticker.Stop()
	for {
		select {
		case exit = <-exited:
			ctx, cancel := context.WithTimeout(r.ctx, r.patience)
			defer cancel()
			r.await(ctx, func() bool { return r.calls == 0 }) // its last requests may be on their way
			return false, exit
		case <-injected:
			if injected = nil; r.fault.ends {
				limit = r.patience
			}
		case <-ticker.C:
			if limit -= tick; limit <= 0 {
				return true, nil
			}
		case <-r.concluded.Done():
			return true, nil
		case <-r.ctx.Done():
			return true, nil
		}
	}
}

// await returns once a condition holds under the lock, or ctx has ended. Only one goroutine calls it at a time.
func (r *run) await(ctx context.Context, done func() bool) {
	for ctx.Err() == nil {
		r.mu.Lock()
		over := done()
		r.mu.Unlock()
		if over {
			return
		}
		select {
		case <-r.changed:
		case <-ctx.Done():
		}
	}
}

func (r *run) update(change func()) {
	r.mu.Lock()
	defer r.mu.Unlock()
	change()
	select {
	case r.changed <- struct{}{}:
	default:
	}
}

// sumUp fills in an outcome before the run is taken down, which the client must not be blamed for.
func (r *run) sumUp(o *outcome) {
	r.mu.Lock()
	defer r.mu.Unlock()
	o.connected, o.injected = len(r.sessions)+len(r.framings) > 0, r.injected.isSet()
	o.bringsPeers, o.standIns, o.receivers = r.bringsPeers, slices.Clone(r.standIns), map[string]bool{}
	for _, f := range r.framings {
		o.resumable = o.resumable || !f.once
	}
	for _, s := range r.sessions {
		s.monitor.sumUp(o, !o.stopped || !s.running())
	}
	slices.Sort(o.federates)
	r.findings.mu.Lock()
	defer r.findings.mu.Unlock()
	o.byRule = maps.Clone(r.byRule)
}
