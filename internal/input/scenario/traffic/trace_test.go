package traffic

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/federate/sim"
	"github.com/fedsim-rti/fedsim/internal/input/topology"
)

const us = time.Microsecond

// On the star, a flow of 1,000 bytes arrives after trip, and is acknowledged back later.
const (
	trip = 2 * (10*us + 1040)
	back = 2 * (10*us + 40)
)

// star has four hosts on a switch, by links that take 1 ns a byte and 10 µs.
func star(t testing.TB) *Site {
	network, err := topology.ParseLinks("l", "from,to,bandwidth,delay,queue\ns,a,8Gbps,10us,99\ns,b,8Gbps,10us,99\ns,c,8Gbps,10us,99\ns,d,8Gbps,10us,99\n", topology.Defaults{})
	if err != nil {
		t.Fatal(err)
	}
	network.Hosts = []uint32{1, 2, 3, 4}
	return NewSite(network, 1000, nil)
}

// play runs a trace over TCP until a time. It returns when each flow started, and the hosts' progress.
func play(t *testing.T, site *Site, trace *netsim.Trace, until time.Duration) (starts []time.Duration, progress netsim.Progress) {
	t.Helper()
	k := sim.NewReference(1)
	n, err := netsim.Build(k, &netsim.Config{
		Nodes: site.Network.Nodes, Links: site.Network.Links, Workloads: []netsim.Workload{{Trace: trace}},
		TCP: netsim.TCP{MSS: 1000, InitialWindow: 10, ReceiveWindow: 10, MinRTO: time.Second, NoHandshake: true},
	}, nil)
	if err == nil {
		err = k.Run(until)
	}
	if err != nil {
		t.Fatal(err)
	}
	starts = make([]time.Duration, trace.Count)
	for f := range n.Flows() {
		starts[f.ID] = f.Start
	}
	for p := range n.Progress() {
		progress.Add(p)
	}
	return starts, progress
}

func goal(blocks ...string) string {
	text := "num_ranks 4\n"
	for rank, block := range blocks {
		text += fmt.Sprintf("rank %d {\n%s\n}\n", rank, strings.ReplaceAll(block, "; ", "\n"))
	}
	return text
}

func matrixOf(rows string) string { return "Nodes 4\n" + strings.ReplaceAll(rows, "; ", "\n") + "\n" }

var timedTraces = map[string]struct {
	text   string
	starts []time.Duration
	end    time.Duration
}{
	"a receive, a computation and an answer": {
		goal("a: send 1000b to 1 tag 7; recv 1000b from 1", "s: send 1000b to 0; s requires c; c requires r; c: calc 5000; r: recv 1000b from 0 tag 7"),
		[]time.Duration{0, trip + 5*us}, 2*trip + 5*us + back,
	},
	"requires waits for the acknowledgement": {
		goal("a: send 1000b to 1; b: send 1000b to 1; b requires a", "recv 1000b from 0; recv 1000b from 0"),
		[]time.Duration{0, trip + back}, 2 * (trip + back),
	},
	"irequires waits for the start": {
		goal("w: calc 3000; c: calc 900000 cpu 1; s: send 1000 b to 1 cpu 0nic 1; c requires w; s irequires c", "recv 1000b from 0"),
		[]time.Duration{3 * us}, 903 * us,
	},
	"a processor does one thing at a time": {
		goal("calc 1000; calc 2000; c: calc 500 cpu 9; s: send 1000b to 1; s requires c", "recv 1000b from 0"),
		[]time.Duration{3 * us}, 3*us + trip + back,
	},
	"tags tell messages apart": {
		goal("send 1000b to 1 tag 1; c: calc 100000; s: send 1000b to 1 tag 4294967297; s requires c",
			"r: recv 1b from 0 tag 4294967297; recv 1b from 0 tag 1; s: send 1000b to 2; s requires r", "recv 1b from 1"),
		[]time.Duration{0, 100 * us, 100*us + trip}, 100*us + 2*trip + 40 + back,
	},
	"a wildcard takes the first to arrive": {
		goal("r: recv 1b from -1 tag -1; q: recv 1b from -1 tag -1; s: send 1000b to 3; q requires r; s requires r",
			"c: calc 100000; s: send 1000b to 0 tag 1; s requires c", "send 1000b to 0 tag 2", "recv 1b from 0 tag -1"),
		[]time.Duration{trip, 100 * us, 0}, 100*us + trip + back,
	},
	"a send to itself, among comments": {
		"/* a\ntrace */ // of one\n" + goal("c: calc 7 // ns; s: send 9b to 0; s requires c; recv 9b from 0 /* own */"), []time.Duration{}, 7,
	},
	"a trigger at the sender": {
		matrixOf("0->1 start 2000000 size 1000 send_done_trigger 1; 0->2 size 1000 trigger 1 id 2; trigger oneshot id 1"),
		[]time.Duration{2 * us, 2*us + trip + back}, 2*us + 2*(trip+back),
	},
	"triggers at the receiver": {
		matrixOf("0->1 size 1000 send_done_trigger 1 recv_done_trigger 2; 1->2 size 1000 trigger 1; 1->3 size 1000 trigger 2; trigger id 1 oneshot; trigger id 2 oneshot"),
		[]time.Duration{0, trip + back, trip}, 2 * (trip + back),
	},
	"a barrier at other hosts": {
		matrixOf("0->1 size 1000 recv_done_trigger 1; 0->1 start 50000000 size 1000 send_done_trigger 1; 2->3 size 1000 trigger 1; trigger id 1 barrier count 2"),
		[]time.Duration{0, 50 * us, 50*us + trip + back + 20*us}, 70*us + 2*(trip+back),
	},
	"a multishot starts one at a time": {
		matrixOf("0->1 size 1000 send_done_trigger 1; 0->2 size 1000 trigger 1 send_done_trigger 1; 0->3 size 1000 trigger 1 send_done_trigger 1; trigger id 1 multishot"),
		[]time.Duration{0, trip + back, 2 * (trip + back)}, 3 * (trip + back),
	},
}

