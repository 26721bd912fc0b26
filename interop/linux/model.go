package main

import (
	"context"
	"encoding/csv"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"
)

// drawGap is the simulated time between draws, which is more than the harness allows one.
const drawGap = 300 * time.Second

// scenario has a fast access link because a sender waits for its own link, and the kernel's is not the bottleneck.
func (l link) scenario(edition, draws int) string {
	var s strings.Builder
	fmt.Fprintf(&s, `edition: %d
topology:
  links:
    - {from: sender, to: router, bandwidth: 100Gbps, delay: 0s, queue: 20000}
    - {from: router, to: receiver, bandwidth: %dMbps, delay: %v, queue: %d, loss: %g%%}
traffic:
`, edition, l.mbps, l.oneWay(), l.queue(), l.lossPercent)
	for draw := range draws {
		for _, f := range l.flows {
			start := time.Duration(draw)*drawGap + f.start
			fmt.Fprintf(&s, "  - {from: sender, to: receiver, size: %dkB, start: %dms, congestion: %s}\n", f.kB, start.Milliseconds(), f.congestion())
		}
	}
	return s.String()
}

// simulate makes all the draws in one run of the program fedsim.
func simulate(ctx context.Context, fedsim string, l link, edition, draws int) (sample, error) {
	dir, err := os.MkdirTemp("", "fedsim-linux-")
	if err != nil {
		return sample{}, err
	}
	defer func() { _ = os.RemoveAll(dir) }()
	scenario, results := filepath.Join(dir, "link.yaml"), filepath.Join(dir, "results")
	if err := os.WriteFile(scenario, []byte(l.scenario(edition, draws)), 0o644); err != nil {
		return sample{}, err
	}
	if out, err := exec.CommandContext(ctx, fedsim, "run", scenario, "--quiet", "--out", results).CombinedOutput(); err != nil {
		return sample{}, fmt.Errorf("running %s on %v: %w\n%s", fedsim, l, err, out)
	}
	times, err := flowTimes(filepath.Join(results, "flows.csv"))
	if err != nil {
		return sample{}, fmt.Errorf("edition %d on %v: %w", edition, l, err)
	}
	return summarize(times, len(l.flows)), nil
}

func flowTimes(path string) (times []float64, err error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	rows, err := csv.NewReader(strings.NewReader(string(text))).ReadAll()
	if err != nil {
		return nil, err
	}
	startColumn, endColumn := slices.Index(rows[0], "start_s"), slices.Index(rows[0], "end_s")
	for id, row := range rows[1:] {
		start, startErr := strconv.ParseFloat(row[startColumn], 64)
		end, endErr := strconv.ParseFloat(row[endColumn], 64)
		if startErr != nil || endErr != nil {
			return nil, fmt.Errorf("flow %d did not finish", id)
		}
		times = append(times, end-start)
	}
	return times, nil
}
