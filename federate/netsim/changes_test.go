package netsim

import (
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/fedsim-rti/fedsim/federate/sim"
)

// tenPackets are of 1,000 bytes, and each takes 1 ms on the link, whose delay is 1 ms. They are sent back to back.
func tenPackets(changes ...Change) *Config {
	cfg := line([]Link{{Bandwidth: 8e6, Delay: ms, Queue: 100}}, Flow{To: 1, Protocol: ProtocolUDP, DatagramSize: 972, Size: 9720})
	cfg.Changes = changes
	return cfg
}

func bandwidthAt(at time.Duration, bandwidth int64) Change {
	return Change{At: at, Trace: &LinkTrace{Bandwidth: []Step[int64]{{Value: bandwidth}}}}
}

func delayFrom(at, delay time.Duration) Change {
	return Change{At: at, Trace: &LinkTrace{Delay: []Step[time.Duration]{{Value: delay}}}}
}

// datagramArrivals checks that they come in order.
func datagramArrivals(t *testing.T, cfg *Config) (times []time.Duration) {
	t.Helper()
	last := map[uint32]uint32{}
	runTapped(t, cfg, func(now time.Duration, _ uint32, p packet) bool {
		if p.kind() == kindDatagram {
			if p.sequence() < last[p.flow()] {
				t.Errorf("datagram %d came after %d", p.sequence(), last[p.flow()])
			}
			times, last[p.flow()] = append(times, now), p.sequence()
		}
		return false
	})
	return times
}

func TestPacketsFollowALinksChanges(t *testing.T) {
	const us = time.Microsecond
	for name, c := range map[string]struct {
		changes []Change
		want    []float64 // arrivals in ms
	}{
		// The third packet has 500 bytes left, which then take 1 ms.
		"the rate halves": {[]Change{bandwidthAt(2500*us, 4e6)}, []float64{2, 3, 4.5, 6.5, 8.5, 10.5, 12.5, 14.5, 16.5, 18.5}},
		"a backlog leaves at the new rate": {
			[]Change{bandwidthAt(2500*us, 0), bandwidthAt(20*ms, 16e6)}, []float64{2, 3, 21.25, 21.75, 22.25, 22.75, 23.25, 23.75, 24.25, 24.75},
		},
		"it stops for good":       {[]Change{bandwidthAt(2500*us, 0)}, []float64{2, 3}},
		"the later of two counts": {[]Change{bandwidthAt(0, 0), bandwidthAt(0, 8e6)}, []float64{2, 3, 4, 5, 6, 7, 8, 9, 10, 11}},
		"the other direction":     {[]Change{{Direction{Reverse: true}, 0, bandwidthAt(0, 0).Trace}}, []float64{2, 3, 4, 5, 6, 7, 8, 9, 10, 11}},
		"the delay grows":         {[]Change{delayFrom(3*ms, 5*ms)}, []float64{2, 3, 8, 9, 10, 11, 12, 13, 14, 15}},
		"the delay shrinks":       {[]Change{delayFrom(0, 5*ms), delayFrom(3*ms, ms/2)}, []float64{6, 7, 7, 7, 7, 7, 7.5, 8.5, 9.5, 10.5}},
		"all is lost for a while": {
			[]Change{{At: ms, Trace: &LinkTrace{Loss: []Step[float64]{{2 * ms, 1}, {7 * ms, 0}}}}}, []float64{2, 3, 9, 10, 11},
		},
		"on for 2 ms in every 5": {
			[]Change{{Trace: &LinkTrace{Bandwidth: []Step[int64]{{0, 8e6}, {2 * ms, 0}}, Period: 5 * ms}}}, []float64{2, 3, 7, 8, 12, 13, 17, 18, 22, 23},
		},
		"a packet takes many periods": {
			[]Change{{Trace: &LinkTrace{Bandwidth: []Step[int64]{{0, 0}, {us, 8e6}}, Period: 2 * us}}}, []float64{3, 5, 7, 9, 11, 13, 15, 17, 19, 21},
		},
	} {
		var got []float64
		for _, at := range datagramArrivals(t, tenPackets(c.changes...)) {
			got = append(got, float64(at)/1e6)
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("%s: the packets arrive at %v ms, want %v", name, got, c.want)
		}
	}
}

