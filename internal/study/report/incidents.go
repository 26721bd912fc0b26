package report

import (
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/fedsim-rti/fedsim/internal/output/result"
	"github.com/fedsim-rti/fedsim/internal/output/stored"
	"github.com/fedsim-rti/fedsim/internal/study/chart"
	"github.com/fedsim-rti/fedsim/internal/text"
)

const listedIncidents = 20

// timeAxis is what all of a run's charts over time share.
type timeAxis struct {
	end       time.Duration
	incidents []chart.Incident
}

// timeAxisOf gives incidents that start together one number.
func timeAxisOf(r *stored.Run) timeAxis {
	axis, number := timeAxis{end: time.Duration(min(math.Round(r.Simulated*1e9), 9e18))}, 0
	if r.Loads == nil {
		return axis
	}
	for i, incident := range r.Loads.Incidents {
		if i == 0 || incident.Start != r.Loads.Incidents[i-1].Start {
			number++
		}
		marked := chart.Incident{From: incident.Start, To: math.Inf(1), Label: strconv.Itoa(number), Failure: incident.Kind == result.Failure}
		if incident.End != nil {
			marked.To = *incident.End
		}
		axis.incidents = append(axis.incidents, marked)
	}
	return axis
}

// steps is a chart with no lines yet.
func (a timeAxis) steps(yLabel string) chart.StepChart {
	unit, size := timeUnit(a.end.Seconds())
	return chart.StepChart{XLabel: "simulated time (" + unit + ")", YLabel: yLabel, End: a.end, TimeUnit: size, Incidents: a.incidents}
}

// explain adds the key of the marks to a section that has some.
func (a timeAxis) explain(s *section) {
	if slices.ContainsFunc(a.incidents, func(i chart.Incident) bool { return i.Failure }) {
		s.Keys = append(s.Keys, fact{"a failure, shaded while it lasts", chart.Hex(chart.FailureColour)})
	}
	if slices.ContainsFunc(a.incidents, func(i chart.Incident) bool { return !i.Failure }) {
		s.Keys = append(s.Keys, fact{"a change of a link", chart.Hex(chart.ChangeColour)})
	}
}

func (p *Page) showIncidents(r *stored.Run) {
	marks := timeAxisOf(r).incidents
	if marks == nil {
		return
	}
	s, t := p.section("incidents", "Failures and changes"), table{Header: []string{"Mark", "What", "From", "Until"}}
	s.notef("Every plot over time marks these, with their numbers where there is room.")
	for i, incident := range r.Loads.Incidents[:min(len(marks), listedIncidents)] {
		until := "the end"
		if incident.End != nil {
			until = text.Seconds(*incident.End)
		}
		if incident.End != nil && *incident.End == incident.Start {
			until = ""
		}
		t.Rows = append(t.Rows, []string{marks[i].Label, clip(incident.What, 4*maxName), text.Seconds(incident.Start), until})
	}
	if len(marks) > listedIncidents {
		s.notef("These are the first %d of %s.", listedIncidents, text.Count(len(marks)+r.Loads.IncidentsOmitted))
	}
	if r.Loads.IncidentsOmitted > 0 {
		s.notef("Only the first %d are marked, up to %s.", len(marks), text.Seconds(marks[len(marks)-1].From))
	}
	s.Tables = []table{t}
}
