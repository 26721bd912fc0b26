package report

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/fedsim-rti/fedsim/internal/output/result"
	"github.com/fedsim-rti/fedsim/internal/output/stored"
	"github.com/fedsim-rti/fedsim/internal/study/chart"
	"github.com/fedsim-rti/fedsim/internal/text"
)

// rateSteps is the most steps in a line of rates. Finer ones would show single packets.
const rateSteps = 100

// leaders keeps the maxLines keys whose highest scores are highest, however many keys there are.
type leaders[K comparable] struct {
	keys   []K
	scores [][2]uint64
	more   bool
}

func (l *leaders[K]) offer(key K, score [2]uint64) {
	below := func(a, b [2]uint64) bool { return slices.Compare(a[:], b[:]) < 0 }
	i := slices.Index(l.keys, key)
	if i < 0 && len(l.keys) < maxLines {
		l.keys, l.scores = append(l.keys, key), append(l.scores, score)
		return
	}
	if i < 0 {
		l.more, i = true, 0
		for j := range l.scores {
			if !below(l.scores[i], l.scores[j]) {
				i = j
			}
		}
	}
	if below(l.scores[i], score) {
		l.keys[i], l.scores[i] = key, score
	}
}

// rateTrace turns a count of bytes into bits a second.
type rateTrace struct {
	chart.Trace
	least         time.Duration // that a step lasts
	since, latest time.Duration
	before, total uint64
}

func (r *rateTrace) count(now time.Duration, total uint64) {
	if r.latest, r.total = now, total; now-r.since >= r.least {
		r.step()
	}
}

func (r *rateTrace) step() {
	if r.latest > r.since {
		r.Add(chart.Sample{Time: r.since, Value: 8 * float64(r.total-min(r.before, r.total)) / (r.latest - r.since).Seconds()})
		r.since, r.before = r.latest, r.total
	}
}

func (r *rateTrace) finish() []chart.Sample {
	r.step()
	return until(&r.Trace, r.latest)
}

// until ends a line, which would otherwise hold its last value to the end of the axis.
func until(t *chart.Trace, end time.Duration) []chart.Sample {
	return append(t.Samples(), chart.Sample{Time: end, Value: math.NaN()})
}

// plotLines adds a plot of what can't be negative, unless it is all zero.
func (s *section) plotLines(caption string, c chart.StepChart, names []string, line func(i int) []chart.Sample) {
	p, rises := plot{Caption: caption}, false
	for i, name := range names {
		samples := line(i)
		if c.Lines = append(c.Lines, samples); slices.ContainsFunc(samples, func(s chart.Sample) bool { return !math.IsNaN(s.Value) }) {
			p.Keys = append(p.Keys, fact{name, chart.LineColour(i)})
		}
		rises = rises || slices.ContainsFunc(samples, func(s chart.Sample) bool { return s.Value > 0 })
	}
	if c.FromZero = true; c.YTick == nil {
		c.YTick = roundedTick
	}
	if rises || len(s.Plots) == 0 {
		p.Chart = inline(c.SVG(halfWidth))
		s.Plots = append(s.Plots, p)
	}
}

func roundedTick(y float64) string {
	if y < 10_000 {
		return plain(y)
	}
	return chart.Rounded(y)
}

// showSeries has a section for each file of samples that the run wrote.
func (p *Page) showSeries(r *stored.Run) error {
	for _, series := range []struct {
		file, id, title string
		plot            func(*section, *stored.Run) error
	}{
		{result.SeriesFile, "figure-series", "Counted and measured over time", (*section).plotFigures},
		{result.LinkSeriesFile, "link-series", "Sampled links", (*section).plotLinks},
		{result.FlowSeriesFile, "flow-series", "Sampled flows", (*section).plotFlows},
	} {
		if !slices.Contains(r.Outputs, series.file) {
			continue
		}
		s := p.section(series.id, series.title)
		switch err := series.plot(s, r); {
		case errors.Is(err, fs.ErrNotExist): // it may be large, and have been left behind
			s.notef("The run wrote %s, which is no longer in the folder.", series.file)
		case err != nil:
			return err
		case s.Plots == nil:
			s.notef("%s has no samples.", series.file)
		default:
			timeAxisOf(r).explain(s)
		}
	}
	return nil
}

