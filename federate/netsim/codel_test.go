package netsim

import (
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"
	"time"
)

// overload sends datagrams of 1,000 bytes over one link, on which each takes a millisecond.
func overload(policy Policy, flows ...Flow) *Config {
	cfg := line([]Link{{Bandwidth: 8e6, Delay: ms, Queue: 10_000}}, flows...)
	cfg.Policies, cfg.Observe = []Policy{policy}, Observation{LinkTotals: true, Interval: ms, Links: []int{0}, Capture: []int{0}}
	return cfg
}

// stream is so many such datagrams, a gap apart.
func stream(start, gap time.Duration, packets int64) Flow {
	return Flow{To: 1, Protocol: ProtocolUDP, DatagramSize: 972, Size: 972 * packets, Start: start, Rate: int64(972 * 8 * time.Second / gap)}
}

// dropTimes has the millisecond of each drop. A sample comes before the events of its time.
func dropTimes(o outcome) (times []int) {
	for _, sample := range o.records.Links {
		for !sample.Reverse && len(times) < int(sample.Drops) {
			times = append(times, int(sample.Time/ms)-1)
		}
	}
	return times
}

func TestCoDelDropsByItsControlLaw(t *testing.T) {
	// Packet k comes at k/2 ms and starts at k ms, so the first to have waited 5 ms starts at 10 ms, and the first drop is at 110.
	// The next are due 100/sqrt(n) apart, at 210, 280.7, 338.4, 388.4, 433.2, 474.0 (just under) and 511.8, and wait for a start.
	usual := []int{110, 210, 281, 339, 389, 434, 474, 512}
	for _, test := range []struct {
		policy Policy
		want   []int
	}{
		{Policy{Discipline: DisciplineCoDel}, usual},
		{Policy{Discipline: DisciplineFQCoDel, CoDel: CoDel{ECN: true}}, usual}, // datagrams can't be marked
		{Policy{Discipline: DisciplineCoDel, CoDel: CoDel{Target: 20 * ms, Interval: 50 * ms}}, []int{90, 140, 176, 205, 230}},
	} {
		cfg := overload(test.policy, stream(0, ms/2, 1000))
		for _, classes := range [][]Class{nil, {{}}} {
			cfg.Switches.Classes = classes
			o := run(t, cfg)
			got := dropTimes(o)
			if !slices.Equal(got[:len(test.want)], test.want) {
				t.Errorf("%+v in %d classes dropped at %v, want first %v", test.policy, len(classes), got, test.want)
			}
			if drops := uint64(len(got)); o.flows[0].Lost != drops || o.links[0].Drops != drops || len(o.records.Packets) != 1000-len(got) {
				t.Errorf("%d drops, but %d lost, %d in the totals and %d captured", drops, o.flows[0].Lost, o.links[0].Drops, len(o.records.Packets))
			}
			// By 80 ms, 160 have come and 80 have been sent.
			if sample := o.records.Links[79]; sample.Queue != 80 || sample.Bytes != 80_000 {
				t.Errorf("at 80 ms: %+v", sample)
			}
		}
	}
}

func TestCoDelRecallsItsRateOnlyForAWhile(t *testing.T) {
	// The first burst leaves in under 400 ms, with 5 drops: 4 more than the count with which it began.
	for start, gap := range map[int]int{1000: 50, 3000: 100} {
		for _, discipline := range []Discipline{DisciplineCoDel, DisciplineFQCoDel} {
			policy := Policy{Discipline: discipline, CoDel: CoDel{Flows: 1}}
			got := dropTimes(run(t, overload(policy, stream(0, ms/2, 400), stream(time.Duration(start)*ms, ms/2, 400))))
			if want := []int{110, 210, 281, 339, 389, start + 110, start + 110 + gap}; !slices.Equal(got[:len(want)], want) {
				t.Errorf("discipline %d dropped at %v, want first %v", discipline, got, want)
			}
		}
	}
}

