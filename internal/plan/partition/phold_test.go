package partition

import (
	"maps"
	"math"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/fedsim-rti/fedsim/federate/phold"
	"github.com/fedsim-rti/fedsim/federate/sim"
)

func planPhold(t rapid.TB, cfg *phold.Config, duration time.Duration, federates int) *Plan {
	t.Helper()
	p, err := Phold(cfg, duration, federates)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

// firstEvents builds each federate's share of the model, and counts what it sends to the others.
func firstEvents(t *rapid.T, cfg *phold.Config, p *Plan) map[Channel]int {
	sent := map[Channel]int{}
	for rank := range p.Federates {
		k, err := sim.NewKernel(1, p.Layout, rank)
		if err == nil {
			err = phold.Build(k, cfg, len(p.Layout.Owner))
		}
		if err != nil {
			t.Fatal(err)
		}
		for _, b := range k.TakeBatches() {
			sent[Channel{rank, b.To, cfg.Lookahead}] += b.Events
		}
	}
	return sent
}

func TestPholdChannelsAndTrafficAreThoseOfTheModel(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		cfg := &phold.Config{
			Entities: rapid.IntRange(1, 16).Draw(t, "entities"), Neighbors: rapid.IntRange(0, 17).Draw(t, "neighbors"),
			Population: 1000, Messages: 1000, Mean: ms, Lookahead: ms, Remote: 0.75,
		}
		p := planPhold(t, cfg, sim.Forever, rapid.IntRange(1, 10).Draw(t, "federates"))
		sent := firstEvents(t, cfg, p)
		if want := slices.SortedFunc(maps.Keys(sent), compareChannels); !slices.Equal(p.Channels(), want) {
			t.Fatalf("channels %v, want %v", p.Channels(), want)
		}
		for c, n := range sent {
			if estimate := p.Traffic(c.From, c.To); math.Abs(estimate-float64(n)) > 5*math.Sqrt(estimate) {
				t.Fatalf("%v: estimated %v events, but %d were sent", c, estimate, n)
			}
		}
		if want := float64(cfg.Entities * cfg.Messages); p.total() != want {
			t.Fatalf("loads %v, want %v in all", p.Load, want)
		}
	})
}

func TestPholdKeepsChannelsWithoutRemoteEvents(t *testing.T) {
	p := planPhold(t, &phold.Config{Entities: 9, Population: 1, Lookahead: ms, Neighbors: 1}, time.Second, 3)
	if want := []Channel{{0, 1, ms}, {1, 2, ms}, {2, 0, ms}}; !slices.Equal(p.Channels(), want) || p.Traffic(0, 1) != 0 {
		t.Errorf("channels %v with traffic %v, want %v with none", p.Channels(), p.Traffic(0, 1), want)
	}
}

func TestPholdClustersAndWorth(t *testing.T) {
	for _, c := range []struct {
		entities, population int
		lookahead            time.Duration
		clusters             int
		worthwhile           bool
	}{
		{1024, 128, ms, 2, false},
		{1024, 128, 100 * ms, 2, true},
		{1 << 20, 1, 100 * ms, 32, true},
		{1 << 20, 1, ms, 2, false},
		{1 << 20, 1, 0, 1, false},
	} {
		cfg := &phold.Config{Entities: c.entities, Population: c.population, Mean: 900 * ms, Lookahead: c.lookahead, Remote: 0.1}
		p := planPhold(t, cfg, sim.Forever, 2)
		if len(p.Layout.Owner) != c.clusters || p.Worthwhile(sim.Forever, overTCP) != c.worthwhile {
			t.Errorf("%+v: %d clusters, worthwhile %t", c, len(p.Layout.Owner), p.Worthwhile(sim.Forever, overTCP))
		}
	}
}

func BenchmarkPholdAllToAll(b *testing.B) {
	cfg := &phold.Config{Entities: 1024, Population: 128, Mean: 900 * ms, Lookahead: ms, Remote: 0.1}
	for b.Loop() {
		planPhold(b, cfg, time.Minute, 1024)
	}
}

func TestPholdHasAChannelWhereverItHasAPairOfNeighbours(t *testing.T) {
	for entities := 1; entities <= 14; entities++ {
		for neighbors := range entities + 1 {
			for federates := 1; federates <= 15; federates++ {
				p, err := Phold(&phold.Config{Entities: entities, Population: 1, Lookahead: ms, Remote: 1, Neighbors: neighbors}, time.Second, federates)
				if err != nil {
					t.Fatal(err)
				}
				for from := range federates {
					var want []Channel
					for to := range federates {
						if p.Traffic(from, to) > 0 {
							want = append(want, Channel{from, to, ms})
						}
					}
					if count, _ := p.Outgoing(from); !slices.Equal(p.ChannelsFrom(from), want) || count != len(want) {
						t.Fatalf("%d entities with %d neighbours on %d federates: got %d, %v, want %v", entities, neighbors, federates, count, p.ChannelsFrom(from), want)
					}
				}
			}
		}
	}
}
