package netsim

import (
	"iter"
	"time"

	"github.com/fedsim-rti/fedsim/federate/sim"
)

// Network holds the clusters of a network that one kernel runs.
// Call its methods between calls of the kernel's Run. In a kernel that pages, results and records
// stop short if the disk fails, so check the kernel's Err after taking them.
type Network struct {
	kernel        *sim.Kernel
	clusters      []ownCluster
	gatewayRouter *gatewayRouter // nil unless this kernel has a gateway
	flows         []flowFacts    // by id; nil unless this kernel captures a link
	placements    int
	linkTotals    bool
	whole         bool // this kernel runs every cluster
}

// ownCluster is a cluster of this kernel. While it is on disk, its slices are empty.
type ownCluster struct {
	*clusterState
	id uint32
}

// Counters are totals over a Network's nodes. Add those of all federates to get the run's.
type Counters struct {
	PacketHops     uint64 // packets that have arrived over a link
	PacketsDropped uint64 // by queues, random loss and failed links, or for want of a route
	PacketsMarked  uint64 // with ECN's congestion experienced
	PacketsTrimmed uint64 // cut to their headers
	Pauses         uint64 // PFC's pause frames that have arrived
	HeadroomDrops  uint64 // of PacketsDropped, those of a lossless class that had too little headroom
}

// FlowResult is how far a flow has got.
type FlowResult struct {
	ID uint32 // the flow's position in Config.Flows
	// Done says that a flow's last byte was acknowledged, or that all of a UDP flow's
	// datagrams arrived.
	Done bool
	// End is when a flow was done, or when a UDP flow's latest datagram arrived. Before that it is 0.
	End time.Duration
	// Retransmits counts the segments and SYNs that were sent again.
	Retransmits uint64
	// Delivered counts payload bytes: arrived for UDP, and otherwise acknowledged.
	Delivered int64

	// Started and Start are for a workload's flow, which waits for its time. One that never started may have no result.
	Started bool
	Start   time.Duration

	// GaveUp says that a sender stopped trying, after too many timeouts in a row.
	GaveUp bool
	// WindowLimited says that a TCP flow reached TCP.ReceiveWindow, and that its path could hold much more.
	WindowLimited bool
	// Timeouts counts a flow's, those of a SYN included, and TimeoutTime is how long it waited for them.
	Timeouts    uint64
	TimeoutTime time.Duration
	// ProbeTime is how long it waited for tail-loss probes that came about as late as a timeout, as that of a lone segment does.
	ProbeTime time.Duration

	// The rest is for UDP, and comes from the receiver's federate like all of a UDP flow's result.

	// Sent counts datagrams, and Lost those of them that were dropped. Others may be on their way.
	//
	// Lost is exact at Forever, and on a kernel that has the whole network and does not page.
	// Otherwise, until [FlowResult.SetLost], it is the receiver's estimate: the datagrams that have
	// not arrived, though a later one has or their path could not have held them so long. The latter
	// are left out if the flow meets failures in a network that has very many of both.
	Sent, Lost uint64
	// MeanDelay and MaxDelay are one-way, over the datagrams that arrived.
	MeanDelay, MaxDelay time.Duration
	// LossesIncomplete says that the run began in a release that did not count drops by flow, so
	// that [Network.Losses] lacks those before its checkpoint.
	LossesIncomplete bool
}

// Counters returns the totals so far, in time proportional to the number of clusters.
func (n *Network) Counters() Counters {
	var sum Counters
	for _, s := range n.clusters {
		sum.PacketHops += s.counters.PacketHops
		sum.PacketsDropped += s.counters.PacketsDropped
		sum.PacketsMarked += s.counters.PacketsMarked
		sum.PacketsTrimmed += s.counters.PacketsTrimmed
		sum.Pauses += s.counters.Pauses
		sum.HeadroomDrops += s.counters.HeadroomDrops
	}
	return sum
}

// Flows is [Network.FlowsAt] without a time, so Sent may lack the datagrams that are on their way.
func (n *Network) Flows() iter.Seq[FlowResult] { return n.FlowsAt(0) }

// FlowsAt yields the UDP flows sent to this kernel and all others sent from it,
// in no set order. Over all federates, that is each flow once. Every event before now has run.
func (n *Network) FlowsAt(now time.Duration) iter.Seq[FlowResult] {
	return func(yield func(FlowResult) bool) {
		dropped := n.lossesByFlow()
		for _, s := range n.clusters {
			if n.kernel.Load(s.id) != nil {
				return
			}
			for i := range s.senders {
				if !s.senders[i].peer.ofApplication() && !yield(s.senderResult(i)) {
					return
				}
			}
			if !s.cards.results(yield) {
				return
			}
			for i := range s.sinks {
				if !yield(s.sinks[i].result(now, dropped)) {
					return
				}
			}
		}
	}
}

// Links is [Network.LinksAt] without a time, so PauseTime lacks a pause that is not over.
func (n *Network) Links() iter.Seq[LinkResult] { return n.LinksAt(0) }

// LinksAt yields each direction of a link that leaves this kernel's nodes, in no set order.
// It yields nothing without Observation.LinkTotals. The run has got as far as now.
func (n *Network) LinksAt(now time.Duration) iter.Seq[LinkResult] {
	return func(yield func(LinkResult) bool) {
		if !n.linkTotals {
			return
		}
		for _, s := range n.clusters {
			if n.kernel.Load(s.id) != nil {
				return
			}
			for i := range s.details {
				if !yield(s.linkResult(i, now)) {
					return
				}
			}
		}
	}
}
