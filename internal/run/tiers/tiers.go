// Package tiers finds the tiers of a layered network, such as a Clos, and groups its nodes for a picture.
// It goes by the links alone, so it works for any file and gives every rank the same answer.
package tiers

import (
	"slices"

	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/internal/output/result"
)

// leastHosts keeps a chain from passing for a tree.
const leastHosts = 4

const unknown = -2

// find gives each node its distance from the hosts. It returns nil unless there are at least two tiers
// of switches, and every link joins one tier to the next.
func find(network *netsim.Config) []int8 {
	tier := findHosts(network)
	for level := int8(0); level <= result.TopTier && tier != nil; level++ {
		for _, l := range network.Links {
			switch from, to := &tier[l.From], &tier[l.To]; {
			case *from == level && *to == level:
				return nil
			case *from == level && *to == unknown:
				*to = level + 1
			case *to == level && *from == unknown:
				*from = level + 1
			}
		}
	}
	if tier == nil || slices.Min(tier) == unknown || slices.Max(tier) < 2 || slices.Max(tier) > result.TopTier {
		return nil
	}
	// A switch that joins only hosts is one within a server, and is drawn below them.
	leadsUp := make([]bool, network.Nodes)
	for _, l := range network.Links {
		if tier[l.From]+tier[l.To] == 1+2 {
			leadsUp[l.From], leadsUp[l.To] = true, true
		}
	}
	for node := range tier {
		if tier[node] == 1 && !leadsUp[node] {
			tier[node] = result.ServerTier
		}
	}
	return tier
}

// findHosts takes the nodes that have one neighbour, and those that do not forward.
func findHosts(network *netsim.Config) []int8 {
	tier, neighbour := make([]int8, network.Nodes), make([]uint32, network.Nodes) // 1 + the last one seen
	for _, l := range network.Links {
		for _, ends := range [2][2]uint32{{l.From, l.To}, {l.To, l.From}} {
			if seen := neighbour[ends[0]]; seen != 0 && seen != 1+ends[1] {
				tier[ends[0]] = unknown
			}
			neighbour[ends[0]] = 1 + ends[1]
		}
	}
	for _, node := range network.NonForwarding {
		tier[node] = 0
	}
	hosts := 0
	for _, t := range tier {
		if t == 0 {
			hosts++
		}
	}
	if hosts < leastHosts {
		return nil
	}
	return tier
}
