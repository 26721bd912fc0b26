package main

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"time"

	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/internal/bench/peers"
)

// writePermutation gives each host of a fat-tree one flow of Ultra Ethernet to send, and one to receive.
func writePermutation(dir string, k int) ([]netsim.Flow, error) {
	order := rand.New(rand.NewPCG(1, 1)).Perm(k * k * k / 4)
	flows := make([]netsim.Flow, len(order))
	for i, from := range order {
		flows[i] = netsim.Flow{From: uint32(from), To: uint32(order[(i+1)%len(order)]), Size: 2e6, Protocol: netsim.ProtocolUET}
	}
	scenario := fmt.Sprintf("edition: 2\ntopology: {generator: fat-tree, k: %d, defaults: {bandwidth: 100Gbps, delay: 1us}}\n"+
		"traffic: [{file: flows.cm, protocol: uet}]\n", k)
	return flows, errors.Join(os.WriteFile(scenarioIn(dir), []byte(scenario), 0o600),
		os.WriteFile(filepath.Join(dir, "flows.cm"), peers.Matrix(len(flows), flows), 0o600))
}

// sprayingBesideHtsim times whole processes, with their set-up and their results.
func sprayingBesideHtsim(_ context.Context, s *session, dir string) (comparison, error) {
	flows, err := writePermutation(dir, 16)
	ours := s.simulation("one core, whole process", dir, oneCore, scenarioIn(dir), "-n=1")
	simulate := ours.run
	ours.run = func(ctx context.Context) (peers.Result, error) {
		began := time.Now()
		r, err := simulate(ctx)
		r.RunSeconds = time.Since(began).Seconds()
		return r, err
	}
	htsim := contender{name: "htsim", slow: true, uncounted: true, tolerance: tolerance{duration: 0.02}}
	htsim.run = func(ctx context.Context) (peers.Result, error) { return peers.Htsim(ctx, dir, len(flows), flows) }
	c := comparison{unit: packetHops}
	c.aim(c.enter(ours), 10, c.enter(htsim))
	return c, err
}

// largeSpraying is one run of that permutation on 8,192 hosts, for its memory.
type largeSpraying struct{}

func (largeSpraying) run(ctx context.Context, s *session, name, dir string) error {
	if _, err := writePermutation(dir, 32); err != nil {
		return err
	}
	r, err := s.fedsim.Cost(ctx, scenarioIn(dir), "-n=1", "--out", filepath.Join(dir, "out"))
	if err != nil {
		return err
	}
	if r.FlowsCompleted != r.Flows {
		return fmt.Errorf("completed only %d of %d flows", r.FlowsCompleted, r.Flows)
	}
	peak := peakOfAll(r.Summary)
	fmt.Printf("\n%s: %d flows and %d packet hops in %.1f s, after %.1f s of set-up, digest %s\n", name, r.Flows, r.PacketHops, r.Run, r.Setup, r.Digest)
	s.verdicts = append(s.verdicts, verdict{name, "under 2 GB", fmt.Sprintf("%d MiB", peak/mebibyte), metIf(peak < 2e9)})
	return nil
}
