package run

import (
	"fmt"
	"time"

	"github.com/fedsim-rti/fedsim/federate/poisson"
	"github.com/fedsim-rti/fedsim/internal/model/simformat"
	"github.com/fedsim-rti/fedsim/internal/plan/partition"
)

type poissonModel struct{ basicModel }

func (poissonModel) revision() int { return 1 }

func (m poissonModel) size() modelSize { return modelSize{nodes: m.Scenario.Poisson.Entities} }

// plan suits a checkpoint too, since the scenario fixes the clusters.
func (m poissonModel) plan(federates int) (*partition.Plan, error) {
	s := m.Scenario
	if from := m.Checkpoints.From; from != nil && from.Clusters != s.Poisson.Clusters() {
		return nil, fmt.Errorf("checkpoint %q has %d clusters, and the model %d", from.Path, from.Clusters, s.Poisson.Clusters())
	}
	return partition.Poisson(s.Poisson, s.Seed, s.Duration, s.Partition, federates)
}

func (m poissonModel) build(s *simulator) (instance, error) {
	return basicInstance{s.kernel}, poisson.Build(s.kernel, m.Scenario.Poisson, m.clusters())
}

func (m poissonModel) eventCost() time.Duration { return m.Scenario.Poisson.Cost }

func (m poissonModel) footprint() []int64 {
	return m.evenFootprint(int64(m.Scenario.Poisson.EntitySize) + simformat.EventSize)
}
