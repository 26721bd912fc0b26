package run

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/federate/sim"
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
	changes := slices.SortedStableFunc(slices.Values(network.Changes), func(a, b netsim.Change) int { return cmp.Compare(a.At, b.At) })
	for i, ends := 0, changeEnds(changes); i < len(changes); i++ {
		c, back := changes[i], changes[i]
		what := directionName(network, c.Direction)
		if back.Reverse = !c.Reverse; i+1 < len(changes) && changes[i+1] == back && ends[i+1] == ends[i] {
			what, i = linkName(network, c.Link), i+1
		}
		add(result.Change, what+" "+changeInWords(c.Trace), c.At, ends[i])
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
		return "follows a trace"
	}
	return "gets " + strings.Join(values, " and ")
}

// changeEnds has, for changes in the order of their times, when each takes its last step, or when later ones have replaced all that it gives.
func changeEnds(changes []netsim.Change) []time.Duration {
	ends, replaced := make([]time.Duration, len(changes)), map[netsim.Direction][3]time.Duration{}
	for i, c := range slices.Backward(changes) {
		next, known := replaced[c.Direction]
		if !known {
			next = [3]time.Duration{sim.Forever, sim.Forever, sim.Forever}
		}
		for property, last := range lastSteps(c.Trace) {
			if last >= 0 {
				ends[i], next[property] = max(ends[i], c.At+min(last, next[property]-c.At)), c.At
			}
		}
		replaced[c.Direction] = next
	}
	return ends
}

// lastSteps is when a trace last moves the bandwidth, the delay and the loss, or -1 for one that it lacks.
func lastSteps(t *netsim.LinkTrace) [3]time.Duration {
	last := [3]time.Duration{lastStep(t.Bandwidth), lastStep(t.Delay), lastStep(t.Loss)}
	if n := len(t.Deliveries); n > 0 {
		last[0] = t.Deliveries[n-1]
	}
	for i := range last {
		if t.Period > 0 && last[i] >= 0 {
			last[i] = sim.Forever
		}
	}
	return last
}

func lastStep[T any](steps []netsim.Step[T]) time.Duration {
	if len(steps) == 0 {
		return -1
	}
	return steps[len(steps)-1].Time
}
