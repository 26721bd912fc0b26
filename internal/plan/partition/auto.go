package partition

import (
	"slices"
	"time"

	"github.com/fedsim-rti/fedsim/federate/sim"
)

const (
	// A network with more different delays than this has only some of them tried as thresholds.
	maxExactThresholds = 32
	// While every federate has work, balance may not shorten the lookahead by this factor at once:
	// the first if that breaks clusters, and the second if they are broken already.
	wholeRatio, brokenRatio = 2, 8
)

// search looks for the longest lookahead that gives every federate an even share of the load.
// For each threshold, from the longest down, it joins what shorter links connect and assigns that.
type search struct {
	federates int
	total     uint64
	best      *assignment
	owner     []uint32 // by node, under the best assignment
	broken    bool     // whether the best assignment may break clusters
}

// assignAuto returns the clusters, made smaller where that was needed, and their owners.
func assignAuto(g *graph, clusters grouping, federates int) (grouping, []int) {
	s := &search{federates: federates, total: sum(g.load)}
	whole := g.contract(clusters)
	var owner []uint32
	for _, threshold := range thresholds(whole) {
		if better := s.try(whole, threshold); better != nil {
			owner = better
		}
	}
	s.owner = clusters.spread(owner)
	for _, threshold := range thresholds(g) {
		if !s.mayBreakAt(threshold) {
			break
		}
		if better := s.try(g, threshold); better != nil {
			s.owner, s.broken = better, true
		}
	}
	if s.best.lookahead != sim.Forever {
		s.owner = cutByTraffic(g, clusters, s.owner, s.best.lookahead, federates)
	}
	// Ranks follow the order of the nodes, with idle federates last.
	return splitByOwner(clusters, groupBy(s.owner).of, federates)
}

// thresholds lists the delays to try as the shortest that may be cut, longest first. None is 0.
func thresholds(g *graph) []time.Duration {
	exact, similar := []time.Duration{sim.Forever}, []time.Duration{sim.Forever}
	floor := sim.Forever
	for _, e := range slices.Backward(g.edges) {
		if e.delay == 0 {
			break
		}
		if len(exact) <= maxExactThresholds && e.delay != exact[len(exact)-1] {
			exact = append(exact, e.delay)
		}
		// Of each run of similar delays the shortest is kept, which allows a cut at any of them.
		if e.delay < floor {
			similar, floor = append(similar, e.delay), e.delay-e.delay/4
		}
		similar[len(similar)-1] = e.delay
	}
	if len(exact) <= maxExactThresholds {
		return exact
	}
	return similar
}

func (s *search) mayBreakAt(threshold time.Duration) bool {
	ratio := time.Duration(wholeRatio)
	if s.broken {
		ratio = brokenRatio
	}
	return s.best.starved > 0 || threshold > s.best.lookahead/ratio
}

// clearlyLighter reports whether the busiest federate gains enough to justify a shorter lookahead.
func clearlyLighter(load, than uint64) bool { return load+load/10 < than }

// try assigns g without cutting links shorter than threshold.
// If that is the best assignment so far, it returns the owner of each vertex.
func (s *search) try(g *graph, threshold time.Duration) []uint32 {
	best := s.best
	if best != nil && best.starved == 0 && !clearlyLighter(s.total/uint64(s.federates), best.heaviest) {
		return nil
	}
	groups := g.joinedBelow(threshold)
	coarse := g.contract(groups)
	if best != nil && !s.promising(coarse) {
		return nil
	}
	d := assignEvenly(coarse, s.federates)
	if best != nil && d.starved >= best.starved && (d.starved > best.starved || !clearlyLighter(d.heaviest, best.heaviest)) {
		return nil
	}
	s.best = d
	return groups.spread(d.owner)
}

// promising rules out, without assigning it, a graph whose vertices are too few or too heavy.
func (s *search) promising(g *graph) bool {
	if len(g.load) == 0 {
		return false
	}
	return s.best.starved > max(s.federates-len(g.load), 0) || clearlyLighter(slices.Max(g.load), s.best.heaviest)
}