func TestTracesTakeTheTimesWorkedOutByHand(t *testing.T) {
	defer func(usual int) { storeMemory = usual }(storeMemory)
	for _, storeMemory = range []int{storeMemory, 0} {
		for name, c := range timedTraces {
			trace, _, err := ParseTrace("f", c.text, star(t), Usual{})
			if trace == nil {
				t.Fatalf("%s: %v", name, err)
			}
			starts, p := play(t, star(t), trace, sim.Forever)
			if !slices.Equal(starts, c.starts) || p.End != c.end || int(p.Ended) != len(trace.Hosts) {
				t.Errorf("%s: the flows start at %v, and the hosts have %+v; want %v and the end %v", name, starts, p, c.starts, c.end)
			}
		}
	}
}

func TestSendsBeyondParallelWaitForTheirTurn(t *testing.T) {
	trace, _, err := ParseTrace("f", goal("send 1000b to 1; send 1000b to 2; send 1000b to 3", "recv 1b from 0", "recv 1b from 0", "recv 1b from 0"), star(t), Usual{})
	if err != nil {
		t.Fatal(err)
	}
	trace.Parallel = 2
	if starts, _ := play(t, star(t), trace, sim.Forever); !slices.Equal(starts, []time.Duration{0, 0, trip + back}) {
		t.Errorf("the flows start at %v", starts)
	}
}

func TestTriggersThatLeaveTheirHostAreNoted(t *testing.T) {
	for name, want := range map[string]string{"a trigger at the sender": "TCP", "triggers at the receiver": "(1 firing)", "a barrier at other hosts": "[remote-triggers]"} {
		if _, notes, _ := ParseTrace("f", timedTraces[name].text, star(t), Usual{}); !strings.HasSuffix(notes[len(notes)-1], want) {
			t.Errorf("%s has the notes %q", name, notes)
		}
	}
}

