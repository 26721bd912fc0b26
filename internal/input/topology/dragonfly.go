package topology

import (
	"fmt"

	"github.com/fedsim-rti/fedsim/federate/sim"
)

// Dragonfly describes the network of Kim, Dally, Scott and Abts (ISCA 2008), with their letters: groups of
// A routers that all have links to each other. A router has P hosts, and H ports for links to other groups.
type Dragonfly struct {
	A, P, H               int
	Groups                int // from 2 to A×H + 1
	Access, Local, Global Defaults
}

// between is how many links join each two groups.
func (d Dragonfly) between() int { return d.A * d.H / (d.Groups - 1) }

// Size implements [Generator].
func (d Dragonfly) Size() (nodes, links int) {
	hosts := product(d.Groups, d.A, d.P)
	return hosts + d.Groups*d.A, hosts + product(d.Groups, d.A, d.A-1)/2 + product(d.Groups, d.Groups-1, d.between())/2
}

// Build implements [Generator].
func (d Dragonfly) Build(sim.Stream) *Network {
	router := role{"router", d.Groups * d.A, 0, 1, 1 + d.P}
	host := role{"h", router.count * d.P, 1, d.P, 1 + d.P}
	n := newGenerated(d, host.nodes(), roles{host, router})
	for i := range host.count {
		n.join(host.node(i), router.node(i/d.P), d.Access)
	}
	for i := range router.count {
		for j := i + 1; j%d.A != 0; j++ {
			n.join(router.node(i), router.node(j), d.Local)
		}
	}
	// A group's ports lead to the other groups in order, and then round again.
	owner := func(group, port int) uint32 { return router.node(group*d.A + port/d.H) }
	for low := range d.Groups {
		for high := low + 1; high < d.Groups; high++ {
			for round := range d.between() {
				first := round * (d.Groups - 1)
				n.join(owner(low, first+high-1), owner(high, first+low), d.Global)
			}
		}
	}
	if spare := d.A * d.H % (d.Groups - 1); spare > 0 {
		n.Notes = append(n.Notes, fmt.Sprintf("global ports left unused in each group, so that all pairs of groups have equally many links: %d of %d", spare, d.A*d.H))
	}
	return n
}
