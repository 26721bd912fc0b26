package netsim

import (
	"cmp"
	"iter"
	"slices"
	"time"

	"github.com/fedsim-rti/fedsim/federate/sim"
	"github.com/fedsim-rti/fedsim/internal/machine/memory"
	"github.com/fedsim-rti/fedsim/internal/model/route"
)

// Path is the way that a flow's data is routed, from some time on.
type Path struct {
	Flow  uint32
	Since time.Duration
	// Links is empty if failures leave no path, or if the flow is Sprayed.
	Links []Direction
	// Sprayed says that each packet takes its own choice among several paths.
	Sprayed bool
}

// Paths yields each flow that has started, in order of id, with its first path and then each change while it was under way.
// Routes depend only on the Config, which [Build] must have accepted, so a run records nothing for this.
//
// The flows are as for [NewIdeals]. Their run had the seed, and every event before end has run.
// A Path's Links are valid until the next is yielded.
func (cfg *Config) Paths(flows iter.Seq2[Flow, FlowResult], seed uint64, end time.Duration) iter.Seq2[Flow, Path] {
	return func(yield func(Flow, Path) bool) {
		t := newPathTracer(cfg, seed)
		rerouted := t.followFailures(started(flows, end))
		for f := range started(flows, end) {
			taken, exposed := rerouted[f.id]
			if !exposed {
				taken = []tracedPath{t.intact(f)}
			}
			for _, p := range taken {
				t.links = t.links[:0]
				for _, arc := range p.arcs {
					t.links = append(t.links, Direction{Link: int(arc / 2), Reverse: arc%2 == 1})
				}
				if !yield(f.Flow, Path{f.id, p.since, t.links, p.sprayed}) {
					return
				}
			}
		}
	}
}

// tracedFlow was under way from its start until before stop.
type tracedFlow struct {
	Flow
	id   uint32
	stop time.Duration
}

func started(flows iter.Seq2[Flow, FlowResult], end time.Duration) iter.Seq[tracedFlow] {
	return func(yield func(tracedFlow) bool) {
		var id uint32
		for flow, r := range flows {
			f := tracedFlow{flow, id, end}
			if id++; r.Done {
				f.stop = max(r.End, flow.Start+1)
			}
			if flow.Start < end && !yield(f) {
				return
			}
		}
	}
}

type tracedPath struct {
	since   time.Duration
	arcs    []uint32
	sprayed bool
}

type pathTracer struct {
	cfg    *Config
	seed   uint64
	paths  *pathfinder
	hops   hopRouter
	paired []span // the ids of collectives' flows

	arcs  []uint32
	links []Direction
}

func newPathTracer(cfg *Config, seed uint64) *pathTracer {
	t := &pathTracer{cfg: cfg, seed: seed, paths: newPathfinder(cfg, route.NewGraph(cfg.Nodes, len(cfg.Links), cfg.linkEnds))}
	t.hops.paths = t.paths
	var next uint32
	for range cfg.plainFlows {
		next++
	}
	for i := range cfg.Workloads {
		if w := &cfg.Workloads[i]; !w.Unlisted {
			ids := span{next, next + uint32(w.Count())}
			if next = ids.to; w.Collective != nil {
				t.paired = append(t.paired, ids)
			}
		}
	}
	return t
}

// intact is a flow's path while no link is down. Its arcs are valid until the next call.
func (t *pathTracer) intact(f tracedFlow) tracedPath {
	if !t.cfg.hopByHop(f.Flow) {
		t.arcs = t.paths.search(t.paths.intact, f.From, f.To, route.FlowHash(f.id), t.arcs)
		return tracedPath{since: f.Start, arcs: t.arcs}
	}
	if t.hops.intact == nil {
		t.hops.seek(0)
	}
	t.hops.current = nil
	return t.walk(f, f.Start)
}

