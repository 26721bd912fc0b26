package topology

import (
	"fmt"
	"maps"
	"strings"
	"testing"
)

const (
	netbenchThree = "|V|=3\n|E|=4\nToRs=set(0, 2)\n"
	ndnSIMThree   = "# a drawing\nrouter\n\na NA 1 3\nb NA 0 0 1\nc\nlink\n"
	chainABC      = "a-b 1Gbps 1ms, b-c 1Gbps 1ms"
	chain012      = "0-1 1Gbps 1ms, 1-2 1Gbps 1ms"
)

func init() { maps.Copy(samples, otherSamples) }

// otherSamples has the files of other simulators and of tools for graphs.
var otherSamples = map[string][]sample{
	"Gephi": {
		{"weights", "Source,Target,Type,Weight\na,b,Undirected,2.5\nb,c,Undirected,1\n", chainABC, "1 edges have a weight, which is not used"},
		{"arcs", "Source;Target;Type;Id;Label;timeset;Weight\na;b;Directed;0;;;1.0\nb;a;Directed;1;;;1.0\nb;c;Directed;2;x;;1.0\n", chainABC, "taken as one link: 1"},
		{"other numbers", "Source,Target,Type,weight,year\na,b,Undirected,1,2020\nb,c,Undirected,1,2021\n", chainABC, "2 of 2 delays filled in"},
		{"other types", "from,to,type\na,b,fibre\nb,c,\n", chainABC, `the column "type" is ignored`},
		{"a heading like weight", "from,to,height\na,b,low\nb,c,\n", chainABC, `the column "height" is ignored`},
	},
	"adjacency list": {
		{"each link once", "0 1 2\n1 2\n2\n3\n", "0-1 1Gbps 1ms, 0-2 1Gbps 1ms, 1-2 1Gbps 1ms", "the largest has 3 of 4 nodes"},
		{"a start like Inet's", "0 1\n1 2 3\n2\n3\n", chain012 + ", 1-3 1Gbps 1ms", "read as an adjacency list"},
		{"rows of one length", "0 1 2\n1 0 2\n2 0 1\n", "0-1 1Gbps 1ms, 0-2 1Gbps 1ms, 1-2 1Gbps 1ms", "taken as one link: 3"},
		{"NetworkX's remarks", "#make.py\n# GMT Mon Jan  5 10:00:00 2026\n# \n(0, 0) (0, 1)\n(0, 1) (0, 0)\n", "(0,0)-(0,1) 1Gbps 1ms", "adjacency list"},
		{"colons", "a: b\nb: a, c\nc:\n", chainABC, ""},
		{"several lines a node", "x 0\na 1\nb {'delay': '2ms'}\nb 1\nc {}\nc 0\n", "a-b 1Gbps 2ms, b-c 1Gbps 1ms", "3 of 4 nodes"},
	},
	"Netbench": {
		{"a set", netbenchThree + "Servers=set(2, 0)\nSwitches=set(1)\n\n# Links\n0 1\n1 2\n1 0\n2 1", chain012 + ", hosts [0 2]", "read as Netbench"},
		{"a range, before the counts", "Servers=incl_range(1,2)\n" + netbenchThree + "0 1\n1 0\n1 2\n2 1\n", chain012 + ", hosts [1 2]", ""},
		{"sections", "START PARAMS\nN=3\nEND PARAMS\nSTART NODES\n0 1\n1 0\n2 1\nEND NODES\nSTART LINKS\n0 1\n1 0\n1 2\n2 1\nEND LINKS\n", chain012 + ", hosts [0 2]", ""},
	},
	"ndnSIM": {
		{"a delay from the row above", ndnSIMThree + "a b 10Mbps 1 5ms 20\nb a 1Mbps 1 9ms\nb c 500Kbps 7 # slow\n", "a-b 10Mbps 5ms, b-c 500kbps 5ms", "from the row above, as in ndnSIM: 1"},
		{"ns-3's objects", ndnSIMThree + "a b 1Mbps 1 1ms ns3::DropTailQueue,MaxPackets=9 ns3::RateErrorModel,ErrorUnit=ERROR_UNIT_PACKET,ErrorRate=0.5\n" +
			"b c 1Mbps 1 1ms ns3::RedQueue ns3::RateErrorModel,ErrorRate=0.5\n",
			"a-b 1Mbps 1ms {0 0 0 0 0 0.5}, b-c 1Mbps 1ms", `not read, ["ns3::RedQueue" "ns3::RateErrorModel"]`},
		{"a remark like a table's header", ndnSIMThree + "# srcNode\tdstNode\tbandwidth\tmetric\tdelay\na b 1Mbps 1 2ms\n", "a-b 1Mbps 2ms", "read as ndnSIM"},
	},
	"DOT": {
		{"ports and comments", "/* a -- z */ graph \"lab\" { // {\n\"a\":\"eth0\" -- b:swp1 -- c\n# x\nrankdir=LR }", chainABC, "read as Graphviz DOT"},
		{"defaults and their scope", `graph{edge [bw="5Mbps", delay=9ms]; subgraph s {edge [delay="2ms"] a--b} b--c [bw="1Mbps"]}`, "a-b 5Mbps 2ms, b-c 1Mbps 9ms", ""},
		{"subgraphs as ends", "graph { subgraph s {a} subgraph s {b a} -- {c; d} }", "a-c 1Gbps 1ms, a-d 1Gbps 1ms, b-c 1Gbps 1ms, b-d 1Gbps 1ms", ""},
		{"arcs", "digraph { a -> b; b -> a; b -> c [dir=both]; c -> a [style=invis] }", chainABC, "left out: 1"},
		{"a strict graph", `strict graph { a -- b; b -- a [delay="3ms"] }`, "a-b 1Gbps 3ms", ""},
		{"labels", `graph { 0 [label="Le \"Havre\""]; b [label="Big\nbox"]; 2 [label=<<b>x</b>>]; 0 -- b [label="10Mbps\n2.5 ms"]; b -- 2 [weight=4] }`,
			`Le "Havre"-b 10Mbps 2.5ms, b-2 1Gbps 1ms`, "1 edges have a weight"},
		{"lists of nodes, and joined strings", `digraph { {rank=same; a, c} a, c [type=host, x=1]; "" + "b" [type=switch]; b -> a, c }`, "b-a 1Gbps 1ms, b-c 1Gbps 1ms, hosts [0 1]", ""},
		{"types", "graph { node [type=host] a c; b [type=switch]; a -- b -- c }", chainABC + ", hosts [0 1]", ""},
	},
	"Pajek": {
		{"labels and values", "% x\n*Network n\n*Vertices 3\n1 \"New York\" 0.1 0.2\n2 b\n*Arcs\n1 2 1.0 delay 4ms\n2 1 1.0 delay 4ms\n*Edges\n2 3 7\n*Partition p\n*Vertices 3\n1\n1\n2\n",
			"New York-b 1Gbps 4ms, b-3 1Gbps 1ms", "1 edges have a weight"},
		{"lists", "*vertices 3\n*edgeslist\n2 1 3\n", "2-1 1Gbps 1ms, 2-3 1Gbps 1ms", ""},
		{"a title, and ids from 0", "Three in a row\n\n*Vertices 3\n0 a\n1 b\n2 c\n*Edges\n0 1\n1 2\n", chainABC, ""},
		{"a matrix", "*Vertices 3\n*Matrix\n0 1 0\n1 0 1\n0 1 0\n", "1-2 1Gbps 1ms, 2-3 1Gbps 1ms", ""},
	},
	"Matrix Market": {
		{"a pattern", "%%MatrixMarket matrix coordinate pattern symmetric\n% x\n4 4 2\n2 1\n3 2\n", "2-1 1Gbps 1ms, 3-2 1Gbps 1ms", "3 of 4 nodes"},
		{"both directions", "%MatrixMarket\u00a0matrix coordinate real general\n2 2 2\n1 2 2.5e0\n2 1 2.5e0\n", "1-2 1Gbps 1ms", "have a weight"},
	},
	"other JSON": {
		{"adjacency", `{"directed": false, "graph": [], "nodes": [{"id": "a"}, {"id": "b"}, {"id": "c"}],
			"adjacency": [[{"id": "b", "delay": "2ms"}], [{"delay": "2ms", "id": "a"}, {"id": "c"}], [{"id": "b"}]]}`, "a-b 1Gbps 2ms, b-c 1Gbps 1ms", ""},
		{"Cytoscape's lists", `{"data": {"name": "n"}, "elements": {"nodes": [{"data": {"id": "7", "name": "a"}, "position": {"x": 1}}, {"data": {"id": "(0, 1)"}}],
			"edges": [{"data": {"id": "9", "source": 7, "target": [0, 1], "bw": "3Mbps"}}]}}`, "a-(0, 1) 3Mbps 1ms", ""},
		{"Cytoscape's one list", `[{"data": {"id": "e", "source": "a", "target": "b"}}, {"group": "nodes", "data": {"id": "a"}}, {"data": {"id": "b"}}]`, "a-b 1Gbps 1ms", ""},
	},
}

