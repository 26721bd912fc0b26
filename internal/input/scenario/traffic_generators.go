package scenario

import (
	"fmt"
	"math"
	"time"

	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/federate/sim"
	"github.com/fedsim-rti/fedsim/internal/input/scenario/key"
	"github.com/fedsim-rti/fedsim/internal/input/scenario/traffic"
	"github.com/fedsim-rti/fedsim/internal/input/topology"
	"github.com/fedsim-rti/fedsim/internal/input/units"
)

var (
	generatedKeys = key.NewSet("Generated traffic", "A generator makes flows between hosts that have a path between them, and avoids gateways. "+
		"If the topology does not say which nodes are hosts, they are the nodes with one link. In a connected part with fewer than two of those, every node is a host. "+
		"Each item of `traffic` has its own random numbers, so changing one item leaves the flows of the others as they were.").Include(protocolKeys)
	trafficGenerator = key.NewSelector(trafficList.Keys, generatedKeys, "generator",
		"The pattern of flows to make. Some patterns have keys of their own.")
	generatedSize = key.New(generatedKeys, "size", flowSizes(netsim.MaxMSS), key.Computed("the generator's"),
		"How many bytes of payload each flow carries.")
	generatedSizes = key.NewGroup(generatedKeys, "size", sizeKeys, key.Optional,
		"Draws each flow's size from a distribution.")
	generatedStart = newSpanKey(generatedKeys, "start", startTimes, "the generator's",
		"When every flow starts.", "Draws each flow's start evenly from a span.")
)

var (
	randomPairsKeys = newTrafficGenerator("random-pairs", 100_000, time.Second, "Each host sends one flow to another host, chosen at random.")
	permutationKeys = newTrafficGenerator("permutation", 100_000, 0, "Each host sends one flow and receives one.")
	allToAllKeys    = newTrafficGenerator("all-to-all", 100_000, 0, "Each host sends one flow to every other host.")

	incastKeys     = newTrafficGenerator("incast", 100_000, 0, "Many hosts send to one at the same time, in one or more rounds.")
	incastReceiver = key.New(incastKeys, "receiver", key.Name(), key.Computed("a random host"),
		"The node that receives the flows, which need not be a host. Without it, each connected part of the network draws a host for each round.")
	incastSenders = key.New(incastKeys, "senders", key.Or(nodeCounts, "all", 0), key.Default("all"),
		"How many hosts are drawn to send in each round. A connected part with too few hosts gets no flows.")
	incastRounds = key.New(incastKeys, "rounds", key.Count(1, traffic.MaxFlows), key.Default("1"),
		"How many rounds there are.")
	incastInterval = key.New(incastKeys, "interval", startTimes, key.Default("100ms"),
		"The time from the start of one round to the start of the next.")

	arrivalKeys = newTrafficGenerator("poisson", 100_000, untilEnd, "Flows between random hosts arrive at random times throughout `start`, which must be a span.")
	arrivalLoad = key.New(arrivalKeys, "load", key.Number(1e-9, 2, 0.3), key.Default("0.3"),
		"How much payload each host offers, as a share of its links' bandwidth: `0.3` or `30%`. Links in the core may see more or less.")
	arrivalFlows = key.New(arrivalKeys, "flows", key.Or(key.Count(1, traffic.MaxFlows), "any", math.MaxInt32), key.Default("any"),
		"The number of flows after which no more arrive. `any` sets no limit.")

	campusClientKeys = newTrafficGenerator("campus-clients", 500_000, 10*time.Second, "Each client of a `campus-ring` topology receives one flow from a random server.")
	campusServers    = key.New(campusClientKeys, "servers", key.Choice("next", "any"), key.Default("next"),
		"Whether a client's server is in the next campus, or in any campus, its own included.")
)

// trafficReaders has the function that reads each generator's own keys.
var trafficReaders = map[*key.Set]func(trafficItem) pattern{
	randomPairsKeys:  keyless(traffic.Transfers.RandomPairs),
	permutationKeys:  keyless(traffic.Transfers.Permutation),
	allToAllKeys:     keyless(traffic.Transfers.AllToAll),
	incastKeys:       readIncast,
	arrivalKeys:      readArrivals,
	campusClientKeys: readCampusClients,
}

