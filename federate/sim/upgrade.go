package sim

import (
	"fmt"
	"reflect"
	"slices"

	"github.com/fedsim-rti/fedsim/internal/model/simformat"
)

// Upgrader is a [Stateful] handler that reads the images of earlier releases, whose state had
// fields that today's has not.
type Upgrader interface {
	Stateful
	// Upgrade returns a pointer to a new struct that has those fields, with their old names and types.
	// If an image has any of them, [Kernel.Restore] fills that struct beside the state, and then calls finish.
	Upgrade() (earlier any, finish func())
}

// planUpgrade has an upgrader's earlier state take the fields for which the plan has no place.
func (plan *readPlan) planUpgrade(h Handler) error {
	upgrader, ok := h.(Upgrader)
	if !ok {
		return nil
	}
	state, _ := upgrader.Upgrade()
	s, err := newShape(reflect.TypeOf(state))
	if err != nil {
		return fmt.Errorf("the model can't upgrade it: %w", err)
	}
	earlier := s.planFor(plan.layout)
	for i := range plan.steps {
		step, other := &plan.steps[i], &earlier.steps[i]
		if other.to == nil || other.refusal != nil {
			other.to = nil
			continue
		}
		gone := len(step.gone)
		step.gone = slices.DeleteFunc(slices.Clone(step.gone), func(f simformat.Field) bool { return !slices.Contains(other.gone, f) })
		if step.to == nil {
			step.refusal = nil
		}
		if step.to == nil || len(step.gone) < gone {
			plan.upgrade = earlier
		}
	}
	return nil
}

// upgrade follows install.
func (c *Cluster) upgrade(p parsed, plan *readPlan) {
	upgrader, ok := c.handler.(Upgrader)
	if !ok || plan == nil {
		return
	}
	earlier, finish := upgrader.Upgrade()
	p.steps = plan.steps
	a := make(arena, p.words())
	p.fill(reflect.ValueOf(earlier).UnsafePointer(), &a)
	finish()
}