// bloated has a bulk flow and a call share a link of 10 Mbit/s, whose queue holds 1.2 s.
func bloated(policy Policy, bulk int64) *Config {
	access := Link{Bandwidth: 1e9, Delay: ms, Queue: 1000}
	cfg := line([]Link{access, {Bandwidth: 10e6, Delay: 18 * ms, Queue: 1000, Policy: 1}, access},
		Flow{To: 3, Protocol: ProtocolUDP, DatagramSize: 160, Rate: 64e3, Size: 64e3, Start: time.Second}, Flow{To: 3, Size: bulk})
	cfg.TCP = TCP{MSS: 1460, InitialWindow: 10, ReceiveWindow: 800, MinRTO: 200 * ms, Congestion: CongestionCUBIC, SACK: true, WaitForLink: true}
	cfg.Policies = []Policy{{}, policy}
	return cfg
}

func TestFQCoDelKeepsAThinFlowNearItsUnloadedDelay(t *testing.T) {
	const bulk = 12e6
	unloaded, tail := run(t, bloated(Policy{}, 1)).flows[0], run(t, bloated(Policy{}, bulk)).flows
	single, fair := run(t, bloated(Policy{Discipline: DisciplineCoDel}, bulk)).flows, run(t, bloated(Policy{Discipline: DisciplineFQCoDel}, bulk)).flows
	t.Logf("unloaded %v; at worst %v with drop-tail, %v with CoDel, %v with FQ-CoDel", unloaded.MaxDelay, tail[0].MaxDelay, single[0].MaxDelay, fair[0].MaxDelay)
	if !fair[0].Done || fair[0].MaxDelay > unloaded.MeanDelay+3*ms || fair[1].End < fair[0].End {
		t.Errorf("with FQ-CoDel the call went as %+v, and the transfer ended at %v", fair[0], fair[1].End)
	}
	if tail[0].MeanDelay < 500*ms || single[0].MeanDelay > unloaded.MeanDelay+15*ms {
		t.Errorf("the mean delay is %v with drop-tail and %v with CoDel", tail[0].MeanDelay, single[0].MeanDelay)
	}
	if fair[1].End > tail[1].End*11/10 {
		t.Errorf("the transfer took %v, and %v with drop-tail", fair[1].End, tail[1].End)
	}
}

func TestCoDelMarksOnlyIfAsked(t *testing.T) {
	for _, ecn := range []bool{false, true} {
		cfg := bloated(Policy{Discipline: DisciplineFQCoDel, CoDel: CoDel{ECN: ecn}}, 2e6)
		cfg.TCP.ECN = true
		if got := run(t, cfg).counters; (got.PacketsMarked > 0) != ecn || (got.PacketsDropped > 0) == ecn {
			t.Errorf("with ECN %t: %+v", ecn, got)
		}
	}
}

func TestFQCoDelSharesBytesAndSparesTheFlowThatIsWithinItsShare(t *testing.T) {
	small := Flow{To: 1, Protocol: ProtocolUDP, DatagramSize: 222, Size: 222 * 8000, Rate: 222 * 8 * 8000} // 250 bytes on the wire
	cfg := overload(Policy{Discipline: DisciplineFQCoDel, CoDel: CoDel{Target: time.Hour}}, stream(0, ms/4, 4000), small, stream(0, 5*ms, 200))
	for _, limit := range []int64{0, 60_000} {
		cfg.Links[0].Queue, cfg.Policies[0].QueueBytes = 100, limit
		o := run(t, cfg)
		var sent [3]int
		for _, p := range o.records.Packets {
			if p.Time < time.Second {
				sent[p.Flow] += p.Size
			}
		}
		// The last flow takes its 200 kB of the link's 1,000, and the others halve the rest.
		if max(sent[0], sent[1]) > 402_000 || min(sent[0], sent[1]) < 398_000 || !o.flows[2].Done || limit == 0 && o.links[0].PeakQueue != 100 {
			t.Errorf("the flows sent %v bytes, the last lost %d, and the peak was %d", sent, o.flows[2].Lost, o.links[0].PeakQueue)
		}
	}
}

