package netsim

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"
	"time"

	"github.com/fedsim-rti/fedsim/federate/sim"
	"github.com/fedsim-rti/fedsim/internal/extension"
)

// gatewayRouter is what a federate with a gateway needs to route packets from outside.
type gatewayRouter struct {
	kernel    *sim.Kernel
	paths     *pathfinder
	gateways  []gateway
	gatewayAt map[uint32]uint32       // by node: 1 + its position in gateways
	networks  map[netip.Prefix]uint32 // to the node that owns each
	lengths   []int                   // of those prefixes, descending
	clusters  []*clusterState         // those with a gateway

	arcs           []uint32
	words          []uint64
	back, attached []byte
}

type gateway struct {
	node     uint32
	address  sim.Address
	local    bool
	delay    time.Duration
	injector sim.Injector
}

func (b *builder) placeGateways() error {
	b.gatewayAt = map[uint32]uint32{}
	for i, g := range b.cfg.Gateways {
		switch arcs := b.graph.Arcs(g.Node); {
		case b.gatewayAt[g.Node] != 0:
			return fmt.Errorf("there are two gateways at %s", b.cfg.name(g.Node))
		case len(arcs) != 1:
			return fmt.Errorf("the gateway at %s has %d links: it must have exactly one", b.cfg.name(g.Node), len(arcs))
		case b.cfg.Links[arcs[0]/2].Delay != 0:
			return fmt.Errorf("the link of the gateway at %s has a delay: move it into the gateway's Delay", b.cfg.name(g.Node))
		}
		b.gatewayAt[g.Node] = uint32(i + 1)
	}
	return nil
}

// newGatewayRouter returns nil if this federate has no gateway, which lets go of the graph and the router.
func (b *builder) newGatewayRouter() *gatewayRouter {
	e := &gatewayRouter{kernel: b.kernel, paths: b.paths, gatewayAt: b.gatewayAt, networks: map[netip.Prefix]uint32{}}
	for i, g := range b.cfg.Gateways {
		e.gateways = append(e.gateways, gateway{
			node: g.Node, address: b.addresses[g.Node], local: b.runs(g.Node), delay: g.Delay,
			injector: sim.Injector{ID: uint32(b.cfg.Nodes + i)},
		})
		for _, network := range g.Networks {
			e.networks[network.Masked()], e.lengths = g.Node, append(e.lengths, network.Bits())
		}
	}
	if !slices.ContainsFunc(e.gateways, func(g gateway) bool { return g.local }) {
		return nil
	}
	slices.Sort(e.lengths)
	e.lengths = slices.Compact(e.lengths)
	slices.Reverse(e.lengths)
	return e
}

func (e *gatewayRouter) hasGatewayIn(cluster uint32) bool {
	return slices.ContainsFunc(e.gateways, func(g gateway) bool { return g.address.Cluster == cluster })
}

// Inject has a gateway of this kernel transmit a packet at a time that Run has not passed.
// Packets of one gateway and one time are sent in the order of the calls. It keeps nothing of p.
//
// The packet goes to the node with its destination address, or else to the gateway with the longest
// prefix for it. A node discards it, but echoes UDP to port 7. One for the gateway itself crosses
// its link and comes back. One with no route is dropped and counted.
// An error leaves the network as it was.
func (n *Network) Inject(gateway int, at time.Duration, p Packet) error {
	return n.inject(gateway, at, p, p)
}

func init() {
	extension.InjectSized = func(network any, gateway int, at time.Duration, packet any) error {
		outline := packet.(Packet)
		outline.Payload = nil
		return network.(*Network).inject(gateway, at, packet.(Packet), outline)
	}
}

// inject checks the outline in the packet's place.
func (n *Network) inject(gateway int, at time.Duration, p, outline Packet) error {
	e := n.gatewayRouter
	if err := e.check(gateway); err != nil {
		return err
	}
	if err := outline.check(); err != nil {
		return fmt.Errorf("gateway %d was given a bad packet: %w", gateway, err)
	}
	g := &e.gateways[gateway]
	cargo := e.pack(g.node, at, &p)
	data := sim.Data(outsidePacket(kindInjected, uint32(p.Size), cargo))
	if err := e.kernel.Inject(&g.injector, g.address, at, data, e.attached); err != nil {
		return fmt.Errorf("gateway %d: %w", gateway, err)
	}
	return nil
}

