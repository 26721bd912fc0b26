package scenario

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/fedsim-rti/fedsim/federate/sim"
	"github.com/fedsim-rti/fedsim/internal/extension"
	"github.com/fedsim-rti/fedsim/internal/input/scenario/key"
	"github.com/fedsim-rti/fedsim/internal/input/scenario/traffic"
	"github.com/fedsim-rti/fedsim/internal/input/topology"
	"github.com/fedsim-rti/fedsim/internal/input/units"
)

// Keys returns the declarations of a scenario's top-level keys, and through them of all others.
func Keys() *key.Set { return rootKeys }

// Types that keys of several sections have.
var (
	bandwidths = key.Quantity[int64](topology.Bandwidths)
	linkDelays = key.Quantity[time.Duration](topology.Delays)
	startTimes = key.Quantity[time.Duration](traffic.Starts)
	nodeCounts = key.Count(1, sim.MaxEntities)
	hostCounts = key.Count(1, 1<<16) // so that a network's size cannot overflow
)

var rootKeys = key.NewSet("Top-level keys", "A network needs only `topology`, and a federation only `federates`. The models `phold` and `poisson` are synthetic "+
	"workloads, which take none of the keys from `topology` to `outputs`.")

var (
	runEdition = key.New(rootKeys, "edition", editions(), key.Default("1"),
		"Which defaults the other keys have. Write `2` in a new scenario. An edition's defaults never change: see [Editions](scenarios.md#editions).")
	runSeed = key.New(rootKeys, "seed", seeds(), key.Default("1"),
		"Decides every random draw. The same scenario and seed always give the same result.")
	runDuration = key.New(rootKeys, "duration", key.Or(key.Time(1, time.Duration(traffic.Starts.Max)), "none", sim.Forever), key.Default("none"),
		"How much time to simulate. With `none`, the run ends when no event is left.")
	runModel = key.New(rootKeys, "model", orRegistered(extension.Model, key.Choice(ModelNetwork, ModelPhold, ModelPoisson, ModelFederation)), key.Default(ModelNetwork),
		"What to simulate: a packet network, one of two synthetic workloads, or [a model of your own](../guides/own-model.md). A scenario with `federates` and no `topology` is a `federation`.")
	partitionMethod = key.New(rootKeys, "partition", key.Choice(PartitionAuto, PartitionBlocks), key.Default(PartitionAuto),
		"How to split the model among processes, which never changes the result. `auto` lets fedsim choose, and `blocks` gives consecutive nodes to each process.")
	partitionSection = key.NewGroup(rootKeys, "partition", key.NewSet("", ""), key.Optional,
		"Splits a network as a file of your own says.")
	runSilence = key.NewValues(rootKeys, "silence", noteKinds(),
		"The kinds of [note](notes.md) to leave out, as in `[cut-off]`, if the study means what they would point out.")

	topologySection = key.NewGroup(rootKeys, "topology",
		key.NewSet("`topology`", "A topology has exactly one of the keys `file`, `links` and `generator`, which decides what other keys it takes."),
		key.Computed("required for a network"), "The nodes and links of the network.")
	trafficList = key.NewList(rootKeys, "traffic",
		key.NewSet("`traffic`", "Each item of the list is a file of flows, one flow or a generator. Flows are numbered from 0 in the list's order."),
		key.Default("{generator: random-pairs}"), "The flows that cross the network. Write `[]` for none, which is the default if there are `applications`, or a federate is placed with `at`.")
	applicationList = key.NewList(rootKeys, "applications",
		key.NewSet("`applications`", "Each item places an application on some hosts, which talk to each other: see [Applications](applications.md)."),
		key.Optional, "The programs that run on hosts, and make traffic as they go.")
	tcpSection = key.NewGroup(rootKeys, "tcp", key.NewSet("`tcp`", "These apply to every TCP flow. In edition 2 the defaults follow Linux, "+
		"and [the network model](network-model.md) explains each mechanism."), key.Optional,
		"How TCP behaves.")
	roceSection = key.NewGroup(rootKeys, "roce", key.NewSet("`roce`", "These apply to every flow with `protocol: roce`: see [RoCE and Ultra Ethernet](rdma.md)."),
		key.Optional, "How RoCE behaves.")
	uetSection = key.NewGroup(rootKeys, "uet", key.NewSet("`uet`", "These apply to every flow with `protocol: uet`: see [RoCE and Ultra Ethernet](rdma.md)."),
		key.Optional, "How Ultra Ethernet behaves.")
	switchSection = key.NewGroup(rootKeys, "switch", key.NewSet("`switch`", "These apply to every node that passes packets on: see [Switches](switches.md). "+
		"RoCE and Ultra Ethernet need none of them."), key.Optional,
		"The switches' latency, shared buffer and priority classes, with their marking, PFC and trimming.")
	routingSection = key.NewGroup(rootKeys, "routing", key.NewSet("`routing`", "Packets follow shortest paths."), key.Optional,
		"How paths are chosen.")
	jitterKey = key.New(rootKeys, "jitter", key.Bool(), onSinceEdition2,
		"Whether hosts send each packet a little late, at random. Without it, equal flows can fall into step, so that one of them takes nearly all the losses.")
	failureList = key.NewList(rootKeys, "failures",
		key.NewSet("`failures`", "Each item takes a link out of service in both directions, or a node with all of its links."),
		key.Optional, "The links and nodes that go out of service, and when.")
	changeList = key.NewList(rootKeys, "changes",
		key.NewSet("`changes`", "Each item changes one link, as in `{from: paris, to: london, bandwidth: 10Mbps}`, and takes any of the [link settings](#link-settings). "+
			"With `at`, `trace` or `one_way` it can change only `bandwidth`, `delay` and `loss`: see [Links that change](changing-links.md)."),
		key.Optional, "The links that differ from what the topology says, from the start or as time goes on.")
	gatewayList = key.NewList(rootKeys, "gateways",
		key.NewSet("`gateways`", "Each item hands one node to an outside federate: see [Gateways](../guides/gateways.md). "+
			"No flow may start at a gateway, and only a UDP flow may end at one."),
		key.Optional, "The nodes at which outside programs send and receive packets.")
	federateList = key.NewList(rootKeys, "federates",
		key.NewSet("`federates`", "Each item is one outside federate: see [Put several simulators on one clock](../guides/federation.md). "+
			"It has one of `command`, `fmu` and `replay`, or none if you start it yourself."),
		key.Optional, "The programs and FMUs that take part in the run.")
	outputsSection = key.NewGroup(rootKeys, "outputs",
		key.NewSet("`outputs`", "Each key adds files to the [result folder](results.md). None changes the simulation or its digest."),
		key.Optional, "What to record beside the summary and the flows.")
	parametersSection = key.NewGroup(rootKeys, "parameters",
		key.NewSet("`parameters`", "Each key is the name of some registered code, and holds its parameters: see [Your own code](own-code.md#parameters)."),
		key.Optional, "The parameters of your own algorithms, applications, models and modules.")

	pholdSection = key.NewGroup(rootKeys, ModelPhold,
		key.NewSet("`phold`", "PHOLD is the usual benchmark of parallel simulators: an entity that receives an event sends a new one. "+
			"The run needs a `duration`, or a limit on `messages`."),
		key.Optional, "The settings of `model: phold`.")
	poissonSection = key.NewGroup(rootKeys, ModelPoisson,
		key.NewSet("`poisson`", "This is the workload of Poplawski and Nicol's *An Investigation of Out-of-Core Parallel Discrete-Event Simulation*. "+
			"Each entity sends events to random neighbours at random times, at a rate that is proportional to its number of neighbours. "+
			"The entities form clusters of about 500, as in a transit-stub topology. The run needs a `duration`."),
		key.Optional, "The settings of `model: poisson`.")
)

