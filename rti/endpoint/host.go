package endpoint

import (
	"math"
	"slices"

	"github.com/fedsim-rti/fedsim/internal/federation/central"
	"github.com/fedsim-rti/fedsim/internal/federation/rounds"
	"github.com/fedsim-rti/fedsim/internal/federation/topics"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti/tm"
)

// Host is for the daemon. It has those endpoints of a federation that run under one lock.
//
// They put messages straight into each other's inboxes, and share one store of what they publish.
// They still send each other envelopes, without messages, which their caller must hand over in order.
// Freeze, thaw and tick them through the host.
type Host struct {
	departed func(name string) (departed, sure bool)
	room     int // bytes for a store
	spare    int // and for the spare messages of all the endpoints' own stores
	byID     map[uint32]*Endpoint
	numbers  uint64 // of the last message

	store           topics.Store
	subscribers     map[string][]*subscription
	matchers        matchers
	retention       retention
	recording       recording
	everyoneListens bool // one that declared no channels has published

	// These last one epoch.
	members   []*Endpoint // by index in the roster, and nil for one that is elsewhere
	hosted    []*Endpoint
	elsewhere []int
	observers int            // those that do not regulate
	running   int            // those that are not frozen
	clock     *central.Clock // nil unless all members are here
	isCentral bool           // the clock takes the place of their modules
	rounds    *rounds.Finder // nil until someone iterates
}

// Emit takes an endpoint's answer to something that its host has done. Errors are as for Receive.
type Emit func(id uint32, output Output, err error)

// NewHost returns a host whose store stays within half of memory. Departed says whether a federate
// of some name has left, and whether it is sure that it has forgotten none.
func NewHost(memory int64, departed func(name string) (departed, sure bool)) *Host {
	return &Host{
		departed: departed, room: int(min(memory/2, mostKept)), spare: int(min(memory/8, math.MaxInt)),
		byID: map[uint32]*Endpoint{}, subscribers: map[string][]*subscription{},
	}
}

// Add returns the endpoint of a federate that a later roster will have under this id.
func (h *Host) Add(id uint32, join *pb.Join, newModule ModuleMaker) *Endpoint {
	e := New(join, newModule)
	e.id, e.host, e.numbers, h.byID[id] = id, h, &h.numbers, e
	e.recorded = h.Records(e.name) && !join.GetObserver()
	return e
}

// Drop gives an endpoint up at once. If it is in the roster, a cut must follow in which it is lost.
func (h *Host) Drop(id uint32) {
	e := h.byID[id]
	if e == nil || e.dropped {
		return
	}
	if e.roster == nil {
		delete(h.byID, id)
	} else if e.cut == nil {
		h.running--
	}
	e.dropped = true
	e.close()
}

// Weight estimates the bytes that the endpoints share.
func (h *Host) Weight() int { return h.store.Weight() + h.matchers.bytes }

// Freeze gives the order to those of the ids that are here. Elsewhere says that a federate is
// joining which won't be, and so has to be handed what the store holds.
func (h *Host) Freeze(freeze *pb.Freeze, ids []uint32, elsewhere bool, emit Emit) {
	for _, id := range ids {
		if e := h.byID[id]; e != nil && !e.dropped {
			e.keepsStore = !elsewhere && !e.spreads
			emit(id, e.Freeze(freeze), nil)
		}
	}
}

// Thaw starts an epoch for all its members that are here. If there are no others and central is set,
// they need no modules.
func (h *Host) Thaw(roster *Roster, objects []*pb.Message, central bool, emit Emit) {
	former := h.hosted
	h.regroup(roster, central)
	for _, e := range h.hosted {
		e.enter(roster, roster.byID[e.id], objects)
		if !e.dropped {
			h.running++
		}
	}
	for _, e := range former {
		if _, stays := roster.byID[e.id]; !stays {
			h.Drop(e.id)
			delete(h.byID, e.id)
			h.orphan(h.store.Removals(e.name, roster.departed[e.name]))
		}
	}
	h.orphan(roster.evictions(&h.store))
	for _, e := range h.hosted {
		if h.changed(e); e.rules.Iterates() {
			h.wantRound(e)
		}
	}
	if h.isCentral {
		h.clock.Settle(true) // each is about to look for itself
	}
	for _, e := range h.hosted {
		if !e.dropped {
			output, err := e.resume()
			emit(e.id, output, err)
		}
	}
}

