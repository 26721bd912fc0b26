package netsim

import (
	"iter"
	"time"

	"github.com/fedsim-rti/fedsim/federate/sim"
	"github.com/fedsim-rti/fedsim/internal/extension"
)

// LinkLoad is what one direction of a link has been given. Every link counts it, observed or not.
type LinkLoad struct {
	Node uint32 // that sends
	// Port is the link's place among those of Config.Links that touch the node.
	Port         uint32
	Near, Far    sim.Address
	Bytes, Drops uint64 // as in LinkResult
	// Busy is how long those bytes take to send, without any that were still waiting. For a direction with
	// Changes it is the time so far, times the share of its capacity that they have used.
	Busy time.Duration
	// These are as in LinkResult too.
	Marks, Trims uint64
	PauseTime    time.Duration
}

// LoadsAt yields each direction of a link that leaves this kernel's nodes, in no set order.
// Every event before now has run.
func (n *Network) LoadsAt(now time.Duration) iter.Seq[LinkLoad] {
	return n.loads(func(*sim.Cluster) time.Duration { return now })
}

func init() {
	extension.LoadsSoFar = func(network any, now time.Duration) any {
		return network.(*Network).loads(func(c *sim.Cluster) time.Duration { return max(now, c.Now()) })
	}
	extension.CompletedFlows = func(network any) (flows uint64) {
		for _, s := range network.(*Network).clusters {
			flows += s.completed
		}
		return flows
	}
}

func (n *Network) loads(timeOf func(*sim.Cluster) time.Duration) iter.Seq[LinkLoad] {
	return func(yield func(LinkLoad) bool) {
		for _, s := range n.clusters {
			if n.kernel.Load(s.id) != nil {
				return
			}
			c, index := n.kernel.Cluster(s.id), uint32(0)
			now := timeOf(c)
			for i := range uint32(len(s.links)) {
				for int(index)+1 < len(s.nodes) && s.nodes[index+1].firstLink <= i {
					index++
				}
				load := s.load(i, now)
				load.Node, load.Port, load.Near = c.EntityAt(index), i-s.nodes[index].firstLink, sim.Address{Cluster: s.id, Index: index}
				if !yield(load) {
					return
				}
			}
		}
	}
}

func (s *clusterState) load(i uint32, now time.Duration) LinkLoad {
	l := &s.links[i]
	load, sent := LinkLoad{Far: l.far, Bytes: s.accepted[i]}, s.accepted[i]
	if s.holds() {
		r := s.linkResult(int(i), now)
		load.Bytes, load.Drops, sent = r.Bytes, r.Drops, s.fabric.ports[i].sent
		load.Marks, load.Trims, load.PauseTime = r.Marks, r.Trims, r.PauseTime
	} else if l.detail != 0 {
		d := &s.details[l.detail-1]
		load.Bytes, load.Drops, sent = d.totals.Bytes, d.totals.Drops, d.totals.Bytes-d.flushed
		if load.Marks = d.totals.Marks; s.disciplined(l) {
			sent -= s.queues.byDetail[l.detail-1].bytes
		}
	} else if len(s.overflows) > 0 {
		load.Drops = s.overflows[i]
	}
	if load.Busy = max(l.perByte.total(sent)-max(l.free-now, 0), 0); s.fabric.changes(i) {
		load.Busy = s.fabric.busyTime(i, now)
	}
	return load
}

// countOverflow takes memory only in a cluster that drops a packet.
func (s *clusterState) countOverflow(i uint32, p packet) {
	s.losses.add(p)
	if len(s.overflows) == 0 {
		s.overflows = make([]uint64, len(s.links))
	}
	s.overflows[i]++
}

// Meter reads one cluster's totals so far, even while it is on disk. Delivered is the sum of
// FlowResult.Delivered over the flows whose results it holds, with the same for applications.
type Meter func() (counters Counters, delivered uint64)

// Meters yields each of this kernel's clusters with its meter.
func (n *Network) Meters() iter.Seq2[uint32, Meter] {
	return func(yield func(uint32, Meter) bool) {
		for _, s := range n.clusters {
			if !yield(s.id, func() (Counters, uint64) { return s.counters, s.delivered }) {
				return
			}
		}
	}
}
