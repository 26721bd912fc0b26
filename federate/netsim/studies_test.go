package netsim

import (
	"maps"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/fedsim-rti/fedsim/federate/sim"
)

// threeWays has hosts 0 and 1, their switches 2 and 3, and three ways between those. Links 2 and 4 fail, at times together.
func threeWays(flows ...Flow) *Config {
	cfg := &Config{Nodes: 7, TCP: testTCP, Flows: slices.Values(flows), Routing: Routing{ECMP: true, RerouteDelay: time.Millisecond}}
	for i, ends := range [][2]uint32{{0, 2}, {1, 3}, {2, 4}, {3, 4}, {2, 5}, {3, 5}, {2, 6}, {3, 6}} {
		cfg.Links = append(cfg.Links, Link{From: ends[0], To: ends[1], Bandwidth: 1e9, Delay: time.Microsecond, Queue: 1000})
		cfg.Observe.Capture = append(cfg.Observe.Capture, i)
	}
	cfg.Failures = []Failure{{Link: 2, Down: 5 * time.Millisecond, Up: 400 * time.Millisecond}, {Link: 4, Down: 300 * time.Millisecond, Up: 900 * time.Millisecond}}
	return cfg
}

func pathsOf(cfg *Config, o outcome, seed uint64) map[uint32][]Path {
	paths, flows := map[uint32][]Path{}, slices.Collect(cfg.Flows)
	both := func(yield func(Flow, FlowResult) bool) {
		for i := 0; i < len(flows) && yield(flows[i], o.flows[i]); i++ {
		}
	}
	for _, p := range cfg.Paths(both, seed, o.end+1) {
		p.Links = slices.Clone(p.Links)
		paths[p.Flow] = append(paths[p.Flow], p)
	}
	return paths
}

// The reference is where the SYNs and the packets of data were seen.
func TestPathsAreThoseThatPacketsTook(t *testing.T) {
	for _, protocol := range []Protocol{ProtocolTCP, ProtocolUDP, ProtocolRoCE} {
		var flows []Flow
		for i := range 12 {
			f := Flow{From: 0, To: 1, Protocol: protocol, Size: 200_000, Start: time.Duration(i%4) * 2 * time.Millisecond}
			if protocol == ProtocolUDP { // some have sent all, and lost some, long before the second failure
				f.Rate = []int64{2e6, 1e8}[i%2]
			}
			flows = append(flows, f)
		}
		cfg := threeWays(flows...)
		o, moved := run(t, cfg), 0
		for id, paths := range pathsOf(cfg, o, 1) {
			seen, listed := map[Direction]bool{}, map[Direction]bool{}
			for _, p := range o.records.Packets {
				if p.Flow == id && (p.Size > 200 || p.Flags == 0x02) {
					seen[p.Direction] = true
				}
			}
			for _, p := range paths {
				for _, d := range p.Links {
					listed[d] = true
				}
			}
			if len(paths) > 1 && paths[0].Since > 5*time.Millisecond-200*time.Microsecond { // its first path was dead before any packet got there
				maps.DeleteFunc(listed, func(d Direction, _ bool) bool { return !seen[d] && d.Link/2 == 1 })
			}
			if moved += len(paths) - 1; !maps.Equal(seen, listed) {
				t.Errorf("%s flow %d was seen on %v, and has the paths %v", protocol, id, seen, paths)
			}
		}
		if moved == 0 {
			t.Errorf("no %s flow changed its path", protocol)
		}
	}
}

func TestASprayedFlowHasAPathOnlyWhileThereIsOne(t *testing.T) {
	cfg := threeWays(Flow{From: 0, To: 1, Protocol: ProtocolUET, Size: 1e6, Start: 300 * time.Millisecond})
	cfg.Observe.Capture = nil
	paths := pathsOf(cfg, run(t, cfg), 1)[0]
	want := []Direction{{0, false}, {6, false}, {7, true}, {1, true}}
	if len(paths) != 3 || !paths[0].Sprayed || !paths[2].Sprayed || paths[1].Since != 301*time.Millisecond || !slices.Equal(paths[1].Links, want) {
		t.Errorf("got %+v", paths)
	}
}

