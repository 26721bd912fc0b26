package sim_test

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/fedsim-rti/fedsim/federate/sim"
)

const (
	stormClusters, stormEntities = 2, 600
	stormLookahead               = 1000
	stormEnd                     = 150 * stormLookahead
)

// storm is dense enough to be divided into blocks. Its load first lies on all entities, then mostly
// on one, and then thins out. Entities set themselves timers that fall within a window.
type storm struct {
	state     struct{ unused bool }
	address   func(id uint32) sim.Address
	interrupt func()
}

func (s *storm) State() any { return &s.state }

func (s *storm) Handle(c *sim.Cluster, e *sim.Event) {
	s.interrupt()
	random, now := c.Random(), c.Now()
	to, at := uint32(random.Below(stormClusters*stormEntities)), now+stormLookahead+time.Duration(random.Below(8)*random.Below(64))
	data := sim.Data{A: e.Data.A + uint64(e.Sender()), D: random.Uint64()}
	switch kind := random.Below(50); {
	case now > 11*stormLookahead && now < 30*stormLookahead && kind >= 30:
	case kind < 4:
		c.Send(c.Self(), now+time.Duration(random.Below(3)*random.Below(400)), data)
	case kind == 4:
		c.SendWith(s.address(to), at, data, []byte("route"))
	case kind == 5 && random.Below(20) == 0:
		c.Send(s.address(to), at+stormEnd/2, data)
	case now > 5*stormLookahead && now < 9*stormLookahead:
		c.Send(s.address(7), at, data)
	default:
		c.Send(s.address(to), at, data)
	}
}

func buildStorm(t *testing.T, k *sim.Kernel, clusters uint32, interrupt func()) {
	size := stormClusters * stormEntities / clusters
	for id := range clusters {
		s := &storm{address: func(id uint32) sim.Address { return sim.Address{Cluster: id / size, Index: id % size} }, interrupt: interrupt}
		setup := sim.Setup{Handler: s, LongDelay: 4 * stormLookahead, Lookahead: stormLookahead}
		for i := range size {
			setup.Entities = append(setup.Entities, id*size+i)
		}
		c := k.Cluster(id)
		must(t, c.Init(setup))
		for i := range 50 * size {
			c.Select(i % size)
			c.Send(c.Self(), time.Duration(c.Random().Below(stormLookahead)), sim.Data{})
		}
		must(t, c.Built())
	}
}

// stretches adds up the samples of stretches that widen, and fit no window.
type stretches map[time.Duration]sim.Sample

func (stretches) StretchEnd(t time.Duration) time.Duration {
	width := time.Duration(70)
	if t >= 7000 {
		width = 3500
	}
	return t - t%width + width
}

func (t stretches) Take(s sim.Sample) {
	sum := t[t.StretchEnd(s.Last)]
	t[t.StretchEnd(s.Last)] = sim.Sample{Events: sum.Events + s.Events, Digest: sum.Digest + s.Digest}
}

func TestWindowsKeepTheDigestWhenDividedInterruptedPagedAndResumed(t *testing.T) {
	reference := sim.NewReference(1)
	buildStorm(t, reference, 1, func() {})
	want := stretches{}
	reference.SetSampler(want)
	must(t, advance(reference, stormEnd))
	reference.FlushSamples()
	for seed, paged := range []bool{false, true} {
		t.Run(fmt.Sprint("paged=", paged), func(t *testing.T) {
			r := rand.New(rand.NewPCG(uint64(seed), 0))
			build := func() *sim.Kernel {
				k, err := sim.NewKernel(1, sim.Layout{Owner: []int{0, 0}, Lookahead: []time.Duration{stormLookahead, stormLookahead}}, 0)
				if must(t, err); paged {
					page(t, k, 1<<30)
				}
				buildStorm(t, k, stormClusters, func() {
					if r.IntN(30_000) == 0 {
						k.Interrupt()
					}
				})
				return k
			}
			k, got := build(), stretches{}
			k.SetSampler(got)
			var blocks []int
			narrowest := sim.Forever
			for turn := 0; k.Next() < stormEnd; turn++ {
				k.SetMemory(oneOf[int64](r, 0, 1<<30, 1<<30, 1<<30))
				must(t, k.Run(min(k.Next()+oneOf[time.Duration](r, 700, 1500, 2500), stormEnd)))
				count, width := k.Cluster(0).Division()
				if blocks, narrowest = append(blocks, count), min(narrowest, width); turn < 4 {
					resumed := build()
					copyClusters(t, resumed, k, stormClusters)
					k.FlushSamples()
					k = resumed
					k.SetSampler(got)
				}
			}
			if k.FlushSamples(); !maps.Equal(got, want) {
				t.Errorf("the samples add up to\n%v, want\n%v", got, want)
			}
			if k.Digest() != reference.Digest() || k.Events() != reference.Events() || k.Now() != reference.Now() {
				t.Errorf("%d events to %v with digest %v, want %d to %v with %v",
					k.Events(), k.Now(), k.Digest(), reference.Events(), reference.Now(), reference.Digest())
			}
			if slices.Max(blocks) < 4 {
				t.Errorf("the cluster had %v blocks, so this shows nothing about them", blocks)
			}
		})
	}
}

