package rules

import (
	"fmt"
	"time"

	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti/tm"
)

func (r *Rules) checkSend(m *pb.Message, d *draft) error {
	if err := r.checkForm(m); err != nil {
		return err
	}
	if m.GetFrom() == "" {
		m.From = r.name
	}
	if m.GetEarliest() {
		r.stampEarliest(m)
	}
	if r.Finished || r.Pending.GetKind() == pb.AdvanceKind_ADVANCE_KIND_RETIME && !r.maySendWhileRetiming(m) {
		return r.refuse(pb.ErrorCode_ERROR_CODE_OUT_OF_TURN, "sent a message after it had finished, or while it waits for a change of timing")
	}
	if !m.GetReceiveOrder() {
		if err := r.checkTime(m); err != nil {
			return err
		}
	}
	if m.GetAction() == pb.ObjectAction_OBJECT_ACTION_UNSPECIFIED {
		return nil
	}
	return r.checkObject(m, d)
}

func (r *Rules) checkForm(m *pb.Message) error {
	malformed := func(format string, args ...any) error {
		return r.refuse(pb.ErrorCode_ERROR_CODE_MALFORMED, "sent a message "+format, args...)
	}
	action := m.GetAction()
	switch {
	case (m.GetTo() == "") == (m.GetTopic() == ""):
		return malformed("with both or neither of a receiver and a topic: give one")
	case !pb.ValidName(m.GetTo() + m.GetTopic()):
		return malformed("whose receiver or topic is not 1 to %d bytes of UTF-8", pb.MaxName)
	case m.GetFrom() != "" && !r.isOwn(m.GetFrom()):
		return malformed("from %.255q, which is not its name or alias: leave that empty", m.GetFrom())
	case action < 0 || action > pb.ObjectAction_OBJECT_ACTION_REMOVE:
		return malformed("with object action %d, which is unknown", action)
	case action == pb.ObjectAction_OBJECT_ACTION_UNSPECIFIED && (m.GetObject() != "" || len(m.GetAttributes()) > 0):
		return malformed("with an object or attributes, but no action: say whether it registers, updates or removes")
	case action != pb.ObjectAction_OBJECT_ACTION_UNSPECIFIED &&
		(m.GetTopic() == "" || !pb.ValidName(m.GetObject()) || len(m.GetPayload()) > 0 || m.GetFrom() != "" && m.GetFrom() != r.name):
		return malformed("about an object, which needs a topic and a name of 1 to %d bytes, and takes no payload or alias", pb.MaxName)
	case action == pb.ObjectAction_OBJECT_ACTION_REMOVE && len(m.GetAttributes()) > 0:
		return malformed("that removes an object and sets attributes: update it first")
	case m.GetRelayed() != nil && !r.mayRelay(m):
		return malformed("that is relayed, which needs a receiver, one of its aliases as the sender, and a valid publisher and topic")
	case len(m.GetPayload()) > pb.MaxPayload:
		return r.refuse(pb.ErrorCode_ERROR_CODE_LIMIT, "sent a payload of %d bytes, and the limit is %d MiB: split it", len(m.GetPayload()), pb.MaxPayload>>20)
	case r.isOwn(m.GetTo()):
		return r.refuse(pb.ErrorCode_ERROR_CODE_NO_CHANNEL, "sent to itself: keep its own events in its own list")
	case m.GetValue() != nil:
		return r.checkValue(m)
	case len(m.GetAttributes()) == 0:
		return nil
	}
	for name := range m.GetAttributes() {
		if !pb.ValidName(name) {
			return malformed("with an attribute whose name is not 1 to %d bytes of UTF-8", pb.MaxName)
		}
	}
	return nil
}

func (r *Rules) mayRelay(m *pb.Message) bool {
	// The daemon itself passes a placed HLA federate's receive-order messages round the network.
	sender := m.GetFrom() != "" && m.GetFrom() != r.name || r.Asynchronous && m.GetReceiveOrder()
	return m.GetTo() != "" && sender && pb.ValidName(m.GetRelayed().GetFrom()) && pb.ValidName(m.GetRelayed().GetTopic())
}

// sendingClock is the clock that sends are measured from: the requested one while an advance waits.
func (r *Rules) sendingClock() tm.Bound {
	switch kind, to := r.Pending.GetKind(), time.Duration(r.Pending.GetTimeNs()); {
	case r.Iterates():
		return tm.After(to) // or it would be luck which round a message came in
	case Timed(kind):
		return r.Clock.Max(Reach(kind, to))
	}
	return r.Clock
}

func (r *Rules) stampEarliest(m *pb.Message) {
	clock, o := r.sendingClock(), r.strictest
	if i, ok := r.byName[m.GetTo()]; ok {
		o = r.outlets[i]
	}
	if m.Earliest = false; r.Regulating && !m.GetReceiveOrder() {
		m.TimeNs = int64(o.bound(clock).Max(clock).First())
	} else {
		m.TimeNs, m.ReceiveOrder = int64(r.Clock.Time), true
	}
}

func (r *Rules) checkTime(m *pb.Message) error {
	at, clock := time.Duration(m.GetTimeNs()), r.sendingClock()
	outlets := r.outlets // a published message goes down all of them
	if r.byName != nil && m.GetTo() != "" {
		i, ok := r.byName[m.GetTo()]
		if !ok {
			return r.refuse(pb.ErrorCode_ERROR_CODE_NO_CHANNEL, "sent to %q, but has no channel to it: declare one", m.GetTo())
		}
		outlets = outlets[i : i+1]
	}
	switch {
	case !r.Regulating:
		return r.refuse(pb.ErrorCode_ERROR_CODE_NOT_REGULATING, "sent for %v, but is not regulating: start to regulate, or send in receive order", at)
	case at == tm.Forever:
		return r.refuse(pb.ErrorCode_ERROR_CODE_MALFORMED, "sent for infinity, which never comes: give a time")
	case at < clock.Time:
		return r.refuse(pb.ErrorCode_ERROR_CODE_IN_THE_PAST, "sent for %v, but %s: send later", at, r.whereItIs(clock))
	case at >= r.strictest.bound(clock).First() && at >= clock.First():
		return nil
	}
	for _, o := range outlets {
		if at < o.bound(clock).First() {
			return r.refuse(pb.ErrorCode_ERROR_CODE_LOOKAHEAD, "sent for %v, but has promised %s", at, o.explain(clock))
		}
	}
	return nil
}

func (r *Rules) whereItIs(clock tm.Bound) string {
	if clock.Time > r.Clock.Time {
		return "it has asked to advance to " + show(clock.Time)
	}
	return "its clock is at " + show(clock.Time)
}

func (o outlet) explain(clock tm.Bound) string {
	whom := ""
	if o.to != "" {
		whom = fmt.Sprintf("%q ", o.to)
	}
	switch bound := clock.Add(o.lookahead); {
	case bound.Less(o.hold):
		return fmt.Sprintf("%snothing before %s, under its earlier lookahead: send later", whom, show(o.hold.First()))
	case bound.Open:
		return fmt.Sprintf("%snothing more for %v (zero lookahead, after a plain request): send later, or use the available form", whom, bound.Time)
	default:
		return fmt.Sprintf("%snothing before %s (time %v + lookahead %v): send later or declare a smaller lookahead",
			whom, show(bound.Time), clock.Time, o.lookahead)
	}
}
