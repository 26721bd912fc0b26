package netsim

import (
	"fmt"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/fedsim-rti/fedsim/federate/sim"
)

var everyCollective = []Collective{
	{}, {Algorithm: AlgorithmTree}, {Algorithm: AlgorithmHalvingDoubling}, {Operation: AllGather}, {Operation: ReduceScatter}, {Operation: AllToAll},
}

// TestSchedulesFitTogether runs each without a network, and follows whose data every rank has heard.
func TestSchedulesFitTogether(t *testing.T) {
	for _, c := range everyCollective {
		for ranks := 2; ranks <= 40; ranks++ {
			c.Size, c.Slices = 1_000_003, 1+ranks%3
			s, name := c.schedule(ranks), fmt.Sprint(c.Operation, " by ", c.Algorithm, " on ", ranks)
			bytes := walk(t, name, s, ranks)
			// An all-reduce moves each byte 2(n-1) times, and the others n-1 times.
			if want := c.Size * int64(ranks-1); c.Operation == AllReduce && bytes != 2*want || c.Operation != AllReduce && bytes != want {
				t.Errorf("%s moves %d bytes", name, bytes)
			}
			var demand int64
			for m := range s.demand {
				demand += m.bytes
			}
			if demand < bytes*999/1000 || demand > bytes*1001/1000 {
				t.Errorf("%s moves %d bytes, and its demand is %d", name, bytes, demand)
			}
		}
	}
}

func walk(t *testing.T, name string, s schedule, ranks int) (bytes int64) {
	type place struct{ rank, lane, step int }
	inbox, sent := map[place][]uint64{}, map[int64]bool{}
	next, heard, left := map[place]int{}, map[place]uint64{}, ranks*s.sliceLanes()
	for moved := true; moved; {
		moved = false
		for i := range ranks * s.sliceLanes() {
			lane := place{rank: i % ranks, lane: i / ranks}
			for next[lane] >= 0 {
				at := place{lane.rank, lane.lane, next[lane]}
				step := s.sliceStep(at.rank, at.lane, at.step)
				if len(inbox[at]) != step.awaits {
					break
				}
				heard[lane] |= 1 << at.rank
				for _, ranks := range inbox[at] {
					heard[lane] |= ranks
				}
				if delete(inbox, at); step.sends != nothing {
					m := s.slice(step.sends)
					if m.from != at.rank || m.to == m.from || m.bytes < 1 || sent[step.sends] {
						t.Fatalf("%s: %+v sends %+v", name, at, m)
					}
					to := place{m.to, m.lane, m.step}
					inbox[to], sent[step.sends], bytes = append(inbox[to], heard[lane]), true, bytes+m.bytes
				}
				if next[lane], moved = at.step+1, true; step.last {
					if next[lane], left = -1, left-1; heard[lane] != 1<<ranks-1 {
						t.Fatalf("%s: %+v ends with the data of the ranks %b", name, at, heard[lane])
					}
				}
			}
		}
	}
	if left > 0 || len(inbox) > 0 || int64(len(sent)) != s.flows() {
		t.Fatalf("%s: %d lanes are stuck, %d steps have messages left, and %d of %d flows were sent", name, left, len(inbox), len(sent), s.flows())
	}
	return bytes
}

// oneSwitch joins so many hosts by links that take 1 ns a byte and 10 µs.
func oneSwitch(hosts uint32, workloads ...Workload) *Config {
	cfg := &Config{Nodes: int(hosts) + 1, TCP: testTCP, Workloads: workloads}
	cfg.TCP.NoHandshake = true
	for host := range hosts {
		cfg.Links = append(cfg.Links, Link{From: host, To: hosts, Bandwidth: 8e9, Delay: 10 * time.Microsecond, Queue: 1000})
	}
	return cfg
}

// On such a switch, a TCP flow of one segment of 1,000 bytes arrives after trip, and is acknowledged back later.
const (
	trip = 2 * (10*time.Microsecond + 1040)
	back = 2 * (10*time.Microsecond + 40)
)

func among(c Collective, size int64, groups ...[]uint32) *Collective {
	c.Size, c.Groups = size, groups
	c.Slices, c.Parallel, c.Iterations, c.Repeat = max(c.Slices, 1), 8, max(c.Iterations, 1), max(c.Repeat, 1)
	return &c
}

