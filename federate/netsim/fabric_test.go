package netsim

import (
	"fmt"
	"math/rand/v2"
	"os"
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/fedsim-rti/fedsim/federate/pager"
	"github.com/fedsim-rti/fedsim/federate/sim"
)

// addByteQueues has some policies count bytes.
func addByteQueues(r *rand.Rand, cfg *Config) {
	for i := range cfg.Policies {
		p := &cfg.Policies[i]
		if p.QueueBytes = pick[int64](r, 0, 1, 2500, 20_000); r.IntN(2) == 0 {
			p.InBytes, p.Threshold, p.MaxThreshold = true, 700*p.Threshold, 700*p.MaxThreshold
		}
	}
}

// addSwitches gives a network random switches, and its flows their classes.
func addSwitches(r *rand.Rand, cfg *Config) {
	s := &cfg.Switches
	s.Latency, s.Buffer, s.Alpha = pick(r, 0, 50*time.Microsecond), pick[int64](r, 0, 8000, 100_000), pick(r, 0, 1.0, 8)
	for _, priority := range []uint8{0, 2, 3, ControlPriority} {
		c := Class{Priority: priority, Weight: pick[uint32](r, 0, 1, 3), Queue: pick(r, Depth{}, Depth{Bytes: 3000}, Depth{Time: 5 * ms})}
		if r.IntN(3) == 0 {
			c.Kmin, c.Kmax, c.MaxProbability = Depth{Share: 0.2}, Depth{Share: 0.8}, 0.5
		}
		if c.Lossless = r.IntN(2) == 0; c.Lossless && (s.Buffer == 0 || r.IntN(2) == 0) {
			c.PauseAbove, c.ResumeBelow = Depth{Bytes: pick[int64](r, 1, 4000)}, Depth{Bytes: pick[int64](r, 0, 2000)}
		}
		s.Classes = append(s.Classes, c)
	}
	flows := slices.Collect(cfg.Flows)
	for i := range flows {
		flows[i].Priority = pick(r, s.Classes...).Priority
	}
	cfg.Flows = slices.Values(flows)
}

func TestALinkThatHoldsItsPacketsInOneClassIsFirstInFirstOut(t *testing.T) {
	var drops, marks uint64
	for seed := range seeds(40) {
		r := rand.New(rand.NewPCG(seed, 18))
		cfg := randomNetwork(r)
		cfg.TCP.SACK, cfg.TCP.ECN, cfg.Observe.LinkTotals = true, true, true
		cfg.Policies = []Policy{{}, {Discipline: DisciplineThreshold, Threshold: 2}}
		addByteQueues(r, cfg)
		for i := range cfg.Links {
			l := &cfg.Links[i]
			// The two ways number a node's events differently, which shows only where no time passes.
			l.Policy, l.Delay, l.Bandwidth = r.Uint32N(2), max(l.Delay, 1), min(l.Bandwidth, 1e10)
		}
		want := run(t, cfg)
		cfg.Switches.Classes = []Class{{}}
		got := run(t, cfg)
		if !reflect.DeepEqual(got.flows, want.flows) || got.counters.PacketHops != want.counters.PacketHops {
			t.Fatalf("seed %d:\n got %+v\nwant %+v", seed, got.flows, want.flows)
		}
		drops, marks = drops+got.counters.PacketsDropped, marks+got.counters.PacketsMarked
	}
	if drops == 0 || marks == 0 {
		t.Errorf("%d drops and %d marks show too little", drops, marks)
	}
}

// checkEmpty checks that a run that has ended with nothing paused has given back all that it took.
func checkEmpty(t *testing.T, s *clusterState) {
	t.Helper()
	f := &s.fabric
	for i, o := range f.ports {
		if o.waiting|o.offered|o.paused != 0 || o.awake || o.packets != 0 || o.bytes != 0 {
			t.Errorf("link %d is left as %+v", i, o)
		}
	}
	for i, g := range f.ingresses {
		if g.shared != 0 || g.headroom != 0 || g.pausing() {
			t.Errorf("ingress %d is left as %+v", i, g)
		}
	}
	for i, b := range f.buffers {
		if b.used != 0 {
			t.Errorf("node %d still uses %d bytes", i, b.used)
		}
	}
	if held, parcels := inUse(&f.held), inUse(&f.parcels); held+parcels != 0 {
		t.Errorf("%d packets and %d parts of attachments are left", held, parcels)
	}
}

func inUse[T any](s *slab[T]) int {
	used := max(len(s.cells)-1, 0)
	for at := s.free; at != 0; at = s.cells[at].next {
		used--
	}
	return used
}

// runKeeping is run that also returns the one cluster.
func runKeeping(t *testing.T, cfg *Config, in ...injection) (o outcome, state *clusterState) {
	t.Helper()
	o = runWrapped(t, cfg, func(s *clusterState) sim.Handler { state = s; return s.handler() }, in)
	return o, state
}

func paged(t *testing.T) func(*sim.Kernel) {
	return func(k *sim.Kernel) {
		cached, err := os.CreateTemp(t.TempDir(), "")
		must(t, err)
		file := pager.New(cached, "a test")
		t.Cleanup(func() { must(t, file.Close()) })
		must(t, k.Page(file))
	}
}

func TestSwitchesGiveOneResultAndLoseTrackOfNothing(t *testing.T) {
	var pauses uint64
	for seed := range seeds(40) {
		t.Run(fmt.Sprint("seed=", seed), func(t *testing.T) {
			r := rand.New(rand.NewPCG(seed, 19))
			cfg := randomNetwork(r)
			addFeatures(r, cfg)
			addByteQueues(r, cfg)
			if seed%5 != 0 {
				addSwitches(r, cfg)
			}
			in := addGateways(r, cfg)
			unobserved := run(t, cfg, in...)
			cfg.Observe = randomObservation(r, cfg, unobserved.end)
			want, state := runKeeping(t, cfg, in...)
			if want.digest != unobserved.digest || want.counters.HeadroomDrops > 0 {
				t.Errorf("observed, the digest is %v for %v; %d packets found no headroom", want.digest, unobserved.digest, want.counters.HeadroomDrops)
			}
			checkEmpty(t, state)
			clusterOf, owner := randomPartition(r, cfg)
			prepare := func(*sim.Kernel) {}
			if seed%3 == 0 {
				prepare = paged(t)
			}
			if got := runPrepared(t, cfg, clusterOf, owner, prepare, in); !reflect.DeepEqual(got, want) {
				t.Fatalf("clusters %v on federates %v:\n got %+v\nwant %+v", clusterOf, owner, got, want)
			}
			pauses += want.counters.Pauses
		})
	}
	if pauses == 0 {
		t.Error("nothing was paused")
	}
}

// watchArrivals runs a network, and shows the attachment of each routed packet that comes to a node.
func watchArrivals(t *testing.T, cfg *Config, node uint32, see func(attached []byte)) {
	t.Helper()
	runWrapped(t, cfg, func(s *clusterState) sim.Handler {
		return handlerFunc(func(c *sim.Cluster, e *sim.Event) {
			if p := packet(e.Data); c.Entity() == node && p.routed() && p.size() > 0 {
				see(c.Attachment(e))
			}
			s.handler().Handle(c, e)
		})
	}, nil)
}
