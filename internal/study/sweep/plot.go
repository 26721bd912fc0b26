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
	if s.Repeats > 1 {
		title += fmt.Sprintf(" (median and range of %d runs)", s.Repeats)
	}
	return title
}

func (s *Sweep) draw(m measure, lines []series) []byte {
	c := chart.LineChart{Title: s.title(m), X: xAxis(s.Axes[0]), YLabel: fmt.Sprintf("%s (%s)", m.title, m.unit), Doubt: "some flows unfinished"}
	for _, line := range lines {
		points := line.points(m.column)
		for i, p := range points {
			points[i].Doubtful = m.ofCompleted && slices.ContainsFunc(line.steps[p.Step], row.unfinished)
		}
		c.Series = append(c.Series, chart.Series{Label: line.label, Points: points, Estimates: line.points(m.estimate)})
	}
	return c.SVG()
}
