package sweep

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strconv"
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
	} else if caption := s.Caption(); caption != "" {
		fmt.Fprintln(&b, caption)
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
	tables := []string{TableFile}
	if s.Seeds > 0 {
		tables = append(tables, IntervalsFile)
	}
	fmt.Fprintf(&b, "\n%d of %s in %s: %s\n", s.Finished-s.Failed, text.Plural(s.Runs, s.noun()), text.Printable(s.Folder),
		strings.Join(append(tables, s.Plots...), ", "))
	_, err := io.WriteString(w, b.String())
	return err
}

// printed is a column of the table that people read.
type printed struct {
	title string
	cell  func(rows []row) string
}

// Medians is a table with a header, and a row for each point and module. Over seeds it has means.
func (s *Sweep) Medians() [][]string {
	columns := slices.Concat(s.resultColumns(), s.flowColumns(), s.speedColumns())
	if slices.ContainsFunc(s.table.rows, func(r row) bool { return r.kinds() != "" }) {
		columns = append(columns, printed{notesColumn, func(rows []row) string { return cmp.Or(allKinds(rows), "-") }})
	}
	lines := [][]string{s.plan.Keys()}
	for _, c := range columns {
		lines[0] = append(lines[0], c.title)
	}
	for _, rows := range s.groups() {
		var cells []string
		for _, setting := range s.plan.Points[rows[0].point-1] {
			cells = append(cells, setting.Value)
		}
		for _, c := range columns {
			cells = append(cells, c.cell(rows))
		}
		lines = append(lines, cells)
	}
	return lines
}

func (s *Sweep) printed(title, column string, format func(float64) string) printed {
	return printed{title, func(rows []row) string { return s.typical(rows, column, format) }}
}

// resultColumns are what the scenario and the user asked for.
func (s *Sweep) resultColumns() (all []printed) {
	if s.Seeds > 0 {
		all = append(all, printed{"seeds", func(rows []row) string { return strconv.Itoa(len(rows)) }})
	}
	for _, f := range s.Figures[:min(len(s.Figures), maxFigureColumns)] {
		all = append(all, printed{f.label(), func(rows []row) string { return s.typical(f.among(rows), f.column(), digits(4)) }})
	}
	for _, m := range s.workloadMeasures() {
		all = append(all, s.printed(m.title, m.column, m.workloadFormat()))
	}
	patterns := []string{jainColumn, delayColumn, shareColumns}
	for _, c := range slices.Backward(s.Chosen) {
		patterns = slices.Concat(c.Columns, patterns)
	}
	columns := slices.DeleteFunc(matching(s.numericColumns(), patterns...), func(name string) bool { return strings.HasPrefix(name, figurePrefix) })
	for _, name := range columns[:min(len(columns), maxFigureColumns)] {
		format := digits(3)
		if strings.HasSuffix(name, "_seconds") {
			format = text.Seconds
		} else if strings.HasSuffix(name, "_bps") {
			format = result.Bandwidth
		}
		title := strings.TrimPrefix(strings.TrimPrefix(labelOf(name), "fairness."), "groups.")
		all = append(all, s.marked(title, name, format))
	}
	return all
}

func digits(n int) func(float64) string {
	return func(x float64) string { return result.Figure(x).Text(n, "") }
}

// marked is printed, with a star on a figure that leaves unfinished flows out.
func (s *Sweep) marked(title, column string, format func(float64) string) printed {
	return printed{title, func(rows []row) string {
		cell := s.typical(rows, column, format)
		if cell != "-" && ofCompletedFlows(column) && slices.ContainsFunc(rows, row.unfinished) {
			cell += "*"
		}
		return cell
	}}
}

func (s *Sweep) flowColumns() []printed {
	if s.Predicted || !slices.ContainsFunc(s.table.rows, func(r row) bool { flows, _ := r.number("flows"); return flows > 0 }) {
		return nil
	}
	return []printed{
		{"completed", s.completedCell}, s.marked("mean", "mean_flow_seconds", text.Seconds), s.marked("99th pct", "p99_flow_seconds", text.Seconds),
		s.marked("p99 slowdown", tailSlowdown, result.Times), s.printed("drops", "packets_dropped", count),
	}
}

// completedCell counts the flows of all seeds.
func (s *Sweep) completedCell(rows []row) string {
	if rows[0].failure != "" {
		return "-"
	}
	if s.Seeds == 0 {
		rows = rows[:1]
	}
	if slices.ContainsFunc(rows, row.unfinished) {
		return completed(rows...) + "*"
	}
	return completed(rows...)
}

// speedColumns has only the run time where speed is not what the sweep is about.
func (s *Sweep) speedColumns() []printed {
	took := s.printed("run time", runTimeColumn, text.Seconds)
	unlessFailed := func(title string, cell func([]row) string) printed {
		return printed{title, func(rows []row) string {
			if rows[0].failure != "" {
				return "failed"
			}
			return cell(rows)
		}}
	}
	onlyOutside := slices.ContainsFunc(s.table.rows, func(r row) bool { return r.onlyOutside }) &&
		!slices.ContainsFunc(s.table.rows, func(r row) bool { return !r.onlyOutside && r.failure == "" })
	if onlyOutside || s.Seeds > 0 {
		return []printed{unlessFailed(took.title, took.cell)}
	}
	rate := s.rate()
	return []printed{
		unlessFailed("module", func(rows []row) string { return cmp.Or(rows[0].module(true), "-") }), took,
		s.printed(rate.unit, rate.column, text.Rounded), s.printed("sync messages", syncMessages, count), s.printed("estimate", estimateColumn, count),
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

func allKinds(rows []row) string {
	var all []string
	for _, r := range rows {
		for kind := range strings.FieldsSeq(r.kinds()) {
			if !slices.Contains(all, kind) {
				all = append(all, kind)
			}
		}
	}
	return strings.Join(all, " ")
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
		if s.Seeds > 0 { // the choice of module may go by the seed, and changes no result
			k.module = ""
		}
		if _, ok := index[k]; !ok {
			index[k] = len(groups)
			groups = append(groups, nil)
		}
		groups[index[k]] = append(groups[index[k]], r)
	}
	slices.SortStableFunc(groups, func(a, b []row) int { return a[0].point - b[0].point })
	return groups
}
