package federate

import (
	"cmp"
	"context"
	"errors"
	"os"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/fedsim-rti/fedsim/internal/extension"
	"github.com/fedsim-rti/fedsim/internal/federation/entry"
	"github.com/fedsim-rti/fedsim/internal/federation/pace"
	"github.com/fedsim-rti/fedsim/internal/federation/rules"
	"github.com/fedsim-rti/fedsim/internal/federation/values"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti/transport"
)

// ErrClosed is what calls return once the federate has resigned or been closed.
var ErrClosed = errors.New("the federate has left its federation")

// abortTimeout is how long Abort waits to hear that the daemon has the reason.
const abortTimeout = 2 * time.Second

// Federate is one federate of a federation.
type Federate struct {
	config Config
	joined *pb.Joined
	direct *direct     // nil if hosted
	entry  entry.Entry // zero unless a scenario lists it

	daemonHasValues bool // as joined says, for each send to ask

	life context.Context // ends, with the cause, when the federate can do no more
	end  context.CancelCauseFunc

	hangUp    func() // ends the session, which outlives life so that last words get out
	socketDir string
	tasks     sync.WaitGroup
	closing   sync.Once

	requests  *transport.Queue[*pb.SessionRequest]
	unwritten atomic.Int64 // requests that have been queued, and not yet sent
	replies   chan *pb.SessionResponse
	heard     chan struct{} // closed when the daemon has said all that it will
	parcels   parcels
	snapshots parcels
	poller    sessionPoller
	early     []*pb.Message // the Deliveries of the next grant; for whoever reads the session

	ledger sendLedger
	now    atomic.Int64
	saving atomic.Bool // its part of a checkpoint

	// mu guards the rest. A call holds it throughout, except that an advance lets go while it waits.
	mu             sync.Mutex
	rules          *rules.Rules    // a copy of the endpoint's, to refuse a send on the spot
	known          map[string]bool // names that the endpoint is known to accept
	unsent         []*pb.Message
	directStep     pb.Step // is used again for each
	ownsGrant      bool    // as ownsMessages was for the last
	unsentWeight   int
	usualSends     int // as many as the last step had
	messagePool    messagePool
	numbers        values.Block
	inputs         inputs
	stepRound      stepRound
	nextStep       *int64        // while Steps waits for it, or once a checkpoint has said so
	held           []*pb.Message // delivered early, by a step that only needed confirming
	pace           pace.Clock
	tally          *pb.Tally
	figures        rules.Figures
	subscribedFrom time.Duration
	reportedStatus reportedStatus
	meanwhile      func() // if set, is called once an advance is on its way
}

func newFederate(config Config) *Federate {
	f := &Federate{
		config: config, known: map[string]bool{}, requests: transport.NewQueue[*pb.SessionRequest](),
		replies: make(chan *pb.SessionResponse, 1), heard: make(chan struct{}),
		parcels:   parcels{arrived: make(chan struct{}, 1), partial: map[string][]byte{}},
		snapshots: parcels{arrived: make(chan struct{}, 1), partial: map[string][]byte{}},
	}
	f.life, f.end = context.WithCancelCause(context.Background())
	f.hangUp = func() {}
	return f
}

// Name is this federate's name.
func (f *Federate) Name() string { return f.config.Name }

// TimeManagement is what the federation runs under and, if the RTI chose it, one line on why.
func (f *Federate) TimeManagement() (chosen *pb.TimeManagement, reason string) {
	return f.joined.GetTimeManagement(), f.joined.GetReason()
}

// Done is closed when the federation has failed or this federate has left it. A federate that
// computes for long between calls can watch it from any goroutine.
func (f *Federate) Done() <-chan struct{} { return f.life.Done() }

// Err says why Done is closed, and is nil until then.
func (f *Federate) Err() error { return context.Cause(f.life) }

// Now is the federate's clock.
func (f *Federate) Now() time.Duration { return time.Duration(f.now.Load()) }

