package scenario

import (
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/fedsim-rti/fedsim/federate/sim"
	"github.com/fedsim-rti/fedsim/internal/input/scenario/key"
	"github.com/fedsim-rti/fedsim/internal/input/topology"
)

// topologyReaders has the function that reads each generator's keys. A generator's first key must be
// the one that most decides its size, as that is blamed for a network that is too large.
var topologyReaders = map[*key.Set]func(*key.Section) topology.Generator{
	ringKeys:        readCampusRing,
	transitStubKeys: readTransitStub,
	fatTreeKeys:     readFatTree,
	leafSpineKeys:   readLeafSpine,
	closKeys:        readClos,
	railKeys:        readRailOptimized,
	dragonflyKeys:   readDragonfly,
	dumbbellKeys:    readDumbbell,
	torusKeys:       readTorus,
}

var (
	ringKeys = topologyGenerator.Add("campus-ring", "A ring of campus networks, as in the presets. A campus has 538 nodes and 543 links: "+
		"2 Gbit/s between routers and to servers, and 100 Mbit/s to clients. In campus 3, the ring passes through `c3.0.0`, and the servers are "+
		"`c3.1.2` to `c3.1.5`. The routers `c3.2.7` to `c3.2.13` and `c3.3.4` to `c3.3.8` have 42 clients each, such as `c3.2.7.h0` to `c3.2.7.h41`.")
	ringCampuses = key.New(ringKeys, "campuses", key.Count(1, topology.MaxCampuses), key.Default("14"),
		"How many campuses the ring has.")
	ringBandwidth = key.New(ringKeys, "ring_bandwidth", bandwidths, key.Default("2Gbps"),
		"The bandwidth of the links between campuses, chords included.")
	ringDelay = key.New(ringKeys, "ring_delay", linkDelays, key.Default("200ms"),
		"The delay from each campus to the next.")
	ringClosingDelay = key.New(ringKeys, "closing_delay", linkDelays, key.Computed("as `ring_delay`"),
		"The delay from the last campus back to the first. A ring of two campuses has only this link.")
	ringChords = key.New(ringKeys, "chords", key.Bool(), key.Default("false"),
		"Whether to add chords, which are short cuts across the ring. They join campus i to i+4 where i is a multiple of 4, and to i+10 where i is even "+
			"and below half the number of campuses, counting on round the ring. A chord is left out if it would join a campus to itself, or double a link.")
	ringChordDelay = newSpanKey(ringKeys, "chord_delay", linkDelays, "as `ring_delay`",
		"The delay of every chord.", "Draws each chord's delay evenly from a span.")
	ringDefaults = key.NewGroup(ringKeys, "defaults", linkKeys, key.Default("{queue: 50}"),
		"The settings of every link. `bandwidth` and `delay` have no effect here.")
)

func readCampusRing(section *key.Section) topology.Generator {
	ring := topology.CampusRing{Campuses: ringCampuses.Read(section), Bandwidth: ringBandwidth.Read(section), Delay: ringDelay.Read(section)}
	ring.ClosingDelay = ringClosingDelay.ReadOr(section, ring.Delay)
	ring.Chords = ringChords.Read(section)
	ring.ChordDelay = ringChordDelay.read(section, topology.Span{Min: ring.Delay, Max: ring.Delay})
	ring.Defaults = readLinkClass(section, ringDefaults, usualLink(section))
	return ring
}

