// Bench measures fedsim beside other simulators, on the same work and the same machine, and says
// which of its targets are met. Run it on an idle machine.
//
//	go run ./internal/bench [-cases campus-2,baseline] [-repeats 5] [-slow-repeats 1] [-fedsim PATH]
//
// Contenders run in turn, and each times itself from the end of its set-up. A figure is the median of
// its runs. A missed target is not an error, but a run that fails or does other work is.
//
// # Peers
//
// ns-2 and ns-3 are Debian's ns2 and libns3-dev. A variable names each of the others:
//
//	NS3_PREFIX      where another ns-3 is installed, such as one configured with -d optimized
//	UNISON_PREFIX   where UNISON, the threaded ns-3, is installed, configured with --enable-mtp too
//	ROSS_PHOLD      ROSS's phold program, which runs under mpirun
//	HTSIM_DIR       the folder with htsim_uec, from ultraethernet/uet-htsim, built with -O3
//	OPENRTI_PREFIX  where OpenRTI is installed, with bin/rtinode and the IEEE 1516-2010 libraries
//	HELICS_PREFIX   where HELICS is installed, with its C library and the zmq and tcp cores
//
// The table says when one is absent. Where a peer has several builds or transports, a target is against
// the fastest. "The release" is the first, which is built from the Git history.
//
// # The same work
//
// All of fedsim's runs of one model must have the same digest. A network simulator must complete the
// same flows, in about the same mean time and number of packet hops. ROSS must run about as many events,
// and send about as many between its processes. Each peer's tolerance stands where its case does.
// A stepping federate must be granted every step, and receive every message in its step. There
// the contenders differ too much for one number of steps, so each takes about a second's worth.
package main

import (
	"cmp"
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/signal"
	"runtime"
	"strings"

	"github.com/fedsim-rti/fedsim/internal/bench/peers"
)

// session is what the cases of one benchmark share.
type session struct {
	fedsim               peers.Fedsim
	release              peers.Fedsim // once a case has built it
	drivers              string       // the folder in which the peers' drivers are built and run
	repeats, slowRepeats int
	verdicts             []verdict
}

func main() {
	if len(os.Args) > 1 && os.Args[1] == federateCommand {
		exitOn(stepAsFederate(os.Args[2:], os.Stdout), 1)
		return
	}
	if len(os.Args) > 1 && os.Args[1] == hlaCommand {
		exitOn(stepAsHLAFederate(os.Args[2:], os.Stdout), 1)
		return
	}
	if len(os.Args) > 1 && os.Args[1] == meshCommand {
		exitOn(runMesh(os.Args[2:], os.Stdout), 1)
		return
	}
	if len(os.Args) > 2 && os.Args[1] == loopCommand {
		exitOn(closeLoop(context.Background(), os.Args[2]), 1)
		return
	}
	if len(os.Args) > 1 && os.Args[1] == chatterCommand {
		exitOn(chatter(context.Background()), 1)
		return
	}
	names := flag.String("cases", strings.Join(caseNames(defaultCases), ","),
		"the cases to run, separated by commas; there are also "+strings.Join(caseNames(otherCases), ", "))
	repeats := flag.Int("repeats", 3, "runs of each contender")
	slowRepeats := flag.Int("slow-repeats", 0, "runs of those that take long: ns-2, ns-3, UNISON, ROSS, 280 campuses and HLA objects (default: as -repeats)")
	binary := flag.String("fedsim", "", "the binary to measure (default: build this module's)")
	flag.Parse()
	cases, err := chooseCases(*names)
	if err == nil && (*repeats < 1 || *slowRepeats < 0 || *slowRepeats > *repeats || flag.NArg() > 0) {
		err = errors.New("give only flags, at least one repeat, and no more slow repeats than repeats")
	}
	exitOn(err, 2)
	s := session{fedsim: peers.Fedsim(*binary), repeats: *repeats, slowRepeats: cmp.Or(*slowRepeats, *repeats)}
	exitOn(s.run(cases), 1)
}

func exitOn(err error, status int) {
	if err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(status)
	}
}

// run goes on after a case that fails, since the others take minutes.
func (s *session) run(cases []benchCase) (err error) {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	scratch, err := os.MkdirTemp("", "fedsim-bench-")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(scratch)) }()
	s.drivers = scratch
	if s.fedsim == "" {
		if s.fedsim, err = peers.BuildFedsim(ctx, scratch, peers.WithProfile); err != nil {
			return err
		}
	}
	fmt.Printf("%s/%s, %d cores. Figures are medians; speeds leave out set-up.\n", runtime.GOOS, runtime.GOARCH, runtime.NumCPU())
	var failures []error
	for _, c := range cases {
		dir, err := os.MkdirTemp(scratch, c.name)
		if err == nil {
			err = c.run(ctx, s, c.name, dir)
		}
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		if err != nil {
			failures = append(failures, fmt.Errorf("%s: %w", c.name, err))
		}
	}
	return errors.Join(append(failures, printVerdicts(os.Stdout, s.verdicts))...)
}
