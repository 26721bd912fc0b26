package traffic

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/federate/sim"
	"github.com/fedsim-rti/fedsim/internal/input/topology"
)

var transfers = Transfers{Size: Fixed(9), Start: topology.Span{Max: 10 * time.Second}, Random: sim.NewStream(1, sim.MaxEntities)}

// islands has a star around node 0, and a triangle with one leaf in nodes 4 to 7.
func islands(t testing.TB, gateways ...uint32) *Site {
	network, err := topology.ParseLinks("l", "from,to\nhub,a\nhub,b\nhub,c\nx,y\ny,z\nz,x\nz,leaf\n", topology.Defaults{})
	if err != nil {
		t.Fatal(err)
	}
	return NewSite(network, 1000, gateways)
}

func TestCampusClients(t *testing.T) {
	plan := topology.NewCampus()
	for _, c := range []struct {
		campuses  int
		anyCampus bool
		offsets   int // how many distances round the ring occur
	}{{1, false, 1}, {2, false, 1}, {5, false, 1}, {5, true, 5}} {
		flows := slices.Collect(transfers.CampusClients(&Site{}, c.campuses, c.anyCampus).Flows)
		clients, offsets := map[uint32]bool{}, map[int]bool{}
		var sum time.Duration
		for _, f := range flows {
			if !slices.Contains(plan.Servers, f.From%topology.CampusNodes) || !slices.Contains(plan.Clients, f.To%topology.CampusNodes) ||
				f.Size != 9 || f.Start < 0 || f.Start >= 10*time.Second {
				t.Fatalf("%+v: wrong flow %+v", c, f)
			}
			clients[f.To] = true
			offsets[(int(f.From/topology.CampusNodes)-int(f.To/topology.CampusNodes)+c.campuses)%c.campuses] = true
			sum += f.Start
		}
		if len(flows) != 504*c.campuses || len(clients) != len(flows) || len(offsets) != c.offsets || !offsets[1%c.campuses] {
			t.Errorf("%+v: %d flows to %d clients, from the offsets %v", c, len(flows), len(clients), offsets)
		}
		if mean := sum / time.Duration(len(flows)); (mean - 5*time.Second).Abs() > 500*time.Millisecond {
			t.Errorf("%+v: the mean start is %v", c, mean)
		}
	}
}

func TestRandomPairsStayAmongTheHostsOfAComponent(t *testing.T) {
	site := islands(t)
	for seed := range uint64(50) {
		var senders []uint32
		for f := range (Transfers{Size: Fixed(1), Random: sim.NewStream(seed, sim.MaxEntities)}).RandomPairs(site).Flows {
			if f.From == f.To || f.To == 0 || (f.From < 4) != (f.To < 4) {
				t.Fatalf("seed %d: wrong flow %+v", seed, f)
			}
			senders = append(senders, f.From)
		}
		if want := []uint32{1, 2, 3, 4, 5, 6, 7}; !slices.Equal(senders, want) {
			t.Fatalf("seed %d: the senders are %v; want %v", seed, senders, want)
		}
	}
}

func TestParseFlows(t *testing.T) {
	got, _, err := parseFlows("f", "from,to,protocol,size,start,rate\na,b,UDP,1kB,0.1s,2Mbps\nb,a,,5,,\n", islands(t), Usual{})
	want := []netsim.Flow{
		{From: 1, To: 2, Protocol: netsim.ProtocolUDP, Size: 1000, Start: 100 * time.Millisecond, Rate: 2e6},
		{From: 2, To: 1, Size: 5},
	}
	if !slices.Equal(got, want) || err != nil {
		t.Errorf("got %v, %v", got, err)
	}
}

