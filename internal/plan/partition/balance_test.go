package partition_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"go.uber.org/zap"

	"github.com/fedsim-rti/fedsim/federate"
	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/internal/input/scenario"
	"github.com/fedsim-rti/fedsim/internal/output/result"
	"github.com/fedsim-rti/fedsim/internal/run"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// backboneCSV is like a regional carrier: chains of towns, with a few more links that close rings.
func backboneCSV(towns int) string {
	var csv strings.Builder
	csv.WriteString("from,to,bandwidth,delay\n")
	random := rand.New(rand.NewPCG(1, 1))
	for town := 1; town < towns; town++ {
		link := func(to int) { fmt.Fprintf(&csv, "t%d,t%d,1Gbps,%dus\n", town, to, 20+int(200*random.ExpFloat64())) }
		link(town - 1 - random.IntN(min(town, 2)))
		if town%5 == 0 {
			link(random.IntN(town))
		}
	}
	return csv.String()
}

func load(t *testing.T, topology string) *scenario.Scenario {
	t.Helper()
	dir := t.TempDir()
	for name, text := range map[string]string{
		"links.csv":     backboneCSV(300),
		"scenario.yaml": "topology: " + topology + "\ntraffic: [{generator: random-pairs, size: 10kB, start: {max: 5ms}}]",
	} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	s, err := scenario.Load(filepath.Join(dir, "scenario.yaml"), nil)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func simulate(t *testing.T, job *run.Job) *result.Summary {
	t.Helper()
	folder, err := result.Claim(t.TempDir(), job.Scenario.Name, false)
	if err != nil {
		t.Fatal(err)
	}
	defer folder.Release()
	config := federate.Config{TimeManagement: &pb.TimeManagement{}, Logger: zap.NewNop()}
	summary, err := run.InProcess(t.Context(), job, config, folder, func(time.Duration, uint64) {})
	if err != nil {
		t.Fatal(err)
	}
	return summary
}

func TestAutoBalancesRealEvents(t *testing.T) {
	const federates = 4
	for name, topology := range map[string]string{
		"backbone":     "{file: links.csv}",
		"transit-stub": "{generator: transit-stub, clusters: 16, stubs: 2, stub_routers: 4, hosts: 4}",
		"fat-tree":     "{generator: fat-tree, k: 8}",
	} {
		for _, routing := range []netsim.Routing{{}, {ByDelay: true, ECMP: true}} {
			job := &run.Job{Scenario: load(t, topology)}
			job.Scenario.Network.Routing = routing
			if err := job.Split(federates); err != nil {
				t.Fatal(err)
			}
			summary := simulate(t, job)
			mean := float64(summary.Events) / federates
			for rank, f := range summary.PerFederate {
				if events := float64(f.Events); events > 1.2*mean {
					t.Errorf("%s, %+v: rank %d ran %.2f times the mean events", name, routing, rank, events/mean)
				}
				if hops, expected := float64(f.PacketHops), job.Plan.Load[rank]; math.Abs(hops/expected-1) > 0.02 {
					t.Errorf("%s, %+v: rank %d ran %v hops, but %v were expected", name, routing, rank, hops, expected)
				}
			}
		}
	}
}

func TestExpectedLoadEndsWithTheRun(t *testing.T) {
	for name, set := range map[string][]string{
		"late and slow flows": {"topology.campuses=4", "duration=4s"},
		"a full link":         {"topology={generator: dumbbell}", "traffic=[{generator: all-to-all, size: 1GB}]", "duration=2s", "partition=auto"},
	} {
		s, err := scenario.Load("baseline", set)
		if err != nil {
			t.Fatal(err)
		}
		job := &run.Job{Scenario: s}
		if err := job.Split(2); err != nil {
			t.Fatal(err)
		}
		expected := job.Expected()
		for rank, f := range simulate(t, job).PerFederate {
			if hops := float64(f.PacketHops); math.Abs(expected.Load[rank]/hops-1) > 0.2 || job.Plan.Load[rank] < 2*hops {
				t.Errorf("%s: rank %d ran %v hops, and %v of %v were expected", name, rank, hops, expected.Load[rank], job.Plan.Load[rank])
			}
		}
	}
}
