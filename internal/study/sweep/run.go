package sweep

import (
	"cmp"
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
	Folder    string   `json:"folder"`
	// Runs is how many were planned. Finished counts those that have ended, the failed ones too.
	Runs     int      `json:"runs"`
	Finished int      `json:"finished"`
	Failed   int      `json:"failed"`
	Plots    []string `json:"plots"`
	Warnings []string `json:"warnings"`
	// Figures are those that outside federates reported.
	Figures []*Figure `json:"figures,omitempty"`
}

// Sweep is a plan and what has come of it.
type Sweep struct {
	Index
	plan  *Plan
	table table
	// figureCount is how many there are, of which Figures may have only the first.
	figureCount int
}

// Start prepares to run the plan into a folder that Claim gave.
func (p *Plan) Start(dir string) *Sweep {
	return &Sweep{plan: p, Index: Index{
		Format: Format, Command: p.Command, Scenario: p.Scenario, Predicted: p.Predict, Axes: p.Axes, Repeats: p.Repeats,
		Folder: dir, Runs: len(p.Points) * p.Repeats, Plots: []string{}, Warnings: []string{},
	}}
}

// Run goes through the whole grid once for each repeat, so that a noisy minute on the machine falls
// on many points and not on all repeats of one. Whatever it returns, the finished runs are saved.
func (s *Sweep) Run(ctx context.Context, child Child, progress io.Writer) error {
	points := s.plan.Points
	for s.Finished < s.Runs && ctx.Err() == nil {
		if err := s.save(); err != nil {
			return err
		}
		point, repeat := s.Finished%len(points)+1, s.Finished/len(points)+1
		fmt.Fprintf(progress, "[%d/%d] %s\n", s.Finished+1, s.Runs, points[point-1])
		if err := s.runOne(ctx, child, point, repeat); err != nil {
			if ctx.Err() != nil {
				break
			}
			fmt.Fprintf(progress, "  failed: %s\n", text.Printable(err.Error()))
			s.table.rows = append(s.table.rows, row{point: point, repeat: repeat, failure: err.Error()})
			s.Failed++
		}
		s.Finished++
	}
	s.gatherFigures()
	s.compareDigests()
	s.warnOfResults()
	// Plots take a while, and a second Ctrl-C must not cost the last row.
	err := errors.Join(s.save(), s.plot())
	if err == nil {
		err = s.settleEarlier()
	}
	return errors.Join(err, s.saveIndex(), ctx.Err(), s.failures())
}

func (s *Sweep) runOne(ctx context.Context, child Child, point, repeat int) error {
	folder := filepath.Join(s.Folder, runsDir, runName(point, repeat))
	if err := cmp.Or(disk.CheckFolder(filepath.Dir(folder)), disk.CheckFolder(folder)); err != nil {
		return err
	}
	args := []string{s.plan.subcommand(), "--json"}
	if !s.Predicted {
		args = append(args, "--quiet", "--out="+folder)
	}
	output, err := child(ctx, folder, append(args, s.plan.arguments(s.plan.Points[point-1])...))
	if err != nil {
		return err
	}
	if err := s.table.add(point, repeat, output, s.Predicted); err != nil {
		return fmt.Errorf("can't read the output of fedsim %s: %w", args[0], err)
	}
	return nil
}

func (s *Sweep) saveIndex() error {
	return replace(s.Folder, IndexFile, func(w io.Writer) error { return result.WriteJSON(w, s.Index) })
}

// save writes the index first, since that marks the other files as ours.
func (s *Sweep) save() error {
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
	return fmt.Errorf("%d of %s failed, the first at %s: %s", s.Failed, text.Plural(s.Runs, "run"), s.plan.Points[first.point-1], first.failure)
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
