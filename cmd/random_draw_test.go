package cmd

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"path/filepath"
	"strings"
)

// Each line is a key and the values that it may have. About half of a table's keys are set, so that
// defaults are drawn too. A new scenario key joins the test as a line here.
var (
	drawnNetworkKeys = []string{
		"edition 2",
		"duration 20ms 100ms 333ms 2s",
		"partition blocks",
		"tcp.congestion cubic newreno dctcp bbr bbr3",
		"tcp.sack true false",
		"tcp.ecn true",
		"tcp.mss 536 9000",
		"tcp.delayed_ack true",
		"tcp.initial_window 1 40",
		"tcp.receive_window 1 8 64",
		"tcp.min_rto 1ms 20ms",
		"tcp.handshake false true",
		"tcp.syn_timeout 2ms 30ms",
		"tcp.ack_delay 100us 5ms",
		"tcp.wait_for_link true false",
		"tcp.quick_ack true false",
		"tcp.hystart true false",
		"tcp.prr true false",
		"tcp.rack true false",
		"tcp.tail_loss_probe true false",
		"tcp.undo true false",
		"tcp.pacing true false",
		"tcp.rto linux rfc",
		"tcp.growth linux rfc",
		"jitter true false",
		"routing.metric delay",
		"routing.multipath true true false",
		"routing.hash_seed seed 0 7",
		"routing.start_converged true false",
		"routing.reroute_delay 0s 1ms 10ms",
	}
	drawnLinkKeys = []string{
		"queue 0 1 5 30",
		"loss 0 0.01 0.1",
	}
	drawnUDPKeys = []string{
		"rate link 1Mbps 30Mbps",
		"datagram_size mss 160 9000",
	}
	drawnPholdKeys = []string{
		"phold.entities 9 64 300",
		"phold.lookahead 100us 3ms",
		"phold.remote 0 0.5 1",
		"phold.neighbors 2 8",
		"phold.messages 10 40",
	}
	drawnPoissonKeys = []string{
		"poisson.entity_size 8B 2kB",
		"poisson.event_size 56B 3kB",
		"poisson.rate 2 30",
		"poisson.transit_delay.mean 5ms 30ms",
	}
)

// drawnGenerators each come with the ends of a link that may fail, and nodes that routes can do without.
var drawnGenerators = []struct {
	keys, from, to string
	large          bool
	spare          []string
}{
	{"generator=fat-tree k=4", "edge0", "agg0", false, []string{"agg1", "core1"}},
	{"generator=dumbbell senders=5", "router0", "router1", false, nil},
	{"generator=leaf-spine hosts=3", "leaf0", "spine0", false, []string{"spine1"}},
	{"generator=clos pods=2 leaves=2 hosts=4 spines=2 core_bundle=2", "leaf0", "spine0", false, []string{"core1"}},
	{"generator=rail-optimized servers=3 gpus=4", "rail0", "spine0", false, []string{"spine1"}},
	{"generator=dragonfly a=2 p=2", "router0", "router1", false, nil},
	{"generator=torus dimensions=3x2x3", "n0", "n1", false, []string{"n1", "n4"}},
	{"generator=campus-ring campuses=4 ring_delay=7ms", "c0.0.0", "c1.0.0", true, nil},
	{"generator=transit-stub clusters=4", "t0", "t1", true, nil},
	{"file=shadow.gml format=gml weight=none hosts=3", "0", "1", false, nil},
}

var drawnTopologies, _ = filepath.Abs("testdata/topologies")

// section is a part of a scenario, to be written as JSON.
type section map[string]any

// with sets each KEY=VALUE word. A key may have dots.
func (s section) with(format string, args ...any) section {
	for word := range strings.FieldsSeq(fmt.Sprintf(format, args...)) {
		key, value, _ := strings.Cut(word, "=")
		s.set(key, value)
	}
	return s
}

func (s section) set(key string, value any) {
	first, rest, dotted := strings.Cut(key, ".")
	if !dotted {
		s[key] = value
		return
	}
	if s[first] == nil {
		s[first] = section{}
	}
	s[first].(section).set(rest, value)
}

