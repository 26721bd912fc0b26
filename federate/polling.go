package federate

import (
	"runtime"
	"sync/atomic"
	"time"

	"github.com/fedsim-rti/fedsim/internal/link/shm"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

const (
	// pollFor is how long a hosted federate waits on its own thread for a grant.
	pollFor = time.Millisecond
	// It does not sleep for the first spinFor, if its grants come that soon: an idle core is slow to wake.
	spinFor = 200 * time.Microsecond
	// mostSkipped is the most advances that go without polling, after those in which it was in vain.
	mostSkipped = 256
)

// eagerSession is a session that the federate's own goroutine can write and read.
type eagerSession interface {
	TrySend(*pb.SessionRequest) bool
	Poll(patience time.Duration, take func(*pb.SessionResponse) bool) (lent bool)
	Recall()
}

// pollers counts the federates of this process that would poll their sessions.
var pollers atomic.Int32

// sessionPoller lets a hosted federate that takes quick steps read its own grants. Being handed
// them by another goroutine wakes a second thread, which costs more than the rest of a step.
type sessionPoller struct {
	session eagerSession // nil if the federate never polls
	threads int32
	take    func(*pb.SessionResponse) bool

	// Only the federate's goroutine uses these.
	written       bool          // its advance is on the wire, so the writer needs no thread
	waited        time.Duration // for its last few grants, on average
	yielder       shm.Yielder
	backoff, skip int // in advances
}

func (f *Federate) startPolling(session eagerSession) {
	f.poller = sessionPoller{session: session, threads: int32(runtime.GOMAXPROCS(0)), take: func(response *pb.SessionResponse) bool {
		if response.GetGrant() == nil && response.GetDeliveries() == nil {
			f.poller.written = false // the session's goroutine needs a thread for it
			return false
		}
		return !f.take(response)
	}}
}

// pollForGrant reads the session for a short while. Several federates in a process must leave it a thread.
func (f *Federate) pollForGrant() {
	p := &f.poller
	if p.skip > 0 || !p.written || pollers.Load() >= max(p.threads, 2) {
		p.skip = max(p.skip-1, 0)
		return
	}
	began := time.Now()
	for waited := time.Duration(0); p.written && waited < pollFor; waited = time.Since(began) {
		patience := pollFor - waited
		if waited < spinFor && p.waited < spinFor && p.yielder.Yield(began.Add(waited)) {
			patience = 0
		}
		if !p.session.Poll(patience, p.take) {
			runtime.Gosched()
		}
		if f.answered() {
			p.backoff /= 2
			p.waited += (time.Since(began) - p.waited) / 8
			return
		}
	}
	p.skip, p.backoff = p.backoff, min(2*p.backoff+1, mostSkipped)
}

// recall has the session's own goroutine read it again. It comes before any other wait for the daemon.
func (p *sessionPoller) recall() {
	if p.session != nil {
		p.session.Recall()
	}
}
