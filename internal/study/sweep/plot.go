package sweep

import (
	"fmt"
	"path/filepath"
	"slices"

	"github.com/fedsim-rti/fedsim/internal/study/chart"
	"github.com/fedsim-rti/fedsim/internal/text"
)

// plotted yields each measure that is above zero in some row, with its lines.
func (s *Sweep) plotted(yield func(measure, []series) bool) {
	for _, m := range measures {
		if m == eventRate {
			m = s.rate()
		}
		if lines := s.seriesOf(s.table.rows, m.column); !allZero(lines, m.column) && !yield(m, lines) {
			return
		}
	}
}

func (s *Sweep) plot() error {
	for name, svg := range s.chosenPlots {
		name = s.freeName(name)
		if err := replaceWith(s.Folder, name, svg); err != nil {
			return err
		}
		s.Plots = append(s.Plots, name)
	}
	for f, svg := range s.figurePlots {
		f.Plot = s.freeName(f.Name)
		if err := replaceWith(s.Folder, f.Plot, svg); err != nil {
			return err
		}
		s.Plots = append(s.Plots, f.Plot)
	}
	for m, lines := range s.plotted {
		if err := replaceWith(s.Folder, m.file, s.draw(m, lines)); err != nil {
			return err
		}
		s.Plots = append(s.Plots, m.file)
	}
	return nil
}

func (s *Sweep) title(m measure) string {
	title := "Measured " + m.title
	if s.Predicted {
		title = "Predicted " + m.title
	}
	if !slices.Contains(s.plan.Keys(), ScenarioKey) {
		title += ": " + text.Printable(filepath.Base(s.Scenario))
	}
	if marks := s.marksAre(); marks != "" {
		title += " (" + marks + ")"
	}
	return title
}

func (s *Sweep) marksAre() string {
	switch {
	case s.Seeds > 1:
		return fmt.Sprintf("mean of %d seeds, 95%% confidence", s.Seeds)
	case s.Repeats > 1:
		return fmt.Sprintf("median and range of %d runs", s.Repeats)
	}
	return ""
}

// newChart has what all of a sweep's plots share. That of completed flows crosses out the points that leave some out.
func (s *Sweep) newChart(title string, ofCompleted bool) chart.LineChart {
	c := chart.LineChart{Title: title, X: xAxis(s.Axes[0]), Doubt: "some flows unfinished", Intervals: s.Seeds > 0}
	if s.XLabel != "" {
		c.X.Label = text.Clip(text.Printable(s.XLabel), maxAxisLabel)
	}
	if short := slices.ContainsFunc(s.succeeded(), func(rows []row) bool { return len(rows) < s.Seeds }); !ofCompleted {
		c.Doubt = "some seeds missing"
	} else if short {
		c.Doubt = "flows unfinished or seeds missing"
	}
	return c
}

func (s *Sweep) draw(m measure, lines []series) []byte {
	c := s.newChart(s.title(m), ofCompletedFlows(m.column))
	c.YLabel = fmt.Sprintf("%s (%s)", m.title, m.unit)
	if s.Jobs > 1 && !s.Predicted && (m.column == runTimeColumn || m.file == hopRate.file) {
		c.YLabel += fmt.Sprintf(", %d runs at once", s.Jobs)
	}
	for _, line := range lines {
		c.Series = append(c.Series, chart.Series{Label: line.label, Points: s.points(line, m.column), Estimates: s.points(line, m.estimate)})
	}
	return c.SVG()
}
