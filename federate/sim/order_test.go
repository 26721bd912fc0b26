package sim_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/fedsim-rti/fedsim/federate/sim"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// placement is a model assigned to clusters, and the handler of them all.
type placement struct {
	*model
	address []sim.Address
	members [][]int // by cluster
	sent    []int
	ran     [][]message // by cluster
}

func place(m *model, r *rand.Rand, clusters int, clusterOfGroup []int) *placement {
	p := &placement{
		model: m, address: make([]sim.Address, len(m.ids)), sent: make([]int, len(m.ids)),
		members: make([][]int, clusters), ran: make([][]message, clusters),
	}
	for _, self := range r.Perm(len(m.ids)) {
		cluster := clusterOfGroup[m.group[self]]
		p.address[self] = sim.Address{Cluster: uint32(cluster), Index: uint32(len(p.members[cluster]))}
		p.members[cluster] = append(p.members[cluster], self)
	}
	return p
}

func (p *placement) setUp(t *testing.T, r *rand.Rand, k *sim.Kernel, cluster int) {
	hint := func() time.Duration {
		return oneOf(r, -1, 0, 1, p.tick, 4*p.tick, 100*p.tick, time.Hour, sim.Forever)
	}
	setup := sim.Setup{Handler: p, ShortDelay: hint(), LongDelay: hint(), Lookahead: p.within}
	for _, self := range p.members[cluster] {
		setup.Entities = append(setup.Entities, p.ids[self])
	}
	c := k.Cluster(uint32(cluster))
	must(t, c.Init(setup))
	for index, self := range p.members[cluster] {
		c.Select(uint32(index))
		p.send(c, self, p.origin)
	}
}

func (p *placement) send(c *sim.Cluster, self int, now time.Duration) {
	if c.Entity() != p.ids[self] {
		c.Fail(fmt.Errorf("entity %d is told that it is %d", p.ids[self], c.Entity()))
	}
	for _, e := range p.act(self, now, c.Random(), &p.sent[self]) {
		if e.attachment == "" {
			c.Send(p.address[e.to], e.at, e.data)
		} else {
			c.SendWith(p.address[e.to], e.at, e.data, []byte(e.attachment))
		}
	}
}

func (p *placement) Handle(c *sim.Cluster, e *sim.Event) {
	cluster := c.Self().Cluster
	self := p.members[cluster][e.Index]
	// Sending first shows that a send disturbs neither the event nor its attachment.
	attachment := c.Attachment(e)
	p.send(c, self, c.Now())
	p.ran[cluster] = append(p.ran[cluster], message{e.Time, e.Sender(), self, e.Data, string(attachment)})
}

// check compares what each cluster ran with its share of the whole run.
func (p *placement) check(t *testing.T, whole []message) {
	t.Helper()
	for cluster, got := range p.ran {
		want := slices.DeleteFunc(slices.Clone(whole), func(e message) bool {
			return int(p.address[e.to].Cluster) != cluster
		})
		if p.within > 0 { // only each entity's own order is promised
			byEntity := func(a, b message) int { return a.to - b.to }
			slices.SortStableFunc(got, byEntity)
			slices.SortStableFunc(want, byEntity)
		}
		for i := range min(len(got), len(want)) {
			if got[i] != want[i] {
				t.Fatalf("event %d of cluster %d is\n%+v, want\n%+v", i, cluster, got[i], want[i])
			}
		}
		if len(got) != len(want) {
			t.Fatalf("cluster %d ran %d events, want %d", cluster, len(got), len(want))
		}
	}
}

func runOnReference(t *testing.T, r *rand.Rand, m *model) (*placement, *sim.Kernel) {
	p, k := place(m, r, 1, make([]int, len(m.lookahead))), sim.NewReference(m.seed)
	p.setUp(t, r, k, 0)
	for k.Next() < sim.Forever {
		must(t, k.Run(saturatingAdd(k.Next(), oneOf(r, 1, m.tick, 100*m.tick, time.Hour))))
	}
	return p, k
}

func runOnRandomLayout(t *testing.T, r *rand.Rand, m *model) (*placement, []*sim.Kernel) {
	kernels := make([]*sim.Kernel, 1+r.IntN(4))
	var layout sim.Layout
	for range 1 + r.IntN(len(m.lookahead)+1) {
		layout.Owner = append(layout.Owner, r.IntN(len(kernels)))
		layout.Lookahead = append(layout.Lookahead, sim.Forever)
	}
	clusterOfGroup := make([]int, len(m.lookahead))
	for group, lookahead := range m.lookahead {
		cluster := r.IntN(len(layout.Owner))
		clusterOfGroup[group] = cluster
		layout.Lookahead[cluster] = min(layout.Lookahead[cluster], lookahead)
	}
	p := place(m, r, len(layout.Owner), clusterOfGroup)
	for rank := range kernels {
		var err error
		kernels[rank], err = sim.NewKernel(m.seed, layout, rank)
		must(t, err)
	}
	for _, cluster := range r.Perm(len(layout.Owner)) {
		p.setUp(t, r, kernels[layout.Owner[cluster]], cluster)
	}
	federate(t, r, kernels, slices.Min(layout.Lookahead))
	return p, kernels
}

// federate runs kernels in random turns to random safe limits, and delivers their batches late
// and in any order.
func federate(t *testing.T, r *rand.Rand, kernels []*sim.Kernel, lookahead time.Duration) {
	var transit []sim.Batch
	for {
		for _, k := range kernels {
			transit = append(transit, k.TakeBatches()...)
		}
		transit = slices.DeleteFunc(transit, func(b sim.Batch) bool {
			arrives := r.IntN(3) == 0
			if arrives {
				must(t, kernels[b.To].Deliver(b.Earliest, b.Packed))
			}
			return arrives
		})
		next, safe := sim.Forever, sim.Forever
		for _, b := range transit {
			safe = min(safe, b.Earliest)
		}
		for _, k := range kernels {
			next = min(next, k.Next())
		}
		if min(next, safe) == sim.Forever {
			return
		}
		if len(kernels) > 1 {
			safe = min(safe, saturatingAdd(min(next, safe), lookahead))
		}
		limit := oneOf(r, safe, safe, safe-1, min(safe, saturatingAdd(next, 1)), safe/2)
		must(t, oneOf(r, kernels...).Run(limit))
		oneOf(r, kernels...).RunAhead()
	}
}

func TestEveryLayoutRunsInTheOrderOfASortedList(t *testing.T) {
	seeds := uint64(300)
	if testing.Short() {
		seeds = 40
	}
	for seed := range seeds {
		t.Run(fmt.Sprint("seed=", seed), func(t *testing.T) {
			r := rand.New(rand.NewPCG(seed, 0))
			m := drawModel(r)
			want := m.runOnSortedList()
			p, reference := runOnReference(t, r, m)
			p.check(t, want)
			for range 4 {
				p, kernels := runOnRandomLayout(t, r, m)
				p.check(t, want)
				var digest sim.Digest
				var events uint64
				for _, k := range kernels {
					digest += k.Digest()
					events += k.Events()
				}
				if digest != reference.Digest() || events != uint64(len(want)) {
					t.Fatalf("%d events with digest %v, want %d with %v", events, digest, len(want), reference.Digest())
				}
			}
		})
	}
}