// Federates lists those that were in the federation when this one joined, itself included.
func (f *Federate) Federates() []string { return slices.Clone(f.joined.GetFederates()) }

// Synchronize waits, in wall-clock time, until federates have reached the point with this label:
// those that any of them names, or all if one names none.
func (f *Federate) Synchronize(ctx context.Context, label string, federates ...string) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	if err := f.checkTurn("synchronize"); err != nil {
		return err
	}
	if err := f.settle(ctx); err != nil {
		return err
	}
	if f.direct != nil {
		defer f.direct.park()()
	}
	request := &pb.Synchronize{Label: label, Federates: federates}
	_, err := f.call(ctx, &pb.SessionRequest{Request: &pb.SessionRequest_Synchronize{Synchronize: request}})
	return err
}

// checkTurn comes before a request that is no step.
func (f *Federate) checkTurn(verb string) error {
	if f.waiting() {
		return pb.Errorf(pb.ErrorCode_ERROR_CODE_OUT_OF_TURN, "federate %q can't %s while another goroutine waits for its grant", f.Name(), verb)
	}
	return f.Err()
}

func init() {
	extension.Watched = func(f any) bool { return f.(*Federate).joined.GetWatched() }
}

// Progress tells the daemon how far this federate is, for its status. Work is in any unit.
func (f *Federate) Progress(now time.Duration, work uint64) {
	f.request(&pb.SessionRequest{Request: &pb.SessionRequest_Progress{Progress: &pb.Progress{TimeNs: int64(now), Work: work}}}, 0)
}

// Resign leaves the federation, and closes the federate. All that it has sent will be delivered.
// If the RTI refuses a message that was queued, Resign leaves all the same, and returns that.
func (f *Federate) Resign(ctx context.Context) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	if err := f.checkTurn("resign"); err != nil {
		return err
	}
	refusal := f.flushLast(ctx)
	reply, err := f.call(ctx, &pb.SessionRequest{Request: &pb.SessionRequest_Resign{Resign: &pb.Resign{}}})
	if err != nil {
		return err
	}
	f.tally = reply.GetResigned().GetTally()
	f.ledger.inDoubt.Store(0)
	f.Close()
	return cmp.Or(refusal, f.ledger.report())
}

// SubscribedFrom is 0 while every subscription has covered all messages from the federate's clock on.
// One that falls far behind others may find earlier messages dropped: this is then the time from
// which its latest such subscription is complete.
func (f *Federate) SubscribedFrom() time.Duration { return f.subscribedFrom }

// Tally says what has become of its messages to named federates, as of its last Query or its Resign.
func (f *Federate) Tally() *pb.Tally { return f.tally }

// Abort gives up, and closes the federate. If that fails the federation, all are told the reason.
// It may be called from any goroutine.
func (f *Federate) Abort(reason error) {
	if reason == nil {
		reason = errors.New("no reason was given")
	}
	f.giveUp(reason)
	timeout := time.NewTimer(abortTimeout)
	defer timeout.Stop()
	select {
	case <-f.heard:
	case <-timeout.C:
	}
	f.Close()
}

func (f *Federate) giveUp(reason error) {
	if f.life.Err() == nil {
		abort := &pb.Abort{Reason: strings.ToValidUTF8(reason.Error(), "?")}
		_ = f.requests.Put(&pb.SessionRequest{Request: &pb.SessionRequest_Abort{Abort: abort}}, 0) // weightless, so it fits
	}
	f.end(reason)
	f.poller.recall()
}

// Close frees everything. Unless the federate has resigned, it counts as lost, and its last
// messages may not arrive: the log and [Federate.Err] then say how many.
// It may be called from any goroutine, and more than once.
func (f *Federate) Close() {
	f.closing.Do(func() {
		f.end(f.closeLedger())
		f.hangUp()
		f.requests.Close()
		f.tasks.Wait()
		if f.direct != nil {
			f.direct.mesh.Close()
		}
		if f.socketDir != "" {
			_ = os.RemoveAll(f.socketDir)
		}
	})
}
