package scenario

import (
	"github.com/fedsim-rti/fedsim/internal/extension"
	"github.com/fedsim-rti/fedsim/internal/input/scenario/key"
)

// planOwnModel reads the keys of a model that a user has registered.
func (s *Scenario) planOwnModel(root *key.Section) (build func() error) {
	s.refuseNetwork(root)
	return func() error {
		made, err := s.MakeModel()
		if err == nil {
			s.outline, err = made.Outline(s.Seed)
		}
		if err != nil {
			return root.Errorf(runModel, "%w", err)
		}
		return nil
	}
}

// MakeModel is for a scenario whose model is registered.
func (s *Scenario) MakeModel() (extension.MadeModel, error) {
	e := extension.Find(extension.Model, s.Model)
	return e.Code.(extension.ModelMaker)(s.ParametersOf(e))
}

// Outline is zero unless the scenario's model is registered.
func (s *Scenario) Outline() extension.Outline { return s.outline }
