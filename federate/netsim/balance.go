package netsim

import (
	"math"
	"reflect"
	"time"
	"unsafe"

	"github.com/fedsim-rti/fedsim/federate/sim"
	"github.com/fedsim-rti/fedsim/internal/extension"
)

// Balancer is a switch's choice among next hops that are equally short. Each node has its own.
type Balancer interface {
	// Choose returns a number from 0 up to hops.Len(). It is called for every packet of every flow, in
	// both directions, wherever there are two or more to choose from. It may not keep hops.
	//
	// The exceptions are packets from a gateway, and data of RoCE or Ultra Ethernet as it leaves its sender.
	// A hash chooses for those.
	Choose(hops *NextHops, p PacketView) int
}

// RegisterBalancer adds a choice of next hop, which a scenario chooses by `routing.balance: NAME`, and a [Routing] by its Balancer.
//
// P is a struct of parameters, and S a struct without pointers. Every node's state starts as a copy of
// what newBalancer returns. It panics if the name or a type is unfit.
func RegisterBalancer[P, S any, B interface {
	*S
	Balancer
}](name string, newBalancer func(P) S) {
	extension.Register(extension.Spec{
		Kind: extension.NextHop, Name: name, Reserved: []string{"hash", "packet", "adaptive"}, Methods: reflect.TypeFor[Balancer](),
		Parameters: reflect.TypeFor[P](), State: []reflect.Type{reflect.TypeFor[S]()}, Blamed: []any{newBalancer},
		Code: func(parameters any) plugIn[Balancer] {
			return plugIn[Balancer]{first: imageOf(newBalancer(parameters.(P))), bind: func(state unsafe.Pointer) Balancer { return B(state) }}
		},
	})
}

// NextHops are the links of a node that start a shortest path to a packet's destination.
// They differ from one destination to another, and routing.reroute_delay after a link fails or recovers.
type NextHops struct {
	codeCall
	first uint32 // the node's first link
	ports []uint16
	class uint8
}

// Len is how many there are.
func (h *NextHops) Len() int { return len(h.ports) }

// Port tells the node's links apart: it is a hop's place among them all. Hops are in the order of their ports.
func (h *NextHops) Port(hop int) int { return int(h.ports[hop]) }

// Backlog is how long a hop's link would take to send all that it has now.
func (h *NextHops) Backlog(hop int) time.Duration {
	i := h.first + uint32(h.ports[hop])
	l := &h.s.links[i]
	return after(max(l.free-h.c.Now(), 0), h.s.byteTimeAt(i, h.c.Now()).total(h.s.fabric.ports[i].bytes))
}

// Paused reports whether PFC has paused the packet's class on a hop's link.
func (h *NextHops) Paused(hop int) bool {
	return h.s.fabric.ports[h.first+uint32(h.ports[hop])].paused>>h.class&1 != 0
}

// Now is the simulated time.
func (h *NextHops) Now() time.Duration { return h.c.Now() }

// Random is the node's stream.
func (h *NextHops) Random() *sim.Stream { return h.c.Random() }

// Count adds to a total in the run's results, as [sim.Cluster.Count] does.
func (h *NextHops) Count(name string, n int64) { h.c.Count(name, n) }

// Measure records a value for the run's results, as [sim.Cluster.Measure] does.
func (h *NextHops) Measure(name string, value float64) { h.c.Measure(name, value) }

// anyHop is BalancePacket.
func anyHop(hops *NextHops) int { return int(hops.Random().Below(uint64(hops.Len()))) }

// leastLoaded is BalanceAdaptive: the link that would be done first with what it has now, and one of several such at random.
func leastLoaded(hops *NextHops) (best int) {
	least, ties := uint64(math.MaxUint64), uint64(0)
	for hop := range hops.Len() {
		load := uint64(hops.Backlog(hop))
		if hops.Paused(hop) {
			load |= 1 << 63
		}
		if load < least {
			least, ties, best = load, 1, hop
		} else if load == least {
			if ties++; hops.Random().Below(ties) == 0 {
				best = hop
			}
		}
	}
	return best
}

// balances reports whether the run has a registered Balancer.
func (s *clusterState) balances() bool { return s.plugIns != nil && s.plugIns.balancer.bind != nil }

// balance is nextLink under a registered Balancer.
func (s *clusterState) balance(c *sim.Cluster, p *packet, attached []byte, to uint32) (i uint32, ok bool) {
	ports, first := s.fabric.router.ports(c, to), s.nodes[c.Self().Index].firstLink
	if len(ports) == 0 {
		return 0, false
	}
	hop := 0
	if len(ports) > 1 {
		code, hops := &s.plugIns.balancer, &s.plugIns.hops
		*hops = NextHops{codeCall{c, s, code.title}, first, ports, p.class()}
		state := s.blocks.stateAt(&s.balancers[c.Self().Index], code.first)
		hop = code.bind(unsafe.Pointer(&state[0])).Choose(hops, s.plugIns.view(c.Entity(), *p, attached))
		if s.blocks.settle(); uint(hop) >= uint(len(ports)) {
			hops.failf("chose hop %d of %d: return a number from 0 to Len() - 1, which differs from packet to packet", hop, len(ports))
			return 0, false
		}
	}
	return first + uint32(ports[hop]), true
}

// onward is the route of a steered packet that has further to go.
const (
	onward     = routeEnd << 1
	onwardBits = 2
)

// steer is admit for a packet of TCP or UDP, where a Balancer overrules its route. It reports false for any other packet.
func (s *clusterState) steer(c *sim.Cluster, p *packet, attached []byte, from origin, late time.Duration) bool {
	to, further := uint32(0), uint64(onward)
	switch f := s.plugIns.factsOf(*p); {
	case p.socket().ofApplication(): // which is in no list, and so carries its destination
		if to = uint32(p.A >> onwardBits); from < 0 {
			to = p.socket().other(c.Entity())
		}
		further |= uint64(to) << onwardBits
	case f == nil:
		return false
	case p.returns():
		to = f.from
	default:
		to = f.to
	}
	i, routed := s.balance(c, p, attached, to)
	if !routed {
		s.discard(c.Now(), *p)
		return true
	}
	if p.A = further; s.fabric.ports[i].farNode == to {
		p.A = routeEnd
	}
	if first, end := s.linksOf(c.Self().Index); from == fromSender && end-first > 1 {
		s.steered.set(flowKey(c.Entity(), p.flow()), i)
	}
	_, cargo := p.split(attached)
	s.admit(c, i, p, cargo, from, late)
	return true
}
