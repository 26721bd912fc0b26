package run

import (
	"context"
	"fmt"
	"time"

	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/internal/extension"
	"github.com/fedsim-rti/fedsim/internal/machine/memory"
	"github.com/fedsim-rti/fedsim/internal/model/simformat"
	"github.com/fedsim-rti/fedsim/internal/output/checkpoint"
	"github.com/fedsim-rti/fedsim/internal/plan/partition"
	"github.com/fedsim-rti/fedsim/internal/text"
)

// ownModel is any model that a user has registered.
type ownModel struct{ basicModel }

func (ownModel) revision() int { return 1 }

func (m ownModel) size() modelSize { return modelSize{nodes: m.Scenario.Outline().Entities} }

func (m ownModel) plan(federates int) (*partition.Plan, error) {
	s, outline := m.Scenario, m.Scenario.Outline()
	if !outline.Linked {
		return m.planRanges(partition.LikePhold(outline, s.Duration), federates)
	}
	made, err := s.MakeModel()
	if err != nil {
		return nil, err
	}
	var links []netsim.Link
	if err := made.EachLink(func(from, to uint32, delay time.Duration) {
		links = memory.Append(links, netsim.Link{From: from, To: to, Delay: delay})
	}); err != nil {
		return nil, err
	}
	var earlier []uint32
	if from := m.Checkpoints.From; from != nil {
		earlier = from.ClusterOf
	}
	return partition.Linked(outline, links, s.Duration, s.Partition, earlier, federates)
}

func (m ownModel) build(s *simulator) (instance, error) {
	made, err := m.Scenario.MakeModel() // anew, so that ranks in one process share nothing that ranks in several would not
	if err != nil {
		return nil, err
	}
	return ownInstance{basicInstance{s.kernel}, made}, made.Build(s.kernel, m.Scenario.Outline(), m.clusters(), m.clusterOf())
}

func (m ownModel) eachSaved(visit func(checkpoint.Record) error) error {
	return m.eachSavedRange(visit)
}

func (m ownModel) resumeWarnings() []string {
	if m.clusterOf() == nil || m.clusters() >= m.federates() {
		return nil
	}
	return []string{fmt.Sprintf("the checkpoint has %s, and those of a model with links can't be divided: federates beyond that number stay idle",
		text.Plural(m.clusters(), "cluster"))}
}

func (m ownModel) footprint() []int64 {
	state := int64(m.Scenario.Outline().StateBytes)
	if m.clusterOf() == nil {
		return m.evenFootprint(state)
	}
	bytes := make([]int64, m.clusters())
	for _, cluster := range m.clusterOf() {
		bytes[cluster] += state + simformat.EntitySize + simformat.StreamSize
	}
	return bytes
}

type ownInstance struct {
	basicInstance
	made extension.MadeModel
}

func (o ownInstance) report(_ context.Context, span time.Duration, _ func(any) error) error {
	return o.made.Finish(o.kernel, span)
}
