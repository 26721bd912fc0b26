package netsim

import (
	"fmt"
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/fedsim-rti/fedsim/federate/sim"
)

// transports are all that a card can run.
var transports = []Flow{
	{Protocol: ProtocolRoCE}, {Protocol: ProtocolRoCE, Congestion: ControlHPCC}, {Protocol: ProtocolRoCE, Congestion: ControlNone},
	{Protocol: ProtocolUET}, {Protocol: ProtocolUET, Congestion: ControlNone},
}

func forEachTransport(t *testing.T, test func(t *testing.T, like Flow)) {
	for _, like := range transports {
		t.Run(fmt.Sprint(like.Protocol, "-", like.Congestion.For(like.Protocol, 0)), func(t *testing.T) { test(t, like) })
	}
}

func (f Flow) between(from, to uint32, size int64) Flow {
	f.From, f.To, f.Size, f.Priority = from, to, size, [...]uint8{ProtocolRoCE: 3, ProtocolUET: 2}[f.Protocol]
	return f
}

// twoTiers has hosts 0 to 7 on the leaves 8 and 9, and the spines 10 and 11. Its last link joins 9 and 11.
// RoCE has a lossless class and Ultra Ethernet one that trims.
func twoTiers(flows ...Flow) *Config {
	cfg := &Config{Nodes: 12, Flows: slices.Values(flows), TCP: testTCP, Routing: Routing{ECMP: true}}
	join := func(from, to uint32) {
		cfg.Links = append(cfg.Links, Link{From: from, To: to, Bandwidth: 100e9, Delay: time.Microsecond, Queue: 1000})
	}
	for host := range uint32(8) {
		join(host, 8+host/4)
	}
	for i := range uint32(4) {
		join(8+i/2, 10+i%2)
	}
	cfg.Switches = Switches{Buffer: 32e6, Classes: []Class{
		{Weight: 1},
		{Priority: 2, Weight: 1, Queue: Depth{Bytes: 120e3}, Trim: true, Kmin: Depth{Share: 0.2}, Kmax: Depth{Share: 0.8}, MaxProbability: 1},
		{Priority: 3, Weight: 1, Lossless: true, Kmin: Depth{Bytes: 400e3}, Kmax: Depth{Bytes: 1600e3}, MaxProbability: 0.2},
		{Priority: ControlPriority},
	}}
	return cfg
}

func allDone(t *testing.T, o outcome, flows []Flow) {
	t.Helper()
	if len(o.flows) != len(flows) {
		t.Fatalf("%d results for %d flows", len(o.flows), len(flows))
	}
	for i, r := range o.flows {
		if !r.Done || r.Delivered != flows[i].Size || r.Start != flows[i].Start {
			t.Fatalf("flow %d of %d bytes: %+v", i, flows[i].Size, r)
		}
	}
}

func TestALoneMessageGoesAtTheLinksRate(t *testing.T) {
	forEachTransport(t, func(t *testing.T, like Flow) {
		cfg := twoTiers(like.between(0, 4, 1e6))
		payload, header := cfg.PacketSize(like)
		packets := (1e6 + payload - 1) / payload
		// The last packet waits behind a full one at three switches, and an acknowledgement comes back.
		want := 8*time.Microsecond + time.Duration((1e6+packets*header+3*(payload+header)+4*header)*8/100)
		most := want + 10
		if like.Congestion == ControlHPCC { // it fills 95%
			want, most = want*103/100, want*110/100
		}
		if o := run(t, cfg); o.flows[0].End < want-400 || o.flows[0].End > most || o.flows[0].Retransmits > 0 {
			t.Errorf("got %+v, want an end of %v to %v", o.flows[0], want, most)
		}
	})
}

