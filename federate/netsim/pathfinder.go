package netsim

import (
	"cmp"
	"slices"
	"sort"
	"time"

	"github.com/fedsim-rti/fedsim/federate/sim"
	"github.com/fedsim-rti/fedsim/internal/machine/memory"
	"github.com/fedsim-rti/fedsim/internal/model/route"
)

// pathfinder knows the path between two nodes at any time. Failures are known in advance, so
// every federate works out the same changes of route without a message.
type pathfinder struct {
	graph   *route.Graph
	routing Routing
	options route.Options    // of the intact network
	outages map[int][]outage // by link
	changes []time.Duration  // when routes change, ascending

	intact *route.Router
	// damaged has the last routers that were needed. Clusters take turns at the same stretch of time,
	// so a run goes back and forth over a few changes.
	damaged []damagedRouter
}

type damagedRouter struct {
	*route.Router
	epoch int // how many changes it follows
}

// A pathfinder keeps up to keptRouters damaged routers, for about keptLinks links in all, and always one.
const (
	keptRouters = 64
	keptLinks   = 1 << 15
)

func newPathfinder(cfg *Config, graph *route.Graph) *pathfinder {
	p := &pathfinder{graph: graph, routing: cfg.Routing, outages: mergeFailures(cfg.Failures)}
	p.options = route.Options{NonForwarding: slices.Clone(cfg.NonForwarding), HashSeed: cfg.Routing.HashSeed, Weights: slices.Clone(cfg.Weights)}
	if cfg.Routing.ByDelay {
		delays := memory.Make[int64](len(cfg.Links))
		for i := range delays {
			delays[i] = int64(cfg.Links[i].Delay)
		}
		p.options.Weight = func(link int) int64 { return delays[link] }
	}
	for _, outages := range p.outages {
		for _, o := range outages {
			p.changes = append(p.changes, p.noticed(o.down), p.noticed(o.up))
		}
	}
	slices.Sort(p.changes)
	p.changes = slices.DeleteFunc(slices.Compact(p.changes), func(t time.Duration) bool { return t > horizon })
	p.intact = route.NewRouterWith(graph, p.options)
	p.damaged = make([]damagedRouter, min(keptLinks/(cfg.Nodes+len(cfg.Links)+1)+1, keptRouters))
	return p
}

// noticed is when routes follow a failure or a recovery.
func (p *pathfinder) noticed(at time.Duration) time.Duration {
	if at == 0 && p.routing.StartConverged {
		return 0
	}
	return after(at, p.routing.RerouteDelay)
}

func mergeFailures(failures []Failure) map[int][]outage {
	byLink := map[int][]outage{}
	for _, f := range slices.SortedFunc(slices.Values(failures), func(a, b Failure) int { return cmp.Compare(a.Down, b.Down) }) {
		outages, up := byLink[f.Link], cmp.Or(f.Up, sim.Forever)
		if last := len(outages) - 1; last >= 0 && f.Down <= outages[last].up {
			outages[last].up = max(outages[last].up, up)
		} else {
			byLink[f.Link] = append(outages, outage{f.Down, up})
		}
	}
	return byLink
}

// search returns the arcs of a path, overwriting buf. If there is no path there are none.
func (p *pathfinder) search(r *route.Router, from, to uint32, hash uint64, buf []uint32) []uint32 {
	if p.routing.ECMP {
		buf, _ = r.PathByHash(from, to, hash, buf)
	} else {
		buf, _ = r.Path(from, to, buf)
	}
	return buf
}

// mayFail reports whether any link of a path ever fails.
func (p *pathfinder) mayFail(arcs []uint32) bool {
	return len(p.outages) > 0 && slices.ContainsFunc(arcs, func(arc uint32) bool { return p.outages[int(arc/2)] != nil })
}

// avoids reports whether routes keep off a link at a time.
func (p *pathfinder) avoids(link int, now time.Duration) bool {
	outages, then := p.outages[link], now-p.routing.RerouteDelay
	if p.routing.StartConverged {
		then = max(then, 0)
	}
	i := sort.Search(len(outages), func(i int) bool { return outages[i].up > then })
	return i < len(outages) && outages[i].down <= then
}

// broken reports whether routes keep off any link of a path at a time.
func (p *pathfinder) broken(arcs []uint32, now time.Duration) bool {
	return slices.ContainsFunc(arcs, func(arc uint32) bool { return p.avoids(int(arc/2), now) })
}

// repair overwrites a path of the intact network with the one that stands for it at a time.
// A path that is whole stays, since a failure elsewhere makes no other shorter.
func (p *pathfinder) repair(arcs []uint32, hash uint64, now time.Duration) []uint32 {
	if !p.broken(arcs, now) {
		return arcs
	}
	epoch := p.epoch(now)
	damaged := &p.damaged[epoch%len(p.damaged)]
	if damaged.Router == nil || damaged.epoch != epoch {
		options := p.options
		options.Down = func(link int) bool { return p.avoids(link, now) }
		damaged.Router = nil // so that the two are never in memory together
		damaged.Router, damaged.epoch = route.NewRouterWith(p.graph, options), epoch
	}
	return p.search(damaged.Router, p.graph.Head(arcs[0]^1), p.graph.Head(arcs[len(arcs)-1]), route.Rehash(hash), arcs)
}

// epoch counts the changes of route up to a time.
func (p *pathfinder) epoch(now time.Duration) int {
	return sort.Search(len(p.changes), func(i int) bool { return p.changes[i] > now })
}

// repairLasts is the first time after now at which repair may give another path for an intact one.
func (p *pathfinder) repairLasts(intact []uint32, now time.Duration) time.Duration {
	epoch := p.epoch(now)
	if epoch == len(p.changes) {
		return sim.Forever
	}
	if p.broken(intact, now) {
		return p.changes[epoch]
	}
	until := sim.Forever
	for _, arc := range intact {
		outages := p.outages[int(arc/2)]
		if i := sort.Search(len(outages), func(i int) bool { return p.noticed(outages[i].down) > now }); i < len(outages) {
			until = min(until, p.noticed(outages[i].down))
		}
	}
	return until
}
