package partition

import (
	"cmp"
	"slices"
)

// tiers lists the vertices by their distance from the given ones, each tier in the order of their numbers.
// What can't be reached is the last tier.
func (t *trafficGraph) tiers(lowest []uint32) (tiers [][]uint32) {
	reached := make([]bool, len(t.weight))
	for _, v := range lowest {
		reached[v] = true
	}
	for tier := lowest; len(tier) > 0; {
		slices.Sort(tier)
		var next []uint32
		for _, v := range tier {
			for _, arc := range t.arcsOf(v) {
				if !reached[arc.head] {
					reached[arc.head], next = true, append(next, arc.head)
				}
			}
		}
		tiers, tier = append(tiers, tier), next
	}
	var rest []uint32
	for v := range reached {
		if !reached[v] {
			rest = append(rest, uint32(v))
		}
	}
	return append(tiers, rest)
}

// dealTiers gives every federate an equal slice of each tier of a fabric: a run of the hosts' switches,
// and then the switches above that have most links to it. It looks at links and not at their traffic,
// so that all pods are sliced alike, and a federate has few neighbours.
func (t *trafficGraph) dealTiers(tiers [][]uint32, federates int) []uint32 {
	d := &dealer{
		trafficGraph: t, owner: slices.Repeat([]uint32{none}, len(t.weight)),
		held: make([]uint64, federates), dealt: make([]int, federates), links: make([]int, federates),
	}
	for i, v := range tiers[0] {
		d.deal(v, uint32(int64(i)*int64(federates)/int64(len(tiers[0]))))
	}
	for _, tier := range tiers[1:] {
		clear(d.dealt)
		d.slice, d.spare, d.empty = (len(tier)+federates-1)/federates, 0, 0
		if d.slice == 1 { // such slices are all alike, which leaves the heaviest free to go to the lightest
			slices.SortStableFunc(tier, func(a, b uint32) int { return cmp.Compare(t.weight[b], t.weight[a]) })
		}
		for _, v := range tier {
			d.deal(v, d.choose(v))
		}
	}
	return d.owner
}

type dealer struct {
	*trafficGraph
	owner []uint32
	held  []uint64 // by federate

	dealt []int // by federate: how many vertices of this tier it has
	slice int   // and may have
	// No federate before spare has room, and none before empty holds nothing.
	spare, empty int
	links        []int // by federate; 0 except within choose
}

func (d *dealer) deal(v, rank uint32) {
	d.owner[v] = rank
	d.held[rank] += d.weight[v]
	d.dealt[rank]++
}

func (d *dealer) choose(v uint32) uint32 {
	for ; d.empty < len(d.held); d.empty++ {
		if d.held[d.empty] == 0 && d.dealt[d.empty] < d.slice {
			return uint32(d.empty)
		}
	}
	best := uint32(none)
	for _, arc := range d.arcsOf(v) {
		rank := d.owner[arc.head]
		if rank == none || d.dealt[rank] == d.slice {
			continue
		}
		d.links[rank]++
		if best == none || d.links[rank] > d.links[best] || d.links[rank] == d.links[best] && d.slice == 1 && d.held[rank] < d.held[best] {
			best = rank
		}
	}
	for _, arc := range d.arcsOf(v) {
		if rank := d.owner[arc.head]; rank != none {
			d.links[rank] = 0
		}
	}
	if best != none {
		return best
	}
	for d.dealt[d.spare] == d.slice {
		d.spare++
	}
	return uint32(d.spare)
}
