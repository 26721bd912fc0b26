//go:build interop && linux

package machines

import (
	"encoding/json"
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"testing"
)

const repository = "../.."

// bin has the binaries and the launch scripts. It is on every test host's PATH.
var bin string

func TestMain(m *testing.M) {
	// These tests mostly wait, so more of them than there are cores can run at once.
	if err := flag.Set("test.parallel", "4"); err != nil {
		log.Fatal(err)
	}
	var err error
	if bin, err = os.MkdirTemp("", "fedsim-machines-"); err != nil {
		log.Fatal(err)
	}
	defer func() { _ = os.RemoveAll(bin) }()
	m.Run()
}

// lacking skips a test that this machine can't run, except in CI.
func lacking(t *testing.T, format string, args ...any) {
	t.Helper()
	if os.Getenv("CI") == "true" {
		t.Fatalf(format, args...)
	}
	t.Skipf(format, args...)
}

func need(t *testing.T, programs ...string) {
	t.Helper()
	for _, program := range programs {
		if _, err := exec.LookPath(program); err != nil {
			lacking(t, "%v: make test-interop installs it", err)
		}
	}
}

func needRoot(t *testing.T) {
	t.Helper()
	if os.Geteuid() != 0 {
		lacking(t, "this test needs root")
	}
}

// builder has make build's settings, so that it shares Go's cache with that and with make dist.
func builder(name, source, architecture string) func(*testing.T) string {
	build := sync.OnceValue(func() error {
		cmd := exec.Command("go", "build", "-o", filepath.Join(bin, name), source)
		cmd.Env = append(os.Environ(), "CGO_ENABLED=0", "GOARCH="+architecture)
		if output, err := cmd.CombinedOutput(); err != nil {
			return fmt.Errorf("%v: %w\n%s", cmd, err, output)
		}
		return nil
	})
	return func(t *testing.T) string {
		t.Helper()
		check(t, build())
		return filepath.Join(bin, name)
	}
}

var (
	fedsim      = builder("fedsim", repository+"/cmd/fedsim", runtime.GOARCH)
	arm64Fedsim = builder("fedsim-arm64", repository+"/cmd/fedsim", "arm64")
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func read(t *testing.T, path ...string) string {
	t.Helper()
	content, err := os.ReadFile(filepath.Join(path...))
	check(t, err)
	return string(content)
}

// result is what must not depend on where a run took place.
type result struct{ digest, flows string }

type summary struct {
	Digest    string  `json:"digest"`
	Federates int     `json:"federates"`
	Dropped   int     `json:"packets_dropped"`
	Crossed   int     `json:"event_messages"`
	ResumedAt float64 `json:"resumed_at_seconds"`
}

func resultIn(t *testing.T, dir string) (r result, s summary) {
	t.Helper()
	check(t, json.Unmarshal([]byte(read(t, dir, "summary.json")), &s))
	flows, _ := os.ReadFile(filepath.Join(dir, "flows.csv")) // only a network has them
	return result{s.Digest, string(flows)}, s
}

// model is a scenario with its overrides.
type model struct {
	args      []string
	once      sync.Once
	reference result
}

// overrides are its --set values, as FEDSIM_SET takes them.
func (m *model) overrides() string {
	return "FEDSIM_SET=" + strings.ReplaceAll(strings.Join(m.args[1:], "\n"), "--set\n", "")
}

func modelOf(args string) *model { return &model{args: strings.Fields(args)} }

// checkResult compares the result of a split run with the sequential run's.
func (m *model) checkResult(t *testing.T, dir string, federates int) summary {
	t.Helper()
	m.once.Do(func() {
		out := t.TempDir()
		local(t, fedsim(t), append([]string{"run", "--sequential", "--out", out}, m.args...)...).succeed()
		m.reference, _ = resultIn(t, out)
	})
	got, s := resultIn(t, dir)
	if got != m.reference || got.digest == "" {
		t.Errorf("got digest %s and %d bytes of flows, and the sequential run %s and %d",
			got.digest, len(got.flows), m.reference.digest, len(m.reference.flows))
	}
	if s.Federates != federates || federates > 1 && s.Crossed == 0 {
		t.Errorf("%d events crossed between %d federates; want some, between %d", s.Crossed, s.Federates, federates)
	}
	return s
}

// In both, every campus sends to every other. The long one takes a few seconds of processor time.
var (
	short = modelOf("chord-r --set topology.campuses=4 --set traffic.0.size=50kB")
	long  = modelOf("chord-r --set topology.campuses=4 --set traffic.0.size=1MB --set duration=40s")
)

// crawl makes a run take minutes, so that it can't finish before a test on a busy machine stops it.
const crawl = "--nulls=eager"

// together runs subtests at once, and unlike t.Parallel waits for them.
func together(t *testing.T, tests map[string]func(*testing.T)) {
	var running sync.WaitGroup
	for name, test := range tests {
		running.Go(func() { t.Run(name, test) })
	}
	running.Wait()
}
