package netsim

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/fedsim-rti/fedsim/federate/sim"
)

// withLinux gives a network edition 2's TCP and jitter.
func withLinux(cfg *Config, changes ...func(*TCP)) *Config {
	cfg.TCP.MSS, cfg.Jitter = 1460, true
	linux(changes...)(&cfg.TCP)
	return cfg
}

// bestTime is what a handshake, slow start from 10 segments and the line rate allow, over two like links.
func bestTime(size int64, l Link) time.Duration {
	perByte := 8 / float64(l.Bandwidth)
	left, full := float64(size)/1460, 1500*perByte
	elapsed := 4 * (l.Delay.Seconds() + 44*perByte)
	roundTrip := 4*l.Delay.Seconds() + 2*(min(left, 1)*full+40*perByte)
	for window := 10.0; window < left && window*full < roundTrip; window *= 2 {
		elapsed, left = elapsed+roundTrip, left-window
	}
	return time.Duration(1e9 * (elapsed + roundTrip + max(left-1, 0)*full))
}

func TestAnIdlePathGivesWhatSlowStartAndItsRateAllow(t *testing.T) {
	for _, l := range []Link{
		{Bandwidth: 1e7, Delay: 5 * ms}, {Bandwidth: 1e9, Delay: 2 * ms}, {Bandwidth: 1e10, Delay: time.Microsecond}, {Bandwidth: 1e10, Delay: 25 * ms},
	} {
		l.Queue = 100
		for size := 1e3; size <= 1.001e8 && !(testing.Short() && size > 1e7); size *= math.Pow(10, 0.25) {
			o := run(t, withLinux(line([]Link{l, l}, Flow{To: 2, Size: int64(size)})))
			f, best := o.flows[0], bestTime(int64(size), l)
			ratio := float64(f.End) / float64(best)
			if !f.Done || ratio < 0.99 || ratio > 1.05 || f.Retransmits > 0 || f.Timeouts > 0 {
				t.Errorf("%.0f bytes over %+v took %v, where %v is possible: %+v", size, l, f.End, best, f)
			}
		}
	}
}

func TestManySendersOnOneHostShareItsLinkWithoutLoss(t *testing.T) {
	for _, queue := range []uint32{0, 1, 5, 100} {
		l := Link{Bandwidth: 1e9, Delay: 10 * time.Microsecond, Queue: queue}
		flows := slices.Concat(slices.Repeat([]Flow{{To: 1, Size: 146_000}}, 200), slices.Repeat([]Flow{{From: 1, Size: 146_000}}, 200))
		o := run(t, withLinux(line([]Link{l}, flows...)))
		// Each way carries 20,000 segments of 12 µs, and the acknowledgements of as many.
		first, last := sim.Forever, time.Duration(0)
		for _, f := range o.flows {
			first, last = min(first, f.End), max(last, f.End)
		}
		if o.counters.PacketsDropped > 0 || last > 250*ms || first < 220*ms {
			t.Errorf("with a queue of %d, %d packets were dropped, and flows ended from %v to %v", queue, o.counters.PacketsDropped, first, last)
		}
	}
}

func TestJitterSharesLossesBetweenEqualFlows(t *testing.T) {
	cfg := star(2, Link{Bandwidth: 1e10, Delay: time.Microsecond, Queue: 100}, 0)
	cfg.Flows = slices.Values([]Flow{{To: 2, Size: 8e6, Protocol: ProtocolUDP}, {From: 1, To: 2, Size: 8e6, Protocol: ProtocolUDP}})
	share := func() float64 {
		o := run(t, cfg)
		return float64(o.flows[0].Lost) / float64(o.counters.PacketsDropped)
	}
	exact := share()
	cfg.Jitter = true
	if jittered := share(); math.Abs(exact-0.5) < 0.49 || math.Abs(jittered-0.5) > 0.05 {
		t.Errorf("the first flow had %.2f of the losses, and %.2f with jitter: want all or none, and then half", exact, jittered)
	}
}

// auditor checks the senders' books after every event.
type auditor struct {
	*clusterState
	t *testing.T
}

func (a auditor) Handle(c *sim.Cluster, e *sim.Event) {
	a.clusterState.Handle(c, e)
	for i := range a.trackers {
		t, x := &a.senders[i], &a.trackers[i]
		if t.phase == phaseConnecting || t.phase >= phaseDone || !t.tcp(a.clusterState).tracked {
			continue
		}
		want := sendLog{base: x.log.base, size: x.log.size}
		for sequence := t.unacked; sequence < t.unsent; sequence++ {
			want.setMarks(&sentSegment{}, x.log.segment(&a.logs, sequence).marks)
		}
		if x.log != want || x.log.inFlight(t.flight()) > t.flight()+want.repairs || t.window.cwnd > 4*MaxWindow {
			a.t.Fatalf("at %v a sender %+v counts %+v, but its log holds %+v", e.Time, *t, x.log, want)
		}
	}
}

