package oracle

import (
	"errors"
	"fmt"
	"slices"

	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// Stepped takes a step that the RTI has accepted, or refused with an error. The oracle keeps the
// step. Each message in it must have a payload or value of its own, or if it registers or updates an
// object, a value of its own for the attribute [Serial].
func (m *Member) Stepped(step *pb.Step, refusal error) error {
	verdict := m.Judge(step)
	if refusal != nil {
		var e *pb.Error
		if !errors.As(refusal, &e) || e.GetFatal() || !verdict.allows(e.GetCode()) {
			return fmt.Errorf("it was refused for no such cause as %v: %w", e.GetCode(), refusal)
		}
		return nil
	}
	if verdict.Illegal {
		return errors.New("it is illegal, and was accepted")
	}
	m.federation.steps++
	m.resubscribe(step)
	for _, message := range step.GetSends() {
		m.send(message)
	}
	if advance := step.GetAdvance(); advance != nil {
		m.pending, m.askedIn, m.answer = advance, m.federation.epoch, nil
		if advance.GetKind() == finish {
			m.finished, m.regulating = true, false
		}
	}
	return nil
}

// sent is a message that the RTI has accepted.
type sent struct {
	*pb.Message
	sender    *Member
	from      string // the name that it goes under
	order     int    // among all messages
	epoch     int
	channels  int  // how many its sender had
	mayBeLost bool // its sender crashed before the next cut
}

// certain reports whether it is sure to arrive. A removal at the end of time never comes.
func (s *sent) certain() bool {
	return !s.mayBeLost && (s.GetReceiveOrder() || s.GetTimeNs() != Forever)
}

// letter is a message on its way to one receiver, other than one about an object.
type letter struct {
	*sent
	covered  bool // it is addressed to the receiver, or a subscription covers it
	optional bool // it is from before the receiver joined, and nobody had to keep it
}

func (l letter) owed() bool { return l.covered && !l.optional && !l.mayBeLost }

func (m *Member) send(message *pb.Message) {
	f := m.federation
	f.messages++
	s := &sent{Message: message, sender: m, from: message.GetFrom(), order: f.messages, epoch: f.epoch, channels: len(m.channels)}
	if s.from == "" {
		s.from = m.names[0]
	}
	f.inTransit = append(f.inTransit, s)
	if message.GetTopic() != "" && !message.GetReceiveOrder() {
		f.latest = max(f.latest, min(message.GetTimeNs()+1, Forever-1))
	}
	switch {
	case message.GetAction() != noAction:
		m.change(s)
	case message.GetTo() != "":
		m.account.sent++
		if to := f.names[message.GetTo()]; to.left || to.finished || to.over() && !s.GetReceiveOrder() {
			m.account.undeliverable++
		} else {
			to.inbox = append(to.inbox, letter{sent: s, covered: true})
		}
	default:
		if !s.GetReceiveOrder() {
			f.published = append(f.published, s)
		}
		for _, to := range m.receivers {
			if !to.over() || s.GetReceiveOrder() {
				to.inbox = append(to.inbox, letter{sent: s, covered: to.Subscribes(s.GetTopic()) && !to.straggles(s)})
			}
		}
	}
}

type subscription struct {
	topic string
	from  int64 // the subscriber's until, when it subscribed
	clock int64
	epoch int
	free  bool // the subscriber was not constrained
	fresh bool // no grant has followed yet
}

func (m *Member) subscription(topic string) *subscription {
	for _, s := range m.subscriptions {
		if s.topic == topic {
			return s
		}
	}
	return nil
}

func (m *Member) subscribe(topic string) {
	if m.Subscribes(topic) {
		return
	}
	m.subscriptions = append(m.subscriptions, &subscription{topic: topic, from: m.until, epoch: m.federation.epoch, clock: m.clock.time, free: !m.constrained, fresh: true})
	for i, l := range m.inbox {
		if l.GetTopic() == topic {
			m.inbox[i].covered = !m.unordered(l.sent) && l.GetTimeNs() >= m.until && l.order > m.freeUntil
		}
	}
}

func (m *Member) unsubscribe(topic string) {
	m.subscriptions = slices.DeleteFunc(m.subscriptions, func(s *subscription) bool { return s.topic == topic })
	for i, l := range m.inbox {
		if l.GetTopic() == topic {
			m.inbox[i].covered = false
		}
	}
	for _, v := range m.views {
		if v.topic() == topic {
			v.next, v.mayMerge, v.mustMerge = 0, 0, 0
		}
	}
}

// Crashed takes a federate's loss. What it has sent since the last cut may never arrive.
func (m *Member) Crashed() {
	m.crashed, m.federation.crashes = true, true
	for _, s := range m.federation.inTransit {
		s.mayBeLost = s.mayBeLost || s.sender == m
	}
}
