package netsim

import (
	"net/netip"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/fedsim-rti/fedsim/federate/sim"
)

var (
	ip     = netip.MustParseAddr
	prefix = netip.MustParsePrefix
)

func datagram(from, to netip.Addr, port uint16, payload string) Packet {
	p := Packet{Source: from, Destination: to, SourcePort: 4000, DestinationPort: port, Protocol: ipUDP, Size: 1000}
	if payload != "" {
		p.Payload = []byte(payload)
	}
	return p
}

// twoGateways is a line with a gateway at each end. 1,000 bytes take 1 ms on every link,
// and those between the inner nodes have a delay of 10 ms.
func twoGateways(innerLinks int, flows ...Flow) *Config {
	edge, inner := []Link{{Bandwidth: 8e6, Queue: 1}}, []Link{{Bandwidth: 8e6, Delay: 10 * ms, Queue: 9}}
	cfg := line(slices.Concat(edge, slices.Repeat(inner, innerLinks), edge), flows...)
	cfg.Gateways = []Gateway{
		{0, []netip.Prefix{prefix("192.168.0.0/16")}, 2 * ms},
		{uint32(innerLinks + 2), []netip.Prefix{prefix("192.168.7.1/24"), prefix("8.0.0.0/6")}, 3 * ms},
	}
	return cfg
}

func TestWhereOutsidePacketsGo(t *testing.T) {
	west, east := ip("192.168.1.1"), ip("192.168.7.9")
	echo := Packet{Address(2), west, echoPort, 4000, ipUDP, 1000, []byte("hello")}
	for name, tc := range map[string]struct {
		sent     Packet
		want     []Outbound
		counters Counters
	}{
		"longest prefix":  {datagram(west, east, 7, "hello"), []Outbound{{1, 16 * ms, datagram(west, east, 7, "hello")}}, Counters{PacketHops: 3}},
		"gateway's node":  {datagram(west, Address(3), 7, ""), []Outbound{{1, 16 * ms, datagram(west, Address(3), 7, "")}}, Counters{PacketHops: 3}},
		"node, in a net":  {datagram(west, Address(2), 9, "hello"), nil, Counters{PacketHops: 2}},
		"echo":            {datagram(west, Address(2), 7, "hello"), []Outbound{{0, 26 * ms, echo}}, Counters{PacketHops: 4}},
		"echo to nowhere": {datagram(ip("1.1.1.1"), Address(2), 7, ""), nil, Counters{PacketHops: 2, PacketsDropped: 1}},
		"no owner":        {datagram(west, ip("1.1.1.1"), 9, ""), nil, Counters{PacketsDropped: 1}},
		"own network":     {datagram(west, west, 9, ""), []Outbound{{0, 4 * ms, datagram(west, west, 9, "")}}, Counters{PacketHops: 2}},
		"own node":        {datagram(west, Address(0), 7, "me"), []Outbound{{0, 4 * ms, datagram(west, Address(0), 7, "me")}}, Counters{PacketHops: 2}},
	} {
		if o := run(t, twoGateways(1), injection{0, 0, tc.sent}); !reflect.DeepEqual(o.outbound, tc.want) || o.counters != tc.counters {
			t.Errorf("%s: got %+v and %+v, want %+v and %+v", name, o.outbound, o.counters, tc.want, tc.counters)
		}
	}
}

func TestEchoOverRoutesOfSeveralWords(t *testing.T) {
	for _, hops := range []int{62, 63, 64, 130} {
		o := run(t, twoGateways(hops), injection{0, 0, datagram(Address(0), Address(uint32(hops+1)), 7, "far")})
		want := 2*(ms+time.Duration(hops)*11*ms) + 2*ms
		if len(o.outbound) != 1 || o.outbound[0].Time != want || string(o.outbound[0].Payload) != "far" {
			t.Errorf("%d hops: got %+v, want the echo at %v", hops, o.outbound, want)
		}
	}
}