// SetInjected says how many packets a gateway had taken from Inject at a checkpoint. The count orders
// its packets, and is in no cluster's image.
func (n *Network) SetInjected(gateway int, packets uint64) error {
	err := n.gatewayRouter.check(gateway)
	if err == nil {
		n.gatewayRouter.gateways[gateway].injector.Sent = packets
	}
	return err
}

func (e *gatewayRouter) check(gateway int) error {
	if e == nil || gateway < 0 || gateway >= len(e.gateways) || !e.gateways[gateway].local {
		return fmt.Errorf("this federate does not run gateway %d", gateway)
	}
	return nil
}

// pack puts a packet's route and cargo in e.attached, and returns the length of the cargo.
func (e *gatewayRouter) pack(from uint32, at time.Duration, p *Packet) int {
	h := header{
		source: numberOf(p.Source), destination: numberOf(p.Destination),
		sourcePort: p.SourcePort, destinationPort: p.DestinationPort, protocol: p.Protocol,
	}
	e.attached, e.back = e.attached[:0], e.back[:0]
	if to, ok := e.owner(h.destination); ok {
		h.gateway = e.gatewayAt[to]
		e.attached = e.appendRoute(e.attached, from, to, h, at)
		if sender, ok := e.owner(h.source); ok && h.echoed() {
			h.sourceGateway = e.gatewayAt[sender]
			e.back = e.appendRoute(e.back, to, sender, h.reversed(), at)
		}
	}
	words := len(e.attached)
	e.attached = appendOutside(e.attached, h, e.back, p.Payload)
	return len(e.attached) - words
}

// owner finds the node that an address leads to.
func (e *gatewayRouter) owner(address uint32) (node uint32, ok bool) {
	if node = address - firstAddress; node < uint32(e.paths.graph.Nodes()) {
		return node, true
	}
	for _, length := range e.lengths {
		if node, ok = e.networks[netip.PrefixFrom(addressOf(address), length).Masked()]; ok {
			break
		}
	}
	return node, ok
}

// appendRoute appends nothing if there is no path, or nowhere to go.
func (e *gatewayRouter) appendRoute(buf []byte, from, to uint32, h header, at time.Duration) []byte {
	hash := h.hash()
	if from == to && e.gatewayAt[from] != 0 { // the node at the far end of its link sends it back
		out := e.paths.graph.Arcs(from)[0]
		e.arcs = append(e.arcs[:0], out, out^1)
	} else {
		e.arcs = e.paths.repair(e.paths.search(e.paths.intact, from, to, hash, e.arcs), hash, at)
	}
	if len(e.arcs) == 0 {
		return buf
	}
	e.words = encodeRoute(e.paths.graph, e.arcs, e.words[:0])
	return appendWords(buf, e.words)
}

// TakeOutbound hands over the packets that have reached this kernel's gateways since the last call,
// by time and then by gateway. Each gateway's packets keep their order under every partition.
func (n *Network) TakeOutbound() []Outbound {
	if n.gatewayRouter == nil {
		return nil
	}
	var out []Outbound
	for _, s := range n.gatewayRouter.clusters {
		payloads := slices.Clone(s.departed)
		for _, d := range s.departures {
			g := int(d.gateway - 1)
			out = append(out, Outbound{g, d.time + n.gatewayRouter.gateways[g].delay, d.packet(d.size, payloads[:d.payload:d.payload])})
			payloads = payloads[d.payload:]
		}
		s.departures, s.departed = s.departures[:0], s.departed[:0]
	}
	slices.SortStableFunc(out, func(a, b Outbound) int {
		return cmp.Or(cmp.Compare(a.Time, b.Time), cmp.Compare(a.Gateway, b.Gateway))
	})
	return out
}
