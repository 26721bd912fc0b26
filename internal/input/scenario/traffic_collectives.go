package scenario

import (
	"fmt"
	"slices"
	"time"

	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/internal/input/note"
	"github.com/fedsim-rti/fedsim/internal/input/scenario/key"
	"github.com/fedsim-rti/fedsim/internal/input/scenario/traffic"
	"github.com/fedsim-rti/fedsim/internal/text"
)

const (
	usualBuffer = 1_000_000
	// mostListed flows of a collective take about 100 MB during the run, and 450 MB in flows.csv.
	mostListed = 5_000_000
	// A host of NCCL has up to 8 steps under way on a connection, and up to 32 channels for its peers.
	usualParallel, usualParallelPeers = 8, 32
)

var (
	collectiveKeys = key.NewSet("Collectives", "`all-reduce`, `all-gather` and `reduce-scatter` take these keys, and any of them makes `all-to-all` a collective too. "+
		"A collective's `size` is the buffer on each host, and its `start` is one time. [Workloads](workloads.md) has examples.")
	collectiveName = key.New(collectiveKeys, "name", key.Text(checkWorkloadName), key.Computed("the generator's"),
		"What the results and `after` call it.")
	collectiveHosts = newHostsKey(collectiveKeys)
	groupsKey       = newGroupsKey(collectiveKeys)

	collectiveIterations = key.New(collectiveKeys, "iterations", key.Count(1, maxRuns), key.Computed("1, or those of `after`"),
		"How often the hosts go through this collective and those that follow it.")
	collectiveRepeat = key.New(collectiveKeys, "repeat", key.Count(1, maxRuns), key.Default("1"),
		"How often it runs in a row within each iteration, such as once for each layer.")
	collectiveCompute = key.New(collectiveKeys, "compute", key.Time(0, 24*time.Hour), key.Default("0s"),
		"How long a host computes before each run. The first run of a collective that has no `after` begins at `start` instead.")
	collectiveAfter = key.New(collectiveKeys, "after", key.Name(), key.Optional,
		"The name of an earlier collective. In each iteration, a host begins this one once it has ended that one.")
	collectiveParallel = key.New(collectiveKeys, "parallel", key.Count(1, 1<<20), key.Computed("8, or 32 for `all-to-all`"),
		"The most flows that a host has unacknowledged.")
	collectiveListed = key.New(collectiveKeys, "list_flows", key.Bool(), key.Computed("true up to 5 million flows"),
		"Whether its flows have rows in `flows.csv`. Without them, memory does not grow as it runs. TCP flows always have rows.")

	slicedKeys       = key.NewSet("", "")
	collectiveSlices = key.New(slicedKeys, "slices", key.Count(1, netsim.MaxSlices), key.Computed("by the algorithm and `size`"),
		"How many flows each message of the algorithm is cut into. A host passes one on while it receives the next.")

	allReduceKeys      = newCollective("all-reduce", "Every host gets the sum of all hosts' buffers.")
	allReduceAlgorithm = key.New(allReduceKeys, "algorithm", named(algorithms), key.Default("ring"), "How the buffers travel.")
	allGatherKeys      = newCollective("all-gather", "Every host has one block of the buffer, and gets all the others round a ring.")
	reduceScatterKeys  = newCollective("reduce-scatter", "Every host gets one block of the sum of all hosts' buffers, round a ring.")
	_                  = allToAllKeys.Include(collectiveKeys)
)

// maxRuns bounds the rows of collectives.csv for one item.
const maxRuns = 1_000_000

var (
	algorithms = []netsim.Algorithm{netsim.AlgorithmRing, netsim.AlgorithmTree, netsim.AlgorithmHalvingDoubling}
	operations = map[*key.Set]netsim.Operation{
		allReduceKeys: netsim.AllReduce, allGatherKeys: netsim.AllGather, reduceScatterKeys: netsim.ReduceScatter, allToAllKeys: netsim.AllToAll,
	}
)

func newCollective(name, about string) *key.Set {
	return trafficGenerator.Add(name, about+" It is a [collective](#collectives). By default `size` is `1MB`, and `start` is `0s`.").Include(collectiveKeys, slicedKeys)
}

func (item trafficItem) isCollective(keys *key.Set) bool {
	if keys == allToAllKeys {
		return slices.ContainsFunc(collectiveKeys.Own, func(k *key.Declaration) bool { return item.Has(k) })
	}
	_, is := operations[keys]
	return is
}

