package scenario

import (
	"slices"
	"time"

	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/internal/input/scenario/traffic"
	"github.com/fedsim-rti/fedsim/internal/input/topology"
)

// protocolSet has a bit for each protocol.
type protocolSet uint8

func (s protocolSet) has(p netsim.Protocol) bool { return s&(1<<p) != 0 }
func (s protocolSet) rdma() bool                 { return s.has(netsim.ProtocolRoCE) || s.has(netsim.ProtocolUET) }

// needs is what the switches' defaults follow from. docs/reference/switches.md names the source of each.
type needs struct {
	config     *netsim.Config
	carried    [netsim.ControlPriority + 1]protocolSet // by priority
	controlled [netsim.ControlPriority + 1]bool        // some flow of the class has a congestion control
	kinds      []int                                   // one link of each bandwidth and queue

	hostRate       int64 // of the slowest link that a host has
	product        int64 // of bandwidth and delay, in bytes
	linkProduct    int64 // the most that one link holds in its own round trip
	oneRate        bool  // all links have it
	queuesAreGiven bool
	linksMark      bool
	linksHold      bool // all that mark do so by a discipline which leaves lossless classes alone
}

func findNeeds(config *netsim.Config, network *topology.Network, mentionsQueue bool) *needs {
	n := &needs{config: config, queuesAreGiven: mentionsQueue}
	for flow := range config.Demand {
		n.carried[flow.Priority] |= 1 << flow.Protocol
		if flow.Congestion != netsim.ControlNone {
			n.controlled[flow.Priority] = true
		}
	}
	if len(config.Gateways) > 0 {
		n.carried[0] |= 1 << netsim.ProtocolUDP
	}
	if uses := network.Uses; uses != (topology.Uses{}) && !uses.Inherited.Has(linkQueue.setting) {
		n.queuesAreGiven = true
	}
	n.linksMark = slices.ContainsFunc(config.Policies, func(p netsim.Policy) bool { return p.Discipline != netsim.DisciplineDropTail })
	n.linksHold = !slices.ContainsFunc(config.Policies, func(p netsim.Policy) bool {
		return p.Discipline != netsim.DisciplineDropTail && p.Discipline < netsim.DisciplineCoDel
	})
	return n
}

// surveyLinks is left until switch settings are needed, since a network may have millions.
func (n *needs) surveyLinks(hosts []uint32) {
	seen, slowest := map[netsim.Link]bool{}, int64(netsim.MaxBandwidth)
	for i, l := range n.config.Links {
		if kind := (netsim.Link{Bandwidth: l.Bandwidth, Queue: l.Queue, Policy: l.Policy}); !seen[kind] {
			seen[kind], n.kinds = true, append(n.kinds, i)
		}
		_, from := slices.BinarySearch(hosts, l.From)
		_, to := slices.BinarySearch(hosts, l.To)
		if from || to || hosts == nil {
			slowest = min(slowest, l.Bandwidth)
		}
		n.linkProduct = max(n.linkProduct, netsim.BytesAt(l.Bandwidth, 2*l.Delay))
		n.queuesAreGiven = n.queuesAreGiven || int64(l.Queue) != linkQueue.Usual()
	}
	n.hostRate = slowest
	n.oneRate = !slices.ContainsFunc(n.kinds, func(i int) bool { return n.config.Links[i].Bandwidth != slowest })
}

func (n *needs) rdma() bool { return slices.ContainsFunc(n.carried[:], protocolSet.rdma) }

func (n *needs) prioritized() bool {
	return slices.ContainsFunc(n.carried[1:], func(s protocolSet) bool { return s != 0 })
}

// usualWeight keeps protocols that are in their usual classes from starving each other.
func (n *needs) usualWeight(priority uint8) int {
	var shared []uint8
	for _, p := range traffic.Protocols {
		if usual := traffic.UsualPriority(p); n.carried[usual].has(p) && !slices.Contains(shared, usual) {
			shared = append(shared, usual)
		}
	}
	if len(shared) > 1 && slices.Contains(shared, priority) {
		return 1
	}
	return 0
}

// bytesIn is what a host sends in a time.
func (n *needs) bytesIn(t time.Duration) int64 { return netsim.BytesAt(n.hostRate, t) }

func (n *needs) usualBuffer() int64 { return max(n.bytesIn(2560*time.Microsecond), 8e6) }

// atLinkRate is so much time at each link's rate. Where that is the same for all, it is given in bytes, and is at least so many.
func (n *needs) atLinkRate(t time.Duration, least int64) netsim.Depth {
	if n.oneRate {
		return netsim.Depth{Bytes: max(n.bytesIn(t), least)}
	}
	return netsim.Depth{Time: t}
}

// findProduct is the network's bandwidth-delay product in whole packets of Ultra Ethernet.
func (n *needs) findProduct() int64 {
	payload, header := n.config.PacketSize(netsim.Flow{Protocol: netsim.ProtocolUET})
	packet := int64(payload + header)
	return min((n.bytesIn(n.config.BaseRoundTrip())+packet-1)/packet*packet, netsim.MaxQueueBytes/10)
}

// earlyPause has the thresholds for a class in which only PFC slows a sender. No control needs a deep queue to see
// marks in, so they are htsim's 15 and 12 packets, or what keeps a link busy until a resume takes effect.
func (n *needs) earlyPause() (above, below netsim.Depth) {
	payload, header := n.config.PacketSize(netsim.Flow{Protocol: netsim.ProtocolRoCE})
	packet := int64(payload + header)
	below.Bytes = min(max(12*packet, n.linkProduct), netsim.MaxQueueBytes/2)
	return netsim.Depth{Bytes: below.Bytes + 3*packet}, below
}

// usualClass has the queue and the marking that suit a class, once it is known whether that trims or is lossless.
func (n *needs) usualClass(class *netsim.Class, buffer int64, ownQueue bool) netsim.Class {
	usual := netsim.Class{Kmin: netsim.Depth{Share: 0.2}, Kmax: netsim.Depth{Share: 0.8}}
	if !n.queuesAreGiven {
		usual.Queue.Bytes = buffer
	}
	switch carried := n.carried[class.Priority]; {
	case carried == 0: // only acknowledgements and headers
		if usual.Queue.Bytes = buffer; buffer == 0 {
			usual.Queue.Bytes = 2 * n.product
		}
		return usual
	case carried.has(netsim.ProtocolRoCE):
		payload, header := n.config.PacketSize(netsim.Flow{Protocol: netsim.ProtocolRoCE})
		usual.MaxProbability = 0.2
		if class.Lossless || !ownQueue && !n.queuesAreGiven {
			packet := int64(payload + header)
			usual.Kmin, usual.Kmax = n.atLinkRate(32*time.Microsecond, packet), n.atLinkRate(128*time.Microsecond, 4*packet)
		}
		if usual.Queue.Bytes == 0 && !n.queuesAreGiven {
			usual.Queue.Bytes = n.usualBuffer() / 9 // what a lone queue would get of it
		}
	case carried.has(netsim.ProtocolUET):
		usual.MaxProbability = 1
		if product := n.product; class.Lossless || !ownQueue && !n.queuesAreGiven {
			usual.Kmin, usual.Kmax = netsim.Depth{Bytes: product / 5}, netsim.Depth{Bytes: product * 4 / 5}
			if class.Trim {
				usual.Queue.Bytes = product
			} else {
				usual.Queue.Bytes = 5 * product
			}
		}
	}
	if n.linksMark && (!n.linksHold || !class.Lossless) {
		usual.MaxProbability = 0
	}
	return usual
}
