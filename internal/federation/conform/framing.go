package conform

import (
	"context"
	"sync"

	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti/transport"
)

// framing follows the numbers and pulses of a session, across the gRPC streams that carry it.
type framing struct {
	*findings
	once bool

	mu        sync.Mutex
	current   *wire
	requests  uint64 // the highest number that has come
	responses uint64 // the highest that has gone
	breaks    int    // that have been injected
	heard     chan struct{}
}

// wire is one gRPC stream of a session that has pulses.
type wire struct {
	transport.DaemonStream
	*framing
	run     *run
	ctx     context.Context
	drop    context.CancelFunc
	last    uint64 // the number of the last request on it
	sending sync.Mutex
}

func (r *run) newWire(stream transport.DaemonStream, first *pb.SessionRequest) *wire {
	pulse := first.GetPulse()
	r.mu.Lock()
	f, known := r.framings[string(pulse.GetKey())]
	if !known {
		f = &framing{findings: &r.findings, once: pulse.GetOnce(), heard: make(chan struct{}, 1)}
		r.framings[string(pulse.GetKey())] = f
	}
	r.mu.Unlock()
	w := &wire{DaemonStream: stream, framing: f, run: r}
	w.ctx, w.drop = context.WithCancel(stream.Context())
	f.mu.Lock()
	defer f.mu.Unlock()
	switch n := len(pulse.GetKey()); {
	case n < 16 || n > 64:
		f.breach(rulePulses, "its first pulse has a key of %d bytes, not 16 to 64", n)
	case f.requests > 0 && !pulse.GetResume():
		f.breach(rulePulses, "it came back to a session without setting resume")
	}
	f.current = w
	w.check(first)
	return w
}

func (w *wire) Context() context.Context { return w.ctx }

// check judges a frame from the client. Its caller holds the lock.
func (w *wire) check(frame *pb.SessionRequest) {
	number := frame.GetNumber()
	switch {
	case frame.GetReceived() > w.responses:
		w.breach(ruleNumbering, "it claims to have received response %d, and only %d were sent", frame.GetReceived(), w.responses)
	case frame.GetPulse() != nil && (number != 0 || frame.GetRequest() != nil):
		w.breach(ruleNumbering, "it put a number or a request in a frame that has a pulse")
	case frame.GetPulse() != nil:
	case number == 0 || number > w.requests+1 || w.last > 0 && number != w.last+1:
		w.breach(ruleNumbering, "it gave a request the number %d, where %d was next", number, max(w.last, w.requests)+1)
	case answered(frame) && frame.GetReceived() == 0 && w.responses > 0:
		w.breach(ruleNumbering, "it leaves received at 0, so the daemon has to keep what it has sent")
	default:
		w.pass(ruleNumbering)
	}
	if frame.GetPulse() == nil {
		w.last, w.requests = number, max(w.requests, number)
	}
}

// cut drops the connection, if that is the run's fault and so many breaks have gone before. Its caller holds the lock.
func (w *wire) cut(before int) bool {
	if !w.run.fault.breaks || w.once || w.breaks != before {
		return false
	}
	w.breaks++
	w.run.injected.set()
	w.drop()
	return true
}

// Recv loses the request after the Join, if the run breaks connections.
func (w *wire) Recv() (*pb.SessionRequest, error) {
	frame, err := w.DaemonStream.Recv()
	if err != nil {
		return nil, err
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	w.check(frame)
	select {
	case w.heard <- struct{}{}:
	default:
	}
	if frame.GetNumber() > 1 && w.cut(0) {
		return nil, errVanished
	}
	return frame, nil
}

// Send then loses the next response on the new connection, and from there on sends each twice.
func (w *wire) Send(frame *pb.SessionResponse) error {
	w.mu.Lock()
	lost := w.ctx.Err() != nil || frame.GetNumber() > 0 && w.cut(1)
	if !lost {
		w.responses = max(w.responses, frame.GetNumber())
	}
	twice := frame.GetNumber() > 0 && w.breaks == 2
	w.mu.Unlock()
	if lost {
		return errVanished
	}
	w.sending.Lock()
	defer w.sending.Unlock()
	if twice {
		_ = w.DaemonStream.Send(frame) // if that fails, so does the next
	}
	return w.DaemonStream.Send(frame)
}

// ask sends a pulse that wants an answer, and returns a channel that tells of the client's next frame.
func (f *framing) ask() <-chan struct{} {
	f.mu.Lock()
	w := f.current
	f.mu.Unlock()
	select {
	case <-f.heard:
	default:
	}
	_ = w.Send(&pb.SessionResponse{Pulse: &pb.Pulse{Ask: true}}) // if that fails, the client has gone
	return f.heard
}
