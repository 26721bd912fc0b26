package topology

import "github.com/fedsim-rti/fedsim/federate/sim"

// RailOptimized describes servers whose GPUs are the hosts. Each has a link to its server's own switch, and one
// to a rail switch, which serves the GPUs of the same number in Group servers. Every rail switch has links to every spine.
type RailOptimized struct {
	Servers                  int
	GPUs                     int // in each server
	Group                    int
	Spines, Bundle           int
	Internal, Access, Fabric Defaults
}

func (r RailOptimized) railSwitches() int { return product((r.Servers-1)/r.Group+1, r.GPUs) }

// Size implements [Generator].
func (r RailOptimized) Size() (nodes, links int) {
	hosts := product(r.Servers, r.GPUs)
	return hosts + r.Servers + r.railSwitches() + r.Spines, 2*hosts + product(r.railSwitches(), r.Spines, r.Bundle)
}

// Build implements [Generator].
func (r RailOptimized) Build(sim.Stream) *Network {
	server := role{"server", r.Servers, 0, 1, 1 + r.GPUs}
	host := role{"h", r.Servers * r.GPUs, 1, r.GPUs, 1 + r.GPUs}
	rail := block("rail", r.railSwitches(), server.count+host.count)
	spine := block("spine", r.Spines, rail.first+rail.count)
	n := newGenerated(r, host.nodes(), roles{host, server, rail, spine})
	for i := range host.count {
		n.join(host.node(i), rail.node(i/r.GPUs/r.Group*r.GPUs+i%r.GPUs), r.Access)
	}
	for i := range host.count {
		n.join(host.node(i), server.node(i/r.GPUs), r.Internal)
	}
	for i := range rail.count {
		for up := range r.Spines * r.Bundle {
			n.join(rail.node(i), spine.node(up/r.Bundle), r.Fabric)
		}
	}
	n.Internal = n.Links[host.count : 2*host.count]
	n.StopForwarding(n.Hosts)
	return n
}
