package oracle

import (
	"bytes"
	"path"
	"slices"

	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// Topics are all that messages are published on.
var Topics = []string{"news", "sport", "weather"}

// asked is what a federate has asked for. Its subscriptions, one for each topic, follow from that.
type asked struct {
	topics, patterns []string
	inputs           []string // topics, which it wants as numbers in metres
}

func changed(list, removed, added []string) []string {
	return append(slices.DeleteFunc(list, func(name string) bool { return slices.Contains(removed, name) }), added...)
}

func (m *Member) resubscribe(step *pb.Step) {
	var inputs []string
	for _, input := range step.GetInputs() {
		inputs = append(inputs, input.GetTopic())
	}
	a := &m.asked
	a.topics = changed(a.topics, step.GetUnsubscribe(), slices.Concat(step.GetSubscribe(), inputs))
	a.inputs = changed(a.inputs, step.GetUnsubscribe(), inputs)
	a.patterns = changed(a.patterns, step.GetUnsubscribeMatching(), step.GetSubscribeMatching())
	for _, topic := range Topics {
		matches := func(pattern string) bool {
			matched, _ := path.Match(pattern, topic)
			return matched
		}
		if slices.Contains(a.topics, topic) || slices.ContainsFunc(a.patterns, matches) {
			m.subscribe(topic)
		} else if m.Subscribes(topic) {
			m.unsubscribe(topic)
		}
	}
}

// sameContent reports whether a delivery is of a message, whose value must be an integer in kilometres.
func (m *Member) sameContent(got, sent *pb.Message) bool {
	v, kilometres := got.GetValue(), sent.GetValue().GetInteger()
	switch {
	case sent.GetValue() == nil:
		return v == nil && bytes.Equal(sent.GetPayload(), got.GetPayload())
	case slices.Contains(m.asked.inputs, sent.GetTopic()):
		return v.GetUnit() == "m" && v.GetNumber() == float64(1000*kilometres)
	}
	return v.GetUnit() == "km" && v.GetInteger() == kilometres
}
