package notes

import (
	"slices"
	"time"

	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/internal/input/note"
	"github.com/fedsim-rti/fedsim/internal/output/result"
	"github.com/fedsim-rti/fedsim/internal/text"
)

// ownQueues finds out which of the links that dropped most leave a TCP sender.
type ownQueues struct {
	mostDrops []netsim.LinkLoad
	nodes     map[uint32]*dropper
}

// dropper is a node at which packets were dropped.
type dropper struct {
	tcp, udp int   // the flows that it sends
	links    []int // by port
}

func newOwnQueues(links []netsim.Link, mostDrops []netsim.LinkLoad) ownQueues {
	q := ownQueues{mostDrops, map[uint32]*dropper{}}
	for _, load := range mostDrops {
		q.nodes[load.Node] = &dropper{}
	}
	for i, link := range links {
		for _, node := range [2]uint32{link.From, link.To} {
			if d := q.nodes[node]; d != nil {
				d.links = append(d.links, i)
			}
		}
	}
	return q
}

func (q *ownQueues) add(flow netsim.Flow) {
	switch d := q.nodes[flow.From]; {
	case d == nil:
	case flow.Protocol == netsim.ProtocolTCP:
		d.tcp++
	default:
		d.udp++
	}
}

func (o *Outcome) ownQueue() []string {
	q, n := &o.queues, o.network
	if n.TCP.WaitForLink {
		return nil
	}
	var drops uint64
	var senders some
	for _, load := range q.mostDrops {
		// A node with several links may have dropped what it was passing on, unless no other node sends.
		d := q.nodes[load.Node]
		if d.tcp > 0 && d.udp == 0 && (len(d.links) == 1 || d.tcp == o.census.flows) && o.onlyOverflows(d.links[load.Port]) {
			drops += load.Drops
			senders.add(int(load.Node))
		}
	}
	if drops == 0 {
		return nil
	}
	count := text.Plural(drops, "packet")
	if len(q.mostDrops) == result.MaxListed {
		count = "at least " + count
	}
	return []string{note.OwnQueue.Sprintf("TCP lost %s in the queue of a sender's own link, most at %.40q, where a real host would wait: "+
		"set tcp.wait_for_link to true", count, n.NodeName(uint32(senders.first)))}
}

// forwardingSender finds a sender that waits for its own link, while other nodes' packets fill that link's queue.
func (o *Outcome) forwardingSender() []string {
	tcp := &o.network.TCP
	if !tcp.WaitForLink {
		return nil
	}
	for _, load := range o.queues.mostDrops {
		link := o.queues.nodes[load.Node].links[load.Port]
		for i := range o.sampled {
			f := &o.sample.flows[i]
			long := f.Protocol == netsim.ProtocolTCP && f.Size > int64(tcp.InitialWindow)*int64(tcp.MSS)
			if long && f.From == load.Node && len(f.arcs) > 0 && int(f.arcs[0]/2) == link && o.onlyOverflows(link) && o.meetsTransit(i) {
				return []string{note.SenderForwards.Sprintf("flow %d, %s, starts at a node that also forwards, and keeps only a few packets in a queue "+
					"that passing flows fill, so it gets less than they do: send from a host behind that node, such as topology.hosts adds, "+
					"or set tcp.wait_for_link to false", f.id, o.ends(f.From, f.To))}
			}
		}
	}
	return nil
}

// meetsTransit reports whether another node's flow uses a sampled flow's first link, for over half of its time.
func (o *Outcome) meetsTransit(i int) bool {
	f := &o.sample.flows[i]
	lifetime := o.lifetime(f.Flow, o.sampled[i])
	for j, ended := range o.sampled {
		g := &o.sample.flows[j]
		end := g.Start + o.lifetime(g.Flow, ended)
		if g.Protocol == netsim.ProtocolUDP { // which is never done if it lost a datagram
			end = ended.End
		}
		if min(f.Start+lifetime, end)-max(f.Start, g.Start) > lifetime/2 && slices.Index(g.arcs, f.arcs[0]) > 0 {
			return true
		}
	}
	return false
}

// unmarkedBottleneck finds a study of ECN that marks on other links than the one that fills.
func (o *Outcome) unmarkedBottleneck(s *result.Summary) []string {
	if o.census.controls.markable == 0 || s.PacketsMarked > 0 || s.Retransmits == 0 || len(o.queues.mostDrops) == 0 {
		return nil
	}
	worst, m := o.queues.mostDrops[0], o.findMarkers()
	link := o.queues.nodes[worst.Node].links[worst.Port]
	if m.threshold.count+m.red.count+m.departing.count == 0 || !o.onlyOverflows(link) || o.policy(&o.network.Links[link]).Discipline != netsim.DisciplineDropTail {
		return nil
	}
	return []string{note.NeverMarks.Sprintf("no packet was marked, while the link %s, which is drop-tail, dropped %s: set its discipline to threshold",
		o.linkName(link), text.Plural(worst.Drops, "packet"))}
}

// onlyOverflows reports whether a link has no other way to lose a packet.
func (r *Review) onlyOverflows(link int) bool {
	p := r.policy(&r.network.Links[link])
	return p.Loss == 0 && p.Discipline != netsim.DisciplineRED && !decidesAtDeparture(p) && !r.failsOrChanges(link)
}

func (r *Review) failsOrChanges(link int) bool {
	return slices.ContainsFunc(r.network.Changes, func(c netsim.Change) bool { return c.Link == link }) ||
		slices.ContainsFunc(r.network.Failures, func(f netsim.Failure) bool { return f.Link == link })
}

// A flow is locked out if a like one delivers lockOutRatio times as much, and at least lockOutPackets,
// which is too many for chance.
const (
	lockOutRatio   = 4
	lockOutPackets = 1000
)

func (o *Outcome) lockOut(s *result.Summary) []string {
	if s.PacketsDropped == 0 || o.network.Jitter {
		return nil
	}
	for i, won := range o.sampled {
		if won.Delivered < lockOutPackets*int64(o.network.TCP.MSS) {
			continue
		}
		winner := &o.sample.flows[i]
		for j, lost := range o.sampled {
			if loser := &o.sample.flows[j]; won.Delivered/lockOutRatio >= lost.Delivered && winner.competesEqually(loser, o.lifetime(winner.Flow, won)) {
				return []string{note.LockOut.Sprintf("flows %d and %d are alike and share a link, yet delivered %s and %s bytes; "+
					"exact timing can lock one flow out of a full queue: set jitter to true", winner.id, loser.id, text.Count(won.Delivered), text.Count(lost.Delivered))}
			}
		}
	}
	return nil
}

// competesEqually reports whether two senders' flows should get about the same share of a link.
func (f *sampledFlow) competesEqually(g *sampledFlow, lifetime time.Duration) bool {
	return f.From != g.From && f.Protocol == g.Protocol && !f.Protocol.RDMA() && f.Size == g.Size && f.Rate == g.Rate && f.On == g.On && f.Off == g.Off &&
		(f.Start-g.Start).Abs() <= lifetime/10 && (f.roundTrip-g.roundTrip).Abs() <= f.roundTrip/10 && f.bandwidth == g.bandwidth &&
		!f.mayFail && !g.mayFail && !f.changing && !g.changing && !f.lossy && !g.lossy &&
		slices.ContainsFunc(f.arcs, func(arc uint32) bool { return slices.Contains(g.arcs, arc) })
}
