package sweep

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/fedsim-rti/fedsim/internal/input/scenario"
	"github.com/fedsim-rti/fedsim/internal/output/stored"
	"github.com/fedsim-rti/fedsim/internal/text"
)

// In reports whether a folder is a sweep's, whole or not.
func In(dir string) bool {
	_, err := os.Stat(filepath.Join(dir, IndexFile))
	return err == nil
}

// Open reads a sweep back from its index and its table.
func Open(dir string) (*Sweep, error) {
	s, path := &Sweep{}, filepath.Join(dir, IndexFile)
	if err := stored.ReadJSON(path, &s.Index); err != nil {
		return nil, err
	}
	if s.Format != Format {
		return nil, fmt.Errorf("%s: it has format %d, and this release reads format %d", path, s.Format, Format)
	}
	if len(s.Axes) == 0 || slices.ContainsFunc(s.Axes, Axis.ragged) {
		return nil, fmt.Errorf("%s: it needs axes, whose steps have a value for each key", path)
	}
	s.Folder, s.plan = dir, &Plan{Grid: &Grid{Axes: s.Axes}, Predict: s.Predicted}
	if err := s.plan.expand(); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	if err := s.readTable(); err != nil {
		return nil, err
	}
	s.gatherFigures()
	return s, nil
}

func (a Axis) ragged() bool {
	return len(a.Keys) == 0 || len(a.Steps) == 0 || slices.ContainsFunc(a.Steps, func(step []string) bool { return len(step) != len(a.Keys) })
}

func (s *Sweep) readTable() error {
	t, err := stored.OpenTable(filepath.Join(s.Folder, TableFile), "point", "repeat", "error")
	if err != nil {
		return err
	}
	for first := slices.Index(t.Header, "error") + 1; t.Next(); {
		point := t.Count("point")
		r := row{point: int(point), repeat: int(t.Count("repeat")), failure: t.Cell("error"), figures: map[string]any{}}
		if point < 1 || point > uint64(len(s.plan.Points)) || len(s.table.rows) > 10*MaxRuns {
			t.Failf("the sweep has no place for this row of point %d", point)
		}
		for i, cell := range t.Row[first:] {
			name := strings.TrimPrefix(text.FromCell(t.Header[first+i]), "actual.")
			x, err := strconv.ParseFloat(cell, 64)
			switch {
			case cell == "":
			case name == "digest" || name == recordingColumn || strings.HasPrefix(name, unitPrefix):
				r.figures[name] = text.FromCell(cell)
			case err == nil && (math.Abs(x) < 1e30 || strings.HasPrefix(name, figurePrefix)):
				r.figures[name] = json.Number(cell)
			case name == hopRate.column || strings.HasPrefix(name, figurePrefix) ||
				slices.ContainsFunc(measures, func(m measure) bool { return m.column == name || m.estimate == name }):
				t.Failf("%s is %.40q, which is not a number", name, cell)
			default:
				r.figures[name] = cell
			}
		}
		r.dropEmptyDurations()
		r.onlyOutside = r.word("model") == scenario.ModelFederation
		s.table.rows = append(s.table.rows, r)
	}
	// The index is saved just before the table, so a killed sweep's may be one run ahead.
	if n := len(s.table.rows); n < s.Finished-1 || n < s.Finished && len(s.Plots) > 0 {
		t.Failf("it ends after %d of the %d rows that %s counts", n, s.Finished, IndexFile)
	}
	return t.Close()
}

// RunResult is how one run, or one module of a prediction, ended.
type RunResult struct {
	Name          string // of its folder under runs/
	Settings      string
	Point, Repeat int
	Digest        string // empty if it failed, was predicted or had no model
	Failure       string

	Recording  string            // its digest, if there is one
	Figures    map[string]string // each with its unit
	OffNetwork bool              // Digest does not cover some outside federate
}

// Results lists the table's rows.
func (s *Sweep) Results() (all []RunResult) {
	for _, r := range s.table.rows {
		all = append(all, RunResult{
			Name: runName(r.point, r.repeat), Settings: s.plan.Points[r.point-1].String(), Point: r.point, Repeat: r.repeat, Digest: r.word("digest"), Failure: r.failure,
			Recording: r.word(recordingColumn), Figures: r.reportedText(), OffNetwork: r.offNetwork(),
		})
	}
	return all
}

// Drawings draws the plots as SVG, from the rows that there are.
func (s *Sweep) Drawings() (all [][]byte) {
	for _, svg := range s.chosenPlots {
		all = append(all, svg)
	}
	for _, svg := range s.figurePlots {
		all = append(all, svg)
	}
	for m, lines := range s.plotted {
		all = append(all, s.draw(m, lines))
	}
	return all
}
