package partition

import (
	"math"
	"slices"
	"testing"
	"time"

	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/federate/sim"
	"github.com/fedsim-rti/fedsim/internal/federation/auto"
)

func TestLoadCountsHopsWhereTheyArrive(t *testing.T) {
	s := chain(ms, 50*ms, ms) // a SYN and 99 segments one way, and their answers
	s.flows = append(s.flows, netsim.Flow{From: 3, To: 1, Protocol: netsim.ProtocolUDP, Size: 6001})
	p := plan(t, s.config(), "auto", 2)
	if want := []float64{307, 314}; !slices.Equal(p.Load, want) {
		t.Errorf("loads %v, want %v", p.Load, want)
	}
	if there, back, nowhere := p.Traffic(0, 1), p.Traffic(1, 0), p.Traffic(0, 0); there != 100 || back != 107 || nowhere != 0 {
		t.Errorf("traffic %v, %v and %v, want 100, 107 and 0", there, back, nowhere)
	}
}

func TestLoadFollowsTheRouting(t *testing.T) {
	// Three parallel links, of which the last two are the quickest.
	s := &sketch{}
	for _, delay := range []time.Duration{2 * ms, ms, ms} {
		s.link(0, 1, delay)
	}
	for range 3000 {
		s.flow(0, 1, 9)
	}
	for routing, want := range map[netsim.Routing][]float64{
		{}:                          {30000, 0, 0},
		{ByDelay: true}:             {0, 30000, 0},
		{ECMP: true}:                {10000, 10000, 10000},
		{ByDelay: true, ECMP: true}: {0, 15000, 15000},
	} {
		cfg := s.config()
		cfg.Routing = routing
		l, err := estimateLoad(cfg)
		if err != nil {
			t.Fatal(err)
		}
		for link, packets := range want {
			if got := float64(l.packets[2*link]); math.Abs(got-packets) > packets/10 {
				t.Errorf("%+v: link %d carries %v packets, want about %v", routing, link, got, packets)
			}
		}
	}
}

func TestPausesSpreadAFlowsLoad(t *testing.T) {
	s := &sketch{}
	s.link(0, 1, 0)
	// A second of sending takes four periods, with three pauses between them.
	s.flows = []netsim.Flow{{To: 1, Protocol: netsim.ProtocolUDP, Size: 1e6, Rate: 8e6, On: 250 * ms, Off: time.Second}}
	if got := plan(t, s.config(), "auto", 1).Span(sim.Forever); got != 4*time.Second {
		t.Errorf("the load is spread over %v, want 4s", got)
	}
}

func TestSampleStandsForAllFlows(t *testing.T) {
	// Flows alternate between two links, and one of them carries a single giant as well.
	const flows, giant = 2 * maxSamples, 2_000_000_000
	s := &sketch{}
	s.link(0, 1, ms)
	s.link(2, 3, ms)
	for i := range flows {
		s.flow(i%2*2, i%2*2+1, 9999)
	}
	s.flow(2, 3, giant)
	l, err := estimateLoad(s.config())
	if err != nil {
		t.Fatal(err)
	}
	for link, want := range []float64{flows * 5000, flows*5000 + giant} {
		if got := l.events(uint64(l.packets[2*link])); math.Abs(got/want-1) > 0.01 {
			t.Errorf("link %d carries %v packets, want about %v", link, got, want)
		}
	}
}

func TestWorthwhileNeedsWorkInEachWindow(t *testing.T) {
	dumbbell := func(delay time.Duration, bandwidth int64) *sketch {
		s := &sketch{}
		a, b := s.star(300, us), s.star(300, us)
		s.link(a, b, delay)
		s.links[len(s.links)-1].Bandwidth = bandwidth
		for i := 1; i <= 300; i++ {
			s.flow(a+i, b+i, 1000)
		}
		return s
	}
	for name, c := range map[string]struct {
		*sketch
		federates int
		duration  time.Duration
		want      bool
	}{
		"long link":       {dumbbell(50*ms, 1e9), 2, sim.Forever, true},
		"long quiet tail": {dumbbell(50*ms, 1e9), 2, time.Hour, true},
		"short run":       {dumbbell(50*ms, 1e9), 2, 100 * us, false},
		"short link":      {dumbbell(100*us, 1e9), 2, sim.Forever, false},
		"slow bottleneck": {dumbbell(50*ms, 1e7), 2, sim.Forever, false},
		"idle federate":   {dumbbell(50*ms, 1e9), 3, sim.Forever, false},
		"one federate":    {chain(ms), 1, sim.Forever, true},
	} {
		if got := plan(t, c.config(), "blocks", c.federates).Worthwhile(c.duration, pricesOver(overTCP.Event, auto.SharedMemory)); got != c.want {
			t.Errorf("%s: got %t", name, got)
		}
	}
}
