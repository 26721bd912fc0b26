package main

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"text/tabwriter"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/fedsim-rti/fedsim/federate"
	"github.com/fedsim-rti/fedsim/internal/bench/peers"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

const (
	mostGrowth    = 15 // times the cost, for ten times the work
	mostForCrowds = 1e9
)

// daemonGrowth puts each load on a daemon at two sizes, and shows what it costs the daemon alone.
type daemonGrowth []load

func (loads daemonGrowth) run(ctx context.Context, s *session, name, dir string) error {
	table := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "load\tsizes\tCPU s\tgrowth\tpeak MiB\tgrowth")
	for _, l := range loads {
		var costs [2]repeated
		for range s.repeats {
			for i, size := range []int{l.small, 10 * l.small} {
				c, err := l.cost(ctx, s.fedsim, dir, size)
				if err != nil {
					return fmt.Errorf("%s, %d: %w", l.name, size, err)
				}
				costs[i] = append(costs[i], c)
			}
		}
		var seconds, peak [2]float64
		for i, r := range costs {
			seconds[i] = r.median(func(c peers.Cost) float64 { return c.CPU.Seconds() })
			peak[i] = r.median(func(c peers.Cost) float64 { return float64(c.PeakRSS) })
		}
		fmt.Fprintf(table, "%s\t%d, %d\t%.2f, %.2f\t%.1fx\t%.0f, %.0f\t%.1fx\n",
			l.name, l.small, 10*l.small, seconds[0], seconds[1], seconds[1]/seconds[0], peak[0]/mebibyte, peak[1]/mebibyte, peak[1]/peak[0])
		worst := max(seconds[1]/seconds[0], peak[1]/peak[0])
		s.verdicts = append(s.verdicts, verdict{name, fmt.Sprintf("%s: at most %dx", l.name, mostGrowth), fmt.Sprintf("%.1fx", worst), metIf(worst <= mostGrowth)})
		if l.isCrowd {
			s.verdicts = append(s.verdicts, verdict{name, l.name + ": under 1 GB", fmt.Sprintf("%.2f GB", peak[1]/1e9), metIf(peak[1] < mostForCrowds)})
		}
	}
	fmt.Printf("\n%s:\n", name)
	return table.Flush()
}

// cost runs the load's federates in this process, against a daemon of their own.
func (l load) cost(ctx context.Context, fedsim peers.Fedsim, dir string, size int) (peers.Cost, error) {
	socket := filepath.Join(dir, "rti")
	daemon := exec.CommandContext(ctx, string(fedsim), "rti", "--listen", "unix:"+socket)
	if err := daemon.Start(); err != nil {
		return peers.Cost{}, err
	}
	federates := cmp.Or(l.federates, size)
	group, groupCtx := errgroup.WithContext(ctx)
	for rank := range federates {
		group.Go(func() error {
			m := &member{ctx: groupCtx, rank: rank, federates: federates, size: size}
			config := federate.Config{RTI: "unix:" + socket, Name: m.name(0), Federates: federates, Lookahead: 1, Hosted: true}
			if l.configure != nil {
				l.configure(m, &config)
			}
			if m.Federate, m.err = federate.Join(groupCtx, config); m.err != nil {
				return m.err
			}
			defer m.Close()
			l.work(m)
			m.do(m.Synchronize(groupCtx, "end"))
			m.do(m.Resign(groupCtx))
			return m.err
		})
	}
	err := group.Wait()
	var status *pb.StatusResponse
	if err == nil {
		status, err = federate.Status(ctx, "unix:"+socket, "")
	}
	c := peers.Cost{CPU: stopDaemon(daemon)}
	c.PeakRSS = status.GetPeakRssBytes()
	return c, err
}

// stopDaemon returns the CPU time that it has used.
func stopDaemon(daemon *exec.Cmd) time.Duration {
	_ = daemon.Process.Signal(os.Interrupt) // if it has died, the federates have said so
	_ = daemon.Wait()
	return daemon.ProcessState.UserTime() + daemon.ProcessState.SystemTime()
}
