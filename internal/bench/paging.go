package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/fedsim-rti/fedsim/internal/bench/peers"
)

// A paged case runs models out of core on one federate. Its runs are long, so each is made once.
type paged []pagedRun

type pagedRun struct {
	label string
	args  string
	// memory is the budget in bytes. At 0 the model first runs in memory, and gets a tenth of what that took.
	memory uint64
}

var (
	pagedBaseline = paged{{"1,400 campuses", "baseline --set=topology.campuses=1400 --set=duration=6s", 0}}
	// The model takes about 5.6 GB. In 20 ms it runs about 1.9 million events.
	pagedPoisson = paged{{"base case", "poisson --set=poisson.entities=5000000 --set=duration=20ms", 400e6}}
	// The model takes about 56 MB, and more with larger entities.
	pagedTrends = paged{
		trend("base case", "cost=50us", 5e6),
		trend("10 µs an event", "cost=10us", 5e6),
		trend("2 µs an event", "cost=2us", 5e6),
		trend("4 kB entities", "entity_size=4kB", 20e6),
		trend("16 kB entities", "entity_size=16kB", 80e6),
		trend("30 ms between clusters", "transit_delay.mean=30ms", 5e6),
		trend("10 ms between clusters", "transit_delay.mean=10ms", 5e6),
	}
)

func trend(label, setting string, memory uint64) pagedRun {
	return pagedRun{label, "poisson --set=poisson.entities=50000 --set=duration=250ms --set=poisson." + setting, memory}
}

func (p paged) run(ctx context.Context, s *session, name, dir string) error {
	fmt.Printf("\n%s, one run each:\n", name)
	table := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "run\tbudget MiB\tpeak MiB\tspill file MiB\tmoved MiB\trun s\tCPU\tdisk\tvs in memory")
	for _, r := range p {
		if err := r.measure(ctx, table, s.fedsim, dir); err != nil {
			return errors.Join(fmt.Errorf("%s: %w", r.label, err), table.Flush())
		}
	}
	return table.Flush()
}

func (r pagedRun) measure(ctx context.Context, table io.Writer, fedsim peers.Fedsim, dir string) (err error) {
	args := append(strings.Fields(r.args), "-n=1", "--force", "--out", filepath.Join(dir, "out"))
	var whole peers.Cost
	if r.memory == 0 {
		if whole, err = fedsim.Cost(ctx, args...); err != nil {
			return err
		}
		r.memory = whole.PeakRSS / 10
		fmt.Fprintf(table, "%s, in memory\t\t%d\t\t\t%.1f\t\t\t\n", r.label, whole.PeakRSS/mebibyte, whole.Run)
	}
	c, err := fedsim.Cost(ctx, slices.Concat(args, []string{fmt.Sprint("--memory=", r.memory)})...)
	if err != nil {
		return err
	}
	if err := r.check(c); err != nil {
		return err
	}
	f, speed := c.PerFederate[0], ""
	if whole.Digest != "" {
		if c.Digest != whole.Digest {
			return fmt.Errorf("the digest is %s, and %s in memory", c.Digest, whole.Digest)
		}
		speed = fmt.Sprintf("%.2fx", whole.Run/c.Run)
	}
	fmt.Fprintf(table, "%s\t%d\t%d\t%d\t%d\t%.1f\t%.0f%%\t%.0f%%\t%s\n", r.label, r.memory/mebibyte, c.PeakRSS/mebibyte,
		f.Spill.Size/mebibyte, (f.Spill.Read+f.Spill.Written)/mebibyte, c.Run, 100*f.Busy/c.Run, 100*f.Disk/c.Run, speed)
	return nil
}

// check makes sure that a run measured the disk.
func (r pagedRun) check(c peers.Cost) error {
	switch spill := c.PerFederate[0].Spill; {
	case spill == nil || spill.Read == 0:
		return errors.New("nothing was paged, so this would measure memory: lower the budget")
	case !spill.Direct:
		return errors.New("the spill folder has no direct I/O, so this would measure memory: set TMPDIR to a disk")
	case c.PeakRSS > r.memory+64*mebibyte:
		return fmt.Errorf("a process took %d MiB, on a budget of %d", c.PeakRSS/mebibyte, r.memory/mebibyte)
	}
	return nil
}

// pagedBesideRelease has events that cost little, so that a slower kernel or pager would show.
func pagedBesideRelease(_ context.Context, s *session, dir string) (comparison, error) {
	c := comparison{unit: events}
	for _, r := range []pagedRun{
		{"140 campuses", "baseline --set=topology.campuses=140 --set=duration=6s", 16e6},
		trend("Poisson", "cost=2us", 5e6),
	} {
		w := s.workload(r.label, dir, append(strings.Fields(r.args), "-n=1", fmt.Sprint("--memory=", r.memory))...)
		release, today := c.enterChecked(w, func(cost peers.Cost, _ bool) error { return r.check(cost) })
		c.aim(today, 1, release)
	}
	return c, nil
}
