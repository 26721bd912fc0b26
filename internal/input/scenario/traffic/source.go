// Package traffic makes a network's flows, from files and from generators. Each source is a
// sequence that yields the same flows every time that it is ranged over, on every machine.
package traffic

import (
	"iter"
	"slices"
	"time"

	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/internal/input/units"
)

// MaxFlows limits a scenario's flows. Rank 0 holds a result for each.
const MaxFlows = 100_000_000

// Starts is when a flow may start. The limit leaves the clock centuries of room.
var Starts = units.Times(0, 100_000*time.Hour)

// Sizes returns the sizes that a flow may have with segments of mss bytes.
func Sizes(mss int) units.Range {
	return units.Range{Kind: units.Size, Min: 1, Max: netsim.MaxSegments * int64(mss)}
}

// DatagramSizes is the payloads that a datagram may have.
var DatagramSizes = units.Range{Kind: units.Size, Min: 1, Max: netsim.MaxDatagramSize}

// Source is some flows, which a generator makes only as they are asked for.
type Source struct {
	Flows iter.Seq[netsim.Flow]
	// Count is how many there are, or for random arrivals how many are expected.
	Count float64
	// Workload stands in place of those if the flows wait for each other.
	Workload *netsim.Workload
}

// Listed is a source of the given flows.
func Listed(flows ...netsim.Flow) Source {
	return Source{Flows: slices.Values(flows), Count: float64(len(flows))}
}

// Concat yields the flows of each source in turn.
func Concat(sources []Source) iter.Seq[netsim.Flow] {
	return func(yield func(netsim.Flow) bool) {
		for _, source := range sources {
			if source.Workload != nil {
				continue
			}
			for flow := range source.Flows {
				if !yield(flow) {
					return
				}
			}
		}
	}
}