// fanIn has all entities send to each other or to the first, for as long as they are told.
func fanIn(t *testing.T, hot bool, until time.Duration) *sim.Kernel {
	k, err := sim.NewKernel(1, sim.Layout{Owner: []int{0}, Lookahead: []time.Duration{sim.Forever}}, 0)
	must(t, err)
	setup := sim.Setup{LongDelay: 2 * ms, Lookahead: ms, Handler: handlerFunc(func(c *sim.Cluster, e *sim.Event) {
		to := sim.Address{}
		if !hot {
			to.Index = uint32(c.Random().Below(100))
		}
		if c.Now() < until || e.Data.A < 100 {
			c.Send(to, c.Now()+ms, e.Data)
		}
	})}
	for id := range uint32(100) {
		setup.Entities = append(setup.Entities, id)
	}
	c := k.Cluster(0)
	must(t, c.Init(setup))
	for i := range uint64(50_000) {
		c.Send(c.Self(), time.Duration(i*20), sim.Data{A: i})
	}
	return k
}

func TestTheDivisionFollowsTheLoad(t *testing.T) {
	for _, hot := range []bool{false, true} {
		k := fanIn(t, hot, 4*ms)
		must(t, advance(k, 4*ms))
		if blocks, width := k.Cluster(0).Division(); hot != (width < ms) || !hot && blocks < 10 {
			t.Errorf("with one hot entity %v: %d blocks, and windows of %v", hot, blocks, width)
		}
		must(t, advance(k, 3*time.Second))
		if blocks, width := k.Cluster(0).Division(); blocks != 1 || width != ms {
			t.Errorf("with one hot entity %v: %d blocks and windows of %v stay after the load has gone", hot, blocks, width)
		}
	}
}

func TestALookaheadWithinAClusterIsChecked(t *testing.T) {
	split, err := sim.NewKernel(1, sim.Layout{Owner: []int{0}, Lookahead: []time.Duration{1}}, 0)
	must(t, err)
	for _, k := range []*sim.Kernel{sim.NewReference(1), split} {
		c := k.Cluster(0)
		must(t, c.Init(sim.Setup{Entities: []uint32{4, 5}, Lookahead: 100, Handler: handlerFunc(func(c *sim.Cluster, _ *sim.Event) {
			c.Send(sim.Address{Index: 1}, c.Now()+100, sim.Data{})
			c.Send(sim.Address{Index: 1}, c.Now()+99, sim.Data{})
		})}))
		c.Send(c.Self(), 7, sim.Data{})
		wantError(t, finish(k), "entity 4 at 7ns: sent an event for 106ns to entity 1 of cluster 0, whose lookahead is 100ns")
	}
}

func TestNextEdgeIsTheStartOfAWindow(t *testing.T) {
	k := fanIn(t, false, time.Second)
	for _, limit := range []time.Duration{ms + 1, 3*ms - 19, 4 * ms} {
		must(t, advance(k, limit))
		if edge, next := k.NextEdge(), k.Next(); edge != next/ms*ms {
			t.Errorf("after running to %v, with an event at %v, the edge is %v", limit, next, edge)
		}
	}
}
