//go:build interop

package interop

import (
	"cmp"
	"fmt"
	"math"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/federate/sim"
)

// codelNetwork sends a minute of datagrams, with random pauses, over a link of 10 Mbit/s. They come to it
// over one on which a byte takes a nanosecond.
func codelNetwork(discipline netsim.Discipline, queue uint32) *netsim.Config {
	flow := func(payload uint32, rate int64, on, off time.Duration) netsim.Flow {
		size := int64(float64(rate) / 8 * 60 * on.Seconds() / (on + off).Seconds())
		return netsim.Flow{To: 2, Protocol: netsim.ProtocolUDP, DatagramSize: payload, Rate: rate, Size: size, On: on, Off: off, Exponential: true}
	}
	return &netsim.Config{
		Nodes: 3, Links: []netsim.Link{{To: 1, Bandwidth: 8e9, Queue: 100}, {From: 1, To: 2, Bandwidth: 10e6, Queue: queue, Policy: 1}},
		Policies: []netsim.Policy{{}, {Discipline: discipline}},
		Flows: slices.Values([]netsim.Flow{
			flow(1472, 6.1e6, 2*time.Second, time.Second/2), flow(500, 4.7e6, time.Second, time.Second/2), flow(160, 64e3, time.Second, time.Second/10),
		}),
		TCP:     netsim.TCP{MSS: 1460, InitialWindow: 1, ReceiveWindow: 1, MinRTO: time.Second},
		Observe: netsim.Observation{Capture: []int{0}},
	}
}

func TestCoDelMatchesNS3(t *testing.T) {
	driver := buildNS3Driver(t, "ns3_codel")
	for fair, discipline := range []netsim.Discipline{netsim.DisciplineCoDel, netsim.DisciplineFQCoDel} {
		for _, queue := range []uint32{10_000, 50} {
			cfg, k := codelNetwork(discipline, queue), sim.NewReference(1)
			n, err := netsim.Build(k, cfg, nil)
			for err == nil && k.Next() != sim.Forever {
				err = k.Run(sim.Forever)
			}
			if err != nil {
				t.Fatal(err)
			}
			var in strings.Builder
			fmt.Fprintln(&in, fair, cfg.Links[1].Bandwidth, queue)
			for _, p := range n.TakeRecords(sim.Forever).Packets {
				fmt.Fprintln(&in, int64(p.Time)+int64(p.Size), p.Flow, p.Size)
			}
			sent, waited := replayOnNS3(t, driver, in.String())
			for _, f := range slices.SortedFunc(n.FlowsAt(sim.Forever), func(a, b netsim.FlowResult) int { return cmp.Compare(a.ID, b.ID) }) {
				size := time.Duration(slices.Collect(cfg.Flows)[f.ID].DatagramSize + 28)
				ours, theirs := f.MeanDelay-size-800*size, waited[f.ID]/time.Duration(sent[f.ID])
				report, lost := t.Logf, f.Sent-sent[f.ID]
				if math.Abs(float64(f.Lost)-float64(lost)) > 0.05*float64(lost)+10 || (ours-theirs).Abs() > theirs/20 {
					report = t.Errorf
				}
				report("fair %d, queue %d, flow %d: of %d, fedsim lost %d and ns-3 %d; the mean wait was %v and %v", fair, queue, f.ID, f.Sent, f.Lost, lost, ours, theirs)
			}
		}
	}
}

// replayOnNS3 returns the packets that were sent, and the sum of their waits, by flow.
func replayOnNS3(t *testing.T, driver, input string) (sent [3]uint64, waited [3]time.Duration) {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), driver)
	cmd.Stdin, cmd.Stderr = strings.NewReader(input), os.Stderr
	out, err := cmd.Output()
	if err != nil {
		t.Fatal(err)
	}
	for line := range strings.Lines(string(out)) {
		var flow int
		var wait time.Duration
		if _, err := fmt.Sscan(line, &flow, &wait); err != nil {
			t.Fatalf("ns-3 printed %q: %v", line, err)
		}
		sent[flow], waited[flow] = sent[flow]+1, waited[flow]+wait
	}
	return sent, waited
}
