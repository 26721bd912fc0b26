package scenario

import (
	"net/netip"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/fedsim-rti/fedsim/federate/netsim"
)

// Nodes a, r, s, b, g, h and i are 0 to 6. Links 1 and 2 are parallel.
const (
	fullLinks  = "from,to,delay\na,r,1ms\nr,s,5ms\ns,r,6ms\ns,b,1ms\ng,r,3ms\ns,h,4ms\ni,s,0ms\n"
	fullOwners = "Node;Owner\na;0\nr;0\ns;1\nb;1\ng;0\nh;1\ni;1\n"
	fullStudy  = `duration: 2s
partition: {file: owners.csv}
topology: {file: links.csv}
traffic:
  - {from: a, to: g, protocol: udp, rate: 8Mbps, duration: 25ms, on: 4ms, off: 6ms, start: 1ms}
  - {generator: poisson, load: 1%, size: {file: sizes.txt}}
  - {generator: permutation, size: {distribution: pareto, mean: 50kB}}
  - {generator: incast, receiver: b, senders: 1, rounds: 2}
  - {generator: all-to-all, protocol: udp, on: 1ms, off: 1ms, periods: exponential}
failures:
  - {from: s, to: r, down: 1s}
  - {from: r, to: s, parallel: 2, down: 0s, up: 5ms}
gateways:
  - {node: h, federate: plant, networks: [192.168.1.0/24, 8.8.8.8], command: [python3, "a b.py", 007, "#: \"x\""]}
  - {node: g, federate: plant}
outputs:
  links: true
  series: {links: [{from: b, to: s}, {from: r, to: s}, {from: s, to: b}], flows: [3, 0, 3]}
  pcap: all
`
)

func enterFullStudy(t *testing.T) {
	t.Chdir(t.TempDir())
	write(t, "full/links.csv", fullLinks)
	write(t, "full/owners.csv", fullOwners)
	write(t, "full/sizes.txt", "0 0\n100000 100\n")
	write(t, "full/s.yaml", fullStudy)
}

func equal[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("%s: got %+v; want %+v", what, got, want)
	}
}

func TestEveryNetworkKeyReachesTheModel(t *testing.T) {
	const ms = time.Millisecond
	enterFullStudy(t)
	s := mustLoad(t, "full/s.yaml", "routing={metric: delay, multipath: true}")
	n, flows := s.Network, slices.Collect(s.Network.Flows)
	dir, _ := filepath.Abs("full")
	equal(t, "folder", s.Dir, dir)
	equal(t, "owners", s.Owners, []int{0, 0, 1, 1, 0, 1, 1})
	equal(t, "routing", n.Routing, netsim.Routing{ByDelay: true, ECMP: true, RerouteDelay: 50 * ms})
	equal(t, "failures", n.Failures, []netsim.Failure{{Link: 1, Down: 1000 * ms}, {Link: 2, Down: 1000 * ms}, {Link: 2, Up: 5 * ms}})
	equal(t, "federates", s.Gateways, []Gateway{{"plant", "h", []string{"python3", "a b.py", "007", `#: "x"`}, dir, false}, {"plant", "g", nil, "", false}})
	networks := []netip.Prefix{netip.MustParsePrefix("192.168.1.0/24"), netip.MustParsePrefix("8.8.8.8/32")}
	equal(t, "gateways", n.Gateways, []netsim.Gateway{{Node: 5, Networks: networks, Delay: 4 * ms}, {Node: 4, Delay: 3 * ms}})
	equal(t, "delay left on the gateways' links", n.Links[4].Delay+n.Links[5].Delay, 0)
	equal(t, "outputs", n.Observe, netsim.Observation{
		LinkTotals: true, Interval: 10 * ms, Links: []int{1, 2, 3}, Flows: []uint32{0, 3}, Capture: []int{0, 1, 2, 3, 4, 5, 6},
	})
	equal(t, "inline flow", flows[0], netsim.Flow{
		To: 4, Protocol: netsim.ProtocolUDP, Size: 12_000, Start: ms, Rate: 8e6, On: 4 * ms, Off: 6 * ms,
	})
	if !slices.ContainsFunc(flows, func(f netsim.Flow) bool { return f.Start > 1900*ms }) || !flows[len(flows)-1].Exponential {
		t.Errorf("arrivals stop early, or the last flow is not on and off at random: %+v", flows[len(flows)-1])
	}
	for _, f := range flows[1:] {
		if hosts := []uint32{0, 3, 6}; !slices.Contains(hosts, f.From) || !slices.Contains(hosts, f.To) {
			t.Fatalf("a generated flow touches a gateway or router: %+v", f)
		}
	}
}

func TestTCPDefaultsFollowTheCongestionControl(t *testing.T) {
	for tcp, want := range map[string][2]bool{
		"{}": {true, false}, "{congestion: newreno}": {false, false}, "{congestion: dctcp}": {true, true}, "{sack: no, ecn: yes}": {false, true},
	} {
		got := mustLoad(t, "baseline", "topology.campuses=1", "tcp="+tcp).Network.TCP
		equal(t, "SACK and ECN with "+tcp, [2]bool{got.SACK, got.ECN}, want)
	}
}

