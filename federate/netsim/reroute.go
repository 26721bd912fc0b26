package netsim

import (
	"fmt"
	"slices"
	"time"

	"github.com/fedsim-rti/fedsim/federate/sim"
	"github.com/fedsim-rti/fedsim/internal/model/route"
)

// detour is a route that a flow end takes from some time on.
type detour struct {
	from  time.Duration
	route sourceRoute
}

// reroute brings a flow end's route up to date.
func (s *clusterState) reroute(f *flowEnd, now time.Duration) {
	if f.detour >= onDemand {
		if e := &s.rerouted[f.detour-onDemand]; e.until <= now {
			s.findRoute(f, e, now)
		}
		return
	}
	for f.detour != 0 && s.detours.cells[f.detour].value.from <= now {
		f.route, f.detour = s.detours.cells[f.detour].value.route, s.detours.cells[f.detour].next
	}
}

// roundTripRoute is a path, and its routes in both directions.
type roundTripRoute struct {
	arcs      []uint32
	out, back []uint64
}

func (t *roundTripRoute) encode(g *route.Graph) error {
	if len(t.arcs) == 0 {
		t.out, t.back = append(t.out[:0], noRoute), append(t.back[:0], noRoute)
		return nil
	}
	t.out = encodeRoute(g, t.arcs, t.out[:0])
	t.turn()
	t.back = encodeRoute(g, t.arcs, t.back[:0])
	t.turn()
	if (max(len(t.out), len(t.back))-1)*wordBytes+maxSackBlocks*sackBlockBytes > sim.MaxAttachment {
		return fmt.Errorf("its path of %d hops is too long for a packet to carry", len(t.arcs))
	}
	return nil
}

func (t *roundTripRoute) turn() {
	slices.Reverse(t.arcs)
	for hop := range t.arcs {
		t.arcs[hop] ^= 1
	}
}

// exposedFlow is a flow whose path has a link that fails.
type exposedFlow struct {
	*localFlow
	intact, current []uint32 // paths
	out, back       chain    // detours
}

func (b *builder) expose(f *localFlow, intact []uint32) exposedFlow {
	return exposedFlow{localFlow: f, intact: slices.Clone(intact), current: b.paths.firstPath(f, intact)}
}

// firstPath is the one that a flow is set up with, which gives a UDP flow its rate and TCP its first
// guesses. That is not one over a link that has been down from the start, unless there is no other.
func (p *pathfinder) firstPath(f *localFlow, intact []uint32) []uint32 {
	if p.routing.StartConverged && p.broken(intact, f.Start) {
		if first := p.repair(slices.Clone(intact), route.FlowHash(f.id), 0); len(first) > 0 {
			return first
		}
	}
	return slices.Clone(intact)
}

// addDetours goes through the changes of route in order, so that each needs only one router.
func (b *builder) addDetours(flows []exposedFlow) error {
	if b.rerouter != nil {
		for i := range flows {
			b.rerouteOnDemand(&flows[i])
		}
		return nil
	}
	var t roundTripRoute
	for _, now := range b.paths.changes {
		for i := range flows {
			f := &flows[i]
			t.arcs = b.paths.repair(append(t.arcs[:0], f.intact...), route.FlowHash(f.id), now)
			if slices.Equal(t.arcs, f.current) {
				continue
			}
			f.current = append(f.current[:0], t.arcs...)
			if err := t.encode(b.graph); err != nil {
				return b.cfg.flowError(f.id, f.Flow, err)
			}
			b.addDetour(f, now, &t)
		}
	}
	return nil
}

func (b *builder) addDetour(f *exposedFlow, now time.Duration, t *roundTripRoute) {
	if d := b.home(f.From); d != nil {
		d.detours.insert(&f.out, f.out.tail, detour{now, d.storeRoute(t.out)})
		if index := *b.end(f.From, f.fromPort); f.Protocol == ProtocolTCP {
			d.senders[index].detour = f.out.head
		} else {
			d.sources[index].detour = f.out.head
		}
	}
	if d := b.home(f.To); d != nil {
		if index := *b.end(f.To, f.toPort); f.Protocol == ProtocolTCP {
			d.detours.insert(&f.back, f.back.tail, detour{now, d.storeRoute(t.back)})
			d.receivers[index].detour = f.back.head
		} else {
			d.sinks[index].patience = max(d.sinks[index].patience, b.longestTrip(t.arcs))
		}
	}
}
