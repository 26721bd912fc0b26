package netsim

import (
	"math"
	"slices"
	"testing"
	"time"
)

const us = time.Microsecond

// funnel has the senders 0 and 1, the switch 2 and the receiver 3. A packet of 1,000 bytes takes 1 µs
// to reach the switch and 10 µs to leave it, and each link has a delay of 5 µs.
func funnel(switches Switches, flows ...Flow) *Config {
	return &Config{
		Nodes: 4, Flows: slices.Values(flows), TCP: testTCP, Switches: switches, Observe: Observation{LinkTotals: true},
		Links: []Link{{0, 2, 8e9, 5 * us, 1000, 0}, {1, 2, 8e9, 5 * us, 1000, 0}, {2, 3, 8e8, 5 * us, 1000, 0}},
	}
}

// Places in a funnel's totals.
const (
	firstSender = 0
	bottleneck  = 4
)

// burst is so many datagrams of 1,000 bytes, back to back.
func burst(from uint32, packets int64, priority uint8) Flow {
	return Flow{From: from, To: 3, Protocol: ProtocolUDP, DatagramSize: 972, Size: 972 * packets, Priority: priority}
}

// blast is the same of a protocol that cards run, with no congestion control.
func blast(cfg *Config, protocol Protocol, packets int64) *Config {
	cfg.RoCE.MTU, cfg.UET.MTU = 1000-roceHeader, 1000-uetHeader
	f := Flow{To: 3, Protocol: protocol, Congestion: ControlNone}
	payload, _ := cfg.PacketSize(f)
	f.Size = packets * int64(payload)
	cfg.Flows = slices.Values([]Flow{f})
	return cfg
}

func TestAQueueInBytes(t *testing.T) {
	// Of ten packets the first leaves at once, and the rest come before it has gone.
	for bytes, drops := range map[int64]uint64{999: 9, 3000: 6, 3999: 6, 9000: 0} {
		for _, switches := range []Switches{{}, {Classes: []Class{{}}}} {
			cfg := funnel(switches, burst(0, 10, 0))
			cfg.Policies, cfg.Links[2].Policy = []Policy{{}, {QueueBytes: bytes}}, 1
			if got := run(t, cfg).links[bottleneck].Drops; got != drops {
				t.Errorf("a queue of %d bytes with %+v dropped %d, not %d", bytes, switches, got, drops)
			}
		}
	}
}

func TestASwitchAddsItsLatencyAndAHostDoesNot(t *testing.T) {
	if got, want := run(t, funnel(Switches{Latency: 700}, burst(0, 1, 0))).flows[0].End, 21*us+700; got != want {
		t.Errorf("the datagram arrived at %v, not %v", got, want)
	}
}

func TestADynamicThresholdLeavesSomeOfTheBufferFree(t *testing.T) {
	// A lone queue grows until it holds alpha times what is free: alpha / (1 + alpha) of the buffer.
	for alpha, peak := range map[float64]uint32{0.25: 4, 1: 10, 3: 15} {
		if got := run(t, funnel(Switches{Buffer: 20_000, Alpha: alpha}, burst(0, 40, 0))).links[bottleneck].PeakQueue; got != peak {
			t.Errorf("with an alpha of %v the queue reached %d packets, not %d", alpha, got, peak)
		}
	}
	// Two that grow together each get alpha / (1 + 2 alpha).
	o := run(t, funnel(Switches{Buffer: 30_000, Alpha: 1, Classes: []Class{{Weight: 1}, {Priority: 1, Weight: 1}}}, burst(0, 40, 0), burst(1, 40, 1)))
	if got := o.links[bottleneck].PeakQueue; got != 20 && got != 21 {
		t.Errorf("two queues reached %d packets, not 20 or one more", got)
	}
}

func TestClassesShareALink(t *testing.T) {
	// The link is busy from 6 µs, and its first packet is the low class's. The last of 60 arrives at 611 µs.
	for _, tc := range []struct {
		low, high uint32
		ends      [2]time.Duration
	}{
		{0, 0, [2]time.Duration{611 * us, 321 * us}}, // strict: 1 + 30 packets
		{5, 0, [2]time.Duration{611 * us, 321 * us}},
		{1, 3, [2]time.Duration{611 * us, 421 * us}}, // 1 + 30 + 10
		{2, 1, [2]time.Duration{461 * us, 611 * us}}, // 30 + 15
	} {
		o := run(t, funnel(Switches{Classes: []Class{{Weight: tc.low}, {Priority: 5, Weight: tc.high}}}, burst(0, 30, 0), burst(1, 30, 5)))
		if got := [2]time.Duration{o.flows[0].End, o.flows[1].End}; got != tc.ends {
			t.Errorf("with the weights %d and %d the flows end at %v, not %v", tc.low, tc.high, got, tc.ends)
		}
	}
}

func TestAClassMarksByWhatWaitsBehindAPacket(t *testing.T) {
	marks := func(packets int64, class Class) uint64 {
		class.Queue.Bytes = 1e7
		return run(t, blast(funnel(Switches{Classes: []Class{class}}), ProtocolRoCE, packets)).links[bottleneck].Marks
	}
	// Of ten packets, the second leaves 8 behind, and the sixth 4.
	if got := marks(10, Class{Kmin: Depth{Bytes: 3000}, Kmax: Depth{Time: 30 * us}, MaxProbability: 1}); got != 5 {
		t.Errorf("a step at 3 packets marked %d, not 5", got)
	}
	// The queue rises evenly to 9 MB and falls again, so the mean chance is that at 4.5 MB.
	if got := marks(10_000, Class{Kmax: Depth{Share: 1}, MaxProbability: 0.2}); math.Abs(float64(got)-900) > 90 {
		t.Errorf("a slope marked %d, not about 900", got)
	}
}

