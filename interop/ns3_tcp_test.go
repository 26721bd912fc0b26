//go:build interop

package interop

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/federate/sim"
)

// tcpStudy is some flows of one size through one bottleneck, which is link 0.
type tcpStudy struct {
	name       string
	congestion netsim.Congestion
	rival      string // ns-3's name for its congestion control
	senders    int
	incast     bool // all send to the bottleneck's far end, and not each to a host behind it
	bottleneck netsim.Link
	access     netsim.Link
	threshold  uint32 // for marking, at the bottleneck
	size       int64
	window     int
	minRTO     time.Duration
	allowed    tolerances
	spread     time.Duration // of the starts
	interval   time.Duration // between samples of the queue
	draws      int           // of the starts: who loses a packet is chaotic, so one run says little
}

// tolerances are in percent.
type tolerances struct{ throughput, queue, duration float64 }

const microsecond = time.Microsecond

var (
	usual    = tolerances{5, 15, 15}
	rackLink = netsim.Link{Bandwidth: 1e9, Delay: 25 * microsecond, Queue: 200}
)

func incast(name string, c netsim.Congestion, rival string, threshold uint32, allowed tolerances) tcpStudy {
	return tcpStudy{
		name: name, congestion: c, rival: rival, senders: 16, incast: true, size: 500e3, threshold: threshold,
		bottleneck: rackLink, access: rackLink, window: 1000, minRTO: 10 * time.Millisecond,
		spread: 100 * microsecond, interval: 20 * microsecond, draws: 4, allowed: allowed,
	}
}

var tcpStudies = []tcpStudy{
	{
		name: "CUBIC dumbbell", congestion: netsim.CongestionCUBIC, rival: "TcpCubic", senders: 4, size: 25e6,
		bottleneck: netsim.Link{Bandwidth: 50e6, Delay: 38 * time.Millisecond, Queue: 200},
		access:     netsim.Link{Bandwidth: 1e9, Delay: time.Millisecond, Queue: 1000},
		window:     1000, minRTO: 200 * time.Millisecond,
		spread: time.Second, interval: 5 * time.Millisecond, draws: 12, allowed: usual,
	},
	{
		name: "DCTCP dumbbell", congestion: netsim.CongestionDCTCP, rival: "TcpDctcp", senders: 4, size: 10e6, threshold: 20,
		bottleneck: netsim.Link{Bandwidth: 1e9, Delay: 50 * microsecond, Queue: 200},
		access:     netsim.Link{Bandwidth: 10e9, Delay: 25 * microsecond, Queue: 1000},
		window:     1000, minRTO: 10 * time.Millisecond,
		spread: 10 * time.Millisecond, interval: 50 * microsecond, draws: 2, allowed: usual,
	},
	incast("CUBIC incast", netsim.CongestionCUBIC, "TcpCubic", 0, usual),
	incast("DCTCP incast", netsim.CongestionDCTCP, "TcpDctcp", 65, usual),
	incast("DCTCP incast at the least window", netsim.CongestionDCTCP, "FlooredDctcp", 20, tolerances{1, 3, 1}),
}

// unfloored has windows of about 2 segments, where ns-3's own DCTCP and fedsim's part ways.
var unfloored = incast("DCTCP incast with no least window in ns-3", netsim.CongestionDCTCP, "TcpDctcp", 20, tolerances{7, 15, 25})

func (s tcpStudy) network(draw int) *netsim.Config {
	cfg := &netsim.Config{
		Nodes: 2, Links: []netsim.Link{s.bottleneck}, Policies: make([]netsim.Policy, 2),
		TCP: netsim.TCP{
			MSS: 1460, InitialWindow: 10, ReceiveWindow: s.window, MinRTO: s.minRTO,
			Congestion: s.congestion, SACK: true,
		},
		Observe: netsim.Observation{Interval: s.interval, Links: []int{0}},
	}
	cfg.Links[0].To, cfg.Links[0].Policy = 1, 1
	if s.threshold > 0 {
		cfg.Policies[1] = netsim.Policy{Discipline: netsim.DisciplineThreshold, Threshold: s.threshold}
	}
	attach := func(router uint32) uint32 {
		l := s.access
		l.From, l.To = uint32(cfg.Nodes), router
		cfg.Nodes, cfg.Links = cfg.Nodes+1, append(cfg.Links, l)
		return l.From
	}
	random := rand.New(rand.NewPCG(uint64(draw), 0))
	flows := make([]netsim.Flow, s.senders)
	for i := range flows {
		flows[i] = netsim.Flow{From: attach(0), To: 1, Size: s.size, Start: time.Duration(random.Int64N(int64(s.spread)))}
		if !s.incast {
			flows[i].To = attach(1)
		}
	}
	cfg.Flows = slices.Values(flows)
	return cfg
}

// tcpFigures are means over a study's draws.
type tcpFigures struct {
	throughput float64 // Mbit/s of payload, from time 0 to the last flow's end
	queue      float64 // packets, over that time
	duration   float64 // milliseconds
}

func (f *tcpFigures) add(s tcpStudy, cfg *netsim.Config, queue float64, ends []time.Duration) {
	draws := float64(s.draws)
	f.throughput += float64(s.size) * float64(s.senders) * 8e-6 / slices.Max(ends).Seconds() / draws
	f.queue += queue / draws
	for id, flow := range slices.Collect(cfg.Flows) {
		f.duration += (ends[id] - flow.Start).Seconds() * 1e3 / float64(s.senders) / draws
	}
}

