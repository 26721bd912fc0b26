package topology

import (
	"strings"
	"testing"
)

const htsimSample = `# two pods
Nodes 8
Tiers 3
Podsize 4

Tier 0
Downlink_speed_Gbps 100
Radix_Down 2
Radix_Up 1
Oversubscribed 2
Downlink_Latency_ns 1000
Switch_Latency_ns 200

tier 1
downlink_speed_gbps 100
radix_down 2
radix_up 2
downlink_latency_ns 500
switch_latency_ns 400 # a larger switch
queue_up 90000

Tier 2
Downlink_speed_Gbps 400
Radix_Down 4
Bundle 2
Downlink_Latency_ns 2000
`

func TestHtsimDescribesAClos(t *testing.T) {
	n, err := Parse("f", htsimSample, testOptions)
	if err != nil {
		t.Fatal(err)
	}
	for _, want := range []string{
		"h0-leaf0 100Gbps 1.1µs, h1-leaf0", "h7-leaf3 100Gbps 1.1µs, leaf0-spine0 100Gbps 800ns",
		"leaf3-spine1 100Gbps 800ns, spine0-core0 400Gbps 2.2µs {0 0 0 0 0 0}, spine0-core0 400Gbps 2.2µs {0 0 0 0 0 0}, spine1-core0",
	} {
		if !strings.Contains(describe(n), want) {
			t.Errorf("%s lacks %s", describe(n), want)
		}
	}
	if len(n.Links) != 16 || len(n.Hosts) != 8 || n.Names.Name(n.Hosts[7]) != "h7" || !n.Clos || n.Policies[n.Links[15].Policy].QueueBytes != 90000 {
		t.Errorf("got %+v", n)
	}
}

func TestHtsimMistakesNameTheirLine(t *testing.T) {
	for _, c := range [][3]string{
		{"Nodes 8", "Nodes 9", "f:2: Nodes, 9, is not a multiple of the Podsize"},
		{"Tiers 3", "Tiers 4", "f:3: htsim's networks have 2 or 3 tiers"},
		{"Tiers 3", "Tiers 2", "f:4: two tiers make one pod"},
		{"Radix_Up 1", "Radix_Upp 1", `f:9: "Radix_Upp" is not a key of tier 0`},
		{"Radix_Up 1", "", "f:6: tier 0 has no Radix_Up"},
		{"Radix_Up 1", "Radix_Up 0", "f:9: Radix_Up is 0"},
		{"Radix_Up 1", "Radix_Down 2", "f:9: tier 0 has Radix_Down already, in line 8"},
		{"Oversubscribed 2", "Oversubscribed 4", "f:10: Oversubscribed is 4, but a switch of tier 0 has 200 Gbit/s down and 100"},
		{"Oversubscribed 2", "Bundle 2", "f:10: a host of htsim has one link"},
		{"ns 1000", "ns 1 000", `f:11: "Downlink_Latency_ns 1 000" is not a key with one number`},
		{"Gbps 400", "Gbps 4000000000", "f:23: bandwidth"},
		{"Radix_Down 4", "Radix_Down 2", "f:24: Radix_Down is 2, but a switch of tier 2 has a Bundle of 2 to each of 2 pods"},
		{"Tier 2", "Tier 3", "f:22: there is no tier 3"},
		{"radix_up 2", "radix_up 4000000000", "f:2: 2000000014 nodes"},
	} {
		if _, err := Parse("f", strings.Replace(htsimSample, c[0], c[1], 1), testOptions); err == nil || !strings.HasPrefix(err.Error(), c[2]) {
			t.Errorf("%q gave the error %v; want %q", c[1], err, c[2])
		}
	}
	for end := range htsimSample {
		checkParse(t, htsimSample[:end])
	}
}

func FuzzHtsim(f *testing.F) {
	f.Add(htsimSample)
	f.Fuzz(func(t *testing.T, text string) {
		file := &htsimFile{rows: rows{Draft: NewDraft("f", testOptions), rest: text}}
		if _, links := file.describe().Size(); file.err != nil || links < 1e4 { // a few digits can ask for gigabytes
			checkParse(t, text)
		}
	})
}
