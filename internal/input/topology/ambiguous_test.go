package topology

import (
	"slices"
	"strings"
	"testing"
)

func TestRefusalsNameTheFormatAndTheRemedy(t *testing.T) {
	for _, c := range [][2]string{
		{"3 2\n1 2\n1 3\n", `f:1: "3 2" may be the counts of nodes and links: put # before it, or set topology.format=edge-list`},
		{"a,b\nb,c\n", "or set topology.format=edge-list if its first row is a link"},
		{"u v\n1 2\n1 3\n", `f:1: "u v" may be a header`},
		{"0 1 1 0\n1 0 0 1\n1 0 0 1\n0 1 1 0\n", "f:1: the file looks like an adjacency matrix"},
		{"0 1 2 3 4 5\n0 2\n", "lists a node's neighbours"},
		{"0 1 2\n0 2 3\n2\n", `f:3: "2" is too short`},
		{"0 1 {'bw': '1Mbps'", "f:1: \"0 1 {'bw': '1Mbps'\" has no closing brace"},
		{"0 1\n1 2 5\n1 3\n", "(read as Inet; for a plain list of edges, set topology.format=edge-list)"},
		{"3 1 2\n2\n0 2 1e9 0.001 0\n1 2 1e9 0.001 0\n", "(read as HPCC)"},
		{"DEMANDS 1\nlabel src dest bw\nd 0 1 5\n", "looks like REPETITA's demands"},
		{"1\n0 1 3 100 5000 2.5\n", "looks like HPCC's flows"},
		{"1\n0 1 3 100 5000 2\n", "looks like HPCC's flows"},
		{"2 0 1\n0 1 25 1us 0\n", "name the unit in topology.units.bandwidth (read as HPCC)"},
		{"2 0 1 1 1 1 1\n0 1 1Gbps 1us 0\n", "no known dialect"},
		{repetitaPair + "e0 0 2 1 1 1\n", `f:8: a link ends at "2"`},
		{repetitaPair + "e0 0 1 1 1 1\n", "ends after 1 of the 2 edges"},
		{"NODES (\n a\n b\n)\nLINKS (\n L ( a b ) 0 0 0 0 ( )\n", `f:6: the section "LINKS" is never closed`},
		{"NODES (\n a\n)\nLINKS (\n)\n", "as in a file of demands"},
		{"{\"nodes\": [0, 1],\n\"links\": [[0, 1],\n[1, 2]]}", `f:3: a link ends at "2"`},
		{"{\"nodes\": [0, 1],\n\"links\": [[0, 1]\n[1, 0]]}", "f:3: not valid JSON"},
		{`graph [ node [ id 0 ] edge [ source 0 target 0 latency "1 ms" ] ]`, "topology.hosts=2"},
	} {
		if _, err := Parse("f", c[0], testOptions); err == nil || !strings.Contains(err.Error(), c[1]) {
			t.Errorf("%q gave the error %v; want %q", c[0], err, c[1])
		}
	}
}

func TestOptionsSettleWhatAFileLeavesOpen(t *testing.T) {
	for _, c := range []struct{ text, format, weight, want string }{
		{"3 2\n1 2\n1 3\n", "edge-list", "", "3-2 1Gbps 1ms, 1-2 1Gbps 1ms, 1-3 1Gbps 1ms"},
		{"a,b\nb,New York,5ms\n", "edge-list", "", "a-b 1Gbps 1ms, b-New York 1Gbps 5ms"},
		{"a;b;40\n", "edge-list", "delay", "a-b 1Gbps 40ms"},
		{"Rome,IT Oslo,NO\n", "edge-list", "", "Rome,IT-Oslo,NO 1Gbps 1ms"},
		{"0 1 40\n", "", "delay", "0-1 1Gbps 40ms"},
		{"0 1 40\n", "", "bandwidth", "0-1 40Mbps 1ms"},
		{"a b 40\n", "", "length", "a-b 1Gbps 200µs"},
		{"a b 40\n", "", "none", "a-b 1Gbps 1ms"},
		{gmlPair + "edge [ source 0 target 1 weight 3 ] ]", "", "delay", "0-1 1Gbps 3ms"},
		{`{"links": [{"source": 0, "target": 1, "capacity": 5}]}`, "", "", "0-1 5Mbps 1ms"},
		{"2 0 1\n0 1 25 1us 0\n", "", "", "0-1 25Mbps 1µs, hosts [0 1]"},
		{samples["REPETITA"][1].text, "", "", "Oslo-Rome 1Gbps 29ms"},
	} {
		options := testOptions
		options.Format, options.Weight, options.Units = c.format, c.weight, map[string]string{"bandwidth": "Mbps", "delay": "ms"}
		n, err := Parse("f", c.text, options)
		if err != nil || describe(n) != c.want || strings.Contains(strings.Join(n.Notes, ""), "[unread-values]") {
			t.Errorf("%q gave %+v, %v; want %s", c.text, n, err, c.want)
		}
	}
}

func TestHostsOfAFileDoNotForward(t *testing.T) {
	const typed = `graph [ node [ id 0 type "host" ] node [ id 1 type "host" ] node [ id 2 type "switch" ] node [ id 3 type "switch" ]
		node [ id 4 type "host" ] edge [ source 0 target 2 ] edge [ source 1 target 2 ] edge [ source 1 target 3 ] edge [ source 4 target 3 ] `
	for text, want := range map[string][]uint32{
		samples["HPCC"][4].text:                {0},
		typed + "edge [ source 2 target 3 ] ]": {1},
		typed + "]":                            nil, // only a host joins the switches
	} {
		if n, err := Parse("f", text, testOptions); err != nil || !slices.Equal(n.NonForwarding, want) {
			t.Errorf("%q gave %+v, %v; want %v", text, n, err, want)
		}
	}
}

// Checkpoints of the first release resume only if every file that is now read differently says so.
func TestCorrectedMarksWhatTheFirstReleaseReadDifferently(t *testing.T) {
	released, differing := testOptions, 0
	released.AsFirstRelease = true
	for _, s := range slices.Concat(samples["GML"], samples["GraphML"], samples["HPCC"], samples["table"]) {
		now, _ := Parse("f", s.text, testOptions)
		if then, err := Parse("f", s.text, released); err == nil && describe(then) != describe(now) {
			if differing++; !now.Corrected {
				t.Errorf("the file with %s is not marked", s.quirk)
			}
		}
	}
	if differing < 4 {
		t.Errorf("only %d files were read differently", differing)
	}
}
