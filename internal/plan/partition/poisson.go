package partition

import (
	"maps"
	"slices"
	"time"

	"github.com/fedsim-rti/fedsim/federate/poisson"
	"github.com/fedsim-rti/fedsim/federate/sim"
)

// Poisson plans a Poisson run by the method "auto" or "blocks". Its work follows the count of
// clusters, not of entities.
func Poisson(cfg *poisson.Config, seed uint64, duration time.Duration, method string, federates int) (*Plan, error) {
	p, err := newPlan(federates)
	if err != nil {
		return nil, err
	}
	if err := cfg.Validate(); err != nil {
		return nil, err
	}
	g := &graph{load: make([]uint64, cfg.Clusters())}
	for id := range g.load {
		outline := cfg.Outline(seed, id)
		g.load[id] = uint64(outline.Channels)
		for _, l := range outline.Links {
			if id < l.To {
				g.edges = append(g.edges, edge{uint32(id), uint32(l.To), l.Delay})
			}
		}
	}
	g.edges = sortByDelay(g.edges)
	p.Layout.Owner = assignBlocks(len(g.load), federates)
	if method != "blocks" {
		p.Layout.Owner = assignWhole(g, federates)
	}
	p.span = duration.Seconds()
	p.measureClusters(g, cfg.Outline(seed, 0).ChannelRate*p.span)
	return p, nil
}

// assignWhole assigns a graph's vertices by their load, and splits none.
func assignWhole(g *graph, federates int) []int {
	owner := assignBlocks(len(g.load), federates)
	if federates > 1 && federates < len(g.load) {
		for v, rank := range assignEvenly(g, federates).owner {
			owner[v] = int(rank)
		}
	}
	return owner
}

// measureClusters fills in all that follows from the owners of g's vertices, whose load is a count
// of channels that each carry the given events.
func (p *Plan) measureClusters(g *graph, events float64) {
	for id, channels := range g.load {
		p.Load[p.Layout.Owner[id]] += float64(2 * events * float64(channels)) // sent, and received
	}
	p.Layout.Lookahead = slices.Repeat([]time.Duration{sim.Forever}, len(g.load))
	shortest, crossing := map[Channel]time.Duration{}, map[Channel]float64{}
	for _, e := range slices.Backward(g.edges) { // so that the shortest is the last to write
		p.Layout.Lookahead[e.a], p.Layout.Lookahead[e.b] = e.delay, e.delay
		if a, b := p.Layout.Owner[e.a], p.Layout.Owner[e.b]; a != b {
			for _, channel := range []Channel{{From: a, To: b}, {From: b, To: a}} {
				shortest[channel] = e.delay
				crossing[channel] += events
			}
		}
	}
	p.channels = slices.SortedFunc(maps.Keys(shortest), compareChannels)
	for i, channel := range p.channels {
		p.channels[i].Lookahead = shortest[channel]
		p.traffic = append(p.traffic, crossing[channel])
	}
}
