package run

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/internal/input/scenario"
	"github.com/fedsim-rti/fedsim/internal/input/units"
	"github.com/fedsim-rti/fedsim/internal/output/result"
)

// listIncidents returns the first of what befell a network in a run that lasted for span, and counts the rest.
func listIncidents(s *scenario.Scenario, span time.Duration) (listed []result.Incident, omitted int) {
	network, ofNode := s.Network, map[scenario.NodeFailure]bool{}
	add := func(kind, what string, start, end time.Duration) {
		if start > span {
			return
		}
		incident := result.Incident{Kind: kind, What: what, Start: start.Seconds()}
		if end >= start && end <= span {
			incident.End = new(end.Seconds())
		}
		listed = append(listed, incident)
	}
	for _, f := range s.NodeFailures() {
		ofNode[f] = true
		add(result.Failure, network.NodeName(f.Node)+" is down, with all its links", f.Down, cmp.Or(f.Up, -1))
	}
	for _, f := range network.Failures {
		withNode := func(node uint32) bool { return ofNode[scenario.NodeFailure{Node: node, Down: f.Down, Up: f.Up}] }
		if link := network.Links[f.Link]; !withNode(link.From) && !withNode(link.To) {
			add(result.Failure, linkName(network, f.Link)+" is down", f.Down, cmp.Or(f.Up, -1))
		}
	}
	for rest := network.Changes; len(rest) > 0; rest = rest[1:] {
		c, back := rest[0], rest[0]
		what := directionName(network, c.Direction)
		if back.Reverse = !c.Reverse; len(rest) > 1 && rest[1] == back {
			what, rest = linkName(network, c.Link), rest[1:]
		}
		add(result.Change, what+" "+changeInWords(c.Trace), c.At, c.At)
	}
	slices.SortStableFunc(listed, func(a, b result.Incident) int { return cmp.Compare(a.Start, b.Start) })
	kept := min(len(listed), result.MaxIncidents)
	return listed[:kept], len(listed) - kept
}

func linkName(network *netsim.Config, link int) string {
	return network.NodeName(network.Links[link].From) + " – " + network.NodeName(network.Links[link].To)
}

func directionName(network *netsim.Config, d netsim.Direction) string {
	from, to := network.Links[d.Link].From, network.Links[d.Link].To
	if d.Reverse {
		from, to = to, from
	}
	return network.NodeName(from) + " → " + network.NodeName(to)
}

// changeInWords gives the values of a single change. A trace's steps would be too many to mark.
func changeInWords(t *netsim.LinkTrace) string {
	var values []string
	single := len(t.Deliveries) == 0 && max(len(t.Bandwidth), len(t.Delay), len(t.Loss)) == 1
	if single && len(t.Bandwidth) > 0 {
		values, single = append(values, "a bandwidth of "+units.Rate.Format(t.Bandwidth[0].Value)), t.Bandwidth[0].Time == 0
	}
	if single && len(t.Delay) > 0 {
		values, single = append(values, "a delay of "+t.Delay[0].Value.String()), t.Delay[0].Time == 0
	}
	if single && len(t.Loss) > 0 {
		values, single = append(values, fmt.Sprintf("a loss of %.4g%%", 100*t.Loss[0].Value)), t.Loss[0].Time == 0
	}
	if !single {
		return "starts to follow a trace"
	}
	return "gets " + strings.Join(values, " and ")
}
