package sweep

import (
	"math"
	"slices"
	"strings"

	"github.com/fedsim-rti/fedsim/internal/study/chart"
)

const (
	estimateColumn = "estimate.messages"
	runTimeColumn  = "run_seconds"
	tailSlowdown   = "slowdown.p99"
)

// measure is a figure that gets a plot.
type measure struct {
	file, title, column, unit string
	estimate                  string // a column to draw beside it
}

var (
	hopRate   = measure{file: "rate.svg", title: "rate", column: "pts", unit: "packet hops/s"}
	eventRate = measure{file: "rate.svg", title: "rate", column: "events_per_second", unit: "events/s"}
	measures  = []measure{
		{file: "run-time.svg", title: "run time", column: runTimeColumn, unit: "s"},
		eventRate,
		{file: "messages.svg", title: "synchronization", column: syncMessages, unit: "messages", estimate: estimateColumn},
		{file: "flow-duration.svg", title: "mean flow duration", column: "mean_flow_seconds", unit: "simulated s"},
		{file: "slowdown-median.svg", title: "median slowdown", column: "slowdown.p50", unit: "× ideal"},
		{file: "slowdown-tail.svg", title: "99th percentile of slowdown", column: tailSlowdown, unit: "× ideal"},
		workloadTime, busBandwidth,
	}
)

// rate counts packet hops if every run has some, and otherwise events.
func (s *Sweep) rate() measure {
	for _, r := range s.table.rows {
		if hops, ok := r.number(hopRate.column); ok && hops == 0 {
			return eventRate
		}
	}
	return hopRate
}

func numbers(rows []row, column string) (values []float64) {
	for _, r := range rows {
		if x, ok := r.number(column); ok {
			values = append(values, x)
		}
	}
	return values
}

func spreadOf(rows []row, column string) (chart.Spread, bool) {
	values := numbers(rows, column)
	n := len(values)
	if n == 0 {
		return chart.Spread{}, false
	}
	if slices.Sort(values); math.IsNaN(values[0]) { // they sort first, and have no place in a median
		return chart.Spread{Least: values[0], Median: values[0], Most: values[0]}, true
	}
	return chart.Spread{Least: values[0], Median: values[(n-1)/2]/2 + values[n/2]/2, Most: values[n-1]}, true
}

// series is one line of a plot: its rows at each step of the first axis.
type series struct {
	label string
	steps [][]row
}

func (s *Sweep) points(line series, column string) (points []chart.Point) {
	for step, rows := range line.steps {
		if figure, ok := s.spread(rows, column); ok {
			doubtful := len(rows) < s.Seeds || ofCompletedFlows(column) && slices.ContainsFunc(rows, row.unfinished)
			points = append(points, chart.Point{Step: step, Spread: figure, Doubtful: doubtful})
		}
	}
	return points
}

func (s *Sweep) seriesOf(rows []row, column string) []series {
	first := s.Axes[0]
	stride := len(s.plan.Points) / len(first.Steps)
	var all []series
	for _, r := range rows {
		if _, has := r.number(column); !has {
			continue
		}
		label := s.label(r)
		i := slices.IndexFunc(all, func(line series) bool { return line.label == label })
		if i < 0 {
			i, all = len(all), append(all, series{label, make([][]row, len(first.Steps))})
		}
		step := (r.point - 1) / stride
		all[i].steps[step] = append(all[i].steps[step], r)
	}
	return all
}

func allZero(lines []series, column string) bool {
	return !slices.ContainsFunc(lines, func(line series) bool {
		figure, _ := spreadOf(slices.Concat(line.steps...), column)
		return figure.Most > 0
	})
}

func (s *Sweep) label(r row) string {
	others := s.plan.Points[r.point-1][len(s.Axes[0].Keys):]
	if !s.Predicted {
		return others.String()
	}
	// The module's name says all that these keys would.
	others = slices.DeleteFunc(slices.Clone(others), func(s Setting) bool { return s.Key == "tm" || s.Key == "nulls" })
	varied := slices.ContainsFunc(s.plan.Points[r.point-1], func(s Setting) bool { return s.Key == "null-period" })
	return strings.TrimSpace(r.module(!varied) + " " + others.String())
}
