package scenario

import (
	"cmp"
	"slices"

	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/internal/model/route"
)

// The first release let the hosts of an HPCC file forward. This file keeps its checkpoints usable.

// ReleaseRoutedThroughHosts reports whether the first release may have given this scenario other
// routes, because it took the topology file's hosts for routers. Only then does
// [Scenario.ReleaseFingerprint] differ from [Scenario.Fingerprint].
func (s *Scenario) ReleaseRoutedThroughHosts() bool {
	return s.hostsForward || s.hostsDivertRoutes != nil && s.hostsDivertRoutes()
}

// ReleaseFingerprint is the fingerprint that the first release gave the same files.
func (s *Scenario) ReleaseFingerprint() string {
	if s.hostsDivertRoutes == nil {
		return s.fingerprint(laterFields)
	}
	released, network := *s, *s.Network
	released.Network, network.NonForwarding = &network, nil
	return released.fingerprint(laterFields)
}

// forwardingChangesRoutes compares each flow's path with the one that it would have if all nodes
// forwarded. It errs towards true: for gateways, whose packets are unknown, and for paths that fail.
func forwardingChangesRoutes(n *netsim.Config) bool {
	if len(n.Gateways) > 0 {
		return true
	}
	c := newRouteComparison(n)
	const batchSize = 1 << 18
	var batch []flowEnds
	var id uint32
	for flow := range n.Flows {
		batch = append(batch, flowEnds{id, flow.From, flow.To})
		id++
		if len(batch) == batchSize {
			if c.differs(batch) {
				return true
			}
			batch = batch[:0]
		}
	}
	return c.differs(batch)
}

type flowEnds struct{ id, from, to uint32 }

type routeComparison struct {
	routing netsim.Routing
	routers [2]*route.Router // with all nodes forwarding, and without
	fails   map[uint32]bool  // by link
}

func newRouteComparison(n *netsim.Config) *routeComparison {
	c := &routeComparison{routing: n.Routing, fails: map[uint32]bool{}}
	g := route.NewGraph(n.Nodes, len(n.Links), func(i int) (uint32, uint32) { return n.Links[i].From, n.Links[i].To })
	options := route.Options{Weights: n.Weights}
	if n.Routing.ByDelay {
		options.Weight = func(link int) int64 { return int64(n.Links[link].Delay) }
	}
	c.routers[0] = route.NewRouterWith(g, options)
	options.NonForwarding = n.NonForwarding
	c.routers[1] = route.NewRouterWith(g, options)
	for _, failure := range n.Failures {
		c.fails[uint32(failure.Link)] = true
	}
	return c
}

func (c *routeComparison) differs(flows []flowEnds) bool {
	slices.SortFunc(flows, func(a, b flowEnds) int {
		return cmp.Compare(c.routers[0].Locality(a.from), c.routers[0].Locality(b.from))
	})
	var paths [2][]uint32
	for _, f := range flows {
		for i, r := range c.routers {
			if c.routing.ECMP {
				paths[i], _ = r.PathByHash(f.from, f.to, route.FlowHash(f.id), paths[i])
			} else {
				paths[i], _ = r.Path(f.from, f.to, paths[i])
			}
		}
		if !slices.Equal(paths[0], paths[1]) || slices.ContainsFunc(paths[0], func(arc uint32) bool { return c.fails[arc/2] }) {
			return true
		}
	}
	return false
}
