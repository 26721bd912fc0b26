package partition

import (
	"cmp"
	"fmt"
	"iter"
	"slices"
	"time"

	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/federate/sim"
)

// Beyond maxSamples flows, a sample stands for them all. It is smaller where a few probes show that
// paths are costly to find, so that the searches look at no more than about searchBudget arcs.
const (
	maxSamples   = 1 << 18
	minSamples   = 1 << 8
	probes       = 1 << 5
	searchBudget = 1 << 28
)

// Flows are routed a batch at a time, in the order that suits the router.
const batchFlows = 1 << 14

// traffic is a network's flows, with their totals.
type traffic struct {
	cfg            *netsim.Config
	flows, packets uint64
	start          time.Duration // of the first
}

func countTraffic(cfg *netsim.Config) (traffic, error) {
	t := traffic{cfg: cfg}
	for f := range cfg.Demand {
		if int64(max(f.From, f.To)) >= int64(cfg.Nodes) {
			return t, fmt.Errorf("flow %d ends at node %d, but there are only %d nodes", t.flows, max(f.From, f.To), cfg.Nodes)
		}
		if t.flows == 0 || f.Start < t.start {
			t.start = f.Start
		}
		t.flows++
		t.packets += dataPackets(&f, cfg)
	}
	return t, nil
}

// route lends visit each sample that can be afforded, with its path.
func (t traffic) route(visit func(s *sample, path []uint32)) {
	routes := newRoutes(t.cfg)
	batch := make([]sample, 0, min(t.flows, batchFlows))
	flush := func() {
		slices.SortFunc(batch, func(a, b sample) int { return cmp.Compare(routes.Locality(a.From), routes.Locality(b.From)) })
		for i := range batch {
			visit(&batch[i], routes.of(&batch[i]))
		}
		batch = batch[:0]
	}
	for s := range t.sample(t.affordable(routes)) {
		if batch = append(batch, s); len(batch) == cap(batch) {
			flush()
		}
	}
	flush()
}

// A sample is a flow that stands for some number of data packets, its own or other flows'.
type sample struct {
	netsim.Flow
	id      uint32
	packets uint64
}

// affordable is how many flows may be routed. It counts work, not time, so that federates agree.
func (t traffic) affordable(r *routes) uint64 {
	if t.flows <= minSamples {
		return minSamples
	}
	probed := 0
	for s := range t.sample(probes) {
		r.of(&s)
		probed++
	}
	each := r.cost()/max(probed, 1) + 1
	return uint64(min(max(searchBudget/each, minSamples), maxSamples))
}

// sample yields all flows if there are at most limit. Otherwise it lines up all their packets in
// limit equal stretches and draws one from each, so that a large flow is never missed and flows
// listed together get their due share.
func (t traffic) sample(limit uint64) iter.Seq[sample] {
	return func(yield func(sample) bool) {
		random := sim.NewStream(0, 0)
		stride := t.packets/limit + 1
		var passed, stretch uint64
		var id uint32
		drawn := random.Below(stride)
		for f := range t.cfg.Demand {
			s := sample{f, id, dataPackets(&f, t.cfg)}
			id++
			if t.flows > limit {
				passed += s.packets
				for s.packets = 0; drawn < passed; drawn = stretch + random.Below(stride) {
					s.packets += stride
					stretch += stride
				}
			}
			if s.packets > 0 && !yield(s) {
				return
			}
		}
	}
}
