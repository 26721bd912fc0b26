package sweep

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
)

// Each point has a column that the others lack, so the header shows the order in which they were added.
var varied model = func(x, seed int) string { return fmt.Sprintf(`"%d-%d", "y": %d, "only%d": 1`, x, seed, x*seed, x) }

// counted fails the runs after the first few, as an interruption does.
func counted(child Child, calls *int, most int, interrupt func()) Child {
	return func(ctx context.Context, folder string, args []string) ([]byte, error) {
		if *calls++; *calls > most {
			interrupt()
			return nil, errors.New("interrupted")
		}
		return child(ctx, folder, args)
	}
}

func perform(ctx context.Context, p *Plan, dir string, child Child) error {
	folder, err := p.Claim(dir, false)
	if err != nil {
		return err
	}
	defer folder.Release()
	return p.Start(dir).Run(ctx, child, io.Discard)
}

func TestTheOrderOfEndingChangesNoTable(t *testing.T) {
	plain, parallel, shared := t.TempDir(), t.TempDir(), t.TempDir()
	p, firstMayEnd := overSeeds(t, 2, "x=1,2,3"), make(chan struct{})
	if err := perform(t.Context(), p, plain, varied.child); err != nil {
		t.Fatal(err)
	}
	p.Jobs = 2
	err := perform(t.Context(), p, parallel, func(ctx context.Context, folder string, args []string) ([]byte, error) {
		switch filepath.Base(folder) {
		case "0001-1":
			<-firstMayEnd
		case "0003-2":
			close(firstMayEnd)
		}
		return varied.child(ctx, folder, args)
	})
	for number := 4; number > 0 && err == nil; number-- {
		task := newPlan(t, "x=1,2,3")
		task.Seeds, task.Repeats, task.Task = 2, 2, Task{number, 4}
		if err = errors.Join(task.Validate(t.Context(), firstSeedIs10), task.Join(t.Context(), shared)); err != nil {
			break
		}
		var report *TaskReport
		if report, err = task.RunTask(t.Context(), shared, varied.child, firstSeedIs10, io.Discard); (report.Sweep != nil) != (number == 1) {
			t.Errorf("only the last task to end should gather: %+v", report)
		}
		if number == 2 {
			wantError(t, perform(t.Context(), p.whole(), shared, nil), "2 of 6 runs have not ended, the first at x=1 seed=10")
		}
	}
	if err != nil {
		t.Fatal(err)
	}
	for _, dir := range []string{parallel, shared} {
		for _, file := range []string{TableFile, IntervalsFile} {
			if got, want := read(t, dir, file), read(t, plain, file); got != want {
				t.Errorf("%s is\n%swant\n%s", file, got, want)
			}
		}
	}
}

func TestOnlyRunsOfTheSameOriginAreKept(t *testing.T) {
	for why, edit := range map[string]func(*Plan, *Facts){
		"":                         func(*Plan, *Facts) {},
		"flows.csv\" has changed":  func(_ *Plan, f *Facts) { put(t, "edited", f.Inputs[0]) },
		"another build":            func(p *Plan, _ *Facts) { put(t, "rebuilt", p.Executable) },
		"the flags have changed":   func(p *Plan, _ *Facts) { p.Fixed = []string{"--tm=null"} },
		"the scenario has changed": func(_ *Plan, f *Facts) { f.Scenario = "other" },
	} {
		dir, inputs := t.TempDir(), t.TempDir()
		facts, build := Facts{Inputs: []string{put(t, "first", inputs, "flows.csv")}}, put(t, "built", inputs, "fedsim")
		plan := func(edit func(*Plan, *Facts)) *Plan {
			p := newPlan(t, "x=1,2,3")
			p.Executable = build
			edit(p, &facts)
			if err := p.Validate(t.Context(), func([]string) (Facts, error) { return facts, nil }); err != nil {
				t.Fatal(err)
			}
			return p
		}
		ctx, cancel := context.WithCancel(t.Context())
		calls, want := 0, 1
		wantError(t, perform(ctx, plan(func(*Plan, *Facts) {}), dir, counted(varied.child, &calls, 2, cancel)), "canceled")
		p := plan(edit)
		if why != "" {
			wantError(t, perform(t.Context(), p, dir, nil), "2 runs out of date, since ")
			wantError(t, perform(t.Context(), p.whole(), dir, nil), why)
			p.Continue, want = true, 3
		}
		calls = 0
		if err := perform(t.Context(), p, dir, counted(varied.child, &calls, 3, cancel)); err != nil || calls != want {
			t.Errorf("%q: %d runs were done, want %d: %v", why, calls, want, err)
		}
		wantColumn(t, dir, "digest", "1-0", "2-0", "3-0")
	}
}

