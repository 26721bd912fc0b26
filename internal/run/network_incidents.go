package run

import (
	"cmp"
	"slices"
	"time"

	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/internal/input/scenario"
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
	slices.SortStableFunc(listed, func(a, b result.Incident) int { return cmp.Compare(a.Start, b.Start) })
	kept := min(len(listed), result.MaxIncidents)
	return listed[:kept], len(listed) - kept
}

func linkName(network *netsim.Config, link int) string {
	return network.NodeName(network.Links[link].From) + " – " + network.NodeName(network.Links[link].To)
}