func TestBaseRoundTripIsTheLongest(t *testing.T) {
	cfg := twoTiers()
	cfg.Switches.Latency = 100
	if got, want := cfg.BaseRoundTrip(), 4*(2*time.Microsecond+337)+6*100; got != want {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestACardSharesItsLinkEvenly(t *testing.T) {
	like := Flow{Protocol: ProtocolRoCE, Congestion: ControlNone}
	o := run(t, twoTiers(like.between(0, 1, 1e6), like.between(0, 2, 1e6), like.between(0, 3, 1e6)))
	if first, last := o.flows[0].End, o.flows[2].End; last-first > time.Microsecond || last > 250*time.Microsecond {
		t.Errorf("the flows end from %v to %v", first, last)
	}
}

// crowd has flows of many sizes and starts, half of them to one host.
func crowd(likes ...Flow) (flows []Flow) {
	random := sim.NewStream(1, 1)
	for i := range 60 {
		from := 1 + uint32(random.Below(7))
		f := likes[i%len(likes)].between(from, (from+1+uint32(random.Below(7)))%8*uint32(i/len(likes)%2), 1+int64(random.Below(1<<(4+i%17))))
		f.Start = time.Duration(random.Below(uint64(100 * time.Microsecond)))
		flows = append(flows, f)
	}
	return flows
}

func TestMessagesFinishThroughTrouble(t *testing.T) {
	for name, trouble := range map[string]func(*Config){
		"loss":       func(cfg *Config) { cfg.Policies = []Policy{{Loss: 0.02}} },
		"failure":    func(cfg *Config) { cfg.Failures, cfg.Routing.RerouteDelay = []Failure{{Link: 11, Down: ms / 20}}, ms },
		"no route":   func(cfg *Config) { cfg.Failures = []Failure{{Link: 0, Down: ms / 20, Up: 5 * ms}} },
		"reordering": func(cfg *Config) { cfg.Routing.Balance, cfg.Links[11].Delay = BalancePacket, 3*time.Microsecond },
		"drop-tail": func(cfg *Config) {
			cfg.Switches = Switches{}
			for i := range cfg.Links {
				cfg.Links[i].Queue = 5
			}
		},
	} {
		t.Run(name, func(t *testing.T) {
			forEachTransport(t, func(t *testing.T, like Flow) {
				flows := crowd(like)
				cfg := twoTiers(flows...)
				trouble(cfg)
				var s *clusterState
				o := runWrapped(t, cfg, func(state *clusterState) sim.Handler { s = state; return s.handler() }, nil)
				allDone(t, o, flows)
				if !slices.ContainsFunc(o.flows, func(r FlowResult) bool { return r.Retransmits > 0 }) {
					t.Error("nothing was sent again")
				}
				k := &s.cards
				if k.sending.used+k.receiving.used > 0 || len(k.receptions.free) != len(k.receptions.items) || len(k.connections.items) == len(flows) {
					t.Errorf("%d senders and %d receivers are left, and %d slots were taken", k.sending.used, k.receiving.used, len(k.connections.items))
				}
			})
		})
	}
}

func TestASenderWithNoPathGivesUp(t *testing.T) {
	forEachTransport(t, func(t *testing.T, like Flow) {
		for _, reroute := range []time.Duration{0, time.Hour} {
			cfg := twoTiers(like.between(0, 4, 1e6))
			cfg.Failures, cfg.Routing.RerouteDelay = []Failure{{Link: 4, Down: 30 * time.Microsecond}}, reroute
			o, timeouts := run(t, cfg), map[Protocol]uint64{ProtocolRoCE: 8, ProtocolUET: 16}[like.Protocol]
			if r := o.flows[0]; !r.GaveUp || r.Done || r.Delivered == 0 || r.Delivered > 400e3 || r.Timeouts < timeouts || o.end > 20*time.Second {
				t.Errorf("got %+v at %v", r, o.end)
			}
		}
	})
}

func TestAQueueAtASlowLinkCausesNoTimeout(t *testing.T) {
	for protocol, bandwidth := range map[Protocol]int64{ProtocolRoCE: 10e6, ProtocolUET: 1e9} {
		like := Flow{Protocol: protocol, Congestion: ControlNone}
		flows := []Flow{like.between(1, 0, 500e3), like.between(2, 0, 50e3)}
		flows[1].Start = 50 * time.Microsecond
		cfg := twoTiers(flows...)
		cfg.Links[0].Bandwidth, cfg.Switches.Classes[1].Queue.Bytes = bandwidth, 1e6
		o := run(t, cfg)
		allDone(t, o, flows)
		if o.flows[0].Timeouts+o.flows[1].Timeouts > 0 {
			t.Errorf("%v: %+v", protocol, o.flows)
		}
	}
}

func TestHeadersDoNotStarveData(t *testing.T) {
	var flows []Flow
	for i := range uint32(21) {
		flows = append(flows, Flow{Protocol: ProtocolUET, Congestion: ControlNone}.between(1+i%7, 0, 50e3))
	}
	cfg := twoTiers(flows...)
	cfg.Links[0].Bandwidth = 2e9 // less than the headers of what the senders' links carry
	k := sim.NewReference(1)
	n, err := Build(k, cfg, nil)
	must(t, err)
	must(t, k.Run(50*ms))
	for r := range n.Flows() {
		if !r.Done {
			t.Fatalf("got %+v", r)
		}
	}
}

func TestCardsGiveTheSameWhenSplit(t *testing.T) {
	flows := crowd(append(slices.Clone(transports), Flow{})...)
	cfg := twoTiers(flows...)
	cfg.Policies, cfg.Failures, cfg.Routing.RerouteDelay = []Policy{{Loss: 0.002}}, []Failure{{Link: 11, Down: ms / 20, Up: ms}}, ms/10
	cfg.RoCE.Timeout, cfg.Observe = ms, Observation{Interval: 20 * time.Microsecond, Flows: []uint32{15, 16, 31, 32, 33}}
	want := run(t, cfg)
	for i, r := range want.flows {
		if !r.Done {
			t.Fatalf("flow %d: %+v", i, r)
		}
	}
	if last := want.records.Flows[len(want.records.Flows)-1]; last.Delivered != flows[33].Size || last.Window == 0 || last.SRTT == 0 {
		t.Errorf("the last sample is %+v", last)
	}
	if got := runSplit(t, cfg, []uint32{0, 0, 0, 1, 2, 2, 2, 2, 0, 2, 1, 3}, []int{0, 1, 1, 0}); !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, want %+v", got.flows, want.flows)
	}
}

func TestIDTableAgreesWithAMap(t *testing.T) {
	var table idTable
	want, random := map[uint32]uint32{}, sim.NewStream(1, 2)
	for i := range uint32(20_000) {
		id := uint32(random.Below(200))
		value, known := want[id]
		if got, ok := table.get(id); ok != known || got != value {
			t.Fatalf("step %d: %d has %d, %t; want %d, %t", i, id, got, ok, value, known)
		}
		if known && random.Below(3) > 0 {
			table.remove(id)
			delete(want, id)
		} else {
			table.set(id, i)
			want[id] = i
		}
	}
}
