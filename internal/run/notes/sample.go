package notes

import (
	"math"
	"slices"
	"time"

	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/federate/sim"
	"github.com/fedsim-rti/fedsim/internal/input/topology"
	"github.com/fedsim-rti/fedsim/internal/model/route"
)

// A sample has at most maxSample flows. It stops short once the searches for their paths have looked
// at searchBudget arcs, or the paths hold keptBudget. Both count work, not time, so every run agrees.
const (
	maxSample    = 256
	searchBudget = 1 << 23
	keptBudget   = 1 << 16
	// A flow with two equal paths takes the same one for so many hashes once in 65,536 times.
	hashTrials = 16
)

// sample is some of the flows, with the paths that they take while no link is down.
type sample struct {
	flows          []sampledFlow // in the scenario's order
	whole          bool          // no flow is left out
	withEqualPaths int
	loops          bool // the network has some
	// spread counts how often the flows cross each arc in hashTrials tries with multipath.
	spread map[uint32]int
}

type sampledFlow struct {
	netsim.Flow
	id         int
	arcs       []uint32
	equalPaths bool
	mayFail    bool // a link of the path fails at some time
	changing   bool // a link of the path does, so the bandwidth and round trip below may not hold
	lossy      bool
	roundTrip  time.Duration // of an idle path, without the time to send
	bandwidth  int64         // of its slowest link
}

func drawSample(network *netsim.Config, flows int) sample {
	s := sample{loops: hasLoops(network), spread: map[uint32]int{}}
	if flows == 0 {
		return s
	}
	drawn, router, kept := drawFlows(network, flows), newRouter(network), 0
	failing, changing := map[int]bool{}, changingArcs(network)
	for _, f := range network.Failures {
		failing[f.Link] = true
	}
	for _, f := range drawn {
		if router.Work() > searchBudget || kept > keptBudget {
			break
		}
		if f.findPath(router, network); s.loops {
			f.tryOtherPaths(router, s.spread)
		}
		f.measurePath(network, failing)
		f.meetChanges(changing)
		if s.flows, kept = append(s.flows, f), kept+len(f.arcs); f.equalPaths {
			s.withEqualPaths++
		}
	}
	slices.SortFunc(s.flows, func(a, b sampledFlow) int { return a.id - b.id })
	s.whole = len(s.flows) == flows && len(network.Workloads)+len(network.Applications) == 0
	return s
}

// drawFlows takes one flow from each of maxSample equal stretches. It shuffles them, so that a sample
// that stops short is still fair.
func drawFlows(network *netsim.Config, flows int) (drawn []sampledFlow) {
	random, stretches := sim.NewStream(0, 0), int64(min(flows, maxSample))
	draw := func(stretch int) int {
		from, to := int64(stretch)*int64(flows)/stretches, int64(stretch+1)*int64(flows)/stretches
		return int(from) + int(random.Below(uint64(to-from)))
	}
	id, next := 0, draw(0)
	for flow := range network.Demand {
		if id == next {
			drawn = append(drawn, sampledFlow{Flow: flow, id: id})
			next = draw(len(drawn))
		}
		id++
	}
	for i := range drawn {
		j := random.Below(uint64(i + 1))
		drawn[i], drawn[j] = drawn[j], drawn[i]
	}
	return drawn
}

func newRouter(network *netsim.Config) *route.Router {
	links := network.Links
	graph := route.NewGraph(network.Nodes, len(links), func(i int) (uint32, uint32) { return links[i].From, links[i].To })
	options := route.Options{NonForwarding: network.NonForwarding, HashSeed: network.Routing.HashSeed, Weights: network.Weights}
	if network.Routing.ByDelay {
		options.Weight = func(link int) int64 { return int64(links[link].Delay) }
	}
	return route.NewRouterWith(graph, options)
}

func hasLoops(network *netsim.Config) bool {
	if len(network.Links) >= network.Nodes {
		return true
	}
	parts := 0
	for node, lowest := range (&topology.Network{Nodes: network.Nodes, Links: network.Links}).Components() {
		if int(lowest) == node {
			parts++
		}
	}
	return len(network.Links) > network.Nodes-parts
}

func (f *sampledFlow) findPath(router *route.Router, network *netsim.Config) {
	if network.Routing.ECMP {
		f.arcs, _ = router.PathByHash(f.From, f.To, route.FlowHash(uint32(f.id)), nil)
	} else {
		f.arcs, _ = router.Path(f.From, f.To, nil)
	}
}

func (f *sampledFlow) tryOtherPaths(router *route.Router, spread map[uint32]int) {
	var other []uint32
	for trial := range uint32(hashTrials) {
		other, _ = router.PathByHash(f.From, f.To, route.FlowHash(uint32(f.id)*hashTrials+trial), other)
		f.equalPaths = f.equalPaths || !slices.Equal(other, f.arcs)
		for _, arc := range other {
			spread[arc]++
		}
	}
}

func (f *sampledFlow) measurePath(network *netsim.Config, failing map[int]bool) {
	f.bandwidth = math.MaxInt64
	f.mayFail = f.Protocol.RDMA() && f.equalPaths && len(failing) > 0 // switches choose its path, so it may be any of them
	for _, arc := range f.arcs {
		link := &network.Links[arc/2]
		f.roundTrip, f.bandwidth = min(f.roundTrip+2*link.Delay, 1e17), min(f.bandwidth, link.Bandwidth)
		f.mayFail = f.mayFail || failing[int(arc/2)]
		f.lossy = f.lossy || len(network.Policies) > 0 && network.Policies[link.Policy].Loss > 0
	}
}

func (s *sample) meetsFailure() bool {
	return slices.ContainsFunc(s.flows, func(f sampledFlow) bool { return f.mayFail })
}
