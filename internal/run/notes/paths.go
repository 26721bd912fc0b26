package notes

import (
	"fmt"
	"slices"

	"github.com/fedsim-rti/fedsim/internal/input/note"
	"github.com/fedsim-rti/fedsim/internal/text"
)

// ofSample counts some of the flows that a note on paths rests on.
func (r *Review) ofSample(flows int) string {
	if r.sample.whole {
		return fmt.Sprintf("%d of %s", flows, text.Plural(len(r.sample.flows), "flow"))
	}
	return fmt.Sprintf("%d of %s", flows, text.Plural(len(r.sample.flows), "sampled flow"))
}

func (r *Review) paths() (notes []string) {
	routing, equal := r.network.Routing, r.sample.withEqualPaths
	if !routing.ECMP && r.sample.many(equal) && (r.scenario.IsFabric() || r.sample.many(r.crowded())) {
		notes = append(notes, note.UnusedPaths.Sprintf("%s have several equally short paths, but each takes the first, which leaves the others idle: "+
			"set routing.multipath to true", r.ofSample(equal)))
	}
	if routing.ECMP && equal > 0 && r.scenario.HashIgnoresSeeds() {
		notes = append(notes, note.FixedHash.Sprintf("the seed does not move the hash that picks each flow's path, so other seeds repeat the same collisions: "+
			"set routing.hash_seed to seed"))
	}
	if down := r.routedWhileDown(); down.count > 0 {
		notes = append(notes, note.DownFromStart.Sprintf("routes lead over %s for the first %s, though down from 0s, so early packets are lost: "+
			"set routing.start_converged to true", r.links(down), seconds(routing.RerouteDelay)))
	}
	return notes
}

// many is false for one flow, which takes one path either way, and for a few among many.
func (s *sample) many(flows int) bool { return flows >= 2 && 10*flows >= len(s.flows) }

// crowded counts the flows for which multipath would take a quarter of the load off the busiest link of
// their path. Most meshes have equal paths, but behind slower links they make no difference.
func (r *Review) crowded() (flows int) {
	users := map[uint32]int{}
	for _, f := range r.sample.flows {
		for _, arc := range f.arcs {
			users[arc]++
		}
	}
	for _, f := range r.sample.flows {
		var now, spread float64
		for _, arc := range f.arcs {
			bandwidth := float64(r.network.Links[arc/2].Bandwidth)
			now = max(now, float64(users[arc]*hashTrials)/bandwidth)
			spread = max(spread, float64(max(r.sample.spread[arc], hashTrials))/bandwidth)
		}
		if 4*spread <= 3*now {
			flows++
		}
	}
	return flows
}

// routedWhileDown finds the links that were never up, and that early flows are sent into. Flows that
// the sample leaves out might use any link.
func (r *Review) routedWhileDown() (down some) {
	delay := r.network.Routing.RerouteDelay
	if r.network.Routing.StartConverged || delay == 0 || r.census.flows == 0 || r.census.firstStart >= min(delay, r.scenario.Duration) {
		return down
	}
	used := map[int]bool{}
	for _, f := range r.sample.flows {
		for _, arc := range f.arcs {
			used[int(arc/2)] = used[int(arc/2)] || f.Start < delay
		}
	}
	var links []int
	for _, f := range r.network.Failures {
		if f.Down == 0 && (used[f.Link] || !r.sample.whole || r.census.cards.flows() > 0) {
			links = append(links, f.Link)
		}
	}
	slices.Sort(links)
	for _, link := range slices.Compact(links) {
		down.add(link)
	}
	return down
}
