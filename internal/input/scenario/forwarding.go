package scenario

import (
	"slices"
	"strings"
	"sync"

	"github.com/fedsim-rti/fedsim/internal/input/scenario/key"
	"github.com/fedsim-rti/fedsim/internal/input/topology"
)

// planForwarding settles which nodes forward: the keys have the last word, after the topology.
func (s *Scenario) planForwarding(section *key.Section) step {
	stopped, started := routingNonForwarding.Read(section), routingForwarding.Read(section)
	return func(network *topology.Network) error {
		if s.hostsForward {
			network.NonForwarding = nil
		}
		nodes, err := matchNodes(section, routingNonForwarding, stopped, network)
		if err != nil {
			return err
		}
		network.StopForwarding(nodes)
		if nodes, err = matchNodes(section, routingForwarding, started, network); err != nil {
			return err
		}
		network.StartForwarding(nodes)
		s.Network.NonForwarding = network.NonForwarding
		// The first release had neither these keys nor a seed for the hash.
		if network.NonForwarding != nil && stopped == nil && started == nil && s.Network.Routing.HashSeed == 0 {
			s.hostsDivertRoutes = sync.OnceValue(func() bool { return forwardingChangesRoutes(s.Network) })
		}
		return nil
	}
}

// matchNodes finds the nodes that a list names. A node's own name is never a pattern, even if it ends in a star.
func matchNodes(section *key.Section, k key.Any, names []string, network *topology.Network) (nodes []uint32, err error) {
	matched := map[string]bool{} // by prefix
	var prefixes []string
	for _, name := range names {
		prefix, starred := strings.CutSuffix(name, "*")
		if _, exact := network.Names.Node(name); starred && !exact {
			prefixes, matched[prefix] = append(prefixes, prefix), false
			continue
		}
		node, err := findNode(section, k, name, network)
		if err != nil {
			return nil, err
		}
		nodes = append(nodes, node)
	}
	if prefixes == nil {
		return nodes, nil
	}
	for node := range uint32(network.Nodes) {
		name := network.Names.Name(node)
		for end := range len(name) + 1 {
			if _, ok := matched[name[:end]]; ok {
				nodes, matched[name[:end]] = append(nodes, node), true
			}
		}
	}
	if i := slices.IndexFunc(prefixes, func(prefix string) bool { return !matched[prefix] }); i >= 0 {
		return nil, section.Errorf(k, "no node's name starts with %.60q: correct it, or remove it", prefixes[i])
	}
	return nodes, nil
}

// planPathCheck refuses generated flows that only a node which does not forward could carry.
// Generators pair the hosts that links join, whatever is in between.
func (s *Scenario) planPathCheck(root *key.Section) step {
	return func(network *topology.Network) error {
		if network.NonForwarding == nil {
			return nil
		}
		check := network.ForwardingCheck()
		for flow := range s.Network.Demand {
			if err := check(flow.From, flow.To); err != nil {
				return root.Errorf(trafficList, "%w", err)
			}
		}
		return nil
	}
}