func TestRefusalsOfOtherToolsFiles(t *testing.T) {
	var many strings.Builder
	for i := range 1500 {
		fmt.Fprintf(&many, "n%d ", i)
	}
	for _, c := range [][2]string{
		{"Id,Label\n0,a\n", "Gephi's table of nodes"},
		{"0 1 2\n1 3\n2 3\n", "f:1: the rows differ in length, so the file looks like an adjacency list: set topology.format=adjacency-list"},
		{"a b c\nb d\n", "set topology.format=adjacency-list"},
		{"a 2\nb {}\n", "f:2: the file ends after 1 of the 2 neighbours"},
		{"a b 1Mbps\nb c 2Mbps\nTotal 2 3Mbps\n", `f:3: "Total 2 3Mbps" may be a row of totals`},
		{"a b 1\nb c 2\nTotal 2 3\n", `f:3: "Total 2 3" may be a row of totals`},
		{netbenchThree + "0 1\n1 0\n", "f:5: |E| is 4, but 2 rows"},
		{netbenchThree + "0 3\n", `f:4: a link ends at "3"`},
		{"|V|=4000000000\n0 1\n", "f:1: the header counts 4000000000 nodes"},
		{"|V|=2\nServers=0-1\n0 1\n", `f:2: "0-1" is no list of nodes`},
		{ndnSIMThree + "a d 1Mbps\n", `f:8: a link ends at "d"`},
		{ndnSIMThree + "a b 1Mbps 5ms 20\n", `f:8: "5ms" is no metric`},
		{"router\na\n", `no line "router" with a line "link"`},
		{"graph {\n/* b\n*/ a -- b\nb -- c [\ndelay=soon] }", `f:5: delay:`},
		{"graph {\na -- b\nb -- ]", `f:3: not valid DOT, at "]"`},
		{"graph {\na -> b }", "f:2: a graph has ->"},
		{"graph { a -- b } graph { }", "2 graphs"},
		{"graph {" + strings.Repeat("{", 1000), "nested more than 100"},
		{"graph {\n{" + many.String() + "} -- {" + many.String() + "} }", "f:2: there are more than 2097152 edges"},
		{"*Vertices 2\n*Edges\n1 3\n", `f:3: a link ends at "3"`},
		{"*Vertices 2\n*Matrix\n0 1\n1\n", "f:4: the matrix has 3 numbers"},
		{"%%MatrixMarket matrix coordinate\n3 3 3\n1 2\n2 3\n", "f:4: the header counts 3 entries, but 2 follow"},
		{"%%MatrixMarket matrix coordinate\n3 4 1\n1 2\n", "f:2: \"3 4 1\" are not the sizes of a square matrix"},
		{"%%MatrixMarket matrix array real general\n2 2\n", "f:1: the matrix is dense"},
		{`{"nodes": [0, 1], "adjacency": [[1]]}`, "2 nodes, but 1 lists"},
	} {
		if _, err := Parse("f", c[0], testOptions); err == nil || !strings.Contains(err.Error(), c[1]) {
			t.Errorf("%.80q gave the error %v; want %q", c[0], err, c[1])
		}
	}
}

