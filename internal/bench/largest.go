package main

import (
	"context"
	"fmt"
	"io"
	"os"

	"github.com/fedsim-rti/fedsim/internal/bench/peers"
	"github.com/fedsim-rti/fedsim/internal/output/result"
)

// largestRun is one whole run of baseline on two federates, after one by the first release.
type largestRun struct {
	campuses              int
	times                 float64 // the release's rate
	seconds, bytesPerNode float64 // the most that it should take, or 0 for no target
}

func (l largestRun) run(ctx context.Context, s *session, name, dir string) error {
	var summary result.Summary
	c := comparison{unit: packetHops}
	w := s.workload("", dir, "baseline", "-n=2", fmt.Sprint("--set=topology.campuses=", l.campuses))
	release, today := c.enterChecked(w, func(cost peers.Cost, released bool) error {
		if !released {
			summary = cost.Summary
		}
		return nil
	})
	c.aim(today, l.times, release)
	if err := s.compare(ctx, name, c, 1, 1); err != nil {
		return err
	}
	verdicts, err := l.judge(os.Stdout, name, summary)
	s.verdicts = append(s.verdicts, verdicts...)
	return err
}

func (l largestRun) judge(out io.Writer, name string, r result.Summary) ([]verdict, error) {
	if r.FlowsCompleted != r.Flows {
		return nil, fmt.Errorf("completed only %d of %d flows", r.FlowsCompleted, r.Flows)
	}
	perNode := float64(peakOfAll(r)) / float64(r.Nodes)
	fmt.Fprintf(out, "\n%s: %d nodes, %d flows, %d packet hops, digest %s\n", name, r.Nodes, r.Flows, r.PacketHops, r.Digest)
	fmt.Fprintf(out, "%.1f s after %.1f s of set-up, at %s hops/s; %d MiB in all federates, or %.0f bytes a node\n",
		r.Run, r.Setup, formatRate(float64(r.PacketHops)/r.Run), peakOfAll(r)/mebibyte, perNode)
	if l.seconds == 0 {
		return nil, nil
	}
	return []verdict{
		{name, fmt.Sprintf("at most %v s", l.seconds), fmt.Sprintf("%.1f s", r.Run), metIf(r.Run <= l.seconds)},
		{name, fmt.Sprintf("at most %v bytes a node", l.bytesPerNode), fmt.Sprintf("%.0f", perNode), metIf(perNode <= l.bytesPerNode)},
	}, nil
}

// peakOfAll adds up the federates' peaks. Those are taken before rank 0 writes the result, so it
// counts with the later figure if that is a new high.
func peakOfAll(r result.Summary) (sum uint64) {
	var most uint64
	for _, f := range r.PerFederate {
		sum, most = sum+f.PeakRSS, max(most, f.PeakRSS)
	}
	if r.PeakRSS > most {
		sum += r.PeakRSS - r.PerFederate[0].PeakRSS
	}
	return sum
}
