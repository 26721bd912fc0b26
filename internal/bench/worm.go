package main

import (
	"context"
	"fmt"
	"path/filepath"

	"github.com/fedsim-rti/fedsim/internal/bench/peers"
)

const wormBudget = 4e9 // bytes

// wormMemory runs the example's worm once, on two federates, until it has most of a ring's hosts.
type wormMemory struct {
	campuses int
	duration string
}

func (w wormMemory) run(ctx context.Context, s *session, name, dir string) error {
	binary, source, err := peers.BuildExample(ctx, dir, "own-application")
	if err != nil {
		return err
	}
	cost, err := binary.Cost(ctx, filepath.Join(source, "scenario.yaml"), "-n=2", "--out", filepath.Join(dir, "out"),
		fmt.Sprint("--set=topology.campuses=", w.campuses), "--set=duration="+w.duration)
	if err != nil {
		return err
	}
	hosts, infected, peak := cost.Applications[0].Peers, int(cost.Figures["infected"]), peakOfAll(cost.Summary)
	if 2*infected < hosts {
		return fmt.Errorf("the worm infected only %d of %d hosts", infected, hosts)
	}
	fmt.Printf("\n%s: %d of %d hosts infected in %d packet hops; %d MiB in all federates, %.1f s of CPU\n",
		name, infected, hosts, cost.PacketHops, peak/mebibyte, cost.CPU.Seconds())
	s.verdicts = append(s.verdicts, verdict{name, "under 4 GB", fmt.Sprintf("%.2f GB", float64(peak)/1e9), metIf(peak < wormBudget)})
	return nil
}