func runStudyOnFedsim(t *testing.T, cfg *netsim.Config) (queue float64, ends []time.Duration) {
	t.Helper()
	k := sim.NewReference(1)
	n, err := netsim.Build(k, cfg, nil)
	for err == nil && k.Next() != sim.Forever {
		err = k.Run(sim.Forever)
	}
	if err != nil {
		t.Fatal(err)
	}
	ends = make([]time.Duration, len(slices.Collect(cfg.Flows)))
	for f := range n.Flows() {
		if ends[f.ID] = f.End; !f.Done {
			t.Fatalf("fedsim did not finish flow %d", f.ID)
		}
	}
	last := slices.Max(ends)
	for _, sample := range n.TakeRecords(last).Links {
		if !sample.Reverse && sample.Time <= last {
			queue += float64(sample.Queue) / float64(last/cfg.Observe.Interval)
		}
	}
	return queue, ends
}

// ns3Run is what the driver prints.
type ns3Run struct {
	queue                        float64
	drops, timeouts, leastWindow int
	ends                         []time.Duration
}

func runStudyOnNS3(t *testing.T, driver, rival string, cfg *netsim.Config) (r ns3Run) {
	t.Helper()
	var in strings.Builder
	tcp, flows := cfg.TCP, slices.Collect(cfg.Flows)
	fmt.Fprintln(&in, rival, tcp.MSS, tcp.InitialWindow, tcp.ReceiveWindow, int64(tcp.MinRTO),
		int64(cfg.Observe.Interval), cfg.Nodes, len(cfg.Links), len(flows))
	for _, l := range cfg.Links {
		fmt.Fprintln(&in, l.From, l.To, l.Bandwidth, int64(l.Delay), l.Queue, cfg.Policies[l.Policy].Threshold)
	}
	r.ends = make([]time.Duration, len(flows))
	results := []any{&r.queue, &r.drops, &r.timeouts, &r.leastWindow}
	for id, f := range flows {
		fmt.Fprintln(&in, f.From, f.To, f.Size, int64(f.Start))
		results = append(results, &r.ends[id])
	}
	cmd := exec.CommandContext(t.Context(), driver)
	cmd.Stdin, cmd.Stderr = strings.NewReader(in.String()), os.Stderr
	out, err := cmd.Output()
	if err == nil {
		_, err = fmt.Sscan(string(out), results...)
	}
	if err != nil || slices.Contains(r.ends, 0) {
		t.Fatalf("ns-3 did not finish every flow: it printed %q, with error %v", out, err)
	}
	return r
}

func buildNS3Driver(t *testing.T, name string) string {
	t.Helper()
	need(t, "g++", "g++")
	driver := filepath.Join(t.TempDir(), name)
	out, err := exec.CommandContext(t.Context(), "g++", "-std=c++17", "testdata/"+name+".cc", "-o", driver,
		"-lns3-core", "-lns3-network", "-lns3-internet", "-lns3-point-to-point", "-lns3-traffic-control").CombinedOutput()
	if err != nil {
		t.Fatalf("compiling the driver, which needs the Debian package libns3-dev: %v\n%s", err, out)
	}
	return driver
}

// compare returns ns-3's run of each draw.
func (s tcpStudy) compare(t *testing.T, driver string) (runs []ns3Run) {
	var ours, theirs tcpFigures
	for draw := range s.draws {
		cfg := s.network(draw)
		queue, ends := runStudyOnFedsim(t, cfg)
		ours.add(s, cfg, queue, ends)
		r := runStudyOnNS3(t, driver, s.rival, cfg)
		theirs.add(s, cfg, r.queue, r.ends)
		runs = append(runs, r)
	}
	check := func(what string, ours, theirs, allowed float64) {
		report, difference := t.Logf, 100*(ours/theirs-1)
		if !(math.Abs(difference) <= allowed) {
			report = t.Errorf
		}
		report("%s: fedsim %.1f, ns-3 %.1f, %+.1f%% of %g%% allowed", what, ours, theirs, difference, allowed)
	}
	check("throughput, Mbit/s", ours.throughput, theirs.throughput, s.allowed.throughput)
	check("mean queue, packets", ours.queue, theirs.queue, s.allowed.queue)
	check("mean duration, ms", ours.duration, theirs.duration, s.allowed.duration)
	return runs
}

func TestTCPMatchesNS3(t *testing.T) {
	driver := buildNS3Driver(t, "ns3_tcp")
	for _, s := range tcpStudies {
		t.Run(s.name, func(t *testing.T) {
			t.Parallel()
			s.compare(t, driver)
		})
	}
	t.Run(unfloored.name, func(t *testing.T) {
		t.Parallel()
		for _, r := range unfloored.compare(t, driver) {
			report := t.Logf
			if r.drops > 0 || r.timeouts == 0 || r.leastWindow >= unfloored.network(0).TCP.MSS {
				report = t.Errorf // the gap would then have another cause than the docs give
			}
			report("ns-3 had %d drops, %d timeouts and a least window of %d bytes", r.drops, r.timeouts, r.leastWindow)
		}
	})
}
