package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"text/tabwriter"

	"go.uber.org/zap"
	"golang.org/x/sync/errgroup"

	"github.com/fedsim-rti/fedsim/federate"
	"github.com/fedsim-rti/fedsim/internal/machine/rss"
	"github.com/fedsim-rti/fedsim/rti"
	"github.com/fedsim-rti/fedsim/rti/transport"
)

// meshCommand, as the first argument, makes this program a daemon and all its federates.
const meshCommand = "mesh"

const meshSteps = 100

// meshes shows how the cost grows with the number of Go federates that all hear each other.
// In each step, each sends a message to the next. The kinds are:
//
//	default    they declare no channels, and leave the place of their endpoints to the daemon
//	direct     they insist on running their own
//	channels   each declares a channel to every other
//	broadcast  as direct, and in every tenth step each also publishes to all
type meshes []string

var growthOfMeshes = meshes{"default", "direct", "channels", "broadcast"}

func (kinds meshes) run(ctx context.Context, s *session, name, _ string) error {
	fmt.Printf("\n%s: a daemon and its federates in one process join, take %d steps and resign\n", name, meshSteps)
	table := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "federates\tCPU s for 10\tfor 100\tgrowth\tpeak MiB for 10\tfor 100\tgrowth")
	for _, kind := range kinds {
		var seconds, peak [2]float64
		for i, federates := range []int{10, 100} {
			var err error
			if seconds[i], peak[i], err = measureMesh(ctx, kind, federates, s.repeats); err != nil {
				return err
			}
		}
		fmt.Fprintf(table, "%s\t%.2f\t%.2f\t%.1fx\t%.0f\t%.0f\t%.1fx\n",
			kind, seconds[0], seconds[1], seconds[1]/seconds[0], peak[0], peak[1], peak[1]/peak[0])
	}
	return table.Flush()
}

// measureMesh returns the medians of the CPU seconds and the peak MiB.
func measureMesh(ctx context.Context, kind string, federates, repeats int) (float64, float64, error) {
	self, err := os.Executable()
	if err != nil {
		return 0, 0, err
	}
	var seconds, peaks []float64
	for range repeats {
		child := exec.CommandContext(ctx, self, meshCommand, kind, strconv.Itoa(federates))
		child.Stderr = os.Stderr
		output, err := child.Output()
		if err != nil {
			return 0, 0, fmt.Errorf("%d %s federates: %w", federates, kind, err)
		}
		peak, err := strconv.ParseFloat(strings.TrimSpace(string(output)), 64)
		if err != nil {
			return 0, 0, err
		}
		seconds = append(seconds, (child.ProcessState.UserTime() + child.ProcessState.SystemTime()).Seconds())
		peaks = append(peaks, peak/mebibyte)
	}
	return median(seconds), median(peaks), nil
}

// runMesh takes a kind and a number of federates, and prints its peak memory in bytes.
func runMesh(args []string, out io.Writer) error {
	var kind string
	var federates int
	if _, err := fmt.Sscanln(strings.Join(args, " "), &kind, &federates); err != nil || federates < 2 {
		return fmt.Errorf("a mesh needs a kind and at least two federates, but got %q", args)
	}
	dir, err := transport.SocketDir()
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(dir) }()
	address := transport.Address{Network: "unix", Place: filepath.Join(dir, "rti")}
	listener, err := transport.Listen(address, false)
	if err != nil {
		return err
	}
	server := rti.NewServer(zap.NewNop())
	defer server.Stop()
	go func() { _ = server.Serve(listener) }() // a failure shows as federates that can't join
	group, ctx := errgroup.WithContext(context.Background())
	for rank := range federates {
		config := meshConfig(kind, rank, federates)
		config.RTI = address.String()
		group.Go(func() error { return stepInMesh(ctx, config, fmt.Sprint("f", (rank+1)%federates), kind == "broadcast") })
	}
	if err := group.Wait(); err != nil {
		return err
	}
	fmt.Fprintln(out, rss.Peak())
	return nil
}

func meshConfig(kind string, rank, federates int) federate.Config {
	config := federate.Config{Name: fmt.Sprint("f", rank), Federates: federates, Direct: kind != "default"}
	if kind != "channels" {
		config.Lookahead = step
		return config
	}
	for other := range federates {
		if other != rank {
			config.Channels = append(config.Channels, federate.Channel{To: fmt.Sprint("f", other), Lookahead: step})
		}
	}
	return config
}

func stepInMesh(ctx context.Context, config federate.Config, next string, broadcast bool) error {
	const topic, publishEvery = "all", 10
	f, err := federate.Join(ctx, config)
	if err != nil {
		return err
	}
	defer f.Close()
	want := publishEvery
	if broadcast {
		err, want = f.Subscribe(ctx, topic), want+config.Federates-1
	}
	for taken := 0; taken < meshSteps && err == nil; taken += publishEvery {
		if broadcast {
			err = f.Send(ctx, federate.Message{Topic: topic, Time: f.Now() + step, Payload: make([]byte, messageBytes)})
		}
		received, stepErr := takeSteps(ctx, f, next, publishEvery, 1)
		if err = errors.Join(err, stepErr); err == nil && received != want {
			err = fmt.Errorf("federate %q received %d messages in %d steps, not %d", config.Name, received, publishEvery, want)
		}
	}
	if err != nil {
		return err
	}
	return f.Resign(ctx)
}
