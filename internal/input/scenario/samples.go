package scenario

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/federate/sim"
)

// expectedSamples estimates the rows of the time series, well enough to catch a slip in a unit.
// Routes are not known yet, so a flow is taken to cross the longest link, as fast as its ends allow.
func (s *Scenario) expectedSamples() float64 {
	fastest, longest := make([]int64, s.Network.Nodes), time.Duration(0)
	for _, l := range s.Network.Links {
		fastest[l.From], fastest[l.To] = max(fastest[l.From], l.Bandwidth), max(fastest[l.To], l.Bandwidth)
		longest = max(longest, l.Delay)
	}
	observe, cuts := &s.Network.Observe, lastCuts(s.Network)
	var sampled, last float64 // in seconds
	id, watched := uint32(0), observe.Flows
	for flow := range s.Network.Demand {
		start := flow.Start.Seconds()
		end := start + lifetime(flow, min(fastest[flow.From], fastest[flow.To]), longest)
		for _, c := range cuts {
			end = c.delay(flow, end, s.Network.TCP)
		}
		end = min(end, s.Duration.Seconds())
		last = max(last, end)
		if len(watched) > 0 && watched[0] == id {
			sampled, watched = sampled+max(end-start, 0), watched[1:]
		}
		id++
	}
	if s.Duration != sim.Forever {
		last = s.Duration.Seconds()
	}
	return (sampled + float64(last*float64(2*len(observe.Links)))) / observe.Interval.Seconds()
}

// lifetime is the seconds that a flow needs with a path to itself.
func lifetime(flow netsim.Flow, bandwidth int64, delay time.Duration) float64 {
	if flow.Rate > 0 {
		bandwidth = flow.Rate
	}
	sending := 8 * float64(flow.Size) / float64(bandwidth)
	if flow.On > 0 {
		sending = float64(sending * (float64(flow.On+flow.Off) / float64(flow.On)))
	}
	if flow.Protocol == netsim.ProtocolUDP {
		return sending + delay.Seconds()
	}
	return sending + float64(4*delay.Seconds()) // a round trip to connect, and one for the last segment
}

// A cut is a stretch of time in which failures may keep nodes apart.
type cut struct {
	from, until time.Duration
	part        []uint32 // of the network that each node is in
}

// lastCuts returns a cut for each of the few failures that end last, in order of time.
func lastCuts(network *netsim.Config) (cuts []cut) {
	const most = 8 // each costs a pass over the links
	up := func(f netsim.Failure) time.Duration { return cmp.Or(f.Up, sim.Forever) }
	failures := slices.SortedStableFunc(slices.Values(network.Failures), func(a, b netsim.Failure) int {
		return cmp.Or(cmp.Compare(up(b), up(a)), cmp.Compare(b.Down, a.Down))
	})
	for _, last := range failures[:min(len(failures), most)] {
		c, down := cut{from: last.Down, until: up(last)}, map[int]bool{}
		for _, f := range failures {
			if f.Down <= c.from && up(f) >= c.until {
				down[f.Link] = true
			}
		}
		c.part = parts(network, down)
		cuts = append(cuts, c)
	}
	slices.SortFunc(cuts, func(a, b cut) int { return cmp.Compare(a.from, b.from) })
	return cuts
}

// parts gives two nodes the same number if the links that are not down join them.
func parts(network *netsim.Config, down map[int]bool) []uint32 {
	part := make([]uint32, network.Nodes)
	for node := range part {
		part[node] = uint32(node)
	}
	find := func(node uint32) uint32 {
		for ; part[node] != node; node = part[node] {
			part[node] = part[part[node]]
		}
		return node
	}
	for i, l := range network.Links {
		if !down[i] {
			part[find(l.From)] = find(l.To)
		}
	}
	for node := range part {
		part[node] = find(uint32(node))
	}
	return part
}

// delay returns the second at which a flow ends, which without the cut would be end.
func (c cut) delay(flow netsim.Flow, end float64, tcp netsim.TCP) float64 {
	if flow.Protocol == netsim.ProtocolUDP || end <= c.from.Seconds() || c.part[flow.From] == c.part[flow.To] {
		return end
	}
	return max(end, min(c.until.Seconds(), max(c.from, flow.Start).Seconds()+patience(tcp)))
}

// patience is about the seconds for which a TCP sender goes on trying: 16 timeouts that double up to a minute.
func patience(tcp netsim.TCP) (seconds float64) {
	for n := range 16 {
		seconds += max(min(math.Ldexp(tcp.MinRTO.Seconds(), n), 60), tcp.MinRTO.Seconds())
	}
	return max(seconds, 100)
}
