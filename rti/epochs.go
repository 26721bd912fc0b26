package rti

import (
	"cmp"
	"fmt"
	"slices"
	"sync"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/fedsim-rti/fedsim/internal/federation/cut"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti/endpoint"
)

func (f *federation) start() {
	if !f.allCanSave() || !f.startRecording() {
		return
	}
	// Shorter names first, so that rank-2 comes before rank-10 and neighbours stay neighbours.
	slices.SortFunc(f.federates, func(a, b *federate) int {
		return cmp.Or(cmp.Compare(len(a.name), len(b.name)), cmp.Compare(a.name, b.name))
	})
	f.started = true
	for _, m := range f.federates {
		f.enrol(m)
	}
	f.ticker = time.AfterFunc(endpoint.TickEvery, func() { f.locked(f.tick) })
}

// enrol has a federate join at the next cut.
func (f *federation) enrol(m *federate) {
	f.hostIfBetter(m)
	f.recordAliases(m)
	m.id = f.cuts.Join(m.join, m.hosted())
	f.byID[m.id] = m
	if m.hosted() {
		m.endpoint = f.host.Add(m.id, m.join, endpoint.NewModule)
	}
}

func (f *federation) tick() {
	if f.over {
		return
	}
	f.host.Tick(f.emitFor)
	f.ticker.Reset(endpoint.TickEvery)
}

// control takes a direct endpoint's part in a cut.
func (f *federation) control(m *federate, control *pb.Control) error {
	switch {
	case m.hosted():
		return outOfTurn(m, "has a hosted endpoint, so it takes no part in cuts")
	case control.GetBlame() != nil:
		f.evictAll(control.GetBlame().GetMembers(), fmt.Sprintf("%.4096s", control.GetBlame().GetReason()))
		return nil
	case control.GetDetour() != nil:
		f.passDetour(m, control)
		return nil
	case control.GetWantCut() != nil:
		f.cuts.Want()
		return nil
	}
	frozen := control.GetFrozen()
	if err := checkFrozen(m, frozen); err != nil {
		return err
	}
	if !f.cuts.Frozen(m.id, frozen) {
		return outOfTurn(m, "reported a state that was not asked for")
	}
	f.reweigh(&m.usage.frozen, weighFrozen(frozen))
	return nil
}

func (f *federation) order(orders *cut.Orders) {
	if orders.Freeze == nil {
		f.thaw(orders)
		return
	}
	f.deliveryQueue.add(delivery{then: func() { f.host.Freeze(orders.Freeze, orders.To, orders.Elsewhere, f.emitFor) }})
	for _, id := range orders.To {
		if m := f.byID[id]; !m.hosted() {
			f.tellControl(m, &pb.Control{Control: &pb.Control_Freeze{Freeze: orders.Freeze}}, 0)
		}
	}
}

func (f *federation) tellControl(m *federate, control *pb.Control, weight int) {
	f.tell(m, &pb.SessionResponse{Response: &pb.SessionResponse_Control{Control: control}}, weight)
}

func (f *federation) thaw(orders *cut.Orders) {
	f.seeOff(orders)
	wire := orders.Roster
	f.markCheckpoint(wire)
	f.listCapabilities(wire)
	f.listToHLA(wire)
	central := f.isCentral(wire)
	f.central = central
	roster, err := f.newRoster(wire, central)
	if err != nil {
		f.fail(err.GetCode(), "%v", err)
		return
	}
	if f.mustChoose() {
		f.choose(roster, wire, central)
	}
	f.preferTree(roster, wire)
	f.watchdog.begin(wire)
	wire.TimeManagement, wire.Token = f.chosen, f.token
	size := sync.OnceValue(func() int { return proto.Size(wire) })
	// Behind the envelopes of the last epoch that are still in the delivery queue.
	f.deliveryQueue.add(delivery{then: func() {
		f.host.Thaw(roster, orders.Objects, central, f.emitFor)
		if f.rest.begin(len(wire.GetMembers())); len(wire.GetMembers()) > mostWithPromptPasses {
			f.host.DeferPasses()
		}
	}})
	var names []string
	for _, entry := range wire.GetMembers() {
		if !entry.GetState().GetObserver() {
			names = append(names, entry.GetName())
		}
	}
	for _, entry := range wire.GetMembers() {
		m, thaw := f.byID[entry.GetId()], &pb.Thaw{Roster: wire}
		arriving := !m.joined
		if arriving {
			m.joined, thaw.Objects = true, orders.Objects
		}
		if err := checkHandover(m, thaw.GetObjects()); err != nil {
			f.evict(m, err.GetCode(), err.GetMessage())
			continue
		}
		if m.tally = entry.GetTally(); !m.hosted() {
			f.reweigh(&m.usage.frozen, weighFrozen(&pb.Frozen{State: entry.GetState()}))
			f.tellControl(m, &pb.Control{Control: &pb.Control_Thaw{Thaw: thaw}}, size()+proto.Size(&pb.Thaw{Objects: thaw.GetObjects()}))
		}
		if clock := entry.GetState().GetNext(); arriving {
			m.time = clock.GetTimeNs()
			m.progress.begin(m.time)
			joined := &pb.Joined{
				Federates: names, TimeManagement: f.chosen, Reason: f.reason, TimeNs: clock.GetTimeNs(), Open: clock.GetOpen(),
				Restorer: f.restorer(wire), Capabilities: daemonCapabilities(), HostedInstead: m.hostedInstead, Watched: f.watchdog.wantsNetwork,
			}
			if m.observes() {
				joined.Federates, joined.Restorer = append(slices.Clip(names), m.name), ""
			}
			f.tell(m, &pb.SessionResponse{Response: &pb.SessionResponse_Joined{Joined: joined}}, 0)
		}
	}
	f.afterSave(wire)
}

func (f *federation) seeOff(orders *cut.Orders) {
	var leavers []*federate
	for id := range orders.Left {
		f.byID[id].tally = orders.Left[id]
		leavers = append(leavers, f.byID[id])
	}
	f.remove(leavers...)
	if f.deserted() {
		f.final = f.lastStatus()
		f.forget(f) // first, so that whoever is told finds the name free, and the ending in the status
		f.reruns.end()
	}
	for _, m := range leavers {
		f.tell(m, &pb.SessionResponse{Response: &pb.SessionResponse_Resigned{Resigned: &pb.Resigned{Tally: orders.Left[m.id]}}}, 0)
		m.end()
		f.limitBacklog(m)
	}
	for _, id := range orders.Refused {
		m := f.byID[id]
		dismiss(m.out, pb.Errorf(pb.ErrorCode_ERROR_CODE_LIMIT,
			"federate %q can't join federation %q late: its objects are more than the %d MiB that can be handed over", m.name, f.name, cut.MaxHandover>>20))
		m.end()
		f.remove(m)
		f.releasePoints()
	}
}
