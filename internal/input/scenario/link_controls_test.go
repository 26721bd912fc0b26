package scenario

import (
	"math"
	"strings"
	"testing"
	"time"

	"github.com/fedsim-rti/fedsim/federate/netsim"
)

const repetitaGraph = "NODES 3\nlabel x y\na 0 0\nb 0 0\nc 0 0\n\nEDGES 4\nlabel src dest weight bw delay\n" +
	"e0 0 1 7 1000 900\ne1 1 0 7 1000 900\ne2 1 2 2 1000 900\ne3 2 1 2 1000 900\n"

// loadWith loads a line of the nodes a, b and c, beside a file f.
func loadWith(t *testing.T, file string, overrides ...string) (*Scenario, error) {
	t.Helper()
	t.Chdir(t.TempDir())
	write(t, "f", file)
	return LoadText("s.yaml", "edition: 2\ntopology: {links: [[a, b], [b, c]]}\ntraffic: []", overrides)
}

func TestWeightsAreReadFromEachKindOfFile(t *testing.T) {
	for name, file := range map[string]string{
		"REPETITA":   repetitaGraph,
		"Rocketfuel": "a b 7\nb a 7\nb c 2.0\nc b 2.0\n",
		"a table":    "from;to;cost\na;b;7\nb;c;2,0\n",
		"GML":        `graph [ node [ id 0 label "a" ] node [ id 1 label "b" ] node [ id 2 label "c" ] edge [ source 0 target 1 weight 7 ] edge [ source 1 target 2 weight 2 ] ]`,
		"ndnSIM":     "router\na\nb\nc\nlink\na b 1Mbps 7 1ms 9\nb c 1Mbps 2 1ms 9\n",
	} {
		for _, where := range []string{"topology={file: f}", "routing.weights.file=f"} {
			s, err := loadWith(t, file, "routing.metric=weight", where)
			if err != nil {
				t.Fatal(name, err)
			}
			equal(t, name+" as "+where, s.Network.Weights, []int64{7e6, 2e6})
		}
	}
}

func TestAChangeKeepsALinksOtherSettings(t *testing.T) {
	for _, settings := range []string{
		"discipline: codel, codel_ecn: true", "discipline: fq-codel, codel_ecn: false, fq_flows: 9", "discipline: fq-codel",
		"queue: 9kB, loss: 1%", "discipline: red, threshold: 2kB, red_max: 9kB", "discipline: ecn, ecn_kmin: 3, ecn_pmax: 0.5",
	} {
		s, err := loadWith(t, "", "topology.defaults={"+settings+"}", "changes=[{from: c, to: b, delay: 7ms}]")
		if err != nil {
			t.Fatal(err)
		}
		want := s.Network.Links[0]
		want.From, want.To, want.Delay = 1, 2, 7*time.Millisecond
		equal(t, settings, s.Network.Links[1], want)
	}
}

func TestDemandsAreReadFromEachKindOfFile(t *testing.T) {
	for name, file := range map[string]string{
		"SNDlib": "?SNDlib native format\nMETA (\n unit = MBITPERSEC\n)\nNODES (\n a ( 1 2 )\n)\n# remark\nDEMANDS (\n" +
			" d0 ( a c ) 1 1.50 UNLIMITED\n d1 ( c b ) 1 0.25 3\n d2 ( b a ) 1 0.00 3\n)\nADMISSIBLE_PATHS (\n d0 (\n P ( L1 L2 )\n )\n)\n",
		"SNDlib XML": `<?xml version="1.0" encoding="ISO-8859-1"?><network xmlns="http://sndlib.zib.de/network"><meta><unit>KBITPERSEC</unit></meta><demands>
			<demand><source>a</source><target>c</target><demandValue> 1500 </demandValue></demand>
			<demand><source>c</source><target>b</target><demandValue>250.0</demandValue></demand></demands></network>`,
		"REPETITA":                    "DEMANDS 3\nlabel src dest bw\nd0 0 2 1500\nd1 2 1 250\nd2 1 1 9\n",
		"TopoHub's JSON":              `{"graph": {"demands": {"10": {"b": "0.25"}, "2": {"10": 15e-1}}}, "nodes": [{"id": 2, "name": "a"}, {"id": "b"}, {"id": 10, "name": "c"}]}`,
		"a list":                      "Source;Target;Demand (Mbps)\na;c;1,5\nc;b;0,25\n",
		"a square from a spreadsheet": "Monday\n\nfrom;c;b;\na;1,5 Mbps;-;\nc;;0,250Mbps;\n",
		"a square":                    ",a,b,c\na,0,,1.5Mbps\nb,0,0,0\nc,0,250 kbps,0\n",
	} {
		overrides := []string{"topology.hosts=1", "traffic=[{demands: {file: f}, scale: 2, protocol: udp, start: 1s, until: 3s}]"}
		if file[0] == '{' {
			overrides = append(overrides, "traffic.0.demands.unit=Mbps")
		}
		s, err := loadWith(t, file, overrides...)
		if err != nil {
			t.Fatal(name, err)
		}
		var got [][4]any
		for f := range s.Network.Flows {
			if got = append(got, [4]any{s.Network.NodeName(f.From), s.Network.NodeName(f.To), f.Rate, f.Size}); f.Start < time.Second || f.Start > 1024*time.Millisecond {
				t.Errorf("%s: a flow starts at %v", name, f.Start)
			}
		}
		equal(t, name, got, [][4]any{{"a.h0", "c.h0", int64(3e6), int64(750e3)}, {"c.h0", "b.h0", int64(500e3), int64(125e3)}})
	}
}

