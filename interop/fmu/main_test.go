//go:build interop

package fmu

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"
)

// built has the programs and the probe's libraries.
var built string

func TestMain(m *testing.M) {
	var err error
	if len(os.Args) > 1 && os.Args[1] == "peer" {
		ctx, cancel := context.WithTimeout(context.Background(), time.Minute) // which ends a run that is stuck
		err = new(peer).run(ctx, os.Args[2:])
		cancel()
	} else {
		err = buildAndRun(m)
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func buildAndRun(m *testing.M) (err error) {
	if built, err = os.MkdirTemp("", "fedsim-test-"); err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(built) }()
	build := exec.Command("sh", "-ec", `CGO_ENABLED=0 go build -o "$0/" ../../cmd/...
for v in 2 3; do cc -DFMI=$v -shared -fPIC -o "$0/probe$v" testdata/probe.c -lm; done
../../examples/fmu-control/plant/build.sh "$0/plant.fmu"`, built)
	if output, err := build.CombinedOutput(); err != nil {
		return fmt.Errorf("these tests need Go, cc and python3: %w\n%s", err, output)
	}
	m.Run()
	return nil
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// study is a folder with a scenario.
type study struct {
	*testing.T
	dir string
}

// newStudy has spaces and a percent sign in its paths, which a URI must escape.
func newStudy(t *testing.T) study {
	t.Parallel()
	s := study{t, filepath.Join(t.TempDir(), "a 100% study")}
	check(t, os.MkdirAll(filepath.Join(s.dir, "tmp"), 0o700))
	return s
}

// scenario lists entries, and a peer that hears some topics and sends some values.
func (s study) scenario(duration string, entries []string, hears []string, sends ...string) {
	self, err := os.Executable()
	check(s.T, err)
	own, err := json.Marshal(map[string]any{"name": "peer", "command": append([]string{self, "peer"}, sends...), "subscribes": append([]string{}, hears...)})
	check(s.T, err)
	text := fmt.Sprintf("duration: %s\nfederates:\n  - %s\n", duration, strings.Join(append(entries, string(own)), "\n  - "))
	check(s.T, os.WriteFile(filepath.Join(s.dir, "scenario.yaml"), []byte(text), 0o600))
}

// fedsim runs the scenario, which must leave nothing unpacked.
func (s study) fedsim(args ...string) (log string, err error) {
	s.Helper()
	cmd := exec.CommandContext(s.Context(), filepath.Join(built, "fedsim"), append([]string{"run", "scenario.yaml"}, args...)...)
	cmd.Dir, cmd.Env = s.dir, append(os.Environ(), "TMPDIR="+filepath.Join(s.dir, "tmp"))
	output, err := cmd.CombinedOutput()
	if left, _ := filepath.Glob(filepath.Join(s.dir, "tmp", "fedsim-fmu*")); len(left) > 0 {
		s.Errorf("the run left %q", left)
	}
	return string(output), err
}

// run returns the log, and what the peer heard.
func (s study) run(args ...string) (log string, heard []string) {
	s.Helper()
	log, err := s.fedsim(args...)
	if err != nil {
		s.Fatalf("%v\n%s", err, log)
	}
	data, err := os.ReadFile(filepath.Join(s.dir, "heard"))
	check(s.T, err)
	check(s.T, os.Remove(filepath.Join(s.dir, "heard")))
	return log, strings.Split(string(data), "\n")
}

// fail wants a run to fail with some words, and with no stack of Go's.
func (s study) fail(args []string, words ...string) {
	s.Helper()
	log, err := s.fedsim(args...)
	if err == nil || strings.Contains(log, "goroutine ") {
		s.Errorf("want a plain failure, but got %v:\n%s", err, log)
	}
	s.says(log, words...)
}

func (s study) says(log string, words ...string) {
	s.Helper()
	for _, want := range words {
		if !strings.Contains(log, want) {
			s.Errorf("the log lacks %q:\n%s", want, log)
		}
	}
}

func (s study) want(heard []string, want ...string) {
	s.Helper()
	if !slices.Equal(heard, want) {
		s.Errorf("heard\n%s\nwant\n%s", strings.Join(heard, "\n"), strings.Join(want, "\n"))
	}
}

// latest has the last value that was heard on each topic for a time.
func latest(heard []string, at string) map[string]string {
	byTopic := map[string]string{}
	for _, line := range heard {
		if part := strings.SplitN(line, " ", 3); len(part) == 3 && part[1] == at {
			byTopic[part[0]] = part[2]
		}
	}
	return byTopic
}

func inBothVersions(t *testing.T, test func(s study, version int)) {
	t.Parallel()
	for _, version := range []int{2, 3} {
		t.Run(fmt.Sprint("FMI", version), func(t *testing.T) {
			s := newStudy(t)
			s.probe(version)
			test(s, version)
		})
	}
}
