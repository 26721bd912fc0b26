package netsim

import (
	"reflect"
	"testing"
	"time"
)

// narrowPath carries 1,000 packets a second, and has a product of 40.
func narrowPath(queue uint32, loss float64, flows ...Flow) *Config {
	cfg := withLinux(line([]Link{{Bandwidth: 1e9, Queue: 999}, {Bandwidth: 12e6, Delay: 20 * ms, Queue: queue, Policy: 1}}, flows...))
	cfg.Policies = []Policy{{}, {Loss: loss}}
	return cfg
}

func TestAFlowsOwnControlActsAsTheUsualOneWould(t *testing.T) {
	for _, control := range []Control{ControlNewReno, ControlCUBIC, ControlDCTCP, ControlBBR, ControlBBR3} {
		for _, tcp := range []TCP{testTCP, narrowPath(0, 0).TCP} {
			with := func(usual, own Control) outcome {
				cfg := narrowPath(20, 0, Flow{To: 2, Size: 1e6, Congestion: own})
				cfg.TCP, cfg.Policies[1] = tcp, Policy{Discipline: DisciplineThreshold, Threshold: 10, Loss: 0.01}
				cfg.TCP.Control = usual
				return run(t, cfg)
			}
			want := with(control, ControlUsual)
			if marked := want.counters.PacketsMarked > 0; marked != (control == ControlDCTCP) {
				t.Errorf("%v had %d packets marked", control, want.counters.PacketsMarked)
			}
			for _, usual := range []Control{ControlNewReno, ControlDCTCP, ControlBBR} {
				if got := with(usual, control); !reflect.DeepEqual(got, want) {
					t.Errorf("%v where %v is usual, with %+v:\n got %+v\nwant %+v", control, usual, tcp, got, want)
				}
			}
		}
	}
}

func TestBBRFillsThePathWithLittleQueueAndProbesItsRoundTrip(t *testing.T) {
	for control, want := range map[Control]struct {
		probes     int
		probeLimit uint32
	}{ControlBBR: {2, 4}, ControlBBR3: {4, 21}} { // every 10 s with 4 packets, and every 5 s with half a product
		cfg := narrowPath(1000, 0, Flow{To: 2, Size: 23000 * 1460, Congestion: control})
		cfg.Observe = Observation{Interval: 20 * ms, Links: []int{1}, Flows: []uint32{0}}
		o := run(t, cfg)
		var queued, samples, probes int
		for _, s := range o.records.Links {
			if s.arc()%2 == 0 {
				queued, samples = queued+int(s.Queue), samples+1
			}
		}
		for i, s := range o.records.Flows[1:] {
			if s.Time > time.Second && s.Window <= want.probeLimit && o.records.Flows[i].Window > want.probeLimit {
				probes++
			}
		}
		if end := o.flows[0].End; end > 24*time.Second || queued > 10*samples || probes != want.probes {
			t.Errorf("%v sent 23 s of data in %v, with a mean queue of %d and %d probes, want %d", control, end, queued/samples, probes, want.probes)
		}
	}
}

func TestOnlyVersion3OfBBRYieldsToLoss(t *testing.T) {
	pair := func(control Control, queue uint32, loss float64) (end time.Duration, lost float64) {
		flow := Flow{To: 2, Size: 5000 * 1460, Congestion: control}
		o := run(t, narrowPath(queue, loss, flow, flow))
		return max(o.flows[0].End, o.flows[1].End), float64(o.flows[0].Retransmits+o.flows[1].Retransmits) / 10000
	}
	_, firstLost := pair(ControlBBR, 8, 0)
	if end, lost := pair(ControlBBR3, 8, 0); lost > firstLost/2 || end > 12*time.Second {
		t.Errorf("in a shallow queue version 1 lost %g, and version 3 lost %g and sent 10 s of data in %v", firstLost, lost, end)
	}
	first, _ := pair(ControlBBR, 100, 0.1)
	if third, _ := pair(ControlBBR3, 100, 0.1); first > 14*time.Second || third < 2*first {
		t.Errorf("with a loss of 10%%, 10 s of data took version 1 %v and version 3 %v", first, third)
	}
}

func TestBBRFindsAPolicerByTwoLossyIntervals(t *testing.T) {
	for lost, want := range map[uint32]int{25: 9, 15: 0} {
		var p policer
		m, s, found := bbrModel{roundStart: true}, &Sender{}, 0
		for round := 2; round < 40 && found == 0; round++ { // each delivers 100 packets of 1,000 bytes in 100 ms
			s.acknowledgement = acknowledgement{now: time.Duration(round) * 100 * ms, lost: lost, segmentBytes: 1000}
			m.delivered += 100e3
			if p.sample(s, &m, false); p.found {
				found = round
			}
		}
		if found != want || p.found && p.rate != 8e6 {
			t.Errorf("losing %d in a round, it found %g bit/s in round %d, want round %d", lost, p.rate, found, want)
		}
	}
}
