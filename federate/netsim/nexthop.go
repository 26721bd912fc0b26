package netsim

import (
	"slices"
	"time"

	"github.com/fedsim-rti/fedsim/federate/sim"
	"github.com/fedsim-rti/fedsim/internal/model/route"
)

// hopRouter has the next hops at any time, for all of a kernel's clusters. Nothing that it remembers affects an answer.
//
// These are the next hops of all shortest paths, so set-up gets a path of the same length from [pathfinder.search],
// and other packages get one from a [route.Router]. A [route.Table] gives all of them.
type hopRouter struct {
	paths  *pathfinder
	intact *route.Table // nil until a packet is routed

	// current holds from one time until another. It is nil if no link is avoided then.
	current     *route.Table
	from, until time.Duration
	damaged     [keptTables]damagedTable
}

// keptTables is for clusters that take turns at the same stretch of time, and so go back and forth over a few changes.
const keptTables = 4

type damagedTable struct {
	*route.Table
	epoch int // 1 + how many changes it follows
}

// seek makes the router's tables those of a time.
func (r *hopRouter) seek(now time.Duration) {
	p := r.paths
	if r.intact == nil {
		r.intact = route.NewTable(p.graph, p.options)
	}
	epoch := p.epoch(now)
	r.from, r.until = 0, sim.Forever
	if epoch > 0 {
		r.from = p.changes[epoch-1]
	}
	if epoch < len(p.changes) {
		r.until = p.changes[epoch]
	}
	d := &r.damaged[epoch%keptTables]
	if d.epoch != epoch+1 {
		*d = damagedTable{epoch: epoch + 1}
		down := map[int]bool{}
		for link := range p.outages {
			if p.avoids(link, now) {
				down[link] = true
			}
		}
		if options := p.options; len(down) > 0 {
			options.Down = func(link int) bool { return down[link] }
			d.Table = route.NewTable(p.graph, options)
		}
	}
	r.current = d.Table
}

// route sends a packet that has [addressTo] in word A on its way from the current node, or drops it if no path is left.
func (s *clusterState) route(c *sim.Cluster, p *packet, attached []byte, from origin) {
	var i uint32
	var ok bool
	if s.balances() {
		i, ok = s.balance(c, p, attached, p.destination())
	} else {
		i, ok = s.nextLink(c, p.A, p.class())
	}
	if ok {
		s.admit(c, i, p, attached, from, 0)
	} else {
		s.discard(c.Now(), *p)
	}
}

var onlyPort = []uint16{0}

// ports are those of the current node that now start a shortest path to another.
func (r *hopRouter) ports(c *sim.Cluster, to uint32) []uint16 {
	if now := c.Now(); now < r.from || now >= r.until {
		r.seek(now)
	}
	switch node := c.Entity(); {
	case r.current != nil:
		return r.current.Ports(node, to)
	case len(r.paths.graph.Arcs(node)) == 1: // set-up saw that there is a path
		return onlyPort
	default:
		return r.intact.Ports(node, to)
	}
}

// nextLink is the position of the link on which the current node now sends a packet, given its [addressTo].
func (s *clusterState) nextLink(c *sim.Cluster, address uint64, class uint8) (i uint32, ok bool) {
	r, first := s.fabric.router, s.nodes[c.Self().Index].firstLink
	switch ports := r.ports(c, uint32(address)); {
	case len(ports) == 0:
		return 0, false
	case len(ports) == 1 || !r.paths.routing.ECMP:
		return first + uint32(ports[0]), true
	case r.paths.routing.Balance == BalancePacket:
		return first + uint32(ports[anyHop(&NextHops{codeCall{c: c}, first, ports, class})]), true
	case r.paths.routing.Balance == BalanceAdaptive:
		return first + uint32(ports[leastLoaded(&NextHops{codeCall{c: c, s: s}, first, ports, class})]), true
	default:
		return first + uint32(r.byHash(ports, c.Entity(), address)), true
	}
}

// byHash mixes in the node, or the choice at one tier would narrow the choice at the next.
// During a failure, a packet keeps the port that it would have had, if that is still among the shortest.
func (r *hopRouter) byHash(ports []uint16, node uint32, address uint64) uint16 {
	stream := sim.NewStream(r.paths.routing.HashSeed^uint64(node)<<32, address&(1<<ingressShift-1))
	if r.current != nil {
		intact := r.intact.Ports(node, uint32(address))
		if usual := intact[stream.Below(uint64(len(intact)))]; slices.Contains(ports, usual) {
			return usual
		}
	}
	return ports[stream.Below(uint64(len(ports)))]
}