func TestAnyChoiceOfMechanismsFinishesEveryFlow(t *testing.T) {
	for seed := range seeds(150) {
		r := rand.New(rand.NewPCG(seed, 3))
		cfg := randomNetwork(r)
		addFeatures(r, cfg)
		cfg.Failures = slices.DeleteFunc(cfg.Failures, func(f Failure) bool { return f.Up == 0 })
		o := runWrapped(t, cfg, func(s *clusterState) sim.Handler { return auditor{s, t} }, nil)
		for id, f := range slices.Collect(cfg.Flows) {
			if got := o.flows[id]; f.Protocol == ProtocolTCP && (!got.Done || got.Delivered != f.Size) {
				t.Fatalf("seed %d: flow %d, %+v, ended as %+v under %+v", seed, id, f, got, cfg.TCP)
			}
		}
	}
}

// star joins some hosts, and then one more, to a switch, which is the last node.
func star(senders uint32, l Link, size int64) *Config {
	cfg := &Config{Nodes: int(senders) + 2, TCP: testTCP}
	var flows []Flow
	for l.From, l.To = 0, senders+1; l.From <= senders; l.From++ {
		cfg.Links, flows = append(cfg.Links, l), append(flows, Flow{From: l.From, To: senders, Size: size})
	}
	cfg.Flows = slices.Values(flows[:senders])
	return cfg
}

func TestEqualFlowsShareABottleneck(t *testing.T) {
	o := run(t, withLinux(star(2, Link{Bandwidth: 1e9, Delay: 10 * time.Microsecond, Queue: 100}, 1e8)))
	// One that had the link to itself would end in half the time.
	if a, b := o.flows[0].End, o.flows[1].End; min(a, b) < max(a, b)*85/100 {
		t.Errorf("the flows ended at %v and %v", a, b)
	}
}

func TestAnIncastWaitsForNoLongTimerThatItWasSpared(t *testing.T) {
	for name, change := range map[string]func(*TCP){
		"no handshake":      func(t *TCP) { t.NoHandshake = true },
		"short SYN timeout": func(t *TCP) { t.SynTimeout = ms },
	} {
		cfg := star(200, Link{Bandwidth: 1e10, Delay: time.Microsecond, Queue: 50}, 5000)
		o := run(t, withLinux(cfg, change, func(t *TCP) { t.MinRTO, t.AckDelay = ms, ms/2 }))
		for _, f := range o.flows {
			if !f.Done || f.End > 30*ms || o.counters.PacketsDropped == 0 {
				t.Fatalf("%s: %d packets were dropped, and a flow ended as %+v", name, o.counters.PacketsDropped, f)
			}
		}
	}
}

func TestJitterAddsNoDelayToALoneStream(t *testing.T) {
	for _, rate := range []int64{1e5, 4.8e5, 6e5, 9e5, 9.4e5} {
		cfg := line([]Link{{Bandwidth: 1e8, Delay: ms, Queue: 9}, {Bandwidth: 1e6, Delay: 10 * ms, Queue: 9}}, Flow{To: 2, Size: 2e6, Protocol: ProtocolUDP, Rate: rate})
		exact := run(t, cfg)
		cfg.Jitter = true
		if got := run(t, cfg); got.digest == exact.digest || got.flows[0].MaxDelay > exact.flows[0].MaxDelay+1 {
			t.Errorf("at %d bit/s, jitter made %+v into %+v", rate, exact.flows[0], got.flows[0])
		}
	}
}

func TestJitterSharesLossesBetweenStreamsThatAreOutOfPhase(t *testing.T) {
	for _, rate := range []int64{6e8, 9e8} {
		cfg := star(2, Link{Bandwidth: 1e9, Delay: time.Microsecond, Queue: 20}, 0)
		flow := Flow{To: 2, Size: 2e7, Protocol: ProtocolUDP, Rate: rate}
		other := flow
		other.From, other.Start = 1, 2*time.Microsecond
		cfg.Flows, cfg.Jitter = slices.Values([]Flow{flow, other}), true
		o := run(t, cfg)
		if share := float64(o.flows[0].Lost) / float64(o.counters.PacketsDropped); !(math.Abs(share-0.5) < 0.15) {
			t.Errorf("at %d bit/s the first had %.2f of the losses", rate, share)
		}
	}
}
