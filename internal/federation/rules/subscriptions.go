package rules

import (
	"maps"
	"slices"

	"github.com/fedsim-rti/fedsim/internal/federation/topics"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// subscriptions are what the federate has asked for. Each input's topic is among the topics.
type subscriptions struct {
	topics   map[string]bool
	patterns []string // in order
	inputs   map[string]*pb.Input
}

// Subscribes lists the topics that a step subscribes to by name.
func Subscribes(step *pb.Step) []string {
	names := slices.Clip(step.GetSubscribe())
	for _, input := range step.GetInputs() {
		names = append(names, input.GetTopic())
	}
	return names
}

// Resubscribes reports whether a step asks for any change to subscriptions.
func Resubscribes(step *pb.Step) bool {
	return len(step.GetSubscribe())+len(step.GetUnsubscribe())+len(step.GetInputs())+len(step.GetSubscribeMatching())+len(step.GetUnsubscribeMatching()) > 0
}

// Input returns how the federate wants a topic's values, or nil.
func (r *Rules) Input(topic string) *pb.Input { return r.subscriptions.inputs[topic] }

// HasInputs reports whether there is any.
func (r *Rules) HasInputs() bool { return len(r.subscriptions.inputs) > 0 }

func (r *Rules) checkSubscriptions(step *pb.Step) error {
	if !Resubscribes(step) {
		return nil
	}
	s, names := &r.subscriptions, Subscribes(step)
	switch {
	case r.Pending != nil && !r.Asynchronous:
		return r.refuse(pb.ErrorCode_ERROR_CODE_OUT_OF_TURN, "changed its subscriptions while it waits for a grant: wait for that first")
	case slices.ContainsFunc(slices.Concat(names, step.GetUnsubscribe(), step.GetSubscribeMatching(), step.GetUnsubscribeMatching()), badName):
		return r.refuse(pb.ErrorCode_ERROR_CODE_MALFORMED, "gave a topic that is not 1 to %d bytes of UTF-8", pb.MaxName)
	case slices.ContainsFunc(step.GetInputs(), badInput):
		return r.refuse(pb.ErrorCode_ERROR_CODE_MALFORMED, "gave an input whose kind is unknown, or whose unit is not at most %d bytes of UTF-8", pb.MaxName)
	case len(s.topics)+len(names) > pb.MaxTopics:
		return r.refuse(pb.ErrorCode_ERROR_CODE_LIMIT, "would subscribe to more than %d topics, which is the limit", pb.MaxTopics)
	case len(step.GetUnsubscribeMatching()) > pb.MaxTopics || len(topics.ChangePatterns(s.patterns, step)) > pb.MaxPatterns:
		return r.refuse(pb.ErrorCode_ERROR_CODE_LIMIT, "would subscribe to more than %d patterns, which is the limit", pb.MaxPatterns)
	}
	given := map[string]*pb.Input{}
	for _, input := range step.GetInputs() {
		if other := given[input.GetTopic()]; other != nil && (other.GetUnit() != input.GetUnit() || other.GetKind() != input.GetKind()) {
			return r.refuse(pb.ErrorCode_ERROR_CODE_MALFORMED, "gave two inputs for %q that differ in unit or kind: give one", input.GetTopic())
		}
		given[input.GetTopic()] = input
	}
	return nil
}

func badName(name string) bool { return !pb.ValidName(name) }

func badInput(input *pb.Input) bool {
	return badName(input.GetTopic()) || input.GetUnit() != "" && badName(input.GetUnit()) || input.GetKind() < 0 || input.GetKind() > pb.ValueKind_VALUE_KIND_BYTES
}

func (s *subscriptions) apply(step *pb.Step) {
	if !Resubscribes(step) {
		return
	}
	if s.topics == nil {
		s.topics, s.inputs = map[string]bool{}, map[string]*pb.Input{}
	}
	for _, topic := range step.GetUnsubscribe() {
		delete(s.topics, topic)
		delete(s.inputs, topic)
	}
	for _, topic := range Subscribes(step) {
		s.topics[topic] = true
	}
	for _, input := range step.GetInputs() {
		s.inputs[input.GetTopic()] = input
	}
	s.patterns = topics.ChangePatterns(s.patterns, step)
}

// Resubscription is a step that makes the subscriptions of a saved federate.
func Resubscription(standing *pb.Standing) *pb.Step {
	return &pb.Step{Subscribe: standing.GetTopics(), SubscribeMatching: standing.GetPatterns(), Inputs: standing.GetInputs()}
}

func (s *subscriptions) save(into *pb.Standing) {
	into.Topics, into.Patterns = slices.Sorted(maps.Keys(s.topics)), s.patterns
	for _, topic := range slices.Sorted(maps.Keys(s.inputs)) {
		into.Inputs = append(into.Inputs, s.inputs[topic])
	}
}

func (s *subscriptions) weight() int {
	return (pb.MaxName + 64) * (len(s.topics) + len(s.patterns) + 2*len(s.inputs))
}
