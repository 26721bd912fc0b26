package sweep

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/fedsim-rti/fedsim/internal/input/note"
	"github.com/fedsim-rti/fedsim/internal/output/result"
	"github.com/fedsim-rti/fedsim/internal/text"
)

// Print writes each point's medians for people to read.
func (s *Sweep) Print(w io.Writer) error {
	var b strings.Builder
	if s.Predicted {
		b.WriteString("Predicted, not measured\n")
	} else if s.Repeats > 1 {
		fmt.Fprintf(&b, "Medians of up to %d runs\n", s.Repeats)
	}
	columns := tabwriter.NewWriter(&b, 0, 0, 2, ' ', 0)
	for _, cells := range s.Medians() {
		for i, c := range cells {
			cells[i] = text.Printable(c)
		}
		fmt.Fprintln(columns, strings.Join(cells, "\t"))
	}
	_ = columns.Flush() // into memory
	if footnote := s.Footnote(); footnote != "" {
		fmt.Fprintln(&b, footnote)
	}
	if lines := s.CrossingLines(); lines != nil {
		fmt.Fprintf(&b, "\n%s\n", strings.Join(lines, "\n"))
	}
	fmt.Fprintf(&b, "\n%d of %s in %s: %s\n", s.Finished-s.Failed, text.Plural(s.Runs, s.noun()), text.Printable(s.Folder),
		strings.Join(append([]string{TableFile}, s.Plots...), ", "))
	_, err := io.WriteString(w, b.String())
	return err
}

// Medians is a table with a header, and a row for each point and module. What the federates
// reported, and what happened in a network, come before how fast it was simulated.
func (s *Sweep) Medians() [][]string {
	rate, header := s.rate(), s.plan.Keys()
	hasFlows := !s.Predicted && slices.ContainsFunc(s.table.rows, func(r row) bool { flows, _ := r.number("flows"); return flows > 0 })
	hasNotes := slices.ContainsFunc(s.table.rows, func(r row) bool { return r.kinds() != "" })
	figures := s.Figures[:min(len(s.Figures), maxFigureColumns)]
	onlyOutside := slices.ContainsFunc(s.table.rows, func(r row) bool { return r.onlyOutside }) &&
		!slices.ContainsFunc(s.table.rows, func(r row) bool { return !r.onlyOutside && r.failure == "" })
	for _, f := range figures {
		header = append(header, f.label())
	}
	workloads := s.workloadMeasures()
	for _, m := range workloads {
		header = append(header, m.title)
	}
	if hasFlows {
		header = append(header, "completed", "mean", "99th pct", "p99 slowdown", "drops")
	}
	if onlyOutside {
		header = append(header, "run time")
	} else {
		header = append(header, "module", "run time", rate.unit, "sync messages", "estimate")
	}
	if hasNotes {
		header = append(header, notesColumn)
	}
	lines := [][]string{header}
	for _, rows := range s.groups() {
		var cells []string
		for _, setting := range s.plan.Points[rows[0].point-1] {
			cells = append(cells, setting.Value)
		}
		for _, f := range figures {
			cells = append(cells, median(f.among(rows), f.column(), func(x float64) string { return result.Figure(x).Text(4, "") }))
		}
		for _, m := range workloads {
			cells = append(cells, m.workloadCell(rows))
		}
		if hasFlows {
			cells = append(cells, flowCells(rows)...)
		}
		cells = append(cells, speedCells(rows, rate, onlyOutside)...)
		if hasNotes {
			cells = append(cells, cmp.Or(rows[0].kinds(), "-"))
		}
		lines = append(lines, cells)
	}
	return lines
}

func speedCells(rows []row, rate measure, onlyOutside bool) []string {
	module, took := cmp.Or(rows[0].module(true), "-"), median(rows, "run_seconds", text.Seconds)
	switch failed := rows[0].failure != ""; {
	case onlyOutside && failed:
		return []string{"failed"}
	case onlyOutside:
		return []string{took}
	case failed:
		module = "failed"
	}
	return []string{module, took, median(rows, rate.column, text.Rounded), median(rows, syncMessages, count), median(rows, estimateColumn, count)}
}

func flowCells(rows []row) []string {
	completed, mark := "-", ""
	if rows[0].failure == "" {
		completed = rows[0].completed()
	}
	if rows[0].unfinished() {
		mark = "*"
	}
	duration := func(x float64) string { return text.Seconds(x) + mark }
	return []string{
		completed + mark, median(rows, "mean_flow_seconds", duration), median(rows, "p99_flow_seconds", duration),
		median(rows, tailSlowdown, func(x float64) string { return result.Times(x) + mark }), median(rows, "packets_dropped", count),
	}
}

// Footnote explains the marks in [Sweep.Medians], and is empty if there are none.
func (s *Sweep) Footnote() string {
	var sentences []string
	if slices.ContainsFunc(s.table.rows, row.unfinished) {
		sentences = append(sentences, "* Some flows are unfinished, and the durations leave them out.")
	}
	if len(s.Figures) > maxFigureColumns {
		sentences = append(sentences, fmt.Sprintf("%s has %s.", TableFile, text.Plural(s.figureCount-maxFigureColumns, "more figure")))
	}
	return strings.Join(sentences, " ")
}

// kinds leaves out the one that says nothing of a particular point.
func (r row) kinds() string {
	return strings.Join(slices.DeleteFunc(strings.Fields(r.word(notesColumn)), func(k string) bool { return k == string(note.NoEdition) }), " ")
}

func median(rows []row, column string, format func(float64) string) string {
	if figure, ok := spreadOf(rows, column); ok {
		return format(figure.Median)
	}
	return "-"
}

func count(x float64) string { return text.Count(int64(x + 0.5)) }

func (s *Sweep) noun() string {
	if s.Predicted {
		return "prediction"
	}
	return "run"
}

// groups gathers the repeats of each point and module, in the grid's order. Failed runs stand apart.
func (s *Sweep) groups() [][]row {
	type key struct {
		point  int
		module string
		failed bool
	}
	var groups [][]row
	index := map[key]int{}
	for _, r := range s.table.rows {
		k := key{r.point, r.module(true), r.failure != ""}
		if _, ok := index[k]; !ok {
			index[k] = len(groups)
			groups = append(groups, nil)
		}
		groups[index[k]] = append(groups[index[k]], r)
	}
	slices.SortStableFunc(groups, func(a, b []row) int { return a[0].point - b[0].point })
	return groups
}
