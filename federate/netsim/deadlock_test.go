package netsim

import (
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"
	"time"
)

// pausingRing has five switches in a ring, each with a host that sends to the host two further on.
func pausingRing(like Flow, switches Switches) *Config {
	const size = 5
	cfg := &Config{Nodes: 2 * size, TCP: testTCP, Switches: switches}
	var flows []Flow
	for i := range uint32(size) {
		cfg.Links = append(cfg.Links, Link{i, (i + 1) % size, 100e9, us, 10_000, 0})
		like.From, like.To = size+i, size+(i+2)%size
		flows = append(flows, like)
	}
	for i := range uint32(size) {
		cfg.Links = append(cfg.Links, Link{size + i, i, 100e9, us, 10_000, 0})
	}
	cfg.Flows = slices.Values(flows)
	return cfg
}

func TestADeadlockEndsTheRunAndIsFoundOnAnySplit(t *testing.T) {
	for _, like := range []Flow{{Protocol: ProtocolRoCE, Congestion: ControlNone}, {Protocol: ProtocolUDP}} {
		like.Size = 5e6
		cfg := pausingRing(like, Switches{Classes: []Class{{Lossless: true, PauseAbove: Depth{Bytes: 30_000}}, {Priority: ControlPriority}}})
		o := run(t, cfg)
		found := cfg.Deadlocks(o.blockages, o.end)
		if want := []Direction{{Link: 0}, {Link: 1}, {Link: 2}, {Link: 3}, {Link: 4}}; len(found) != 1 || !slices.Equal(found[0].Cycle, want) {
			t.Fatalf("%v found %+v, want the ring", like.Protocol, found)
		}
		if o.flows[0].Done || o.counters.PacketsDropped > 0 {
			t.Errorf("%v ended with %+v and %+v", like.Protocol, o.flows[0], o.counters)
		}
		split := runPrepared(t, cfg, []uint32{0, 1, 2, 3, 4, 0, 1, 2, 3, 4}, []int{0, 1, 2, 0, 1}, paged(t), nil)
		if again := cfg.Deadlocks(split.blockages, o.end); split.digest != o.digest || !reflect.DeepEqual(again, found) {
			t.Errorf("split, %v found %+v and not %+v", like.Protocol, again, found)
		}
	}
}

// A run is stopped at many times. What is called a deadlock then must be paused, by the same frames, when the whole run ends.
func TestNoPauseThatWouldEndIsCalledADeadlock(t *testing.T) {
	var early, spared int
	for seed := range seeds(30) {
		r := rand.New(rand.NewPCG(seed, 20))
		switches := Switches{Buffer: pick[int64](r, 60e3, 300e3), Alpha: pick(r, 0.5, 4), Classes: []Class{{Lossless: true}}}
		if r.IntN(2) == 0 {
			switches.Classes[0].PauseAbove.Bytes = 10_000 + r.Int64N(40_000)
		}
		cfg := pausingRing(Flow{Protocol: ProtocolUDP, DatagramSize: 4000, Size: 50e3 + r.Int64N(900e3)}, switches)
		if r.IntN(4) == 0 {
			cfg.Failures = []Failure{{Link: 2, Down: 80 * us}}
		}
		final := run(t, cfg)
		if ended := cfg.Deadlocks(final.blockages, final.end+1); len(ended) == 0 && len(final.blockages) > 0 {
			t.Fatalf("seed %d ends with %+v, and no deadlock", seed, final.blockages)
		}
		for now := 5 * us; now < 100*us; now += 7 * us {
			_, n := runUntil(t, cfg, now)
			blockages := slices.Collect(n.Blockages())
			found := cfg.Deadlocks(blockages, now)
			if early += len(found); len(found) == 0 && len(slices.DeleteFunc(blockages, func(b Blockage) bool { return b.Link > 4 })) == 5 {
				spared++
			}
			for _, d := range found {
				checkLasts(t, d, final.blockages, now)
			}
		}
	}
	if early == 0 || spared == 0 {
		t.Errorf("%d deadlocks were found in time, and %d cycles of pauses were not called one", early, spared)
	}
}

func checkLasts(t *testing.T, d Deadlock, final []Blockage, now time.Duration) {
	t.Helper()
	for _, link := range d.Cycle {
		if !slices.ContainsFunc(final, func(b Blockage) bool { return b.Direction == link && b.Since <= d.Since }) {
			t.Fatalf("at %v there was %+v, but the run ends with %+v", now, d, final)
		}
	}
}
