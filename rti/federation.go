package rti

import (
	"crypto/rand"
	"fmt"
	"slices"
	"sync"
	"time"

	"go.uber.org/zap"

	"github.com/fedsim-rti/fedsim/internal/federation/cut"
	"github.com/fedsim-rti/fedsim/internal/federation/rules"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti/endpoint"
	"github.com/fedsim-rti/fedsim/rti/internal/hla"
)

// federation is guarded by its mutex, which nobody holds while waiting for anything.
type federation struct {
	name   string
	log    *zap.Logger
	token  []byte
	forget func(*federation)
	limits Limits

	visitor chan struct{} // see promptly

	mu            sync.Mutex
	terms         *terms
	federates     []*federate
	observers     int                  // among them
	names         map[string]*federate // aliases too
	byID          map[uint32]*federate // once started
	started, over bool
	chosen        *pb.TimeManagement
	reason        string
	central       bool // in this epoch, no module runs
	withoutTree   choice
	needs         map[string]string // capabilities, each with the first federate that needed it

	cuts          *cut.Coordinator
	rest          rest
	passRest      rest
	host          *endpoint.Host
	points        map[string]*syncPoint
	free          int // where one who is at no point was last found
	deliveryQueue deliveryQueue
	memory        memory
	ticker        *time.Timer

	keeper   *federate // of checkpoints
	saved    int       // checkpoints whose snapshots are still in the delivery queue
	stopping bool      // its keeper has been asked to end it

	recording recording
	kernels   map[uint64]firstKernel // by the hash of their ranks
	hla       *hla.Execution         // nil until an HLA federate joins

	inlets   map[string]*pb.Inlet // by the name that they lead to
	placed   map[string]string    // that name, by the sender of a placed inlet
	reach    reachability
	topicLog topicLog
	reruns   reruns
	watchdog watchdog
	ending   *pb.Ending           // unless it has finished, or goes on
	final    *pb.FederationStatus // once it is over
}

type federate struct {
	name      string
	id        uint32
	join      *pb.Join
	out       *outbox
	gone      chan struct{}      // closed when its session is over
	endpoint  *endpoint.Endpoint // nil unless hosted and started
	joinTimer *time.Timer        // limits its wait for the others
	ready     chan struct{}      // its session waits on this for its endpoint to take a step
	hla       *hlaSeat           // nil unless it speaks the HLA's protocol

	capabilities  []string
	hostedInstead bool // it offered to run its own endpoint

	joined    bool // it has been told so
	leaving   bool // it has resigned or been lost, and goes at the next cut
	left      bool
	toldOfGap bool // the log has said that a subscription of its own misses messages
	removed   bool
	evicted   bool // its endpoint is gone too
	usage     usage
	syncPoint *syncPoint // where it waits
	awaits    awaited    // and for whom

	time      int64
	work      uint64
	tally     *pb.Tally // as of the last cut
	progress  progress
	figures   rules.Figures
	topicUser *topicUser // nil until it uses a topic
}

func (m *federate) hosted() bool { return m.join.GetLinkAddress() == "" }

// end closes a federate's session after what is queued for it.
func (m *federate) end() {
	if m.left {
		return
	}
	m.left = true
	if m.joinTimer != nil {
		m.joinTimer.Stop()
	}
	m.out.Close()
	if m.hla != nil {
		m.hla.vacate()
	}
	close(m.gone)
}

func newFederation(name string, terms *terms, limits Limits, log *zap.Logger, forget func(*federation)) *federation {
	cuts := cut.New()
	return &federation{
		name: name, terms: terms, log: log.With(zap.String("federation", name)), token: []byte(rand.Text()), forget: forget,
		names: map[string]*federate{}, byID: map[uint32]*federate{}, cuts: cuts, points: map[string]*syncPoint{},
		limits: limits, host: endpoint.NewHost(limits.FederationMemory, cuts.Departed), visitor: make(chan struct{}, 1),
	}
}