// dice draws everything of one seed.
type dice struct{ *rand.Rand }

func oneOf[T any](d dice, values ...T) T { return values[d.IntN(len(values))] }

func (d dice) chance(p float64) bool { return d.Float64() < p }

func (d dice) some(keys []string) section {
	s := section{}
	for _, line := range keys {
		if words := strings.Fields(line); d.chance(0.5) {
			s.set(words[0], oneOf(d, words[1:]...))
		}
	}
	return s
}

// drawnLink is a link that was written in place, as the invariants need it.
type drawnLink struct {
	from, to               string
	microseconds, megabits int
}

type drawnScenario struct {
	keys  section
	trace string      // the text of the file "trace"
	links []drawnLink // none if a generator makes them
}

func (d dice) scenario() (s drawnScenario) {
	switch d.IntN(10) {
	case 0:
		s.keys = d.some(drawnPholdKeys).with("model=phold duration=60ms phold.population=3 phold.mean=10ms")
	case 1:
		s.keys = d.some(drawnPoissonKeys).with("model=poisson duration=60ms poisson.entities=2500 poisson.cost=0s")
	default:
		s = d.network()
	}
	if s.keys["model"] != nil && d.chance(0.4) {
		s.keys = d.walkers()
	}
	s.keys["seed"] = d.Uint64()
	return s
}

func (d dice) network() drawnScenario {
	s := drawnScenario{keys: d.some(drawnNetworkKeys).with("outputs.links=true")}
	var traffic []section
	var fallible []drawnLink
	large := false
	if d.chance(0.6) {
		nodes := 2 + d.IntN(13)
		s.links = d.links(nodes)
		s.keys.set("topology.links", d.writeLinks(s.links))
		if d.chance(0.2) {
			s.keys.set("topology.override", d.some(drawnLinkKeys))
		}
		fallible, traffic = s.links, d.flows(nodes)
	} else {
		g := oneOf(d, drawnGenerators...)
		s.keys["topology"] = section{"defaults": d.linkSettings()}.with("%s", g.keys)
		if file, ok := s.keys["topology"].(section)["file"].(string); ok {
			s.keys.set("topology.file", filepath.Join(drawnTopologies, file))
		}
		fallible, large = []drawnLink{{from: g.from, to: g.to}}, g.large
		if g.spare != nil && d.chance(0.5) {
			s.keys.set("routing.non_forwarding", g.spare)
			s.keys.set("routing.forwarding", g.spare[:d.IntN(2)])
		}
	}
	s.keys["traffic"] = append(traffic, d.generatedTraffic(len(traffic) == 0, large)...)
	if failures := d.failures(fallible); len(failures) > 0 {
		s.keys["failures"] = failures
	}
	d.addOutputs(s.keys, large)
	d.addWorkloads(&s, large)
	d.addRDMA(s.keys)
	d.addControls(s.keys)
	d.addSwitches(s.keys)
	d.addBalancer(s.keys)
	addStudies(s.keys)
	d.addApplications(&s, large)
	d.addLinkControls(&s, fallible)
	return s
}

func (d dice) twoNodes(nodes int) (from, to string) {
	order := d.Perm(nodes)
	return fmt.Sprint("n", order[0]), fmt.Sprint("n", order[1])
}

// links makes a tree, so that every flow has a path, and then adds loops and parallel links.
func (d dice) links(nodes int) (links []drawnLink) {
	delays := oneOf(d, []int{1000}, []int{0, 1000}, []int{0, 1, 500, 1000, 1000, 20000}, []int{100, 200, 300})
	add := func(from, to string) {
		links = append(links, drawnLink{from, to, oneOf(d, delays...), oneOf(d, 1, 10, 12, 1000)})
	}
	for i := 1; i < nodes; i++ {
		add(fmt.Sprint("n", d.IntN(i)), fmt.Sprint("n", i))
	}
	for range d.IntN(nodes + 1) {
		add(d.twoNodes(nodes))
	}
	for range d.IntN(4) {
		twin := oneOf(d, links...)
		add(twin.from, twin.to)
	}
	return links
}