func (h *Host) regroup(roster *Roster, isCentral bool) {
	h.members, h.hosted, h.elsewhere = make([]*Endpoint, len(roster.members)), nil, nil
	h.observers, h.rounds = 0, nil
	for i, member := range roster.members {
		if h.members[i] = h.byID[member.GetId()]; h.members[i] != nil {
			if h.hosted = append(h.hosted, h.members[i]); !member.GetState().GetRegulating() {
				h.observers++
			}
		} else {
			h.elsewhere = append(h.elsewhere, i)
		}
	}
	if h.running, h.clock, h.isCentral = 0, nil, false; len(h.elsewhere) == 0 {
		h.clock, h.isCentral = central.New(roster.channels), isCentral
	}
}

// orphan removes the objects of a federate that has left.
func (h *Host) orphan(removals []topics.Entry) {
	for _, removal := range removals {
		h.numbers++
		removal.Number = h.numbers
		h.store.Post(removal, nil)
		for _, s := range h.subscriptionsTo(removal.Message.GetTopic()) {
			if e := s.endpoint; (reader{e, map[*topics.Audience]bool{}}).Hears(removal.Audience) {
				e.inbox.put(queuedMessage{removal.Message, s, removal.Number, nobody, 0})
			}
		}
	}
}

// Tick is Endpoint.Tick for them all.
func (h *Host) Tick(emit Emit) {
	first := true
	for _, e := range h.hosted {
		if e.dropped {
			continue
		}
		if e.begin(); first {
			first = false
			h.tick(e)
		}
		emit(e.id, e.tick(), nil)
	}
}

func (h *Host) tick(by *Endpoint) {
	h.settle(by, true)
	if h.retention.laggard != nil {
		h.retention.ticks++
	}
	if h.store.Weight() > 0 {
		h.review(by)
	}
}

// DeferPasses leaves it to the caller, for this epoch, when the clock goes over all the channels.
func (h *Host) DeferPasses() {
	if h.isCentral {
		h.clock.Deferred = true
	}
}

// PassDue reports whether a federate may be waiting only for Pass.
func (h *Host) PassDue() bool {
	return h.isCentral && h.running > 0 && h.clock.Deferred && h.clock.Stale()
}

// Pass has the clock go over all the channels.
func (h *Host) Pass(emit Emit) {
	if i := slices.IndexFunc(h.hosted, func(e *Endpoint) bool { return !e.dropped }); i >= 0 {
		by := h.hosted[i]
		by.begin()
		h.settle(by, true)
		emit(by.id, by.end(), nil)
	}
}

// changed tells the clock, and those who iterate, of an endpoint's state.
func (h *Host) changed(e *Endpoint) {
	if h != nil && h.rounds != nil {
		h.rounds.Changed(e.self)
	}
	if h == nil || h.clock == nil {
		return
	}
	local := e.local()
	if !h.isCentral || e.rules.Iterates() {
		local.Need = tm.Bound{} // its module sees to that, or Iterate
	}
	h.clock.Set(e.self, local)
}

// settle pokes those whom the changes so far let go on.
func (h *Host) settle(by *Endpoint, thorough bool) {
	if h != nil && h.isCentral {
		for _, i := range h.clock.Settle(thorough) {
			by.poke(h.members[i])
		}
	}
}

// frozen counts an endpoint that has stopped. The last has them all report, which stands in for
// markers between them.
func (h *Host) frozen(last *Endpoint) {
	if h.running--; h.running == 0 {
		for _, e := range h.hosted {
			last.poke(e)
		}
	}
}

// central is the clock that takes the place of the endpoint's module, or nil.
func (e *Endpoint) central() *central.Clock {
	if e.host == nil || !e.host.isCentral {
		return nil
	}
	return e.host.clock
}

// beside is the endpoint of a member if it has the same host, and otherwise nil.
func (e *Endpoint) beside(member int) *Endpoint {
	if e.host == nil {
		return nil
	}
	return e.host.members[member]
}

func (e *Endpoint) besideByID(id uint32) *Endpoint {
	if e.host == nil {
		return nil
	}
	return e.host.byID[id]
}

// poke has another endpoint of the host look at its own state, which this one has changed.
func (e *Endpoint) poke(other *Endpoint) {
	if other != e && !other.poked && !other.dropped {
		other.poked = true
		e.send(other.id, Envelope{Kind: Credit})
	}
}

// close lets go of all that the federate could still be given.
func (e *Endpoint) close() {
	e.inbox.empty()
	e.unsubscribeAll()
	e.subscriptions.store.Pass(tm.Forever, tm.Forever)
	e.subscriptions.store = topics.Store{}
}