var (
	transitStubKeys = topologyGenerator.Add("transit-stub", "An internet of three levels: transit routers (`t0`), stub routers (`s0`) and hosts (`h0`). "+
		"A cluster is one transit router with its stub domains and their hosts. It has 501 nodes by default, and about 7.5 links to other clusters. "+
		"The seed scatters the nodes on a plane, and a link's delay grows with its length, so no link here takes the key `delay`.")
	transitClusters = key.New(transitStubKeys, "clusters", nodeCounts, key.Default("16"),
		"How many clusters there are.")
	transitNodes = key.New(transitStubKeys, "nodes", nodeCounts, key.Optional,
		"How many nodes to make, in place of `clusters`. It is rounded up to whole clusters.")
	transitDomainSize = key.New(transitStubKeys, "domain_size", nodeCounts, key.Default("16"),
		"How many transit routers form one transit domain.")
	transitStubs = key.New(transitStubKeys, "stubs", key.Count(1, 1024), key.Default("5"),
		"How many stub domains a cluster has. Each has one link to the cluster's transit router.")
	transitStubRouters = key.New(transitStubKeys, "stub_routers", key.Count(1, 1024), key.Default("10"),
		"How many routers a stub domain has. They form a random tree with some extra links.")
	transitHosts = key.New(transitStubKeys, "hosts", hostCounts, key.Default("9"),
		"How many hosts each stub router has.")

	spreadKeys = key.NewSet("", "")
	spreadMin  = key.New(spreadKeys, "min", key.Time(0, time.Minute), key.Optional, "The delay of a link of no length.")
	spreadMean = key.New(spreadKeys, "mean", key.Time(0, time.Minute), key.Optional, "The mean delay of these links.")

	transitDelay = key.NewGroup(transitStubKeys, "transit_delay", spreadKeys, key.Default("{min: 10ms, mean: 100ms}"),
		"The delays of the links between clusters.")
	transitStubDelay = key.NewGroup(transitStubKeys, "stub_delay", spreadKeys, key.Default("{min: 100us, mean: 1ms}"),
		"The delays of the links within a cluster.")

	transitLinkKeys = linkKeys.Without("delay", "transit-stub takes delays from distance: set transit_delay or stub_delay")
	transitDefaults = key.NewGroup(transitStubKeys, "defaults", transitLinkKeys, key.Default("{bandwidth: 1Gbps}"),
		"The settings of the links to stub routers, which `transit` and `access` inherit.")
	transitLinks = key.NewGroup(transitStubKeys, "transit", transitLinkKeys, key.Default("{bandwidth: 10Gbps}"),
		"The settings of the links between clusters.")
	transitAccess = key.NewGroup(transitStubKeys, "access", transitLinkKeys, key.Default("{bandwidth: 100Mbps}"),
		"The settings of the links to hosts.")
)

func readTransitStub(section *key.Section) topology.Generator {
	t := topology.TransitStub{
		DomainSize:   transitDomainSize.Read(section),
		Stubs:        transitStubs.Read(section),
		StubRouters:  transitStubRouters.Read(section),
		Hosts:        transitHosts.Read(section),
		TransitDelay: readSpread(transitDelay.Open(section)),
		StubDelay:    readSpread(transitStubDelay.Open(section)),
	}
	switch {
	case !section.Has(transitNodes):
		t.Clusters = transitClusters.Read(section)
	case section.Has(transitClusters):
		section.Failf(section.Latest(transitNodes, transitClusters), "both nodes and clusters set the size: remove one")
	default:
		t.Clusters = (transitNodes.Read(section)-1)/t.ClusterNodes() + 1
	}
	t.Stub = readLink(transitDefaults.Open(section), usualLink(section), linkDelay.Declaration)
	t.Transit = readLink(transitLinks.Open(section), t.Stub, linkDelay.Declaration)
	t.Access = readLink(transitAccess.Open(section), t.Stub, linkDelay.Declaration)
	return t
}

func readSpread(section *key.Section) topology.Spread {
	spread := topology.Spread{Min: spreadMin.Read(section), Mean: spreadMean.Read(section)}
	if spread.Min > spread.Mean {
		section.Failf(section.Latest(spreadMin, spreadMean), "min, %v, is above mean, %v: lower the one or raise the other", spread.Min, spread.Mean)
	}
	return spread
}

// The links of a data centre.
var (
	fabricKeys     = key.NewSet("", "")
	fabricDefaults = key.NewGroup(fabricKeys, "defaults", linkKeys, key.Default("{bandwidth: 10Gbps, delay: 1us}"),
		"The settings of the links between switches, which `access` inherits.")
	fabricAccess = key.NewGroup(fabricKeys, "access", linkKeys, sameAsDefaults,
		"The settings of the links to hosts.")
)

func readFabric(section *key.Section) (fabric, access topology.Defaults) {
	fabric = readLinkClass(section, fabricDefaults, usualLink(section))
	return fabric, readLinkClass(section, fabricAccess, fabric)
}

var (
	fatTreeKeys = topologyGenerator.Add("fat-tree", "A data centre of k pods, under (k/2)² core switches (`core0`). "+
		"Each pod has k/2 aggregation switches (`agg0`) and k/2 edge switches (`edge0`), to which the hosts (`h0`) attach.").Include(fabricKeys)
	fatTreeK = key.New(fatTreeKeys, "k", key.Count(2, 1024), key.Default("4"),
		"How many ports each switch has. It must be even.")
	fatTreeHosts = key.New(fatTreeKeys, "hosts", hostCounts, key.Computed("half of `k`"),
		"How many hosts each edge switch has. More than half of `k` oversubscribes the switch.")
)

