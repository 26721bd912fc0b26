package netsim

import (
	"cmp"
	"fmt"
	"math"
	"math/bits"
	"slices"
	"time"
	"unsafe"

	"github.com/fedsim-rti/fedsim/federate/sim"
	"github.com/fedsim-rti/fedsim/internal/machine/memory"
	"github.com/fedsim-rti/fedsim/internal/model/route"
)

// holdPackets makes the run a fabric. It must come before any cluster gets its links.
func (b *builder) holdPackets() error {
	if b.switching != nil {
		return nil
	}
	for node := range uint32(b.cfg.Nodes) {
		if links := len(b.graph.Arcs(node)); links > route.MaxPorts {
			return fmt.Errorf("%s has %d links: with switch settings, RoCE or Ultra Ethernet the limit is %d", b.cfg.name(node), links, route.MaxPorts)
		}
	}
	b.switching = newSwitching(b.cfg.Switches)
	b.switching.router = &hopRouter{paths: b.paths}
	return nil
}

func newSwitching(s Switches) *switching {
	w := &switching{Switches: s, control: noClass, alpha: uint64(math.Round(cmp.Or(s.Alpha, 0.125) * alphaOne))}
	if w.Classes = slices.Clone(s.Classes); len(w.Classes) == 0 {
		w.Classes = []Class{{}}
	}
	w.classes = uint32(len(w.Classes))
	for i, c := range w.Classes {
		if c.Lossless {
			w.lossless |= 1 << i
		}
		if c.Weight > 0 {
			w.weighted, w.strides[i] = w.weighted|1<<i, one/uint64(c.Weight)
		}
		if c.Priority == ControlPriority {
			w.control = uint8(i)
		}
	}
	return w
}

// portBytes is what a fabric adds to each direction of a link.
func (s *Switches) portBytes() int64 {
	class := unsafe.Sizeof(classQueue{})
	if slices.ContainsFunc(s.Classes, func(c Class) bool { return c.Lossless }) {
		class += unsafe.Sizeof(ingress{})
	}
	return int64(unsafe.Sizeof(port{})+unsafe.Sizeof(tally{})) + int64(class)*int64(max(len(s.Classes), 1))
}

// addPorts has a cluster's links hold their packets. They have their details already.
func (b *builder) addPorts(d *draft) {
	f, links := &d.fabric, len(d.links)
	f.switching = b.switching
	memory.Expect(int64(links) * f.portBytes())
	f.ports, f.tallies, f.queues = make([]port, 0, links), make([]tally, links), make([]classQueue, links*int(f.classes))
	f.buffers = slices.Repeat([]buffer{{resumeAt: -1}}, len(d.nodes))
	if f.lossless != 0 {
		f.ingresses = make([]ingress, len(f.queues))
	}
	kinds := map[Link]uint32{}
	for _, id := range d.members {
		for _, arc := range b.graph.Arcs(id) {
			kind, detail := b.cfg.Links[arc/2], &d.details[len(f.ports)]
			kind.From, kind.To = 0, 0
			if _, known := kinds[kind]; !known {
				kinds[kind] = uint32(len(f.limits))
				for i := range f.Classes {
					f.limits = append(f.limits, b.cfg.limitsOf(&f.Classes[i], int(arc/2), b.cfg.largestPacket(b.largestDatagram)))
				}
			}
			f.ports = append(f.ports, port{
				farNode: b.graph.Head(arc), farPort: uint16(b.graph.Port(arc ^ 1)), limits: kinds[kind],
				general: !b.cfg.policyOf(int(arc/2)).passive() || detail.outage != 0 || detail.captured || detail.nextSample != sim.Forever,
			})
		}
	}
}

