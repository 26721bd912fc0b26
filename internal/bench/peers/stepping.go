package peers

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"time"

	"golang.org/x/sync/errgroup"
)

// steppingLimit ends a federation that is stuck. A run is meant to take about a second.
const steppingLimit = time.Minute

// Stepping is federate processes that advance in equal steps, each waiting for all the others.
// The lookahead is one step. In each step, each sends Messages of 64 bytes to the next federate,
// stamped with the step's end.
type Stepping struct {
	Federates, Steps, Messages int
}

// A Stepper gives the commands of an RTI's server and of its federates, and may use dir.
//
// A federate gets four more arguments: its rank and the fields of [Stepping]. It takes one empty step,
// which ends the set-up. After the others it prints their seconds, their number, and how many messages
// came whole and in the step that they were for.
type Stepper func(ctx context.Context, dir string, federates int) (server, federate []string, err error)

// Content is what a federate publishes.
type Content string

// The contents, and the variable that tells a federate.
const (
	Payloads  Content = "payloads"  // 8 bytes, which are neither packed nor unpacked
	Values    Content = "values"    // 1.5 kW, which is read from the grant's messages
	Converted Content = "converted" // the same, which is read from an input in W

	ContentVariable = "BENCH_CONTENT"
)

// Publishing has each federate publish a step's messages on as many topics, and subscribe to those of the next.
func (s Stepper) Publishing(content Content) Stepper {
	return s.with(ContentVariable + "=" + string(content))
}

// Querying has each of OpenRTI's federates ask for GALT and its own time in every step, and check the answers.
func (s Stepper) Querying() Stepper { return s.with("BENCH_QUERIES=1") }

// with sets a variable for the federates.
func (s Stepper) with(variable string) Stepper {
	return func(ctx context.Context, dir string, federates int) ([]string, []string, error) {
		server, federate, err := s(ctx, dir, federates)
		return server, append([]string{"env", variable}, federate...), err
	}
}

// Run starts a server and the federates, and checks that each did all of its work.
func (s Stepping) Run(ctx context.Context, stepper Stepper, dir string) (Result, error) {
	server, federate, err := stepper(ctx, dir, s.Federates)
	if err != nil {
		return Result{}, err
	}
	ctx, stop := context.WithTimeout(ctx, steppingLimit)
	defer stop()
	var log bytes.Buffer
	serving := command(ctx, server[0], server[1:]...)
	serving.Stdout, serving.Stderr = &log, &log
	if err := serving.Start(); err != nil {
		return Result{}, err
	}
	reports := make([]string, s.Federates)
	group, groupCtx := errgroup.WithContext(ctx)
	for rank := range s.Federates {
		group.Go(func() error {
			work := []string{strconv.Itoa(rank), strconv.Itoa(s.Federates), strconv.Itoa(s.Steps), strconv.Itoa(s.Messages)}
			stdout, _, err := execute(groupCtx, federate[0], slices.Concat(federate[1:], work)...)
			if err == nil {
				reports[rank] = stdout.String()
			}
			return err
		})
	}
	err = errors.Join(group.Wait(), ctx.Err())
	stop()
	_ = serving.Wait() // it was interrupted, so its status says nothing
	if err != nil {
		return Result{}, fmt.Errorf("%w\nthe server said: %s", err, &log)
	}
	return s.read(reports)
}

// read takes the time of the slowest federate.
func (s Stepping) read(reports []string) (Result, error) {
	r := Result{Steps: uint64(s.Steps)}
	for rank, report := range reports {
		var seconds float64
		var steps, received int
		if _, err := fmt.Sscan(report, &seconds, &steps, &received); err != nil {
			return Result{}, fmt.Errorf("federate %d reported %q: %w", rank, report, err)
		}
		if steps != s.Steps || received != s.Steps*s.Messages {
			return Result{}, fmt.Errorf("federate %d took %d steps and received %d messages, not %d and %d",
				rank, steps, received, s.Steps, s.Steps*s.Messages)
		}
		r.RunSeconds, r.Messages = max(r.RunSeconds, seconds), r.Messages+uint64(received)
	}
	return r, nil
}

// freePort finds a TCP port on loopback that nothing listened on just now.
func freePort() (string, error) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return "", err
	}
	return strconv.Itoa(listener.Addr().(*net.TCPAddr).Port), listener.Close()
}

// Stepper runs `fedsim rti` on a Unix socket. Its address follows the federate's command.
func (f Fedsim) Stepper(federate ...string) Stepper {
	return func(_ context.Context, dir string, _ int) ([]string, []string, error) {
		address := "unix:" + filepath.Join(dir, "rti")
		return []string{string(f), "rti", "--listen", address, "--log-level=warn"}, append(slices.Clip(federate), address), nil
	}
}

// HLAStepper is Stepper with the Federate Protocol too, on loopback TCP, and the federate gets that address.
func (f Fedsim) HLAStepper(federate ...string) Stepper {
	return func(ctx context.Context, dir string, federates int) ([]string, []string, error) {
		server, _, err := f.Stepper()(ctx, dir, federates)
		if err != nil {
			return nil, nil, err
		}
		port, err := freePort()
		address := "127.0.0.1:" + port
		return append(server, "--hla", address), append(slices.Clip(federate), address), err
	}
}

// HELICS uses the install prefix that HELICS_PREFIX names, with a core of the kind "zmq" or "tcp".
func HELICS(core string) Stepper {
	return func(ctx context.Context, dir string, federates int) ([]string, []string, error) {
		prefix, err := locate("HELICS_PREFIX", "the folder with HELICS's include and lib")
		if err != nil {
			return nil, nil, err
		}
		driver, err := compile(ctx, dir, "cc", "helics.c", append(linkUnder(prefix), "-I"+filepath.Join(prefix, "include"), "-lhelics")...)
		if err != nil {
			return nil, nil, err
		}
		port, err := freePort()
		return []string{driver, core, port, strconv.Itoa(federates)}, []string{driver, core, port}, err
	}
}

// OpenRTI uses the install prefix that OPENRTI_PREFIX names, over the network "unix" or "tcp".
func OpenRTI(network string) Stepper {
	return func(ctx context.Context, dir string, _ int) ([]string, []string, error) {
		prefix, err := locate("OPENRTI_PREFIX", "the folder with OpenRTI's bin, include and lib")
		if err != nil {
			return nil, nil, err
		}
		// The two libraries need each other, and the standard's headers don't compile as C++17.
		driver, err := compile(ctx, dir, "g++", "openrti.cc", append(linkUnder(prefix),
			"-std=c++14", "-w", "-I"+filepath.Join(prefix, "include", "rti1516e"), "-lrti1516e", "-lfedtime1516e", "-pthread")...)
		if err != nil {
			return nil, nil, err
		}
		model, err := unpack(dir, "openrti.xml")
		if err != nil {
			return nil, nil, err
		}
		url, err := openRTIAddress(dir, network)
		return []string{filepath.Join(prefix, "bin", "rtinode"), "-i", url}, []string{driver, model, url}, err
	}
}

func openRTIAddress(dir, network string) (url string, err error) {
	if network == "unix" {
		socket := filepath.Join(dir, "openrti")
		return "pipe://" + socket, os.RemoveAll(socket)
	}
	port, err := freePort()
	return "rti://127.0.0.1:" + port, err
}