// locked runs do, and then all that it has set in motion. It returns the outboxes that got bulk.
func (f *federation) locked(do func()) []*outbox {
	f.mu.Lock()
	defer f.mu.Unlock()
	defer f.containPanic()
	do()
	f.deliver()
	if len(f.federates) == 0 && f.started && !f.over {
		tally := f.cuts.Tally()
		f.log.Info("federation finished", zap.Uint64("messages", tally.GetSent()), zap.Uint64("undeliverable", tally.GetUndeliverable()))
		f.close()
	}
	return f.deliveryQueue.takeFilled()
}

func (f *federation) federateNames() []string {
	names := make([]string, len(f.federates))
	for i, m := range f.federates {
		names[i] = m.name
	}
	return names
}

// tell queues a response. Weight is the size of any bulk in it.
func (f *federation) tell(m *federate, response *pb.SessionResponse, weight int) {
	if m.hla != nil {
		return // it gets its grants from its seat, and the HLA has no word for the rest
	}
	f.memory.atMost += int64(weight + 512)
	if err := m.out.Put(response, weight+512); err != nil {
		f.lose(m, fmt.Sprintf("federate %q does not read its stream: %v", m.name, err))
	}
}

// fail ends the federation and tells every federate why.
func (f *federation) fail(code pb.ErrorCode, format string, args ...any) {
	if f.over {
		return
	}
	reason := fmt.Sprintf(format, args...)
	if f.stopping {
		f.log.Info("federation stopped", zap.String("reason", reason))
	} else {
		f.log.Error("federation failed", zap.String("reason", reason))
	}
	f.ending = &pb.Ending{Failed: !f.stopping, Reason: reason, Lost: f.watchdog.lost}
	f.close() // first, so that whoever is told finds the name free
	for _, m := range f.federates {
		f.checkDeadEnds(m)
	}
	for _, m := range f.federates {
		dismiss(m.out, pb.Errorf(code, "federation %q failed: %s", f.name, reason))
		m.end()
	}
}

func (f *federation) close() {
	f.final = f.lastStatus()
	f.over, f.deliveryQueue = true, deliveryQueue{}
	if f.watchdog.timer != nil {
		f.watchdog.timer.Stop()
	}
	if f.ticker != nil {
		f.ticker.Stop()
	}
	f.forget(f)
	f.reruns.end()
}

// lose applies the federation's policy to a federate that has crashed, been cut off or given up.
func (f *federation) lose(m *federate, reason string) {
	f.drop(m, pb.ErrorCode_ERROR_CODE_FEDERATION_FAILED, reason)
}

// drop is lose, with the code that whoever has to stop is given.
func (f *federation) drop(m *federate, code pb.ErrorCode, reason string) {
	if m.left || f.over {
		return
	}
	if !f.survivesLoss(m) {
		f.watchdog.lost = m.name
		f.fail(code, "%s", reason)
		return
	}
	f.log.Warn("going on without a federate", zap.String("reason", reason))
	dismiss(m.out, pb.Errorf(code, "federation %q goes on without it: %s", f.name, reason))
	m.end()
	m.leaving = true
	f.withdraw(m)
	if f.started {
		// A hosted endpoint lives on here until the cut, so all that it has sent arrives.
		f.cuts.Leave(m.id, !m.hosted())
	}
	if !m.joined {
		f.remove(m)
	}
	f.releasePoints()
}

func (f *federation) remove(leavers ...*federate) {
	for _, m := range leavers {
		f.strikeOff(m)
	}
	f.federates = slices.DeleteFunc(f.federates, func(m *federate) bool { return m.removed })
	if len(f.federates) == 0 && !f.started {
		f.close()
	}
}

func (f *federation) strikeOff(m *federate) {
	if m.observes() && !m.removed {
		f.observers--
	}
	f.checkDeadEnds(m)
	f.reruns.seeOff(m)
	f.watchdog.seeOff(m)
	if m.removed = true; f.byID[m.id] == m {
		delete(f.byID, m.id)
		f.host.Drop(m.id)
	}
	for _, name := range namesOf(m.join) {
		delete(f.names, name)
		f.removeInlet(name)
	}
}

func (f *federation) disconnected(m *federate, why error) {
	// A direct endpoint is needed until its messages have been seen to arrive.
	if !m.leaving || !m.hosted() {
		f.lose(m, fmt.Sprintf("federate %q was lost: %v", m.name, why))
	}
}
