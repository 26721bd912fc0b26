package run

import (
	"math"
	"testing"
	"time"

	"go.uber.org/zap"

	"github.com/fedsim-rti/fedsim/federate"
	"github.com/fedsim-rti/fedsim/federate/sim"
	"github.com/fedsim-rti/fedsim/internal/input/scenario"
	"github.com/fedsim-rti/fedsim/internal/output/result"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// lastLook is a page that asks only once the run is over.
type lastLook struct{ *pb.FederationStatus }

func (l *lastLook) Follow(inspect func(*pb.StatusRequest) *pb.StatusResponse) func() {
	return func() {
		for l.GetEnding() == nil {
			if all := inspect(&pb.StatusRequest{Detail: true}).GetFederations(); len(all) > 0 {
				l.FederationStatus = all[0]
			}
		}
	}
}

func TestThePageEndsOnTheSummaryAndChangesNoDigest(t *testing.T) {
	const fabric = "edition: 2\ntopology: {generator: fat-tree, k: 4}\n"
	const mixed = "traffic: [{generator: incast, size: 300kB}, {generator: permutation, protocol: udp, rate: 100Mbps, size: 9kB}]\n"
	for name, c := range map[string]struct {
		yaml   string
		memory int64
	}{
		"tcp and udp": {yaml: fabric + mixed},
		"cut off":     {yaml: fabric + mixed + "duration: 2ms\n"},
		"paged":       {yaml: fabric + mixed, memory: 1 << 40},
		"collective":  {yaml: fabric + "traffic: [{generator: all-reduce, size: 160kB, protocol: roce}, {generator: permutation, size: 9kB, protocol: uet}]\n"},
	} {
		run := func(page Follower) *result.Summary {
			s, err := scenario.LoadText(name, c.yaml, nil)
			must(t, err)
			folder, err := result.Claim(t.TempDir(), "", false)
			must(t, err)
			defer folder.Release()
			job := &Job{Scenario: s, Watching: Watching{Page: page}, Paging: Paging{Memory: c.memory}}
			must(t, job.Split(2))
			summary, err := InProcess(t.Context(), job, federate.Config{Logger: zap.NewNop()}, folder, func(time.Duration, uint64) {})
			must(t, err)
			return summary
		}
		page := &lastLook{}
		watched := run(page)
		var got [4]uint64
		for _, f := range page.GetFederates() {
			n := f.GetNetwork()
			got[0], got[1], got[2] = got[0]+n.GetFlows(), got[1]+n.GetFlowsCompleted(), got[2]+n.GetPacketsDropped()
			for _, count := range n.GetDirections() {
				got[3] += count
			}
		}
		want, points := [4]uint64{uint64(watched.Flows), uint64(watched.FlowsCompleted), watched.PacketsDropped, 2 * uint64(watched.Links)}, watched.Nodes
		if c.memory > 0 {
			want[3], points = 0, 0
		}
		if got != want || want[1] == 0 || len(page.GetNetworkMap().GetPoints()) != points {
			t.Errorf("%s: flows, completed, drops and directions are %v, want %v; the map has %d points", name, got, want, len(page.GetNetworkMap().GetPoints()))
		}
		if plain := run(nil); plain.Digest != watched.Digest {
			t.Errorf("%s: watching changes the digest", name)
		}
	}
}

func TestASurveyCoversTheTimeSinceTheLast(t *testing.T) {
	// From 1 s to 2 s, 500 datagrams of 972 bytes take 4 of the first link's 10 Mbit/s.
	s, err := scenario.LoadText("burst", `topology: {links: [[a, b, 10Mbps, 1ms], [b, c, 100Mbps, 1ms]]}
traffic: [{from: a, to: c, protocol: udp, rate: 3888kbps, datagram_size: 972, start: 1s, duration: 1s}]`, nil)
	must(t, err)
	job := &Job{Scenario: s}
	must(t, job.Split(1))
	simulator, err := job.build(0)
	must(t, err)
	defer simulator.close()
	report, err := simulator.instance.watch(0)
	must(t, err)
	for _, c := range []struct {
		until         time.Duration
		busy, payload float64
	}{{time.Second, 0, 0}, {1500 * time.Millisecond, 0.4, 3.888e6}, {2500 * time.Millisecond, 0.2, 1.944e6}, {sim.Forever - 1, 0, 0}} {
		must(t, simulator.kernel.Run(c.until))
		p, busy := report(c.until, true), 0.0
		if busiest := p.GetBusiest(); len(busiest) > 0 && busiest[0].GetFrom() == "a" {
			busy = busiest[0].GetUtilization()
		}
		if math.Abs(busy-c.busy) > 0.005 || math.Abs(p.GetDeliveredBitsPerSecond()-c.payload) > 4e4 {
			t.Errorf("at %v, want a utilization of %v and %v bit/s: %v", c.until, c.busy, c.payload, p)
		}
	}
}
