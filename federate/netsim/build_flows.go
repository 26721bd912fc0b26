package netsim

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/fedsim-rti/fedsim/federate/sim"
	"github.com/fedsim-rti/fedsim/internal/machine/memory"
	"github.com/fedsim-rti/fedsim/internal/model/route"
)

// localFlow is a flow with an end in the current batch.
type localFlow struct {
	Flow
	id               uint32
	fromPort, toPort uint32
}

// readFlows numbers the ends of every flow, and keeps it if one is in the current batch.
// The first time, it also checks them.
func (b *builder) readFlows() error {
	var reach *route.Reach
	if !b.checked {
		reach = b.cfg.newReach()
	}
	captures := b.captures() || b.plugIns != nil && b.plugIns.usersCode
	clear(b.ends)
	b.flows = b.flows[:0]
	var count int64
	for id, f := range b.fixedFlows {
		if !b.checked {
			if err := b.checkFlow(id, f, reach); err != nil {
				return err
			}
			b.largestDatagram = max(b.largestDatagram, int(f.DatagramSize))
			if captures {
				b.addFacts(id, f)
			}
		}
		b.keep(uint32(id), &f)
		count++
	}
	if !b.checked && tooManyDetours(count, len(b.paths.changes)) {
		b.rerouter = &rerouter{pathfinder: b.paths}
	}
	b.checked = true
	return b.cfg.Observe.checkFlows(count)
}

func (b *builder) addFacts(id int64, f Flow) {
	extend(&b.facts, max(int(id)+1-len(b.facts), 0))
	b.facts[id] = flowFacts{f.From, f.To, newTransfer(f.Size, f.Payload(b.cfg.TCP.MSS))}
}

// keep counts a flow's ends, and holds on to it if one is in the current batch.
func (b *builder) keep(id uint32, f *Flow) {
	if f.Protocol.RDMA() {
		if b.plan(id, f); !b.checked && b.kernel.Paged() { // it has no port, but weighs on its batch
			b.ends[f.From]++
		}
		return
	}
	if b.home(f.From) != nil || b.home(f.To) != nil {
		b.flows = append(memory.Grow(b.flows, 1), localFlow{*f, id, b.ends[f.From], b.ends[f.To]})
	}
	b.ends[f.From]++
	b.ends[f.To]++
}

func (b *builder) checkFlow(id int64, f Flow, reach *route.Reach) error {
	if err := b.cfg.checkFlow(id, f, reach); err != nil {
		return err
	}
	if f.Protocol != ProtocolUDP && (b.gatewayAt[f.From] != 0 || b.gatewayAt[f.To] != 0) {
		return b.cfg.flowError(uint32(id), f, fmt.Errorf("a %s flow cannot start or end at a gateway", strings.ToUpper(f.Protocol.String())))
	}
	if _, ok := b.cfg.Switches.classOf(f.Priority); !ok {
		return b.cfg.flowError(uint32(id), f, fmt.Errorf("the switches have no class of priority %d", f.Priority))
	}
	if f.Protocol.RDMA() {
		return b.useCards()
	}
	if f.Protocol == ProtocolTCP {
		return b.useVariant(f.Congestion)
	}
	return nil
}

// end is where the index of a local node's flow end is kept.
func (b *builder) end(node, port uint32) *uint32 {
	d := b.home(node)
	return &d.ends[d.nodes[b.addresses[node].Index].firstEnd+port]
}

// addFlowEnds gives each local end its index, and each cluster slices of just the right size.
func (b *builder) addFlowEnds() {
	counts := make([]endCounts, len(b.drafts))
	number := func(node, port uint32, count *uint32) {
		if b.home(node) != nil {
			*b.end(node, port) = *count
			*count++
		}
	}
	for _, f := range b.flows {
		number(f.From, f.fromPort, &counts[b.addresses[f.From].Cluster].sending[f.Protocol])
		number(f.To, f.toPort, &counts[b.addresses[f.To].Cluster].receiving[f.Protocol])
	}
	for id, d := range b.drafts {
		if d != nil {
			memory.Expect(counts[id].bytes(b.sendingBytes, b.receivingBytes))
			d.variants = b.variants
			if d.makeEnds(counts[id], b.cfg.Jitter); b.cfg.Observe.Delays {
				d.delays.flows = memory.Make[flowDelays](len(d.sinks))
			}
		}
	}
}

// endCounts counts a cluster's flow ends, by protocol.
type endCounts struct{ sending, receiving [2]uint32 }

func (c endCounts) bytes(sending, receiving [2]int64) (sum int64) {
	for protocol := range sending {
		sum += int64(c.sending[protocol])*sending[protocol] + int64(c.receiving[protocol])*receiving[protocol]
	}
	return sum
}

func (d *draft) makeEnds(counts endCounts, jittered bool) {
	d.senders = make([]tcpSender, counts.sending[ProtocolTCP])
	d.receivers = make([]tcpReceiver, counts.receiving[ProtocolTCP])
	d.sources = make([]udpSource, counts.sending[ProtocolUDP])
	d.sinks = make([]udpSink, counts.receiving[ProtocolUDP])
	if d.addTCPTables(); jittered {
		d.senderJitters, d.sourceJitters = make([]jitter, len(d.senders)), make([]pacedJitter, len(d.sources))
	}
}