func (item trafficItem) planCollective(keys *key.Set) trafficPlan {
	c := &netsim.Collective{Operation: operations[keys], Parallel: usualParallel}
	switch keys {
	case allReduceKeys:
		c.Algorithm = allReduceAlgorithm.Read(item.Section)
	case allToAllKeys:
		c.Parallel = usualParallelPeers
	}
	w := &netsim.Workload{Like: item.readPace(), Collective: c}
	switch {
	case w.Like.Protocol == netsim.ProtocolUDP:
		item.Failf(flowProtocol, "a collective waits for acknowledgements, which UDP does not have: use tcp, roce or uet")
	case item.HasSection(generatedSizes):
		item.Failf(generatedSize, "a collective has one size, that of the buffer on each host: write one such as 64MB")
	case item.HasSection(generatedStart):
		item.Failf(generatedStart, "a collective has one start: write a time such as 1ms")
	case item.Has(collectiveAfter) && item.Has(generatedStart):
		item.Failf(generatedStart, "a collective with after starts when that one ends: remove this key, or use compute")
	}
	c.Size = generatedSize.As(key.Quantity[int64](traffic.Buffers)).ReadOr(item.Section, usualBuffer)
	if !item.Has(collectiveAfter) {
		w.Like.Start = generatedStart.ReadOr(item.Section, 0)
	}
	c.Repeat, c.Compute, c.Parallel = collectiveRepeat.Read(item.Section), collectiveCompute.Read(item.Section), collectiveParallel.ReadOr(item.Section, c.Parallel)
	hosts, groups := collectiveHosts.read(item.Section), groupsKey.read(item.Section)
	return func(site *traffic.Site) (source traffic.Source, err error) {
		if c.Groups, err = groups(site, hosts); err != nil {
			return source, err
		}
		if err := site.CheckGroups(c.Groups, w.Like); err != nil {
			return source, item.Errorf(item.Latest(groupsKey.listed, collectiveHosts.count), "%w", err)
		}
		if err := item.completeCollective(w); err != nil {
			return source, err
		}
		item.noteCollective(w)
		return traffic.Source{Workload: w}, nil
	}
}

// completeCollective reads the keys whose defaults depend on the groups, or on earlier items.
func (item trafficItem) completeCollective(w *netsim.Workload) error {
	c := w.Collective
	w.Name = collectiveName.ReadOr(item.Section, item.scenario.freeWorkloadName(c.Operation.String()))
	if item.scenario.findWorkload(w.Name) >= 0 {
		return item.Errorf(collectiveName, "an earlier item is also called %q: rename one", w.Name)
	}
	if err := item.readOrder(c); err != nil {
		return err
	}
	if c.Slices = 1; c.Operation != netsim.AllToAll {
		c.Slices = collectiveSlices.ReadOr(item.Section, traffic.UsualSlices(c))
	}
	if least := int64(traffic.LargestGroup(c) * c.Slices); c.Size < least {
		return item.Errorf(generatedSize, "it is less than a byte for each host and slice: make it at least %d bytes", least)
	}
	if runs := float64(c.Iterations) * float64(c.Repeat); runs*float64(len(c.Groups)) > maxRuns || runs*float64(c.Hosts()) > netsim.MaxRuns {
		return item.Errorf(item.Latest(collectiveIterations, collectiveRepeat), "%s would each run it %.0f times, and the limits are %s runs by groups and %s by hosts: ask for fewer",
			text.Plural(len(c.Groups), "group"), runs, text.Count(maxRuns), text.Count(netsim.MaxRuns))
	}
	tcp := w.Like.Protocol == netsim.ProtocolTCP
	if w.Unlisted = !collectiveListed.ReadOr(item.Section, tcp || w.Count() <= mostListed); w.Unlisted && tcp {
		return item.Errorf(collectiveListed, "TCP flows always have rows: remove this key, or make the protocol roce or uet")
	}
	return nil
}

func (item trafficItem) readOrder(c *netsim.Collective) error {
	if !item.Has(collectiveAfter) {
		c.Iterations = collectiveIterations.ReadOr(item.Section, 1)
		return nil
	}
	name := collectiveAfter.Read(item.Section)
	position, workloads := item.scenario.findWorkload(name), item.scenario.Network.Workloads
	if position < 0 || workloads[position].Collective == nil {
		return item.Errorf(collectiveAfter, "no earlier collective is called %.60q: give that name to one, and list it first", name)
	}
	leader := workloads[position].Collective
	if c.After, c.Iterations = position+1, leader.Iterations; item.Has(collectiveIterations) && collectiveIterations.ReadOr(item.Section, 1) != c.Iterations {
		return item.Errorf(collectiveIterations, "it has the %s of %q, which it follows: remove this key, or use repeat to run it more often in each",
			text.Plural(c.Iterations, "iteration"), name)
	}
	if host, found := c.HostOutside(leader); found {
		return item.Errorf(collectiveAfter, "%q takes no part in %q, and so can't know when that ends: add it there, or leave it out here", item.scenario.Network.NodeName(host), name)
	}
	return nil
}

func (item trafficItem) noteCollective(w *netsim.Workload) {
	c, add := w.Collective, func(n string) { item.scenario.Notes = append(item.scenario.Notes, n) }
	if c.Operation == netsim.AllToAll {
		add(fmt.Sprintf("%s is a collective, so its size is the buffer on each host, and each flow has a host's share of that", w.Name))
	}
	if c.Compute > 0 && c.After == 0 && c.Runs() == 1 {
		add(note.Idle([]string{collectiveCompute.Name}, fmt.Sprintf("%s runs only once, at its start", w.Name), "set iterations or start"))
	}
	if w.Unlisted && !item.Has(collectiveListed) {
		add(note.UnlistedFlows.Sprintf("the %s flows of %s are too many for flows.csv, so they are not in it, nor in the summary's count and percentiles: "+
			"read collectives.csv, or set list_flows", text.Count(int64(w.Count())), w.Name))
	}
}
