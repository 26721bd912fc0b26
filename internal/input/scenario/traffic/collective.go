package traffic

import (
	"fmt"
	"slices"

	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/internal/input/units"
	"github.com/fedsim-rti/fedsim/internal/text"
)

// Buffers is the sizes that a collective may have.
var Buffers = units.Range{Kind: units.Size, Min: 1, Max: netsim.MaxBuffer}

// Hosts lists those of each connected part of the network, which generators make flows between.
func (s *Site) Hosts() [][]uint32 { return slices.Clone(s.groups()) }

// Strided cuts hosts into groups of a size, whose members are stride apart. A size of 0 takes as many as there are.
func Strided(hosts []uint32, size, stride int) (groups [][]uint32, err error) {
	if size == 0 {
		size = max(len(hosts)/stride, 1)
	}
	if len(hosts)%(size*stride) != 0 {
		return nil, fmt.Errorf("%s do not divide into groups of %d that are %d apart: change size or stride, or give hosts a multiple of %d",
			text.Plural(len(hosts), "host"), size, stride, size*stride)
	}
	for block := range slices.Chunk(hosts, size*stride) {
		for first := range stride {
			group := make([]uint32, size)
			for i := range group {
				group[i] = block[first+i*stride]
			}
			groups = append(groups, group)
		}
	}
	return groups, nil
}

// CheckGroups says why some groups can't run a collective with flows like the given one.
func (s *Site) CheckGroups(groups [][]uint32, like netsim.Flow) error {
	seen := map[uint32]bool{}
	for i, hosts := range groups {
		if len(hosts) < 2 {
			return fmt.Errorf("group %d has %s, and a collective needs two or more: make it larger", i, text.Plural(len(hosts), "host"))
		}
		for _, host := range hosts {
			if seen[host] {
				return fmt.Errorf("%q is there twice: a host has one place in one group, so remove one or add another item", s.Network.Names.Name(host))
			}
			seen[host] = true
		}
		for rank, host := range hosts {
			like.From, like.To = host, hosts[(rank+1)%len(hosts)]
			if err := s.Check(like); err != nil {
				return err
			}
		}
	}
	return nil
}

// Smaller slices than these would hide little delay, and cost a flow each.
const (
	leastRingSlice = 64 << 10
	leastTreeSlice = 128 << 10
)

// UsualSlices keeps a ring's link busy while a slice is on its way, and all levels of a tree at work at once.
func UsualSlices(c *netsim.Collective) int {
	switch {
	case c.Operation == netsim.AllToAll || c.Algorithm == netsim.AlgorithmHalvingDoubling:
		return 1
	case c.Algorithm == netsim.AlgorithmTree:
		return int(min(max(c.Size/2/leastTreeSlice, 1), netsim.MaxSlices))
	}
	return int(min(max(c.Size/int64(LargestGroup(c))/leastRingSlice, 1), 2))
}

// LargestGroup counts its hosts.
func LargestGroup(c *netsim.Collective) (hosts int) {
	for _, group := range c.Groups {
		hosts = max(hosts, len(group))
	}
	return hosts
}
