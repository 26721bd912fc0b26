package scenario

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/fedsim-rti/fedsim/federate/netsim"
)

const switchStudy = `topology: {generator: fat-tree, k: 4, defaults: {bandwidth: 100Gbps}}
traffic: [{from: h0, to: h9, size: 1MB}, {from: h1, to: h8, size: 1MB}]
`

func TestEachProtocolGetsTheClassThatSuitsIt(t *testing.T) {
	bytes := func(n int64) netsim.Depth { return netsim.Depth{Bytes: n} }
	with := func(c netsim.Class, change func(*netsim.Class)) netsim.Class { change(&c); return c }
	weighted := func(c *netsim.Class) { c.Weight = 1 }
	// A round trip of 12 µs, and of 337 ns on each of 6 links, holds 43 packets of 4,150 bytes.
	const product = 43 * 4150
	roce := netsim.Class{Priority: 3, Queue: bytes(32e6), Kmin: bytes(400e3), Kmax: bytes(1600e3), MaxProbability: 0.2, Lossless: true}
	uet := netsim.Class{Priority: 4, Queue: bytes(product), Trim: true, Kmin: bytes(product / 5), Kmax: bytes(product * 4 / 5), MaxProbability: 1}
	control := netsim.Class{Priority: 7, Queue: bytes(2 * product)}
	t.Chdir(t.TempDir())
	write(t, "flows.csv", "from,to,size,protocol\nh0,h9,1kB,tcp\nh0,h9,1kB,roce\nh0,h9,1kB,uet\n")
	for overrides, want := range map[string][]netsim.Class{
		"seed=1":                                nil,
		"traffic.0.priority=2":                  {{}, {Priority: 2}},
		"traffic.0.protocol=roce":               {{Weight: 1, Queue: bytes(32e6)}, with(roce, weighted)},
		"traffic.1=null traffic.0.protocol=uet": {uet, control},
		"traffic=[{file:flows.csv}]":            {{Weight: 1, Queue: bytes(32e6)}, with(roce, weighted), with(uet, weighted), {Priority: 7, Queue: bytes(32e6)}},
		"traffic.1=null traffic.0.protocol=uet topology.defaults.queue=100": {
			with(uet, func(c *netsim.Class) {
				c.Queue, c.Kmin, c.Kmax = netsim.Depth{}, netsim.Depth{Share: 0.2}, netsim.Depth{Share: 0.8}
			}), control,
		},
		"traffic.1=null traffic.0.protocol=uet switch.trim=false": {with(uet, func(c *netsim.Class) { c.Trim, c.Queue = false, bytes(5*product) }), control},
		"traffic.1=null traffic.0.protocol=roce switch.pause_above=60kB switch.class3.resume_below=48kB": {
			with(roce, func(c *netsim.Class) { c.PauseAbove, c.ResumeBelow = bytes(60e3), bytes(48e3) }),
		},
		"traffic.1=null traffic.0.protocol=roce topology.access.bandwidth=25Gbps": {with(roce, func(c *netsim.Class) {
			c.Queue, c.Kmin, c.Kmax = bytes(8e6), netsim.Depth{Time: 32 * time.Microsecond}, netsim.Depth{Time: 128 * time.Microsecond}
		})},
	} {
		sets := strings.Fields(overrides)
		sets[0] = strings.Replace(sets[0], "file:", "file: ", 1)
		s, err := LoadText("s", switchStudy, sets)
		if err != nil {
			t.Fatal(err)
		}
		if got := s.Network.Switches.Classes; !slices.Equal(got, want) {
			t.Errorf("%s:\n got %+v\nwant %+v", overrides, got, want)
		}
		again, err := LoadText("resolved", string(s.Resolved()), nil)
		if err != nil {
			t.Fatal(err)
		}
		equal(t, overrides+", resolved", again.Fingerprint(), s.Fingerprint())
		equal(t, overrides+": multipath", s.Network.Routing.ECMP, want != nil && want[len(want)-1].Priority > 2)
	}
}

func TestQueuesAndThresholdsInBytes(t *testing.T) {
	t.Chdir(t.TempDir())
	write(t, "l.csv", "from,to,queue (kB),discipline,kmin,kmax\na,b,200,ecn,20kB,80kB\nb,c,1.5,ecn,2,3\n")
	s, err := Load("l.csv", nil)
	if err != nil {
		t.Fatal(err)
	}
	equal(t, "the first", s.Network.Policies[1], netsim.Policy{Discipline: netsim.DisciplineECN, Threshold: 20e3, MaxThreshold: 80e3, InBytes: true, QueueBytes: 200e3})
	equal(t, "the second", s.Network.Policies[2], netsim.Policy{Discipline: netsim.DisciplineECN, Threshold: 2, MaxThreshold: 3, QueueBytes: 1500})
	equal(t, "links hold their packets", s.Network.Switches.InUse(), false)
}

func TestSwitchRefusals(t *testing.T) {
	for overrides, want := range map[string]string{
		"topology.defaults.queue=0B":                                        "from 1B to 1TB",
		"topology.defaults.queue=3ms":                                       "neither a count nor a size",
		"switch.queue=100":                                                  "is not a depth",
		"switch.class5.queue=0%":                                            "the share is 0",
		"traffic.0.priority=8":                                              "from 0 to 7",
		"switch.pfc=true switch.buffer=none":                                "nothing says when to pause",
		"switch.ecn_kmin=2MB traffic.0.protocol=roce":                       "which is above the",
		"switch.pfc=true switch.pause_above=1kB switch.resume_below=2kB":    "resume_below comes to 2000 bytes",
		"switch.pfc=true switch.trim=true traffic.0.protocol=uet":           "it can't trim",
		"topology.defaults.discipline=ecn topology.defaults.ecn_kmax=100kB": "give both as sizes",
	} {
		if _, err := LoadText("s", switchStudy, strings.Fields(overrides)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gave the error %v, want %q", overrides, err, want)
		}
	}
}
