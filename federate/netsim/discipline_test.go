package netsim

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/fedsim-rti/fedsim/federate/sim"
)

// fallible is first in, first out, but for the mistake that its parameter names.
type fallible struct {
	mistake int
	seen    Table[uint64]
}

type flaw struct{ Mistake int }

const (
	forgetsOnArrival = 1 + iota
	forgetsOnLeaving
	sendsNothing
	putsTwice
	sendsWhatItDropped
	dropsNil
	copiesItsTable
	choosesTooHigh
)

func (k *fallible) Enqueue(q *Queue, p *QueuedPacket) {
	switch k.mistake {
	case forgetsOnArrival:
		return
	case putsTwice:
		q.Put(1, p)
	case dropsNil:
		q.Drop(q.Take(5))
	case copiesItsTable:
		copied := *k
		copied.seen.At(q, 0)
	}
	q.Put(0, p)
}

func (k *fallible) Dequeue(q *Queue) *QueuedPacket {
	if k.mistake == sendsNothing {
		return nil
	}
	p := q.Take(0)
	switch k.mistake {
	case forgetsOnLeaving:
		return nil
	case sendsWhatItDropped:
		q.Drop(p)
	}
	return p
}

// restless uses all that a discipline may, with choices that depend on all of it.
type restless struct {
	turn  uint64
	bytes Table[uint64]
	wide  Table[[5]uint64]
}

func (k *restless) Enqueue(q *Queue, p *QueuedPacket) {
	sum := k.bytes.At(q, uint64(p.Hash()))
	for key := range uint64(3) { // which must not move sum
		k.wide.At(q, k.turn%7+key)[4]++
	}
	*sum += uint64(int(p.Size()) + p.Remaining() + p.Flow() + int(p.Protocol()))
	if k.turn++; k.turn%3 == 0 {
		q.Mark(p)
		k.wide.Delete(q, k.turn%7)
	}
	q.Put((*sum+k.wide.At(q, 2)[4])%3, p)
}

func (k *restless) Dequeue(q *Queue) *QueuedPacket {
	for bucket := range q.Buckets() {
		switch p := q.Take(bucket); q.Random().Below(50) {
		case 0:
			q.Drop(p)
		case 1:
			q.Put(bucket+1, p)
		default:
			return p
		}
	}
	if q.Len() > 0 {
		return k.Dequeue(q)
	}
	return nil
}

// inTurn gives each packet the next hop, and now and then the emptiest.
type inTurn struct{ turn, mistake int }

func (b *inTurn) Choose(hops *NextHops, p PacketView) int {
	if b.turn++; b.mistake == choosesTooHigh {
		return hops.Len()
	} else if b.turn%100 == 0 {
		return leastLoaded(hops)
	}
	return b.turn % hops.Len()
}

func init() {
	RegisterDiscipline("fallible", func(s flaw) fallible { return fallible{mistake: s.Mistake} })
	RegisterDiscipline("restless", func(struct{}) restless { return restless{} })
	RegisterBalancer("in-turn", func(s flaw) inTurn { return inTurn{mistake: s.Mistake} })
}

func TestAFirstInFirstOutDisciplineIsDropTail(t *testing.T) {
	var drops uint64
	for seed := range seeds(30) {
		r := rand.New(rand.NewPCG(seed, 30))
		cfg := randomNetwork(r)
		cfg.TCP.SACK, cfg.Policies = true, make([]Policy, 2)
		addByteQueues(r, cfg)
		for i := range cfg.Links {
			l := &cfg.Links[i]
			l.Policy, l.Delay, l.Bandwidth = r.Uint32N(2), max(l.Delay, 1), min(l.Bandwidth, 1e10)
		}
		if seed%2 == 0 {
			addSwitches(r, cfg)
		}
		cfg.Observe = randomObservation(r, cfg, run(t, cfg).end)
		want := run(t, cfg)
		cfg.Policies[1].Discipline, cfg.Policies[1].Name = DisciplineRegistered, "fallible"
		got := run(t, cfg)
		if got.digest = want.digest; !reflect.DeepEqual(got, want) {
			t.Fatalf("seed %d:\n got %+v\nwant %+v", seed, got, want)
		}
		drops += got.counters.PacketsDropped
	}
	if drops == 0 {
		t.Error("nothing was dropped")
	}
}

func TestADisciplineLeavesOtherLinksAlone(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 31))
	cfg := randomNetwork(r)
	addFeatures(r, cfg)
	cfg.Nodes, cfg.Links = cfg.Nodes+2, append(cfg.Links, Link{From: uint32(cfg.Nodes), To: uint32(cfg.Nodes + 1), Bandwidth: 1})
	want := run(t, cfg).digest
	cfg.Links[len(cfg.Links)-1].Policy, cfg.Policies = uint32(len(cfg.Policies)), append(cfg.Policies, Policy{Discipline: DisciplineFQCoDel})
	if got, state := runKeeping(t, cfg); got.digest != want || len(state.blocks.words) > 0 {
		t.Errorf("the digest is %v for %v, and a link that was never used has %d words", got.digest, want, len(state.blocks.words))
	}
}