func TestARunDuringAnEditIsNeverKept(t *testing.T) {
	dir, input := t.TempDir(), put(t, "first", t.TempDir(), "links.csv")
	p := newPlan(t, "x=1,2")
	if err := p.Validate(t.Context(), func([]string) (Facts, error) { return Facts{Inputs: []string{input}}, nil }); err != nil {
		t.Fatal(err)
	}
	s := p.Start(dir)
	err := s.Run(t.Context(), model(func(x, seed int) string {
		if x == 2 {
			put(t, "edited", input)
		}
		return varied(x, seed)
	}).child, io.Discard)
	wantText(t, fmt.Sprint(s.Warnings), "links.csv\" has changed since the sweep began")
	put(t, "first", input)
	if left := p.Start(dir).takeUp(); err != nil || fmt.Sprint(left) != "[{2 1}]" {
		t.Errorf("%v are left to do: %v", left, err)
	}
}

func TestContinuingAddsSeedsAndReplacesWhatIsGone(t *testing.T) {
	dir, calls := t.TempDir(), 0
	if err := perform(t.Context(), overSeeds(t, 2, "x=1,2"), dir, varied.child); err != nil {
		t.Fatal(err)
	}
	more := overSeeds(t, 3, "x=1,2")
	wantError(t, perform(t.Context(), more, dir, nil), "add --force to replace it, or --continue")
	other := overSeeds(t, 2, "x=2,1")
	other.Continue, more.Continue = true, true
	wantError(t, perform(t.Context(), other, dir, nil), "of other points")
	put(t, "{", recordPath(dir, runID{1, 1}))
	err := errors.Join(os.RemoveAll(runFolder(dir, runID{2, 2})), perform(t.Context(), more, dir, counted(varied.child, &calls, 6, nil)))
	if err != nil || calls != 4 {
		t.Errorf("%d runs were done, want 4: %v", calls, err)
	}
	wantColumn(t, dir, "y", "10", "20", "11", "22", "12", "24")
}

func TestRunsGoTogetherOnlyIfTheyFit(t *testing.T) {
	q := &scheduler{Sweep: overSeeds(t, 2, "x=1,2,3").Start(""), running: []*attempt{{runID: runID{1, 1}}}}
	q.plan.Jobs, q.plan.Memory, q.plan.checked[1], q.plan.checked[2] = 2, 100, checkedPoint{Facts: Facts{Memory: 60}}, checkedPoint{Facts: Facts{Memory: 41}}
	if q.hasRoom(runID{2, 1}) || !q.hasRoom(runID{3, 1}) {
		t.Error("only the smaller point fits beside the first")
	}
	if q.notePeak(3, []byte(`{"peak_rss_bytes": 21, "federates": 2}`)); q.hasRoom(runID{3, 2}) {
		t.Error("a point that took too much before was let in again")
	}

	p, dir := newPlan(t, "x=1,2"), t.TempDir()
	p.Jobs = 2
	var calls atomic.Int32
	var progress strings.Builder
	err := p.Start(dir).Run(t.Context(), func(ctx context.Context, folder string, args []string) ([]byte, error) {
		if calls.Add(1) == 1 {
			return nil, errors.New("signal: killed")
		}
		return varied.child(ctx, folder, args)
	}, &progress)
	if wantText(t, progress.String(), "will run again alone"); err != nil {
		t.Error(err)
	}
	wantColumn(t, dir, "status", "measured", "measured")
}