func TestTCPFlowsOfferTheirDemands(t *testing.T) {
	s, err := loadWith(t, "from,to,rate\na,c,6Mbps\nb,a,2Mbps", "duration=10s", "traffic=[{demands: {file: f}, size: 1kB, both_ways: true}]")
	if err != nil {
		t.Fatal(err)
	}
	flows := map[[2]uint32]float64{}
	for f := range s.Network.Flows {
		flows[[2]uint32{f.From, f.To}]++
	}
	for ends, want := range map[[2]uint32]float64{{0, 2}: 7500, {2, 0}: 7500, {1, 0}: 2500, {0, 1}: 2500} {
		if math.Abs(flows[ends]-want) > 4*math.Sqrt(want) || len(flows) != 4 {
			t.Errorf("there are %v flows, and %v should have about %v", flows, ends, want)
		}
	}
}

func TestAMahimahiTraceGoesOneWayAndRepeats(t *testing.T) {
	s, err := loadWith(t, "0\n3\n3\n8\n", "changes=[{from: c, to: b, trace: {file: f}}]")
	if err != nil {
		t.Fatal(err)
	}
	const ms = time.Millisecond
	trace := &netsim.LinkTrace{Deliveries: []time.Duration{0, 3 * ms, 3 * ms, 8 * ms}, Period: 8 * ms}
	equal(t, "the changes", s.Network.Changes, []netsim.Change{{Direction: netsim.Direction{Link: 1, Reverse: true}, Trace: trace}})
	again, err := LoadText("resolved.yaml", string(s.Resolved()), nil)
	if err != nil || again.Fingerprint() != s.Fingerprint() {
		t.Errorf("the resolved scenario is another, or has the error %v", err)
	}
}

func TestMistakesInControlsAreExplained(t *testing.T) {
	const trace, demands = "changes=[{from: a, to: b, trace: {file: f}}]", "traffic=[{demands: {file: f}}]"
	for _, c := range [][3]string{
		{"", "changes=[{from: a, to: c, delay: 1ms}]", `no link joins "a" and "c": "a" has links to "b"`},
		{"", "changes=[{from: a, to: B, delay: 1ms}]", `did you mean "b"?`},
		{"", "changes=[{from: a, to: b}]", "it changes nothing"},
		{"", "changes=[{from: a, to: b, bandwidth: 0bps}]", "out of range"},
		{"", "changes=[{from: a, to: b, at: 1s, queue: 5}]", "only bandwidth, delay and loss"},
		{"", "changes=[{from: a, to: b, threshold: 5}]", "set discipline"},
		{"", "changes=[{from: a, to: b, weight: 0}]", "is not a weight"},
		{"", "changes=[{from: a, to: b, at: 1s, delay: 2ms}];gateways=[{node: a, federate: f}]", "lookahead"},
		{"", "failures=[{node: x, down: 1s}]", `no node "x"`},
		{"", "failures=[{node: a, to: b, down: 1s}]", "both a node and a link"},
		{"5\n4\n", trace, "f:2: 4 ms is before"},
		{"5\n6.5\n", trace, "f:2: \"6.5\" is not a time"},
		{"0\n0\n", trace, "has no length"},
		{"time,delay\n2s,1ms\n1s,1ms\n", trace, "f:3: the time 1s is not after"},
		{"time,bandwidth\n2s,10\n", trace, "f:2: bandwidth"},
		{"time,delay\n2s,1ms\n", trace + ";changes.0.trace.repeat=2s", "would never count"},
		{"from,to,weight\na,c,2\n", "routing={metric: weight, weights: {file: f}}", "no link joins them"},
		{"from,to,rate\na,c,2\n", demands, "f:2: the demand \"2\" has no unit"},
		{"DEMANDS (\n d ( a c ) 1 2 3\n)\n", demands, "f:2: the demand \"2\" has no unit"},
		{"DEMANDS 2\nlabel src dest bw\nd 0 1 5\n", demands, "the first line counts 2"},
		{"DEMANDS 1\nlabel src dest bw\nd 0 3 5\n", demands, "f:3: the topology has no node number"},
		{"a,b\nb,1Mbps\n", demands, "f:2: the header names 2 nodes"},
		{`{"graph": {"name": "x"}}`, demands, "f:1: the graph has no demands"},
		{"{\"graph\":\n{\"demands\": [1]}}", demands, "f:2: the JSON is damaged"},
		{"{\"nodes\": [{\"id\": \"a\"}],\n\"graph\": {\"demands\": {\"a\": {\"a\": 0,\n\"b\": 1}}}}", demands, `f:3: from "a" to "b": one of these ids`},
		{"1,2\n3,4\n", demands, "f:1: the file is no demand matrix"},
	} {
		if _, err := loadWith(t, c[0], strings.Split(c[1], ";")...); err == nil || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("%s with %q gave %v, want %q", c[1], c[0], err, c[2])
		}
	}
}
