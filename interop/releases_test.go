//go:build interop

package interop

import (
	"bufio"
	"bytes"
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"
)

// patience bounds a wait for other processes. It allows for a machine that is busy with other tests.
const patience = 2 * time.Minute

// version is fedsim at one commit, with the test's own federates built against it.
type version struct {
	name   string
	source string // the top of its tree
	bin    string // has fedsim, services and prober
}

func (v version) is(commit string) bool { return strings.HasPrefix(filepath.Base(v.source), commit) }

func (v version) program(name string) string { return filepath.Join(v.bin, name) }

func (v version) pythonPath() string { return filepath.Join(v.source, "federate", "python") }

// Each release in .ci/releases works with today's code, whichever of the two is the daemon.
func TestReleases(t *testing.T) {
	usePythonClient(t)
	cache, err := os.UserCacheDir()
	if err != nil {
		t.Fatal(err)
	}
	sources := outputOf(t, "..", ".ci/unpack-releases", filepath.Join(cache, "fedsim", "releases"))
	today := version{name: "today", source: absolute(t, ".."), bin: filepath.Dir(useFedsim(t))}
	today.buildFederates(t)
	for source := range strings.Lines(sources) {
		release := version{name: "release", source: strings.TrimSpace(source), bin: t.TempDir()}
		t.Run(filepath.Base(release.source)[:7], func(t *testing.T) {
			release.build(t, "fedsim", "./cmd/fedsim")
			release.buildFederates(t)
			t.Run("needs", func(t *testing.T) { testNeeds(t, today, release) })
			t.Run("values", func(t *testing.T) { testValues(t, today, release) })
			for _, daemon := range []version{today, release} {
				other := map[version]version{today: release, release: today}[daemon]
				t.Run("daemon of "+daemon.name, func(t *testing.T) {
					t.Run("federates of "+other.name, func(t *testing.T) { testServices(t, daemon, settings[:1], other) })
					t.Run("federates of both", func(t *testing.T) { testServices(t, daemon, settings, release, today) })
					t.Run("gateways of "+other.name, func(t *testing.T) { testGateways(t, daemon, other, release) })
					t.Run("ranks of "+other.name, func(t *testing.T) { testRanks(t, daemon, other) })
					t.Run("ranks of both", func(t *testing.T) { testMixedRanks(t, daemon, other) })
				})
			}
		})
	}
}

func absolute(t *testing.T, path string) string {
	t.Helper()
	path, err := filepath.Abs(path)
	if err != nil {
		t.Fatal(err)
	}
	return path
}

// build leaves out the compiler's profile, so that it finds the dependencies that make test compiled.
func (v version) build(t *testing.T, program, source string) {
	t.Helper()
	outputOf(t, v.source, "go", "build", "-pgo=off", "-buildvcs=false", "-ldflags=-s", "-o", v.program(program), source)
}

func (v version) buildFederates(t *testing.T) {
	t.Helper()
	v.build(t, "services", absolute(t, "testdata/releases/services.go"))
	v.build(t, "prober", "./interop/testdata/mixed/prober")
}

// startDaemon returns the address of a daemon that lasts until the end of the test.
func (v version) startDaemon(t *testing.T) string {
	t.Helper()
	var log bytes.Buffer
	daemon := exec.CommandContext(t.Context(), v.program("fedsim"), "rti", "--listen", "127.0.0.1:0")
	daemon.Stderr = &log
	stdout, err := daemon.StdoutPipe()
	if err == nil {
		err = daemon.Start()
	}
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if _ = daemon.Wait(); t.Failed() {
			t.Logf("the daemon's log:\n%s", &log)
		}
	})
	line, _ := bufio.NewReader(stdout).ReadString('\n')
	address, found := strings.CutPrefix(strings.TrimSpace(line), "listening on ")
	if !found {
		t.Fatalf("the daemon said %q", line)
	}
	return address
}

// runTogether runs programs that must all succeed, and returns what each printed.
func runTogether(t *testing.T, commands ...[]string) []string {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	defer cancel()
	group, ctx := errgroup.WithContext(ctx)
	outputs := make([]string, len(commands))
	for i, command := range commands {
		group.Go(func() error {
			output, err := exec.CommandContext(ctx, command[0], command[1:]...).CombinedOutput()
			if outputs[i] = string(output); err != nil {
				t.Errorf("%v: %v\n%s", command, err, output)
			}
			return err
		})
	}
	if group.Wait() != nil {
		t.FailNow()
	}
	return outputs
}