// addFlowClasses comes after the flows have their ends.
func (b *builder) addFlowClasses() {
	for i := range b.flows {
		f := &b.flows[i]
		for _, d := range []*draft{b.home(f.From), b.home(f.To)} {
			if class := b.switching.classOf(f.Priority); d != nil && class != 0 && !f.Protocol.RDMA() {
				d.fabric.flowClasses = append(d.fabric.flowClasses, flowClass{f.id, class})
			}
		}
	}
	for _, d := range b.drafts {
		if d == nil {
			continue
		}
		if len(d.hostQueues) > 0 {
			if d.hostQueues = nil; len(d.senders) > 0 {
				d.hostQueues = make([]hostQueue, len(d.fabric.queues))
			}
		}
		if len(d.senderJitters)+len(d.sourceJitters) > 0 {
			d.fabric.lateUntil = make([]time.Duration, len(d.fabric.queues))
		}
	}
}

// scheduleFailures has each held link empty its queues when it fails.
func (d *draft) scheduleFailures() {
	for node := range uint32(len(d.nodes)) {
		first, end := d.linksOf(node)
		for i := first; i < end; i++ {
			for o := d.details[i].outage; d.outages[o].down <= horizon; o++ {
				d.cluster.Select(node)
				d.cluster.Send(d.cluster.Self(), d.outages[o].down, sim.Data{A: uint64(i - first), B: controlFailure, C: uint64(kindLinkControl) << 16})
			}
		}
	}
}

// largestPacket is the most bytes that a packet of a flow may have, whatever its protocol.
func (cfg *Config) largestPacket(datagram int) int64 {
	largest := max(cfg.TCP.MSS+tcpHeader, datagram+udpHeader)
	for _, f := range []Flow{{Protocol: ProtocolRoCE, Congestion: ControlHPCC}, {Protocol: ProtocolUET}} {
		payload, header := cfg.PacketSize(f)
		largest = max(largest, payload+header)
	}
	return int64(largest)
}

// limitsOf works out a class's thresholds at a link.
func (cfg *Config) limitsOf(c *Class, link int, largest int64) limits {
	bytes := func(d Depth) int64 { return cfg.DepthAt(c, d, link) }
	lim := limits{queue: cfg.capacityOf(link), trims: c.Trim, marks: c.MaxProbability > 0, marking: policy{low: math.MaxUint64}}
	if c.Queue != (Depth{}) {
		lim.queue = capacity{uint64(bytes(Depth{Share: 1})), math.MaxUint32}
	}
	if lim.marks {
		lim.marking = policy{low: uint64(bytes(c.Kmin)), high: uint64(max(bytes(c.Kmin), bytes(c.Kmax))), maxProbability: fraction(c.MaxProbability)}
	}
	if c.PauseAbove != (Depth{}) {
		lim.pauseAbove = max(bytes(c.PauseAbove), 1)
		lim.resumeBelow = min(cmp.Or(bytes(c.ResumeBelow), lim.pauseAbove-resumeOffset), lim.pauseAbove)
	}
	if len(cfg.Gateways) > 0 {
		largest = maxPacket
	}
	lim.headroom = cmp.Or(bytes(c.Headroom), enoughHeadroom(&cfg.Links[link], cfg.Switches.Latency, largest))
	return lim
}

// enoughHeadroom is all that can come after a pause is due (IEEE 802.1Q, annex N): the packet that passed the threshold, what
// arrives while the frame waits behind a packet and other frames, a round trip's worth, and a packet that the far end has begun.
func enoughHeadroom(l *Link, latency time.Duration, largest int64) int64 {
	return BytesAt(l.Bandwidth, 2*l.Delay+latency+2) + 3*largest + 2*priorities*pauseFrameSize
}

// BytesAt is how many bytes are sent in a time, up to MaxQueueBytes.
func BytesAt(bitsPerSecond int64, d time.Duration) int64 {
	high, low := bits.Mul64(uint64(bitsPerSecond), uint64(d))
	if high >= 8*uint64(time.Second) {
		return MaxQueueBytes
	}
	bytes, _ := bits.Div64(high, low, 8*uint64(time.Second))
	return int64(min(bytes, MaxQueueBytes))
}

// capacityOf is a link's own limit on its queue.
func (cfg *Config) capacityOf(link int) capacity {
	if bytes := cfg.policyOf(link).QueueBytes; bytes > 0 {
		return capacity{uint64(bytes), math.MaxUint32}
	}
	return capacity{math.MaxUint64, cfg.Links[link].Queue}
}