// at is a flow's path at a time, given its intact one.
func (t *pathTracer) at(f tracedFlow, intact []uint32, now time.Duration) tracedPath {
	if t.cfg.hopByHop(f.Flow) {
		t.hops.seek(now)
		return t.walk(f, now)
	}
	t.arcs = t.paths.repair(append(t.arcs[:0], intact...), route.FlowHash(f.id), now)
	return tracedPath{since: now, arcs: t.arcs}
}

// walk makes the choices of [clusterState.nextLink], by the tables that the router has now.
func (t *pathTracer) walk(f tracedFlow, since time.Duration) tracedPath {
	paired := slices.ContainsFunc(t.paired, func(ids span) bool { return ids.covers(span{f.id, f.id + 1}) })
	address := addressTo(f.To, message{flow: f.id, to: f.To, paired: paired}.entropy(f.From))
	table, graph := cmp.Or(t.hops.current, t.hops.intact), t.paths.graph
	t.arcs = t.arcs[:0]
	for node := f.From; node != f.To; node = graph.Head(t.arcs[len(t.arcs)-1]) {
		ports := table.Ports(node, f.To)
		if len(ports) == 0 || len(ports) > 1 && t.cfg.sprays(f.Flow) {
			return tracedPath{since: since, sprayed: len(ports) > 1}
		}
		port := ports[0]
		if len(ports) > 1 && t.cfg.Routing.ECMP {
			port = t.hops.byHash(ports, node, address)
		}
		t.arcs = append(t.arcs, graph.Arcs(node)[port])
	}
	return tracedPath{since: since, arcs: t.arcs}
}

// exposedTrace is a flow that a failure may move.
type exposedTrace struct {
	tracedFlow
	intact []uint32
	pace   *pace // of UDP, which may send nothing while a route holds
}

// followFailures finds the paths of the flows that a failure may move. It goes by time, since each
// change of route costs a pass over the network.
func (t *pathTracer) followFailures(flows iter.Seq[tracedFlow]) map[uint32][]tracedPath {
	if len(t.paths.changes) == 0 {
		return nil
	}
	var waiting, active []exposedTrace
	for f := range flows {
		if p := t.intact(f); p.sprayed || t.paths.mayFail(p.arcs) {
			waiting = memory.Append(waiting, t.expose(f, p.arcs))
		}
	}
	slices.SortStableFunc(waiting, func(a, b exposedTrace) int { return cmp.Compare(a.Start, b.Start) })
	taken, from := map[uint32][]tracedPath{}, time.Duration(0)
	for _, until := range append(slices.Clone(t.paths.changes), sim.Forever) {
		for len(waiting) > 0 && waiting[0].Start < until {
			active, waiting = append(active, waiting[0]), waiting[1:]
		}
		active = slices.DeleteFunc(active, func(f exposedTrace) bool { return f.stop <= from })
		for _, f := range active {
			p, before := t.at(f.tracedFlow, f.intact, max(from, f.Start)), taken[f.id]
			if n := len(before); n > 0 && (before[n-1].sprayed == p.sprayed && slices.Equal(before[n-1].arcs, p.arcs) || f.silent(from, until)) {
				continue
			}
			p.arcs = slices.Clone(p.arcs)
			taken[f.id] = append(before, p)
		}
		from = until
	}
	return taken
}

func (t *pathTracer) expose(f tracedFlow, intact []uint32) exposedTrace {
	e := exposedTrace{tracedFlow: f, intact: slices.Clone(intact)}
	if f.Protocol == ProtocolUDP {
		local := &localFlow{Flow: f.Flow, id: f.id}
		t.arcs = t.paths.search(t.paths.intact, f.From, f.To, route.FlowHash(f.id), t.arcs) // as set-up does, even for a sprayed flow
		e.pace = new(t.cfg.newPace(local, t.paths.firstPath(local, t.arcs), sim.NewStream(t.seed, paceStreams|uint64(f.id))))
	}
	return e
}

func (f exposedTrace) silent(from, until time.Duration) bool {
	return f.pace != nil && f.pace.sentBefore(min(until, f.stop)) == f.pace.sentBefore(from)
}
