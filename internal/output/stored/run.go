// Package stored reads result folders back. It trusts nothing in them: every error names the
// file, and where it can the line.
package stored

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"

	"github.com/fedsim-rti/fedsim/internal/input/scenario"
	"github.com/fedsim-rti/fedsim/internal/output/checkpoint"
	"github.com/fedsim-rti/fedsim/internal/output/result"
	"github.com/fedsim-rti/fedsim/internal/text"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// Run is a finished run's folder, but for its flows, which stay on disk.
type Run struct {
	Dir string
	result.Summary
	Resolved string
	// Timeline and Loads are nil if the folder has none, as those of earlier releases don't.
	Timeline *result.Timeline
	Loads    *result.LoadMap
}

// Unfinished is the error for a folder that a run has saved checkpoints in, but no result.
type Unfinished struct {
	Dir        string
	Checkpoint *checkpoint.Checkpoint
}

func (u *Unfinished) Error() string {
	return fmt.Sprintf("the run in %q did not finish: it failed, was stopped or is still going, and --resume continues it from %s",
		u.Dir, text.Seconds(u.Checkpoint.Time.Seconds()))
}

// Open reads a run's folder.
func Open(dir string) (*Run, error) {
	if info, err := os.Stat(dir); err != nil {
		return nil, fmt.Errorf("there is no result folder %q (a run that fails before its first checkpoint leaves none): %w", dir, errors.Unwrap(err))
	} else if !info.IsDir() {
		return nil, fmt.Errorf("%q is a file: give the result folder", dir)
	}
	r := &Run{Dir: dir, Summary: result.Summary{Edition: 1}} // unless the file names one
	err := ReadJSON(r.path(result.SummaryFile), &r.Summary)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, withoutSummary(dir)
	}
	if err == nil {
		err = r.checkSummary()
	}
	if err != nil {
		return nil, err
	}
	resolved, err := readFile(r.path(result.ScenarioFile))
	r.Resolved = string(resolved)
	return r, cmp.Or(err, optional(r.readTimeline()), optional(r.readLoads()))
}

func (r *Run) path(name string) string { return filepath.Join(r.Dir, name) }

// IsNetwork reports whether the run has links and flows.
func (r *Run) IsNetwork() bool { return r.Model == scenario.ModelNetwork }

func optional(err error) error {
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	return err
}

func withoutSummary(dir string) error {
	if newest, _, err := checkpoint.Newest(dir); err == nil {
		return &Unfinished{dir, newest}
	}
	return fmt.Errorf("%q has no %s and no whole checkpoint: its run failed, was stopped or is still going, or it is not a result folder",
		dir, result.SummaryFile)
}

var digestForm = regexp.MustCompile(`^[0-9a-f]{16}$`)

func (r *Run) checkSummary() error {
	fault := ""
	switch {
	case r.Format != result.Format:
		fault = fmt.Sprintf("it has format %d, and this release reads format %d", r.Format, result.Format)
	case !digestForm.MatchString(r.Digest):
		fault = fmt.Sprintf("its digest %q is not 16 hex digits", r.Digest)
	case r.Federates < 1 || r.Federates > pb.MaxFederates || r.Federates != len(r.PerFederate):
		fault = fmt.Sprintf("it has %d federates, and per_federate lists %d", r.Federates, len(r.PerFederate))
	case !plausible(r.Simulated, r.Run, r.Earlier) || r.Estimate != nil && !plausible(r.Estimate.Messages) ||
		slices.ContainsFunc(r.PerFederate, func(f result.Federate) bool { return !plausible(f.Busy, f.Waiting, f.Disk) }):
		fault = "a time or an estimate in it is out of range"
	case len(r.SlowdownBySize) > result.SizeBins ||
		slices.ContainsFunc(r.SlowdownBySize, func(b result.SizeBin) bool { return b.MaxSize < 1 || !plausible(b.P50, b.P95, b.P99, b.P999) }):
		fault = "a size or a slowdown in it is out of range"
	default:
		return nil
	}
	return fmt.Errorf("%s: %s", r.path(result.SummaryFile), fault)
}

func plausible(figures ...float64) bool {
	return slices.Min(figures) >= 0 && slices.Max(figures) < 1e30
}

func (r *Run) readLoads() error {
	path, m := r.path(result.LoadMapFile), &result.LoadMap{}
	if err := ReadJSON(path, m); err != nil {
		return err
	}
	switch {
	case len(m.Points) > result.MaxPoints+r.Federates || len(m.Edges) > result.MaxEdges ||
		max(len(m.Busiest), len(m.MostDrops), len(m.MostPaused), len(m.MostMarks), len(m.MostTrims)) > result.MaxListed:
		return fmt.Errorf("%s: it has more points, edges or links than a run writes", path)
	case slices.ContainsFunc(m.Points, func(p result.Point) bool { return p.Rank < 0 || p.Rank >= r.Federates }):
		return fmt.Errorf("%s: a point has a rank that the run's %s don't", path, text.Plural(r.Federates, "federate"))
	case slices.ContainsFunc(m.Edges, func(e result.Edge) bool { return e.A < 0 || e.A >= e.B || e.B >= len(m.Points) }):
		return fmt.Errorf("%s: an edge does not join two of its %d points", path, len(m.Points))
	case slices.ContainsFunc(m.Points, func(p result.Point) bool { return p.At != nil && !plausible(math.Abs(p.At[0]), math.Abs(p.At[1])) }):
		return fmt.Errorf("%s: a point's coordinates are out of range", path)
	case len(m.Incidents) > result.MaxIncidents ||
		slices.ContainsFunc(m.Incidents, func(i result.Incident) bool { return !plausible(i.Start) || i.End != nil && !plausible(*i.End-i.Start) }):
		return fmt.Errorf("%s: it has more incidents than a run writes, or one whose times are out of range", path)
	case m.Tiers != nil && !drawable(m.Tiers):
		return fmt.Errorf("%s: its tiers have too many points, or an edge that does not join one tier to the next", path)
	}
	r.Loads = m
	return nil
}

func drawable(m *result.TierMap) bool {
	return len(m.Points) <= result.MaxPoints && len(m.Edges) <= result.MaxTierEdges &&
		!slices.ContainsFunc(m.Points, func(p result.TierPoint) bool { return p.Tier < result.ServerTier || p.Tier > result.TopTier }) &&
		!slices.ContainsFunc(m.Edges, func(e result.TierEdge) bool {
			return e.Lower < 0 || e.Lower >= e.Upper || e.Upper >= len(m.Points) || m.Points[e.Upper].Tier != m.Points[e.Lower].Tier+1
		})
}