const seriesNote = "A rate is the mean between two samples, or over 1/%d of the run if that is longer. Other lines keep their highest and lowest samples."

type direction struct {
	link     uint64
	from, to string
}

func directionOf(s stored.LinkSample) direction { return direction{s.Link, s.From, s.To} }

func (s *section) plotLinks(r *stored.Run) error {
	var chosen leaders[direction]
	err := r.EachLinkSample(func(l stored.LinkSample) { chosen.offer(directionOf(l), [2]uint64{l.Queue, l.Bytes}) })
	if err != nil || chosen.keys == nil {
		return err
	}
	axis := timeAxisOf(r)
	lines, names := make([]struct {
		sent                rateTrace
		queue, drops, marks chart.Trace
	}, len(chosen.keys)), make([]string, len(chosen.keys))
	for i, d := range chosen.keys {
		lines[i].sent.least, names[i] = axis.end/rateSteps, linkName(result.LinkLoad{From: d.from, To: d.to})
		if slices.ContainsFunc(chosen.keys, func(o direction) bool { return o.link != d.link && o.from == d.from && o.to == d.to }) {
			names[i] += fmt.Sprintf(" (link %d)", d.link)
		}
	}
	err = r.EachLinkSample(func(l stored.LinkSample) {
		if i := slices.Index(chosen.keys, directionOf(l)); i >= 0 {
			lines[i].sent.count(min(l.Time, axis.end), l.Bytes) // the last sample may follow the run's end
			lines[i].queue.Add(chart.Sample{Time: min(l.Time, axis.end), Value: float64(l.Queue)})
			lines[i].drops.Add(chart.Sample{Time: min(l.Time, axis.end), Value: float64(l.Drops)})
			lines[i].marks.Add(chart.Sample{Time: min(l.Time, axis.end), Value: float64(l.Marks)})
		}
	})
	if s.notef(seriesNote, rateSteps); chosen.more {
		s.notef("These are the %d directions with the longest queues, or else the most bytes. %s has them all.", maxLines, result.LinkSeriesFile)
	}
	s.plotLines("Transmitted", axis.steps("bit/s"), names, func(i int) []chart.Sample { return lines[i].sent.finish() })
	s.plotLines("Queue", axis.steps("packets waiting"), names, func(i int) []chart.Sample { return lines[i].queue.Samples() })
	s.plotLines("Drops", axis.steps("packets dropped so far"), names, func(i int) []chart.Sample { return lines[i].drops.Samples() })
	s.plotLines("Marks", axis.steps("packets marked so far"), names, func(i int) []chart.Sample { return lines[i].marks.Samples() })
	return err
}

type flowLines struct {
	end         time.Duration
	delivered   rateTrace
	window, rtt chart.Trace
}

