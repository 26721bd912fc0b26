package partition

import (
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/federate/sim"
)

// Network plans a network's run by the method "auto" or "blocks".
// Clusters are numbered in the order of their lowest nodes.
func Network(cfg *netsim.Config, method string, federates int) (*Plan, error) {
	if method != "auto" && method != "blocks" {
		return nil, fmt.Errorf("unknown partition method %q: use auto or blocks", method)
	}
	return planNetwork(cfg, federates, func(g *graph, clusters grouping) (grouping, []int, error) {
		if method == "blocks" || federates == 1 {
			return clusters, assignBlocks(clusters.count, federates), nil
		}
		clusters, owner := assignAuto(g, clusters, federates)
		clusters, owner = splitBorder(g, clusters, owner)
		return clusters, owner, nil
	})
}

// assignFunc gives each cluster an owner. It may split the clusters first.
type assignFunc func(g *graph, clusters grouping) (grouping, []int, error)

func planNetwork(cfg *netsim.Config, federates int, assign assignFunc) (*Plan, error) {
	p, err := newPlan(federates)
	if err != nil {
		return nil, err
	}
	if err := checkLinks(cfg); err != nil {
		return nil, err
	}
	load, err := estimateLoad(cfg)
	if err != nil {
		return nil, err
	}
	tight := *cfg // routes go by the links' own delays, and lookaheads by their least
	tight.Links = cfg.LinksAtLeastDelay()
	g := networkGraph(&tight, load)
	clusters, owner, err := assign(g, findClusters(g))
	if err != nil {
		return nil, err
	}
	p.ClusterOf, p.Layout.Owner = clusters.of, owner
	p.measure(tight.Links, load)
	return p, nil
}

func checkLinks(cfg *netsim.Config) error {
	if cfg.Nodes < 0 || cfg.Nodes > sim.MaxEntities {
		return fmt.Errorf("a network of %d nodes is outside the limits of 0 and %d", cfg.Nodes, sim.MaxEntities)
	}
	if cfg.Weights != nil && len(cfg.Weights) != len(cfg.Links) {
		return fmt.Errorf("there are %d weights for %d links", len(cfg.Weights), len(cfg.Links))
	}
	for i, l := range cfg.Links {
		if int64(max(l.From, l.To)) >= int64(cfg.Nodes) {
			return fmt.Errorf("link %d ends at node %d, but there are only %d nodes", i, max(l.From, l.To), cfg.Nodes)
		}
		if l.Delay < 0 || l.Delay > netsim.MaxDelay {
			return fmt.Errorf("link %d has a delay of %v: it must be from 0 to %v", i, l.Delay, netsim.MaxDelay)
		}
	}
	return nil
}

// measure fills in all that follows from the clusters and their owners.
func (p *Plan) measure(links []netsim.Link, load *load) {
	type crossing struct {
		lookahead time.Duration
		events    uint64
	}
	crossings := map[Channel]crossing{}
	events := make([]uint64, p.Federates)
	p.Layout.Lookahead = slices.Repeat([]time.Duration{sim.Forever}, len(p.Layout.Owner))
	p.Layout.Inner = slices.Repeat([]bool{true}, len(p.Layout.Owner))
	for i, l := range links {
		ends := [2]uint32{p.ClusterOf[l.From], p.ClusterOf[l.To]}
		for direction, sender := range ends {
			receiver, packets := ends[1-direction], uint64(load.packets[2*i+direction])
			channel := Channel{From: p.Layout.Owner[sender], To: p.Layout.Owner[receiver]}
			events[channel.To] += packets
			if sender != receiver {
				p.Layout.Lookahead[receiver] = min(p.Layout.Lookahead[receiver], l.Delay)
			}
			if channel.From != channel.To {
				c, seen := crossings[channel]
				if !seen || l.Delay < c.lookahead {
					c.lookahead = l.Delay
				}
				c.events += packets
				crossings[channel], p.Layout.Inner[receiver] = c, false
			}
		}
		if p.Layout.Owner[ends[0]] != p.Layout.Owner[ends[1]] {
			p.CutLinks++
			if p.Tightest < 0 || l.Delay < links[p.Tightest].Delay {
				p.Tightest = i
			}
		}
	}
	p.channels = slices.SortedFunc(maps.Keys(crossings), compareChannels)
	for i, channel := range p.channels {
		p.channels[i].Lookahead = crossings[channel].lookahead
		p.traffic = append(p.traffic, load.events(crossings[channel].events))
	}
	p.keepInStep()
	for node, ticks := range load.ticks {
		events[p.Layout.Owner[p.ClusterOf[node]]] += uint64(ticks)
	}
	for rank, n := range events {
		p.Load[rank] = load.events(n)
	}
	p.start, p.span = load.start, load.end-load.start
}

// aheadWindows is the most lookaheads of its federate by which a cluster may run ahead.
const aheadWindows = 4

// keepInStep calls no cluster inner that would run many windows in one burst. The federate's promises
// would stand still meanwhile, and its neighbours would take turns with it.
func (p *Plan) keepInStep() {
	window := make([]time.Duration, p.Federates)
	for rank := range window {
		_, window[rank] = p.Outgoing(rank)
	}
	for c, rank := range p.Layout.Owner {
		if p.Layout.Lookahead[c]/aheadWindows > window[rank] {
			p.Layout.Inner[c] = false
		}
	}
}