// addRoutes finds each flow's path and fills in its local ends.
func (b *builder) addRoutes() error {
	router := b.paths.intact
	// A node's flows stay in order, which fixes the sequence numbers of their first events.
	slices.SortFunc(b.flows, func(x, y localFlow) int {
		return cmp.Or(cmp.Compare(router.Locality(x.From), router.Locality(y.From)), cmp.Compare(x.id, y.id))
	})
	var t roundTripRoute
	var exposed []exposedFlow
	for i := range b.flows {
		f := &b.flows[i]
		t.arcs = b.paths.search(router, f.From, f.To, route.FlowHash(f.id), t.arcs) // checkFlow saw that there is one
		if b.paths.mayFail(t.arcs) {
			e := b.expose(f, t.arcs)
			exposed, t.arcs = append(exposed, e), append(t.arcs[:0], e.current...)
		}
		if err := t.encode(b.graph); err != nil {
			return b.cfg.flowError(f.id, f.Flow, err)
		}
		if d := b.home(f.From); d != nil {
			b.addSending(d, f, &t)
		}
		if d := b.home(f.To); d != nil {
			b.addReceiving(d, f, &t)
		}
	}
	return b.addDetours(exposed)
}

func (b *builder) addSending(d *draft, f *localFlow, t *roundTripRoute) {
	end := flowEnd{route: d.storeRoute(t.out), peer: socket{f.id, f.toPort}, port: f.fromPort}
	if index := *b.end(f.From, f.fromPort); f.Protocol == ProtocolTCP {
		b.addSender(d, index, end, &f.Flow, t.arcs)
	} else {
		d.sources[index] = udpSource{flowEnd: end, pace: b.newPace(f, t.arcs)}
		if b.cfg.Jitter {
			d.sourceJitters[index] = newPacedJitter(b.factsOf(t.arcs), &d.sources[index].pace)
		}
	}
}

func (b *builder) addReceiving(d *draft, f *localFlow, t *roundTripRoute) {
	index := *b.end(f.To, f.toPort)
	if f.Protocol == ProtocolUDP {
		d.sinks[index] = udpSink{
			flow: f.id, source: f.From, gateway: b.gatewayAt[f.To], counted: true,
			pace: b.newPace(f, t.arcs), patience: b.longestTrip(t.arcs),
		}
		return
	}
	end := flowEnd{route: d.storeRoute(t.back), peer: socket{f.id, f.fromPort}, port: f.toPort}
	b.addReceiver(d, index, end, f.Congestion, t.arcs)
}

// paceStreams sets the ids of the flows' random streams apart from those of entities and scenarios.
const paceStreams = 'u'<<56 | 'd'<<48 | 'p'<<40

func (b *builder) newPace(f *localFlow, arcs []uint32) pace {
	return b.cfg.newPace(f, arcs, b.kernel.Stream(paceStreams|uint64(f.id)))
}

func (cfg *Config) newPace(f *localFlow, arcs []uint32, random sim.Stream) pace {
	p := pace{
		data: newTransfer(f.Size, f.Payload(cfg.TCP.MSS)), start: f.Start, on: f.On, off: f.Off,
		exponential: f.Exponential, random: random,
	}
	rate := f.Rate
	if p.stride = uint32(p.data.full); rate == 0 {
		rate, p.stride = cfg.Links[arcs[0]/2].Bandwidth, p.stride+udpHeader
	}
	p.perByte, p.until = newByteTime(rate), sim.Forever
	if f.Off > 0 {
		p.until = p.draw(p.on)
	}
	return p
}

// longestTrip is how long a packet takes if it finds every queue full of the largest packets.
func (b *builder) longestTrip(arcs []uint32) time.Duration {
	largest := uint64(max(b.cfg.TCP.MSS, b.largestDatagram, sackOptionHeader+maxSackBlocks*sackBlockBytes) + tcpHeader)
	if len(b.cfg.Gateways) > 0 {
		largest = maxPacket
	}
	if b.switching != nil { // other classes and pauses can hold it up for any time
		return horizon
	}
	var trip time.Duration
	if b.cfg.Jitter {
		trip = newJitter(b.factsOf(arcs), uint32(largest)).bound
	}
	for _, arc := range arcs {
		if b.cfg.policyOf(int(arc / 2)).holds() { // so can other flows
			return horizon
		}
		l, room := &b.cfg.Links[arc/2], b.cfg.capacityOf(int(arc/2))
		trip = after(after(trip, l.Delay+1), newByteTime(l.Bandwidth).total(min(room.bytes, largest*uint64(room.packets))+largest))
	}
	return trip
}

func (b *builder) scheduleFlows() {
	first := [...]kind{ProtocolTCP: kindOpen, ProtocolUDP: kindNextDatagram}
	for _, f := range b.flows {
		if d := b.home(f.From); d != nil && !b.waits(f.id) {
			source := b.addresses[f.From]
			d.cluster.Select(source.Index)
			d.cluster.Send(source, f.Start, sim.Data(newPacket(first[f.Protocol], socket{f.id, f.fromPort}, 0, 0)))
		}
	}
}
