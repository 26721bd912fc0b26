package netsim

import (
	"time"

	"github.com/fedsim-rti/fedsim/internal/model/route"
)

// Set-up can't know when a flow will end, so its lists of detours grow as flows times failures.
// Where that is much, each flow end finds its route when it next sends. The routes are the same,
// but the graph and its routers then stay in memory.

// onDemand marks a flowEnd.detour as a place in the cluster's rerouted.
const onDemand = 1 << 31

// tooManyDetours is a variable so that tests can take either way on any network.
var tooManyDetours = func(flows int64, changes int) bool { return changes > 8 && flows*int64(changes) > 1<<16 }

// rerouter serves all of a kernel's clusters. Nothing that it remembers affects an answer.
type rerouter struct {
	*pathfinder
	found roundTripRoute
}

// reroutedEnd is a flow end that finds its own routes.
type reroutedEnd struct {
	until        time.Duration // its route holds before this
	from, to     uint32        // the flow's nodes
	offset, room uint32        // the words of the cluster's longRoutes that it may overwrite
	receiving    bool
}

func (b *builder) rerouteOnDemand(f *exposedFlow) {
	e := reroutedEnd{from: f.From, to: f.To}
	if !b.paths.broken(f.intact, 0) {
		e.until = b.paths.repairLasts(f.intact, 0)
	}
	add := func(d *draft, end *flowEnd) {
		end.detour, d.rerouted = onDemand+uint32(len(d.rerouted)), append(d.rerouted, e)
	}
	if d := b.home(f.From); d != nil {
		if index := *b.end(f.From, f.fromPort); f.Protocol == ProtocolTCP {
			add(d, &d.senders[index].flowEnd)
		} else {
			add(d, &d.sources[index].flowEnd)
		}
	}
	e.receiving = true
	if d := b.home(f.To); d != nil {
		if index := *b.end(f.To, f.toPort); f.Protocol == ProtocolTCP {
			add(d, &d.receivers[index].flowEnd)
		} else {
			d.sinks[index].patience = horizon // its paths are not known yet
		}
	}
}

// findRoute gives a flow end the route that holds now.
func (s *clusterState) findRoute(f *flowEnd, e *reroutedEnd, now time.Duration) {
	r, t, hash := s.rerouter, &s.rerouter.found, route.FlowHash(f.peer.flow)
	now = min(now, horizon) // no route changes after that
	t.arcs = r.search(r.intact, e.from, e.to, hash, t.arcs)
	e.until = r.repairLasts(t.arcs, now)
	t.arcs = r.repair(t.arcs, hash, now)
	_ = t.encode(r.graph) // if the route is too long for a packet, sending one stops the run
	words := t.out
	if e.receiving {
		words = t.back
	}
	later := uint32(len(words) - 1)
	if later > e.room {
		e.offset, e.room = s.storeRoute(words).offset, later
	}
	f.route = sourceRoute{first: words[0], offset: e.offset, words: later}
	appendWords(s.laterWords(f.route)[:0], words[1:])
}
