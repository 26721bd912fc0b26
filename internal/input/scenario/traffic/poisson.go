package traffic

import (
	"sort"
	"time"

	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/federate/sim"
)

// Poisson has flows that arrive at random throughout the span t.Start, in order of time, and stops
// after limit of them. Each host offers load times the bandwidth of its links as payload, and sends
// each flow to a random other host in its component.
func (t Transfers) Poisson(site *Site, load float64, limit int) Source {
	senders := newSenders(site)
	return t.arrivals(float64(load*senders.total), limit, senders.drawPair)
}

// arrivals has flows that offer so many bits of payload a second in all.
func (t Transfers) arrivals(rate float64, limit int, drawPair func(*sim.Stream) (from, to uint32)) Source {
	bitsPerFlow := float64(8 * t.Size.Mean())
	perNanosecond := rate / float64(bitsPerFlow*1e9)
	span := float64(t.Start.Max - t.Start.Min)
	if perNanosecond == 0 {
		return Listed()
	}
	return Source{Count: min(span*perNanosecond, float64(limit)), Flows: func(yield func(netsim.Flow) bool) {
		random := t.Random
		elapsed := 0.0 // not a Duration, since a large network's gaps are under a nanosecond
		for range limit {
			if elapsed += exponential(&random) / perNanosecond; elapsed >= span {
				return
			}
			flow := t.Like
			flow.From, flow.To = drawPair(&random)
			flow.Start, flow.Size = t.Start.Min+time.Duration(elapsed), t.Size.Draw(&random)
			if !yield(flow) {
				return
			}
		}
	}}
}

// exponential draws with a mean of 1.
func exponential(random *sim.Stream) float64 {
	const scale = 1 << 50
	return float64(float64(random.Exponential(scale)) / scale)
}

// senders draws hosts in proportion to their bandwidth.
type senders struct {
	groups [][]uint32
	hosts  []sender
	total  float64
}

type sender struct {
	group, place uint32
	cumulative   float64 // the bandwidth of this host and all before it
}

func newSenders(site *Site) *senders {
	bandwidth := make([]float64, site.Network.Nodes)
	for _, link := range site.Network.Links {
		bandwidth[link.From] += float64(link.Bandwidth)
		bandwidth[link.To] += float64(link.Bandwidth)
	}
	for _, link := range site.Network.Internal {
		bandwidth[link.From] -= float64(link.Bandwidth)
	}
	s := &senders{groups: site.groups()}
	for group, hosts := range s.groups {
		for place, host := range hosts {
			s.total += bandwidth[host]
			s.hosts = append(s.hosts, sender{uint32(group), uint32(place), s.total})
		}
	}
	return s
}

func (s *senders) drawPair(random *sim.Stream) (from, to uint32) {
	mark := float64(random.Float64() * s.total)
	host := s.hosts[sort.Search(len(s.hosts)-1, func(i int) bool { return s.hosts[i].cumulative > mark })]
	group := s.groups[host.group]
	return group[host.place], another(group, int(host.place), random)
}
