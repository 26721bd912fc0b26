package netsim

import (
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/fedsim-rti/fedsim/federate/sim"
)

// checkPlain allows slices, but only of fixed-size values without pointers.
func checkPlain(t *testing.T, path string, typ reflect.Type, inSlice bool) {
	switch kind := typ.Kind(); {
	case kind == reflect.Struct:
		for field := range typ.Fields() {
			if inSlice || field.Tag.Get("sim") != "-" {
				checkPlain(t, path+"."+field.Name, field.Type, inSlice)
			}
		}
	case kind == reflect.Array, kind == reflect.Slice && !inSlice:
		checkPlain(t, path+"[]", typ.Elem(), true)
	case kind < reflect.Bool || kind > reflect.Uint64 && typ != reflect.TypeFor[BitsPerSecond]():
		t.Errorf("%s is a %v", path, kind)
	}
}

func TestClusterStateIsPlainData(t *testing.T) {
	checkPlain(t, "clusterState", reflect.TypeFor[clusterState](), false)
	if size := reflect.TypeFor[link]().Size(); size > 64 {
		t.Errorf("a link has %d bytes, more than a cache line", size)
	}
}

func TestBuildKeepsOnlyItsOwnClusters(t *testing.T) {
	cfg := line(slices.Repeat([]Link{{Bandwidth: 1e9, Delay: ms}}, 3), Flow{To: 3, Size: 1})
	clusterOf := []uint32{0, 1, 1, 2}
	k, err := sim.NewKernel(1, layoutFor(cfg, clusterOf, []int{0, 1, 0}), 1)
	if err != nil {
		t.Fatal(err)
	}
	n, err := Build(k, cfg, clusterOf)
	if err != nil {
		t.Fatal(err)
	}
	if s := n.clusters[0]; len(n.clusters) != 1 || len(s.nodes) != 2 || len(s.links) != 4 || len(s.ends) != 0 {
		t.Errorf("the transit federate has %d clusters, the first %+v", len(n.clusters), s)
	}
}

func TestNetworkWithNothingToDo(t *testing.T) {
	for _, nodes := range []int{0, 3} {
		if o := run(t, &Config{Nodes: nodes, TCP: testTCP}); o.counters != (Counters{}) || len(o.flows) != 0 {
			t.Errorf("%d nodes: got %+v", nodes, o)
		}
	}
}

func TestFlowsStopsWhenAsked(t *testing.T) {
	cfg := line([]Link{{Bandwidth: 1}}, slices.Repeat([]Flow{{To: 1, Size: 1}, {To: 1, Size: 1, Protocol: ProtocolUDP}}, 2)...)
	n, err := Build(sim.NewReference(1), cfg, nil)
	if err != nil {
		t.Fatal(err)
	}
	for want := 1; want <= 4; want++ {
		got := 0
		n.Flows()(func(FlowResult) bool { got++; return got < want })
		if got != want {
			t.Errorf("got %d results, want %d", got, want)
		}
	}
}

func TestBuildRefusesBadInput(t *testing.T) {
	type input struct {
		*Config
		flow      Flow
		clusterOf []uint32
	}
	for want, spoil := range map[string]func(*input){
		"has -1 nodes":                          func(in *input) { in.Nodes = -1 },
		"link 0: there is no node 3":            func(in *input) { in.Links[0].To = 3 },
		"link 0: both ends are node 0":          func(in *input) { in.Links[0].To = 0 },
		"node 0 and node 1: the bandwidth is 0": func(in *input) { in.Links[0].Bandwidth = 0 },
		"the delay is -1ns":                     func(in *input) { in.Links[0].Delay = -1 },
		"the MSS is 65496":                      func(in *input) { in.TCP.MSS = MaxMSS + 1 },
		"the initial window is 0":               func(in *input) { in.TCP.InitialWindow = 0 },
		"the receive window is 1048577":         func(in *input) { in.TCP.ReceiveWindow = MaxWindow + 1 },
		"retransmission timeout is 0s":          func(in *input) { in.TCP.MinRTO = 0 },
		"flow 1: there is no node 9":            func(in *input) { in.flow.From = 9 },
		"flow 1: both ends are node 1":          func(in *input) { in.flow.From = 1 },
		"there is no protocol 4":                func(in *input) { in.flow.Protocol = 4 },
		"the size is 0":                         func(in *input) { in.flow.Size = 0 },
		"the size is 2147483647001":             func(in *input) { in.flow.Size = MaxSegments*1000 + 1 },
		"the start is -1ns":                     func(in *input) { in.flow.Start = -1 },
		"the rate is -1":                        func(in *input) { in.flow.Rate = -1 },
		"only a UDP flow":                       func(in *input) { in.flow.Rate = 1 },
		"only a UDP flow can have on":           func(in *input) { in.flow.On = ms },
		"the on period is 0s":                   func(in *input) { in.flow.Protocol, in.flow.Off = ProtocolUDP, ms },
		"on periods of 1ms would pass":          func(in *input) { in.flow = Flow{To: 1, Protocol: ProtocolUDP, Size: 1, Rate: 1, On: ms} },
		"no congestion control 3":               func(in *input) { in.TCP.Congestion = 3 },
		"there is no policy 1":                  func(in *input) { in.Links[0].Policy = 1 },
		"policy 0: the loss is NaN":             func(in *input) { in.Policies = []Policy{{Loss: math.NaN()}} },
		"thresholds are 0 and 0":                func(in *input) { in.Policies = []Policy{{Discipline: DisciplineRED}} },
		"failure 0: there is no link 1":         func(in *input) { in.Failures = []Failure{{Link: 1}} },
		"failure 0 lasts from 2ns to 1ns":       func(in *input) { in.Failures = []Failure{{Down: 2, Up: 1}} },
		"the rerouting delay is -1ns":           func(in *input) { in.Routing.RerouteDelay = -1 },
		"the sampling interval is 0s":           func(in *input) { in.Observe.Links = []int{0} },
		"observing: there is no link -1":        func(in *input) { in.Observe.Capture = []int{-1} },
		"observing: there is no flow 2":         func(in *input) { in.Observe = Observation{Interval: ms, Flows: []uint32{2}} },
		"places 2 nodes":                        func(in *input) { in.clusterOf = []uint32{0, 0} },
		"has a cluster 4294967295":              func(in *input) { in.clusterOf = []uint32{0, 0, 1<<32 - 1} },
		`flow 1, from "a" to "c": no path`: func(in *input) {
			in.flow.To, in.clusterOf = 2, []uint32{1, 1, 1} // both ends are another federate's
			in.NodeName = func(node uint32) string { return "abc"[node : node+1] }
		},
	} {
		good := Flow{To: 1, Size: 1}
		in := input{Config: line([]Link{{Bandwidth: 1}}), flow: good}
		in.Nodes = 3
		spoil(&in)
		in.Flows = slices.Values([]Flow{good, in.flow})
		if _, err := Build(sim.NewReference(1), in.Config, in.clusterOf); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got error %v, want %q", err, want)
		}
	}
}
