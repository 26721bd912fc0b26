package main

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/fedsim-rti/fedsim/federate"
	"github.com/fedsim-rti/fedsim/internal/bench/hlaload"
	"github.com/fedsim-rti/fedsim/internal/bench/peers"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// hlaCommand, as the first argument, makes this program a federate of the case hla-steps.
const hlaCommand = "hla"

// stepAsHLAFederate is the federate of a [peers.Stepper]. Its first argument is "blocking" or "pipelined",
// its second "polling" or "sleeping", and its third the daemon's address.
func stepAsHLAFederate(args []string, out io.Writer) error {
	var calls, waits, address string
	var rank, messages int
	var work hlaload.Steps
	if _, err := fmt.Sscanln(strings.Join(args, " "), &calls, &waits, &address, &rank, &work.Federates, &work.Steps, &messages); err != nil {
		return fmt.Errorf("an HLA federate needs ways to call and to wait, an address, its rank and the numbers of federates, steps and messages, but got %q", args)
	}
	runtime.GOMAXPROCS(1) // it does one thing at a time, and a second thread would only be woken to find that out
	work.Pipelined, work.Polling = calls == "pipelined", waits == "polling"
	took, granted, err := work.Take(context.Background(), address, rank)
	if err == nil {
		fmt.Fprintln(out, took.Seconds(), granted, 0)
	}
	return err
}

func hlaStepsBesideOpenRTI(_ context.Context, s *session, _ string) (comparison, error) {
	c := comparison{unit: timeSteps}
	work := peers.Stepping{Federates: 2}
	self, err := os.Executable()
	for _, calls := range []string{"blocking", "pipelined"} {
		for _, waits := range []string{"polling", "sleeping"} {
			name := "fedsim, " + calls + ", " + waits
			c.contenders = append(c.contenders, s.stepper(name, work, s.fedsim.HLAStepper(self, hlaCommand, calls, waits)))
		}
		c.targets = append(c.targets, target{"fedsim, " + calls, 1, "OpenRTI"})
	}
	c.contenders = append(c.contenders, s.stepper("OpenRTI, tcp", work, peers.OpenRTI("tcp").Querying()))
	return c, err
}

const (
	hlaFederates = 100
	// The daemon's data is capped at twice its default limit for a federation, which leaves room for the collector.
	cappedDaemon = `ulimit -d 4194304 && exec "$@"`
	objectsLimit = 20 * time.Minute
)

// hlaObjects shows what a federation's objects cost the daemon. The first size is what the federates cost by themselves.
type hlaObjects struct{ subscribers int }

func (h hlaObjects) run(ctx context.Context, s *session, name, dir string) error {
	sizes := [...]int{hlaFederates, 10_000, 100_000}
	var costs [len(sizes)]repeated
	for repeat := range s.slowRepeats {
		for i, objects := range sizes {
			c, err := h.cost(ctx, s.fedsim, dir, objects)
			if err != nil {
				return fmt.Errorf("%d objects: %w", objects, err)
			}
			costs[i] = append(costs[i], c)
			fmt.Fprintf(os.Stderr, "  run %d: %d objects took the daemon %.2f s and %d MiB\n", repeat+1, objects, c.CPU.Seconds(), c.PeakRSS/mebibyte)
		}
	}
	fmt.Printf("\n%s, with %d subscribers among %d federates:\n", name, h.subscribers, hlaFederates)
	table := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "objects\tCPU s\tpeak MiB")
	var seconds, peak [len(sizes)]float64
	for i, r := range costs {
		seconds[i] = r.median(func(c peers.Cost) float64 { return c.CPU.Seconds() })
		peak[i] = r.median(func(c peers.Cost) float64 { return float64(c.PeakRSS) / mebibyte })
		fmt.Fprintf(table, "%d\t%.2f\t%.0f\n", sizes[i], seconds[i], peak[i])
	}
	fmt.Fprintf(table, "for ten times the objects\t%.1fx\t%.1fx\n", seconds[2]/seconds[1], peak[2]/peak[1])
	worst := max(seconds[2]/seconds[1], peak[2]/peak[1])
	s.verdicts = append(s.verdicts, verdict{name, fmt.Sprintf("ten times the objects: at most %dx", mostGrowth), fmt.Sprintf("%.1fx", worst), metIf(worst <= mostGrowth)})
	return table.Flush()
}

func (h hlaObjects) cost(ctx context.Context, fedsim peers.Fedsim, dir string, objects int) (peers.Cost, error) {
	ctx, cancel := context.WithTimeout(ctx, objectsLimit)
	defer cancel()
	server, address, err := fedsim.HLAStepper()(ctx, dir, hlaFederates)
	if err != nil {
		return peers.Cost{}, err
	}
	var log bytes.Buffer
	daemon := exec.CommandContext(ctx, "sh", append([]string{"-c", cappedDaemon, "sh"}, server...)...)
	daemon.Stderr = &log
	if err := daemon.Start(); err != nil {
		return peers.Cost{}, err
	}
	var status *pb.StatusResponse
	if err = (hlaload.Objects{Federates: hlaFederates, Each: objects / hlaFederates, Subscribers: h.subscribers}).Run(ctx, address[0]); err == nil {
		status, err = federate.Status(ctx, "unix:"+filepath.Join(dir, "rti"), "")
	}
	cpu := stopDaemon(daemon)
	if err != nil {
		return peers.Cost{}, fmt.Errorf("%w\nthe daemon said: %.2000s", err, &log)
	}
	c := peers.Cost{CPU: cpu}
	c.PeakRSS = status.GetPeakRssBytes()
	return c, nil
}
