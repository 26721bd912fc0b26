package result

import (
	"fmt"
	"io"
	"strconv"
	"time"

	"github.com/fedsim-rti/fedsim/internal/model/figures"
)

// SeriesFile has what the run's code counted and measured, over time. Its rows go by name, and then by time.
// A row of kind "total" has the total up to time_s. One of kind "mean" has the values since the interval before.
const SeriesFile = "series.csv"

const seriesHeader = "time_s,name,kind,value,count,min,max"

// AddFigures adds the totals of what the run's code counted and measured.
func (s *Summary) AddFigures(set *figures.Set) {
	for name, value := range set.Totals() {
		if s.Figures == nil {
			s.Figures = map[string]Figure{}
		}
		s.Figures[name] = Figure(value)
	}
}

// WriteSeries writes the [SeriesFile] of a run that lasted so long.
func WriteSeries(w io.Writer, set *figures.Set, span time.Duration) error {
	number := func(x float64) string { return Figure(x).Text(-1, "") }
	_, err := fmt.Fprintln(w, seriesHeader)
	for p := range set.Series(span) {
		kind, least, most := "total", "", ""
		if p.Measured {
			kind, least, most = "mean", number(p.Min), number(p.Max)
		}
		if err == nil { // a name needs no quotes, and can't start a formula
			_, err = fmt.Fprintf(w, "%s,%s,%s,%s,%d,%s,%s\n", strconv.FormatFloat(float64(p.End)/1e9, 'f', -1, 64), p.Name, kind, number(p.Value), p.Calls, least, most)
		}
	}
	return err
}
