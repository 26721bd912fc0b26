package simtest

import (
	"github.com/fedsim-rti/fedsim/internal/federation/values"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// patterns overlap with each other, and the last matches no topic.
var patterns = []string{"*", "n*", "*s*", "*r", "*e*e*", "sport", "x*"}

// drawPatternsAndInputs adds to a step's subscriptions.
func (m *roamer) drawPatternsAndInputs(step *pb.Step) {
	for _, pattern := range patterns {
		if m.once(3 * m.pattern) {
			step.SubscribeMatching = append(step.SubscribeMatching, pattern)
		}
		if m.once(m.pattern) {
			step.UnsubscribeMatching = append(step.UnsubscribeMatching, pattern)
		}
	}
	if m.typed && m.once(2) {
		step.Inputs = []*pb.Input{{Topic: pick(m.luck, m.topics...), Unit: "m", Kind: pb.ValueKind_VALUE_KIND_NUMBER}}
	}
}

// fill gives a message content of its own.
func (m *roamer) fill(send *pb.Message) {
	if send.Payload = m.nextSerial(); m.typed {
		send.Payload, send.Value = nil, values.Integer(int64(m.serial), "km")
	}
}

// leaveTimesOut asks for the earliest time where that is what a message has.
func (m *roamer) leaveTimesOut(step *pb.Step) *pb.Step {
	for _, send := range step.GetSends() {
		if earliest, ok := m.Earliest(send.GetTo()); m.typed && ok && m.Judge(m.step).Legal() && !send.GetReceiveOrder() && send.GetTimeNs() == earliest {
			send.TimeNs, send.Earliest = 0, true
		}
	}
	return step
}
