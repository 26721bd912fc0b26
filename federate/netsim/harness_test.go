package netsim

import (
	"slices"
	"testing"
	"time"

	"github.com/fedsim-rti/fedsim/federate/sim"
)

const ms = time.Millisecond

var testTCP = TCP{MSS: 1000, InitialWindow: 2, ReceiveWindow: 64, MinRTO: 200 * ms}

// line joins nodes 0, 1, 2... with the given links.
func line(links []Link, flows ...Flow) *Config {
	for i := range links {
		links[i].From, links[i].To = uint32(i), uint32(i+1)
	}
	return &Config{Nodes: len(links) + 1, Links: links, Flows: slices.Values(flows), TCP: testTCP}
}

// outcome is all that a finished run shows.
type outcome struct {
	digest    sim.Digest
	end       time.Duration // of the last event
	counters  Counters
	flows     []FlowResult // by id
	links     []LinkResult // by direction
	records   Records      // by direction or flow, and then as they came
	blockages []Blockage   // by direction, and then class
	outbound  []Outbound   // by gateway, and then as they came
}

// drain takes what has piled up.
func (o *outcome) drain(n *Network, now time.Duration) {
	r := n.TakeRecords(now)
	o.records = Records{append(o.records.Links, r.Links...), append(o.records.Flows, r.Flows...), append(o.records.Packets, r.Packets...)}
	o.outbound = append(o.outbound, n.TakeOutbound()...)
}

func sortBy[T any](values []T, key func(T) int) {
	slices.SortStableFunc(values, func(a, b T) int { return key(a) - key(b) })
}

// add takes in a federate's share of a run whose last event was at end.
func (o *outcome) add(k *sim.Kernel, n *Network, end time.Duration) {
	o.drain(n, end)
	o.digest, o.end = o.digest+k.Digest(), end
	o.counters.PacketHops += n.Counters().PacketHops
	o.counters.PacketsDropped += n.Counters().PacketsDropped
	o.counters.PacketsMarked += n.Counters().PacketsMarked
	o.counters.PacketsTrimmed += n.Counters().PacketsTrimmed
	o.counters.Pauses += n.Counters().Pauses
	o.counters.HeadroomDrops += n.Counters().HeadroomDrops
	o.flows, o.links = slices.AppendSeq(o.flows, n.FlowsAt(sim.Forever)), slices.AppendSeq(o.links, n.Links())
	o.blockages = slices.AppendSeq(o.blockages, n.Blockages())
	sortBy(o.blockages, Blockage.arc)
	sortBy(o.flows, func(f FlowResult) int { return int(f.ID) })
	sortBy(o.links, LinkResult.arc)
	sortBy(o.records.Links, LinkSample.arc)
	sortBy(o.records.Packets, Captured.arc)
	sortBy(o.records.Flows, func(f FlowSample) int { return int(f.ID) })
	sortBy(o.outbound, func(p Outbound) int { return p.Gateway })
}

// injection is a call of Network.Inject.
type injection struct {
	gateway int
	at      time.Duration
	Packet
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// tap shows each arriving packet to a function, which may lose it.
type tap struct {
	*clusterState
	lose func(now time.Duration, node uint32, p packet) bool
}

func (t tap) Handle(c *sim.Cluster, e *sim.Event) {
	if p := packet(e.Data); t.lose == nil || p.A == 0 || !t.lose(e.Time, c.Entity(), p) {
		t.handler().Handle(c, e)
	}
}

// runTapped runs a network on the reference kernel until no event is left. It injects all at the start.
func runTapped(t *testing.T, cfg *Config, lose func(now time.Duration, node uint32, p packet) bool, in ...injection) outcome {
	t.Helper()
	return runWrapped(t, cfg, func(s *clusterState) sim.Handler { return tap{s, lose} }, in)
}

func runWrapped(t *testing.T, cfg *Config, wrap func(*clusterState) sim.Handler, in []injection) outcome {
	t.Helper()
	k := sim.NewReference(1)
	n, err := build(k, cfg, nil, wrap)
	must(t, err)
	for _, i := range in {
		must(t, n.Inject(i.gateway, i.at, i.Packet))
	}
	for k.Next() != sim.Forever {
		must(t, k.Run(sim.Forever))
	}
	var o outcome
	o.add(k, n, k.Now())
	return o
}

func run(t *testing.T, cfg *Config, in ...injection) outcome {
	t.Helper()
	return runTapped(t, cfg, nil, in...)
}

// layoutFor gives each cluster the lookahead that its links allow.
func layoutFor(cfg *Config, clusterOf []uint32, owner []int) sim.Layout {
	layout := sim.Layout{Owner: owner, Lookahead: slices.Repeat([]time.Duration{sim.Forever}, len(owner))}
	for _, l := range cfg.LinksAtLeastDelay() {
		if a, b := clusterOf[l.From], clusterOf[l.To]; a != b {
			layout.Lookahead[a] = min(layout.Lookahead[a], l.Delay)
			layout.Lookahead[b] = min(layout.Lookahead[b], l.Delay)
		}
	}
	return layout
}

// runSplit runs a network on one kernel for each rank in owner, in windows of the least lookahead.
// It injects as late as it can, from a list in order of time, and drains records in every window.
func runSplit(t *testing.T, cfg *Config, clusterOf []uint32, owner []int, in ...injection) outcome {
	t.Helper()
	return runPrepared(t, cfg, clusterOf, owner, func(*sim.Kernel) {}, in)
}

// runPrepared is runSplit with a step before each kernel is built.
func runPrepared(t *testing.T, cfg *Config, clusterOf []uint32, owner []int, prepare func(*sim.Kernel), in []injection) outcome {
	t.Helper()
	layout := layoutFor(cfg, clusterOf, owner)
	kernels := make([]*sim.Kernel, slices.Max(owner)+1)
	networks := make([]*Network, len(kernels))
	for rank := range kernels {
		var err error
		kernels[rank], err = sim.NewKernel(1, layout, rank)
		must(t, err)
		prepare(kernels[rank])
		networks[rank], err = Build(kernels[rank], cfg, clusterOf)
		must(t, err)
	}
	var o outcome
	var end time.Duration
	for next := earliest(kernels, in); next != sim.Forever; next = earliest(kernels, in) {
		limit := after(next, slices.Min(layout.Lookahead))
		for ; len(in) > 0 && in[0].at < limit; in = in[1:] {
			home := owner[clusterOf[cfg.Gateways[in[0].gateway].Node]]
			must(t, networks[home].Inject(in[0].gateway, in[0].at, in[0].Packet))
		}
		for rank, k := range kernels {
			o.drain(networks[rank], next)
			for k.Next() < limit {
				must(t, k.Run(limit))
			}
			end = max(end, k.Now())
		}
		for _, k := range kernels {
			for _, b := range k.TakeBatches() {
				must(t, kernels[b.To].Deliver(limit, b.Packed))
			}
		}
	}
	for rank, k := range kernels {
		o.add(k, networks[rank], end)
	}
	return o
}

func earliest(kernels []*sim.Kernel, in []injection) time.Duration {
	next := sim.Forever
	if len(in) > 0 {
		next = in[0].at
	}
	for _, k := range kernels {
		next = min(next, k.Next())
	}
	return next
}
