package sweep

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/fedsim-rti/fedsim/internal/input/spelling"
	"github.com/fedsim-rti/fedsim/internal/study/chart"
	"github.com/fedsim-rti/fedsim/internal/text"
)

// Limits on the plots that a user chooses.
const (
	maxChosenPlots   = 24
	maxChosenColumns = 12 // in one of them
	maxAxisLabel     = 70 // characters
)

// Choice is a plot of some columns of the table. In a column's name, * stands for any text.
type Choice struct {
	Columns []string `json:"columns"`
	Label   string   `json:"label,omitempty"` // of the y axis
}

// ParseChoices reads plots written as COLUMN,COLUMN=LABEL.
func ParseChoices(specs []string) (all []Choice, err error) {
	if len(specs) > maxChosenPlots {
		return nil, fmt.Errorf("--plot is given %d times, and the limit is %d", len(specs), maxChosenPlots)
	}
	for _, spec := range specs {
		columns, label, _ := strings.Cut(spec, "=")
		c := Choice{split(columns, ','), strings.TrimSpace(label)}
		if slices.Contains(c.Columns, "") {
			return nil, fmt.Errorf("--plot %q: write COLUMN, or COLUMN,COLUMN=LABEL, with columns of %s such as p99_flow_seconds", spec, TableFile)
		}
		all = append(all, c)
	}
	return all, nil
}

// The columns of a scenario's outputs.fairness and outputs.delays.
const (
	jainColumn   = "fairness.jain"
	shareColumns = "fairness.groups.*.share"
	delayColumn  = "udp_delay.p99_seconds"
)

// usualChoices are drawn whenever their columns are there.
var usualChoices = []Choice{
	{[]string{shareColumns}, "share of throughput"},
	{[]string{jainColumn}, "Jain's fairness index"},
	{[]string{"udp_delay.p50_seconds", delayColumn}, "one-way delay of UDP"},
}

// numericColumns are in the order of their names.
func (s *Sweep) numericColumns() []string {
	all := map[string]bool{}
	for _, r := range s.table.rows {
		for name := range r.figures {
			if !all[name] {
				if _, ok := r.number(name); ok {
					all[name] = true
				}
			}
		}
	}
	return slices.Sorted(maps.Keys(all))
}

func matching(columns []string, patterns ...string) (found []string) {
	for _, pattern := range patterns {
		matches, err := regexp.Compile("^" + strings.ReplaceAll(regexp.QuoteMeta(pattern), `\*`, ".*") + "$")
		for _, name := range columns {
			if err == nil && matches.MatchString(name) && !slices.Contains(found, name) {
				found = append(found, name)
			}
		}
	}
	return found
}

func (s *Sweep) warnOfChoices() {
	columns := s.numericColumns()
	for _, c := range s.Chosen {
		for _, pattern := range c.Columns {
			if len(columns) == 0 || matching(columns, pattern) != nil {
				continue
			}
			advice := "see the header of " + TableFile
			if nearest, ok := spelling.Nearest(pattern, columns); ok {
				advice = fmt.Sprintf("did you mean %q?", nearest)
			}
			s.Warnings = append(s.Warnings, fmt.Sprintf("no run has a number %q to plot (--continue plots again without running again): %s", pattern, advice))
		}
		if n := len(matching(columns, c.Columns...)); n > maxChosenColumns {
			s.Warnings = append(s.Warnings, fmt.Sprintf("the plot of %s has only the first %d of its %d columns", strings.Join(c.Columns, ","), maxChosenColumns, n))
		}
	}
}

// chosenPlots yields a name for each plot that has a finite value, with the plot.
func (s *Sweep) chosenPlots(yield func(string, []byte) bool) {
	all, drawn := s.numericColumns(), map[string]bool{}
	for i, choice := range slices.Concat(s.Chosen[:min(len(s.Chosen), maxChosenPlots)], usualChoices) {
		columns := matching(all, choice.Columns...)
		if columns == nil || i >= len(s.Chosen) && (drawn[fmt.Sprint(columns)] || len(columns) > maxChosenColumns) {
			continue
		}
		columns = columns[:min(len(columns), maxChosenColumns)]
		drawn[fmt.Sprint(columns)] = true
		shared, own := partNames(columns)
		if c := s.chosenChart(columns, own, cmp.Or(choice.Label, labelOf(shared))); c.Series != nil && !yield(shared, c.SVG()) {
			return
		}
	}
}

