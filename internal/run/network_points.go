package run

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/federate/sim"
	"github.com/fedsim-rti/fedsim/internal/input/scenario"
	"github.com/fedsim-rti/fedsim/internal/input/topology"
	"github.com/fedsim-rti/fedsim/internal/output/result"
	"github.com/fedsim-rti/fedsim/internal/plan/partition"
	"github.com/fedsim-rti/fedsim/internal/run/tiers"
)

// maxClusterPoints is lower than result.MaxPoints, since clusters have more edges than nodes do.
const maxClusterPoints = 512

// points says which point of the load map stands for each node.
type points struct {
	plan      *partition.Plan // nil for a small network on the reference kernel
	reference bool            // an address's index is its node
	nodes     [][]uint32      // by cluster, unless the points are clusters
	ofCluster []uint32        // otherwise
	routerOf  []uint32        // by node, the point of its router, if those are the points
	routers   []uint32        // by point
	places    *topology.Places
	count     int
	tiers     *tiers.Layout // has points of its own; nil unless the network is layered
}

// newPoints takes a nil plan for the sequential reference.
func newPoints(s *scenario.Scenario, plan *partition.Plan) (p *points, err error) {
	network := s.Network
	p = &points{plan: plan, reference: plan == nil, tiers: tiers.Of(network), places: s.Places()}
	if network.Nodes <= result.MaxPoints || p.places != nil && p.groupByRouter(network) {
		p.count = cmp.Or(len(p.routers), network.Nodes)
		if !p.reference {
			p.nodes = make([][]uint32, len(p.plan.Layout.Owner))
			for node, cluster := range p.plan.ClusterOf {
				p.nodes[cluster] = append(p.nodes[cluster], uint32(node))
			}
		}
		return p, nil
	}
	if p.reference {
		idle := *network // clusters follow from the links alone, so no flow need be routed
		idle.Flows, idle.Workloads = func(func(netsim.Flow) bool) {}, nil
		if p.plan, err = partition.Network(&idle, scenario.PartitionBlocks, 1); err != nil {
			return nil, err
		}
	}
	p.groupClusters()
	return p, nil
}

// groupByRouter puts each node that has one link and no place with its neighbour, if that leaves few enough points.
// So a map stays a map, however many hosts are attached to it.
func (p *points) groupByRouter(network *netsim.Config) bool {
	links, neighbour := make([]uint8, network.Nodes), make([]uint32, network.Nodes)
	for _, l := range network.Links {
		links[l.From], links[l.To] = min(links[l.From]+1, 2), min(links[l.To]+1, 2)
		neighbour[l.From], neighbour[l.To] = l.To, l.From
	}
	isLeaf := func(node uint32) bool {
		_, placed := p.places.At[node]
		return !placed && links[node] == 1 && links[neighbour[node]] > 1
	}
	var routers []uint32
	for node := range uint32(network.Nodes) {
		if isLeaf(node) {
			continue
		}
		if routers, neighbour[node] = append(routers, node), node; len(routers) > result.MaxPoints {
			return false
		}
	}
	for node, router := range neighbour {
		point, _ := slices.BinarySearch(routers, router)
		neighbour[node] = uint32(point)
	}
	p.routers, p.routerOf = routers, neighbour
	return true
}

// groupClusters gives each point as few consecutive clusters of one federate as the bound allows.
func (p *points) groupClusters() {
	owners := p.plan.Layout.Owner
	each := (len(owners) + maxClusterPoints - 1) / maxClusterPoints
	seen, current := make([]int, p.plan.Federates), make([]uint32, p.plan.Federates)
	p.ofCluster = make([]uint32, len(owners))
	for cluster, rank := range owners {
		if seen[rank]%each == 0 {
			current[rank] = uint32(p.count)
			p.count++
		}
		seen[rank]++
		p.ofCluster[cluster] = current[rank]
	}
}

func (p *points) ofNode(node uint32) uint32 {
	switch {
	case p.routerOf != nil:
		return p.routerOf[node]
	case p.ofCluster == nil:
		return node
	}
	return p.ofCluster[p.plan.ClusterOf[node]]
}

func (p *points) at(a sim.Address) uint32 {
	switch {
	case p.reference:
		return p.ofNode(a.Index)
	case p.ofCluster == nil:
		return p.ofNode(p.nodes[a.Cluster][a.Index])
	}
	return p.ofCluster[a.Cluster]
}

// describe returns a map that has only the points, without their load.
func (p *points) describe(network *netsim.Config) *result.LoadMap {
	m := &result.LoadMap{By: result.ByNode, Points: make([]result.Point, p.count)}
	if p.ofCluster != nil {
		m.By = result.ByCluster
	} else if p.routers != nil {
		m.By = result.ByRouter
	}
	for node := range uint32(network.Nodes) {
		i := p.ofNode(node)
		point := &m.Points[i]
		if point.Nodes++; point.Name != "" || p.routers != nil && p.routers[i] != node {
			continue
		}
		if point.Name = network.NodeName(node); p.plan != nil {
			point.Rank = p.plan.Layout.Owner[p.plan.ClusterOf[node]]
		}
	}
	if p.places != nil {
		p.locate(m)
	}
	return m
}

// locate puts each point amid those of its nodes that have a place.
func (p *points) locate(m *result.LoadMap) {
	if m.Coordinates = result.OnPlane; p.places.Degrees {
		m.Coordinates = result.InDegrees
	}
	placed := make([]float64, p.count)
	for _, node := range slices.Sorted(maps.Keys(p.places.At)) {
		i, at := p.ofNode(node), p.places.At[node]
		if placed[i]++; placed[i] == 1 {
			m.Points[i].At = &at
			continue
		}
		mean := m.Points[i].At
		east := at[0] - mean[0]
		if p.places.Degrees {
			east = math.Remainder(east, 360) // the short way round
		}
		mean[0], mean[1] = mean[0]+east/placed[i], mean[1]+(at[1]-mean[1])/placed[i]
	}
}
