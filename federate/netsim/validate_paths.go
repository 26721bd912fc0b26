package netsim

import (
	"errors"
	"fmt"

	"github.com/fedsim-rti/fedsim/internal/model/route"
)

func (cfg *Config) linkEnds(link int) (from, to uint32) {
	return cfg.Links[link].From, cfg.Links[link].To
}

func (cfg *Config) checkNonForwarding() error {
	for _, node := range cfg.NonForwarding {
		if node >= uint32(cfg.Nodes) {
			return fmt.Errorf("non-forwarding nodes: there is no node %d: the network has %d, numbered from 0", node, cfg.Nodes)
		}
	}
	return nil
}

func (cfg *Config) checkWeights() error {
	if cfg.Weights != nil && len(cfg.Weights) != len(cfg.Links) {
		return fmt.Errorf("there are %d weights for %d links: give each link one", len(cfg.Weights), len(cfg.Links))
	}
	for i, weight := range cfg.Weights {
		if weight < 1 || weight > MaxLinkWeight {
			return fmt.Errorf("link %d has the weight %d: it must be 1 to %d", i, weight, int64(MaxLinkWeight))
		}
	}
	return nil
}

// newReach lets every federate refuse a flow that has no path, though each routes only its own.
func (cfg *Config) newReach() *route.Reach {
	return route.NewReach(cfg.Nodes, len(cfg.Links), cfg.linkEnds, cfg.NonForwarding)
}

func (cfg *Config) whyNoPath(f Flow, reach *route.Reach) error {
	if node, ok := reach.Obstacle(route.NewGraph(cfg.Nodes, len(cfg.Links), cfg.linkEnds), f.From, f.To); ok {
		return fmt.Errorf("no path joins them, because %s is in the way and does not forward: add a link around it, or let it forward", cfg.name(node))
	}
	return errors.New("no path joins them")
}
