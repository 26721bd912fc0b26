package simtest

import (
	"strconv"
	"time"

	"github.com/fedsim-rti/fedsim/internal/federation/simtest/oracle"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

const (
	register = pb.ObjectAction_OBJECT_ACTION_REGISTER
	update   = pb.ObjectAction_OBJECT_ACTION_UPDATE
	remove   = pb.ObjectAction_OBJECT_ACTION_REMOVE
)

// drawStep adds parts at random, and takes back each that the oracle finds illegal. Now and then it
// leaves one in.
func (m *roamer) drawStep() *pb.Step {
	step, careless := &pb.Step{}, m.once(m.mistake)
	for _, to := range m.owes {
		step.Sends = append(step.Sends, &pb.Message{To: to.join.GetName(), ReceiveOrder: true, Payload: m.nextSerial()})
	}
	if (!m.Waiting() && !m.Finished() || careless) && (m.once(m.subscribe) || m.step == nil) {
		m.drawSubscriptions(step)
		m.drawPatternsAndInputs(step)
	}
	for range pick(m.luck, 0, 0, 1, 1, 2, 4) {
		if m.moves < -4 { // or messages might wake one federate after another for ever
			break
		}
		step.Sends = append(step.Sends, m.drawSend(step.GetSends(), careless))
		if m.Judge(step).Illegal && (!careless || m.once(2)) {
			step.Sends = step.Sends[:len(step.Sends)-1]
		}
	}
	for (!m.Waiting() && !m.Finished() || careless && m.once(4)) && !m.once(8) {
		step.Advance = m.drawAdvance(careless)
		if step.GetAdvance().GetKind() == nextEventAvailable && !m.hosted && m.iterate > 0 {
			step.Advance.Kind = nextEvent // with zero lookahead, an iteration could not wait for it
		}
		if careless || !m.Judge(step).Illegal {
			break
		}
		step.Advance = nil
	}
	if step.GetAdvance().GetKind() == receive && !m.findWaker() {
		step.Advance.Kind = poll
	}
	return step
}

// findWaker has another federate promise to end a RECEIVE.
func (m *roamer) findWaker() bool {
	for _, i := range m.luck.Perm(len(m.members)) {
		if other := m.members[i]; other != m && other.computing && !other.Finished() && !other.join.GetObserver() {
			other.owes, other.reliable = append(other.owes, m), true
			return true
		}
	}
	return false
}

func (m *roamer) drawSubscriptions(step *pb.Step) {
	for _, topic := range m.topics {
		switch subscribes := m.Subscribes(topic) != m.once(10); {
		case m.once(3):
		case !subscribes:
			step.Subscribe = append(step.Subscribe, topic)
		case m.once(2):
			step.Unsubscribe = append(step.Unsubscribe, topic)
		}
	}
}

func (c *churn) nextSerial() []byte {
	c.serial++
	return strconv.AppendInt(nil, int64(c.serial), 10)
}

// after is mostly the time itself: a message that uses all of its lookahead finds a bad promise.
func (m *roamer) after(at int64, careless bool) int64 {
	ahead := pick(m.luck, 0, 0, 0, 0, 1, 2, 5, 10, 30, 1000)
	if careless && m.once(2) {
		return at - pick[int64](m.luck, 1, 1, 5)
	}
	return at + min(int64(ahead), oracle.Forever-at)
}

func (m *roamer) drawSend(before []*pb.Message, careless bool) *pb.Message {
	send := &pb.Message{ReceiveOrder: m.once(m.receiveOrder)}
	if aliases := m.join.GetAliases(); len(aliases) > 0 && m.once(2) {
		send.From = aliases[0]
	}
	switch channels := m.join.GetChannels(); {
	case m.once(2):
		send.Topic = pick(m.luck, m.topics...)
	case len(channels) > 0 && !m.once(4):
		send.To = pick(m.luck, channels...).GetTo()
	default:
		send.To = pick(m.luck, m.names...)
	}
	earliest, _ := m.Earliest(send.GetTo())
	if send.GetTopic() != "" && m.once(m.object) {
		earliest = max(earliest, m.drawChange(send, before, careless))
	} else {
		m.fill(send)
	}
	if !send.GetReceiveOrder() {
		send.TimeNs = m.after(earliest, careless)
	}
	if careless && m.once(8) {
		pick(m.luck, func() { send.To, send.Topic = m.names[0], m.topics[0] }, func() { send.To, send.Topic = "", "" },
			func() { send.From = "stranger" }, func() { send.TimeNs = oracle.Forever })()
	}
	return send
}

// drawChange makes a message one about an object, and returns the time of the object's last.
func (m *roamer) drawChange(send *pb.Message, before []*pb.Message, careless bool) int64 {
	send.From, send.Object, send.Action = "", pick(m.luck, "car", "car", "bus", "van"), register
	last := m.LastChange(send.GetObject(), before)
	if last != nil && last.GetAction() != remove {
		send.Action = pick(m.luck, update, update, remove)
		if !careless || m.once(2) {
			send.Topic, send.ReceiveOrder = last.GetTopic(), last.GetReceiveOrder()
		}
	}
	if careless && m.once(4) {
		send.Action = pick(m.luck, register, update, remove)
	}
	if send.GetAction() != remove {
		serial := m.nextSerial()
		send.Attributes = map[string][]byte{oracle.Serial: serial}
		if m.once(2) {
			send.Attributes[pick(m.luck, "x", "y")] = serial
		}
	}
	return last.GetTimeNs()
}

func (m *roamer) drawAdvance(careless bool) *pb.Advance {
	if m.moves < 0 && m.Clock() != oracle.Forever {
		if !m.patient && m.once(4) {
			return &pb.Advance{Kind: finish}
		}
		return &pb.Advance{Kind: pick(m.luck, nextEvent, nextEvent, nextEventAvailable, window), TimeNs: oracle.Forever}
	}
	advance := &pb.Advance{Kind: pick(m.luck, m.kinds...), TimeNs: m.after(m.Clock(), careless)}
	switch {
	case m.hosted && m.once(m.iterate):
		advance.Kind, advance.Converged = iterate, m.once(2)
	case advance.GetKind() == retime:
		advance.Retime = m.drawRetime()
	case m.once(40):
		advance.TimeNs = oracle.Forever
	case m.once(2):
		advance.TimeNs += min(pick(m.luck, 1, 3, 10, 10, 25, int64(time.Hour)), oracle.Forever-max(advance.GetTimeNs(), 0))
	}
	return advance
}

func (m *roamer) drawRetime() *pb.Retime {
	r := &pb.Retime{}
	for range 1 + m.luck.IntN(2) {
		switch m.luck.IntN(4) {
		case 0:
			r.LookaheadNs = new(pick(m.luck, m.lookaheads...))
		case 1:
			r.Regulating = new(!m.once(3))
		case 2:
			if m.Clock() != oracle.Forever { // whether a message then comes is a race
				r.Constrained = new(!m.once(3))
			}
		default:
			r.Channels = []*pb.Channel{{To: pick(m.luck, m.names...), LookaheadNs: pick(m.luck, m.lookaheads...)}}
		}
	}
	return r
}
