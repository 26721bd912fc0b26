package main

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/federate/sim"
)

// network is a fat-tree, or with leaves a leaf-spine. Its links have a delay of 1 µs.
type network struct {
	hosts, leaves, spines int
	gigabits              int
}

func fatTree(hosts int) network { return network{hosts: hosts, gigabits: 100} }

func (n network) at(gigabits int) network {
	n.gigabits = gigabits
	return n
}

func (n network) String() string {
	name := fmt.Sprintf("%d hosts", n.hosts)
	if n.leaves > 0 {
		name += fmt.Sprintf(" in two tiers, %d:1", n.hosts/n.leaves/n.spines)
	}
	if n.gigabits != 100 {
		name += fmt.Sprintf(", %d Gbit/s", n.gigabits)
	}
	return name
}

// scenario sets nothing that a user need not.
func (n network) scenario(seed uint64) string {
	shape := fmt.Sprintf("generator: fat-tree, k: %.0f", math.Cbrt(4*float64(n.hosts)))
	if n.leaves > 0 {
		shape = fmt.Sprintf("generator: leaf-spine, leaves: %d, spines: %d, hosts: %d", n.leaves, n.spines, n.hosts/n.leaves)
	}
	return fmt.Sprintf("edition: 2\nseed: %d\ntopology: {%s, defaults: {bandwidth: %dGbps, delay: 1us}}\n", seed, shape, n.gigabits)
}

// pattern makes flows between hosts, which count from 0.
type pattern struct {
	name  string
	flows func(hosts int, random *sim.Stream) []netsim.Flow
}

func bytes(size int64) string {
	if size >= 1e6 {
		return fmt.Sprint(size/1e6, " MB")
	}
	return fmt.Sprint(size/1e3, " kB")
}

func shuffled(hosts int, random *sim.Stream) []uint32 {
	order := make([]uint32, hosts)
	for i := range order {
		j := random.Below(uint64(i + 1))
		order[i], order[j] = order[j], uint32(i)
	}
	return order
}

func permutation(size int64) pattern {
	return pattern{"permutation of " + bytes(size), func(hosts int, random *sim.Stream) (flows []netsim.Flow) {
		order := shuffled(hosts, random)
		for i, from := range order {
			flows = append(flows, netsim.Flow{From: from, To: order[(i+1)%hosts], Size: size})
		}
		return flows
	}}
}

func incast(senders int, size int64) pattern {
	return pattern{fmt.Sprintf("%d to 1 of %s", senders, bytes(size)), func(hosts int, random *sim.Stream) (flows []netsim.Flow) {
		order := shuffled(hosts, random)
		for _, from := range order[1 : 1+senders] {
			flows = append(flows, netsim.Flow{From: from, To: order[0], Size: size})
		}
		return flows
	}}
}

// allToAll has each host begin with the next, so that they don't all begin with the same.
func allToAll(size int64) pattern {
	return pattern{"all-to-all of " + bytes(size), func(hosts int, _ *sim.Stream) (flows []netsim.Flow) {
		for from := range hosts {
			for step := 1; step < hosts; step++ {
				flows = append(flows, netsim.Flow{From: uint32(from), To: uint32((from + step) % hosts), Size: size})
			}
		}
		return flows
	}}
}

// arrivals fill half of the hosts' links of 100 Gbit/s for a time, with sizes of 1 kB times a power of two, up to 4 MB.
func arrivals(span time.Duration) pattern {
	const sizes = 13
	return pattern{"arrivals at 50% load", func(hosts int, random *sim.Stream) (flows []netsim.Flow) {
		gap := time.Duration(1000 * (1<<sizes - 1) / sizes * 8 / 50 / hosts)
		for at := time.Duration(0); at < span; at += 1 + random.Exponential(gap) {
			ends := shuffled(hosts, random)
			flows = append(flows, netsim.Flow{From: ends[0], To: ends[1], Size: 1000 << random.Below(sizes), Start: at})
		}
		return flows
	}}
}

// trial is a row of the tables.
type trial struct {
	network
	pattern
	like    netsim.Flow
	seeds   int
	watched time.Duration // for how long queues are measured; 0 for a trial against htsim
	quick   bool          // the test runs it
}

func (t trial) transport() string {
	return fmt.Sprintf("%v, %v", t.like.Protocol, t.like.Congestion.For(t.like.Protocol, 0))
}

func (t trial) String() string { return fmt.Sprintf("%s: %v, %s", t.transport(), t.network, t.name) }

func (t trial) draw(seed uint64) []netsim.Flow {
	random := sim.NewStream(seed, 0)
	flows := t.flows(t.hosts, &random)
	for i := range flows {
		flows[i].Protocol, flows[i].Congestion = t.like.Protocol, t.like.Congestion
	}
	return flows
}

var oversubscribed = network{hosts: 128, leaves: 8, spines: 4, gigabits: 100}

var besideHtsim = []trial{
	{network: fatTree(16), pattern: permutation(2e6), seeds: 10, quick: true},
	{network: fatTree(128), pattern: permutation(10e3), seeds: 5, quick: true},
	{network: fatTree(128), pattern: permutation(200e3), seeds: 5, quick: true},
	{network: fatTree(128), pattern: permutation(2e6), seeds: 5},
	{network: fatTree(128), pattern: permutation(20e6), seeds: 2},
	{network: fatTree(1024), pattern: permutation(2e6), seeds: 2},
	{network: fatTree(128).at(400), pattern: permutation(4e6), seeds: 5},
	{network: oversubscribed, pattern: permutation(2e6), seeds: 5},
	{network: fatTree(16), pattern: incast(4, 2e6), seeds: 10, quick: true},
	{network: fatTree(128), pattern: incast(8, 2e6), seeds: 5},
	{network: fatTree(128), pattern: incast(32, 2e6), seeds: 5, quick: true},
	{network: fatTree(128), pattern: incast(32, 100e3), seeds: 5, quick: true},
	{network: fatTree(128), pattern: incast(100, 500e3), seeds: 5},
	{network: fatTree(128).at(400), pattern: incast(32, 2e6), seeds: 5},
	{network: fatTree(16), pattern: allToAll(1e6), seeds: 5},
	{network: fatTree(128), pattern: allToAll(20e3), seeds: 2},
}

var besideHPCC = []trial{
	{network: fatTree(16), pattern: incast(2, 20e6), seeds: 3, watched: 3 * time.Millisecond},
	{network: fatTree(16), pattern: incast(15, 4e6), seeds: 3, watched: 4 * time.Millisecond, quick: true},
	{network: fatTree(128), pattern: incast(60, 500e3), seeds: 2, watched: 2 * time.Millisecond},
	{network: fatTree(16), pattern: arrivals(3 * time.Millisecond), seeds: 10, watched: 3 * time.Millisecond},
}

func allTrials() []trial {
	with := func(trials []trial, p netsim.Protocol, c netsim.Control) []trial {
		trials = slices.Clone(trials)
		for i := range trials {
			trials[i].like = netsim.Flow{Protocol: p, Congestion: c}
		}
		return trials
	}
	// htsim_roce refuses every .topo file, since it loses the queues' sizes.
	fatTrees := slices.DeleteFunc(slices.Clone(besideHtsim), func(t trial) bool { return t.leaves > 0 })
	return slices.Concat(
		with(besideHtsim, netsim.ProtocolUET, netsim.ControlNSCC), with(fatTrees, netsim.ProtocolRoCE, netsim.ControlNone),
		with(besideHPCC, netsim.ProtocolRoCE, netsim.ControlDCQCN), with(besideHPCC, netsim.ProtocolRoCE, netsim.ControlHPCC))
}
