package run

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/internal/input/scenario"
	"github.com/fedsim-rti/fedsim/internal/output/result"
)

// loads sums up some directions of links, in space that does not grow with the network.
type loads struct {
	// Between is by the points at a direction's ends, which may be the same one. Tiered is by those of its tiers.
	Between, Tiered map[[2]uint32]result.Load
	Most            [len(rankedBy)][]netsim.LinkLoad
}

// The lists of loads.Most.
const (
	mostBusy = iota
	mostDrops
	mostPaused
	mostMarks
	mostTrims
)

// rankedBy is 0 for a link that does not belong in a list.
var rankedBy = [...]func(*netsim.LinkLoad) uint64{
	mostBusy:   func(l *netsim.LinkLoad) uint64 { return min(l.Bytes, 1) },
	mostDrops:  func(l *netsim.LinkLoad) uint64 { return l.Drops },
	mostPaused: func(l *netsim.LinkLoad) uint64 { return uint64(l.PauseTime) },
	mostMarks:  func(l *netsim.LinkLoad) uint64 { return l.Marks },
	mostTrims:  func(l *netsim.LinkLoad) uint64 { return l.Trims },
}

func loadOf(l netsim.LinkLoad, span time.Duration) result.Load {
	share := func(t time.Duration) float64 { return min(float64(t)/float64(max(span, 1)), 1) }
	return result.Load{Bytes: l.Bytes, Drops: l.Drops, Utilization: share(l.Busy), Paused: share(l.PauseTime), Marks: l.Marks, Trims: l.Trims}
}

func newLoads() *loads {
	return &loads{Between: map[[2]uint32]result.Load{}, Tiered: map[[2]uint32]result.Load{}}
}

func (l *loads) count(load *netsim.LinkLoad, p *points, span time.Duration) {
	addLoad(l.Between, [2]uint32{p.at(load.Near), p.at(load.Far)}, loadOf(*load, span))
	if p.tiers != nil {
		addLoad(l.Tiered, p.tiers.Ends(*load), loadOf(*load, span))
	}
	for list := range l.Most {
		l.rank(list, load)
	}
}

func addLoad(sums map[[2]uint32]result.Load, ends [2]uint32, load result.Load) {
	load.Add(sums[ends])
	sums[ends] = load
}

func (l *loads) merge(other *loads) {
	for ends, load := range other.Between {
		addLoad(l.Between, ends, load)
	}
	for ends, load := range other.Tiered {
		addLoad(l.Tiered, ends, load)
	}
	for list, most := range other.Most {
		for i := range most {
			l.rank(list, &most[i])
		}
	}
}

// rank keeps a link if it is among a list's first. Ties go to the busier, and then by what no partition changes.
func (l *loads) rank(list int, load *netsim.LinkLoad) {
	most, by := l.Most[list], rankedBy[list]
	if by(load) == 0 {
		return
	}
	place := len(most)
	for ; place > 0; place-- {
		if b := &most[place-1]; cmp.Or(cmp.Compare(by(b), by(load)), cmp.Compare(b.Busy, load.Busy), cmp.Compare(load.Node, b.Node), cmp.Compare(load.Port, b.Port)) > 0 {
			break
		}
	}
	if place < result.MaxListed {
		l.Most[list] = slices.Insert(most[:min(len(most), result.MaxListed-1)], place, *load)
	}
}

// describe needs the loads of the whole network.
func (l *loads) describe(s *scenario.Scenario, p *points, span time.Duration) *result.LoadMap {
	network := s.Network
	name := func(list int) []result.LinkLoad { return nameLinks(l.Most[list], network, span) }
	m := p.describe(network)
	m.Busiest, m.MostDrops, m.MostPaused, m.MostMarks, m.MostTrims = name(mostBusy), name(mostDrops), name(mostPaused), name(mostMarks), name(mostTrims)
	m.Incidents, m.IncidentsOmitted = listIncidents(s, span)
	if p.tiers != nil {
		m.Tiers = p.tiers.Describe(l.Tiered, span)
	}
	edges := map[[2]int]result.Edge{}
	for ends, load := range l.Between {
		a, b := int(min(ends[0], ends[1])), int(max(ends[0], ends[1]))
		if b >= len(m.Points) {
			continue
		}
		if m.Points[ends[0]].Add(load); a != b {
			load.Add(edges[[2]int{a, b}].Load)
			edges[[2]int{a, b}] = result.Edge{A: a, B: b, Load: load}
		}
	}
	for _, f := range network.Failures {
		a, b := int(p.ofNode(network.Links[f.Link].From)), int(p.ofNode(network.Links[f.Link].To))
		if a == b && f.Down <= span {
			m.Points[a].Failed = true
		} else if e, drawn := edges[[2]int{min(a, b), max(a, b)}]; drawn && f.Down <= span {
			e.Failed = true
			edges[[2]int{e.A, e.B}] = e
		}
	}
	m.Edges = slices.AppendSeq([]result.Edge{}, maps.Values(edges))
	slices.SortFunc(m.Edges, func(x, y result.Edge) int { return cmp.Or(cmp.Compare(y.Bytes, x.Bytes), x.A-y.A, x.B-y.B) })
	m.Edges = m.Edges[:min(len(edges), result.MaxEdges)]
	m.EdgesOmitted = len(edges) - len(m.Edges)
	return m
}

// nameLinks finds the link at each node's port.
func nameLinks(list []netsim.LinkLoad, network *netsim.Config, span time.Duration) []result.LinkLoad {
	named, ports := make([]result.LinkLoad, len(list)), map[uint32]uint32{}
	if len(list) == 0 {
		return named
	}
	for _, load := range list {
		ports[load.Node] = 0
	}
	means := network.MeanBandwidths(span)
	for number, link := range network.Links {
		for _, ends := range [2][2]uint32{{link.From, link.To}, {link.To, link.From}} {
			port, listed := ports[ends[0]]
			if !listed {
				continue
			}
			ports[ends[0]]++
			if i := slices.IndexFunc(list, func(l netsim.LinkLoad) bool { return l.Node == ends[0] && l.Port == port }); i >= 0 {
				named[i] = result.LinkLoad{
					From: network.NodeName(ends[0]), To: network.NodeName(ends[1]), Link: number, Bandwidth: link.Bandwidth, Load: loadOf(list[i], span),
				}
				if mean, changes := means[netsim.Direction{Link: number, Reverse: ends[0] != link.From}]; changes {
					named[i].Bandwidth = int64(mean + 0.5)
				}
			}
		}
	}
	return named
}
