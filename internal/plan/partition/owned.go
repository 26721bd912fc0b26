package partition

import (
	"fmt"
	"strconv"

	"github.com/fedsim-rti/fedsim/federate/netsim"
)

// Owned plans a network's run with each node on the rank that owners gives it.
func Owned(cfg *netsim.Config, owners []int, federates int) (*Plan, error) {
	return planNetwork(cfg, federates, func(_ *graph, clusters grouping) (grouping, []int, error) {
		if err := checkOwners(cfg, owners, federates); err != nil {
			return clusters, nil, err
		}
		ranks := make([]uint32, len(owners))
		for node, rank := range owners {
			ranks[node] = uint32(rank)
		}
		clusters, owner := splitByOwner(clusters, ranks, federates)
		return clusters, owner, nil
	})
}

func checkOwners(cfg *netsim.Config, owners []int, federates int) error {
	if len(owners) != cfg.Nodes {
		return fmt.Errorf("the owners are for %d nodes, but the network has %d", len(owners), cfg.Nodes)
	}
	for node, rank := range owners {
		if rank < 0 || rank >= federates {
			return fmt.Errorf("the owners give node %s to rank %d, but the run's ranks are 0 to %d: change its owner, or --federates",
				nodeName(cfg, uint32(node)), rank, federates-1)
		}
	}
	for _, l := range cfg.LinksAtLeastDelay() {
		if l.Delay == 0 && owners[l.From] != owners[l.To] {
			return fmt.Errorf("the owners cut the link between %s (rank %d) and %s (rank %d), which has no delay and so gives no lookahead: "+
				"give both ends one owner, or the link a delay", nodeName(cfg, l.From), owners[l.From], nodeName(cfg, l.To), owners[l.To])
		}
	}
	return nil
}

func nodeName(cfg *netsim.Config, node uint32) string {
	if cfg.NodeName == nil {
		return strconv.FormatUint(uint64(node), 10)
	}
	return strconv.Quote(cfg.NodeName(node))
}
