package result

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/fedsim-rti/fedsim/internal/text"
)

// maxMeasuredRows is how many measurements a summary prints, each in a row of its own.
const maxMeasuredRows = 6

// measurementOf returns the name that code measured, if a figure is one of its statistics. Only outside federates' have a slash.
func measurementOf(figure string) (name string, measured bool) {
	name, _, measured = strings.Cut(figure, ".")
	return name, measured && !strings.Contains(figure, "/")
}

func (s *Summary) printFigures(r *rows) {
	var plain, measured []string
	requests := s.Requests()
	for _, figure := range slices.Sorted(maps.Keys(s.Figures)) {
		if slices.ContainsFunc(requests, func(q Requests) bool { return q.covers(figure) }) {
			continue
		}
		if name, is := measurementOf(figure); is {
			measured = append(measured, name)
		} else {
			plain = append(plain, strings.TrimSpace(fmt.Sprintf("%s %.6g %s", figure, float64(s.Figures[figure]), s.FigureUnits[figure])))
		}
	}
	if plain != nil {
		r.addLong("figures", strings.Join(plain, ", "))
	}
	measured, label := slices.Compact(measured), "measured"
	for _, name := range measured[:min(len(measured), maxMeasuredRows)] {
		of := func(statistic string) float64 { return float64(s.Figures[name+"."+statistic]) }
		r.addLong(label, fmt.Sprintf("%s: mean %.4g, median %.4g, 99th percentile %.4g, of %s",
			name, of("mean"), of("p50"), of("p99"), text.Plural(int64(of("count")), "value")))
		label = ""
	}
	if more := len(measured) - maxMeasuredRows; more > 0 {
		r.add("", "and %d more, which %s has", more, SummaryFile)
	}
}
