package sim

import (
	"errors"
	"fmt"
	"reflect"
	"time"

	"github.com/fedsim-rti/fedsim/internal/extension"
)

// maxDeclaredDelay keeps sums of lookaheads far from overflow.
const maxDeclaredDelay = 24 * time.Hour

// Model is a set of entities that send each other events. S is the state of one entity: a struct of
// numbers, booleans, and arrays and structs of those. It starts as zero.
//
// The functions may change only the state that they are given. They may read the parameters, and
// tables that never change.
type Model[S any] struct {
	// Entities is how many there are. Their ids start at 0.
	Entities int

	// Lookahead lets any entity send to any other, with at least this delay. The longer it is, the
	// better the model splits. An entity may always send to itself, with any delay.
	Lookahead time.Duration
	// Links, in place of Lookahead, lists whom an entity may send to. It must give the same answer each time.
	Links func(from uint32) []Link

	// Start runs once for each entity, at time 0.
	Start func(e *Entity, state *S)
	// Handle runs an event at the entity that it was sent to. It must not keep the event, or change it.
	Handle func(e *Entity, state *S, event *Event)
	// Finish, if not nil, runs once for each entity when the run is over. It may count and measure, but not send.
	Finish func(e *Entity, state *S)
}

// Link lets one entity of a [Model] send to another, with at least a delay. That may be 0, and the
// two then stay in one process.
type Link struct {
	To    uint32
	Delay time.Duration
}

// RegisterModel makes a model available to scenarios as `model: NAME`. Call it before cmd.Main.
// P is the struct of the model's parameters, and newModel is called at least once in each process.
// It panics if the name, P or S is unfit. docs/reference/own-code.md has the rules.
func RegisterModel[P, S any](name string, newModel func(parameters P) Model[S]) {
	var entry *extension.Entry
	entry = extension.Register(extension.Spec{
		Kind: extension.Model, Name: name, Reserved: []string{"network", "phold", "poisson", "federation"},
		Parameters: reflect.TypeFor[P](), State: []reflect.Type{reflect.TypeFor[S]()}, Blamed: []any{newModel},
		Code: extension.ModelMaker(func(parameters any) (made extension.MadeModel, err error) {
			err = extension.Guard("as it was made", func() error {
				m := &madeModel[S]{Model: newModel(parameters.(P)), entry: entry}
				if err := m.validate(); err != nil {
					return fmt.Errorf("%s: %w", entry, err)
				}
				entry.AlsoBlame(m.Links, m.Start, m.Handle, m.Model.Finish)
				made = m
				return nil
			})
			return made, err
		}),
	})
}

func (m *Model[S]) validate() error {
	switch {
	case m.Entities < 1 || m.Entities > MaxEntities:
		return fmt.Errorf("it has %d entities: give from 1 to %d", m.Entities, MaxEntities)
	case m.Start == nil || m.Handle == nil:
		return errors.New("it needs a Start, which sends the first events, and a Handle")
	case m.Links != nil && m.Lookahead != 0:
		return errors.New("it has both Links and a Lookahead: give only one")
	case m.Links == nil && m.Entities > 1 && m.Lookahead <= 0, m.Lookahead < 0, m.Lookahead > maxDeclaredDelay:
		return fmt.Errorf("its Lookahead is %v: give the least delay between two entities, from 1ns to %v, or give Links", m.Lookahead, maxDeclaredDelay)
	}
	return nil
}