// readRun reads the keys that all models have.
func (s *Scenario) readRun(root *key.Section) {
	s.Edition = root.ReadEdition(runEdition)
	refuseStrays(root, topologySection, ringKeys.Own)
	refuseStrays(root, tcpSection, tcpSection.Keys.Own)
	if root.Has(poissonSection) { // both models have entities
		refuseStrays(root, poissonSection, poissonSection.Keys.Own)
	}
	refuseStrays(root, pholdSection, pholdSection.Keys.Own)
	refuseStrays(root, routingSection, routingSection.Keys.Own)
	refuseStrays(root, outputsSection, []*key.Declaration{seriesSection.Declaration, outputPcap.list.Declaration}) // links may be the topology's
	root.Allow(rootKeys)
	model := ModelNetwork
	if root.Has(federateList) && !root.Has(topologySection) {
		model = ModelFederation
	}
	s.Seed, s.Duration, s.Model = runSeed.Read(root), runDuration.Read(root), runModel.Inherit(root, model)
	s.choices.silenced = runSilence.Read(root)
	s.readGivenParameters(root)
	for _, model := range []key.Group{pholdSection, poissonSection} {
		if model.Name != s.Model && root.Has(model) {
			root.Failf(model, "the model is %s: add model: %s, or remove this key", s.Model, model.Name)
		}
	}
}

// refuseStrays catches a key that has lost its indentation, or the first part of its dotted name.
func refuseStrays(root *key.Section, home key.Group, keys []*key.Declaration) {
	for _, stray := range givenOutside(root, keys, rootKeys) {
		root.Failf(stray, "the key belongs under %s: did you mean %q?", home.Name, home.Name+"."+stray.Name)
	}
}

// givenOutside returns those of some keys that a section gives, although its own set has no such key.
func givenOutside(section *key.Section, keys []*key.Declaration, own *key.Set) []*key.Declaration {
	return slices.DeleteFunc(slices.Clone(keys), func(k *key.Declaration) bool {
		return !section.Has(k) || slices.Contains(key.Names(own.All()), k.Name)
	})
}

func seeds() key.Type[uint64] {
	form := key.Form{Kind: units.Count.Name, Range: "0 to 2^64-1", Bounds: []key.Bound{{Max: math.MaxUint64}}}
	parse := func(text string) (uint64, error) {
		seed, err := strconv.ParseUint(strings.TrimSuffix(text, ".0"), 10, 64) // some JSON writers add .0
		if err != nil {
			return 0, fmt.Errorf("%q is not a seed: write a whole number from %s", text, form.Range)
		}
		return seed, nil
	}
	return key.Custom(form, parse, func(seed uint64) string { return strconv.FormatUint(seed, 10) })
}
