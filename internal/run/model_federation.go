package run

import (
	"fmt"

	"github.com/fedsim-rti/fedsim/internal/plan/partition"
)

// federationModel has no entities. Its one rank waits for the outside federates, keeps their
// checkpoints and writes the result.
type federationModel struct{ basicModel }

func (federationModel) revision() int      { return 1 }
func (federationModel) size() modelSize    { return modelSize{} }
func (federationModel) footprint() []int64 { return nil }

func (federationModel) plan(federates int) (*partition.Plan, error) {
	if federates > 1 {
		return nil, fmt.Errorf("the scenario has no network to split among %d ranks: leave out --federates", federates)
	}
	return &partition.Plan{Federates: 1, Tightest: -1, Load: []float64{0}}, nil
}

func (federationModel) build(s *simulator) (instance, error) { return basicInstance{s.kernel}, nil }
