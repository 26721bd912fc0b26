package endpoint

import (
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/fedsim-rti/fedsim/internal/federation/guard"
	"github.com/fedsim-rti/fedsim/internal/federation/reach"
	"github.com/fedsim-rti/fedsim/internal/federation/topics"
	"github.com/fedsim-rti/fedsim/internal/federation/wire"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti/tm"
)

// cut is the state of a frozen endpoint, which grants and sends nothing.
type cut struct {
	awaited  map[uint32]bool // peers whose marker has yet to come
	lost     map[uint32]bool
	order    *pb.Freeze // the first
	reported bool
}

// Peers lists the ids of the federates that this endpoint needs a link to in this epoch.
// Envelopes for any other go through the daemon.
func (e *Endpoint) Peers() []uint32 {
	if e.module == nil || e.host != nil && len(e.host.elsewhere) == 0 {
		return nil
	}
	var ids []uint32
	for _, peer := range e.module.Peers() {
		if e.beside(peer) == nil {
			ids = append(ids, e.roster.members[peer].GetId())
		}
	}
	return ids
}

// Freeze starts a cut, or tells of federates lost during one.
func (e *Endpoint) Freeze(freeze *pb.Freeze) Output {
	e.begin()
	if freeze.GetPatient() && e.cut == nil {
		e.postponed = freeze
	} else {
		e.freeze(freeze)
	}
	return e.end()
}

func (e *Endpoint) freeze(freeze *pb.Freeze) {
	e.postponed = nil
	starting := e.cut == nil
	if starting {
		e.cut = &cut{order: freeze}
	}
	e.cut.lost = nil
	for _, id := range freeze.GetLost() {
		mark(&e.cut.lost, id)
		delete(e.cut.awaited, id)
	}
	if !starting {
		return
	}
	for _, peer := range e.Peers() {
		if e.cut.lost[peer] {
			continue
		}
		e.send(peer, Envelope{Kind: Marker})
		if !e.markers[peer] {
			mark(&e.cut.awaited, peer)
		}
	}
	if e.host != nil {
		e.host.frozen(e)
	}
}

func mark[K comparable](set *map[K]bool, key K) {
	if *set == nil {
		*set = map[K]bool{}
	}
	(*set)[key] = true
}

func (e *Endpoint) marked(peer uint32) {
	e.markers[peer] = true // it may come before this endpoint's own Freeze
	if e.cut != nil {
		delete(e.cut.awaited, peer)
	}
}

func (e *Endpoint) reportIfFlushed() {
	if e.cut.reported || len(e.cut.awaited) > 0 || e.host != nil && e.host.running > 0 {
		return
	}
	e.cut.reported = true
	state, local := e.rules.State(), e.local()
	state.Next, state.Wakes, state.Horizon = wire.FromBound(local.Next), local.Wakes, wire.FromBound(e.passed())
	state.Placing = state.GetPlacing() && e.target == nil
	if e.inbox.horizon == tm.Never() && !e.rules.Finished {
		state.Reached = wire.FromBound(e.reached)
	}
	frozen := &pb.Frozen{State: state, Savable: e.savable()}
	if e.counts.handIn(frozen); e.cut.order.GetWantObjects() && !e.keepsStore {
		objects, lost := e.rules.Handover(e.cut.order.GetWantPublished())
		frozen.Objects, frozen.LostNs = objects, int64(lost)
	}
	e.out.Frozen = frozen
}

// Thaw starts an epoch. Objects are everyone's, for an endpoint that is new. Errors are as for Receive.
func (e *Endpoint) Thaw(roster *Roster, objects []*pb.Message) (Output, error) {
	self, ok := roster.byName[e.name]
	if !ok || e.cut == nil || !e.cut.reported || !e.isDescribedBy(roster.members[self]) {
		return Output{}, fmt.Errorf("federate %q was given a roster that it is not in as it reported itself, or not ready for", e.name)
	}
	e.enter(roster, self, objects)
	return e.resume()
}

