package sim_test

import (
	"runtime"
	"testing"
	"time"

	"github.com/fedsim-rti/fedsim/federate/sim"
)

// hold keeps a fixed number of events in flight by sending one for each that it handles.
// A few of them take each of the slower paths: attachment, mailbox, zero delay and far future.
type hold struct {
	clusters, entities uint64
	attachment         [40]byte
}

func (h *hold) Handle(c *sim.Cluster, e *sim.Event) {
	random := c.Random()
	to := sim.Address{Cluster: c.Self().Cluster, Index: uint32(random.Below(h.entities))}
	at := c.Now() + ms + time.Duration(random.Below(uint64(4*ms)))
	switch random.Below(100) {
	case 0:
		c.SendWith(to, at, e.Data, h.attachment[:])
		return
	case 1:
		to.Cluster, at = uint32(random.Below(h.clusters)), at+5*ms
	case 2:
		at = c.Now()
	case 3:
		at += 100 * ms
	}
	c.Send(to, at, e.Data)
}

func newHold(t testing.TB, clusters, entities int) *sim.Kernel {
	layout := sim.Layout{Owner: make([]int, clusters)}
	for range clusters {
		layout.Lookahead = append(layout.Lookahead, 5*ms)
	}
	k, err := sim.NewKernel(1, layout, 0)
	must(t, err)
	h := &hold{clusters: uint64(clusters), entities: uint64(entities)}
	for id := range clusters {
		setup := sim.Setup{Handler: h, ShortDelay: ms, LongDelay: 10 * ms}
		for i := range entities {
			setup.Entities = append(setup.Entities, uint32(id*entities+i))
		}
		c := k.Cluster(uint32(id))
		must(t, c.Init(setup))
		for i := range entities {
			c.Select(uint32(i))
			c.Send(c.Self(), 0, sim.Data{})
		}
	}
	return k
}

func TestEventsAllocateNothing(t *testing.T) {
	k := newHold(t, 4, 100)
	must(t, k.Run(5*time.Second))
	warm := k.Events()
	// The average is rounded down, which forgives a queue that reaches a new peak.
	allocations := testing.AllocsPerRun(20, func() { must(t, k.Run(k.Next()+200*ms)) })
	if events := k.Events() - warm; allocations != 0 || events < 100_000 {
		t.Errorf("%v allocations a run over %d events, want none over 100,000 or more", allocations, events)
	}
}

func TestEventsBetweenKernelsAllocateOnlyByTheBatch(t *testing.T) {
	const events = 5000
	bounce := handlerFunc(func(c *sim.Cluster, e *sim.Event) {
		c.SendWith(sim.Address{Cluster: 2 - c.Self().Cluster}, c.Now()+5*ms, e.Data, c.Attachment(e))
	})
	kernels := []*sim.Kernel{newRank(t, 0, bounce), newRank(t, 1, bounce)}
	for range events {
		kernels[0].Cluster(0).SendWith(sim.Address{}, 0, sim.Data{}, []byte("route"))
	}
	allocations := testing.AllocsPerRun(10, func() {
		for _, k := range kernels {
			must(t, k.Run(k.Next()+1))
			for _, b := range k.TakeBatches() {
				must(t, kernels[b.To].Deliver(b.Earliest, b.Packed))
			}
		}
	})
	if ran := kernels[1].Events(); allocations > 4 || ran != 11*events {
		t.Errorf("%v allocations for two batches, and %d events ran; want at most 4, and %d", allocations, ran, 11*events)
	}
}

// ticking has clusters of one entity, whose events each come back after a delay.
func ticking(t *testing.T, clusters int, setup sim.Setup, delay time.Duration, events func(cluster int) int) *sim.Kernel {
	layout := sim.Layout{Owner: make([]int, clusters)}
	for range clusters {
		layout.Lookahead = append(layout.Lookahead, 5*delay)
	}
	k, err := sim.NewKernel(1, layout, 0)
	must(t, err)
	setup.Handler = handlerFunc(func(c *sim.Cluster, e *sim.Event) { c.Send(c.Self(), c.Now()+delay, e.Data) })
	for id := range clusters {
		c := k.Cluster(uint32(id))
		setup.Entities = []uint32{uint32(id)}
		must(t, c.Init(setup))
		for range events(id) {
			c.Send(c.Self(), time.Duration(c.Random().Below(uint64(delay))), sim.Data{})
		}
	}
	return k
}

func TestQuietClustersDoNotTakeABusyOnesBuffers(t *testing.T) {
	const delay = 1024
	before := liveHeap()
	k := ticking(t, 40, sim.Setup{ShortDelay: delay, LongDelay: delay}, delay, func(cluster int) int {
		if cluster == 0 {
			return 10_000
		}
		return 20
	})
	must(t, advance(k, 4*delay))
	early := liveHeap() - before
	must(t, advance(k, 200*delay))
	late := liveHeap() - before
	if runtime.KeepAlive(k); late > 2*early {
		t.Errorf("a steady load grew from %d to %d bytes", early, late)
	}
}

func BenchmarkHold(b *testing.B) {
	k := newHold(b, 14, 1000)
	for b.Loop() {
		must(b, k.Run(k.Next()+100*ms))
	}
	b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(k.Events()), "ns/event")
}
