package run

import (
	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/federate/sim"
	"github.com/fedsim-rti/fedsim/internal/input/scenario"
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
	nodes     [][]uint32      // by cluster, if each node is a point
	ofCluster []uint32        // otherwise
	count     int
	tiers     *tiers.Layout // has points of its own; nil unless the network is layered
}

// newPoints takes a nil plan for the sequential reference.
func newPoints(network *netsim.Config, plan *partition.Plan) (p *points, err error) {
	p = &points{plan: plan, reference: plan == nil, tiers: tiers.Of(network)}
	if network.Nodes <= result.MaxPoints {
		p.count = network.Nodes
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
	if p.ofCluster == nil {
		return node
	}
	return p.ofCluster[p.plan.ClusterOf[node]]
}

func (p *points) at(a sim.Address) uint32 {
	switch {
	case p.reference:
		return p.ofNode(a.Index)
	case p.ofCluster == nil:
		return p.nodes[a.Cluster][a.Index]
	}
	return p.ofCluster[a.Cluster]
}

// describe lists the points, without their load.
func (p *points) describe(network *netsim.Config) (by string, all []result.Point) {
	all = make([]result.Point, p.count)
	for node := range uint32(network.Nodes) {
		point := &all[p.ofNode(node)]
		if point.Nodes++; point.Nodes > 1 {
			continue
		}
		if point.Name = network.NodeName(node); p.plan != nil {
			point.Rank = p.plan.Layout.Owner[p.plan.ClusterOf[node]]
		}
	}
	if p.ofCluster == nil {
		return result.ByNode, all
	}
	return result.ByCluster, all
}
