package netsim

import (
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/fedsim-rti/fedsim/federate/sim"
)

// The controls in this file use only what is exported.

// ownReno is a copy of NewReno.
type ownReno struct{ acked int64 }

func (*ownReno) Observe(*Sender) {}

func (r *ownReno) Reduce(s *Sender, _ Signal) {
	r.acked = 0
	s.ReduceTo(max(s.WindowBytes()/2, 2*s.PacketBytes()))
}

func (r *ownReno) Adjust(s *Sender) {
	window, growth := s.WindowBytes(), s.GrowthBytes()
	if growth > 0 && window < s.ThresholdBytes() {
		s.SetWindowBytes(min(window+growth, s.ThresholdBytes()))
	} else if r.acked += growth; growth > 0 && r.acked >= window {
		r.acked -= window
		s.SetWindowBytes(window + s.PacketBytes())
	}
}

// scripted does what its parameters say, and adds what it is told to heard.
type scripted struct{ start time.Duration }

type script struct {
	Window int     `default:"20000"`
	Pace   float64 `default:"1e17"`
}

var heard struct {
	delivered, lost, marks, hops int64
	signals                      [SignalTrim + 1]int
	best                         BitsPerSecond
	minRTT                       time.Duration
}

func startScripted(p script, s *Sender) scripted {
	s.SetWindowBytes(int64(p.Window))
	s.SetPace(BitsPerSecond(p.Pace))
	return scripted{s.Now()}
}

func (*scripted) Observe(*Sender)              {}
func (*scripted) Reduce(_ *Sender, why Signal) { heard.signals[why]++ }

func (*scripted) Adjust(s *Sender) {
	heard.delivered, heard.lost = heard.delivered+s.DeliveredBytes(), heard.lost+s.LostBytes()
	if heard.best, heard.minRTT = max(heard.best, s.Delivery().Rate), s.MinRTT(); s.Marked() {
		heard.marks++
	}
	for _, hop := range s.Hops() {
		if math.Abs(float64(hop.Rate/s.LinkRate())-1) < 1e-6 {
			heard.hops++
		}
	}
}

var (
	controlOwnReno   = RegisterCongestion("own-reno", func(struct{}, *Sender) ownReno { return ownReno{} })
	controlScripted  = RegisterCongestion("scripted", startScripted, NeedMarks)
	controlTelemetry = RegisterCongestion("telemetry", startScripted, NeedTelemetry)
)

func TestARegisteredCopyOfNewRenoGivesItsDigest(t *testing.T) {
	for _, prr := range []bool{false, true} {
		with := func(control Control) outcome {
			flow := Flow{To: 2, Size: 1e6, Congestion: control}
			cfg := narrowPath(10, 0.06, flow, flow, flow)
			cfg.TCP.PRR = prr
			return run(t, cfg)
		}
		got, want := with(controlOwnReno), with(ControlNewReno)
		if !reflect.DeepEqual(got, want) || want.flows[0].Timeouts+want.flows[1].Timeouts+want.flows[2].Timeouts == 0 {
			t.Errorf("PRR %v, want timeouts too:\n got %+v\nwant %+v", prr, got, want)
		}
	}
}

func scriptedNetwork(protocol Protocol, p script, senders uint32) *Config {
	var flows []Flow
	for from := range senders {
		flows = append(flows, Flow{Protocol: protocol, Congestion: controlScripted}.between(from, 7, 4e6))
	}
	cfg := twoTiers(flows...)
	cfg.TCP.ReceiveWindow, cfg.Parameters = MaxWindow, map[string]any{"scripted": p}
	reflect.ValueOf(&heard).Elem().SetZero()
	return cfg
}

func forEachProtocol(t *testing.T, test func(t *testing.T, protocol Protocol)) {
	for _, protocol := range []Protocol{ProtocolTCP, ProtocolRoCE, ProtocolUET} {
		t.Run(protocol.String(), func(t *testing.T) { test(t, protocol) })
	}
}

func TestUnitsAreTheSameUnderEveryProtocol(t *testing.T) {
	forEachProtocol(t, func(t *testing.T, protocol Protocol) {
		cfg := scriptedNetwork(protocol, script{1e6, 1e9}, 1)
		payload, header := cfg.PacketSize(Flow{Protocol: protocol})
		wire := 4e6 * float64(payload+header) / float64(payload)
		near := func(what string, got, want float64) {
			if math.Abs(got/want-1) > 0.01 {
				t.Errorf("%s is %g, want %g", what, got, want)
			}
		}
		f := run(t, cfg).flows[0]
		near("the time at a pace of 1 Gbit/s", f.End.Seconds(), 8*wire/1e9)
		near("what was delivered", float64(heard.delivered), wire)
		if f.Retransmits > 0 || heard.minRTT < 8*time.Microsecond || heard.minRTT > 10*time.Microsecond {
			t.Errorf("got %+v and a least round trip of %v over 8 µs of links", f, heard.minRTT)
		}
		// With one packet in flight, each takes a round trip.
		f = run(t, scriptedNetwork(protocol, script{1, math.Inf(1)}, 1)).flows[0]
		trip := 8e-6 + 4*8*float64(payload+2*header)/100e9
		near("the time with a window of one packet", f.End.Seconds(), math.Ceil(4e6/float64(payload))*trip)
		near("the best delivery rate", float64(heard.best), 8*float64(payload+header)/trip)
	})
}