func addPlugIns(r *rand.Rand, cfg *Config) {
	for i := range cfg.Policies {
		p := &cfg.Policies[i]
		p.CoDel = CoDel{Target: pick(r, 0, 100*us), Interval: pick(r, 0, 2*ms), ECN: r.IntN(2) == 0, Flows: pick[uint32](r, 0, 2), Quantum: pick[uint32](r, 0, 256)}
		if p.Discipline = pick(r, p.Discipline, DisciplineCoDel, DisciplineFQCoDel, DisciplineRegistered); p.Discipline == DisciplineRegistered {
			p.Name = "restless"
		}
	}
	if r.IntN(3) == 0 {
		cfg.Routing.ECMP, cfg.Routing.Balance, cfg.Routing.Balancer = true, BalanceRegistered, "in-turn"
	}
}

func TestPlugInsGiveOneResultAndLoseTrackOfNothing(t *testing.T) {
	for seed := range seeds(40) {
		t.Run(fmt.Sprint("seed=", seed), func(t *testing.T) {
			r := rand.New(rand.NewPCG(seed, 32))
			cfg := randomNetwork(r)
			addFeatures(r, cfg)
			if addPlugIns(r, cfg); seed%4 == 0 {
				addByteQueues(r, cfg)
			}
			if seed%3 == 0 {
				addSwitches(r, cfg)
			}
			in := addGateways(r, cfg)
			unobserved := run(t, cfg, in...)
			cfg.Observe = randomObservation(r, cfg, unobserved.end)
			want, state := runKeeping(t, cfg, in...)
			if want.digest != unobserved.digest {
				t.Errorf("observed, the digest is %v for %v", want.digest, unobserved.digest)
			}
			checkEmpty(t, state)
			if inUse(&state.queues.waiting) > 0 || slices.ContainsFunc(state.hostQueues, func(q hostQueue) bool { return q.senders.head != 0 }) {
				t.Error("a packet or a sender is left waiting")
			}
			clusterOf, owner := randomPartition(r, cfg)
			prepare := func(*sim.Kernel) {}
			if seed%5 == 0 {
				prepare = paged(t)
			}
			if got := runPrepared(t, cfg, clusterOf, owner, prepare, in); !reflect.DeepEqual(got, want) {
				t.Fatalf("clusters %v on federates %v:\n got %+v\nwant %+v", clusterOf, owner, got, want)
			}
		})
	}
}

func TestADisciplineTrimsAndLeavesLosslessClassesAlone(t *testing.T) {
	for _, protocol := range []Protocol{ProtocolUET, ProtocolRoCE} {
		flows := crowd(Flow{Protocol: protocol})
		cfg := twoTiers(flows...)
		plain := run(t, cfg)
		cfg.Policies = []Policy{{Discipline: DisciplineFQCoDel, CoDel: CoDel{Target: us, Interval: 5 * us}}}
		o, state := runKeeping(t, cfg)
		allDone(t, o, flows)
		checkEmpty(t, state)
		if lossless := protocol == ProtocolRoCE; o.counters.PacketsDropped > 0 || (o.digest == plain.digest) != lossless || (o.counters.PacketsTrimmed == 0) != lossless {
			t.Errorf("%v: %+v, and without a discipline %+v", protocol, o.counters, plain.counters)
		}
	}
}

func TestABalancerChoosesForEveryProtocol(t *testing.T) {
	for _, protocol := range []Protocol{ProtocolTCP, ProtocolUDP, ProtocolRoCE, ProtocolUET} {
		for _, from := range []uint32{0, 8} { // a host, and a leaf
			if from == 8 && protocol.RDMA() {
				continue
			}
			flow := Flow{From: from, To: 7, Size: 360_000, Protocol: protocol, Priority: 3}
			cfg := twoTiers(flow)
			cfg.Routing.Balance, cfg.Routing.Balancer, cfg.Observe.LinkTotals, cfg.TCP.WaitForLink = BalanceRegistered, "in-turn", true, true
			o := run(t, cfg)
			payload, _ := cfg.PacketSize(flow)
			least := uint64(360_000/payload/2 - 3)
			if left, right := o.links[16].Packets, o.links[18].Packets; !o.flows[0].Done || min(left, right) < least {
				t.Errorf("%v from %d sent %d and %d packets to the spines: %+v", protocol, from, left, right, o.flows[0])
			}
			if left, right := o.links[20].Packets, o.links[22].Packets; protocol == ProtocolTCP && min(left, right) < least {
				t.Errorf("%d and %d acknowledgements went to the spines", left, right)
			}
		}
	}
}

func TestABalancerIsNotOfferedALinkThatRoutesAvoid(t *testing.T) {
	cfg := twoTiers(Flow{To: 7, Size: 1e6, Protocol: ProtocolUDP, Rate: 8e9}) // a packet each microsecond
	cfg.Routing = Routing{ECMP: true, Balance: BalanceRegistered, Balancer: "in-turn", RerouteDelay: 100 * us}
	cfg.Failures = []Failure{{Link: 11, Down: 200 * us}}
	if lost := run(t, cfg).flows[0].Lost; lost < 48 || lost > 54 {
		t.Errorf("%d were lost, want half of those sent until routes changed", lost)
	}
}