// progressOf runs a network, and sums up each run.
func progressOf(t *testing.T, cfg *Config) (map[[3]uint32]Progress, []FlowResult) {
	t.Helper()
	k := sim.NewReference(1)
	n, err := Build(k, cfg, nil)
	must(t, err)
	must(t, k.Run(sim.Forever))
	runs := map[[3]uint32]Progress{}
	for p := range n.Progress() {
		runs[[3]uint32{p.Workload, p.Group, p.Run}] = p
	}
	flows := slices.Collect(n.Flows())
	sortBy(flows, func(f FlowResult) int { return int(f.ID) })
	return runs, flows
}

func TestCollectivesTakeTheTimesWorkedOutByHand(t *testing.T) {
	four := []uint32{0, 1, 2, 3}
	for name, c := range map[string]struct {
		*Collective
		want time.Duration
	}{
		"a ring has 6 steps":        {among(Collective{}, 4000, four), 6*trip + back},
		"an all-gather has 3":       {among(Collective{Operation: AllGather}, 4000, four), 3*trip + back},
		"halving has a half twice":  {among(Collective{Algorithm: AlgorithmHalvingDoubling}, 2000, four), 4*trip - 4*500 + back},
		"a tree of 2 goes up, down": {among(Collective{Algorithm: AlgorithmTree}, 2000, four[:2]), 2*trip + back},
		"all-to-all sends 3 in row": {among(Collective{Operation: AllToAll}, 4000, four), trip + 2*1040 + back},
	} {
		runs, _ := progressOf(t, oneSwitch(4, Workload{Collective: c.Collective, Like: Flow{Start: ms}}))
		// A segment may wait for an acknowledgement that its host sends first, and the reverse: 40 ns in each step.
		if p := runs[[3]uint32{}]; p.LastStart != ms || p.End-ms < c.want || p.End-ms > c.want+6*40 {
			t.Errorf("%s: %+v; want it to take %v", name, p, c.want)
		}
	}
}

func TestATrainingStepWaitsForAllItsParts(t *testing.T) {
	const gather = trip + back // between two hosts
	runs, flows := progressOf(t, oneSwitch(4,
		Workload{Collective: among(Collective{Operation: AllGather, Iterations: 2, Repeat: 2, Compute: ms}, 2000, []uint32{0, 1}, []uint32{2, 3})},
		Workload{Collective: among(Collective{Operation: AllGather, Iterations: 2, Compute: 5 * ms, After: 1}, 2000, []uint32{0, 2}, []uint32{1, 3})},
	))
	for run, want := range map[[3]uint32]time.Duration{
		{0, 1, 0}: 0, {0, 1, 1}: gather + ms, {1, 1, 0}: 2*gather + 6*ms, {0, 0, 2}: 3*gather + 7*ms, {1, 0, 1}: 5*gather + 13*ms,
	} {
		if p := runs[run]; p.FirstStart != want || p.LastStart != want || p.End != want+gather || p.Ended != 2 {
			t.Errorf("workload, group and run %v: %+v; want a start at %v", run, p, want)
		}
	}
	if last := flows[len(flows)-1]; len(flows) != 24 || !last.Started || last.Start != 5*gather+13*ms {
		t.Errorf("the last of %d flows is %+v", len(flows), last)
	}
}

func TestSlicesHideTheDelay(t *testing.T) {
	took := func(slices int) time.Duration {
		c := among(Collective{Slices: slices}, 4*100_000, []uint32{0, 1, 2, 3})
		runs, _ := progressOf(t, oneSwitch(4, Workload{Collective: c, Like: Flow{Protocol: ProtocolRoCE, Congestion: ControlNone}}))
		return runs[[3]uint32{}].End
	}
	// Six blocks of 100 µs, with 2% for headers. Whole, each also waits 20 µs for the links and 4 µs at the switch.
	const sending, delay, us = 6 * 102 * time.Microsecond, 24 * time.Microsecond, time.Microsecond
	if whole, sliced := took(1), took(2); (whole-sending-6*delay-20*us).Abs() > 12*us || (sliced-sending-delay-20*us).Abs() > 12*us {
		t.Errorf("it takes %v whole and %v in slices", whole, sliced)
	}
}

