package oracle

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// delivery checks the messages of one grant, against the receiver as it was before that.
type delivery struct {
	*Member
	grant *pb.Grant

	eventNow      bool  // a discovery or a straggler, which is an event at the receiver's clock
	unorderedCame bool  // other than a discovery
	first, last   *sent // of those in time order
}

func (d *delivery) check() error {
	d.prepareDiscoveries()
	for _, message := range d.grant.GetMessages() {
		take := d.takeLetter
		if message.GetAction() != noAction {
			take = d.takeChange
		}
		if message.GetTopic() != "" && !d.Subscribes(message.GetTopic()) {
			return fmt.Errorf("it does not subscribe to %v", message)
		}
		if err := take(message); err != nil {
			return fmt.Errorf("%v: %w", message, err)
		}
	}
	for _, s := range d.subscriptions {
		s.fresh = false
	}
	kind, at := d.pending.GetKind(), d.grant.GetTimeNs()
	switch {
	case kind == receive && len(d.grant.GetMessages()) == 0:
		return errors.New("it was woken for no message")
	case wakes(kind) && d.eventNow && at <= max(d.clock.time, d.orderedFrom):
	case wakes(kind) && at < d.pending.GetTimeNs() && (d.first == nil || d.first.GetTimeNs() > at):
		return errors.New("it was stopped short for no message")
	case wakes(kind) && d.first != nil && d.first.GetTimeNs() < at:
		return fmt.Errorf("it should have been stopped at %d", d.first.GetTimeNs())
	}
	return nil
}

func (d *delivery) takeLetter(got *pb.Message) error {
	i := slices.IndexFunc(d.inbox, func(l letter) bool { return d.sameContent(got, l.Message) })
	if i < 0 {
		return errors.New("it is not for this federate, has come before, or is in its past")
	}
	l := d.inbox[i]
	d.inbox = slices.Delete(d.inbox, i, i+1)
	if l.GetTo() != "" {
		l.sender.account.delivered++
		d.federation.receipts = append(d.federation.receipts, receipt{l.sender, d.Member})
	}
	if got.GetFrom() != l.from || got.GetTo() != l.GetTo() || got.GetTopic() != l.GetTopic() || got.GetTimeNs() != l.GetTimeNs() {
		return fmt.Errorf("it was sent as %v, by %v", l.Message, l.sender)
	}
	for _, skipped := range d.inbox[:i] {
		if !got.GetReceiveOrder() && skipped.owed() && !d.unordered(skipped.sent) && skipped.from == l.from && skipped.GetTimeNs() == l.GetTimeNs() {
			return fmt.Errorf("it has overtaken %v", skipped.Message)
		}
	}
	return d.checkOrder(l.sent, got.GetReceiveOrder())
}

// checkOrder checks a message's place in the grant, and in time.
func (d *delivery) checkOrder(s *sent, receiveOrder bool) error {
	if d.over() && !s.GetReceiveOrder() && !d.wasFree {
		return errors.New("it comes after a grant of forever")
	}
	if receiveOrder {
		d.unorderedCame, d.eventNow = true, d.eventNow || d.straggles(s)
		switch {
		case !d.unordered(s) && !d.wasFree:
			return errors.New("it was turned into receive order without cause")
		case d.last != nil:
			return errors.New("it should have come before the messages in time order")
		}
		return nil
	}
	switch {
	case d.unordered(s):
		return errors.New("it should have been marked as receive order")
	case s.GetTimeNs() < d.until:
		return fmt.Errorf("it is in the past: everything before %d had been delivered", d.until)
	case !d.covers(s.GetTimeNs()):
		return errors.New("it is not due yet")
	case d.last != nil && compare(s, d.last) < 0:
		return fmt.Errorf("it should have come before %v", d.last.Message)
	}
	d.first, d.last = cmp.Or(d.first, s), s
	return nil
}

// covers reports whether the grant may bring a message for a time.
func (d *delivery) covers(time int64) bool {
	return time <= d.grant.GetTimeNs() || time < d.grant.GetUntilNs()
}

// unplaced returns the message without its place among those of its sender and time.
func (s sent) unplaced() *sent {
	s.order = 0
	return &s
}

// compare is the order of delivery.
func compare(a, b *sent) int {
	if a.order == 0 || b.order == 0 {
		return cmp.Or(cmp.Compare(a.GetTimeNs(), b.GetTimeNs()), cmp.Compare(a.from, b.from))
	}
	return cmp.Or(cmp.Compare(a.GetTimeNs(), b.GetTimeNs()), cmp.Compare(a.from, b.from), cmp.Compare(a.order, b.order))
}
