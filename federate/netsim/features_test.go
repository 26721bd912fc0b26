package netsim

import (
	"fmt"
	"math/rand/v2"
	"net/netip"
	"reflect"
	"slices"
	"testing"
	"time"
)

// addFeatures turns on a random choice of everything beyond NewReno and drop-tail.
func addFeatures(r *rand.Rand, cfg *Config) {
	flip := func() bool { return r.IntN(2) == 0 }
	cfg.TCP.Congestion, cfg.TCP.SACK, cfg.TCP.ECN = Congestion(r.IntN(3)), flip(), flip()
	cfg.Routing = Routing{ByDelay: flip(), ECMP: flip(), RerouteDelay: pick(r, 0, ms, 30*ms)}
	cfg.Routing.HashSeed, cfg.Routing.StartConverged = r.Uint64N(3), flip()
	cfg.Policies = []Policy{
		{}, {Loss: 0.01}, {Discipline: DisciplineThreshold, Threshold: r.Uint32N(3)},
		{Discipline: DisciplineRED, Threshold: 1, MaxThreshold: 6, Weight: 0.2},
	}
	for i := range cfg.Links {
		cfg.Links[i].Policy = r.Uint32N(4)
	}
	for range r.IntN(5) {
		down := pick(r, 0, ms, 20*ms, 71*ms)
		cfg.Failures = append(cfg.Failures, Failure{r.IntN(len(cfg.Links)), down, pick(r, 0, down+1, down+ms, down+90*ms)})
	}
	flows := slices.Collect(cfg.Flows)
	for i := range flows {
		if f := &flows[i]; f.Protocol == ProtocolUDP && flip() {
			f.On, f.Off, f.Exponential = 3*ms, pick(r, 0, 5*ms), flip()
		} else if f.Protocol == ProtocolTCP && flip() {
			f.Congestion = pick(r, ControlNewReno, ControlCUBIC, ControlDCTCP, ControlBBR, ControlBBR3, controlOwnReno, controlScripted)
		}
	}
	cfg.Flows = slices.Values(flows)
	addLinuxTCP(r, cfg)
}

// addLinuxTCP turns on none, all or a random choice of what Linux adds.
func addLinuxTCP(r *rand.Rand, cfg *Config) {
	share, t := pick(r, 0, 0.5, 0.5, 0.85, 1), &cfg.TCP
	for _, on := range []*bool{
		&t.WaitForLink, &t.HyStart, &t.PRR, &t.RACK, &t.TailLossProbe, &t.Undo, &t.Pacing, &t.QuickAck, &t.LinuxRTO, &t.LinuxGrowth, &cfg.Jitter,
	} {
		*on = r.Float64() < share
	}
	t.NoHandshake, t.SynTimeout, t.AckDelay = r.IntN(3) == 0, pick(r, 0, 0, 5*ms), pick(r, 0, 0, 300*time.Microsecond)
}

// addGateways attaches some, with a UDP flow to each, and returns what they inject.
func addGateways(r *rand.Rand, cfg *Config) (in []injection) {
	inner, flows := uint32(cfg.Nodes), slices.Collect(cfg.Flows)
	for i := range r.IntN(4) {
		node := uint32(cfg.Nodes)
		cfg.Nodes++
		cfg.Links = append(cfg.Links, Link{From: node, To: r.Uint32N(inner), Bandwidth: 1e7, Queue: 5, Policy: r.Uint32N(4)})
		network := netip.PrefixFrom(netip.AddrFrom4([4]byte{192, 0, byte(i), 0}), 24)
		cfg.Gateways = append(cfg.Gateways, Gateway{node, []netip.Prefix{network}, pick(r, ms, 7*ms)})
		flows = append(flows, Flow{From: r.Uint32N(inner), To: node, Protocol: ProtocolUDP, Size: 900})
		for range 15 {
			to := pick(r, Address(r.Uint32N(inner)), netip.AddrFrom4([4]byte{192, 0, byte(r.IntN(4)), 9}))
			p := datagram(network.Addr(), to, pick[uint16](r, echoPort, 9), fmt.Sprint(r.Uint64())[:r.IntN(9)])
			in = append(in, injection{i, time.Duration(r.IntN(10)) * 10 * ms, p})
		}
	}
	cfg.Flows = slices.Values(flows)
	sortBy(in, func(i injection) int { return int(i.at) })
	return in
}

func randomObservation(r *rand.Rand, cfg *Config, end time.Duration) Observation {
	// Whole milliseconds make samples coincide with events.
	o := Observation{LinkTotals: r.IntN(2) == 0, Interval: (end / 300).Truncate(ms) + ms}
	for range 3 {
		o.Links, o.Capture = append(o.Links, r.IntN(len(cfg.Links))), append(o.Capture, r.IntN(len(cfg.Links)))
		o.Flows = append(o.Flows, uint32(r.IntN(len(slices.Collect(cfg.Flows)))))
	}
	return o
}

func TestEveryFeatureGivesOneResultUnderEveryPartition(t *testing.T) {
	seen := map[string]int{}
	for seed := range seeds(120) {
		t.Run(fmt.Sprint("seed=", seed), func(t *testing.T) {
			r := rand.New(rand.NewPCG(seed, 1))
			cfg := randomNetwork(r)
			addFeatures(r, cfg)
			in := addGateways(r, cfg)
			unobserved := run(t, cfg, in...)
			cfg.Observe = randomObservation(r, cfg, unobserved.end)
			want := run(t, cfg, in...)
			if want.digest != unobserved.digest || want.counters != unobserved.counters {
				t.Fatalf("observing changed %v and %+v to %v and %+v", unobserved.digest, unobserved.counters, want.digest, want.counters)
			}
			clusterOf, owner := randomPartition(r, cfg)
			if got := runSplit(t, cfg, clusterOf, owner, in...); !reflect.DeepEqual(got, want) {
				t.Fatalf("clusters %v on federates %v:\n got %+v\nwant %+v", clusterOf, owner, got, want)
			}
			for id, f := range slices.Collect(cfg.Flows) {
				if got := want.flows[id]; f.Protocol == ProtocolUDP && got.Done != (got.Lost == 0) {
					t.Errorf("flow %d, %+v, ended as %+v", id, f, got)
				}
			}
			seen["marks"] += int(want.counters.PacketsMarked)
			seen["outbound packets"] += len(want.outbound)
			seen["link samples"] += len(want.records.Links)
			seen["flow samples"] += len(want.records.Flows)
			seen["SACK blocks"] += len(slices.DeleteFunc(want.records.Packets, func(c Captured) bool { return len(c.Options) < 12 }))
		})
	}
	for what, count := range seen {
		if count == 0 {
			t.Errorf("no %s: the networks are too easy", what)
		}
	}
}
