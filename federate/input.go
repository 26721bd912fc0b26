package federate

import (
	"context"
	"maps"
	"slices"
	"time"

	"github.com/fedsim-rti/fedsim/internal/federation/values"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// Input holds the last value that a grant has brought on a topic. The messages are in the grants too.
// Read it on the goroutine that advances.
type Input[T Typed] struct {
	state   *pb.InputState
	initial T
}

// NewInput subscribes to a topic. Values arrive in the unit, unless that or theirs is empty, and in the
// kind of initial. One that can't be converted without loss ends the federate, with an error that names both ends.
//
// An input keeps its value across a checkpoint: make it again after Join, as in the first run.
// Two inputs on one topic must have the same kind and unit.
func NewInput[T Typed](ctx context.Context, f *Federate, topic string, initial T, unit string) (*Input[T], error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	want := &pb.Input{Topic: topic, Unit: unit, Kind: values.KindOf(wrap(initial, ""))}
	if state := f.inputs.byTopic[topic]; state != nil {
		if has := state.GetInput(); has.GetUnit() != unit || has.GetKind() != want.GetKind() {
			return nil, pb.Errorf(pb.ErrorCode_ERROR_CODE_MISMATCH, "federate %q wants %q as %s, but already has an input that wants %s: use that one",
				f.Name(), topic, values.Describe(want.GetKind(), unit), values.Describe(has.GetKind(), has.GetUnit()))
		}
		return &Input[T]{state, initial}, nil
	}
	if err := f.needDaemon(pb.CapabilityValues); err != nil {
		return nil, err
	}
	if err := f.changeSubscriptions(ctx, &pb.Step{Inputs: []*pb.Input{want}}); err != nil {
		return nil, err
	}
	state := &pb.InputState{Input: want}
	f.inputs.add(state)
	return &Input[T]{state, initial}, nil
}

// Value is the last value, or the initial one until there has been any. The caller must not change a slice.
func (in *Input[T]) Value() T {
	if in.state.GetValue() == nil {
		return in.initial
	}
	return unwrap[T](in.state.GetValue())
}

// Time is the last value's time, and whether there has been any.
func (in *Input[T]) Time() (t time.Duration, ok bool) {
	return time.Duration(in.state.GetTimeNs()), in.state.GetValue() != nil
}

// Updated reports whether the last grant brought a value, be it the same again.
func (in *Input[T]) Updated() bool { return in.state.GetUpdated() }

// inputs are a federate's, including those that a checkpoint has and the program has yet to make again.
type inputs struct {
	byTopic map[string]*pb.InputState
	updated []*pb.InputState
}

func (in *inputs) add(states ...*pb.InputState) {
	for _, state := range states {
		if in.byTopic == nil {
			in.byTopic = map[string]*pb.InputState{}
		}
		if in.byTopic[state.GetInput().GetTopic()] = state; state.GetUpdated() {
			in.updated = append(in.updated, state)
		}
	}
}

func (in *inputs) end(topics []string) {
	for _, topic := range topics {
		delete(in.byTopic, topic)
	}
}

// update takes the messages of a grant that goes to the program.
func (in *inputs) update(messages []*pb.Message) {
	for _, state := range in.updated {
		state.Updated = false
	}
	if in.updated = in.updated[:0]; len(in.byTopic) == 0 {
		return
	}
	for _, m := range messages {
		// One that does not suit was delivered before the input was made, and has been held since.
		if state := in.byTopic[m.GetTopic()]; state != nil && m.GetValue() != nil && values.Suits(m.GetValue(), state.GetInput()) {
			if !state.GetUpdated() {
				in.updated = append(in.updated, state)
			}
			state.Value, state.TimeNs, state.Updated = m.GetValue(), m.GetTimeNs(), true
		}
	}
}

func (in *inputs) saved() (states []*pb.InputState) {
	for _, topic := range slices.Sorted(maps.Keys(in.byTopic)) {
		s := in.byTopic[topic]
		states = append(states, &pb.InputState{Input: s.GetInput(), Value: s.GetValue(), TimeNs: s.GetTimeNs(), Updated: s.GetUpdated()})
	}
	return states
}
