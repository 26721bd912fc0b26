package partition

import (
	"fmt"
	"slices"
	"time"

	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/federate/phold"
	"github.com/fedsim-rti/fedsim/federate/sim"
	"github.com/fedsim-rti/fedsim/internal/extension"
	"github.com/fedsim-rti/fedsim/internal/model/simformat"
)

// endlessGenerations is how often each event is taken to beget another, in a run with no duration.
const endlessGenerations = 100

// LikePhold returns the PHOLD whose plans suit a registered model without links. An entity's state
// counts as further events, which come that much more slowly, so that paged clusters have the right size.
func LikePhold(o extension.Outline, duration time.Duration) *phold.Config {
	const longest = 365 * 24 * time.Hour
	cfg := &phold.Config{Entities: o.Entities, Lookahead: max(o.Lookahead, 1), Remote: o.Remote}
	cfg.Population = min(o.Population+o.StateBytes/simformat.EventSize, 1<<30/o.Entities)
	cfg.Mean = max(time.Duration(min(float64(o.Delay)*float64(cfg.Population)/float64(o.Population), float64(longest)))-cfg.Lookahead, 0)
	if duration == sim.Forever {
		cfg.Messages = endlessGenerations * o.Population
	}
	return cfg
}

// Linked plans a registered model with links, as if they were a network's. If clusterOf is not nil,
// it keeps those clusters of an earlier plan.
func Linked(o extension.Outline, links []netsim.Link, duration time.Duration, method string, clusterOf []uint32, federates int) (*Plan, error) {
	p, err := newPlan(federates)
	if err != nil {
		return nil, err
	}
	load := linkedLoad(o, len(links), duration)
	g := networkGraph(&netsim.Config{Nodes: o.Entities, Links: links}, load)
	var clusters grouping
	switch {
	case clusterOf == nil:
		clusters = findClusters(g)
	case len(clusterOf) != o.Entities:
		return nil, fmt.Errorf("the clusters are of %d entities, but the model has %d", len(clusterOf), o.Entities)
	default:
		clusters = grouping{clusterOf, int(slices.Max(clusterOf)) + 1}
	}
	switch {
	case method == "blocks" || federates == 1:
		p.Layout.Owner = assignBlocks(clusters.count, federates)
	case clusterOf != nil:
		p.Layout.Owner = assignWhole(g.contract(clusters), federates)
	default:
		clusters, p.Layout.Owner = assignAuto(g, clusters, federates)
		clusters, p.Layout.Owner = splitBorder(g, clusters, p.Layout.Owner)
	}
	p.ClusterOf = clusters.of
	p.measure(links, load)
	return p, nil
}

// linkedLoad gives all entities the same work, and all links the same traffic.
func linkedLoad(o extension.Outline, links int, duration time.Duration) *load {
	if duration == sim.Forever {
		duration = endlessGenerations * o.Delay
	}
	l := &load{packets: make([]uint32, 2*links), end: duration.Seconds()}
	events := float64(o.Population) * float64(duration) / float64(o.Delay) // of one entity
	crossing := float64(events*o.Remote) * float64(o.Entities) / float64(max(links, 1))
	for max(events, crossing) > 1<<24 {
		events, crossing, l.shift = events/2, crossing/2, l.shift+1
	}
	l.busy, l.ticks = duration>>l.shift, slices.Repeat([]uint32{uint32(max(events*(1-o.Remote), 1))}, o.Entities)
	for i := range links {
		l.packets[2*i] = uint32(crossing)
	}
	return l
}
