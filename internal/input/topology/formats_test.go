package topology

import (
	"fmt"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/fedsim-rti/fedsim/internal/input/units"
)

var testOptions = Options{
	Defaults:  Defaults{Bandwidth: 1e9, Delay: time.Millisecond},
	UnitDelay: 5 * time.Microsecond, MinDelay: 5 * time.Microsecond,
}

func describe(n *Network) string {
	var parts []string
	for _, l := range n.Links {
		part := fmt.Sprintf("%s-%s %s %v", n.Names.Name(l.From), n.Names.Name(l.To), units.Rate.Format(l.Bandwidth), l.Delay)
		if l.Policy != 0 {
			p := n.Policies[l.Policy]
			part += fmt.Sprintf(" {%d %d %d %v %v %v}", p.Discipline, p.Threshold, p.MaxThreshold, p.MaxProbability, p.Weight, p.Loss)
		}
		parts = append(parts, part)
	}
	if n.Hosts != nil {
		parts = append(parts, fmt.Sprint("hosts ", n.Hosts))
	}
	return strings.Join(parts, ", ")
}

func TestSamples(t *testing.T) {
	for format, list := range samples {
		for _, s := range list {
			n, err := Parse("f", s.text, testOptions)
			if err != nil {
				t.Errorf("%s with %s: %v", format, s.quirk, err)
			} else if got, notes := describe(n), strings.Join(n.Notes, "\n"); got != s.links || !strings.Contains(notes, s.note) {
				t.Errorf("%s with %s gave\n%s\n%s", format, s.quirk, got, notes)
			}
		}
	}
}

func TestBareNumbersTakeTheGivenUnits(t *testing.T) {
	options := testOptions
	options.Units = map[string]string{"bandwidth": "Mbps", "delay": "ms"}
	for _, text := range []string{"graph [ node [ id 0 ] node [ id 1 ] edge [ source 0 target 1 bw 10 delay 2.5 ] ]", "from,to,bw,delay (us)\n0,1,10,2500"} {
		if n, err := Parse("f", text, options); err != nil || describe(n) != "0-1 10Mbps 2.5ms" {
			t.Errorf("%q gave %+v, %v", text, n, err)
		}
	}
}

func TestShadowSpeedsGoToAttachedHosts(t *testing.T) {
	for fixed, want := range map[bool]string{false: "0-0.h0 2048bps 0s, 1-1.h0 7bps", true: "0-0.h0 7bps 0s, 1-1.h0 7bps"} {
		n, err := Parse("f", samples["GML"][5].text, testOptions)
		if err == nil {
			err = n.Attach(HostRule{PerRouter: 1, Access: Defaults{Bandwidth: 7}, FixedBandwidth: fixed})
		}
		if err != nil || !strings.Contains(describe(n), want) {
			t.Errorf("got %+v, %v; want %s", n, err, want)
		}
	}
}

func TestSpeedInText(t *testing.T) {
	for text, want := range map[string]int64{
		"OC-192c": 9953280e3, "OC48/STM16": 2488320e3, "stm 4": 622080e3, "2 x OC3": 311040e3, "3x10GE": 30e9,
		"2.5 Gbps": 2.5e9, "2,5 Gbit/s": 2.5e9, "leased, 34Mb": 34e6, "1 MB/s": 8e6, "100G wave": 100e9, "GigE": 1e9,
		"DS-3": 44736e3, "T1": 1544e3, "Fast Ethernet": 100e6,
		"Dark Green": 0, "ARCOS": 0, "BLOC 3": 0, "1,000 Mbps": 0, "OC-0": 0, "5 Gates": 0, "T12": 0, "e1": 0,
	} {
		if got, ok := speedInText(text); ok != (want != 0) || ok && got != want {
			t.Errorf("%q gave %d, %v; want %d", text, got, ok, want)
		}
	}
}

