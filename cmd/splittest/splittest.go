// Package splittest tests that a scenario gives one result however it is run. Use it in the tests of
// your own build, for each piece of code that you register:
//
//	func TestSplits(t *testing.T) { splittest.Check(t, "scenario.yaml", "duration=1s") }
//
// The code must be registered in the test too, so register it in an init function.
package splittest

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"go.uber.org/zap"

	"github.com/fedsim-rti/fedsim/federate"
	"github.com/fedsim-rti/fedsim/internal/input/scenario"
	"github.com/fedsim-rti/fedsim/internal/output/checkpoint"
	"github.com/fedsim-rti/fedsim/internal/output/result"
	"github.com/fedsim-rti/fedsim/internal/run"
)

// Check runs a scenario sequentially, on 1, 2, 3 and 7 federates, paged to disk, and resumed from the
// middle on another count of federates. It fails the test unless all have the same digest and figures.
// Overrides are of the form KEY=VALUE, as for --set.
//
// It returns the figures, for the test to check that they are right as well. All runs are in the test's process.
func Check(t testing.TB, scenarioFile string, overrides ...string) (figures map[string]float64) {
	t.Helper()
	c := &checker{ctx: t.Context(), dir: t.TempDir(), scenario: scenarioFile, overrides: overrides}
	if err := c.check(); err != nil {
		t.Fatalf("%s: %v", scenarioFile, err)
	}
	figures = map[string]float64{}
	for name, value := range c.reference.Figures {
		figures[name] = float64(value)
	}
	return figures
}

type checker struct {
	ctx           context.Context
	dir, scenario string
	overrides     []string
	reference     *result.Summary
}

// way is one way to run.
type way struct {
	words     string
	federates int // 0 for the sequential run
	paged     bool
	every     time.Duration
	from      *checkpoint.Checkpoint
}

func (c *checker) check() (err error) {
	if c.reference, err = c.run(way{words: "sequentially"}); err != nil {
		return err
	}
	if c.reference.Events == 0 {
		return errors.New("it runs no event, so there is nothing to compare")
	}
	var saved *result.Summary
	for _, w := range []way{
		{words: "sequentially, a second time"}, {words: "on 1 federate", federates: 1}, {words: "on 3 federates", federates: 3},
		{words: "on 7 federates", federates: 7}, {words: "paged, on 2 federates", federates: 2, paged: true},
		// Two checkpoints are kept, so this leaves those of two fifths and of four.
		{words: "with checkpoints, on 2 federates", federates: 2, every: max(time.Duration(c.reference.Simulated*0.4e9), 1)},
	} {
		if saved, err = c.compare(w); err != nil {
			return err
		}
	}
	paths, _ := filepath.Glob(filepath.Join(saved.Folder, "checkpoints", "*.ckpt"))
	if len(paths) == 0 {
		return errors.New("no event runs in the first part of the run, so it has no checkpoint to resume")
	}
	from, err := checkpoint.Open(paths[0])
	if err == nil {
		_, err = c.compare(way{words: fmt.Sprintf("resumed at %v, on 3 federates", from.Time), federates: 3, from: from})
	}
	return err
}

func (c *checker) compare(w way) (*result.Summary, error) {
	got, err := c.run(w)
	if err != nil {
		return nil, err
	}
	const advice = "look for state outside the struct that fedsim keeps, other random numbers than fedsim's, and ranges over maps"
	if got.Digest != c.reference.Digest {
		return nil, fmt.Errorf("run %s, it has the digest %s, and sequentially %s: %s", w.words, got.Digest, c.reference.Digest, advice)
	}
	names := slices.AppendSeq(slices.Collect(maps.Keys(got.Figures)), maps.Keys(c.reference.Figures))
	slices.Sort(names)
	for _, name := range names {
		is, inGot := got.Figures[name]
		if was, inReference := c.reference.Figures[name]; is != was || inGot != inReference {
			return nil, fmt.Errorf("run %s, its figure %q is %v, and sequentially %v: %s", w.words, name, is, was, advice)
		}
	}
	return got, nil
}

func (c *checker) run(w way) (_ *result.Summary, err error) {
	job := &run.Job{Began: time.Now(), Checkpoints: run.Checkpoints{Every: w.every}}
	if job.Scenario, err = scenario.Load(c.scenario, c.overrides); err != nil {
		return nil, err
	}
	if job.HasOutside() {
		return nil, errors.New("it has outside federates, which this test can't start: compare runs with fedsim diff")
	}
	summary, err := c.perform(job, w)
	if err != nil {
		return nil, fmt.Errorf("run %s, it failed: %w", w.words, err)
	}
	return summary, nil
}

func (c *checker) perform(job *run.Job, w way) (*result.Summary, error) {
	if w.paged {
		job.Paging = run.Paging{Memory: 1 << 40, Spill: []string{c.dir}, Sharing: int64(w.federates), Always: true}
	}
	if w.from != nil {
		if err := job.Resume(w.from); err != nil {
			return nil, err
		}
	}
	folder, err := result.Claim(filepath.Join(c.dir, w.words), job.Scenario.Name, false)
	if err != nil {
		return nil, err
	}
	defer folder.Release()
	quiet := func(time.Duration, uint64) {}
	if w.federates == 0 {
		return run.Sequential(c.ctx, job, folder, quiet)
	}
	if err := job.Split(w.federates); err != nil {
		return nil, err
	}
	if job.Checkpoints.Every > 0 {
		if err := folder.ReserveCheckpoints(); err != nil {
			return nil, err
		}
	}
	return run.InProcess(c.ctx, job, federate.Config{Logger: zap.NewNop()}, folder, quiet)
}
