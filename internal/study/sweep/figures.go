package sweep

import (
	"cmp"
	"fmt"
	"math"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/fedsim-rti/fedsim/internal/input/note"
	"github.com/fedsim-rti/fedsim/internal/machine/disk"
	"github.com/fedsim-rti/fedsim/internal/output/result"
	"github.com/fedsim-rti/fedsim/internal/study/chart"
	"github.com/fedsim-rti/fedsim/internal/text"
)

// The table in the folder has every figure. These bound what else is made of them.
const (
	maxFigureColumns = 8   // printed
	maxFigurePlots   = 24  // also the figures that get warnings
	maxFigures       = 200 // in the index
	maxLabel         = 48  // characters of a name on a plot
)

const figureFilePrefix = "figure-"

// Figure is a number that an outside federate reported, across a sweep. A name that came with two
// units makes two figures, since their values can't be compared.
type Figure struct {
	Name string `json:"name"`
	Unit string `json:"unit,omitempty"`
	// Medians has a value for each point, in the grid's order, and nil where no run reported one.
	Medians []*result.Figure `json:"medians"`
	// Means is the same for a sweep over seeds, whose crossings are then those of the means.
	Means     []*result.Figure `json:"means,omitempty"`
	Crossings []Crossing       `json:"crossings"`
	Plot      string           `json:"plot,omitempty"`
}

func (f *Figure) column() string { return figurePrefix + f.Name }

// centres are the values that its plot joins.
func (f *Figure) centres() []*result.Figure {
	if f.Means != nil {
		return f.Means
	}
	return f.Medians
}

func (f *Figure) label() string {
	if f.Unit == "" {
		return f.Name
	}
	return f.Name + " (" + f.Unit + ")"
}

// among returns the rows that have the figure in its unit.
func (f *Figure) among(rows []row) []row {
	return slices.DeleteFunc(slices.Clone(rows), func(r row) bool { return r.figures[f.column()] == nil || r.word(unitPrefix+f.Name) != f.Unit })
}

// gatherFigures fills in Figures from the table.
func (s *Sweep) gatherFigures() {
	s.Figures = nil
	seen, byPoint := map[[2]string]bool{}, make([][]row, len(s.plan.Points))
	for _, r := range s.table.rows {
		byPoint[r.point-1] = append(byPoint[r.point-1], r)
		for column := range r.figures {
			name, reported := strings.CutPrefix(column, figurePrefix)
			if unit := r.word(unitPrefix + name); reported && !seen[[2]string{name, unit}] {
				seen[[2]string{name, unit}], s.Figures = true, append(s.Figures, &Figure{Name: name, Unit: unit})
			}
		}
	}
	slices.SortFunc(s.Figures, func(a, b *Figure) int { return cmp.Or(cmp.Compare(a.Name, b.Name), cmp.Compare(a.Unit, b.Unit)) })
	s.figureCount, s.Figures = len(s.Figures), s.Figures[:min(len(s.Figures), maxFigures)]
	for _, f := range s.Figures {
		f.Medians = make([]*result.Figure, len(byPoint))
		for point, rows := range byPoint {
			if spread, ok := spreadOf(f.among(rows), f.column()); ok {
				f.Medians[point] = new(result.Figure(spread.Median))
			}
		}
		for i := 0; i < len(byPoint) && s.Seeds > 0; i++ {
			f.Means = append(f.Means, nil)
			if e, ok := estimateOf(f.among(byPoint[i]), f.column()); ok {
				f.Means[i] = new(result.Figure(e.mean))
			}
		}
		f.Crossings = s.crossings(f)
	}
}

func finite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }

func (s *Sweep) plottedFigures() []*Figure { return s.Figures[:min(len(s.Figures), maxFigurePlots)] }

func (s *Sweep) warnOfFigures() {
	runs := s.firstRuns()
	for _, f := range s.plottedFigures() {
		var points []string
		for _, r := range runs {
			if value := f.centres()[r.point-1]; value == nil {
				points = append(points, fmt.Sprintf("%s (not reported)", s.plan.Points[r.point-1]))
			} else if !finite(float64(*value)) {
				points = append(points, fmt.Sprintf("%s (%s)", s.plan.Points[r.point-1], value.Text(1, "")))
			}
		}
		if points != nil {
			s.Warnings = append(s.Warnings, fmt.Sprintf("%s has no value to plot at %s", f.label(), note.List(points, maxNamed)))
		}
	}
	if s.figureCount > maxFigurePlots {
		s.Warnings = append(s.Warnings, fmt.Sprintf("only the first %d of %s figures have plots: %s has them all", maxFigurePlots, text.Count(s.figureCount), TableFile))
	}
}

// figurePlots yields each figure that has a finite value, with its plot.
func (s *Sweep) figurePlots(yield func(*Figure, []byte) bool) {
	for _, f := range s.plottedFigures() {
		c := s.newChart(s.title(measure{title: text.Clip(text.Printable(f.Name), maxLabel)}), false)
		c.YLabel, c.Signed = text.Clip(text.Printable(f.label()), maxLabel), true
		for _, line := range s.seriesOf(f.among(s.table.rows), f.column()) {
			points := slices.DeleteFunc(s.points(line, f.column()), func(p chart.Point) bool { return !finite(p.Median) })
			if len(points) > 0 {
				c.Series = append(c.Series, chart.Series{Label: line.label, Points: points, Crossings: f.marks(line.label)})
			}
		}
		if c.Series != nil && !yield(f, c.SVG()) {
			return
		}
	}
}

var unfitForFiles = regexp.MustCompile(`[^a-z0-9_]+`)

// freeName finds a name for a figure's plot that nothing in the folder has.
func (s *Sweep) freeName(figure string) string {
	stem := figureFilePrefix + fmt.Sprintf("%.80s", unfitForFiles.ReplaceAllString(strings.ToLower(figure), "-"))
	name := stem + ".svg"
	for n := 2; disk.Exists(filepath.Join(s.Folder, name)); n++ {
		name = fmt.Sprintf("%s-%d.svg", stem, n)
	}
	return name
}
