package netsim

import (
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/fedsim-rti/fedsim/internal/extension"
)

// The built-in controls read a sender's fields, for speed. These are written again from their papers,
// with only what is exported, to show that a user lacks nothing.

type ownDCTCP struct {
	ownReno
	alpha                    float64
	bytes, marked, windowEnd int64
}

func (d *ownDCTCP) Observe(s *Sender) {
	if d.bytes += s.DeliveredBytes(); s.Marked() {
		d.marked += s.DeliveredBytes()
	}
	if acknowledged, sent := s.Packets(); acknowledged > d.windowEnd && d.bytes > 0 {
		d.alpha += (float64(d.marked)/float64(d.bytes) - d.alpha) / 16
		d.bytes, d.marked, d.windowEnd = 0, 0, sent
	}
}

func (d *ownDCTCP) Reduce(s *Sender, why Signal) {
	if why != SignalMark {
		d.ownReno.Reduce(s, why)
		return
	}
	s.ReduceTo(max(int64(float64(s.WindowBytes())*(1-d.alpha/2)), 2*s.PacketBytes()))
}

// ownHPCC has its rates as shares of the link's.
type ownHPCC struct {
	rate, reference, load float64
	roundEnd              int64
	last                  [5]Hop
}

func (*ownHPCC) Observe(*Sender)        {}
func (*ownHPCC) Reduce(*Sender, Signal) {}

func (h *ownHPCC) Adjust(s *Sender) {
	base, load, span := s.BaseRTT().Seconds(), 0.0, 0.0
	for i, hop := range s.Hops() {
		last := h.last[i]
		between := (hop.Time - last.Time).Seconds()
		u := 8 * (float64(hop.SentBytes-last.SentBytes)/between + float64(min(hop.QueueBytes, last.QueueBytes))/base) / float64(hop.Rate)
		if h.last[i] = hop; last.Time > 0 && u > load {
			load, span = u, min(between, base)
		}
	}
	acknowledged, sent := s.Packets()
	if h.roundEnd == 0 {
		h.roundEnd = sent
	}
	if span == 0 {
		return
	}
	h.load += (load - h.load) * span / base
	if h.rate = min(max(h.reference*0.95/h.load+1.0/2500, 0.01), 1); acknowledged > h.roundEnd {
		h.reference, h.roundEnd = h.rate, sent
	}
	s.SetWindowBytes(int64(h.rate * float64(s.LinkRate()) * base / 8))
	s.SetPace(BitsPerSecond(h.rate) * s.LinkRate())
}

var (
	controlOwnDCTCP = RegisterCongestion("own-dctcp", func(struct{}, *Sender) ownDCTCP { return ownDCTCP{alpha: 1} }, NeedMarks)
	controlOwnHPCC  = RegisterCongestion("own-hpcc", func(struct{}, *Sender) ownHPCC { return ownHPCC{rate: 1, reference: 1, load: 1} }, NeedTelemetry)
)

func TestCopiesFromExportedCallsShareALinkAsTheOriginalsDo(t *testing.T) {
	for copied, like := range map[Control]Flow{
		controlOwnDCTCP: {Congestion: ControlDCTCP},
		controlOwnHPCC:  {Congestion: ControlHPCC, Protocol: ProtocolRoCE, Priority: 3},
	} {
		// The end shows how full the link was kept, and a lone packet's trip how long its queue was.
		measure := func(control Control) (end, trip time.Duration) {
			f := like
			f.Congestion = control
			lone := f.between(6, 7, 1)
			lone.Start = ms
			cfg := twoTiers(f.between(0, 7, 8e6), f.between(1, 7, 8e6), f.between(2, 7, 8e6), lone)
			cfg.TCP.SACK, cfg.TCP.RACK, cfg.TCP.LinuxGrowth, cfg.TCP.ReceiveWindow = true, true, true, MaxWindow
			class := &cfg.Switches.Classes[0]
			class.Kmin, class.Kmax, class.MaxProbability = Depth{Bytes: 1e5}, Depth{Bytes: 1e5 + 1}, 1
			for _, r := range run(t, cfg).flows {
				if end, trip = max(end, r.End), r.End-lone.Start; !r.Done || r.Retransmits > 0 {
					t.Errorf("%v: got %+v", control, r)
				}
			}
			return end, trip
		}
		end, trip := measure(copied)
		wantEnd, wantTrip := measure(like.Congestion)
		t.Logf("%v ends at %v with a trip of %v, and the original at %v with %v", copied, end, trip, wantEnd, wantTrip)
		if math.Abs(end.Seconds()/wantEnd.Seconds()-1) > 0.01 || math.Abs(trip.Seconds()/wantTrip.Seconds()-1) > 0.2 {
			t.Fail()
		}
	}
}

func TestACheckpointKnowsWhatAControlNeeds(t *testing.T) {
	marks, telemetry := extension.Find(extension.Congestion, "scripted"), extension.Find(extension.Congestion, "telemetry")
	if marks.Layout == telemetry.Layout {
		t.Errorf("both have the layout %s", marks.Layout)
	}
}

type forgetful struct{ turn int }

func (f forgetful) Choose(hops *NextHops, _ PacketView) int { return f.turn % hops.Len() }

func TestStateThatCouldNeverChangeIsRefused(t *testing.T) {
	defer func() {
		if got := fmt.Sprint(recover()); !strings.Contains(got, "pointer receivers") {
			t.Errorf("got %s", got)
		}
	}()
	RegisterBalancer("forgetful", func(struct{}) forgetful { return forgetful{} })
}
