package peers

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/fedsim-rti/fedsim/internal/input/scenario"
)

// NS3 is a build of ns-3. Each needs g++ for its driver.
type NS3 struct {
	variable, what string // neither is set for Debian's
	threaded       bool
	longestLinks   bool
}

// The builds of ns-3. UNISON runs on two threads. By default it cuts every link of at least the median
// delay, which makes many small parts; cutting only the longest makes few, with more lookahead.
var (
	DebianNS3            = NS3{}
	GivenNS3             = NS3{variable: "NS3_PREFIX", what: "where an optimized ns-3 is installed"}
	UNISON               = NS3{variable: "UNISON_PREFIX", what: "where UNISON is installed", threaded: true}
	UNISONAtLongestLinks = NS3{variable: UNISON.variable, what: UNISON.what, threaded: true, longestLinks: true}
)

// Run simulates a scenario file of drop-tail links and NewReno flows. It builds its driver under dir.
func (n NS3) Run(ctx context.Context, dir, scenarioFile string) (Result, error) {
	flags, err := n.compilerFlags(ctx)
	if err != nil {
		return Result{}, err
	}
	dir = filepath.Join(dir, cmp.Or(n.variable, "ns3"))
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return Result{}, err
	}
	driver, err := compile(ctx, dir, "g++", "ns3.cc", flags...)
	if err != nil {
		return Result{}, err
	}
	s, err := scenario.Load(scenarioFile, nil)
	if err != nil {
		return Result{}, err
	}
	input := filepath.Join(dir, "ns3.txt")
	if err := os.WriteFile(input, describeToNS3(s), 0o644); err != nil {
		return Result{}, err
	}
	cmd := command(ctx, driver, input)
	if n.longestLinks {
		var longest time.Duration
		for _, l := range s.Network.Links {
			longest = max(longest, l.Delay)
		}
		cmd.Args = append(cmd.Args, fmt.Sprint(longest.Nanoseconds()))
	}
	stdout, _, err := output(cmd)
	if err != nil {
		return Result{}, err
	}
	return readNS3(stdout)
}

func (n NS3) compilerFlags(ctx context.Context) ([]string, error) {
	if n.variable == "" {
		if _, _, err := execute(ctx, "g++", "-E", "-xc++", "-std=c++17", "-include", "ns3/core-config.h", os.DevNull); err != nil {
			return nil, Absent("install g++ and libns3-dev")
		}
		return []string{"-std=c++17", "-lns3-core", "-lns3-network", "-lns3-internet", "-lns3-point-to-point"}, nil
	}
	prefix, err := locate(n.variable, n.what)
	if err != nil {
		return nil, err
	}
	// The compiler and the linker would fall back on Debian's files, so ours are checked and named in full.
	cores, _ := fs.Glob(os.DirFS(prefix), "lib*/libns3*-core*") // fails only on a bad pattern
	if _, err := os.Stat(filepath.Join(prefix, "include/ns3/core-config.h")); err != nil || len(cores) != 1 {
		return nil, fmt.Errorf("%s should name %s: %s needs include/ns3 and one library of ns-3's core, and has %d", n.variable, n.what, prefix, len(cores))
	}
	before, after, _ := strings.Cut(cores[0], "-core")
	library := func(module string) string { return filepath.Join(prefix, before+"-"+module+after) }
	flags := append(linkUnder(prefix), "-std=c++20", "-O3", "-march=native", "-I"+filepath.Join(prefix, "include"),
		library("core"), library("network"), library("internet"), library("point-to-point"))
	switch _, err := os.Stat(library("mtp")); {
	case n.threaded && err != nil:
		return nil, fmt.Errorf("%s names a build without threads: configure UNISON with --enable-mtp", n.variable)
	case n.threaded:
		return append(flags, "-DNS3_MTP", "-pthread", library("mtp")), nil
	case err == nil:
		return nil, fmt.Errorf("%s names a build with threads, whose atomic counters slow a sequential run: configure it without --enable-mtp", n.variable)
	}
	return flags, nil
}

func describeToNS3(s *scenario.Scenario) []byte {
	n, flows := s.Network, slices.Collect(s.Network.Flows)
	text := fmt.Appendln(nil, int64(s.Duration), n.TCP.MSS, n.TCP.InitialWindow, n.TCP.ReceiveWindow, int64(n.TCP.MinRTO),
		n.Nodes, len(n.Links), len(flows))
	for _, l := range n.Links {
		text = fmt.Appendln(text, l.From, l.To, l.Bandwidth, int64(l.Delay), l.Queue)
	}
	for _, f := range flows {
		text = fmt.Appendln(text, f.From, f.To, f.Size, int64(f.Start))
	}
	return text
}

func readNS3(stdout *bytes.Buffer) (r Result, err error) {
	if _, err := fmt.Fscanln(stdout, &r.RunSeconds, &r.PacketHops); err != nil {
		return Result{}, fmt.Errorf("ns-3 gave no run time and hops: %w", err)
	}
	if r.Flows, err = readFlows(stdout); err != nil {
		return Result{}, fmt.Errorf("ns-3's flows: %w", err)
	}
	return r, nil
}
