// Package partition groups a model's entities into clusters and assigns the clusters to federates.
//
// Every federate computes the plan for itself, so a plan is a pure function of its inputs: each
// decision is made in integers, and none depends on the order of a map.
package partition

import (
	"fmt"
	"slices"
	"time"

	"github.com/fedsim-rti/fedsim/federate/sim"
)

// Plan is a model split over federates.
type Plan struct {
	Federates int
	Layout    sim.Layout
	// ClusterOf has each node's cluster. It is nil unless the model is a network, or has links.
	ClusterOf []uint32
	// CutLinks counts the links between federates.
	CutLinks int
	// Tightest is the index of the shortest of those links, or -1.
	Tightest int
	// Load has each federate's estimated events over the whole run.
	Load []float64

	channels []Channel // sorted by sender, then by receiver
	ring     *ring     // PHOLD's, in place of channels and traffic, which may be the square of the federates
	traffic  []float64 // by channel
	span     float64   // estimated seconds of simulated time over which Load is spread
	start    float64   // of that time
}

func newPlan(federates int) (*Plan, error) {
	if federates < 1 {
		return nil, fmt.Errorf("cannot split a model over %d federates: at least 1 is needed", federates)
	}
	return &Plan{Federates: federates, Tightest: -1, Load: make([]float64, federates)}, nil
}

// Span estimates the simulated time over which Load is spread, in a run of the given duration.
func (p *Plan) Span(duration time.Duration) time.Duration {
	if p.span >= duration.Seconds() {
		return duration
	}
	return time.Duration(p.span * float64(time.Second))
}

// Idle counts the federates that have no work.
func (p *Plan) Idle() (federates int) {
	for _, load := range p.Load {
		if load == 0 {
			federates++
		}
	}
	return federates
}

// Imbalance is the busiest federate's load over the mean, or 1 if there is no load.
func (p *Plan) Imbalance() float64 {
	if p.Idle() == p.Federates {
		return 1
	}
	return slices.Max(p.Load) / p.meanLoad()
}

func (p *Plan) meanLoad() float64 {
	var total float64
	for _, load := range p.Load {
		total += load
	}
	return total / float64(p.Federates)
}

// WindowEvents estimates the mean federate's events in one lookahead of the tightest channel.
func (p *Plan) WindowEvents(duration time.Duration) float64 {
	window := min(duration, p.Lookahead())
	share := 1.0
	if window.Seconds() < p.span {
		share = window.Seconds() / p.span
	}
	return p.meanLoad() * share
}

// assignBlocks gives each federate a near-equal count of consecutive clusters.
func assignBlocks(clusters, federates int) []int {
	owner := make([]int, clusters)
	for c := range owner {
		owner[c] = int(int64(c) * int64(min(federates, clusters)) / int64(clusters))
	}
	return owner
}