func TestCollectivesGiveOneResultHoweverTheyAreSplit(t *testing.T) {
	for seed := range seeds(30) {
		r := rand.New(rand.NewPCG(seed, 3))
		cfg := twoTiers(Flow{From: 1, To: 6, Size: 30_000}, Flow{From: 2, To: 1, Size: 9000, Protocol: ProtocolUET})
		cfg.Policies, cfg.TCP.MinRTO = []Policy{{Loss: pick(r, 0, 0.01)}}, ms
		hosts := []uint32{0, 1, 2, 3, 4, 5, 6, 7}
		for after := range 3 {
			r.Shuffle(len(hosts), func(i, j int) { hosts[i], hosts[j] = hosts[j], hosts[i] })
			c, cut := pick(r, everyCollective...), pick(r, 3, 4, 8)
			c.Iterations, c.Repeat, c.Slices, c.After, c.Compute = 2, 1+r.IntN(2), 1+r.IntN(3), r.IntN(after+1), pick(r, 0, 3*time.Microsecond)
			groups := slices.Collect(slices.Chunk(slices.Clone(hosts), cut))
			like := Flow{Protocol: pick(r, ProtocolTCP, ProtocolRoCE, ProtocolUET)}
			cfg.Workloads = append(cfg.Workloads, Workload{Like: like, Collective: among(c, 100+r.Int64N(60_000), groups...)})
		}
		want := run(t, cfg)
		for i, f := range slices.Collect(cfg.ListedFlows) {
			if i >= len(want.flows) || !want.flows[i].Done || want.flows[i].Delivered != f.Size {
				t.Fatalf("seed %d: flow %d, %+v, is not done", seed, i, f)
			}
		}
		clusterOf, owner := randomPartition(r, cfg)
		if got := runSplit(t, cfg, clusterOf, owner); !reflect.DeepEqual(got, want) {
			t.Fatalf("seed %d: the split run differs", seed)
		}
	}
}

func TestAnUnlistedRingKeepsNothingOfItsFlows(t *testing.T) {
	imageAfter := func(iterations int) (bytes int) {
		c := among(Collective{Iterations: iterations}, 8000, []uint32{0, 1, 2, 3, 4, 5, 6, 7})
		k := sim.NewReference(1)
		n, err := Build(k, oneSwitch(8, Workload{Collective: c, Like: Flow{Protocol: ProtocolUET}, Unlisted: true}), nil)
		must(t, err)
		must(t, k.Run(sim.Forever))
		if runs := slices.Collect(n.Progress()); len(runs) != iterations || runs[iterations-1].Ended != 8 || len(slices.Collect(n.Flows())) > 0 {
			t.Fatalf("the runs are %+v", runs)
		}
		s := n.clusters[0].clusterState
		s.programs.progress = nil
		return sliceBytes(reflect.ValueOf(s).Elem())
	}
	if few, many := imageAfter(2), imageAfter(100); many != few {
		t.Errorf("the state has %d bytes after 2 iterations, and %d after 100", few, many)
	}
}

func sliceBytes(v reflect.Value) (bytes int) {
	switch v.Kind() {
	case reflect.Slice:
		return v.Len() * int(v.Type().Elem().Size())
	case reflect.Struct:
		for _, field := range v.Fields() {
			bytes += sliceBytes(field)
		}
	}
	return bytes
}

func TestBadWorkloadsAreRefused(t *testing.T) {
	pair := []uint32{0, 1}
	trace := func(tasks ...Task) *Trace {
		return &Trace{Hosts: pair[:1], Flows: slices.Values([]Flow{}), Program: func(int) (Program, error) { return Program{Tasks: tasks}, nil }}
	}
	for name, w := range map[string]Workload{
		"neither kind":    {},
		"UDP":             {Collective: among(Collective{}, 10, pair), Like: Flow{Protocol: ProtocolUDP}},
		"a host twice":    {Collective: among(Collective{}, 10, pair, pair)},
		"no such host":    {Collective: among(Collective{}, 10, []uint32{0, 9})},
		"empty blocks":    {Collective: among(Collective{}, 1, pair)},
		"follows itself":  {Collective: among(Collective{After: 1}, 10, pair)},
		"a gather's tree": {Collective: among(Collective{Operation: AllGather, Algorithm: AlgorithmTree}, 10, pair)},
		"no such flow":    {Trace: trace(Task{Kind: TaskSend, Peer: 1, Amount: 1})},
		"no such edge":    {Trace: trace(Task{Kind: TaskCompute, EdgesEnd: 1})},
	} {
		if _, err := Build(sim.NewReference(1), oneSwitch(2, w), nil); err == nil {
			t.Errorf("%s was accepted", name)
		}
	}
}