func (d dice) writeLinks(links []drawnLink) (written []section) {
	for _, l := range links {
		written = append(written, d.linkSettings().with("from=%s to=%s delay=%dus bandwidth=%dMbps", l.from, l.to, l.microseconds, l.megabits))
	}
	return written
}

func (d dice) linkSettings() section {
	return d.some(drawnLinkKeys).with("%s", oneOf(d, "", "", "discipline=threshold threshold=2", "discipline=red threshold=2 red_weight=0.3",
		"discipline=red threshold=1 red_weight=1 red_above_max="+oneOf(d, "mark", "drop"), "discipline=ecn ecn_kmin=1 ecn_kmax=4 ecn_pmax=0.5",
		"discipline=codel codel_target=200us codel_interval=3ms codel_ecn="+oneOf(d, "true", "false"),
		"discipline=lottery", "discipline=fq-codel "+oneOf(d, "", "codel_target=200us codel_interval=3ms fq_flows=2 fq_quantum=300")))
}

func (d dice) flow(sizes ...int) section {
	flow := section{"size": oneOf(d, sizes...)}
	if d.chance(0.35) {
		maps.Copy(flow, d.some(drawnUDPKeys))
		flow.with("protocol=udp %s", oneOf(d, "", "", "on=2ms off=3ms", "on=2ms off=3ms periods=exponential"))
	}
	return flow
}

func (d dice) flows(nodes int) (flows []section) {
	for range 1 + d.IntN(6) {
		from, to := d.twoNodes(nodes)
		flows = append(flows, d.flow(1, 1460, 1461, 9000, 40000, 200000).with("from=%s to=%s start=%dms", from, to, oneOf(d, 0, 0, 1, 30)))
	}
	return flows
}

func (d dice) generatedTraffic(needed, large bool) (traffic []section) {
	kinds := []string{"poisson flows=30 load=0.05 start.min=0s start.max=50ms", "permutation"}
	if large {
		kinds = append(kinds, "incast senders=9 rounds=3 interval=5ms")
	} else {
		kinds = append(kinds, "incast senders=1 rounds=3 interval=5ms", "all-to-all", "random-pairs")
	}
	count := d.IntN(3)
	if needed {
		count = max(count, 1)
	}
	for _, i := range d.Perm(len(kinds))[:count] {
		item := d.flow(1, 1460, 1461, 9000).with("generator=%s", kinds[i])
		if d.chance(0.2) {
			item["size"] = section{"file": "sizes.txt", "unit": oneOf(d, "auto", "2B")}
		}
		traffic = append(traffic, item)
	}
	return traffic
}

func (d dice) failures(links []drawnLink) (failures []section) {
	for range oneOf(d, 0, 0, 1, 4) {
		link, down := oneOf(d, links...), oneOf(d, 0, 1, 5, 20, 60)
		failure := d.some([]string{fmt.Sprintf("up %dms %dms", down+1, down+40), "parallel 1"})
		failures = append(failures, failure.with("from=%s to=%s down=%dms", link.from, link.to, down))
	}
	return failures
}

func (d dice) addOutputs(keys section, large bool) {
	if d.chance(0.5) {
		series := section{"interval": oneOf(d, "7ms", "20ms"), "flows": []int{0}}
		if keys["duration"] == nil {
			series["interval"] = "5s" // a flow takes minutes to give up
		}
		if !large {
			series.with("flows=all links=all")
		}
		keys.set("outputs.series", series)
	}
	if !large && d.chance(0.5) {
		keys.set("outputs.pcap", "all")
	}
}

// drawnSplit is a way to run a scenario, which may not change its result.
type drawnSplit struct {
	federates int
	flags     string
	paged     bool
}

// split has another count of federates than the one given.
func (d dice) split(unlike int) drawnSplit {
	s := drawnSplit{federates: unlike, paged: d.chance(0.25)}
	for s.federates == unlike {
		s.federates = oneOf(d, 1, 2, 2, 3, 3, 4, 7)
	}
	s.flags = "--tm " + oneOf(d, "auto", "reduction", "window", "null --nulls eager", "null --nulls lazy", "null --nulls periodic", "null --nulls demand")
	s.flags += oneOf(d, "", "", "", " --via-rti")
	return s
}
