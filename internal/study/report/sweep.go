package report

import (
	"cmp"
	"fmt"
	"path/filepath"
	"strings"

	"github.com/fedsim-rti/fedsim/internal/study/sweep"
	"github.com/fedsim-rti/fedsim/internal/text"
)

// maxRows bounds a sweep's tables.
const maxRows = 200

func (p *Page) showSweep() error {
	sw, err := sweep.Open(p.dir)
	if err != nil {
		return err
	}
	var keys []string
	for _, axis := range sw.Axes {
		keys = append(keys, axis.Keys...)
	}
	p.Title, p.Subtitle = "Sweep of "+filepath.Base(cmp.Or(sw.Scenario, "scenarios")), "Measured over "+strings.Join(keys, ", ")
	if sw.Predicted {
		p.Subtitle = "Predicted, not measured, over " + strings.Join(keys, ", ")
	}
	p.Facts = []fact{
		{"Planned", text.Count(sw.Runs)}, {"Succeeded", text.Count(sw.Finished - sw.Failed)},
		{"Failed", text.Count(sw.Failed)}, {"Repeats of each point", text.Count(sw.Repeats)},
	}
	if sw.Failed > 0 || sw.Finished < sw.Runs {
		p.Unfinished = fmt.Errorf("of the sweep's %s, %d failed and %d did not run", text.Plural(sw.Runs, "run"), sw.Failed, sw.Runs-sw.Finished)
	}
	p.showDoubts(sw.Warnings)
	p.showFailures(sw)
	if lines := sw.CrossingLines(); lines != nil {
		p.section("crossings", "Crossings").Notes = lines
	}
	drawings := sw.Drawings()
	s := p.section("plots", "Comparison")
	if len(drawings) == 0 {
		s.notef("No run has finished, so there is nothing to plot.")
	}
	for _, svg := range drawings {
		s.embed(svg)
	}
	if err := p.showDistributions(sw); err != nil {
		return err
	}
	medians := sw.Medians()
	s = p.section("medians", "Medians of each point")
	if sw.Seeds > 0 {
		s.Title = cmp.Or(sw.Caption(), "One seed of each point")
	}
	if s.list(table{Header: medians[0], Rows: medians[1:]}); sw.Footnote() != "" {
		s.notef("%s", sw.Footnote())
	}
	p.section("scenario", "Repeating the sweep").Listings = []fact{{"The command", text.Command(sw.Command...)}}
	return nil
}

func (p *Page) showFailures(sw *sweep.Sweep) {
	failures := table{Header: []string{"Run", "Settings", "Cause"}}
	for _, o := range sw.Results() {
		if o.Failure != "" {
			failures.Rows = append(failures.Rows, []string{o.Name, o.Settings, o.Failure})
		}
	}
	if failures.Rows != nil {
		p.section("failures", "Failures").list(failures)
	}
}

func (s *section) list(t table) {
	if len(t.Rows) > maxRows {
		s.notef("These are the first %d of %s rows. %s has them all.", maxRows, text.Count(len(t.Rows)), sweep.TableFile)
		t.Rows = t.Rows[:maxRows]
	}
	s.Tables = append(s.Tables, t)
}
