package main

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/federate/sim"
	"github.com/fedsim-rti/fedsim/internal/bench/peers"
	"github.com/fedsim-rti/fedsim/internal/input/scenario"
)

// figures are what is compared, by name.
type figures map[string]float64

// The names of the figures.
const (
	meanTime  = "Mean, µs"
	longest   = "Longest, µs"
	smallTime = "Small flows, µs"
	fairness  = "Fairness"
	meanQueue = "Mean queue, kB"
	peakQueue = "Peak queue, kB"
)

func (t trial) columns() []string {
	if t.watched == 0 {
		return []string{meanTime, longest}
	}
	return []string{meanTime, longest, smallTime, fairness, meanQueue, peakQueue}
}

const smallFlow = 100_000 // bytes

func timesOf(took []time.Duration) figures {
	f := figures{longest: slices.Max(took).Seconds() * 1e6}
	for _, t := range took {
		f[meanTime] += t.Seconds() * 1e6 / float64(len(took))
	}
	return f
}

// detailsOf adds Jain's index of equal flows' rates, or the mean time of the small ones among unequal flows.
func detailsOf(flows []netsim.Flow, took []time.Duration, q peers.Queues) figures {
	f := timesOf(took)
	f[meanQueue], f[peakQueue] = q.MeanOfSum/1000, q.Peak/1000
	var small []time.Duration
	var sum, squares float64
	for i, t := range took {
		if sum, squares = sum+1/t.Seconds(), squares+1/t.Seconds()/t.Seconds(); flows[i].Size < smallFlow {
			small = append(small, t)
		}
	}
	if small != nil {
		f[smallTime] = timesOf(small)[meanTime]
	} else {
		f[fairness] = sum * sum / squares / float64(len(took))
	}
	return f
}

// overSeeds gives each figure's mean.
func (t trial) overSeeds(once func(seed uint64) (figures, error)) (figures, error) {
	means := figures{}
	for seed := range uint64(t.seeds) {
		f, err := once(seed + 1)
		if err != nil {
			return nil, fmt.Errorf("%v: %w", t, err)
		}
		for name, value := range f {
			means[name] += value / float64(t.seeds)
		}
	}
	return means, nil
}

// load reads the trial as a user's scenario.
func (t trial) load(dir string, seed uint64, overrides []string) (*netsim.Config, error) {
	table, path := []byte("from,to,size,start,protocol,congestion\n"), filepath.Join(dir, "flows.csv")
	for _, f := range t.draw(seed) {
		table = fmt.Appendf(table, "h%d,h%d,%d,%dns,%v,%v\n", f.From, f.To, f.Size, f.Start, f.Protocol, f.Congestion)
	}
	if err := os.WriteFile(path, table, 0o600); err != nil {
		return nil, err
	}
	text := t.scenario(seed) + fmt.Sprintf("traffic: [{file: %q}]\n", path)
	if t.watched > 0 {
		text += "roce: {mtu: 1000}\n"
	}
	s, err := scenario.LoadText("trial", text, overrides)
	if err != nil {
		return nil, err
	}
	return s.Network, nil
}

func (t trial) ours(dir string, overrides []string) (figures, error) {
	return t.overSeeds(func(seed uint64) (figures, error) {
		cfg, err := t.load(dir, seed, overrides)
		if err != nil {
			return nil, err
		}
		took, queues, err := simulate(cfg, seed, t.watched)
		switch {
		case err != nil:
			return nil, err
		case t.watched == 0:
			return timesOf(took), nil
		}
		return detailsOf(t.draw(seed), took, queues), nil
	})
}

const queueSamples = 1000

func simulate(cfg *netsim.Config, seed uint64, watched time.Duration) (took []time.Duration, q peers.Queues, err error) {
	for link := 0; watched > 0 && link < len(cfg.Links); link++ {
		cfg.Observe.Interval, cfg.Observe.Links = watched/queueSamples, append(cfg.Observe.Links, link)
	}
	k := sim.NewReference(seed)
	n, err := netsim.Build(k, cfg, nil)
	runUntil := func(end time.Duration) {
		for err == nil && k.Next() < end {
			err = k.Run(end)
		}
	}
	if runUntil(watched); err != nil {
		return nil, q, err
	}
	for _, sample := range n.TakeRecords(watched).Links { // only switches have queues, since a card sends when its link is free
		bytes := float64(sample.QueueBytes / 1000 * 1000) // the peer counts whole kB
		q.MeanOfSum, q.Peak = q.MeanOfSum+bytes/queueSamples, max(q.Peak, bytes)
	}
	runUntil(sim.Forever)
	took = make([]time.Duration, len(slices.Collect(cfg.Flows)))
	for r := range n.Flows() {
		if took[r.ID] = r.End - r.Start; !r.Done && err == nil {
			err = fmt.Errorf("flow %d did not finish", r.ID)
		}
	}
	return took, q, err
}

func (t trial) theirs(ctx context.Context, dir string) (figures, error) {
	return t.overSeeds(func(seed uint64) (figures, error) {
		if t.watched == 0 {
			return t.htsim(ctx, dir, seed)
		}
		cfg, err := t.load(dir, seed, nil)
		if err != nil {
			return nil, err
		}
		took, queues, err := peers.HPCC(ctx, dir, cfg, t.watched)
		if err != nil {
			return nil, err
		}
		return detailsOf(t.draw(seed), took, queues), nil
	})
}

func (t trial) htsim(ctx context.Context, dir string, seed uint64) (figures, error) {
	flags := []string{"-seed", fmt.Sprint(seed), "-linkspeed", fmt.Sprint(1000 * t.gigabits)}
	if t.leaves > 0 {
		const tier = "Tier %d\nDownlink_speed_Gbps %d\nDownlink_Latency_ns 1000\nSwitch_Latency_ns 0\nRadix_Down %d\n"
		perLeaf := t.hosts / t.leaves
		text := fmt.Sprintf("Nodes %[1]d\nTiers 2\nPodsize %[1]d\n", t.hosts) + fmt.Sprintf(tier, 0, t.gigabits, perLeaf) +
			fmt.Sprintf("Radix_Up %d\nOversubscribed %d\n", t.spines, perLeaf/t.spines) + fmt.Sprintf(tier, 1, t.gigabits, t.leaves)
		if err := os.WriteFile(filepath.Join(dir, "clos.topo"), []byte(text), 0o600); err != nil {
			return nil, err
		}
		flags = append(flags, "-topo", "clos.topo")
	}
	r, err := peers.Htsim(ctx, dir, t.hosts, t.draw(seed), flags...)
	if err != nil {
		return nil, err
	}
	var took []time.Duration
	for _, f := range r.Flows {
		took = append(took, time.Duration(f.Seconds*1e9))
	}
	return timesOf(took), nil
}
