package main

import (
	"bufio"
	"cmp"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"time"
)

const traceScenario = `edition: 2
topology: {generator: fat-tree, k: 16, defaults: {bandwidth: 100Gbps, delay: 1us}}
traffic: [{file: trace.goal, protocol: uet}]
`

const (
	traceRanks  = 1024
	rowsPerStep = 5
	traceBudget = 2e9 // bytes
)

// traceMemory runs a GOAL trace of so many rows once on one federate, and once on two.
type traceMemory struct{ rows int }

func (m traceMemory) run(ctx context.Context, s *session, name, dir string) error {
	steps := m.rows/traceRanks/rowsPerStep + 1
	if err := cmp.Or(os.WriteFile(scenarioIn(dir), []byte(traceScenario), 0o600), writeTrace(filepath.Join(dir, "trace.goal"), steps)); err != nil {
		return err
	}
	fmt.Printf("\n%s, one run each:\n", name)
	var digest string
	for federates := 1; federates <= 2; federates++ {
		began := time.Now()
		cost, err := s.fedsim.Cost(ctx, scenarioIn(dir), fmt.Sprint("-n=", federates), "--force", "--out", filepath.Join(dir, "out"))
		if err != nil {
			return err
		}
		if digest = cmp.Or(digest, cost.Digest); cost.FlowsCompleted != steps*traceRanks || cost.Digest != digest {
			return fmt.Errorf("completed %d of %d flows, with the digest %s after %s", cost.FlowsCompleted, steps*traceRanks, cost.Digest, digest)
		}
		fmt.Printf("%d rows and %d flows on %d federates: %.0f MiB in the largest process, %.1f s in all, %.1f s of CPU\n",
			m.rows, cost.Flows, federates, float64(cost.PeakRSS)/mebibyte, time.Since(began).Seconds(), cost.CPU.Seconds())
		s.verdicts = append(s.verdicts, verdict{
			name, fmt.Sprintf("under 2 GB with -n %d", federates), fmt.Sprintf("%.2f GB", float64(cost.PeakRSS)/1e9), metIf(cost.PeakRSS < traceBudget),
		})
	}
	return nil
}

// writeTrace has each rank compute and then exchange a message with another, near or far, in each step.
func writeTrace(path string, steps int) error {
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	w := bufio.NewWriter(file) // which keeps an error until the end
	_, _ = fmt.Fprintf(w, "num_ranks %d\n", traceRanks)
	for rank := range traceRanks {
		_, _ = fmt.Fprintf(w, "rank %d {\nr0: calc 0\n", rank)
		for step := 1; step <= steps; step++ {
			_, _ = fmt.Fprintf(w, "c%d: calc 500\ns%[1]d: send 1000b to %[2]d tag %[1]d\nr%[1]d: recv 1000b from %[2]d tag %[1]d\ns%[1]d requires c%[1]d\nc%[1]d requires r%[3]d\n",
				step, rank^(1<<(step%10)), step-1)
		}
		_, _ = fmt.Fprintln(w, "}")
	}
	return cmp.Or(w.Flush(), file.Close())
}
