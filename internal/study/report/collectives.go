package report

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"github.com/fedsim-rti/fedsim/internal/output/result"
	"github.com/fedsim-rti/fedsim/internal/output/stored"
	"github.com/fedsim-rti/fedsim/internal/study/chart"
	"github.com/fedsim-rti/fedsim/internal/text"
)

// plottedCollectives each have a colour.
const plottedCollectives = 7

// iterations follows one collective, whose rows come in order of iteration. A trace's times stand for those.
type iterations struct {
	seconds, bandwidth chart.Trace
	// The rest is of the iteration that is being read.
	number           uint64
	runs             int
	took, busSeconds float64
	unfinished       bool
}

func (it *iterations) add(row *stored.CollectiveRuns) {
	if row.Iteration != it.number {
		it.close()
	}
	took := max(row.End-row.Start, 1).Seconds()
	it.number, it.runs, it.unfinished = row.Iteration, it.runs+1, it.unfinished || !row.Done
	it.took, it.busSeconds = it.took+took, it.busSeconds+took*float64(row.BusBandwidth)
}

func (it *iterations) close() {
	if at := time.Duration(min(it.number, 1<<40)); it.runs > 0 && !it.unfinished {
		it.seconds.Add(chart.Sample{Time: at, Value: it.took / float64(it.runs)})
		it.bandwidth.Add(chart.Sample{Time: at, Value: it.busSeconds / it.took})
	}
	*it = iterations{seconds: it.seconds, bandwidth: it.bandwidth}
}

func (p *Page) showCollectives(r *stored.Run) error {
	if len(r.Collectives) == 0 {
		return nil
	}
	total := func(name string) float64 { c := r.Collectives[name]; return c.Mean * float64(c.Runs/max(c.Groups, 1)) }
	names := slices.SortedFunc(maps.Keys(r.Collectives), func(a, b string) int { return cmp.Or(cmp.Compare(total(b), total(a)), cmp.Compare(a, b)) })
	plotted := names[:min(len(names), plottedCollectives)]
	lines, err := readIterations(r, plotted)
	if err != nil {
		return err
	}
	s := p.section("collectives", "Collectives")
	s.notef("A run's time is from the start of its last host to the end of all. Bus bandwidth is as in nccl-tests.")
	if r.WorkloadTime == nil {
		s.notef("Some work did not finish. An iteration with an unfinished run is not plotted.")
	}
	if len(names) > len(plotted) {
		s.notef("Only the %d that took longest are plotted.", len(plotted))
	}
	s.plotIterations(plotted, lines)
	t := table{Header: []string{"Name", "Operation", "Bytes", "Hosts", "Runs completed", "Mean time", "Longest", "Bus bandwidth"}}
	for _, name := range names[:min(len(names), maxRows)] {
		c := r.Collectives[name]
		row := []string{
			clip(name, maxName), clip(c.Operation+", "+c.Algorithm, maxName), text.Count(c.Size), text.Count(c.Hosts),
			text.Count(c.RunsCompleted) + " of " + text.Count(c.Runs), "-", "-", "-",
		}
		if c.RunsCompleted > 0 {
			row = append(row[:5], text.Seconds(c.Mean), text.Seconds(c.Max), result.Bandwidth(c.BusBandwidth))
		}
		t.Rows = append(t.Rows, row)
	}
	s.Tables = []table{t}
	return nil
}

func readIterations(r *stored.Run, names []string) ([]iterations, error) {
	rows, err := r.OpenCollectives()
	if err != nil {
		return nil, err
	}
	lines := make([]iterations, len(names))
	for rows.Next() {
		if i := slices.IndexFunc(names, func(name string) bool { return text.Cell(name) == rows.Name }); i >= 0 {
			lines[i].add(rows)
		}
	}
	for i := range lines {
		lines[i].close()
	}
	return lines, rows.Close()
}

func (s *section) plotIterations(names []string, lines []iterations) {
	x := chart.Scale{Label: "iteration", Tick: plain, Whole: true}
	times, rates := chart.Curves{X: x}, chart.Curves{X: x, Y: chart.Scale{Label: "bit/s", Tick: chart.Rounded}}
	var longest float64
	for i := range lines {
		var took, rate []chart.XY
		for _, sample := range lines[i].seconds.Samples() {
			took, longest = append(took, chart.XY{X: float64(sample.Time), Y: sample.Value}), max(longest, sample.Value)
		}
		for _, sample := range lines[i].bandwidth.Samples() {
			rate = append(rate, chart.XY{X: float64(sample.Time), Y: sample.Value})
		}
		times.Lines, rates.Lines = append(times.Lines, took), append(rates.Lines, rate)
	}
	if longest == 0 {
		return
	}
	unit, size := timeUnit(longest)
	times.Y = chart.Scale{Label: "simulated " + unit, Tick: inUnits(size)}
	s.Plots = []plot{
		{Caption: "Mean time of a run", Chart: inline(times.SVG(halfWidth)), Keys: lineKeys(names)},
		{Caption: "Bus bandwidth", Chart: inline(rates.SVG(halfWidth)), Keys: lineKeys(names)},
	}
}
