package netsim

import (
	"cmp"
	"slices"
	"time"

	"github.com/fedsim-rti/fedsim/federate/sim"
	"github.com/fedsim-rti/fedsim/internal/machine/memory"
)

// plannedFlow is a flow of RoCE or Ultra Ethernet in Config.Flows. A host has one pending event for all of its own.
type plannedFlow struct {
	start time.Duration
	// These are a message's fields, which with its padding would take a quarter more.
	size           int64
	flow, to, node uint32 // node is the sender's index in its cluster
	control        Control
	protocol       Protocol
	priority       uint8
}

// useCards lets hosts start flows of RoCE and Ultra Ethernet. It must come before any cluster gets its links.
func (b *builder) useCards() error {
	if b.cards == nil {
		b.cards = &cardSettings{RoCE: b.cfg.RoCE.withDefaults(), uet: b.cfg.UET.withDefaults(), baseRTT: b.cfg.baseRoundTrip(b.graph)}
		slowest := int64(MaxBandwidth)
		for i := range b.cfg.Links {
			slowest = min(slowest, b.cfg.Links[i].Bandwidth)
		}
		b.cards.slowest = newByteTime(slowest)
	}
	return b.holdPackets()
}

// plan keeps a flow if its sender is in the current batch.
func (b *builder) plan(id uint32, f *Flow) {
	d := b.home(f.From)
	if d == nil {
		return
	}
	d.cards.planned = memory.Append(d.cards.planned, plannedFlow{f.Start, f.Size, id, f.To, b.addresses[f.From].Index, f.Congestion, f.Protocol, f.Priority})
	if b.chosen.flows[id] {
		b.watch(d, id, 0, f)
	}
}

// startCards schedules each host's first flow.
func (d *draft) startCards(settings *cardSettings) {
	k := &d.cards
	if k.settings = settings; len(k.planned) == 0 {
		return
	}
	slices.SortFunc(k.planned, func(x, y plannedFlow) int {
		if x.node != y.node {
			return cmp.Compare(x.node, y.node)
		}
		return cmp.Or(cmp.Compare(x.start, y.start), cmp.Compare(x.flow, y.flow))
	})
	k.nextPlanned = make([]uint32, len(d.nodes))
	for i := range k.planned {
		if f := &k.planned[i]; i == 0 || k.planned[i-1].node != f.node {
			k.nextPlanned[f.node] = uint32(i)
			d.cluster.Select(f.node)
			d.cluster.Send(d.cluster.Self(), f.start, cardTimer(0, timerStart))
		}
	}
}

// startPlanned starts the current node's flows that are due.
func (s *clusterState) startPlanned(c *sim.Cluster) {
	k, node := &s.cards, c.Self().Index
	for next := &k.nextPlanned[node]; int(*next) < len(k.planned) && k.planned[*next].node == node; *next++ {
		f := &k.planned[*next]
		if f.start > c.Now() {
			c.Send(c.Self(), f.start, cardTimer(0, timerStart))
			return
		}
		s.startMessage(c, message{size: f.size, flow: f.flow, to: f.to, protocol: f.protocol, control: f.control, priority: f.priority})
	}
}
