package run

import (
	"github.com/fedsim-rti/fedsim/federate/phold"
	"github.com/fedsim-rti/fedsim/internal/model/simformat"
	"github.com/fedsim-rti/fedsim/internal/output/checkpoint"
	"github.com/fedsim-rti/fedsim/internal/plan/partition"
)

type pholdModel struct{ basicModel }

func (pholdModel) revision() int { return 1 }

func (m pholdModel) size() modelSize { return modelSize{nodes: m.Scenario.Phold.Entities} }

func (m pholdModel) plan(federates int) (*partition.Plan, error) {
	return m.planRanges(m.Scenario.Phold, federates)
}

// planRanges is for any model whose clusters are even ranges of its entities.
func (m basicModel) planRanges(like *phold.Config, federates int) (*partition.Plan, error) {
	s, paged := m.Scenario, m.Paging.Memory > 0
	switch from := m.Checkpoints.From; {
	case from != nil:
		return partition.ReplanPhold(like, s.Duration, from.Clusters, federates, paged)
	case paged:
		return partition.PholdPaged(like, s.Duration, federates)
	}
	return partition.Phold(like, s.Duration, federates)
}

func (m pholdModel) build(s *simulator) (instance, error) {
	return basicInstance{s.kernel}, phold.Build(s.kernel, m.Scenario.Phold, m.clusters())
}

func (m pholdModel) eachSaved(visit func(checkpoint.Record) error) error {
	return m.eachSavedRange(visit)
}

func (m basicModel) eachSavedRange(visit func(checkpoint.Record) error) error {
	from := m.Checkpoints.From
	if m.clusters() > from.Clusters {
		return from.EachDivided(m.model().size().nodes, m.clusters()/from.Clusters, visit)
	}
	return from.Each(visit)
}

func (m pholdModel) footprint() []int64 {
	cfg := m.Scenario.Phold
	pending := cfg.Population
	if cfg.Messages > 0 {
		pending = min(pending, cfg.Messages)
	}
	return m.evenFootprint(simformat.EventSize * int64(pending))
}