var badTraces = map[string]string{
	goal("recv 1b from 1"): "f:3: this recv of rank 0 is unmatched",
	goal("recv 1b from -1; recv 1b from -1", "send 1b to 0"):                           "f:4: this recv of rank 0 is unmatched, since no send from any rank",
	goal("send 1b to 1; send 1b to 1", "recv 1b from 0"):                               "f:4: this send of rank 0 with tag 0 is unmatched",
	goal("send 1b to 1 tag 3", "recv 1b from 0 tag 4"):                                 "f:3: this send of rank 0 with tag 3 is unmatched, since rank 1 has no recv left for it, while its recv at line 6",
	goal("x: calc 1; a: calc 1; b: calc 1; x requires a; a requires b; b irequires a"): "f:4: this row requires itself, by a cycle through line 5 (rank 0) and line 4",
	goal("r: recv 1b from 1; s: send 1b to 1; s requires r", "r: recv 1b from 0; s: send 1b to 0; s requires r"): "f:3: the trace deadlocks, since this recv waits for itself " +
		"through line 9 (rank 1), line 8 (rank 1), line 4 (rank 0) and line 3",
	goal("a: calc 1; a requires z"):            `f:4: rank 0 has no label "z"`,
	goal("a: calc 1; a: calc 2; a requires a"): `f:5: the label "a" is that of both line 3 and line 4`,
	goal("send 1b to 4"):                       `f:3: to is "4": write a whole number from 0 to 3`,
	goal("send 1kb to 1"):                      `f:3: the size before b is "1k"`,
	goal("send 1b to 1 tag -1"):                `f:3: the tag is "-1"`,
	goal("calc 1.5"):                           `f:3: calc is "1.5"`,
	goal("calc 1 tag 2"):                       `f:3: "tag" can't stand here`,
	goal("a: put 1b to 1"):                     `f:3: "put" is no operation`,
	"num_ranks 5\n":                            "f:1: the trace has 5 ranks, and each needs a host",
	"rank 0 {\n}\n":                            "f:1: the count of ranks is missing",
	"num_ranks 2\nrank 1 {\ncalc 1\n":          "f:2: the block of rank 1 has no closing }",
	goal("") + "rank 0 {\n}":                   "f:5: rank 0 already has a block",

	matrixOf("0->1 size 5 trigger 1"):                       "f:2: no row defines trigger 1",
	matrixOf("0->1 size 5 trigger 1; trigger id 1 oneshot"): "f:2: the connection never starts, since it needs 1 firing of trigger 1 and the matrix has 0",
	matrixOf("2->1 size 5 trigger 2; 0->1 size 5 trigger 1 send_done_trigger 2; 1->0 size 5 trigger 2 send_done_trigger 1; trigger id 1 oneshot; trigger id 2 oneshot"): "f:3: " +
		"the connection waits for itself, by a cycle of triggers through line 3 and line 4",
	matrixOf("0->1 size 5 send_done_trigger 1 recv_done_trigger 1; trigger id 1 oneshot"): "f:2: the oneshot trigger 1 takes 1 firing",
	matrixOf("0->1 size 5 trigger 1 start 7000"):                                          "f:2: the connection has both",
	matrixOf("trigger id 1 barrier"):                                                      "f:2: a barrier needs a count",
	matrixOf("Triggers 2; trigger id 1 oneshot"):                                          "f:2: the count is 2 triggers, but 1 follow",
	matrixOf("failure switch_type TOR switch_id 1 link_id 0; trigger id 1 oneshot"):       "f:2: htsim's failure rows",
	matrixOf("0->1 size 5 msg 1 trigger 1"):                                               `f:2: "msg" is not supported`,
}

func TestBadTracesNameTheirLine(t *testing.T) {
	for text, want := range badTraces {
		if _, _, err := ParseTrace("f", text, star(t), Usual{}); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%q gave the error %v; want %q", text, err, want)
		}
	}
}

// FuzzParseTrace also runs what it accepts, in which every host must begin.
func FuzzParseTrace(f *testing.F) {
	for _, c := range timedTraces {
		f.Add(c.text)
	}
	for text := range badTraces {
		f.Add(text)
	}
	site := star(f)
	f.Fuzz(func(t *testing.T, text string) {
		trace, _, err := ParseTrace("f", text, site, Usual{})
		if err != nil && !strings.HasPrefix(err.Error(), "f:") {
			t.Errorf("the error %q names no place", err)
		}
		if err != nil {
			return
		}
		if _, p := play(t, site, trace, time.Millisecond); int(p.Begun) != len(trace.Hosts) || p.Ended > p.Begun {
			t.Errorf("its %d hosts have %+v", len(trace.Hosts), p)
		}
	})
}
