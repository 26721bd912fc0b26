package scenario

import (
	"math"
	"slices"

	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/internal/extension"
	"github.com/fedsim-rti/fedsim/internal/input/scenario/key"
	"github.com/fedsim-rti/fedsim/internal/input/topology"
)

// followsSeed is the hash seed that stands for the scenario's.
const followsSeed = -1

var balanceNames = []string{netsim.BalanceHash: "hash", netsim.BalancePacket: "packet", netsim.BalanceAdaptive: "adaptive"}

var (
	routingMetric = key.New(routingSection.Keys, "metric", key.Choice("hops", "delay", metricWeight),
		key.Default("hops").Since(2, key.Computed("`hops`, but `delay` for a graph of Shadow's")),
		"Whether the shortest path is the one with the fewest hops, the least delay, or the least sum of [weights](scenarios.md#link-weights).")
	routingMultipath = key.New(routingSection.Keys, "multipath", key.Bool(),
		key.Default("false").Since(2, key.Computed("`true` for htsim's `.topo` files, and the generators `fat-tree`, `leaf-spine`, `clos`, `rail-optimized` and `dragonfly`")),
		"Whether flows spread over equally short paths (ECMP). A hash of each flow picks its path. With RoCE or Ultra Ethernet it is on in every edition.")
	routingHashSeed = key.New(routingSection.Keys, "hash_seed", key.Or(key.Count(0, math.MaxInt32), "seed", followsSeed),
		key.Default("0").Since(2, key.Default("seed")),
		"Varies the hash of `multipath`, and so which flows share a path. `seed` stands for the scenario's seed, and is the default with RoCE or Ultra Ethernet.")
	routingBalance = key.New(routingSection.Keys, "balance", orRegistered(extension.NextHop, key.Choice(balanceNames...)), key.Default("hash"),
		"How a switch picks among equal next hops for RoCE and Ultra Ethernet: by a hash of the packet's entropy, at random for each packet, or by the shortest queue. "+
			"A build of your own may have more, and those choose for TCP and UDP too.")
	routingRerouteDelay = key.New(routingSection.Keys, "reroute_delay", linkDelays, key.Default("50ms"),
		"How long routes take to change after a link fails or recovers.")
	routingStartConverged = key.New(routingSection.Keys, "start_converged", key.Bool(), key.Default("false").Since(2, key.Default("true")),
		"Whether routes avoid a link that is down at `0s` from the start. If not, packets are sent into it for `reroute_delay`.")
	routingNonForwarding = key.NewValues(routingSection.Keys, "non_forwarding", nodeNames,
		"The nodes that no route may pass through, such as hosts with two links. A name that ends in `*` stands for all that start with the rest, as in `[server*]`.")
	routingForwarding = key.NewValues(routingSection.Keys, "forwarding", nodeNames,
		"The nodes that forward even though `non_forwarding` or an HPCC file says that they do not. `[\"*\"]` stands for all nodes.")
)

func (s *Scenario) readRouting(section *key.Section, layout topologyPlan) netsim.Routing {
	metric := routingMetric.ReadOr(section, "hops")
	s.choices.byWeight = metric == metricWeight
	routing := netsim.Routing{
		ByDelay:        metric == "delay",
		ECMP:           routingMultipath.ReadOr(section, layout.clos),
		HashSeed:       s.Seed,
		RerouteDelay:   routingRerouteDelay.Read(section),
		StartConverged: routingStartConverged.Read(section),
	}
	if seed := routingHashSeed.Read(section); seed != followsSeed {
		routing.HashSeed = uint64(seed)
	}
	return routing
}

// suitRouting gives a network with RoCE or Ultra Ethernet the same defaults in every edition.
func (s *Scenario) suitRouting(section *key.Section, rdma bool) {
	routing := &s.Network.Routing
	if rdma || section.Has(routingBalance) {
		readBalance(section, routing)
	}
	if !rdma {
		return
	}
	routing.ECMP, routing.StartConverged = routingMultipath.Inherit(section, true), routingStartConverged.Inherit(section, true)
	if routingHashSeed.Inherit(section, followsSeed) == followsSeed {
		routing.HashSeed = s.Seed
	}
}

func readBalance(section *key.Section, routing *netsim.Routing) {
	name := routingBalance.Read(section)
	if i := slices.Index(balanceNames, name); i >= 0 {
		routing.Balance = netsim.Balance(i)
		return
	}
	routing.Balance, routing.Balancer = netsim.BalanceRegistered, name
	if routing.ECMP = routingMultipath.Inherit(section, true); !routing.ECMP {
		section.Failf(routingBalance, "%s would never be asked while routing.multipath is false: set that to true, or remove it", name)
	}
}

// planMetric follows a file that has its own way to route.
func (s *Scenario) planMetric(section *key.Section) step {
	return func(network *topology.Network) error {
		if network.Clos {
			s.choices.fabric = true
			s.Network.Routing.ECMP = routingMultipath.ReadOr(section, true)
		}
		if !network.Shadow || section.Has(routingMetric) {
			return nil
		}
		if s.Network.Routing.ByDelay = routingMetric.ReadOr(section, "delay") == "delay"; !s.Network.Routing.ByDelay {
			s.Notes = append(s.Notes, "routes take the fewest hops, but in Shadow they take the least latency: set routing.metric=delay, or edition=2")
		}
		return nil
	}
}