func TestAControlHearsOfMarksAndLosses(t *testing.T) {
	forEachProtocol(t, func(t *testing.T, protocol Protocol) {
		cfg := scriptedNetwork(protocol, script{1e6, math.Inf(1)}, 4)
		cfg.RoCE.Timeout, cfg.Policies = ms, []Policy{{Loss: 0.001}}
		cfg.Switches.Classes[0].Kmin, cfg.Switches.Classes[0].Kmax, cfg.Switches.Classes[0].MaxProbability = Depth{Bytes: 1e4}, Depth{Bytes: 2e4}, 1
		for _, f := range run(t, cfg).flows {
			if !f.Done {
				t.Errorf("got %+v", f)
			}
		}
		if s := heard.signals; heard.lost == 0 || s[SignalLoss]+s[SignalTrim] == 0 || s[SignalMark] == 0 || heard.marks < 4*int64(s[SignalMark]) {
			t.Errorf("it heard %+v, want losses, and several marks for each signal of one", heard)
		}
	})
}

func TestOnlyRoCECarriesTelemetry(t *testing.T) {
	heard.hops = 0
	if run(t, twoTiers(Flow{Protocol: ProtocolRoCE, Congestion: controlTelemetry}.between(0, 7, 10*UsualRoCEMTU))); heard.hops != 10*3 {
		t.Errorf("it heard of %d hops, want three switches for each of ten packets", heard.hops)
	}
	if _, err := Build(sim.NewReference(1), twoTiers(Flow{To: 7, Size: 1, Congestion: controlTelemetry}), nil); err == nil {
		t.Error("a TCP flow was given a control that needs telemetry")
	}
}

func TestNonsenseEndsTheRun(t *testing.T) {
	forEachProtocol(t, func(t *testing.T, protocol Protocol) {
		for p, want := range map[script]string{
			{0, 1e9}: "a window of 0 bytes", {-5, 1e9}: "a window of -5 bytes",
			{1, 0}: "a pace of 0 bit/s", {1, -1}: "a pace of -1 bit/s", {1, math.NaN()}: "a pace of NaN bit/s",
		} {
			k := sim.NewReference(1)
			_, err := Build(k, scriptedNetwork(protocol, p, 1), nil)
			for err == nil && k.Next() != sim.Forever {
				err = k.Run(sim.Forever)
			}
			if !strings.Contains(fmt.Sprint(err), `the congestion control "scripted" asked for `+want) {
				t.Errorf("%+v gave the error %v", p, err)
			}
		}
	})
}

func TestTheSlowestPaceStillFinishes(t *testing.T) {
	forEachProtocol(t, func(t *testing.T, protocol Protocol) {
		if f := run(t, scriptedNetwork(protocol, script{math.MaxInt, 1}, 1)).flows[0]; !f.Done || f.Retransmits > 0 || f.End < 8*3.9e6*time.Second {
			t.Errorf("at 1 bit/s got %+v", f)
		}
	})
}

func TestRegisteredControlsShareAPoolAndGiveTheSameWhenSplit(t *testing.T) {
	var likes []Flow
	for _, protocol := range []Protocol{ProtocolTCP, ProtocolRoCE, ProtocolUET} {
		likes = append(likes, Flow{Protocol: protocol, Congestion: controlOwnReno}, Flow{Protocol: protocol, Congestion: controlScripted})
	}
	cfg := twoTiers(crowd(likes...)...)
	cfg.RoCE.Timeout, cfg.Policies = ms, []Policy{{Loss: 0.01}}
	var s *clusterState
	want := runWrapped(t, cfg, func(state *clusterState) sim.Handler { s = state; return s.handler() }, nil)
	if len(s.states.words) >= len(want.flows) || slices.ContainsFunc(want.flows, func(f FlowResult) bool { return !f.Done }) {
		t.Errorf("%d states were made for %+v", len(s.states.words), want.flows)
	}
	if got := runSplit(t, cfg, []uint32{0, 0, 0, 1, 2, 2, 2, 2, 0, 2, 1, 3}, []int{0, 1, 1, 0}); !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, want %+v", got.flows, want.flows)
	}
}