func TestAScenarioIsNoAdjacencyList(t *testing.T) {
	if Recognizes("f", "model: phold\nphold:\n") || !Recognizes("f", "a b c\nb d\n") {
		t.Error("only the second is meant as a topology")
	}
}

func TestATablesWeightMeansWhatTheUserSays(t *testing.T) {
	for weight, want := range map[string]string{"delay": "1Gbps 2.5ms", "bandwidth": "2500kbps 1ms", "length": "1Gbps 12.5µs", "none": "1Gbps 1ms"} {
		options := testOptions
		options.Weight, options.Units = weight, map[string]string{"bandwidth": "Mbps", "delay": "ms"}
		n, err := Parse("f", "Source;Target;Type;Weight\na;b;Undirected;2,5\n", options)
		if err != nil || describe(n) != "a-b "+want || strings.Contains(strings.Join(n.Notes, ""), "[unread-values]") {
			t.Errorf("%s gave %+v, %v", weight, n, err)
		}
	}
}

// The first release took every named, weighted list for Rocketfuel's latencies, so that must stay.
func TestWeightsTakenAsMillisecondsAreDoubted(t *testing.T) {
	for _, c := range []struct {
		name, text, unit, want string
		doubted                bool
	}{
		{"f", "a b 3.5\n", "", "3.5ms", true},
		{"weights.intra", "a b 3.5\nb a 3.5\n", "", "3.5ms", true},
		{"latencies.intra", "a b 3.5\nb a 3.5\n", "", "3.5ms", false},
		{"f", "a b 3.5\n", "us", "3.5µs", false},
	} {
		options := testOptions
		options.Units = map[string]string{"delay": c.unit}
		n, err := Parse(c.name, c.text, options)
		if err != nil || describe(n) != "a-b 1Gbps "+c.want || strings.Contains(strings.Join(n.Notes, ""), "[unread-values]") != c.doubted || n.Corrected != (c.unit != "") {
			t.Errorf("%+v gave %+v, %v", c, n, err)
		}
	}
}

func FuzzGephi(f *testing.F)         { fuzzFormat(f, "Gephi") }
func FuzzAdjacencyList(f *testing.F) { fuzzFormat(f, "adjacency list") }
func FuzzNetbench(f *testing.F)      { fuzzFormat(f, "Netbench") }
func FuzzNdnSIM(f *testing.F)        { fuzzFormat(f, "ndnSIM") }
func FuzzDOT(f *testing.F)           { fuzzFormat(f, "DOT") }
func FuzzPajek(f *testing.F)         { fuzzFormat(f, "Pajek") }
func FuzzMatrixMarket(f *testing.F)  { fuzzFormat(f, "Matrix Market") }
func FuzzOtherJSON(f *testing.F)     { fuzzFormat(f, "other JSON") }
