package sweep

import (
	"encoding/csv"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/fedsim-rti/fedsim/internal/input/note"
	"github.com/fedsim-rti/fedsim/internal/output/result"
	"github.com/fedsim-rti/fedsim/internal/study/chart"
	"github.com/fedsim-rti/fedsim/internal/text"
)

const (
	// IntervalsFile has a row for each point and figure of a sweep over seeds.
	IntervalsFile    = "intervals.csv"
	intervalsColumns = "point,figure,seeds,mean,standard_deviation,ci95_low,ci95_high,caveats"
)

// estimate is a figure's mean over the seeds of one point.
type estimate struct {
	seeds           int // that have the figure
	mean, deviation float64
	// margin is half the width of the 95% confidence interval. It is NaN if the runs say nothing of the spread.
	margin float64
}

func estimateOf(rows []row, column string) (estimate, bool) {
	values := numbers(rows, column)
	e := estimate{seeds: len(values), deviation: math.NaN(), margin: math.NaN()}
	if e.seeds == 0 {
		return e, false
	}
	constant := slices.Min(values) == slices.Max(values)
	if e.mean = stat.Mean(values, nil); constant {
		e.mean = values[0] // with no rounding
	}
	switch {
	case e.seeds == 1 || !finite(e.mean) || constant && seedsIdle(rows):
	case constant:
		e.deviation, e.margin = 0, 0
	default:
		n := float64(e.seeds)
		e.deviation = stat.StdDev(values, nil)
		e.margin = distuv.StudentsT{Sigma: 1, Nu: n - 1}.Quantile(0.975) * e.deviation / math.Sqrt(n)
	}
	return e, true
}

// seedsIdle reports whether a point's runs are one run over and over, as far as anything shows.
func seedsIdle(rows []row) bool {
	return len(rows) > 1 && !slices.ContainsFunc(rows[1:], func(r row) bool { return !r.sameResult(rows[0]) })
}

// spread is what a plot draws of a point's runs: the median and range of repeats, or the mean and its interval over seeds.
func (s *Sweep) spread(rows []row, column string) (chart.Spread, bool) {
	if s.Seeds == 0 {
		return spreadOf(rows, column)
	}
	e, ok := estimateOf(rows, column)
	if !finite(e.margin) {
		e.margin = 0
	}
	return chart.Spread{Least: e.mean - e.margin, Median: e.mean, Most: e.mean + e.margin}, ok
}

// typical is a cell of the printed table.
func (s *Sweep) typical(rows []row, column string, format func(float64) string) string {
	figure, ok := s.spread(rows, column)
	if !ok {
		return "-"
	}
	cell := format(figure.Median)
	if e, _ := estimateOf(rows, column); s.Seeds > 0 {
		if finite(e.margin) {
			cell += " ± " + format(twoDigits(e.margin))
		}
		if e.seeds < len(rows) {
			cell += " (" + text.Plural(e.seeds, "seed") + ")"
		}
	}
	return cell
}

func twoDigits(x float64) float64 {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'g', 2, 64), 64) // it has just been written
	return rounded
}

// succeeded has each point's runs that did not fail.
func (s *Sweep) succeeded() [][]row {
	byPoint := make([][]row, len(s.plan.Points))
	for _, r := range s.table.rows {
		if r.failure == "" {
			byPoint[r.point-1] = append(byPoint[r.point-1], r)
		}
	}
	return byPoint
}

// settingColumns are numbers that say how a run was made, and so have no mean.
var settingColumns = []string{"format", "edition", "seed"}

func (s *Sweep) writeIntervals(w io.Writer) error {
	out := csv.NewWriter(w)
	var header []string
	for _, key := range s.plan.Keys() {
		header = append(header, text.Cell(key))
	}
	_ = out.Write(append(header, strings.Split(intervalsColumns, ",")...)) // Error has any failure
	for i, rows := range s.succeeded() {
		var settings []string
		for _, setting := range s.plan.Points[i] {
			settings = append(settings, text.Cell(setting.Value))
		}
		for _, column := range s.table.columns {
			if e, ok := estimateOf(rows, column); ok && !slices.Contains(settingColumns, column) && oneUnit(rows, column) {
				_ = out.Write(append(slices.Clone(settings), strconv.Itoa(i+1), text.Cell(column), strconv.Itoa(e.seeds),
					result.Figure(e.mean).Text(-1, ""), known(e.deviation), known(e.mean-e.margin), known(e.mean+e.margin), s.caveats(rows, column, e)))
			}
		}
	}
	out.Flush()
	return out.Error()
}

func oneUnit(rows []row, column string) bool {
	name, reported := strings.CutPrefix(column, figurePrefix)
	units := map[string]bool{}
	for _, r := range rows {
		if reported && r.figures[column] != nil {
			units[r.word(unitPrefix+name)] = true
		}
	}
	return len(units) < 2
}

func known(x float64) string {
	if !finite(x) {
		return ""
	}
	return strconv.FormatFloat(x, 'g', 10, 64)
}

func (s *Sweep) caveats(rows []row, column string, e estimate) string {
	var words []string
	if e.seeds == 1 {
		words = append(words, "one-seed")
	}
	if e.seeds < s.Seeds {
		words = append(words, "seeds-missing")
	}
	if seedsIdle(rows) {
		words = append(words, "seeds-idle")
	}
	if ofCompletedFlows(column) && slices.ContainsFunc(rows, row.unfinished) {
		words = append(words, "flows-unfinished")
	}
	return strings.Join(words, " ")
}

func ofCompletedFlows(column string) bool {
	return slices.Contains(durationColumns, column) || strings.HasPrefix(column, "slowdown.")
}

func (s *Sweep) warnOfSeeds() {
	if s.Seeds == 0 {
		return
	}
	var idle, short []string
	for i, rows := range s.succeeded() {
		if seedsIdle(rows) {
			idle = append(idle, s.plan.Points[i].String())
		}
		if len(rows) > 0 && len(rows) < s.Seeds {
			short = append(short, fmt.Sprintf("%s (%d)", s.plan.Points[i], len(rows)))
		}
	}
	if s.Seeds == 1 {
		s.Warnings = append(s.Warnings, "one seed gives no confidence interval: use --seeds 5 or more")
	}
	if idle != nil {
		s.Warnings = append(s.Warnings, fmt.Sprintf("the seed changed nothing at %s, so no interval is given there: "+
			"seeds matter only where something is random, such as jitter, loss, generated traffic or a range of start times", s.where(idle)))
	}
	if short != nil {
		s.Warnings = append(s.Warnings, fmt.Sprintf("fewer than %d seeds have a result at %s; the means leave the others out, and may be biased if those failed",
			s.Seeds, note.List(short, maxNamed)))
	}
}

// Caption says what the cells of [Sweep.Medians] and the marks of the plots are. It is empty if each is a single run.
func (s *Sweep) Caption() string {
	switch {
	case s.Seeds > 1:
		return fmt.Sprintf("Means over %d seeds, ± their 95%% confidence intervals (Student's t)", s.Seeds)
	case s.Repeats > 1:
		return fmt.Sprintf("Medians of up to %d runs", s.Repeats)
	}
	return ""
}