// enter is the half of a thaw that changes what the federate may be given.
func (e *Endpoint) enter(roster *Roster, self int, objects []*pb.Message) {
	last, next := e.roster, wire.Bound(roster.members[self].GetState().GetNext())
	if e.module != nil {
		e.counts.earlier = e.counts.statistics(last, e.module)
	}
	e.roster, e.self, e.id, e.cut, e.module, e.stall.ticks = roster, self, roster.members[self].GetId(), nil, nil, 0
	e.graph, e.safe, e.pause, e.watches = nil, tm.Bound{}, tm.Forever, nil
	clear(e.markers)
	if roster.members[self].GetState().GetPlacing() {
		e.rules.Placed(next)
	}
	if last == nil {
		e.arrive(next, objects)
	} else {
		e.seeOff(last)
	}
	if kind := e.rules.Pending.GetKind(); kind == pb.AdvanceKind_ADVANCE_KIND_QUERY || kind == pb.AdvanceKind_ADVANCE_KIND_RETIME {
		e.target = &next
		e.queried = kind == pb.AdvanceKind_ADVANCE_KIND_QUERY && e.central() != nil
	}
	if e.findAudience(); e.publishes {
		e.markListeners()
	}
}

// resume is the other half.
func (e *Endpoint) resume() (Output, error) {
	e.begin()
	e.out.Snapshot, e.poked = e.snapshot(), false
	if e.central() == nil {
		e.graph = e.neededGraph()
		e.module = e.newModule(e.graph, e.self, e.roster.wire.GetTimeManagement())
		e.guard, _ = e.module.(*guard.Module)
		e.apply(e.module.Report(e.local(), nil))
	}
	early := e.early
	e.early, e.earlyWeight = nil, 0
	for _, envelope := range early {
		if err := e.receive(envelope); err != nil {
			return Output{}, err
		}
	}
	return e.endOrBreach()
}

// isDescribedBy reports whether the module will know of every channel that the rules allow a send on.
func (e *Endpoint) isDescribedBy(member *pb.Member) bool {
	own, listed := e.rules.State(), member.GetState()
	same := func(a, b *pb.Outlet) bool { return a.GetTo() == b.GetTo() && a.GetLookaheadNs() == b.GetLookaheadNs() }
	return member.GetName() == e.name && slices.Equal(member.GetAliases(), e.aliases) && own.GetRegulating() == listed.GetRegulating() &&
		(!own.GetRegulating() || slices.EqualFunc(own.GetOutlets(), listed.GetOutlets(), same))
}

// Clock is where the federate is.
func (e *Endpoint) Clock() tm.Bound { return e.rules.Clock }

// arrive places a new federate at the federation's current time, and takes in what it is handed.
func (e *Endpoint) arrive(clock tm.Bound, handed []*pb.Message) {
	e.rules.Granted(clock)
	e.inbox.horizon, e.listens = clock, e.epoch() > 1 // one that has left may have published for it
	e.moved()
	reaches := map[int]bool{}
	for _, m := range handed {
		from, present := e.roster.byName[m.GetFrom()]
		if !present || e.beside(from) != nil && e.beside(from).shares(m) {
			continue
		}
		if _, known := reaches[from]; !known {
			reaches[from] = slices.ContainsFunc(e.roster.channelsOf(from),
				func(c tm.Channel) bool { return c.To == e.self || c.To == reach.Everyone })
		}
		if reaches[from] { // or it would never hear of a change
			e.takeIn(m, nobody, e.number(), nil)
		}
	}
	e.subscriptions.joined, e.subscriptions.store.Lost = *e.numbers, time.Duration(e.roster.wire.GetLostNs())
}

// seeOff forgets the federates of the last roster that are not in this one.
func (e *Endpoint) seeOff(last *Roster) {
	gone := func(id uint32) bool {
		_, stays := e.roster.byID[id]
		return !stays
	}
	for id := range e.flowControl.accounts {
		if gone(id) {
			e.flowControl.forget(id)
		}
	}
	maps.DeleteFunc(e.ignored, func(id uint32, _ bool) bool { return gone(id) })
	store := &e.subscriptions.store
	var removals []topics.Entry
	for _, owner := range store.Owners() {
		if was, present := last.byName[owner]; present && gone(last.members[was].GetId()) {
			removals = append(removals, store.Removals(owner, e.roster.departed[owner])...)
		}
	}
	for _, removal := range append(removals, e.roster.evictions(store)...) {
		e.takeIn(removal.Message, nobody, e.number(), nil)
	}
}
