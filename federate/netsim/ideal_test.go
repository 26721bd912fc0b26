package netsim

import (
	"slices"
	"testing"
	"time"

	"github.com/fedsim-rti/fedsim/federate/sim"
)

// atLineRate are the flows that nothing holds back when they are alone. The last sprays.
var atLineRate = []Flow{
	{Protocol: ProtocolTCP}, {Protocol: ProtocolUDP}, {Protocol: ProtocolRoCE, Congestion: ControlNone}, {Protocol: ProtocolUET, Congestion: ControlNone},
}

func idealsOf(cfg *Config) *Ideals {
	return NewIdeals(cfg, func(yield func(Flow, FlowResult) bool) {
		cfg.Flows(func(f Flow) bool { return yield(f, FlowResult{}) })
	})
}

// timesOf gives each flow's duration, and its ideal.
func timesOf(t *testing.T, cfg *Config) (took, ideal []time.Duration) {
	t.Helper()
	o, ideals := run(t, cfg), idealsOf(cfg)
	for id, f := range slices.Collect(cfg.Flows) {
		if !o.flows[id].Done {
			t.Fatalf("%+v did not finish", f)
		}
		took, ideal = append(took, o.flows[id].End-f.Start), append(ideal, ideals.Of(uint32(id), f, o.flows[id]))
	}
	return took, ideal
}

func unhindered(cfg *Config) *Config {
	cfg.TCP = TCP{MSS: 1460, InitialWindow: 1000, ReceiveWindow: 1000, MinRTO: time.Second, NoHandshake: true}
	cfg.Switches.Classes[1].Queue = Depth{Bytes: 1e6}
	return cfg
}

func TestALoneFlowTakesItsIdealTime(t *testing.T) {
	random := sim.NewStream(3, 3)
	for round := range 400 {
		f := atLineRate[round%len(atLineRate)].between(0, 1+uint32(random.Below(7)), 1+int64(random.Below(1<<(6+round%11))))
		cfg := unhindered(twoTiers(f))
		cfg.Switches.Latency = time.Duration(random.Below(3) * 150)
		for i := range cfg.Links {
			if l := &cfg.Links[i]; i <= 8 || !f.Protocol.RDMA() { // their paths must be alike, as only the best counts
				l.Bandwidth, l.Delay = int64(25+random.Below(400))*1e9, time.Duration(1+random.Below(2000))
			} else {
				l.Bandwidth, l.Delay = cfg.Links[8].Bandwidth, cfg.Links[8].Delay
			}
		}
		took, ideal := timesOf(t, cfg)
		// Links carry fractions of a nanosecond over, and acknowledgements can wait for each other.
		slack := 4 + ideal[0]/1000
		if f.Protocol == ProtocolUET && f.To >= 4 { // its packets collide at random
			slack = ideal[0] / 2
		} else if f.Protocol != ProtocolUDP {
			slack += 50
		}
		if took[0] < ideal[0] || took[0] > ideal[0]+slack {
			t.Errorf("%+v took %v, and its ideal is %v, over %v", f, took[0], ideal[0], cfg.Links)
		}
	}
}

func TestTheIdealOfASprayedFlowHasAllItsPaths(t *testing.T) {
	for fabric, rate := range map[int64]float64{25e9: 50e9, 100e9: 100e9} {
		cfg := unhindered(twoTiers(Flow{Protocol: ProtocolUET, Congestion: ControlNone}.between(0, 4, 200*usualUETMTU)))
		cfg.Routing.Balance, cfg.UET.Timeout = BalanceAdaptive, time.Second
		for i := 8; i < 12; i++ {
			cfg.Links[i].Bandwidth = fabric
		}
		took, ideal := timesOf(t, cfg)
		least := 8*time.Microsecond + time.Duration(200*4150*8e9/rate)
		if ideal[0] < least || took[0] < ideal[0] || took[0] > ideal[0]*102/100 {
			t.Errorf("over links of %d it took %v, and its ideal is %v, for at least %v", fabric, took[0], ideal[0], least)
		}
	}
}

