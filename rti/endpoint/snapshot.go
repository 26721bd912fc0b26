package endpoint

import (
	"cmp"
	"slices"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/fedsim-rti/fedsim/internal/federation/rules"
	"github.com/fedsim-rti/fedsim/internal/federation/topics"
	"github.com/fedsim-rti/fedsim/internal/federation/wire"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// pieceWeight is where one piece of a snapshot ends, so that each fits a step.
const pieceWeight = 4 << 20

// savable reports whether the federate waits in a request that it can repeat after a restore, or is not to be saved.
func (e *Endpoint) savable() bool {
	kind := e.rules.Pending.GetKind()
	return e.parked || e.rules.Finished || e.rules.Observer || rules.Timed(kind) || kind == pb.AdvanceKind_ADVANCE_KIND_RECEIVE
}

// settled reports whether a postponed Freeze has nothing to gain by waiting.
func (e *Endpoint) settled() bool {
	return e.savable() || e.Waiting() && !e.queried && e.rules.Pending.GetKind() != pb.AdvanceKind_ADVANCE_KIND_POLL
}

// snapshot returns nil unless the cut that is ending is a checkpoint with this federate in it.
func (e *Endpoint) snapshot() *pb.Snapshot {
	order := e.roster.wire.GetSave()
	if order == nil || e.rules.Finished || e.rules.Observer {
		return nil
	}
	snapshot := &pb.Snapshot{Number: e.epoch(), Keeper: order.GetKeeper(), Stop: order.GetStop()}
	for _, member := range e.roster.members {
		if state := member.GetState(); !state.GetFinished() && !state.GetObserver() {
			snapshot.Federates = append(snapshot.Federates, member.GetName())
		}
	}
	for _, piece := range e.pieces() {
		data, err := proto.Marshal(piece)
		if err != nil {
			panic(err) // every string in it has been checked
		}
		snapshot.Endpoint = append(snapshot.Endpoint, data)
	}
	return snapshot
}

func (e *Endpoint) pieces() []*pb.EndpointState {
	standing := e.rules.Standing()
	lost, _ := e.gap()
	standing.State.Horizon, standing.LostNs = wire.FromBound(e.inbox.horizon), int64(lost)
	if e.recorded {
		standing.Sequence = e.host.recording.sequence
	}
	pieces, weight := []*pb.EndpointState{{Standing: standing}}, weigh(standing.GetObjects())
	room := func(m *pb.Message) *pb.EndpointState {
		if weight += m.Weight(); weight > pieceWeight {
			pieces, weight = append(pieces, &pb.EndpointState{}), m.Weight()
		}
		return pieces[len(pieces)-1]
	}
	objects, waiting := e.holdings()
	for _, m := range objects {
		piece := room(m)
		piece.Objects = append(piece.Objects, m)
	}
	for _, m := range e.inbox.discovered {
		piece := room(m)
		piece.Discovered = append(piece.Discovered, m)
	}
	for _, l := range waiting {
		piece := room(l.message)
		piece.Waiting = append(piece.Waiting, l.message)
	}
	return pieces
}

// holdings returns everyone's objects, and the messages that the federate wants or may come to want.
func (e *Endpoint) holdings() (objects []*pb.Message, waiting []queuedMessage) {
	var names []string
	for _, store := range e.stores() {
		names = append(names, store.Topics()...)
	}
	slices.Sort(names)
	found := e.read(slices.Compact(names))
	objects, waiting = found.Objects, e.inbox.all()
	for _, entry := range found.Ahead {
		if e.subscriptions.covering(entry.Message.GetTopic()) == nil {
			waiting = append(waiting, queuedMessage{message: entry.Message, number: entry.Number})
		} else if entry.Folded {
			objects = append(objects, entry.Message)
		}
	}
	slices.SortFunc(waiting, func(a, b queuedMessage) int { return cmp.Compare(a.number, b.number) })
	return objects, waiting
}

// restore takes what the endpoint needs of a piece that the rules have applied.
func (e *Endpoint) restore(piece []byte) {
	state, store := rules.Restored(piece), &e.subscriptions.store
	standing := state.GetStanding()
	e.restored, e.inbox.horizon = true, e.inbox.horizon.Max(wire.Bound(standing.GetState().GetHorizon()))
	e.moved()
	if standing != nil {
		e.unsubscribeAll()
		e.follow(rules.Resubscription(standing))
		e.spreads = len(standing.GetObjects()) > 0
		if lost := time.Duration(standing.GetLostNs()); lost > store.Lost {
			store.Lost, store.LostNumber = lost, e.number()
		}
	}
	if e.recorded {
		e.host.recording.sequence = max(e.host.recording.sequence, standing.GetSequence())
	}
	for _, m := range state.GetObjects() {
		store.Settle(topics.Entry{Message: m})
	}
	e.inbox.discover(state.GetDiscovered())
	for _, m := range state.GetWaiting() {
		e.takeIn(m, nobody, e.number(), nil)
	}
}