func readFatTree(section *key.Section) topology.Generator {
	f := topology.FatTree{K: fatTreeK.Read(section)}
	if f.K%2 != 0 {
		section.Failf(fatTreeK, "%d is odd, but half of a switch's ports go up: write %d or %d", f.K, f.K-1, f.K+1)
	}
	f.Hosts = fatTreeHosts.ReadOr(section, f.K/2)
	f.Fabric, f.Access = readFabric(section)
	return f
}

var (
	leafSpineKeys = topologyGenerator.Add("leaf-spine", "A data centre in which each leaf switch (`leaf0`) has a link to each spine switch (`spine0`). "+
		"The hosts (`h0`) attach to the leaves.").Include(fabricKeys)
	leafSpineLeaves = key.New(leafSpineKeys, "leaves", nodeCounts, key.Default("4"), "How many leaf switches there are.")
	leafSpineSpines = key.New(leafSpineKeys, "spines", nodeCounts, key.Default("2"), "How many spine switches there are.")
	leafSpineHosts  = key.New(leafSpineKeys, "hosts", hostCounts, key.Default("8"), "How many hosts each leaf switch has.")
)

func readLeafSpine(section *key.Section) topology.Generator {
	l := topology.LeafSpine{Leaves: leafSpineLeaves.Read(section), Spines: leafSpineSpines.Read(section), Hosts: leafSpineHosts.Read(section)}
	l.Fabric, l.Access = readFabric(section)
	return l
}

var (
	dumbbellKeys    = topologyGenerator.Add("dumbbell", "Two routers that are joined by one link, each with its own hosts.")
	dumbbellSenders = key.New(dumbbellKeys, "senders", nodeCounts, key.Default("2"),
		"How many hosts `router0` has. They are named `s0`, `s1` and so on.")
	dumbbellReceivers = key.New(dumbbellKeys, "receivers", nodeCounts, key.Computed("as `senders`"),
		"How many hosts `router1` has. They are named `r0`, `r1` and so on.")
	dumbbellDefaults = key.NewGroup(dumbbellKeys, "defaults", linkKeys, key.Optional,
		"The settings that `bottleneck` and `access` inherit.")
	dumbbellBottleneck = key.NewGroup(dumbbellKeys, "bottleneck", linkKeys, key.Default("{bandwidth: 100Mbps, delay: 10ms}"),
		"The settings of the link between the two routers.")
	dumbbellAccess = key.NewGroup(dumbbellKeys, "access", linkKeys, sameAsDefaults,
		"The settings of the links to hosts.")
)

func readDumbbell(section *key.Section) topology.Generator {
	d := topology.Dumbbell{Senders: dumbbellSenders.Read(section)}
	d.Receivers = dumbbellReceivers.ReadOr(section, d.Senders)
	d.Defaults = readLinkClass(section, dumbbellDefaults, usualLink(section))
	d.Access = readLinkClass(section, dumbbellAccess, d.Defaults)
	d.Bottleneck = readLinkClass(section, dumbbellBottleneck, d.Defaults)
	return d
}

var (
	torusKeys = topologyGenerator.Add("torus", "A grid whose edges wrap round. Its nodes are `n0`, `n1` and so on, with the first dimension "+
		"changing fastest. They are all hosts, unless `hosts` attaches others.")
	_               = torusKeys.Include(hostKeys)
	torusDimensions = key.New(torusKeys, "dimensions", key.Custom(key.Form{Kind: key.KindText}, parseDimensions, formatDimensions), key.Default("4x4"),
		"How many nodes there are along each dimension, such as `8x8` or `4x4x4`. Each length must be 2 or more.")
	torusDefaults = key.NewGroup(torusKeys, "defaults", linkKeys, key.Optional,
		"The settings of every link.")
)

func readTorus(section *key.Section) topology.Generator {
	return topology.Torus{Dimensions: torusDimensions.Read(section), Defaults: readLinkClass(section, torusDefaults, usualLink(section))}
}

func formatDimensions(lengths []int) string {
	return strings.ReplaceAll(strings.Trim(fmt.Sprint(lengths), "[]"), " ", "x")
}

func parseDimensions(text string) ([]int, error) {
	var lengths []int
	nodes := 1
	for word := range strings.SplitSeq(strings.NewReplacer("×", "x", "X", "x").Replace(text), "x") {
		length, err := strconv.Atoi(strings.TrimSpace(word))
		if err != nil || length < 2 {
			return nil, fmt.Errorf("%q is not a torus's size: write lengths of 2 or more, as in 8x8 or 4x4x4", text)
		}
		if length > sim.MaxEntities/nodes {
			return nil, fmt.Errorf("%q is more than %d nodes: simulate a smaller network", text, sim.MaxEntities)
		}
		lengths, nodes = append(lengths, length), nodes*length
	}
	return lengths, nil
}
