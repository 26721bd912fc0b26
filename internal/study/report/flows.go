package report

import (
	"fmt"
	"math"
	"time"

	"github.com/fedsim-rti/fedsim/internal/output/result"
	"github.com/fedsim-rti/fedsim/internal/output/stored"
	"github.com/fedsim-rti/fedsim/internal/study/chart"
	"github.com/fedsim-rti/fedsim/internal/text"
)

const (
	// binsPerDecade makes a bin 0.023% wide, which is finer than the three digits shown.
	binsPerDecade = 10000
	decades       = 19 // from 1 ns to the longest time
	durationBars  = 48
	// logRatio is how many times the shortest the longest must be, for a logarithmic axis.
	logRatio = 100
)

// durations is a distribution, in space that does not grow with it. Its figures are in seconds.
type durations struct {
	bins             [decades * binsPerDecade]uint32
	count            int
	least, most, sum float64
}

func (d *durations) add(t time.Duration) {
	if d.count++; d.count == 1 {
		d.least = t.Seconds()
	}
	d.bins[int(math.Log10(float64(max(t, 1)))*binsPerDecade)]++
	d.least, d.most, d.sum = min(d.least, t.Seconds()), max(d.most, t.Seconds()), d.sum+t.Seconds()
}

// each yields the middle of each bin that has flows, in rising order, and their count.
func (d *durations) each(yield func(float64, int) bool) {
	for i, n := range d.bins[:] {
		if n > 0 && !yield(min(max(math.Pow(10, (float64(i)+0.5)/binsPerDecade-9), d.least), d.most), int(n)) {
			return
		}
	}
}

// percentile is the least duration that so many in a hundred do not exceed.
func (d *durations) percentile(rank int) float64 {
	seen := 0
	for seconds, n := range d.each {
		if seen += n; 100*seen >= rank*d.count {
			return seconds
		}
	}
	return d.most
}

// addFlows adds a run's completed flows, and counts all. It takes the slowdowns as if they were seconds.
func addFlows(r *stored.Run, d, slowdowns *durations) (read int, err error) {
	flows, err := r.OpenFlows()
	if err != nil {
		return 0, err
	}
	for flows.Next() {
		if flows.Done {
			d.add(flows.End - flows.Start)
		}
		if flows.Slowdown > 0 {
			slowdowns.add(time.Duration(min(flows.Slowdown, 1e9) * 1e9))
		}
	}
	return flows.Read, flows.Close()
}

func (p *Page) showFlows(r *stored.Run) error {
	d, slowdowns := &durations{}, &durations{}
	read, err := addFlows(r, d, slowdowns)
	if err != nil {
		return err
	}
	if read+r.Flows == 0 && len(r.Applications) > 0 { // whose messages are no flows
		return nil
	}
	s := p.section("flows", "Flow durations")
	s.notef("%s of %s completed.", text.Count(d.count), text.Plural(read, "flow"))
	if read != r.Flows {
		s.notef("%s counts only %s, so %s has been changed since the run.", result.SummaryFile, text.Count(r.Flows), result.FlowsFile)
	}
	if d.count == 0 {
		return nil
	}
	if d.count < read {
		s.Notes[0] += " The others are left out, so long flows may be under-represented."
	}
	s.draw(d.chart(), halfWidth)
	s.Tables = []table{{Header: []string{"Of completed flows", "Duration"}, Rows: [][]string{
		{"Shortest", text.Seconds(d.least)}, {"Median", text.Seconds(d.percentile(50))}, {"Mean", text.Seconds(d.sum / float64(d.count))},
		{"90th percentile", text.Seconds(d.percentile(90))}, {"99th percentile", text.Seconds(d.percentile(99))}, {"Longest", text.Seconds(d.most)},
	}}}
	p.showSlowdown(r, slowdowns)
	return nil
}

func (d *durations) chart() chart.BarChart {
	if d.most > logRatio*max(d.least, 1e-9) {
		place := func(seconds float64) float64 { return math.Log10(max(seconds, 1e-9)) }
		from, to := math.Floor(place(d.least)), math.Ceil(place(d.most))
		c := chart.NewBarChart("flow duration (simulated time, log scale)", "flows", d.histogram(from, to, place))
		c.SetX(from, to, math.Ceil((to-from)/7), func(x float64) string { return text.Seconds(math.Pow(10, x)) })
		return c
	}
	margin := max((d.most-d.least)/durationBars, d.most/50, 1e-9)
	from, to := max(d.least-margin, 0), d.most+margin
	unit, size := timeUnit(d.most)
	c := chart.NewBarChart(fmt.Sprintf("flow duration (simulated %s)", unit), "flows", d.histogram(from, to, func(x float64) float64 { return x }))
	c.SetX(from, to, chart.RoundStep(to-from), inUnits(size))
	return c
}

// histogram spans an axis, on which place puts a duration.
func (d *durations) histogram(from, to float64, place func(float64) float64) chart.Bars {
	set, width := chart.Bars{All: make([]chart.Bar, durationBars), Colour: chart.Blue}, (to-from)/durationBars
	for i := range set.All {
		set.All[i] = chart.Bar{From: from + (float64(i)+0.05)*width, To: from + (float64(i)+0.95)*width}
	}
	for seconds, n := range d.each {
		set.All[min(max(int((place(seconds)-from)/width), 0), durationBars-1)].Height += float64(n)
	}
	return set
}
