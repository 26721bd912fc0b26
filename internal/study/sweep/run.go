package sweep

import (
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"

	"github.com/fedsim-rti/fedsim/internal/machine/disk"
	"github.com/fedsim-rti/fedsim/internal/output/result"
	"github.com/fedsim-rti/fedsim/internal/text"
)

// Format is the version of a sweep folder's layout.
const Format = 1

// Index is sweep.json.
type Index struct {
	Format    int      `json:"format"`
	Command   []string `json:"command"`
	Scenario  string   `json:"scenario,omitempty"`
	Predicted bool     `json:"predicted"`
	Axes      []Axis   `json:"axes"`
	Repeats   int      `json:"repeats"`
	// Seeds is Repeats if each repeat has a seed of its own.
	Seeds int `json:"seeds,omitempty"`
	// Jobs is the most runs at once, if that was more than one.
	Jobs   int    `json:"jobs,omitempty"`
	Folder string `json:"folder"`
	// Runs is how many were planned. Finished counts those that have ended, the failed ones too.
	Runs     int      `json:"runs"`
	Finished int      `json:"finished"`
	Failed   int      `json:"failed"`
	Plots    []string `json:"plots"`
	Warnings []string `json:"warnings"`
	// Chosen and XLabel are what the user asked of the plots.
	Chosen []Choice `json:"chosen_plots,omitempty"`
	XLabel string   `json:"x_label,omitempty"`
	// Figures are those that outside federates reported.
	Figures []*Figure `json:"figures,omitempty"`
}

// Sweep is a plan and what has come of it.
type Sweep struct {
	Index
	plan  *Plan
	table table
	ended map[runID]*table
	peaks map[int]int64 // bytes, by point
	// figureCount is how many there are, of which Figures may have only the first.
	figureCount int
}

// Start prepares to run the plan into a folder that Claim gave.
func (p *Plan) Start(dir string) *Sweep {
	s := &Sweep{plan: p, ended: map[runID]*table{}, peaks: map[int]int64{}, Index: Index{
		Format: Format, Command: p.Command, Scenario: p.Scenario, Predicted: p.Predict, Axes: p.Axes, Repeats: p.Repeats, Seeds: p.Seeds,
		Folder: dir, Runs: len(p.runs()), Plots: []string{}, Warnings: []string{}, Chosen: p.Chosen, XLabel: p.XLabel,
	}}
	if p.Jobs > 1 {
		s.Jobs = p.Jobs
	}
	return s
}

// Run does the runs that the folder does not have yet. Whatever it returns, the finished runs are saved.
func (s *Sweep) Run(ctx context.Context, child Child, progress io.Writer) error {
	left := s.takeUp()
	if err := s.begin(); err != nil {
		return err
	}
	if s.plan.Gather {
		var missing error
		if left != nil {
			missing = fmt.Errorf("%d of %s have not ended, the first at %s: wait for their tasks, or run them here with --continue in place of --gather",
				len(left), text.Plural(s.Runs, "run"), s.plan.describe(left[0]))
		}
		return errors.Join(s.conclude(), missing, s.failures())
	}
	if s.Finished > 0 {
		fmt.Fprintf(progress, "%d of %s are already in %s, and up to date\n", s.Finished, text.Plural(s.Runs, s.noun()), text.Printable(s.Folder))
	}
	if err := s.runAll(ctx, child, left, progress); err != nil {
		return err
	}
	return errors.Join(s.conclude(), ctx.Err(), s.failures())
}

// begin makes the folder this sweep's, and removes what was made from an earlier state of its table.
func (s *Sweep) begin() error {
	if err := disk.MakeFolder(filepath.Join(s.Folder, recordsDir)); err != nil {
		return err
	}
	if err := removeDerived(s.Folder); err != nil {
		return err
	}
	return s.save()
}

func (s *Sweep) conclude() error {
	// Plots take a while, and a second Ctrl-C must not cost the last row.
	err := s.save()
	s.gatherFigures()
	s.compareDigests()
	s.warnOfResults()
	if s.Seeds > 0 {
		err = errors.Join(err, replace(s.Folder, IntervalsFile, s.writeIntervals))
	}
	if err = errors.Join(err, s.plot()); err == nil {
		err = s.settleEarlier()
	}
	return errors.Join(err, s.saveIndex())
}

func (s *Sweep) saveIndex() error {
	return replace(s.Folder, IndexFile, func(w io.Writer) error { return result.WriteJSON(w, s.Index) })
}

// save writes the index first, since that marks the other files as ours.
func (s *Sweep) save() error {
	s.assemble()
	if err := s.saveIndex(); err != nil {
		return err
	}
	return replace(s.Folder, TableFile, func(w io.Writer) error { return s.table.writeCSV(w, s.plan) })
}

func (s *Sweep) failures() error {
	i := slices.IndexFunc(s.table.rows, func(r row) bool { return r.failure != "" })
	if i < 0 {
		return nil
	}
	first := s.table.rows[i]
	return fmt.Errorf("%d of %s failed, the first at %s: %s", s.Failed, text.Plural(s.Runs, "run"), s.plan.describe(runID{first.point, first.repeat}), first.failure)
}

// compareDigests warns, once for each model, when the way of running it changed its answer.
func (s *Sweep) compareDigests() {
	first, warned := map[string]row{}, map[string]bool{}
	for _, r := range s.table.rows {
		if r.digests() == "" {
			continue
		}
		point := s.plan.Points[r.point-1]
		model := slices.DeleteFunc(slices.Clone(point), func(setting Setting) bool {
			return slices.Contains(s.plan.Flags, setting.Key) || setting.Key == "partition" || setting.Key == "partition.file"
		}).String()
		if s.Seeds > 0 {
			model += fmt.Sprint(" ", r.repeat)
		}
		if other, seen := first[model]; !seen {
			first[model] = r
		} else if other.digests() != r.digests() && !warned[model] {
			warned[model] = true
			unless := "its files changed meanwhile"
			if r.hasOutside() {
				unless += ", or an outside federate does not repeat"
			}
			s.Warnings = append(s.Warnings, fmt.Sprintf("runs %s (%s) and %s (%s) simulate the same model but have different digests: "+
				"unless %s, this is a bug in fedsim",
				runName(other.point, other.repeat), s.plan.Points[other.point-1], runName(r.point, r.repeat), point, unless))
		}
	}
}