func TestAFailureEmptiesADisciplinesQueueAndItStartsAgain(t *testing.T) {
	for _, classes := range [][]Class{nil, {{}}} {
		cfg := overload(Policy{Discipline: DisciplineFQCoDel}, stream(0, ms/2, 1000))
		cfg.Switches.Classes, cfg.Routing.RerouteDelay = classes, time.Hour
		cfg.Failures = []Failure{{Down: 100*ms + ms/4, Up: 200 * ms}}
		// 201 have come, of which 99 have arrived. 199 more come while it is down.
		if got := dropTimes(run(t, cfg)); got[102+199-1] != 199 || got[102+199] != 310 {
			t.Errorf("in %d classes, the drops were at %v", len(classes), got)
		}
	}
}

func TestASenderWaitsForItsOwnCoDel(t *testing.T) {
	cfg := overload(Policy{Discipline: DisciplineCoDel}, Flow{To: 1, Size: 2e6}, Flow{To: 1, Size: 2e6}, Flow{From: 1, Size: 2e6})
	cfg.TCP.WaitForLink, cfg.Jitter = true, true
	o := run(t, cfg)
	for _, f := range o.flows {
		if !f.Done || f.Retransmits > 0 || f.End > 4400*ms { // the busier way has 4.24 s of data and acknowledgements
			t.Errorf("%+v", f)
		}
	}
}

func TestALinksTotalsLeaveOutWhatItsDisciplineDropped(t *testing.T) {
	for _, discipline := range []Discipline{DisciplineCoDel, DisciplineFQCoDel} {
		for _, classes := range [][]Class{nil, {{}}} {
			cfg := overload(Policy{Discipline: discipline}, stream(0, ms/2, 1000))
			cfg.Links[0].Queue, cfg.Switches.Classes = 100, classes
			o := run(t, cfg)
			if got, arrived := o.links[0], 1000-o.flows[0].Lost; got.Packets != arrived || got.Bytes != 1000*arrived || arrived > 610 {
				t.Errorf("discipline %d in %d classes carried %d packets, and its totals are %+v", discipline, len(classes), arrived, got)
			}
		}
	}
}

// Registered, CoDel and FQ-CoDel have no short way over an idle link.
func init() {
	RegisterDiscipline("long-codel", func(struct{}) codel { return codel{rule: newCoDelRule(hastyCoDel, 1500)} })
	RegisterDiscipline("long-fq-codel", func(struct{}) fqCoDel { return newFQCoDel(hastyCoDel, 1500) })
}

var hastyCoDel = CoDel{Target: 100 * us, Interval: 2 * ms, Flows: 4, Quantum: 600}

func TestTheShortWayOverAnIdleLinkChangesNothing(t *testing.T) {
	for discipline, name := range map[Discipline]string{DisciplineCoDel: "long-codel", DisciplineFQCoDel: "long-fq-codel"} {
		for seed := range seeds(10) {
			r := rand.New(rand.NewPCG(seed, 34))
			var flows []Flow
			for range 60 { // bursts that now overlap, and now leave the link idle
				f := stream(time.Duration(r.IntN(1e6))*us, pick(r, ms/4, ms, 3*ms), 1+r.Int64N(30))
				if r.IntN(2) == 0 {
					f.DatagramSize = 200
				}
				flows = append(flows, f)
			}
			cfg := overload(Policy{Discipline: discipline, CoDel: hastyCoDel}, flows...)
			cfg.TCP.MSS, cfg.Jitter = 1460, seed%2 == 0
			got := run(t, cfg)
			cfg.Policies[0] = Policy{Discipline: DisciplineRegistered, Name: name}
			if want := run(t, cfg); !reflect.DeepEqual(got, want) || want.counters.PacketsDropped == 0 {
				t.Fatalf("%s, seed %d: got %+v, want %+v", name, seed, got.counters, want.counters)
			}
		}
	}
}