func TestPFCPausesAndResumesAtItsThresholds(t *testing.T) {
	// Packet n arrives at 5 + n µs, and the fifth is the fourth to wait. Its pause arrives at 15.064 µs, when 16 packets have been
	// started. The 15th leaves the switch at 146 µs, with one behind it, and the sender goes on at 151.064 µs.
	class := Class{Lossless: true, PauseAbove: Depth{Bytes: 3000}, ResumeBelow: Depth{Bytes: 2000}}
	o, state := runKeeping(t, funnel(Switches{Classes: []Class{class}}, burst(0, 18, 0)))
	checkEmpty(t, state)
	if l := o.links[firstSender]; l.Pauses != 1 || l.PauseTime != 136*us || o.links[bottleneck].PeakQueue != 14 {
		t.Errorf("got %+v and %+v, want one pause of 136 µs and a queue of 14", l, o.links[bottleneck])
	}
	if o.counters != (Counters{PacketHops: 36, Pauses: 1}) || o.flows[0].End != 191*us {
		t.Errorf("got %+v and an end at %v, want 36 hops, no drop and a link that never idles", o.counters, o.flows[0].End)
	}
	// Packets 5 to 16 come after the threshold, and the room of one is free again by then.
	class.Headroom.Bytes = 8000
	if o := run(t, funnel(Switches{Classes: []Class{class}}, burst(0, 16, 0))); o.counters.HeadroomDrops != 3 || o.flows[0].Lost != 3 {
		t.Errorf("too little headroom gave %+v and %+v, want 3 drops", o.counters, o.flows[0])
	}
}

func TestAPausedClassHoldsNoOtherUp(t *testing.T) {
	late := burst(0, 1, 1)
	late.Start = 50 * us
	o := run(t, funnel(Switches{Classes: []Class{{Lossless: true, PauseAbove: Depth{Bytes: 3000}}, {Priority: 1}}}, burst(0, 18, 0), late))
	if got := o.flows[1].End; got != 81*us { // it reaches the switch at 56 µs, just as a packet starts
		t.Errorf("the other class arrived at %v, not 81 µs", got)
	}
}

func TestTrimmedHeadersOvertakeTheQueue(t *testing.T) {
	cfg := blast(funnel(Switches{Classes: []Class{{Queue: Depth{Bytes: 7000}, Trim: true}, {Priority: ControlPriority}}}), ProtocolUET, 10)
	cfg.UET.Timeout = ms
	var arrivals []time.Duration
	o := runTapped(t, cfg, func(now time.Duration, node uint32, p packet) bool {
		if node == 3 && p.has(flagTrimmed) && p.size() == trimmedSize && p.class() == 1 {
			arrivals = append(arrivals, now)
		}
		return false
	})
	// The last two are trimmed, and follow the first packet, which ends at 16 µs.
	if want := []time.Duration{21640, 22280}; !slices.Equal(arrivals, want) || o.links[bottleneck].Trims != 2 || o.counters.PacketsDropped > 0 || !o.flows[0].Done {
		t.Errorf("headers arrived at %v, not %v, with %+v and %+v", arrivals, want, o.counters, o.flows[0])
	}
}

func TestAFailureEmptiesAHeldQueueAndEndsItsPause(t *testing.T) {
	cfg := funnel(Switches{Classes: []Class{{Lossless: true, PauseAbove: Depth{Bytes: 3000}}}}, burst(0, 18, 0))
	cfg.Failures, cfg.Routing.RerouteDelay = []Failure{{Link: 2, Down: 45 * us, Up: 46 * us}}, time.Second
	o, state := runKeeping(t, cfg)
	checkEmpty(t, state)
	// Three have arrived, the fourth is on the wire, twelve wait in the switch and two at the sender.
	if f := o.flows[0]; f.Lost != 13 || o.links[firstSender].PauseTime != 35*us {
		t.Errorf("got %+v and %+v, want 13 lost and a pause of 35 µs", f, o.links[firstSender])
	}
}

func TestASwitchAddsItsTelemetry(t *testing.T) {
	cfg := blast(funnel(Switches{}), ProtocolRoCE, 1)
	cfg.RoCE.MTU -= telemetryHeader
	cfg.Flows = slices.Values([]Flow{{To: 3, Protocol: ProtocolRoCE, Congestion: ControlHPCC, Size: 4 * int64(cfg.RoCE.MTU)}})
	var got []hopRecord
	watchArrivals(t, cfg, 3, func(attached []byte) {
		for ; len(attached) > 0; attached = attached[hopRecordBytes:] {
			got = append(got, readHopRecord(attached))
		}
	})
	rate := newByteTime(8e8)
	if want := []hopRecord{{6 * us, 0, 0, rate}, {16 * us, 1000, 2000, rate}, {26 * us, 2000, 1000, rate}, {36 * us, 3000, 0, rate}}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}
