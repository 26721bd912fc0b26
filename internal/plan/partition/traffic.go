package partition

import (
	"slices"
	"time"
)

const (
	// An event weighs as much as this many packets that its federate sends to others or gets from them.
	eventWeight = 2
	// A neighbour weighs this much in each lookahead, for a message each way through shared memory.
	neighborWeight = 128
	// A network with more links than this would take too much time and memory to cut by traffic.
	maxTrafficLinks = 1 << 18
	// Trading stops after about so many looks at a link.
	tradeBudget = 1 << 21
)

// trafficGraph has the packets between its vertices in place of delays.
type trafficGraph struct {
	weight []uint64 // by vertex: its events, and its packets to and from what is outside the graph
	first  []int    // by vertex, and one more: where its arcs start
	arcs   []trafficArc
}

type trafficArc struct {
	head    uint32
	packets uint64 // both ways
}

func (t *trafficGraph) arcsOf(v uint32) []trafficArc { return t.arcs[t.first[v]:t.first[v+1]] }

// cutByTraffic returns each node's owner, in a plan with the same lookahead or more. It differs from
// the given one if the busiest federate then has less to do, counting crossings and neighbours.
// Where the lookahead allows no cut within a cluster, delays have said all that matters.
func cutByTraffic(g *graph, clusters grouping, owner []uint32, lookahead time.Duration, federates int) []uint32 {
	if len(g.edges) > maxTrafficLinks {
		return owner
	}
	groups := g.joinedBelow(lookahead)
	if groups.count <= clusters.count {
		return owner
	}
	groups, switches := g.joinLeaves(groups)
	t, perNeighbor := g.trafficBetween(groups), neighborWeight*uint64(g.busy/lookahead)
	size := len(t.arcs) + groups.count + federates
	halved, traded := newDivision(t, federates, perNeighbor), newDivision(t, federates, perNeighbor)
	halved.halve(max(min(maxStarts, startBudget/size), 1))
	traded.follow(g.heaviestOwners(groups, owner))
	divisions := []*division{traded, halved}
	if len(switches) > 0 {
		tiered := newDivision(t, federates, perNeighbor)
		tiered.follow(t.dealTiers(t.tiers(switches), federates))
		divisions = append(divisions, tiered)
	}

	given := g.judge(owner, federates, perNeighbor)
	best := given
	for _, d := range divisions {
		d.trade(min(maxTrades, tradeBudget/size))
		other := groups.spread(d.owner)
		if v := g.judge(other, federates, perNeighbor); v.weight < best.weight && v.starved <= given.starved && !clearlyLighter(given.load, v.load) {
			owner, best = other, v
		}
	}
	return owner
}

// A verdict has the most load and weight of any federate, and how many starve.
type verdict struct {
	load, weight uint64
	starved      int
}

func (g *graph) judge(owner []uint32, federates int, perNeighbor uint64) (v verdict) {
	weights, total := make([]uint64, federates), sum(g.load)
	for node, rank := range owner {
		weights[rank] += g.load[node]
	}
	v.load = slices.Max(weights)
	for rank, load := range weights {
		if weights[rank] *= eventWeight; starves(load, total, federates) {
			v.starved++
		}
	}
	neighbors := map[[2]uint32]bool{}
	for i, l := range g.links {
		if a, b := owner[l.From], owner[l.To]; a != b {
			added := g.packetsOn(i)
			if pair := [2]uint32{min(a, b), max(a, b)}; !neighbors[pair] {
				neighbors[pair], added = true, added+perNeighbor
			}
			weights[a] += added
			weights[b] += added
		}
	}
	v.weight = slices.Max(weights)
	return v
}

// heaviestOwners gives each group the owner of its node with the most load.
func (g *graph) heaviestOwners(groups grouping, owner []uint32) []uint32 {
	owners, most := make([]uint32, groups.count), make([]uint64, groups.count)
	for node, group := range groups.of {
		if g.load[node] >= most[group] {
			owners[group], most[group] = owner[node], g.load[node]
		}
	}
	return owners
}

func (g *graph) packetsOn(link int) uint64 {
	return uint64(g.packets[2*link]) + uint64(g.packets[2*link+1])
}

// joinLeaves puts each host with its switch. To move it would cost in crossings what it saves in events.
// It also lists the groups that have taken in a host.
func (g *graph) joinLeaves(groups grouping) (joined grouping, switches []uint32) {
	degree, sizes := make([]uint32, len(g.load)), groups.sizes()
	for _, e := range g.edges {
		degree[e.a]++
		degree[e.b]++
	}
	for _, e := range g.edges {
		for _, ends := range [][2]uint32{{e.a, e.b}, {e.b, e.a}} {
			if leaf, hub := ends[0], ends[1]; degree[leaf] == 1 && degree[hub] > 1 && sizes[groups.of[leaf]] == 1 {
				groups.of[leaf], switches = groups.of[hub], append(switches, hub)
			}
		}
	}
	joined = groupBy(groups.of)
	for i, hub := range switches {
		switches[i] = joined.of[hub]
	}
	slices.Sort(switches)
	return joined, slices.Compact(switches)
}

// trafficBetween has a vertex for each group. An idle link counts as one packet, so that it is not cut for nothing.
func (g *graph) trafficBetween(groups grouping) *trafficGraph {
	t := &trafficGraph{weight: make([]uint64, groups.count), first: make([]int, groups.count+1)}
	for node, load := range g.load {
		t.weight[groups.of[node]] += eventWeight * load
	}
	for _, l := range g.links {
		if a, b := groups.of[l.From], groups.of[l.To]; a != b {
			t.first[a+1]++
			t.first[b+1]++
		}
	}
	for v := range groups.count {
		t.first[v+1] += t.first[v]
	}
	t.arcs = make([]trafficArc, t.first[groups.count])
	next := slices.Clone(t.first)
	for i, l := range g.links {
		if a, b := groups.of[l.From], groups.of[l.To]; a != b {
			packets := max(g.packetsOn(i), 1)
			t.arcs[next[a]], t.arcs[next[b]] = trafficArc{b, packets}, trafficArc{a, packets}
			next[a]++
			next[b]++
		}
	}
	return t
}
