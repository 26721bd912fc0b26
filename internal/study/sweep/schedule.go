package sweep

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"slices"
	"strings"
	"time"

	"github.com/fedsim-rti/fedsim/internal/machine/disk"
	"github.com/fedsim-rti/fedsim/internal/output/result"
	"github.com/fedsim-rti/fedsim/internal/text"
)

// attempt is a run that has been started.
type attempt struct {
	runID
	memory  int64
	crowded bool // another ran beside it
	output  []byte
	err     error
}

// scheduler keeps up to Jobs runs going, in order, as far as they fit in memory together.
type scheduler struct {
	*Sweep
	child    Child
	progress io.Writer
	waiting  []runID
	running  []*attempt
	alone    map[runID]bool // they ran out of memory beside others
	done     chan *attempt
}

// runAll returns only when no child is left.
func (s *Sweep) runAll(ctx context.Context, child Child, runs []runID, progress io.Writer) (err error) {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	q := &scheduler{Sweep: s, child: child, progress: progress, waiting: runs, alone: map[runID]bool{}, done: make(chan *attempt)}
	for {
		for ctx.Err() == nil && len(q.waiting) > 0 && q.hasRoom(q.waiting[0]) {
			q.startNext(ctx)
		}
		if len(q.running) == 0 {
			return err
		}
		a := <-q.done
		q.running = slices.DeleteFunc(q.running, func(other *attempt) bool { return other == a })
		if a.err != nil && ctx.Err() != nil {
			continue
		}
		if err = cmp.Or(err, q.finish(a)); err != nil {
			stop()
		}
	}
}

func (q *scheduler) hasRoom(next runID) bool {
	if len(q.running) == 0 {
		return true
	}
	if len(q.running) >= q.plan.Jobs || q.alone[next] || q.alone[q.running[0].runID] {
		return false
	}
	need := q.memoryOf(next.point)
	for _, a := range q.running {
		need += max(a.memory, q.memoryOf(a.point))
	}
	return q.plan.Memory == 0 || need <= q.plan.Memory
}

// memoryOf is the most that a run of the point has taken. Until one has ended, it is the least that one will take.
func (s *Sweep) memoryOf(point int) int64 { return max(s.plan.checked[point].Memory, s.peaks[point]) }

func (s *Sweep) notePeak(point int, output []byte) {
	var summary struct {
		Peak      int64 `json:"peak_rss_bytes"`
		Federates int64 `json:"federates"`
	}
	if json.Unmarshal(output, &summary) == nil {
		s.peaks[point] = max(s.peaks[point], summary.Peak*max(summary.Federates, 1))
	}
}

func (q *scheduler) startNext(ctx context.Context) {
	a := &attempt{runID: q.waiting[0], memory: q.memoryOf(q.waiting[0].point)}
	q.waiting, q.running = q.waiting[1:], append(q.running, a)
	for _, other := range q.running {
		other.crowded = other.crowded || len(q.running) > 1
	}
	fmt.Fprintf(q.progress, "[%d/%d] %s\n", q.Finished+len(q.running), q.Runs, q.plan.describe(a.runID))
	go func() {
		a.output, a.err = q.runOne(ctx, a.runID)
		q.done <- a
	}()
}

func (q *scheduler) runOne(ctx context.Context, r runID) ([]byte, error) {
	folder := runFolder(q.Folder, r)
	if err := cmp.Or(checkOwnFolders(q.Folder), disk.CheckFolder(folder)); err != nil {
		return nil, err
	}
	if err := removeRecord(q.Folder, r); err != nil {
		return nil, err
	}
	args := []string{q.plan.subcommand(), "--json"}
	if !q.Predicted {
		args = append(args, "--quiet", "--out="+folder)
	}
	if !q.Predicted && disk.Exists(folder) {
		// The child of a sweep that was killed may still be tidying up. Any other trouble is the new child's to report.
		if claimed, err := awaitLock(ctx, 2*patience, func() (*result.Folder, error) { return result.Claim(folder, "", true) }); err == nil {
			claimed.Release()
		}
		args = append(args, "--force")
	}
	return q.child(ctx, folder, append(args, q.plan.runArguments(r)...))
}

// awaitLock tries a claim again for as long as its folder is in use, up to a limit.
func awaitLock(ctx context.Context, limit time.Duration, claim func() (*result.Folder, error)) (*result.Folder, error) {
	for end := time.Now().Add(limit); ; {
		folder, err := claim()
		if !errors.Is(err, disk.ErrInUse) || time.Now().After(end) {
			return folder, err
		}
		select {
		case <-ctx.Done():
			return nil, ctx.Err()
		case <-time.After(50*time.Millisecond + rand.N(200*time.Millisecond)): // so that an array's tasks don't keep in step
		}
	}
}

func (q *scheduler) finish(a *attempt) error {
	if a.err != nil && a.crowded && shortOfMemory(a.err) {
		fmt.Fprintf(q.progress, "  %s may have lacked memory beside other runs, and will run again alone\n", q.plan.describe(a.runID))
		q.alone[a.runID], q.waiting = true, append(q.waiting, a.runID)
		return nil
	}
	rec := record{Origin: q.plan.originOf(a.runID), Output: a.output}
	if a.err == nil {
		a.err = q.enter(a.runID, rec)
	}
	if a.err != nil {
		where := ""
		if q.plan.Jobs > 1 {
			where = " at " + q.plan.describe(a.runID)
		}
		fmt.Fprintf(q.progress, "  failed%s: %s\n", where, text.Printable(a.err.Error()))
		rec.Output, rec.Failure = nil, a.err.Error()
		_ = q.enter(a.runID, rec) // it has no output to misread
	}
	if change := q.plan.originNow(a.runID).change(rec.Origin); change != "" {
		// It is not known which version the run read, so it is of no origin.
		rec.Origin.Scenario = ""
		q.warnOnce(fmt.Sprintf("%s since the sweep began, so its rows may not be comparable: run it again with --continue", change))
	}
	if err := rec.write(q.Folder, a.runID); err != nil || q.plan.Task.Count > 0 {
		return err
	}
	return q.save()
}

// shortOfMemory goes by the words of fedsim's own guard, and of a process that the system has killed.
func shortOfMemory(err error) bool {
	return strings.Contains(err.Error(), "ran out of memory") || strings.Contains(err.Error(), "killed")
}

func (s *Sweep) warnOnce(warning string) {
	if !slices.Contains(s.Warnings, warning) {
		s.Warnings = append(s.Warnings, warning)
	}
}

// Crowding says why runs that go on together will be slow, and is empty if each has the cores that it asks for.
func (p *Plan) Crowding(cores int) string {
	ranks, jobs := 1, min(p.Jobs, len(p.runs()))
	for _, point := range p.checked {
		ranks = max(ranks, point.Ranks)
	}
	if jobs < 2 || jobs*ranks <= cores {
		return ""
	}
	return fmt.Sprintf("%d runs at once need %d cores, and there are %d: that changes no result, but their run times mean little", jobs, jobs*ranks, cores)
}
