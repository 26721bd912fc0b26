package netsim

import (
	"fmt"
	"slices"
	"testing"
	"time"
)

// fourWays joins host 0, at the switch 2, to host 1, at the switch 3, through each of the switches 4 to 7.
func fourWays(routing Routing, flows ...Flow) *Config {
	cfg := &Config{Nodes: 8, Flows: slices.Values(flows), TCP: testTCP, Routing: routing, Observe: Observation{LinkTotals: true}}
	for _, ends := range [][2]uint32{{2, 4}, {2, 5}, {2, 6}, {2, 7}, {4, 3}, {5, 3}, {6, 3}, {7, 3}, {0, 2}, {3, 1}} {
		cfg.Links = append(cfg.Links, Link{From: ends[0], To: ends[1], Bandwidth: 100e9, Delay: us, Queue: 10_000})
	}
	return cfg
}

func packetsByWay(t *testing.T, cfg *Config) (ways [4]uint64) {
	t.Helper()
	o := run(t, cfg)
	for _, f := range o.flows {
		if !f.Done {
			t.Errorf("a flow ended as %+v", f)
		}
	}
	for i := range ways {
		ways[i] = o.links[2*i].Packets
	}
	return ways
}

func TestSwitchesChooseAmongEqualHops(t *testing.T) {
	long := Flow{To: 1, Protocol: ProtocolRoCE, Congestion: ControlNone, Size: 2000 * UsualRoCEMTU}
	short := long
	short.Size = 1
	if ways := packetsByWay(t, fourWays(Routing{}, long)); ways != [4]uint64{2000} {
		t.Errorf("without multipath the ways took %v", ways)
	}
	if ways := packetsByWay(t, fourWays(Routing{ECMP: true}, long)); slices.Max(ways[:]) != 2000 {
		t.Errorf("one flow's hash gave the ways %v", ways)
	}
	for name, cfg := range map[string]*Config{
		"many flows' hashes": fourWays(Routing{ECMP: true}, slices.Repeat([]Flow{short}, 2000)...),
		"spraying":           fourWays(Routing{ECMP: true, Balance: BalancePacket}, Flow{To: 1, Protocol: ProtocolUET, Size: 2000 * usualUETMTU}),
	} {
		cfg.UET.Entropies = 1
		if ways := packetsByWay(t, cfg); slices.Min(ways[:]) < 430 || slices.Max(ways[:]) > 570 {
			t.Errorf("%s gave the ways %v, not about 500 each", name, ways)
		}
	}
}

func TestAdaptiveChoiceFollowsTheLinksRates(t *testing.T) {
	cfg := fourWays(Routing{ECMP: true, Balance: BalanceAdaptive}, Flow{To: 1, Protocol: ProtocolUET, Congestion: ControlNone, Size: 2000 * usualUETMTU})
	for i := range 4 {
		cfg.Links[i].Bandwidth = int64(i+1) * 5e9
	}
	for i, got := range packetsByWay(t, cfg) {
		if want := uint64(200 * (i + 1)); got < want-10 || got > want+10 {
			t.Errorf("way %d took %d packets, not about %d", i, got, want)
		}
	}
}

func TestNextHopsFollowTheMetricAndFailures(t *testing.T) {
	at := func(start time.Duration) Flow { return Flow{To: 1, Protocol: ProtocolRoCE, Size: 1, Start: start} }
	cfg := fourWays(Routing{ECMP: true, ByDelay: true, RerouteDelay: ms}, at(0), at(2*ms), at(2*ms), at(5*ms))
	cfg.Links[5].Delay, cfg.Links[6].Delay = 500, 100
	cfg.Failures = []Failure{{Link: 6, Down: ms, Up: 3 * ms}}
	if ways := packetsByWay(t, cfg); ways != [4]uint64{0, 2, 2, 0} {
		t.Errorf("the ways took %v: want the third, then twice the second, and the third again", ways)
	}
}

func TestAFailureMovesOnlyTheFlowsOfItsLink(t *testing.T) {
	for id := range 12 {
		flows := append(slices.Repeat([]Flow{{From: 1, Protocol: ProtocolUDP, Size: 1}}, id), Flow{To: 1, Protocol: ProtocolRoCE, Size: 1})
		cfg := fourWays(Routing{ECMP: true, StartConverged: true}, flows...)
		before := packetsByWay(t, cfg)
		cfg.Failures = []Failure{{Link: 4}}
		if after := packetsByWay(t, cfg); after[0] != 0 || before[0] == 0 && after != before {
			t.Errorf("flow %d went from %v to %v", id, before, after)
		}
	}
}

func TestRoCEIsCapturedWithItsHeaders(t *testing.T) {
	cfg := blast(funnel(Switches{}), ProtocolRoCE, 3)
	cfg.Observe.Capture = []int{0}
	var got []string
	for _, p := range run(t, cfg).records.Packets {
		got = append(got, fmt.Sprintf("%v>%v:%d %d %x", p.Source, p.Destination, p.DestinationPort, p.Size, p.Payload))
	}
	want := []string{
		"10.0.0.1>10.0.0.4:4791 982 0000ffff0000000200000000", "10.0.0.1>10.0.0.4:4791 982 0100ffff0000000200000001",
		"10.0.0.1>10.0.0.4:4791 982 0200ffff0000000200000002", "10.0.0.4>10.0.0.1:4791 48 1100ffff00000002000000001f000000",
		"10.0.0.4>10.0.0.1:4791 48 1100ffff00000002000000011f000000", "10.0.0.4>10.0.0.1:4791 48 1100ffff00000002000000021f000000",
	}
	if !slices.Equal(got, want) {
		t.Errorf("got %q\nwant %q", got, want)
	}
}
