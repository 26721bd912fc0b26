package endpoint

import (
	"fmt"
	"slices"
	"time"

	"github.com/fedsim-rti/fedsim/internal/federation/topics"
	"github.com/fedsim-rti/fedsim/internal/federation/values"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

const valuesRemedy = `use a later release of its client, or list "` + pb.CapabilityValues + `" in the capabilities of its Join`

// checkValues refuses a value that would lose its content on the way, and inputs that could take none.
func (e *Endpoint) checkValues(step *pb.Step) error {
	const code = pb.ErrorCode_ERROR_CODE_MISMATCH
	if len(step.GetInputs()) > 0 && !e.takesValues {
		return pb.Errorf(code, "federate %q gave inputs, but lacks the capability %q: %s", e.name, pb.CapabilityValues, valuesRemedy)
	}
	for _, m := range step.GetSends() {
		if m.GetValue() == nil {
			continue
		}
		if m.GetTo() == "" {
			if e.audience.outdated == "" {
				continue
			}
			return pb.Errorf(code, "federate %q published a value on %q, which would reach the endpoint of %q, and that lacks the capability %q: "+
				"use a later release of the SDK there, or let the daemon host the endpoint", e.name, m.GetTopic(), e.audience.outdated, pb.CapabilityValues)
		}
		if to, present := e.roster.byName[m.GetTo()]; present && !takesValues(e.roster.members[to].GetCapabilities()) {
			return pb.Errorf(code, "federate %q sent a value to %q, which lacks the capability %q: %s", e.name, m.GetTo(), pb.CapabilityValues, valuesRemedy)
		}
	}
	return nil
}

func takesValues(capabilities []string) bool {
	return slices.Contains(capabilities, pb.CapabilityValues)
}

// firstOutdated names a direct endpoint in the audience that would drop a value unread. A hosted one
// is only in trouble if it subscribes.
func (e *Endpoint) firstOutdated() string {
	for _, list := range [][]int{e.audience.members, e.audience.elsewhere} {
		for _, to := range list {
			if member := e.roster.members[to]; member.GetAddress() != "" && !takesValues(member.GetCapabilities()) {
				return member.GetName()
			}
		}
	}
	return ""
}

// convert gives a grant's values the kinds and units that the federate wants. If it can't, it fails the
// federate, and returns false. That is at delivery, so the first message at fault is the same in every run.
func (e *Endpoint) convert(messages []*pb.Message) bool {
	if e.takesValues && !e.rules.HasInputs() {
		return true
	}
	for i, m := range messages {
		if m.GetValue() != nil && !e.takesValues {
			return e.fail(m, "but lacks the capability %q: %s", pb.CapabilityValues, valuesRemedy)
		}
		input := e.rules.Input(m.GetTopic())
		if input == nil || m.GetAction() != pb.ObjectAction_OBJECT_ACTION_UNSPECIFIED {
			continue
		}
		if m.GetValue() == nil {
			return e.fail(m, "but has an input there: publish a value, or subscribe without an input")
		}
		value, err := e.converter.Convert(m.GetValue(), input)
		if err != nil {
			return e.fail(m, "but its input wants %s, and %v: change one of the two", values.Describe(input.GetKind(), input.GetUnit()), err)
		}
		if value != m.GetValue() {
			messages[i] = topics.Copy(m) // other receivers, and the stores, have the original
			messages[i].Value = value
		}
	}
	return true
}

func (e *Endpoint) fail(m *pb.Message, format string, args ...any) bool {
	what, where := "a payload", ""
	if v := m.GetValue(); v != nil {
		what = values.Describe(values.KindOf(v), v.GetUnit())
		if v.Size() < 256 {
			what = fmt.Sprintf("%.80s, %s,", values.Format(v), what)
		}
	}
	if m.GetTopic() != "" {
		where = fmt.Sprintf(" on %q", m.GetTopic())
	}
	if !m.GetReceiveOrder() {
		where += fmt.Sprintf(" for %v", time.Duration(m.GetTimeNs()))
	}
	e.out.Failure = pb.Errorf(pb.ErrorCode_ERROR_CODE_MISMATCH, "federate %q got %s from %q%s, %s", e.name, what, m.GetFrom(), where, fmt.Sprintf(format, args...))
	return false
}
