package traffic

import (
	"slices"
	"strings"
	"testing"

	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/internal/input/topology"
)

// numbered has the nodes 0, 1 and 2 in a row.
func numbered(t testing.TB, hosts ...uint32) *Site {
	network, err := topology.ParseLinks("l", "from,to\n0,1\n1,2\n", topology.Defaults{})
	if err != nil {
		t.Fatal(err)
	}
	network.Hosts = hosts
	return NewSite(network, 1000, nil)
}

const (
	conWeaveFlows = "2\n0 2 3 70000 0.5\n2 1 3 9000 2.000000100\n"
	rdmaFlows     = "2\n0 2 3 70 0.5 9.5\n2 1 3 9 2.0000001 9.5\n\nwhat the columns mean\n"
	htsimFlows    = "# two\nNodes 3\nConnections 2\n0->2 id 1 start 500000000000 size 70000\n2->1 size 9000 start 2000000100000.0 prio 1\n"
	scheduleFlows = "0,0,2,70000,500000000,,\n1,2,1,9000,2000000100,,second\n"
)

func TestEverySimulatorsFlowsReadTheSame(t *testing.T) {
	want := []netsim.Flow{{From: 0, To: 2, Size: 70000, Start: 5e8}, {From: 2, To: 1, Size: 9000, Start: 2e9 + 100}}
	for text, note := range map[string]string{
		"# two\n2\n0 2 3 100 70000.0 0.5\n2 1 3 100 9000 2.0000001\n": "HPCC flows",
		conWeaveFlows: "ConWeave", rdmaFlows: "ns3-rdma", htsimFlows: "htsim", scheduleFlows: "basic-sim",
		"src,dst,bytes,start_s,Remarks,app\n0,2,70000,0.5,7 days,web\n2,1,9000,2.0000000999999998,,\nTotal,,79000\n": `"app" is ignored`,
	} {
		got, notes, err := parseFlows("f", text, numbered(t), Usual{})
		if err != nil || !slices.Equal(got, want) || !strings.Contains(notes[0], note) {
			t.Errorf("%q gave %v, %q, %v", text, got, notes, err)
		}
	}
}

func TestHtsimCountsHostsAndHasEndlessFlows(t *testing.T) {
	got, notes, err := parseFlows("f", "Nodes 2\nConnections 1\n1->0 start 0 size 0\n", numbered(t, 0, 2), Usual{})
	if err != nil || !slices.Equal(got, []netsim.Flow{{From: 2, To: 0, Size: Sizes(1000).Max}}) || !strings.Contains(notes[1], "without end") {
		t.Errorf("got %v, %q, %v", got, notes, err)
	}
}

func TestOtherSimulatorsRefusals(t *testing.T) {
	for text, want := range map[string]string{
		"Connections 2\n0->1 size 5\n":             "f:1: the count is 2 connections, but 1 follow",
		"Nodes 3\n0->1 trigger 1 size 5\n":         "f: the matrix has triggers",
		"Nodes 3\n0->2 size 5\n":                   `f:2: to: the topology has no host "2"`,
		"2\n0 1 3 5 2\n0 1 3 100 5 2\n":            `f:3: "0 1 3 100 5 2" is not a ConWeave flow`,
		"0,0,1,5,0,,\n1,0,1,5\n":                   `f:2: "1,0,1,5" is not a flow of basic-sim`,
		"from,to,size,kind\n0,1,5,\n0,1,5,UDP\n":   `f:1: unknown column "kind" might stand`,
		"from,to,size,prtocool\n0,1,5,x\n":         `did you mean "protocol"?`,
		"1\n" + strings.Repeat("0 ", 1<<16) + "\n": "f:2: the row is longer",
	} {
		if _, _, err := parseFlows("f", text, numbered(t, 0, 2), Usual{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.60q gave the error %v; want %q", text, err, want)
		}
	}
}

func TestOtherSimulatorsSizes(t *testing.T) {
	for _, c := range []struct {
		text       string
		unit       int64
		mean, half float64 // half is the share of flows up to 5,000 bytes
		note       string
	}{
		{"5500\n1000 0.5\n10000 1\n", 0, 5500, 0.5, "Homa"},
		{"5.5\n1 0.5\n10 1\n", 1000, 5500, 0.5, "the first line gives 5500"},
		{"2\n0 0\n10000 1\n", 0, 5000, 0.5, ""},
		{"1 1 0\n3 1 0.5\n4 1 0.5\n6 1 1\n", 0, 3.5 * 1460, 0.5, "packets of 1460 bytes"},
		{"1000 1 0\n5000 1 0.5\n195000 1 1\n", 0, 51500, 0.5, "sizes in bytes"},
		{"0 0 0\n2.5 7 0.25\n10 28 1\n", 1000, 5000, 0.5, ""},
		{"size,cdf\n0,0\n10,1\n", 1000, 5000, 0.5, ""},
		{"size,cdf\nkB,%\n0,0\n10,100\n", 0, 5000, 0.5, "units"},
		{"0 0\n9999.999999999998 100.00000000000001\n", 0, 5000, 0.5, "rounded"},
	} {
		sizes, notes, err := ParseCDF("c", c.text, 1000, c.unit)
		if err != nil {
			t.Fatal(err)
		}
		mean, half := sample(sizes, 5000)
		if sizes.Mean() != c.mean || !within(mean, c.mean, 0.02) || !within(half, c.half, 0.02) || !strings.Contains(strings.Join(notes, ""), c.note) {
			t.Errorf("%q has the mean %v, drawn %v, %v up to 5 kB, and the notes %q", c.text, sizes.Mean(), mean, half, notes)
		}
	}
}

func FuzzHPCCFlows(f *testing.F) { fuzzFlows(f, numbered(f), conWeaveFlows, rdmaFlows) }
func FuzzHtsim(f *testing.F)     { fuzzFlows(f, numbered(f, 0, 1, 2), htsimFlows) }
func FuzzSchedule(f *testing.F)  { fuzzFlows(f, numbered(f), scheduleFlows) }

func TestTheNetworkSettlesWhetherTotalIsANode(t *testing.T) {
	network, err := topology.ParseLinks("l", "from,to\nTotal,b\nb,c\n", topology.Defaults{})
	if err != nil {
		t.Fatal(err)
	}
	got, notes, err := parseFlows("f", "from,to,size\nb,c,1kB\nb,c,1kB\nTotal,c,2kB\nTotal,3 flows,4kB\nAverage,all,1.33kB\n", NewSite(network, 1000, nil), Usual{})
	want := []netsim.Flow{{From: 1, To: 2, Size: 1000}, {From: 1, To: 2, Size: 1000}, {From: 0, To: 2, Size: 2000}}
	if err != nil || !slices.Equal(got, want) || !strings.Contains(notes[0], "f:5: rows of totals") {
		t.Errorf("got %v, %q, %v", got, notes, err)
	}
}
