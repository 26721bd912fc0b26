package cmd

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strconv"
	"strings"
	"testing"
)

const (
	// flood has ever more packets in flight, and manyFlows has a quarter of a million in one cluster.
	flood     = `{duration: 2s, topology: {links: [[a, b, 400Gbps, 2s]]}, traffic: [{from: a, to: b, protocol: udp, size: 300GB}]}`
	manyFlows = `{edition: 2, duration: 1ms, topology: {generator: dumbbell, senders: 250}, traffic: [{generator: all-to-all}]}`
	wideRing  = `{duration: 1ms, topology: {generator: campus-ring, campuses: 50000}, traffic: [{generator: campus-clients}]}`
	hugePhold = `{model: phold, duration: 1ms, phold: {entities: 1000, population: 1000000}}`
)

// runsShort runs a scenario after some words of shell, and wants it to end with one line and no result.
func runsShort(t *testing.T, before, scenario, flags string, status int, message string) (output string) {
	if testing.Short() || runtime.GOOS != "linux" {
		t.Skip("it needs Linux's limits, and a process without the race detector's memory")
	}
	m := newMachine(t)
	if err := os.WriteFile(filepath.Join(m.dir, "s.yaml"), []byte(scenario), 0o600); err != nil {
		t.Fatal(err)
	}
	run := exec.Command("sh", "-c", before+" fedsim run s.yaml -q --out run "+flags)
	run.Dir = m.dir
	said, _ := run.CombinedOutput()
	if run.ProcessState.ExitCode() != status || !regexp.MustCompile(`(?m)^fedsim: `+message).Match(said) || strings.Contains(string(said), "goroutine ") {
		t.Errorf("%s: it ended with %v and said: %.2000s", flags, run.ProcessState, said)
	}
	m.wantNo(m.dir, "run")
	return string(said)
}

func TestMemoryIsABoundInSetUpAndInABurst(t *testing.T) {
	// This table fits the bound once, but not twice, as it must for a moment while it is read.
	table := filepath.Join(t.TempDir(), "links.csv")
	if err := os.WriteFile(table, []byte("from,to\na,b\n"+strings.Repeat("# a comment\n", 3_000_000)), 0o600); err != nil {
		t.Fatal(err)
	}
	longTable := `{duration: 1ms, topology: {file: "` + table + `"}, traffic: [{from: a, to: b, size: 1kB}]}`
	// The process's own count is the only one that leaves out this test's memory from before exec.
	const timed = "/usr/bin/time -f peak=%M"
	if _, err := os.Stat("/usr/bin/time"); err != nil {
		t.Skip("it needs GNU time")
	}
	for _, c := range []struct {
		scenario, flags string
		status          int
		message         string
	}{
		{flood, "-n 1", 1, `.* has outgrown --memory: give at least \d+MiB`},
		{manyFlows, "-n 1 --in-process", 2, `--memory is too small for the largest cluster: give at least \d+MiB`},
		{longTable, "-n 1", 2, `--memory is too small to read the scenario and set it up, which had come to`},
		{wideRing, "-n 2", 2, `--memory is too small to read the scenario and set it up: give at least \d{4}MiB`},
	} {
		_, peak, _ := strings.Cut(runsShort(t, timed, c.scenario, c.flags+" --memory 20MiB", c.status, c.message), "peak=")
		if kib, err := strconv.Atoi(strings.TrimSpace(peak)); err != nil || kib > (20+64)<<10 {
			t.Errorf("%s: its peak in KiB was %s", c.scenario, peak)
		}
	}
}

func TestAModelThatCannotFitIsToldSo(t *testing.T) {
	const limited = "ulimit -d 400000 &&"
	runsShort(t, limited, hugePhold, "--sequential", 2, `the model needs at least 52.2 GiB of memory to start, and ulimit -d leaves .*--memory \d+MiB`)
	runsShort(t, limited, wideRing, "-n 1", 1, `the model ran out of memory while it was being read: this process needs about [\d.]+ GiB`)
	runsShort(t, limited, flood, "-n 1", 1, `the model ran out of memory during the run: .*ulimit -d .*--memory \d+MiB`)
}