// runSeeing returns the network after a run in which see was shown each packet that arrived.
func runSeeing(t *testing.T, cfg *Config, see func(now time.Duration, node uint32, p packet)) (n *Network) {
	t.Helper()
	n = &Network{}
	runWrapped(t, cfg, func(s *clusterState) sim.Handler {
		n.clusters = append(n.clusters, ownCluster{clusterState: s})
		return tap{s, func(now time.Duration, node uint32, p packet) bool { see(now, node, p); return false }}
	}, nil)
	return n
}

func TestDelaysAreThoseOfTheDatagrams(t *testing.T) {
	links := []Link{{From: 0, To: 1, Bandwidth: 1e9, Delay: time.Millisecond, Queue: 1000}, {From: 1, To: 2, Bandwidth: 1e7, Delay: time.Millisecond, Queue: 40}}
	cfg := line(links, Flow{To: 2, Size: 3e6}, Flow{To: 2, Protocol: ProtocolUDP, Size: 4e5, Rate: 1e6, DatagramSize: 200})
	plain := run(t, cfg).digest
	cfg.Observe.Delays = true
	var delays, changes []time.Duration
	var jitter float64
	d := &runSeeing(t, cfg, func(now time.Duration, node uint32, p packet) {
		if node != 2 || p.kind() != kindDatagram {
			return
		}
		if delays = append(delays, now-time.Duration(p.D)); len(delays) > 1 {
			changes = append(changes, (delays[len(delays)-1] - delays[len(delays)-2]).Abs())
			jitter += (float64(changes[len(changes)-1]) - jitter) / 16
		}
	}).clusters[0].delays
	for counts, exact := range map[delayCounts][]time.Duration{d.flows[0].delay: delays, d.flows[0].variation: changes} {
		slices.Sort(exact)
		h := d.histogram(counts)
		for _, share := range []uint64{10, 500, 950, 990, 999} {
			if got, want := h.Permille(share), exact[(int(share)*len(exact)+999)/1000-1]; (got - want).Abs() > want/512 {
				t.Errorf("%d in a thousand are within %v, want %v", share, got, want)
			}
		}
		if len(h.Counts) < 10 || h.Total() != uint64(len(exact)) || h.Least != exact[0] || h.Most != exact[len(exact)-1] {
			t.Errorf("%d times from %v to %v give %+v", len(exact), exact[0], exact[len(exact)-1], h)
		}
	}
	if got := float64(d.flows[0].jitter >> 4); math.Abs(got-jitter) > 2 || run(t, cfg).digest != plain {
		t.Errorf("the jitter is %v ns, want %v, and the digest must not change", got, jitter)
	}
}

func TestAFlowNotesFewDeliveries(t *testing.T) {
	cfg := line([]Link{{From: 0, To: 1, Bandwidth: 1e9, Delay: time.Millisecond, Queue: 10}}, Flow{To: 1, Protocol: ProtocolUDP, Size: 2e7, Rate: 1e8})
	cfg.Observe.Contest = Contest{Flows: []uint32{0}, From: 3 * time.Millisecond}
	var arrivals []time.Duration
	deliveries := runSeeing(t, cfg, func(now time.Duration, _ uint32, p packet) {
		if p.kind() == kindDatagram {
			arrivals = append(arrivals, now)
		}
	}).clusters[0].observed.contest.deliveries
	if len(deliveries) > 32*12 {
		t.Errorf("%d datagrams left %d notes", len(arrivals), len(deliveries))
	}
	for at := 3 * time.Millisecond; at < time.Second; at += at / 50 {
		mark := cfg.Observe.Contest.LastMark(at)
		before, _ := slices.BinarySearch(arrivals, mark)
		got := deliveries[slices.IndexFunc(deliveries, func(d Delivery) bool { return d.Time >= mark })].Bytes
		if got != int64(before*testTCP.MSS) || mark > at || at-mark > (at-3*time.Millisecond)/32 {
			t.Fatalf("the last mark by %v is %v, with %d bytes of %d datagrams", at, mark, got, before)
		}
	}
}
