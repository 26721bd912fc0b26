package traffic

import (
	"cmp"
	"fmt"
	"slices"
	"sync"

	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/internal/input/table"
	"github.com/fedsim-rti/fedsim/internal/input/topology"
)

// Site is a network as its traffic sees it: where flows may start and end.
type Site struct {
	Network *topology.Network
	MSS     int
	TCP     netsim.Control // that of the TCP flows which name none
	Reading *table.Reading // of flow files; it may be nil

	gateways   map[uint32]bool
	components func() []uint32
	groups     func() [][]uint32
	forwarding func(from, to uint32) error
	guess      guess
}

// NewSite describes a network whose segments have mss bytes.
func NewSite(network *topology.Network, mss int, gateways []uint32) *Site {
	s := &Site{Network: network, MSS: mss, gateways: map[uint32]bool{}, forwarding: network.ForwardingCheck()}
	for _, node := range gateways {
		s.gateways[node] = true
	}
	s.components, s.groups = sync.OnceValue(network.Components), sync.OnceValue(s.findGroups)
	return s
}

// Check says why a flow that the user wrote out cannot run.
func (s *Site) Check(flow netsim.Flow) error {
	name, udp := s.Network.Names.Name, flow.Protocol == netsim.ProtocolUDP
	switch {
	case flow.From == flow.To:
		return fmt.Errorf("the flow goes from %q to itself: remove it or change one end", name(flow.From))
	case s.components()[flow.From] != s.components()[flow.To]:
		return fmt.Errorf("there is no path from %q to %q: add a link that joins them, or remove the flow", name(flow.From), name(flow.To))
	case s.gateways[flow.From]:
		return fmt.Errorf("%q is a gateway, so only its federate sends from it: remove the flow", name(flow.From))
	case s.gateways[flow.To] && !udp:
		return fmt.Errorf("%q is a gateway, which has no %s to answer with: make the protocol udp, or remove the flow", name(flow.To), Title(flow.Protocol))
	case flow.DatagramSize != 0 && !udp:
		return fmt.Errorf("datagram_size: %s: leave it out, or make the protocol udp", WhereSizeIsSet(flow.Protocol))
	case flow.Rate != 0 && !udp:
		return fmt.Errorf("rate: %s finds its own rate: leave it out, or make the protocol udp", Title(flow.Protocol))
	}
	return cmp.Or(s.forwarding(flow.From, flow.To), CheckBursts(flow))
}

// CheckPeers says why an application can't run on two nodes, which may be the same.
func (s *Site) CheckPeers(first, other uint32) error {
	switch name := s.Network.Names.Name; {
	case s.gateways[other]:
		return fmt.Errorf("%q is a gateway, so only its federate sends from it: leave it out", name(other))
	case first == other:
		return nil
	case s.components()[first] != s.components()[other]:
		return fmt.Errorf("there is no path from %q to %q: add a link that joins them, or list hosts that are joined", name(first), name(other))
	}
	return s.forwarding(first, other)
}

// findGroups lists the hosts of each component that has two or more, leaving out gateways.
func (s *Site) findGroups() [][]uint32 {
	var groups [][]uint32
	if s.Network.Hosts != nil {
		groups = s.byComponent(s.Network.Hosts)
	} else {
		groups = s.guessHosts()
	}
	for i := range groups {
		groups[i] = slices.DeleteFunc(groups[i], func(node uint32) bool { return s.gateways[node] })
	}
	return slices.DeleteFunc(groups, func(hosts []uint32) bool { return len(hosts) < 2 })
}

func (s *Site) byComponent(nodes []uint32) (groups [][]uint32) {
	components, groupOf := s.components(), map[uint32]int{}
	for _, node := range nodes {
		i, ok := groupOf[components[node]]
		if !ok {
			i, groups = len(groups), append(groups, nil)
			groupOf[components[node]] = i
		}
		groups[i] = append(groups[i], node)
	}
	return groups
}

// guessHosts takes each component's nodes that have one link, or all its nodes if fewer than two
// are like that.
func (s *Site) guessHosts() [][]uint32 {
	degree, all := make([]uint32, s.Network.Nodes), make([]uint32, s.Network.Nodes)
	for _, link := range s.Network.Links {
		degree[link.From]++
		degree[link.To]++
	}
	for node := range all {
		all[node] = uint32(node)
	}
	groups := s.byComponent(all)
	for i, nodes := range groups {
		leaves := slices.DeleteFunc(slices.Clone(nodes), func(node uint32) bool { return degree[node] != 1 })
		if len(leaves) >= 2 {
			groups[i], s.guess.leaves = leaves, append(s.guess.leaves, leaves...)
		} else if len(nodes) >= 2 {
			s.guess.others, s.guess.loneLeaf = s.guess.others+len(nodes), s.guess.loneLeaf || len(leaves) == 1
		}
	}
	return groups
}
