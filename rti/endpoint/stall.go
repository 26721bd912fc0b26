package endpoint

import (
	"time"

	"github.com/fedsim-rti/fedsim/internal/federation/rules"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// TickEvery is how often, in wall time, an endpoint's host should call Tick.
const TickEvery = 200 * time.Millisecond

const (
	// longestPatience is the most ticks between the cuts that one waiting federate asks for.
	longestPatience = 16
	// pacedPatience is the least for one that runs in windows, whose peers are mostly just busy.
	pacedPatience = 10
)

// stall is how long the federate has waited since its last step.
type stall struct {
	ticked, stuck   bool // for at least part of a tick, and a whole one
	ticks, patience int  // since the last cut, and until it asks for another
	queries         int  // for its bounds
	unread          int  // ticks for which an observer has had the turn, and has had messages to take
}

// Tick lets a federate that has waited for a while get help. It makes room for senders that have
// stopped, since it may be waiting for them. It may also ask for a cut: a reduction knows one bound
// for the whole federation, so where channels are declared it can hold a federate back for a silent
// one that could never reach it in time, and a cut works out each GALT exactly.
func (e *Endpoint) Tick() Output {
	e.begin()
	return e.tick()
}

func (e *Endpoint) tick() Output {
	s := &e.stall
	if e.cut != nil {
		return e.out
	}
	if e.isPolling() {
		s.queries, e.out.WantCut = 1, true
	}
	if e.flowControl.keepsMuch() {
		e.hold.ticks++
	}
	if e.rules.Observer && !e.Waiting() && len(e.flowControl.owed) > 0 {
		s.unread++
	}
	if !e.Waiting() && e.Ready() {
		return e.end()
	}
	s.ticked, s.stuck = true, s.ticked
	e.flowControl.tick()
	if e.mayGainByACut() {
		if s.patience = max(s.patience, 1); e.paced {
			s.patience = max(s.patience, pacedPatience)
		}
		if s.ticks++; s.ticks > s.patience {
			s.ticks, s.patience = 0, min(2*s.patience, longestPatience)
			e.out.WantCut = true
		}
	}
	return e.end()
}

func (e *Endpoint) mayGainByACut() bool {
	module := e.roster.wire.GetTimeManagement().GetModule()
	oneBound := module == pb.Module_MODULE_REDUCTION || module == pb.Module_MODULE_WINDOW || module == pb.Module_MODULE_OWN
	return e.module != nil && !e.roster.uniform && (oneBound || !e.paced) && (rules.Timed(e.rules.Pending.GetKind()) || e.target != nil)
}