func TestRefusals(t *testing.T) {
	const two = "graph [ node [ id 0 ] node [ id 1 ]\n"
	for text, want := range map[string]string{
		"\n":                                                 "f:1: the file is empty",
		"Dear all,\n":                                        "f:1: the file is in no known format",
		two + "]":                                            "f:1: there are no links",
		two + "node [ id 1 ] ]":                              `f:2: there is a node "1" already`,
		two + "edge [ source 0\ntarget 2 ] ]":                `f:3: a link ends at "2"`,
		two + "edge [ source 0 ] ]":                          "f:2: an edge has no target",
		two + "edge [ source 0 target 1":                     "f:2: this list is never closed",
		two + `label "x ]`:                                   "f:2: a quotation mark is never closed",
		two + "] graph [ ]":                                  "f:2: a second graph",
		two + "node [ id 2 lat N1 lon 0 ] ]":                 `f:2: "N1" is not a latitude`,
		two + "edge [ source 0 target 1 delay 5 ] ]":         "topology.units.delay",
		two + "edge [ source 0 target 1 loss 2 ] ]":          `f:2: loss: "2" is not a probability`,
		two + strings.Repeat("a [ ", 1000):                   "f:2: lists are nested more than 100",
		graphMLHead + strings.Repeat("<a>", 1000):            "f:1: elements are nested more than 100",
		graphMLHead + "<graph>\n<node id='a'>":               "f:2: not valid XML",
		graphMLHead + "<graph>\n<hyperedge/>":                "f:2: a link has two ends",
		"<!DOCTYPE html>\n<html>":                            "f:2: the file is XML of the kind <html>",
		`<!DOCTYPE g [<!ENTITY a "aa">]><graphml>&a;`:        "f:1: not valid XML",
		"GRAPH ():\n2 4\nVERTICES\n0 a\n1 b\nEDGES\n0 1 1\n": "f:7: the header counts 2 nodes and 4 arcs",
		"Topology: ( 1 )\nNodes: (1)\n0 1 1\n":               `f:3: there is no line "Edges: (COUNT)"`,
		"2 2\n0 1 1\n1 1 1\n0 1 1\n":                         "f:4: the file ends after 1 of the 2 links",
		"2 1\n0 1 1\n1 1 1\n0 1 1\n1 0 1\n":                  `f:5: "1 0 1" follows all the links`,
		"2 1\n0 1 1\n1 1 1\n0 1 1e99\n":                      `f:4: "1e99" is not a length`,
		"4000000000 0 1\n0 1 1Gbps 1ms 0\n":                  "f:1: the header counts 4000000000 nodes",
		"3 2 1\n1\n0 1 1Gbps 1ms 0\n":                        "f:3: the header counts 2 switches",
		"0 @x (1) -> <9> =a r0\n":                            `f:1: a link ends at "9"`,
		"1|2|0\n1|2\n":                                       `f:2: "1|2" is not a relationship`,
		"from,to,discipline\na,b,sfq\n":                      `f:2: discipline: "sfq" is not a queue discipline`,
		"from,to,discipline,red_max\na,b,red,9\n":            "f:2: red_max, 9, is not above threshold, 20",
	} {
		if _, err := Parse("f", text, testOptions); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.80q gave the error %v; want %q", text, err, want)
		}
	}
}

var located = regexp.MustCompile(`^f:[1-9]\d*: [^\x00-\x1f]+$`)

// checkParse asks for an error that says where, or for a network that the model can run.
func checkParse(t *testing.T, text string) {
	n, err := Parse("f", text, testOptions)
	if err != nil {
		if !located.MatchString(err.Error()) {
			t.Fatalf("%q gave the error %q", text, err)
		}
		return
	}
	for node := range uint32(n.Nodes) {
		if back, ok := n.Names.Node(n.Names.Name(node)); back != node || !ok {
			t.Fatalf("%q gave node %d the name of node %d", text, node, back)
		}
	}
	for _, l := range n.Links {
		if l.From == l.To || int(max(l.From, l.To)) >= n.Nodes || l.Bandwidth < 1 || l.Bandwidth > Bandwidths.Max ||
			l.Delay < 0 || int64(l.Delay) > Delays.Max || l.Policy != 0 && int(l.Policy) >= len(n.Policies) {
			t.Fatalf("%q gave the link %+v", text, l)
		}
	}
}

func TestFilesCutShortGiveLocatedErrors(t *testing.T) {
	for _, list := range samples {
		for _, s := range list {
			for end := range s.text {
				checkParse(t, s.text[:end])
			}
		}
	}
}

func fuzzFormat(f *testing.F, format string) {
	for _, s := range samples[format] {
		f.Add(s.text)
	}
	f.Fuzz(checkParse)
}

func FuzzGML(f *testing.F)                 { fuzzFormat(f, "GML") }
func FuzzGraphML(f *testing.F)             { fuzzFormat(f, "GraphML") }
func FuzzGTITM(f *testing.F)               { fuzzFormat(f, "GT-ITM") }
func FuzzBRITE(f *testing.F)               { fuzzFormat(f, "BRITE") }
func FuzzInet(f *testing.F)                { fuzzFormat(f, "Inet") }
func FuzzRocketfuelMap(f *testing.F)       { fuzzFormat(f, "Rocketfuel map") }
func FuzzRocketfuelLatencies(f *testing.F) { fuzzFormat(f, "Rocketfuel latencies") }
func FuzzCAIDA(f *testing.F)               { fuzzFormat(f, "CAIDA") }
func FuzzHPCC(f *testing.F)                { fuzzFormat(f, "HPCC") }
func FuzzEdgeList(f *testing.F)            { fuzzFormat(f, "edge list") }
func FuzzNodeLink(f *testing.F)            { fuzzFormat(f, "node-link") }
func FuzzSNDlib(f *testing.F)              { fuzzFormat(f, "SNDlib") }
func FuzzSNDlibXML(f *testing.F)           { fuzzFormat(f, "SNDlib XML") }
func FuzzREPETITA(f *testing.F)            { fuzzFormat(f, "REPETITA") }
func FuzzTable(f *testing.F)               { fuzzFormat(f, "table") }