// deliveredBy works through a trace as the manual of mm-link says, one opportunity at a time.
func deliveredBy(trace []time.Duration, flows []Flow) (times []time.Duration) {
	next, left := 0, flows[0].Size+udpHeader+4
	for base := time.Duration(0); ; base += trace[len(trace)-1] {
		for _, at := range trace {
			for room := int64(1504); room > 0 && flows[next].Start < base+at; {
				part := min(room, left)
				if room, left = room-part, left-part; left > 0 {
					break
				}
				if times, next = append(times, base+at), next+1; next == len(flows) {
					return times
				}
				left = flows[next].Size + udpHeader + 4
			}
		}
	}
}

func TestDeliveriesAreThoseOfMahimahi(t *testing.T) {
	for seed := range uint64(40) {
		random := rand.New(rand.NewPCG(seed, 0))
		trace := []time.Duration{9 * ms}
		for range random.IntN(12) {
			trace = append(trace, time.Duration(random.IntN(10))*ms)
		}
		slices.Sort(trace)
		flows, start := make([]Flow, 60), time.Duration(0)
		for i := range flows {
			start += time.Duration(random.IntN(4000)) * time.Microsecond
			flows[i] = Flow{To: 1, Protocol: ProtocolUDP, DatagramSize: 1472, Size: []int64{12, 700, 1472}[random.IntN(3)], Start: start + 1}
		}
		cfg := line([]Link{{Bandwidth: 1e9, Queue: 100}}, flows...)
		cfg.Changes = []Change{{Trace: &LinkTrace{Deliveries: trace, Period: 9 * ms}}}
		if got, want := datagramArrivals(t, cfg), deliveredBy(trace, flows); !slices.Equal(got, want) {
			t.Fatalf("with the trace %v, packets arrive at\n%v, want\n%v", trace, got, want)
		}
	}
}

func TestADelayThatShrinksOnACutLink(t *testing.T) {
	cfg := line([]Link{{Bandwidth: 1e8, Delay: ms, Queue: 50}, {Bandwidth: 1e7, Delay: 20 * ms, Queue: 50}}, Flow{To: 2, Size: 300_000})
	cfg.Changes = []Change{delayFrom(130*ms, 2*ms)}
	cfg.Changes[0].Link = 1
	if least := cfg.LinksAtLeastDelay(); least[1].Delay != 2*ms || cfg.Links[1].Delay != 20*ms {
		t.Fatalf("the least delay is %v, and the link's own %v", least[1].Delay, cfg.Links[1].Delay)
	}
	whole, split := run(t, cfg), runSplit(t, cfg, []uint32{0, 0, 1}, []int{0, 1})
	if whole.digest != split.digest || !whole.flows[0].Done || whole.flows[0].End < 130*ms {
		t.Errorf("the digests are %v and %v, and the flow is %+v", whole.digest, split.digest, whole.flows[0])
	}
}

func TestALoneFlowOnChangingLinksTakesItsIdealTime(t *testing.T) {
	steps := &LinkTrace{Bandwidth: []Step[int64]{{0, 2e6}, {7 * ms, 0}, {11 * ms, 80e6}}, Period: 13 * ms}
	deliveries := &LinkTrace{Deliveries: []time.Duration{ms, ms, ms, 4 * ms, 9 * ms}, Period: 9 * ms}
	for _, trace := range []*LinkTrace{steps, deliveries} {
		for _, size := range []int64{1, 5500, 900_000, 5_000_000} {
			flow := Flow{To: 3, Protocol: ProtocolUDP, Size: size, Start: 3 * ms}
			link := Link{Bandwidth: 2e7, Delay: ms, Queue: 10_000}
			cfg := line([]Link{link, link, link}, flow)
			cfg.Changes = []Change{{Direction{Link: 1}, 2 * ms, trace}}
			result := run(t, cfg).flows[0]
			took, ideal := result.End-flow.Start, NewIdeals(cfg, nil).Of(0, flow, result)
			if slack := took / 100 * time.Duration(size/1e6/5); ideal > took || ideal < took-slack { // only a long flow is followed in groups
				t.Errorf("%d bytes took %v, and their ideal is %v", size, took, ideal)
			}
		}
	}
	cfg := tenPackets(bandwidthAt(5*ms, 0))
	if ideal := NewIdeals(cfg, nil).Of(0, slices.Collect(cfg.Flows)[0], FlowResult{}); ideal != sim.Forever {
		t.Errorf("a flow that can never end has the ideal %v", ideal)
	}
}

