package scenario

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/federate/phold"
	"github.com/fedsim-rti/fedsim/federate/sim"
)

const (
	testLinks = "from,to,bandwidth,delay\na,r,10Mbps,1ms\nr,b,,2ms\n"
	testFlows = "from,to,protocol,size,start\na,b,tcp,5000,1s\n"
	testStudy = "topology:\n  file: links.csv\ntraffic:\n  - file: flows.csv\n"
)

// enterStudy moves to a new folder that has a scenario and its tables under study/.
func enterStudy(t *testing.T) {
	t.Chdir(t.TempDir())
	write(t, "study/links.csv", testLinks)
	write(t, "study/flows.csv", testFlows)
	write(t, "study/s.yaml", testStudy)
}

func write(t *testing.T, path, text string) {
	t.Helper()
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
}

func mustLoad(t testing.TB, name string, overrides ...string) *Scenario {
	t.Helper()
	s, err := Load(name, overrides)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func TestNetworkPresets(t *testing.T) {
	const ms = time.Millisecond
	for name, want := range map[string]struct {
		between     int
		least, most time.Duration // bounds on the shortest link between campuses
		anyCampus   bool
	}{
		"baseline":     {14, 200 * ms, 200 * ms, false},
		"baseline-r":   {14, 200 * ms, 200 * ms, true},
		"baseline-2ms": {14, 2 * ms, 2 * ms, true},
		"chord-r":      {20, 200 * ms, 200 * ms, true},
		"chord-asym":   {20, 10 * ms, 50 * ms, true},
	} {
		s := mustLoad(t, name)
		n, flows := s.Network, slices.Collect(s.Network.Flows)
		if s.Name != name || s.Duration != 25*time.Second || s.Partition != PartitionBlocks ||
			n.Nodes != 14*538 || len(n.Links) != 14*543+want.between || len(flows) != 14*504 {
			t.Fatalf("%s has %d nodes, %d links and %d flows:\n%s", name, n.Nodes, len(n.Links), len(flows), s.Resolved())
		}
		shortest := slices.MinFunc(n.Links[14*543:], func(a, b netsim.Link) int { return int(a.Delay - b.Delay) }).Delay
		anyCampus := slices.ContainsFunc(flows, func(f netsim.Flow) bool { return f.From/538 != (f.To/538+1)%14 })
		if shortest < want.least || shortest > want.most || anyCampus != want.anyCampus {
			t.Errorf("%s: the shortest link between campuses has %v, and servers in any campus is %v", name, shortest, anyCampus)
		}
		if !slices.Equal(flows, slices.Collect(n.Flows)) {
			t.Errorf("%s gave other flows the second time", name)
		}
	}
}

func TestPhold(t *testing.T) {
	s := mustLoad(t, "phold")
	want := phold.Config{Entities: 1024, Population: 128, Mean: 900 * time.Millisecond, Lookahead: time.Millisecond, Remote: 0.1, Neighbors: 32}
	if *s.Phold != want || s.Duration != 120*time.Second || s.Network != nil {
		t.Errorf("got %+v and %+v", s, s.Phold)
	}
	s = mustLoad(t, "phold", "duration=none", "phold.messages=200", "phold.neighbors=all")
	want.Messages, want.Neighbors = 200, 0
	if *s.Phold != want || s.Duration != sim.Forever {
		t.Errorf("got %+v and %+v", s, s.Phold)
	}
}

func TestDefaults(t *testing.T) {
	enterStudy(t)
	s := mustLoad(t, "study/s.yaml")
	tcp := netsim.TCP{MSS: 1460, InitialWindow: 10, ReceiveWindow: 4096, MinRTO: 200 * time.Millisecond, Congestion: netsim.CongestionCUBIC, SACK: true}
	link := netsim.Link{From: 1, To: 2, Bandwidth: 1e9, Delay: 2 * time.Millisecond, Queue: 100}
	if s.Seed != 1 || s.Duration != sim.Forever || s.Model != ModelNetwork || s.Partition != PartitionAuto ||
		s.Network.TCP != tcp || s.Network.Links[1] != link || s.Network.NodeName(2) != "b" || len(s.Notes) != 3 {
		t.Errorf("got %+v and %+v", s, s.Network)
	}
}

func TestSourcesOfTraffic(t *testing.T) {
	enterStudy(t)
	write(t, "links.txt", testLinks)
	write(t, "ring.csv", "from,to,size\nc1.1.2,c0.2.7.h0,1MB\n")
	for command, want := range map[string]string{
		"study/s.yaml":                                  "a>b",
		"study/links.csv":                               "a>b b>a",
		"links.txt":                                     "a>b b>a",
		"study/s.yaml traffic=null":                     "a>b b>a",
		"study/s.yaml traffic=[]":                       "",
		"study/s.yaml topology.file=links.txt":          "a>b",
		"study/s.yaml traffic.1.generator=random-pairs": "a>b a>b b>a",
		"baseline traffic=[] traffic.0.file=ring.csv":   "c1.1.2>c0.2.7.h0",
	} {
		words := strings.Fields(command)
		n := mustLoad(t, words[0], words[1:]...).Network
		var got []string
		for f := range n.Flows {
			got = append(got, n.NodeName(f.From)+">"+n.NodeName(f.To))
		}
		if strings.Join(got, " ") != want {
			t.Errorf("%s has the flows %v; want %s", command, got, want)
		}
	}
}

func TestResolvedLoadsAsTheSameScenarioFromAnotherFolder(t *testing.T) {
	enterStudy(t)
	write(t, `odd #1: "é".csv`, testLinks)
	scenarios := []*Scenario{mustLoad(t, `odd #1: "é".csv`), mustLoad(t, "study/s.yaml", "traffic=[]", "seed=18446744073709551615")}
	for _, name := range append(Presets(), "study/s.yaml") {
		scenarios = append(scenarios, mustLoad(t, name, "duration=1.5min"))
	}
	t.Chdir(t.TempDir())
	for _, s := range scenarios {
		write(t, "resolved.yaml", string(s.Resolved()))
		again := mustLoad(t, "resolved.yaml")
		if again.Fingerprint() != s.Fingerprint() || !slices.Equal(again.Resolved(), s.Resolved()) {
			t.Errorf("%s\ncame back as\n%s", s.Resolved(), again.Resolved())
		}
	}
}

func TestFingerprintIgnoresPathsAndSpelling(t *testing.T) {
	enterStudy(t)
	write(t, "l.csv", "\ufeffSrc;Dst;Latency;Speed\r\na;r;0,001 s;10 Mbit/s\r\nr;b;2000us;1Gb\r\n")
	write(t, "other.json", `{"seed": 1, "topology": {"file": "l.csv"}, "traffic": [{"file": "study/flows.csv"}]}`)
	if a, b := mustLoad(t, "study/s.yaml").Fingerprint(), mustLoad(t, "other.json").Fingerprint(); a != b {
		t.Errorf("the fingerprints are %s and %s", a, b)
	}
}

func TestErrorsSayWhereAndWhy(t *testing.T) {
	enterStudy(t)
	write(t, "typo.yaml", "topology:\n  generator: campus-ring\n  campusses: 2\n")
	write(t, "bare.yaml", "seed: 1\n\nduration: 25\n")
	write(t, "none.yaml", "seed: 1\n")
	write(t, "java.yaml", "duration: 1s\nfederates:\n  - {name: a, hla: true, command: [java, -cp, a.jar:b.jar]}\n")
	write(t, "lost.yaml", "seed: 1\ntopology:\n  file: gone.csv\n")
	for command, want := range map[string]string{
		"basline":   `did you mean "baseline"?`,
		"study":     "it is a folder",
		"typo.yaml": `typo.yaml:3: topology: unknown key "campusses": did you mean "campuses"?`,
		"bare.yaml": `bare.yaml:3: duration: "25" has no unit`,
		"none.yaml": `none.yaml:1: the key "topology" is missing`,
		"java.yaml": "federates.0.command.2: it is a set of keys: give it a single value, in quotes if it has a colon",
		"lost.yaml": `lost.yaml:3: topology.file: cannot read "gone.csv"`,

		"study/flows.csv":                                 `flows.csv:1: unknown column "size"`,
		"study/s.yaml topology.file=links.csv":            `--set "topology.file=links.csv": topology.file: cannot read "links.csv"`,
		"study/s.yaml topology.campuses=2":                "topology.campuses: it belongs to a generator",
		"study/s.yaml traffic.0.size=2":                   "traffic.0.size: it belongs to a generator",
		"study/s.yaml traffic.1.size=2":                   `traffic.1: it has neither "file" nor "generator"`,
		"study/s.yaml traffic=flows.csv":                  "traffic: it is a single value: give it a list",
		"study/s.yaml traffic.1.generator=campus-clients": "needs the campus-ring topology",

		"baseline campuses=2":                     `did you mean "topology.campuses"?`,
		"baseline topology.campuses=0":            `--set "topology.campuses=0": topology.campuses: "0" is out of range`,
		"baseline topology.file=l.csv":            "there is also a generator",
		"baseline tcp.congestion=cubik":           `"cubik" is not supported: did you mean "cubic"?`,
		"baseline tcp.mss=65496":                  "from 1 to 65495",
		"baseline tcp.delayed_ack=2":              "neither true nor false",
		"baseline seed=-1":                        "not a seed",
		"baseline model=markov":                   `model: "markov" is not supported`,
		"poisson duration=none":                   "would never end",
		"poisson phold.mean=1s":                   "the model is poisson",
		"poisson poisson.rate=0":                  "not a rate",
		"poisson poisson.stub_delay.min=1s":       "is above mean",
		"baseline model=phold":                    "which has no network",
		"baseline phold.mean=1s":                  "the model is network",
		"chord-asym topology.chord_delay.max=1ms": `max=1ms": topology.chord_delay.max: min, 10ms, is above max`,
		"phold duration=none":                     "would never end",
		"phold phold.lookahead=0s":                "out of range",
		"phold phold.remote=nan":                  "not a share",
		"phold phold.entities=60000000":           `--set "phold.entities=60000000": phold.entities: population is 128`,
	} {
		words := strings.Fields(command)
		if _, err := Load(words[0], words[1:]); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gave the error %v; want %s", command, err, want)
		}
	}
}

func BenchmarkLoadAndFingerprint3584Campuses(b *testing.B) {
	b.ReportAllocs()
	for b.Loop() {
		mustLoad(b, "chord-asym", "topology.campuses=3584").Fingerprint()
	}
}