func (s *section) plotFlows(r *stored.Run) error {
	var chosen leaders[uint64]
	var slowest time.Duration
	err := r.EachFlowSample(func(f stored.FlowSample) { chosen.offer(f.Flow, [2]uint64{f.Delivered}) })
	if err != nil || chosen.keys == nil {
		return err
	}
	slices.Sort(chosen.keys)
	axis := timeAxisOf(r)
	lines, names, err := startFlowLines(r, chosen.keys, axis.end)
	if err != nil {
		return err
	}
	err = r.EachFlowSample(func(f stored.FlowSample) {
		i := slices.Index(chosen.keys, f.Flow)
		if i < 0 {
			return
		}
		l := &lines[i]
		now := min(f.Time, l.end) // its last sample follows its end
		if l.delivered.count(now, f.Delivered); f.Window > 0 {
			l.window.Add(chart.Sample{Time: now, Value: float64(f.Window)})
		}
		if slowest = max(slowest, f.SRTT); f.SRTT > 0 {
			l.rtt.Add(chart.Sample{Time: now, Value: f.SRTT.Seconds()})
		}
	})
	if s.notef(seriesNote, rateSteps); chosen.more {
		s.notef("These are the %d flows that delivered most. %s has them all.", maxLines, result.FlowSeriesFile)
	}
	unit, size := timeUnit(slowest.Seconds())
	rtt := axis.steps("simulated " + unit)
	rtt.YTick = inUnits(size)
	s.plotLines("Payload delivered", axis.steps("bit/s"), names, func(i int) []chart.Sample { return lines[i].delivered.finish() })
	s.plotLines("Congestion window", axis.steps("packets"), names, func(i int) []chart.Sample { return until(&lines[i].window, lines[i].end) })
	s.plotLines("Smoothed round-trip time", rtt, names, func(i int) []chart.Sample { return until(&lines[i].rtt, lines[i].end) })
	return err
}

// startFlowLines looks up the ends and the times of some flows, which are in rising order.
func startFlowLines(r *stored.Run, ids []uint64, end time.Duration) (lines []flowLines, names []string, err error) {
	flows, err := r.OpenFlows()
	if err != nil {
		return nil, nil, err
	}
	for _, id := range ids {
		l, name := flowLines{end: end, delivered: rateTrace{least: end / rateSteps}}, fmt.Sprint("flow ", id)
		for uint64(flows.Read) <= id && flows.Next() {
			if uint64(flows.Read) <= id {
				continue
			}
			name += ": " + linkName(result.LinkLoad{From: text.FromCell(flows.Cell("from")), To: text.FromCell(flows.Cell("to"))})
			l.delivered.since, l.end = min(flows.Start, end), cmp.Or(flows.End, end)
		}
		lines, names = append(lines, l), append(names, name)
	}
	return lines, names, flows.Close()
}

// maxFigurePlots bounds the page.
const maxFigurePlots = 32

// figureLines is what users' code counted or measured under one name.
type figureLines struct {
	name               string
	measured           bool
	value, least, most chart.Trace
}

func (s *section) plotFigures(r *stored.Run) error {
	var all []*figureLines
	more, axis := false, timeAxisOf(r)
	err := r.EachFigureSample(func(f stored.FigureSample) {
		if len(all) == 0 || all[len(all)-1].name != f.Name {
			if len(all) == maxFigurePlots {
				more = true
				return
			}
			all = append(all, &figureLines{name: strings.Clone(f.Name), measured: f.Measured})
			if !f.Measured {
				all[len(all)-1].value.Add(chart.Sample{}) // a count starts from zero
			}
		}
		l := all[len(all)-1]
		if l.value.Add(chart.Sample{Time: f.Time, Value: f.Value}); l.measured {
			l.least.Add(chart.Sample{Time: f.Time, Value: f.Min})
			l.most.Add(chart.Sample{Time: f.Time, Value: f.Max})
		}
		axis.end = max(axis.end, f.Time)
	})
	for _, l := range all {
		c, p := axis.steps("total so far"), plot{Caption: clip(l.name, 2*maxName)}
		if c.Lines, c.Joined = [][]chart.Sample{l.value.Samples()}, true; l.measured {
			c.YLabel, c.Lines = "value", append(c.Lines, l.most.Samples(), l.least.Samples())
			p.Keys = lineKeys([]string{"mean", "highest", "lowest"})
		}
		p.Chart = inline(c.SVG(halfWidth))
		s.Plots = append(s.Plots, p)
	}
	if slices.ContainsFunc(all, func(l *figureLines) bool { return l.measured }) {
		s.notef("What was measured in an interval is drawn at its end.")
	}
	if more {
		s.notef("These are the first %d names. %s has them all.", maxFigurePlots, result.SeriesFile)
	}
	return err
}