func TestNoFlowOfACrowdBeatsItsIdeal(t *testing.T) {
	for _, balance := range []Balance{BalanceHash, BalancePacket} {
		cfg := twoTiers(crowd(append(transports, Flow{})...)...)
		cfg.Routing.Balance, cfg.Links[9].Bandwidth, cfg.Links[10].Delay = balance, 40e9, 3*time.Microsecond
		took, ideal := timesOf(t, cfg)
		for id := range took {
			if took[id] < ideal[id] {
				t.Errorf("flow %d took %v, and its ideal is %v", id, took[id], ideal[id])
			}
		}
	}
}

func TestTheIdealFollowsADetour(t *testing.T) {
	const ms = time.Millisecond
	datagram := func(start time.Duration) Flow { return Flow{To: 1, Protocol: ProtocolUDP, Size: 972, Start: start} }
	cfg := &Config{
		Nodes: 3, TCP: testTCP, Failures: []Failure{{Link: 0, Down: 2000 * ms, Up: 4000 * ms}},
		Links: []Link{{To: 1, Bandwidth: 8e6, Delay: 900 * ms, Queue: 9}, {To: 2, Bandwidth: 8e6, Delay: ms, Queue: 9}, {From: 2, To: 1, Bandwidth: 8e6, Delay: ms, Queue: 9}},
		Flows: slices.Values([]Flow{datagram(0), datagram(3000 * ms), datagram(5000 * ms)}),
	}
	if took, ideal := timesOf(t, cfg); !slices.Equal(took, ideal) || ideal[0] != 901*ms || ideal[1] != 4*ms {
		t.Errorf("the flows took %v, and their ideals are %v", took, ideal)
	}
	if moved := idealsOf(cfg).Of(0, datagram(1999*ms), FlowResult{Done: true, End: 2100 * ms}); moved != 4*ms {
		t.Errorf("a flow that ended on the quick path has the ideal %v", moved)
	}
}

func TestLookingPathsUpGivesWhatASearchDoes(t *testing.T) {
	random := sim.NewStream(5, 5)
	for round := range 300 {
		const switches, hosts = 8, 10
		cfg := &Config{Nodes: switches + hosts, TCP: testTCP, Routing: Routing{ECMP: round%2 == 0}}
		join := func(from, to uint32) {
			cfg.Links = append(cfg.Links, Link{From: from, To: to, Bandwidth: 1e9 << (random.Below(8) / 7), Delay: 1000 << (random.Below(8) / 7)})
		}
		for leaf := uint32(2); leaf < switches; leaf++ {
			for range 2 {
				join(leaf, uint32(random.Below(uint64(min(leaf, 3)))))
			}
		}
		join(0, 1)
		for host := uint32(switches); host < switches+hosts; host++ {
			for range 1 + host%2 {
				join(host, uint32(random.Below(switches)))
			}
			cfg.NonForwarding = append(cfg.NonForwarding, host)
		}
		ideals := NewIdeals(cfg, nil)
		for id := range uint32(60) {
			f := Flow{From: switches + id%hosts, To: switches + (id+1+id/hosts)%hosts, Size: 5000}
			got := ideals.Of(id, f, FlowResult{})
			if want := ideals.over(ideals.pathAt(id, f, 0), f); got != want || !ideals.fabric {
				t.Fatalf("TCP's %+v has the ideal %v, not %v, over %v", f, got, want, cfg.Links)
			}
			f.Protocol = ProtocolUET
			got = ideals.Of(id, f, FlowResult{})
			if want := ideals.over(ideals.pathAt(id, f, 0), f); got != want {
				t.Fatalf("%+v has the ideal %v, not %v, over %v", f, got, want, cfg.Links)
			}
		}
	}
}
