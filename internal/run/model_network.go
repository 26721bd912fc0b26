package run

import (
	"context"
	"fmt"
	"io"
	"iter"
	"time"

	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/internal/input/scenario"
	"github.com/fedsim-rti/fedsim/internal/output/checkpoint"
	"github.com/fedsim-rti/fedsim/internal/output/result"
	"github.com/fedsim-rti/fedsim/internal/plan/partition"
	"github.com/fedsim-rti/fedsim/internal/text"
)

type networkModel struct{ basicModel }

// revision covers federate/netsim, and the routes that it takes from internal/model/route.
func (networkModel) revision() int { return 2 }

func (networkModel) workUnit() string { return "hops" }

func (m networkModel) size() modelSize {
	n := m.Scenario.Network
	size := modelSize{nodes: n.Nodes, links: len(n.Links), flows: waitingFlows(n)}
	for range n.Flows {
		size.flows++
	}
	return size
}

func (m networkModel) plan(federates int) (*partition.Plan, error) {
	switch s, from := m.Scenario, m.Checkpoints.From; {
	case from != nil:
		return partition.ReplanNetwork(s.Network, from.ClusterOf, from.Clusters, s.Partition, s.Owners, federates)
	case s.Partition == scenario.PartitionFile:
		return partition.Owned(s.Network, s.Owners, federates)
	default:
		return partition.Network(s.Network, s.Partition, federates)
	}
}

func (m networkModel) expected() *partition.Plan {
	return m.Plan.Within(m.Scenario.Network, m.Scenario.Duration)
}

func (m networkModel) footprint() []int64 {
	return netsim.Footprint(m.Scenario.Network, m.clusterOf(), m.clusters())
}

// setupBytes counts the graph, the router and the addresses of the whole network, and one batch of a rank's clusters.
func (m networkModel) setupBytes(footprint int64) int64 {
	n := m.Scenario.Network
	whole := 40*int64(n.Nodes) + 24*int64(len(n.Links))
	if len(n.Observe.Capture) > 0 {
		whole += 32 * int64(m.size().flows)
	}
	const batches = 48 // at most
	return whole + max(footprint/batches/int64(m.federates()), 4*mebibyte) + 2*mebibyte
}

func (m networkModel) optionalFiles() []string {
	return append(result.OptionalFiles(m.Scenario.Network), flowStudyFiles(m.Scenario)...)
}

func (m networkModel) resumeWarnings() (warnings []string) {
	for node, rank := range m.Scenario.Owners {
		if m.ownerOf(uint32(node)) != rank {
			warnings = append(warnings, "the file of owners splits a cluster of the checkpoint, or names a rank that this run lacks, "+
				"so the clusters are dealt by load instead")
			break
		}
	}
	if m.clusters() < m.federates() {
		warnings = append(warnings, fmt.Sprintf("the checkpoint has %s, and a network's can't be divided: federates beyond that number stay idle",
			text.Plural(m.clusters(), "cluster")))
	}
	return warnings
}

func (m networkModel) build(s *simulator) (instance, error) {
	network, err := netsim.Build(s.kernel, m.Scenario.Network, m.clusterOf())
	if err != nil {
		return nil, err
	}
	return &networkInstance{model: m, simulator: s, network: network, outputs: newRecording(m.Scenario, s, network)}, nil
}

// networkInstance is one rank's nodes. What it reports is in network_results.go.
type networkInstance struct {
	model     networkModel
	simulator *simulator
	network   *netsim.Network
	outputs   *recording
	points    *points // once the run is over
}

func (n *networkInstance) work() uint64                            { return n.counters().PacketHops }
func (n *networkInstance) end() time.Duration                      { return n.network.End() }
func (n *networkInstance) counters() netsim.Counters               { return n.network.Counters() }
func (n *networkInstance) meters() iter.Seq2[uint32, netsim.Meter] { return n.network.Meters() }
func (n *networkInstance) afterWindow(ctx context.Context) error   { return n.outputs.keepUp(ctx) }
func (n *networkInstance) save(w io.Writer) error                  { return n.outputs.save(w) }
func (n *networkInstance) restore(r checkpoint.Record) error       { return n.outputs.restore(r) }
func (n *networkInstance) close()                                  { n.outputs.close() }
