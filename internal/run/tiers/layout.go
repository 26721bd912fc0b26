package tiers

import (
	"cmp"
	"slices"
	"time"

	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/internal/model/route"
	"github.com/fedsim-rti/fedsim/internal/output/result"
)

// Layout says which point stands for each node of a layered network.
type Layout struct {
	network *netsim.Config
	graph   *route.Graph
	tier    []int8
	// block has, for each tier from 1, the first node of the part that each node is in, were the tiers
	// above it gone. In a Clos those parts are the racks, and then the pods.
	block   [][]uint32
	pointOf []uint32
	points  []result.TierPoint
}

// Of returns nil for a network that is not layered.
func Of(network *netsim.Config) *Layout {
	tier := find(network)
	if tier == nil {
		return nil
	}
	l := &Layout{network: network, tier: tier, pointOf: make([]uint32, network.Nodes)}
	l.graph = route.NewGraph(network.Nodes, len(network.Links), func(i int) (uint32, uint32) { return network.Links[i].From, network.Links[i].To })
	top := slices.Max(tier)
	for level := int8(1); level < top; level++ {
		l.block = append(l.block, l.blocksUpTo(level))
	}
	for level := int8(result.ServerTier); level <= top; level++ {
		l.addRow(level)
	}
	return l
}

func (l *Layout) blocksUpTo(level int8) []uint32 {
	first, seen := make([]uint32, len(l.tier)), make([]bool, len(l.tier))
	var open []uint32
	for start := range uint32(len(l.tier)) {
		if seen[start] || l.tier[start] > level {
			continue
		}
		for open, seen[start] = append(open, start), true; len(open) > 0; {
			node := open[len(open)-1]
			open, first[node] = open[:len(open)-1], start
			for _, arc := range l.graph.Arcs(node) {
				if next := l.graph.Head(arc); !seen[next] && l.tier[next] <= level {
					open, seen[next] = append(open, next), true
				}
			}
		}
	}
	return first
}

// addRow puts a tier's nodes in order, with each block together, and makes points of equally many.
func (l *Layout) addRow(level int8) {
	var nodes []uint32
	for node, tier := range l.tier {
		if tier == level {
			nodes = append(nodes, uint32(node))
		}
	}
	if nodes == nil {
		return
	}
	keys := l.block[max(level, 1)-1:]
	if len(keys) == 0 {
		keys = [][]uint32{l.planes(nodes)}
	}
	slices.SortStableFunc(nodes, func(a, b uint32) int {
		for _, key := range slices.Backward(keys) {
			if key[a] != key[b] {
				return cmp.Compare(key[a], key[b])
			}
		}
		return 0
	})
	most := result.MaxSwitchPoints
	if level == 0 {
		most = result.MaxHostPoints
	}
	for group := range slices.Chunk(nodes, groupSize(nodes, keys, most)) {
		for _, node := range group {
			l.pointOf[node] = uint32(len(l.points))
		}
		l.points = append(l.points, result.TierPoint{Name: l.network.NodeName(group[0]), Nodes: len(group), Tier: int(level)})
	}
}

// planes gives the top tier's nodes that have the same first neighbour the same key.
func (l *Layout) planes(nodes []uint32) []uint32 {
	plane := make([]uint32, len(l.tier))
	for _, node := range nodes {
		plane[node] = uint32(len(l.tier))
		for _, arc := range l.graph.Arcs(node) {
			plane[node] = min(plane[node], l.graph.Head(arc))
		}
	}
	return plane
}

// groupSize tries for points that hold whole blocks, or equal parts of one.
func groupSize(nodes []uint32, keys [][]uint32, points int) int {
	least := (len(nodes)-1)/points + 1
	var runs []int
	for _, key := range keys {
		if run := slices.IndexFunc(nodes, func(node uint32) bool { return key[node] != key[nodes[0]] }); run > 0 {
			runs = append(runs, run)
		}
	}
	for size := least; size <= 3*least; size++ {
		if !slices.ContainsFunc(runs, func(run int) bool { return run%size != 0 && size%run != 0 }) {
			return size
		}
	}
	return least
}

// PointOf returns the point that stands for a node.
func (l *Layout) PointOf(node uint32) uint32 { return l.pointOf[node] }

// Ends returns the points that a direction of a link leaves and reaches.
func (l *Layout) Ends(load netsim.LinkLoad) [2]uint32 {
	return [2]uint32{l.pointOf[load.Node], l.pointOf[l.graph.Head(l.graph.Arcs(load.Node)[load.Port])]}
}

// Describe takes the load between each two points, by [Layout.Ends], of a run that lasted for span.
func (l *Layout) Describe(loads map[[2]uint32]result.Load, span time.Duration) *result.TierMap {
	m, places := &result.TierMap{Points: l.points}, map[[2]uint32]int{}
	edgeOf := func(link int) *result.TierEdge {
		a, b := l.pointOf[l.network.Links[link].From], l.pointOf[l.network.Links[link].To]
		up := [2]uint32{min(a, b), max(a, b)}
		place, known := places[up]
		if !known {
			place, places[up] = len(m.Edges), len(m.Edges)
			m.Edges = append(m.Edges, result.TierEdge{Lower: int(up[0]), Upper: int(up[1]), Up: loads[up], Down: loads[[2]uint32{up[1], up[0]}]})
		}
		return &m.Edges[place]
	}
	means := l.network.MeanBandwidths(span)
	for i, link := range l.network.Links {
		bandwidth := func(reverse bool) float64 {
			if mean, changes := means[netsim.Direction{Link: i, Reverse: reverse}]; changes {
				return mean
			}
			return float64(link.Bandwidth)
		}
		e, downwards := edgeOf(i), l.pointOf[link.From] > l.pointOf[link.To]
		up, down := bandwidth(downwards), bandwidth(!downwards)
		e.Links, e.Bandwidth, e.ExtraDown = e.Links+1, e.Bandwidth+up, e.ExtraDown+(down-up)
	}
	counted := map[int]bool{}
	for _, f := range l.network.Failures {
		if link := l.network.Links[f.Link]; f.Down <= span && !counted[f.Link] {
			counted[f.Link] = true
			if edgeOf(f.Link).Failed++; len(m.Failed) < result.MaxListed {
				m.Failed = append(m.Failed, [2]string{l.network.NodeName(link.From), l.network.NodeName(link.To)})
			}
		}
	}
	return m
}