func TestResolvedAndFingerprintCoverEveryNetworkKey(t *testing.T) {
	enterFullStudy(t)
	write(t, "other.csv", strings.Replace(fullOwners, "a;0", "a;1", 1))
	seen := map[string]string{}
	for override := range strings.FieldsSeq(`seed=1 partition.file=other.csv partition=auto traffic.0.on=5ms traffic.0.off=7ms
		traffic.1.load=0.02 traffic.1.flows=9 traffic.2.size.shape=2 traffic.2.size.max=60kB traffic.3.interval=1s
		traffic.4.periods=fixed failures.0.up=2s failures.1.parallel=1 gateways.1.federate=other gateways.1.networks=[1.2.3.4]
		outputs.pcap=[] outputs.series.interval=1s outputs.series.flows=all topology.defaults.queue=7`) {
		s := mustLoad(t, "full/s.yaml", override)
		if other, ok := seen[s.Fingerprint()]; ok {
			t.Errorf("%s and %s give one fingerprint", other, override)
		}
		seen[s.Fingerprint()] = override
		write(t, "resolved.yaml", string(s.Resolved()))
		again := mustLoad(t, "resolved.yaml")
		equal(t, "fingerprint after resolving "+override, again.Fingerprint(), s.Fingerprint())
		equal(t, "gateways after resolving "+override, again.Gateways, s.Gateways)
	}
	equal(t, "what another command looks like", seen[mustLoad(t, "full/s.yaml", "gateways.0.command=[other]").Fingerprint()], "seed=1")
}

func TestNetworkErrorsSayWhereAndWhy(t *testing.T) {
	enterFullStudy(t)
	write(t, "short.csv", "node,rank\na,0\n")
	write(t, "twice.csv", "node,rank\na,0\na,1\n")
	write(t, "stranger.csv", "node,rank\noslo,0\n")
	write(t, "pair.csv", "from,to\ng,h\nr,s\nr,s\n")
	for overrides, want := range map[string]string{
		"partition.file=short.csv":    `short.csv:2: the file ends with no rank for "r"`,
		"partition.file=twice.csv":    `twice.csv:3: an earlier row gives "a" to rank 0`,
		"partition.file=stranger.csv": `stranger.csv:2: node: the topology has no node "oslo"`,

		"tcp.congestion=dctcp tcp.ecn=false": "tcp.ecn: DCTCP works by ECN",
		"multipath=true":                     `did you mean "routing.multipath"?`,
		"failures.0.down=null":               `s.yaml:11: failures.0: the key "down" is missing`,
		"failures.0.up=1s":                   "failures.0.up: the link comes up at 1s",
		"failures.0.to=a":                    `s.yaml:11: failures.0: no link joins "s" and "a"`,
		"failures.0.parallel=3":              "write 1 to 2, or all",

		"gateways.1.directory=.":                      "there is no command to run in it",
		"gateways.1.node=r":                           `"r" has 4 links`,
		"gateways.1.node=i":                           `the link of "i" has no delay`,
		"gateways.1.node=h":                           `"h" is a gateway already`,
		"gateways.1.federate=rank-12":                 "belong to the simulator's own",
		"gateways.1.federate=gateway:h":               `the network answers to "gateway:h" here`,
		"gateways.1.node=" + strings.Repeat("n", 248): "at most 247 bytes",
		"gateways.1.federate=null":                    `s.yaml:15: gateways.1: the key "federate" is missing`,
		"gateways.1.command=[x]":                      `already starts federate "plant"`,
		"gateways.0.command=run.sh":                   "no shell splits it",
		"gateways.0.command=[]":                       "names no program",
		"gateways.1.networks=[192.168.0.0/16]":        "overlaps 192.168.1.0/24",
		"gateways.1.networks=[10.0.0.4/30]":           "overlaps the nodes' own addresses, 10.0.0.1 to 10.0.0.7",
		"gateways.1.networks=[172.16.0.1/24]":         "write 172.16.0.0/24",
		"gateways.1.networks=[fe80::/64]":             "not an IPv4 network",
		"partition=auto topology.file=pair.csv":       "leads straight to another gateway",

		"traffic.0.from=h":                                `s.yaml:5: traffic.0: "h" is a gateway, so only its federate sends`,
		"traffic.5.from=a traffic.5.to=b":                 "the flow has no size",
		"traffic.0.protocol=tcp":                          "traffic.0.rate: TCP finds its own pace",
		"traffic.0.size=1":                                "both a size and a duration",
		"traffic.0.rate=null":                             "the flow has no rate",
		"traffic.0.off=null":                              `the key "off" is missing`,
		"traffic.1.load=30":                               `"30" is not a number from`,
		"traffic.1.start=1s":                              "need a span to arrive in",
		"traffic.1.size=1 traffic.1.load=1":               "s.yaml:6: traffic.1: it brings the flows to about 7.5e+08",
		"traffic.2.size.max=50kB":                         "not above the mean",
		"traffic.2.load=1":                                `unknown key "load"`,
		"traffic.3.senders=3":                             "only 2 hosts can reach the receiver",
		"traffic.3.receiver=g":                            "which generated traffic avoids",
		"traffic.3.interval=100000h traffic.3.rounds=999": "the last would start after",

		"outputs.series.interval=1ns":  "would have 1.21e+10 samples",
		"outputs.series.flows=[99999]": "there is no flow 99999",
		"outputs.pcap=true":            "it is not a list",
		"outputs.series={}":            `neither "links" nor "flows"`,
	} {
		if _, err := Load("full/s.yaml", strings.Fields(overrides)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gave the error %v; want %s", overrides, err, want)
		}
	}
}
