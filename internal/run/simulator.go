package run

import (
	"context"
	"strconv"

	"github.com/fedsim-rti/fedsim/federate/sim"
	"github.com/fedsim-rti/fedsim/internal/extension"
)

// simulator is one rank's kernel, with its instance of the model.
type simulator struct {
	rank     int
	kernel   *sim.Kernel
	instance instance
	timeline *sampler
	spill    *spill
}

func (j *Job) build(rank int) (*simulator, error) {
	if rank == 0 {
		j.review() // now, since its router would not fit beside a model that fills the memory
	}
	return j.buildKernel(rank)
}

func (j *Job) buildKernel(rank int) (s *simulator, err error) {
	s = &simulator{rank: rank, timeline: &sampler{}}
	if j.Plan == nil {
		s.kernel = sim.NewReference(j.Scenario.Seed)
	} else if s.kernel, err = sim.NewKernel(j.Scenario.Seed, j.Plan.Layout, rank); err == nil {
		err = s.page(j.Paging)
	}
	if err == nil {
		if network := j.Scenario.Network; network != nil && network.NodeName != nil {
			name := network.NodeName
			extension.InKernel(s.kernel).EntityName = func(node uint32) string { return "node " + strconv.Quote(name(node)) }
		}
		err = extension.Guard("during set-up", func() (err error) {
			s.instance, err = j.model().build(s)
			return err
		})
	}
	if err != nil {
		s.spill.close()
		return nil, err
	}
	return s, nil
}

type buildOutcome struct {
	simulator *simulator
	err       error
}

// buildApart builds on a goroutine of its own, so that a run that is stopped need not wait for it.
func buildApart(build func(rank int) (*simulator, error), rank int) <-chan buildOutcome {
	outcome := make(chan buildOutcome, 1)
	go func() {
		s, err := build(rank)
		outcome <- buildOutcome{s, err}
	}()
	return outcome
}

func (s *simulator) afterWindow(ctx context.Context) error {
	if err := s.checkGrowth(); err != nil {
		return err
	}
	return s.instance.afterWindow(ctx)
}

func (s *simulator) close() {
	s.instance.close()
	s.spill.close()
}
