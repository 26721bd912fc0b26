package netsim

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"
)

func TestLinkTotalsAndSamples(t *testing.T) {
	// Ten datagrams of 1,000 bytes come at once to a link that sends one a millisecond.
	cfg := line([]Link{{Bandwidth: MaxBandwidth}, {Bandwidth: 8e6, Queue: 5}},
		Flow{To: 2, Protocol: ProtocolUDP, Size: 9720}, Flow{From: 1, To: 2, Protocol: ProtocolUDP, Size: 972, Start: 5 * ms})
	cfg.TCP.MSS, cfg.Observe = 972, Observation{LinkTotals: true, Interval: 1500 * time.Microsecond, Links: []int{1}}
	for _, tc := range []struct {
		failures []Failure
		totals   LinkResult
		samples  string // bytes, queue and drops
	}{
		{nil, LinkResult{Direction: Direction{Link: 1}, Bytes: 7000, Packets: 7, Drops: 4, PeakQueue: 5}, "1500 4 4, 3000 2 4, 4500 1 4, 6000 0 4, "},
		{[]Failure{{1, 2500 * time.Microsecond, 4 * ms}}, LinkResult{Direction: Direction{Link: 1}, Bytes: 7000, Packets: 7, Drops: 8, PeakQueue: 5}, "1500 4 8, 2500 0 8, 2500 0 8, 3500 0 8, "},
	} {
		cfg.Failures = tc.failures
		o := run(t, cfg)
		var samples string
		for _, s := range o.records.Links[:4] {
			samples += fmt.Sprintf("%d %d %d, ", s.Bytes, s.Queue, s.Drops)
		}
		if o.links[2] != tc.totals || samples != tc.samples {
			t.Errorf("got %+v and %s\nwant %+v and %s", o.links[2], samples, tc.totals, tc.samples)
		}
	}
}

func TestFlowSamples(t *testing.T) {
	cfg := line([]Link{{Bandwidth: MaxBandwidth, Delay: 50 * ms, Queue: 99}}, Flow{To: 1, Size: 14_000, Start: 950 * ms})
	cfg.Observe = Observation{Interval: 100 * ms, Flows: []uint32{0}}
	want := []FlowSample{
		{0, 1000 * ms, 0, 0, 0}, {0, 1100 * ms, 0, 2, 100 * ms}, {0, 1200 * ms, 2000, 4, 100 * ms},
		{0, 1300 * ms, 6000, 8, 100 * ms}, {0, 1400 * ms, 14_000, 15, 100 * ms},
	}
	if got := run(t, cfg).records.Flows; !slices.Equal(got, want) {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestCaptureHasWholeHeaders(t *testing.T) {
	cfg := line([]Link{{Bandwidth: MaxBandwidth, Delay: 50 * ms, Queue: 99}}, Flow{To: 1, Size: 1500})
	cfg.TCP.SACK, cfg.TCP.ECN, cfg.Observe.Capture = true, true, []int{0}
	lost := false
	o := runTapped(t, cfg, func(_ time.Duration, _ uint32, p packet) bool {
		first := !lost && p.kind() == kindSegment
		lost = lost || first
		return first
	})
	sortBy(o.records.Packets, func(c Captured) int { return int(c.Time) })
	var got strings.Builder
	for _, c := range o.records.Packets {
		fmt.Fprintf(&got, "\n%d %v:%d size %d ecn %d flags %02x seq %d ack %d [%x]",
			c.Time/ms, c.Source, c.SourcePort, c.Size, c.ECN, c.Flags, c.Sequence, c.Ack, c.Options)
	}
	const want = `
0 10.0.0.1:16384 size 44 ecn 0 flags c2 seq 0 ack 0 [01010402]
50 10.0.0.2:5001 size 44 ecn 0 flags 52 seq 0 ack 1 [01010402]
100 10.0.0.1:16384 size 1040 ecn 2 flags 10 seq 1 ack 1 []
100 10.0.0.1:16384 size 540 ecn 2 flags 10 seq 1001 ack 1 []
150 10.0.0.2:5001 size 52 ecn 0 flags 10 seq 1 ack 1 [0101050a000003e9000005dd]
400 10.0.0.1:16384 size 1040 ecn 0 flags 10 seq 1 ack 1 []
450 10.0.0.2:5001 size 40 ecn 0 flags 10 seq 1 ack 1501 []`
	if got.String() != want {
		t.Errorf("got:%s\n\nwant:%s", got.String(), want)
	}
}

func TestCaptureOfOutsidePackets(t *testing.T) {
	cfg := twoGateways(1)
	cfg.Observe.Capture = []int{1}
	got := run(t, cfg, injection{0, 0, datagram(Address(0), Address(2), echoPort, "hello")}).records.Packets
	if len(got) != 2 || !got[0].Outside || got[0].Time != ms || got[1].Source != Address(2) || string(got[1].Payload) != "hello" {
		t.Errorf("got %+v, want the packet and its echo", got)
	}
}