func TestParseFlowsRefusals(t *testing.T) {
	for row, want := range map[string]string{
		"a,a,tcp,1,0s":       `f:2: the flow goes from "a" to itself`,
		"a,x,tcp,1,0s":       `f:2: there is no path from "a" to "x"`,
		"a,Leaf,tcp,1,0s":    `f:2: to: the topology has no node "Leaf": did you mean "leaf"?`,
		"oslo,a,tcp,1,0s":    `f:2: from: the topology has no node "oslo"`,
		"a,b,quic,1,0s":      `f:2: protocol: "quic"`,
		"a,b,tcp,0,0s":       `f:2: size: "0" is out of range`,
		"a,b,tcp,3TB,0s":     `f:2: size: "3TB" is out of range`,
		"a,b,tcp,1,2":        `f:2: start: "2" has no unit`,
		"a,b,tcp,1,0s,1Mbps": "f:2: rate: TCP",
	} {
		_, _, err := parseFlows("f", "from,to,protocol,size,start,rate\n"+row, islands(t), Usual{})
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gave the error %v; want %q", row, err, want)
		}
	}
}

func TestFindNodeSeesThroughLookalikes(t *testing.T) {
	if node, err := FindNode(islands(t).Network, "ｌｅａｆ "); node != 7 || err != nil {
		t.Errorf("got %d, %v", node, err)
	}
}

func TestOnOffColumns(t *testing.T) {
	const header = "from,to,protocol,size,on,off,periods\n"
	got, _, err := parseFlows("f", header+"a,b,udp,9,1ms,2ms,Exponential\n", islands(t), Usual{})
	want := netsim.Flow{From: 1, To: 2, Protocol: netsim.ProtocolUDP, Size: 9, On: 1e6, Off: 2e6, Exponential: true}
	if err != nil || got[0] != want {
		t.Errorf("got %v, %v", got, err)
	}
	for row, want := range map[string]string{
		"a,b,tcp,9,1ms,1ms": "f:2: only UDP", "a,b,udp,9,1ms": "f:2: an on/off flow needs", "a,c,tcp,9": `f:2: "c" is a gateway`,
	} {
		if _, _, err := parseFlows("f", header+row, islands(t, 3), Usual{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gave the error %v; want %q", row, err, want)
		}
	}
}

const hpccFlows = "2\na b 3 100 2000 2\n\nb c 3 100 5 2.0000012340000004\nc a 3 100 1 2\nsrc0 dst0 and other prose\n"

func TestHPCCObeysItsCount(t *testing.T) {
	got, notes, err := parseFlows("f", hpccFlows, islands(t), Usual{})
	want := []netsim.Flow{{From: 1, To: 2, Size: 2000, Start: 2e9}, {From: 2, To: 3, Size: 5, Start: 2_000_001_234}}
	if err != nil || !slices.Equal(got, want) || !strings.Contains(notes[1], "the last 2 lines are ignored") {
		t.Errorf("got %v, %q, %v", got, notes, err)
	}
	if got, _, err := parseFlows("f", "2024\nfrom,to,size\na,b,1\n", islands(t), Usual{}); err != nil || len(got) != 1 {
		t.Errorf("a table with a year for its title gave %v, %v", got, err)
	}
	for text, want := range map[string]string{
		"2\na b 3 100 5 2\n":   "f:1: the count is 2 flows, but 1 follow",
		"1\na b 3 5\n":         `f:2: "a b 3 5" is not an HPCC flow`,
		"1\na b 3 100 5 2,5\n": `f:2: start: "2,5"`,
		"1\na x 3 100 5 2\n":   `f:2: there is no path from "a" to "x"`,
	} {
		if _, _, err := parseFlows("f", text, islands(t), Usual{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gave the error %v; want %q", text, err, want)
		}
	}
}

func FuzzParseFlows(f *testing.F) {
	fuzzFlows(f, islands(f, 3), strings.ReplaceAll(hpccFlows, "c", "hub"), "from,to,protocol,size,start,rate,on,off\na,c,udp,1kB,1s,1Mbps,1ms,2ms\n")
}

func fuzzFlows(f *testing.F, site *Site, seeds ...string) {
	for _, seed := range seeds {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		flows, _, err := parseFlows("f", text, site, Usual{})
		if err != nil && !strings.HasPrefix(err.Error(), "f:") {
			t.Errorf("the error %q does not name the file", err)
		}
		for _, flow := range flows {
			if site.Check(flow) != nil || flow.Size < 1 || flow.Start < 0 || int64(flow.Start) > Starts.Max {
				t.Errorf("accepted %+v", flow)
			}
		}
	})
}
