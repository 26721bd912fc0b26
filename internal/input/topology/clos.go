package topology

import "github.com/fedsim-rti/fedsim/federate/sim"

// Clos describes pods in which every leaf switch has links to every spine switch. With cores it has
// a third tier: core c has links to spine c mod Spines of every pod, as in htsim.
type Clos struct {
	Pods           int
	Leaves, Spines int // in each pod
	Hosts          int // at each leaf
	Cores          int // a multiple of Spines, or 0
	// Bundle parallel links join a leaf to a spine, and CoreBundle a spine to a core.
	Bundle, CoreBundle   int
	Access, Fabric, Core Defaults
}

// Size implements [Generator].
func (c Clos) Size() (nodes, links int) {
	hosts := product(c.Pods, c.Leaves, c.Hosts)
	return hosts + product(c.Pods, c.Leaves+c.Spines) + c.Cores,
		hosts + product(c.Pods, c.Leaves, c.Spines, c.Bundle) + product(c.Pods, c.Cores, c.CoreBundle)
}

// product stops far beyond any network's size, so that sums of products can't overflow.
func product(factors ...int) int {
	const most = 1 << 56
	result := 1
	for _, factor := range factors {
		if factor > 0 && result > most/factor {
			return most
		}
		result *= factor
	}
	return result
}

// Build implements [Generator].
func (c Clos) Build(sim.Stream) *Network {
	names := c.roles()
	n := newGenerated(c, names[0].nodes(), names)
	tiers := [...]Defaults{c.Access, c.Fabric, c.Core}
	c.eachLink(func(lower, upper uint32, tier int) { n.join(lower, upper, tiers[tier]) })
	return n
}

// roles has the hosts, and then each tier.
func (c Clos) roles() roles {
	pod := c.Spines + c.Leaves*(1+c.Hosts)
	return roles{
		{"h", c.Pods * c.Leaves * c.Hosts, c.Spines + c.Leaves, c.Leaves * c.Hosts, pod},
		{"leaf", c.Pods * c.Leaves, c.Spines, c.Leaves, pod},
		{"spine", c.Pods * c.Spines, 0, c.Spines, pod},
		block("core", c.Cores, c.Pods*pod),
	}
}

// eachLink gives the tier of each link's upper end, where the leaves are tier 0.
func (c Clos) eachLink(visit func(lower, upper uint32, tier int)) {
	all := c.roles()
	host, leaf, spine, core := all[0], all[1], all[2], all[3]
	for i := range host.count {
		visit(host.node(i), leaf.node(i/c.Hosts), 0)
	}
	for i := range leaf.count {
		for up := range c.Spines * c.Bundle {
			visit(leaf.node(i), spine.node(i/c.Leaves*c.Spines+up/c.Bundle), 1)
		}
	}
	for i := range spine.count {
		for up := range c.Cores / c.Spines * c.CoreBundle {
			visit(spine.node(i), core.node(up/c.CoreBundle*c.Spines+i%c.Spines), 2)
		}
	}
}