// chosenChart has no title but for what its bars mean, since a paper gives it a caption.
func (s *Sweep) chosenChart(columns, names []string, label string) chart.LineChart {
	c := s.newChart("", slices.ContainsFunc(columns, ofCompletedFlows))
	if c.Signed = true; s.marksAre() != "" {
		c.Title = "M" + s.marksAre()[1:] // of mean or median
	}
	var largest float64
	for i, column := range columns {
		for _, line := range s.seriesOf(s.table.rows, column) {
			points := slices.DeleteFunc(s.points(line, column), func(p chart.Point) bool { return !finite(p.Median) })
			for _, p := range points {
				largest = max(largest, math.Abs(p.Median))
			}
			if len(points) > 0 {
				c.Series = append(c.Series, chart.Series{Label: strings.TrimSpace(text.Printable(names[i]) + " " + line.label), Points: points})
			}
		}
	}
	unit, size := s.unitOf(columns, largest)
	for _, line := range c.Series {
		for i, p := range line.Points {
			line.Points[i].Spread = chart.Spread{Least: p.Least / size, Median: p.Median / size, Most: p.Most / size}
		}
	}
	if c.YLabel = text.Clip(text.Printable(label), maxAxisLabel); unit != "" {
		c.YLabel += " (" + text.Printable(unit) + ")"
	}
	return c
}

// partNames divides dotted names into the parts that all share, and those that tell each from the rest.
func partNames(columns []string) (shared string, own []string) {
	var common []string
	for _, part := range strings.Split(columns[0], ".") {
		if !slices.ContainsFunc(columns, func(c string) bool { return !slices.Contains(strings.Split(c, "."), part) }) {
			common = append(common, part)
		}
	}
	for _, column := range columns {
		rest := slices.DeleteFunc(strings.Split(column, "."), func(part string) bool { return slices.Contains(common, part) })
		own = append(own, labelOf(strings.Join(rest, ".")))
	}
	return cmp.Or(strings.Join(common, "."), strings.Join(columns, ", ")), own
}

// scale is the units of the columns whose names have an ending, each a thousand times the one before.
type scale struct {
	ending string
	least  float64
	units  []string
}

var scales = []scale{
	{"_seconds", 1e-9, []string{"ns", "µs", "ms", "s"}},
	{"_bps", 1, []string{"bit/s", "kbit/s", "Mbit/s", "Gbit/s", "Tbit/s"}},
	{"_bytes", 1, []string{"B", "kB", "MB", "GB", "TB"}},
}

// labelOf is a column's name without its unit.
func labelOf(column string) string {
	for _, m := range measures {
		if m.column == column {
			return m.title
		}
	}
	for _, scale := range scales {
		column = strings.TrimSuffix(column, scale.ending)
	}
	return strings.TrimPrefix(column, figurePrefix)
}

// unitOf picks the unit that suits some columns' largest value, if they all have the same.
func (s *Sweep) unitOf(columns []string, largest float64) (unit string, size float64) {
	for _, scale := range scales {
		if !slices.ContainsFunc(columns, func(c string) bool { return !strings.HasSuffix(c, scale.ending) || strings.HasPrefix(c, figurePrefix) }) {
			step := min(max(math.Floor(math.Log10(cmp.Or(largest, 1)/scale.least)/3), 0), float64(len(scale.units)-1))
			return scale.units[int(step)], scale.least * math.Pow(1000, step)
		}
	}
	var units []string
	for _, column := range columns {
		units = append(units, "")
		for _, f := range s.Figures {
			if f.column() == column {
				units[len(units)-1] += f.Unit
			}
		}
	}
	if units = slices.Compact(units); len(units) == 1 {
		unit = units[0]
	}
	return unit, 1
}
