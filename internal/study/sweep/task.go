package sweep

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/fedsim-rti/fedsim/internal/output/result"
	"github.com/fedsim-rti/fedsim/internal/text"
)

// taskPatience is how long a task waits for another to be done with the folder's own files.
const taskPatience = 10 * time.Minute

// Task is one of several processes that share a sweep's runs, as those of a Slurm array do. At zero, one process does all.
type Task struct{ Number, Count int }

// ParseTask reads I/N.
func ParseTask(s string) (Task, error) {
	first, second, _ := strings.Cut(s, "/")
	number, badNumber := strconv.Atoi(first)
	count, badCount := strconv.Atoi(second)
	if badNumber != nil || badCount != nil || number < 1 || number > count {
		return Task{}, fmt.Errorf("--task %q: write I/N for task I of N, counting from 1, as in 3/8", s)
	}
	return Task{number, count}, nil
}

// TaskReport is what a task prints.
type TaskReport struct {
	Task     int      `json:"task"`
	Tasks    int      `json:"tasks"`
	Runs     int      `json:"runs"`
	Finished int      `json:"finished"`
	Failed   int      `json:"failed"`
	Warnings []string `json:"warnings"`
	// Sweep is there if no run was left, so that this task gathered them all.
	Sweep *Sweep `json:"sweep,omitempty"`
}

// Print writes the report for people to read.
func (r *TaskReport) Print(w io.Writer) error {
	_, err := fmt.Fprintf(w, "task %d of %d: %d of its %s succeeded\n", r.Task, r.Tasks, r.Finished-r.Failed, text.Plural(r.Runs, "run"))
	if err == nil && r.Sweep != nil {
		err = r.Sweep.Print(w)
	}
	return err
}

// Join makes a folder the sweep's if no other task has, and checks that this one may add to it. It keeps no lock.
func (p *Plan) Join(ctx context.Context, dir string) error {
	folder, err := awaitLock(ctx, taskPatience, func() (*result.Folder, error) {
		if holdsSweep(dir) {
			return nil, nil
		}
		return result.Claim(dir, "", false)
	})
	if err != nil {
		return err
	}
	if folder != nil {
		defer folder.Release()
	}
	if err := p.vacate(dir, false); err != nil {
		return fmt.Errorf("sweep folder %q: %w", dir, err)
	}
	if holdsSweep(dir) {
		return nil
	}
	return p.whole().Start(dir).begin()
}

// whole is a task's plan with all the runs, of which it does none.
func (p *Plan) whole() *Plan {
	all := *p
	all.Task, all.Gather = Task{}, true
	return &all
}

// RunTask does the task's runs in a folder that it has joined. If no other is then left, it writes the table and the plots.
func (p *Plan) RunTask(ctx context.Context, dir string, child Child, check Check, progress io.Writer) (*TaskReport, error) {
	s := p.Start(dir)
	err := s.runAll(ctx, child, s.takeUp(), progress)
	s.assemble()
	r := &TaskReport{Task: p.Task.Number, Tasks: p.Task.Count, Runs: s.Runs, Finished: s.Finished, Failed: s.Failed, Warnings: s.Warnings}
	if err = errors.Join(err, ctx.Err()); err == nil {
		r.Sweep, err = p.whole().gatherIfEnded(ctx, dir, check)
	}
	return r, errors.Join(err, s.failures())
}

func (p *Plan) gatherIfEnded(ctx context.Context, dir string, check Check) (*Sweep, error) {
	if !p.allRecorded(dir) {
		return nil, nil
	}
	if err := p.checkPoints(ctx, check); err != nil {
		return nil, err
	}
	folder, err := awaitLock(ctx, taskPatience, func() (*result.Folder, error) { return result.Claim(dir, "", false) })
	if err != nil {
		return nil, err
	}
	defer folder.Release()
	s := p.Start(dir)
	if left := s.takeUp(); left != nil { // some are out of date, and their tasks have yet to run
		return nil, nil
	}
	if err := s.begin(); err != nil {
		return nil, err
	}
	return s, s.conclude()
}

// allRecorded lists the folder, since NFS may remember that a file was missing.
func (p *Plan) allRecorded(dir string) bool {
	entries, _ := os.ReadDir(filepath.Join(dir, recordsDir)) // then some are missing
	names := map[string]bool{}
	for _, entry := range entries {
		names[entry.Name()] = true
	}
	return !slices.ContainsFunc(p.runs(), func(r runID) bool { return !names[filepath.Base(recordPath(dir, r))] })
}