func TestLoadAndSamplesOfAChangingLink(t *testing.T) {
	cfg := tenPackets(bandwidthAt(2500*time.Microsecond, 4e6))
	cfg.Observe = Observation{Interval: 3 * ms, Links: []int{0}}
	k := sim.NewReference(1)
	n, err := Build(k, cfg, nil)
	must(t, err)
	for k.Next() != sim.Forever {
		must(t, k.Run(sim.Forever))
	}
	// By 37.5 ms it could have sent 2,500 + 17,500 bytes, and it sent half of that.
	const end = 37500 * time.Microsecond
	if load := slices.Collect(n.LoadsAt(end))[0]; load.Busy != end/2 || cfg.MeanBandwidths(end)[Direction{}] != 20000*8/0.0375 {
		t.Errorf("the load is %+v, and the mean bandwidth %v", load, cfg.MeanBandwidths(end))
	}
	var sent []uint64
	for _, sample := range n.TakeRecords(18 * ms).Links {
		if !sample.Reverse {
			sent = append(sent, sample.Bytes)
		}
	}
	if want := []uint64{2750, 4250, 5750, 7250, 8750, 10000}; !slices.Equal(sent, want) {
		t.Errorf("the samples have %v bytes, want %v", sent, want)
	}
}

// A bulk flow fills a queue of 600 packets, which is 0.9 s at the trace's mean of 8 Mbit/s, unless CoDel holds it back.
func TestCoDelKeepsTheDelayLowOnATrace(t *testing.T) {
	for discipline, want := range map[Discipline][2]time.Duration{
		DisciplineDropTail: {300 * ms, time.Second}, DisciplineCoDel: {3 * ms, 30 * ms}, DisciplineFQCoDel: {0, 6 * ms},
	} {
		thin := Flow{To: 2, Protocol: ProtocolUDP, DatagramSize: 100, Size: 20_000, Rate: 32_100, Start: 4 * time.Second}
		cfg := line([]Link{{Bandwidth: 1e9, Queue: 1000}, {Bandwidth: 1e9, Delay: 10 * ms, Queue: 600, Policy: 1}}, Flow{To: 2, Size: 10e6}, thin)
		cfg.TCP = TCP{MSS: 1460, InitialWindow: 10, ReceiveWindow: 500, MinRTO: 200 * ms, SACK: true, Congestion: CongestionCUBIC}
		cfg.Policies = []Policy{{}, {Discipline: discipline}}
		cfg.Changes = []Change{{Direction{Link: 1}, 0, &LinkTrace{Deliveries: []time.Duration{ms, ms, 2 * ms, 6 * ms}, Period: 6 * ms}}}
		flows := run(t, cfg).flows
		// The bulk flow's 6,850 packets need 10.3 s of the trace.
		if waited := flows[1].MeanDelay - 10*ms; waited < want[0] || waited > want[1] || flows[0].End < 10270*ms || flows[0].End > 11500*ms {
			t.Errorf("under discipline %d, datagrams waited %v and the bulk flow took %v", discipline, waited, flows[0].End)
		}
	}
}

func TestBadChangesAreRefused(t *testing.T) {
	for _, c := range []Change{
		{}, {Direction{Link: 1}, 0, &LinkTrace{}}, bandwidthAt(-1, 1), bandwidthAt(0, -1), delayFrom(0, -1),
		{Trace: &LinkTrace{Loss: []Step[float64]{{ms, 0}, {ms, 1}}}},
		{Trace: &LinkTrace{Loss: []Step[float64]{{ms, 0}}, Period: ms}},
		{Trace: &LinkTrace{Deliveries: []time.Duration{2, 1}}},
		{Trace: &LinkTrace{Deliveries: []time.Duration{1}, Bandwidth: []Step[int64]{{}}}},
	} {
		if _, err := Build(sim.NewReference(1), tenPackets(c), nil); err == nil {
			t.Errorf("%+v, with %+v, was accepted", c, c.Trace)
		}
	}
}