func TestMistakesOfPlugInsAreErrors(t *testing.T) {
	for mistake, want := range map[int]string{
		forgetsOnArrival:   `the queue discipline "fallible" of node 0 at 1ms returned from Enqueue with a packet that it neither put`,
		forgetsOnLeaving:   "returned from Dequeue with a packet",
		sendsNothing:       "no packet from Dequeue while 1 waited",
		putsTwice:          "already put or dropped",
		sendsWhatItDropped: "already put or dropped",
		dropsNil:           "Take may return nil",
		copiesItsTable:     "pointer receivers",
		choosesTooHigh:     `the choice of next hop "in-turn" of node 8 at 1.001082ms chose hop 2 of 2`,
	} {
		for _, fabric := range []bool{false, true} {
			cfg := twoTiers(Flow{To: 7, Size: 5000, Protocol: ProtocolUDP, Start: ms})
			cfg.Policies = []Policy{{Discipline: DisciplineRegistered, Name: "fallible"}}
			cfg.Parameters = map[string]any{"fallible": flaw{mistake}, "in-turn": flaw{mistake}}
			if !fabric {
				cfg.Switches = Switches{}
			}
			if mistake == choosesTooHigh {
				cfg.Routing.Balance, cfg.Routing.Balancer = BalanceRegistered, "in-turn"
			}
			k := sim.NewReference(1)
			_, err := Build(k, cfg, nil)
			must(t, err)
			if err = k.Run(time.Second); err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("mistake %d gave %v, want %q", mistake, err, want)
			}
		}
	}
}

func TestBuildRefusesPlugInsThatCannotRun(t *testing.T) {
	for want, change := range map[string]func(*Config){
		`no queue discipline is registered as "x"`:   func(c *Config) { c.Policies = []Policy{{Discipline: DisciplineRegistered, Name: "x"}} },
		`no choice of next hop is registered as "x"`: func(c *Config) { c.Routing.Balance, c.Routing.Balancer = BalanceRegistered, "x" },
		"a name that is not registered":              func(c *Config) { c.Parameters = map[string]any{"absent": flaw{}} },
		"are a int: give a netsim.flaw":              func(c *Config) { c.Parameters = map[string]any{"fallible": 7} },
		"no other has one":                           func(c *Config) { c.Policies = []Policy{{Name: "fallible"}} },
		"needs a name and ECMP":                      func(c *Config) { c.Routing = Routing{Balance: BalanceRegistered, Balancer: "in-turn"} },
		"quantum is 1 bytes":                         func(c *Config) { c.Policies = []Policy{{CoDel: CoDel{Quantum: 1}}} },
		"target is -1ns":                             func(c *Config) { c.Policies = []Policy{{CoDel: CoDel{Target: -1}}} },
	} {
		cfg := twoTiers()
		change(cfg)
		if _, err := Build(sim.NewReference(1), cfg, nil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestMessagesOfDifferentHostsHashApart(t *testing.T) {
	var v viewer
	var plan placementPlan
	hashes := map[uint32]bool{}
	for from := range uint32(8) {
		for to := range uint32(8) {
			carried := newPacket(kindSegment, plan.socket(firstApplicationFlow, from, to), from, 100)
			routed := newPacket(kindUET, socket{firstApplicationFlow, from}, from, 100)
			carried.A, routed.A = 8|uint64(to), addressTo(100+to, 0)
			for _, p := range []packet{carried, routed} {
				next := p
				if next.C += 1 << 32; p.routed() {
					next.A = addressTo(100+to, 7)
				}
				if hashes[v.view(0, p, nil).Hash()] = true; v.view(0, next, nil).Hash() != v.view(0, p, nil).Hash() {
					t.Errorf("the packets of a message from %d to %d have several hashes", from, to)
				}
			}
		}
	}
	if len(hashes) != 128 {
		t.Errorf("128 messages have %d hashes", len(hashes))
	}
}

func TestAForestAgreesWithMaps(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 33))
	var f forest[int]
	var roots [3]uint32
	want := [3]map[uint64]int{{}, {}, {}}
	for step := 1; step < 20_000; step++ {
		tree, key := r.IntN(3), treeKey{number: r.Uint64N(200)}
		if _, has := want[tree][key.number]; has != (f.find(roots[tree], key) != 0) {
			t.Fatalf("step %d: find is wrong", step)
		} else if has && r.IntN(2) == 0 {
			f.remove(&roots[tree], key)
			delete(want[tree], key.number)
		} else {
			*f.obtain(&roots[tree], key) += step
			want[tree][key.number] += step
		}
	}
	for tree, root := range roots {
		got := map[uint64]int{}
		for at := f.atLeast(root, treeKey{}); at != 0; at = f.atLeast(root, treeKey{number: f.nodes[at].key.number + 1}) {
			got[f.nodes[at].key.number] = f.nodes[at].value
		}
		if !maps.Equal(got, want[tree]) || len(f.nodes) > 601 {
			t.Errorf("tree %d, among %d nodes, has %v, want %v", tree, len(f.nodes), got, want[tree])
		}
	}
}
