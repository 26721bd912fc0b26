package scenario

import (
	"fmt"
	"strings"
	"testing"
)

func loadTraffic(items string) (*Scenario, error) {
	return LoadText("s", "edition: 2\ntopology: {generator: leaf-spine, leaves: 2, hosts: 4}\ntraffic: ["+items+"]", nil)
}

func TestGroupsOfACollective(t *testing.T) {
	for keys, want := range map[string]string{
		"":                             "[[h0 h1 h2 h3 h4 h5 h6 h7]]",
		"hosts: 3":                     "[[h0 h1 h2]]",
		"groups: {size: 4}":            "[[h0 h1 h2 h3] [h4 h5 h6 h7]]",
		"groups: {stride: 4}":          "[[h0 h4] [h1 h5] [h2 h6] [h3 h7]]",
		"groups: {size: 2, stride: 2}": "[[h0 h2] [h1 h3] [h4 h6] [h5 h7]]",
		"hosts: [h7, h0, h3, h1], groups: {size: 2}":         "[[h7 h0] [h3 h1]]",
		"groups: [{hosts: [h5, h0]}, {hosts: [h1, h2, h7]}]": "[[h5 h0] [h1 h2 h7]]",
	} {
		s, err := loadTraffic("{generator: all-gather, " + keys + "}")
		if err != nil {
			t.Fatal(err)
		}
		var names [][]string
		for i, hosts := range s.Network.Workloads[0].Collective.Groups {
			names = append(names, nil)
			for _, host := range hosts {
				names[i] = append(names[i], s.Network.NodeName(host))
			}
		}
		equal(t, keys, fmt.Sprint(names), want)
		again, err := LoadText("resolved", string(s.Resolved()), nil)
		if err != nil || again.Fingerprint() != s.Fingerprint() {
			t.Errorf("with %s, the resolved scenario is another: %v", keys, err)
		}
	}
}

func TestAllToAllIsACollectiveOnlyWithOneOfTheirKeys(t *testing.T) {
	for keys, want := range map[string]int64{"protocol: uet": 8000, "iterations: 1": 1000} {
		s, err := loadTraffic("{generator: all-to-all, size: 8kB, " + keys + "}")
		if err != nil {
			t.Fatal(err)
		}
		flows := 0
		for flow := range s.Network.ListedFlows {
			flows++
			equal(t, keys, flow.Size, want)
		}
		equal(t, keys, flows, 56)
	}
}

func TestAfterMovesTheFingerprint(t *testing.T) {
	seen := map[string]bool{}
	for _, keys := range []string{"", "after: a", "after: b"} {
		s, err := loadTraffic("{generator: all-reduce, name: a}, {generator: all-reduce, name: b}, {generator: all-gather, " + keys + "}")
		if err != nil {
			t.Fatal(err)
		}
		seen[s.Fingerprint()] = true
	}
	equal(t, "fingerprints", len(seen), 3)
}

func TestBadCollectives(t *testing.T) {
	for keys, want := range map[string]string{
		"protocol: udp":                 "traffic.1.protocol: a collective waits for acknowledgements",
		"size: 7B":                      "traffic.1.size: it is less than a byte for each host",
		"size: {file: sizes.txt}":       "traffic.1.size: a collective has one size",
		"groups: {size: 3}":             "traffic.1.groups: 8 hosts do not divide",
		"groups: {size: 1}":             "traffic.1.groups: group 0 has 1 host",
		"hosts: [h0, h1, h0]":           `traffic.1.hosts: "h0" is there twice`,
		"hosts: 9":                      "traffic.1.hosts: the topology has only 8",
		"name: a":                       "traffic.1.name: an earlier item",
		"after: b":                      "traffic.1.after: no earlier collective",
		"after: a":                      `traffic.1.after: "h4" takes no part`,
		"after: a, iterations: 2":       "traffic.1.iterations: it has the 1 iteration",
		"list_flows: false":             "traffic.1.list_flows: TCP flows always",
		"iterations: 100000":            "traffic.1: it brings the TCP flows that wait",
		"iterations: 9999, repeat: 999": "traffic.1.iterations: 1 group would each run it",
	} {
		_, err := loadTraffic("{generator: all-gather, name: a, hosts: 4}, {generator: all-reduce, " + keys + "}")
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gave the error %v; want %q", keys, err, want)
		}
	}
}
