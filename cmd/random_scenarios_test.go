package cmd

import (
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/fedsim-rti/fedsim/internal/run"
)

var (
	seedCount = flag.Int("seeds", 0, "how many scenarios TestRandomScenarios draws (default 60, or 6 with -short)")
	firstSeed = flag.Int("first-seed", 1, "the seed of the first of them")
)

// reached counts the seeds that got to what only some can.
type reached struct{ resumed, pagedOut atomic.Int32 }

// Each seed draws a scenario and a split, which must give the files of the sequential run.
func TestRandomScenarios(t *testing.T) {
	count, seen := *seedCount, &reached{}
	if count == 0 && testing.Short() {
		count = 6
	} else if count == 0 {
		count = 60
		t.Cleanup(func() {
			if !t.Failed() && (seen.resumed.Load() == 0 || seen.pagedOut.Load() == 0) {
				t.Error("the seeds must include a run that resumes in its middle, and one that writes to its spill file")
			}
		})
	}
	t.Cleanup(func() {
		t.Logf("%d resumed in the middle, and %d paged out", seen.resumed.Load(), seen.pagedOut.Load())
	})
	for seed := *firstSeed; seed < *firstSeed+count; seed++ {
		t.Run(fmt.Sprint("seed=", seed), func(t *testing.T) {
			t.Parallel()
			t.Logf("to repeat it: go test ./cmd -run TestRandomScenarios -args -first-seed=%d -seeds=1", seed)
			trySeed(newMachine(t), dice{rand.New(rand.NewPCG(uint64(seed), 0))}, seen)
		})
	}
}

func trySeed(m *machine, d dice, seen *reached) {
	s := d.scenario()
	content, err := json.Marshal(s.keys)
	if err == nil {
		err = errors.Join(os.WriteFile(filepath.Join(m.dir, "drawn.json"), content, 0o666),
			os.WriteFile(filepath.Join(m.dir, "trace"), []byte(s.trace), 0o666),
			os.WriteFile(filepath.Join(m.dir, "sizes.txt"), []byte("2300\n100 0.5\n4500 1\n"), 0o666))
	}
	if err != nil {
		m.t.Fatal(err)
	}
	m.t.Logf("drawn.json: %s", content)
	outputOf(m.t, m.drawnRun("reference", "--sequential")...)
	s.checkInvariants(m, "reference")

	first := d.split(0)
	last, resume := first, []string(nil)
	if d.chance(0.5) {
		last = d.split(first.federates)
		m.runSplit(first, "stopped", "--checkpoint-every", oneOf(d, "1ms", "7ms", "15ms"))
		// The older one, since the run may have ended before it could be stopped.
		if saved := m.checkpointsIn("stopped"); len(saved) > 0 {
			resume = []string{"--resume", saved[0], "--checkpoint-every", "1000s"}
		}
	}
	m.runSplit(last, "split", resume...)
	wantSameFiles(m.t, filepath.Join(m.dir, "split"), filepath.Join(m.dir, "reference"))

	got := m.read("split")
	if got.Resumed != nil && *got.Resumed < got.Simulated {
		seen.resumed.Add(1)
	}
	if spill := got.PerFederate[0].Spill; spill != nil && spill.Written > 0 {
		seen.pagedOut.Add(1)
	}
}

func (m *machine) drawnRun(out string, flags ...string) []string {
	m.t.Logf("fedsim run drawn.json --out %s %s", out, strings.Join(flags, " "))
	return append([]string{"run", filepath.Join(m.dir, "drawn.json"), "-q", "--out", filepath.Join(m.dir, out)}, flags...)
}

func (m *machine) checkpointsIn(folder string) []string {
	paths, _ := filepath.Glob(filepath.Join(m.dir, folder, "checkpoints", "*.ckpt"))
	return paths
}

// runSplit stops a run into the folder "stopped" once it has a checkpoint.
func (m *machine) runSplit(s drawnSplit, out string, flags ...string) {
	flags = slices.Concat([]string{"--in-process", "-n", fmt.Sprint(s.federates)}, strings.Fields(s.flags), flags)
	due := func() bool { return out == "stopped" && len(m.checkpointsIn(out)) > 0 }
	if s.paged {
		m.runPaged(out, flags, due)
		return
	}
	c := newCall(m.t, m.drawnRun(out, flags...)...)
	var err error
	var ended atomic.Bool
	go func() {
		_, err = c.output()
		ended.Store(true)
	}()
	if eventually(m.t, "a checkpoint or the end", func() bool { return ended.Load() || due() }); !ended.Load() {
		c.askToStop(errInterrupted)
		eventually(m.t, "the stop", ended.Load)
	}
	if err != nil && (c.asked.Err() == nil || !errors.As(err, new(run.Stopped))) {
		m.t.Fatal(err)
	}
}

var budgetAdvice = regexp.MustCompile(`--memory.*: give at least (\d+MiB)`)

// runPaged takes the least budget that fedsim accepts, so that as much as possible is paged.
// The budget bounds a whole process, so the run gets its own.
func (m *machine) runPaged(out string, flags []string, due func() bool) {
	budget := "256KiB"
	for range 5 {
		p := m.start(m.drawnRun(out, slices.Concat(flags, []string{"--memory", budget})...)...)
		status := 0
		if eventually(m.t, "a checkpoint or the end", func() bool { return p.ended() || due() }); !p.ended() {
			_ = p.cmd.Process.Signal(syscall.SIGINT) // it may just have ended
			if eventually(m.t, "the stop", p.ended); !p.cmd.ProcessState.Success() {
				status = exitInterrupted
			}
		}
		advice := budgetAdvice.FindStringSubmatch(p.stderr.String())
		if advice == nil {
			p.exits(status)
			return
		}
		budget = advice[1]
		if err := os.RemoveAll(filepath.Join(m.dir, out)); err != nil {
			m.t.Fatal(err)
		}
	}
	m.t.Fatal("fedsim refuses each budget that it advises")
}

func wantSameFiles(t *testing.T, folder, reference string) {
	t.Helper()
	got, want := splitFreeParts(t, folder), splitFreeParts(t, reference)
	for name := range got {
		if _, exists := want[name]; !exists {
			t.Errorf("the sequential run has no %s", name)
		}
	}
	for name := range want {
		if got[name] != want[name] {
			t.Errorf("%s differs from the sequential run's", name)
		}
	}
}

// splitFreeParts is all of a result that may not depend on the split. A new kind of file is in it unasked.
func splitFreeParts(t *testing.T, folder string) map[string]string {
	t.Helper()
	entries, err := os.ReadDir(folder)
	if err != nil {
		t.Fatal(err)
	}
	parts := map[string]string{}
	later := strings.Fields("slowdown slowdown_by_size notes timeouts flows_not_started flows_gave_up flows_cut_off flows_lossy fairness udp_delay udp_jitter")
	someKeys := map[string][]string{"summary.json": slices.Concat(splitFreeKeys, later), "load-map.json": strings.Fields("busiest_links most_drops most_paused most_marks most_trims tiers incidents")}
	for _, entry := range entries {
		if name := entry.Name(); someKeys[name] != nil {
			object := decodeObject(t, contentOf(t, folder, name))
			for _, key := range someKeys[name] {
				parts[key+" in "+name] = fmt.Sprint(object[key])
			}
		} else if !entry.IsDir() {
			parts[name] = string(contentOf(t, folder, name))
		}
	}
	return parts
}
