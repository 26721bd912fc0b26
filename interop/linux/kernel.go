package main

import (
	"context"
	_ "embed"
	"encoding/json"
	"fmt"
	"log"
	"os"
	"os/exec"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"
)

//go:embed linux_tcp.py
var harness string

// attempts is how often a run may be disturbed before the machine counts as too busy.
const attempts = 20

// A measurement is the kernel's side of the comparison.
type measurement struct {
	Kernel string            `json:"kernel"`
	Links  map[string]sample `json:"links"`
}

// A kernelRun is what the harness prints, in seconds.
type kernelRun struct {
	Times    []float64
	Lateness float64
}

// runKernel makes some draws, one after another.
func runKernel(ctx context.Context, l link, seed, draws int) (r kernelRun, err error) {
	args := []string{"-I", "-S", "-c", harness}
	for _, number := range []any{l.mbps, float64(l.rttMs) / 2, l.queue(), l.lossPercent / 100, seed} {
		args = append(args, fmt.Sprint(number))
	}
	for _, f := range l.flows {
		args = append(args, fmt.Sprintf("%s:%d:%g", f.congestion(), f.kB*1000, f.start.Seconds()))
	}
	for range draws - 1 { // a round trip apart, so that the link is empty again
		args = append(args, fmt.Sprintf("%s:%d:+%g", l.flows[0].congestion(), l.flows[0].kB*1000, 2*l.oneWay().Seconds()))
	}
	cmd := exec.CommandContext(ctx, "python3", args...)
	cmd.Stderr = os.Stderr
	out, err := cmd.Output()
	if err == nil {
		err = json.Unmarshal(out, &r)
	}
	if err != nil {
		return r, fmt.Errorf("running the kernel on %v: %w", l, err)
	}
	return r, nil
}

// allowedLateness is no more than the least rise in delay that ends HyStart's slow start.
func (l link) allowedLateness() time.Duration { return min(max(l.oneWay()/4, 4*ms), 16*ms) }

// runUndisturbed keeps the seed when it repeats a run. A new one would favour lucky draws, which end
// sooner and so are disturbed less often.
func runUndisturbed(ctx context.Context, l link, seed, draws int, repeats *atomic.Int64) ([]float64, error) {
	for range attempts {
		r, err := runKernel(ctx, l, seed, draws)
		if err != nil || r.Lateness <= l.allowedLateness().Seconds() {
			return r.Times, err
		}
		repeats.Add(1)
	}
	return nil, fmt.Errorf("%v: packets were over %v late in %d runs in a row: use a quieter machine", l, l.allowedLateness(), attempts)
}

func (m measurement) addKind(ctx context.Context, k kind) error {
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(k.atOnce)
	var repeats atomic.Int64
	began, seed := time.Now(), 0
	times := make([][][]float64, len(k.links))
	for i, l := range k.links {
		times[i] = make([][]float64, l.draws/k.perRun)
		for run := range times[i] {
			seed++
			seed := seed
			group.Go(func() (err error) {
				times[i][run], err = runUndisturbed(ctx, l, seed, k.perRun, &repeats)
				return err
			})
		}
	}
	if err := group.Wait(); err != nil {
		return err
	}
	for i, l := range k.links {
		m.Links[l.String()] = summarize(slices.Concat(times[i]...), len(l.flows))
	}
	log.Printf("%s: %d runs and %d repeats in %v", k.name, seed, repeats.Load(), time.Since(began).Round(time.Second))
	return nil
}

// measure saves after each kind, so that a failure loses little.
func measure(ctx context.Context, grid []kind, path string) (measurement, error) {
	release, err := os.ReadFile("/proc/sys/kernel/osrelease")
	if err != nil {
		return measurement{}, fmt.Errorf("measuring needs Linux: %w", err)
	}
	version, _, _ := strings.Cut(strings.TrimSpace(string(release)), "-")
	m := measurement{Kernel: version, Links: map[string]sample{}}
	for _, k := range grid {
		if err := m.addKind(ctx, k); err != nil {
			return m, err
		}
		if err := m.save(path); err != nil {
			return m, err
		}
	}
	return m, nil
}

// save does nothing without a path.
func (m measurement) save(path string) error {
	if path == "" {
		return nil
	}
	text, err := json.MarshalIndent(m, "", "  ")
	if err != nil {
		return err
	}
	return os.WriteFile(path, append(text, '\n'), 0o644)
}

func load(path string) (m measurement, err error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return m, err
	}
	if err := json.Unmarshal(text, &m); err != nil {
		return m, fmt.Errorf("%s: %w", path, err)
	}
	return m, nil
}