// pattern gives ends to a generator's flows.
type pattern func(traffic.Transfers, *traffic.Site) (traffic.Source, error)

// flowDefaults are a generator's defaults for the keys that all generators have.
type flowDefaults struct {
	size   int64
	within time.Duration // flows start from 0 up to this
}

var generatorDefaults = map[*key.Set]flowDefaults{}

// untilEnd lets flows start throughout the run, or in its first second if it has no set end.
const untilEnd = sim.Forever

func newTrafficGenerator(name string, size int64, within time.Duration, about string) *key.Set {
	start := fmt.Sprintf("`{min: 0s, max: %v}`", within)
	switch within {
	case 0:
		start = "`0s`"
	case untilEnd:
		start = "the whole run, or its first second if the scenario has no `duration`"
	}
	keys := trafficGenerator.Add(name, fmt.Sprintf("%s By default `size` is `%s`, and `start` is %s.", about, units.Size.Format(size), start))
	generatorDefaults[keys] = flowDefaults{size, within}
	return keys
}

func (item trafficItem) planGenerator() trafficPlan {
	keys := trafficGenerator.Select(item.Section)
	if item.isCollective(keys) {
		return item.planCollective(keys)
	}
	chosen, place := generatorDefaults[keys], trafficReaders[keys](item)
	transfers := traffic.Transfers{Like: item.readPace(), Random: item.random}
	sizes := item.readSizes(transfers.Like, chosen.size)
	within := chosen.within
	if within == untilEnd {
		within = item.scenario.Duration
	}
	if within == sim.Forever {
		within = time.Second
	}
	transfers.Start = generatedStart.read(item.Section, topology.Span{Max: within})
	if chosen.within == untilEnd && transfers.Start.Min == transfers.Start.Max {
		item.Failf(generatedStart, "flows need a span to arrive in: write one such as {min: 0s, max: 1s}")
	}
	return func(site *traffic.Site) (source traffic.Source, err error) {
		if transfers.Size, err = sizes(); err != nil {
			return source, err
		}
		return place(transfers, site)
	}
}

func keyless(generate func(traffic.Transfers, *traffic.Site) traffic.Source) func(trafficItem) pattern {
	return func(trafficItem) pattern {
		return func(t traffic.Transfers, site *traffic.Site) (traffic.Source, error) { return generate(t, site), nil }
	}
}

func readIncast(item trafficItem) pattern {
	var incast traffic.Incast
	if item.Has(incastReceiver) {
		incast.Receiver = incastReceiver.Read(item.Section)
	}
	incast.Senders = incastSenders.Read(item.Section)
	incast.Rounds = incastRounds.Read(item.Section)
	incast.Interval = incastInterval.Read(item.Section)
	return func(t traffic.Transfers, site *traffic.Site) (traffic.Source, error) {
		if float64(incast.Rounds-1)*float64(incast.Interval) > float64(traffic.Starts.Max-int64(t.Start.Max)) {
			return traffic.Source{}, item.Errorf(incastRounds, "the last would start after %s: lower rounds or interval", units.Time.Format(traffic.Starts.Max))
		}
		source, err := t.Incast(site, incast)
		if err != nil {
			return source, item.Errorf(nil, "%w", err)
		}
		return source, nil
	}
}

func readArrivals(item trafficItem) pattern {
	load, limit := arrivalLoad.Read(item.Section), arrivalFlows.Read(item.Section)
	return func(t traffic.Transfers, site *traffic.Site) (traffic.Source, error) {
		return t.Poisson(site, load, limit), nil
	}
}

func readCampusClients(item trafficItem) pattern {
	if item.campuses == 0 {
		item.Failf(trafficGenerator, "campus-clients needs the campus-ring topology: use random-pairs or a file of flows")
	}
	anyCampus := campusServers.Read(item.Section) == "any"
	return func(t traffic.Transfers, site *traffic.Site) (traffic.Source, error) {
		return t.CampusClients(site, item.campuses, anyCampus), nil
	}
}
