package report

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/fedsim-rti/fedsim/internal/output/result"
	"github.com/fedsim-rti/fedsim/internal/output/stored"
	"github.com/fedsim-rti/fedsim/internal/study/chart"
	"github.com/fedsim-rti/fedsim/internal/text"
)

// maxNamed bounds a list of names in a sentence.
const maxNamed = 20

// showOutside has what the outside federates reported and sent.
func (p *Page) showOutside(r *stored.Run) error {
	if p.showFigures(r); len(r.Outside) == 0 {
		return nil
	}
	s := p.section("values", "Values over time")
	if r.Recording == nil {
		s.notef("The run kept no messages. To plot what its federates sent, run it again with --set outputs.record=true.")
		return nil
	}
	recorded, err := readSignals(r)
	if err != nil {
		return err
	}
	axis := timeAxisOf(r)
	axis.end = max(axis.end, recorded.end)
	for _, signal := range recorded.all {
		if signal.lines != nil {
			s.Plots = append(s.Plots, signal.plot(axis))
		}
	}
	if s.Plots != nil {
		axis.explain(s)
		s.notef("Each value holds until the next. Where there are more than a plot can show, it keeps the highest and the lowest. %s has them all.",
			result.MessagesFile)
	} else if r.Recording.Rows == 0 {
		s.notef("No message was delivered.")
	}
	recorded.explainGaps(s)
	return nil
}

func (p *Page) showFigures(r *stored.Run) {
	if len(r.Figures) == 0 {
		return
	}
	s, t := p.section("figures", "Reported figures"), table{Header: []string{"Figure", "Value"}}
	names := slices.Sorted(maps.Keys(r.Figures))
	if len(names) > maxRows {
		s.notef("These are the first %d of %s. %s has them all.", maxRows, text.Count(len(names)), result.SummaryFile)
	}
	for _, name := range names[:min(len(names), maxRows)] {
		t.Rows = append(t.Rows, []string{name, r.Figures[name].Text(6, r.FigureUnits[name])})
	}
	s.Tables = []table{t}
}

// explainGaps says what has no plot.
func (ss *signals) explainGaps(s *section) {
	var beyond, opaque []string
	for _, signal := range ss.all {
		if !signal.numeric || signal.plotted && signal.lines == nil {
			opaque = append(opaque, signal.name())
		} else if !signal.plotted {
			beyond = append(beyond, signal.name())
		}
	}
	if beyond != nil {
		s.notef("Only the first %d topics to carry numbers are plotted. Left out: %s.", maxPlots, listNames(beyond))
	}
	if opaque != nil {
		s.notef("Not plotted, since they carry no numbers: %s.", listNames(opaque))
	}
	if ss.overflows {
		s.notef("There are further topics, after the first %s.", text.Count(maxSignals))
	}
	if ss.untimed > 0 {
		s.notef("Not plotted, since they have no time of their own: %s in receive order.", text.Plural(ss.untimed, "message"))
	}
}

func listNames(names []string) string {
	var clipped []string
	for _, name := range names[:min(len(names), maxNamed)] {
		clipped = append(clipped, clip(name, maxName))
	}
	if len(names) > maxNamed {
		return fmt.Sprintf("%s and %s more", strings.Join(clipped, ", "), text.Count(len(names)-maxNamed))
	}
	return strings.Join(clipped, ", ")
}

func (s *signal) name() string {
	if s.topic == "" {
		return s.from + " → " + s.to
	}
	return s.topic
}

func (s *signal) plot(axis timeAxis) plot {
	c := axis.steps("value")
	if c.Boolean = !s.notBoolean; s.unit != "" {
		c.YLabel += " (" + clip(s.unit, maxName/2) + ")"
	}
	p := plot{Caption: s.name()}
	for i, l := range s.lines {
		c.Lines = append(c.Lines, l.finish())
		p.Keys = append(p.Keys, fact{l.label(), chart.LineColour(i)})
	}
	if s.notFinite {
		p.Notes = append(p.Notes, "Values that are NaN or infinite are left as gaps.")
	}
	if s.tooLong {
		p.Notes = append(p.Notes, fmt.Sprintf("Only the first %d elements of each vector are drawn.", maxElements))
	}
	if s.tooMany {
		p.Notes = append(p.Notes, fmt.Sprintf("Only the first %d lines are drawn.", maxLines))
	}
	p.Chart = inline(c.SVG(halfWidth))
	return p
}

func (l *curve) label() string {
	if from := clip(l.from, maxName); l.arrivedAt != "" {
		return strings.TrimSpace(l.part + " as it arrived at " + clip(l.arrivedAt, maxName) + " from " + from)
	}
	return strings.TrimSpace(l.part + " as sent by " + clip(l.from, maxName))
}