func TestInjectedPacketsQueueInOrder(t *testing.T) {
	send := func(text string) injection { return injection{0, 0, datagram(Address(0), Address(3), 9, text)} }
	o := run(t, twoGateways(1), send("a"), send("b"), send("c"))
	if want := []Outbound{{1, 16 * ms, send("a").Packet}, {1, 17 * ms, send("b").Packet}}; !reflect.DeepEqual(o.outbound, want) {
		t.Errorf("got %+v, want %+v", o.outbound, want)
	}
}

func TestUDPFlowLeavesThroughAGateway(t *testing.T) {
	o := run(t, twoGateways(1, Flow{From: 1, To: 3, Protocol: ProtocolUDP, Size: 972}))
	want := []Outbound{{1, 15 * ms, Packet{Address(1), Address(3), 16384, 5001, ipUDP, 1000, nil}}}
	if !reflect.DeepEqual(o.outbound, want) || !o.flows[0].Done {
		t.Errorf("got %+v and %+v, want %+v", o.outbound, o.flows, want)
	}
}

func TestInjectRefusesMistakesAndGoesOn(t *testing.T) {
	cfg, clusterOf := twoGateways(2), []uint32{0, 0, 1, 2, 2}
	build := func(rank int) (*sim.Kernel, *Network) {
		k, err := sim.NewKernel(1, layoutFor(cfg, clusterOf, []int{0, 1, 2}), rank)
		must(t, err)
		n, err := Build(k, cfg, clusterOf)
		must(t, err)
		return k, n
	}
	if _, transit := build(1); transit.gatewayRouter != nil || transit.TakeOutbound() != nil {
		t.Error("a federate without a gateway kept its router")
	}
	k, n := build(0)
	must(t, k.Run(ms))
	good := injection{0, ms, datagram(Address(0), Address(1), 7, "hello")}
	for want, spoil := range map[string]func(*injection){
		"does not run gateway 1":  func(i *injection) { i.gateway = 1 },
		"does not run gateway -1": func(i *injection) { i.gateway = -1 },
		"has reached 1ms":         func(i *injection) { i.at-- },
		"must be IPv4":            func(i *injection) { i.Source = ip("::1") },
		"to invalid IP":           func(i *injection) { i.Destination = netip.Addr{} },
		"its size is 32":          func(i *injection) { i.Size = 32 },
		"its size is 65536":       func(i *injection) { i.Size = 65536 },
	} {
		bad := good
		spoil(&bad)
		if err := n.Inject(bad.gateway, bad.at, bad.Packet); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got error %v, want %q", err, want)
		}
	}
	must(t, n.Inject(good.gateway, good.at, good.Packet))
	must(t, k.Run(time.Second))
	if want := run(t, cfg, good); !reflect.DeepEqual(n.TakeOutbound(), want.outbound) || len(want.outbound) != 1 {
		t.Errorf("after the mistakes, the echo is not %+v", want.outbound)
	}
}

func TestBuildRefusesBadGateways(t *testing.T) {
	for want, spoil := range map[string]func(*Config){
		"there is no node 9":      func(cfg *Config) { cfg.Gateways[0].Node = 9 },
		"at node 1 has 2 links":   func(cfg *Config) { cfg.Gateways[0].Node = 1 },
		"two gateways at node 3":  func(cfg *Config) { cfg.Gateways[0].Node = 3 },
		"has a delay: move it":    func(cfg *Config) { cfg.Links[0].Delay = 1 },
		"has a delay of -1ns":     func(cfg *Config) { cfg.Gateways[0].Delay = -1 },
		"it must be IPv4":         func(cfg *Config) { cfg.Gateways[0].Networks[0] = prefix("::/0") },
		"both have the network":   func(cfg *Config) { cfg.Gateways[0].Networks[0] = prefix("192.168.7.0/24") },
		"cannot start or end at ": func(cfg *Config) { cfg.Flows = slices.Values([]Flow{{To: 1, Size: 1}}) },
	} {
		cfg := twoGateways(1)
		spoil(cfg)
		if _, err := Build(sim.NewReference(1), cfg, nil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got error %v, want %q", err, want)
		}
	}
}
