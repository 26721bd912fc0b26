package main

import (
	"context"
	"path/filepath"
	"slices"
	"strings"

	"github.com/fedsim-rti/fedsim/internal/bench/peers"
)

// A workload is one model, which fedsim runs in several ways. All must give one digest.
type workload struct {
	*session
	label string // tells it from the others of its case
	dir   string
	args  []string
}

func (s *session) workload(label, dir string, args ...string) workload {
	return workload{s, label, dir, args}
}

// oneCore leaves no second core to the garbage collector.
var oneCore = []string{"GOMAXPROCS=1"}

func (w workload) today(way string, variables []string, args ...string) contender {
	return w.named(w.simulation(way, w.dir, variables, slices.Concat(w.args, args)...))
}

func (w workload) released(way string, variables []string, args ...string) contender {
	return w.named(contender{name: "release on " + way, run: func(ctx context.Context) (peers.Result, error) {
		binary, err := w.firstRelease(ctx)
		if err != nil {
			return peers.Result{}, err
		}
		return (&session{fedsim: binary}).simulation(way, w.dir, variables, slices.Concat(w.args, args)...).run(ctx)
	}})
}

func (w workload) named(c contender) contender {
	c.name, c.model = strings.TrimPrefix(w.label+": "+c.name, ": "), w.label
	return c
}

// enterChecked enters the first release and today's fedsim, and returns their names. Each run's summary must pass check.
func (c *comparison) enterChecked(w workload, check func(c peers.Cost, released bool) error) (release, today string) {
	enter := func(name string, released bool) string {
		return c.enter(w.named(contender{name: name, run: func(ctx context.Context) (_ peers.Result, err error) {
			binary := w.fedsim
			if released {
				if binary, err = w.firstRelease(ctx); err != nil {
					return peers.Result{}, err
				}
			}
			cost, err := binary.Cost(ctx, slices.Concat(w.args, []string{"--force", "--out", filepath.Join(w.dir, "out")})...)
			if err != nil {
				return peers.Result{}, err
			}
			return cost.Result(), check(cost, released)
		}}))
	}
	return enter("release", true), enter("today", false)
}

// enterOneCore enters the first release and today's fedsim, each on one core, and returns their names.
func (c *comparison) enterOneCore(w workload) (release, today string) {
	return c.enter(w.released("one core", oneCore, "-n=1")), c.enter(w.today("one core", oneCore, "-n=1"))
}

// enterSplits enters runs on one federate and on two, and returns their names. A third run chooses
// its own count, and should come within a tenth of the better.
func (c *comparison) enterSplits(w workload) (one, two string) {
	one, two = c.enter(w.today("1 federate", nil, "-n=1")), c.enter(w.today("2 federates", nil, "-n=2"))
	c.aim(c.enter(w.today("no -n", nil)), 0.9, one+" or "+two)
	return one, two
}

func (c *comparison) enter(who contender) (name string) {
	c.contenders = append(c.contenders, who)
	return who.name
}

func (c *comparison) aim(contender string, times float64, rival string) {
	c.targets = append(c.targets, target{contender, times, rival})
}
