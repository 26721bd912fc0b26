package netsim

import (
	"container/heap"
	"slices"
	"time"

	"github.com/fedsim-rti/fedsim/internal/model/route"
)

// BaseRoundTrip is how long a full packet of Ultra Ethernet and its acknowledgement take between the two nodes
// that are furthest apart, if no packet waits. NSCC and HPCC size their windows by it.
//
// It searches twice: from a node with the fewest links, and from the one furthest from that. So it is exact for
// trees and Clos networks, and may fall short in an irregular one. The Config's links must be valid.
func (cfg *Config) BaseRoundTrip() time.Duration {
	return cfg.baseRoundTrip(route.NewGraph(cfg.Nodes, len(cfg.Links), cfg.linkEnds))
}

func (cfg *Config) baseRoundTrip(g *route.Graph) time.Duration {
	s := sweep{cfg: cfg, graph: g, ends: setOf(cfg.NonForwarding), seen: make([]uint32, cfg.Nodes)}
	longest := time.Duration(1)
	// No search enters another server's own switch, which must not start one each.
	seenBeyond := func(arc uint32) bool { return s.seen[g.Head(arc)] != 0 }
	for node := range uint32(cfg.Nodes) {
		if s.seen[node] == 0 && !slices.ContainsFunc(g.Arcs(node), seenBeyond) { // it is in a part that no search has reached
			_, leaf := s.from(node)
			far, _ := s.from(leaf)
			far, _ = s.from(far.node)
			longest = max(longest, far.roundTrip)
		}
	}
	return min(longest, MaxDelay)
}

// sweep follows shortest paths from one node after another.
type sweep struct {
	cfg    *Config
	graph  *route.Graph
	ends   map[uint32]bool
	seen   []uint32 // by node: the last search that reached it
	search uint32
	front  reached
}

type reach struct {
	length, roundTrip time.Duration // length is what routes go by
	node              uint32
}

// from returns the node with the longest round trip, and one with the fewest links.
func (s *sweep) from(start uint32) (far reach, leaf uint32) {
	s.search++
	payload, header := s.cfg.PacketSize(Flow{Protocol: ProtocolUET})
	far.node, leaf = start, start
	for s.front = append(s.front[:0], reach{node: start}); len(s.front) > 0; {
		at := s.front.take()
		if s.seen[at.node] == s.search {
			continue
		}
		if s.seen[at.node] = s.search; at.roundTrip > far.roundTrip {
			far = at
		}
		if len(s.graph.Arcs(at.node)) < len(s.graph.Arcs(leaf)) {
			leaf = at.node
		}
		if at.node != start && s.ends[at.node] {
			continue
		}
		for _, arc := range s.graph.Arcs(at.node) {
			if l, head := &s.cfg.Links[arc/2], s.graph.Head(arc); s.seen[head] != s.search {
				trip := after(2*l.Delay, newByteTime(l.Bandwidth).total(uint64(payload+2*header)))
				if at.node != start {
					trip = after(trip, 2*s.cfg.Switches.Latency)
				}
				length := time.Duration(1)
				if s.cfg.Weights != nil {
					length = time.Duration(s.cfg.Weights[arc/2])
				} else if s.cfg.Routing.ByDelay {
					length += l.Delay
				}
				s.front = append(s.front, reach{after(at.length, length), after(at.roundTrip, trip), head})
				heap.Fix(&s.front, len(s.front)-1)
			}
		}
	}
	return far, leaf
}

// reached is a heap with the nearest first. Push and Pop would allocate, so they go unused.
type reached []reach

func (r reached) Len() int      { return len(r) }
func (r reached) Swap(i, j int) { r[i], r[j] = r[j], r[i] }
func (r reached) Less(i, j int) bool {
	return r[i].length < r[j].length || r[i].length == r[j].length && r[i].roundTrip < r[j].roundTrip
}
func (*reached) Push(any) {}
func (*reached) Pop() any { return nil }

func (r *reached) take() reach {
	first, last := (*r)[0], len(*r)-1
	if (*r)[0], *r = (*r)[last], (*r)[:last]; last > 0 {
		heap.Fix(r, 0)
	}
	return first
}
