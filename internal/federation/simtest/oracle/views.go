package oracle

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"

	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// view is what one federate has been told of another's object.
type view struct {
	*object
	next int // the change that it is to get next, or 0 if it has to discover the object
	seen int // how many it has been given, under any subscription
	// A discovery sums up the first changes: at least mustMerge of them, and at most mayMerge.
	mayMerge, mustMerge int
	forgotten           int  // the changes that the owner had passed when this federate joined
	optional            bool // the owner had left by then, or after a crash the object may be gone before a subscription
}

func (v *view) known() bool { return v.next > 0 && v.changes[v.next-1].GetAction() != remove }

// prepareDiscoveries works out which values new subscriptions may find.
func (m *Member) prepareDiscoveries() {
	for _, v := range m.views {
		s := m.subscription(v.topic())
		if s == nil || !s.fresh {
			continue
		}
		passed := func(c *sent) bool { return c.GetReceiveOrder() || s.free || c.GetTimeNs() < s.from }
		v.mayMerge = max(v.seen, v.count(func(c *sent) bool { return passed(c) || !m.constrained || c.order <= m.freeUntil }))
		v.optional = v.optional || v.orphaned && v.soonest < min(s.from, v.last().GetTimeNs())
		v.mustMerge = v.count(func(c *sent) bool {
			if s.from == Forever && !s.free && !c.GetReceiveOrder() {
				return false // it is owed nothing more
			}
			arrived := c.epoch < s.epoch || !s.free && !m.unordered(c)
			return passed(c) && arrived && c.certain()
		})
	}
}

func (d *delivery) takeChange(got *pb.Message) error {
	if got.GetAction() == register {
		return d.takeRegistration(got)
	}
	isNext := func(v *view) bool { return v.next < len(v.changes) && sameChange(got, v.changes[v.next]) }
	inKind := func(v *view) bool { return v.last().GetReceiveOrder() == got.GetReceiveOrder() }
	v := cmp.Or(
		d.knownView(got, func(v *view) bool { return inKind(v) && (isNext(v) || v.orphaned && got.GetAction() == remove) }),
		d.knownView(got, isNext), d.knownView(got, func(*view) bool { return true }))
	if v == nil {
		return errors.New("the object has not been discovered")
	}
	if v.next == len(v.changes) {
		return errors.New("its owner has sent no such thing")
	}
	want := v.changes[v.next]
	if got.GetAction() == remove && v.orphaned && (want == v.last() || want.mayBeLost && !sameChange(got, want)) {
		return d.takeOrphan(v, got)
	}
	v.next++
	v.seen = max(v.seen, v.next)
	if !sameChange(got, want) {
		return fmt.Errorf("the object's next change is %v", want.Message)
	}
	if want.GetAction() == remove && want.mayBeLost { // it may be the RTI's instead
		want = want.unplaced()
	}
	return d.checkOrder(want, got.GetReceiveOrder())
}

func sameChange(got *pb.Message, want *sent) bool {
	return got.GetAction() == want.GetAction() && got.GetTimeNs() == want.GetTimeNs() && (got.GetReceiveOrder() || !want.GetReceiveOrder()) &&
		maps.EqualFunc(got.GetAttributes(), want.GetAttributes(), bytes.Equal)
}

// takeOrphan takes the removal of an object whose owner has left.
func (d *delivery) takeOrphan(v *view, got *pb.Message) error {
	removal := *v.last()
	v.next, v.seen = len(v.changes), len(v.changes)
	if !removal.GetReceiveOrder() {
		if got.GetTimeNs() < v.soonest || got.GetTimeNs() > removal.GetTimeNs() {
			return fmt.Errorf("the object should be removed at %d", removal.GetTimeNs())
		}
		removal.Message = &pb.Message{TimeNs: got.GetTimeNs()}
	}
	return d.checkOrder(&removal, got.GetReceiveOrder())
}

// knownView returns the object that a message is about, among those that the federate knows. There
// can be two, since an object in receive order may overtake an older one of its name.
func (d *delivery) knownView(got *pb.Message, matches func(*view) bool) *view {
	for _, v := range d.views {
		if first := v.changes[0]; v.known() && first.GetObject() == got.GetObject() && first.from == got.GetFrom() && first.GetTopic() == got.GetTopic() && matches(v) {
			return v
		}
	}
	return nil
}

func (d *delivery) takeRegistration(got *pb.Message) error {
	for _, v := range d.views {
		merged := v.count(func(c *sent) bool {
			return c.GetAction() != remove && bytes.Equal(c.GetAttributes()[Serial], got.GetAttributes()[Serial])
		})
		if merged > 0 {
			return d.discover(v, merged, got)
		}
	}
	return errors.New("no object that it may know has had these values")
}

// discover takes a registration that sums up an object's first changes.
func (d *delivery) discover(v *view, merged int, got *pb.Message) error {
	values, last := map[string][]byte{}, v.changes[merged-1]
	for _, c := range v.changes[:merged] {
		maps.Copy(values, c.GetAttributes())
	}
	switch {
	case v.next > 0:
		return errors.New("it has discovered the object before")
	case d.knownView(got, func(other *view) bool { return other.last().GetReceiveOrder() == last.GetReceiveOrder() }) != nil:
		return errors.New("it knows an object of this name already")
	case got.GetFrom() != last.from || got.GetObject() != last.GetObject() || got.GetTopic() != last.GetTopic():
		return fmt.Errorf("these are the values of %v", last.Message)
	case !maps.EqualFunc(got.GetAttributes(), values, bytes.Equal):
		return fmt.Errorf("its values should be %q", values)
	case merged < v.mustMerge:
		return fmt.Errorf("it is stale: %v came before the subscription", v.changes[v.mustMerge-1].Message)
	}
	v.next, v.seen = merged, max(v.seen, merged)
	switch {
	case d.subscription(v.topic()).fresh && merged <= v.mayMerge && got.GetTimeNs() == d.subscription(v.topic()).clock && d.last == nil && !d.unorderedCame:
		d.eventNow = true
		return nil
	case merged > max(v.forgotten, 1):
		return errors.New("it sums up changes that should have come one by one")
	case got.GetTimeNs() != last.GetTimeNs():
		return fmt.Errorf("these are its values at %d", last.GetTimeNs())
	}
	if merged <= v.forgotten {
		last = last.unplaced()
	}
	return d.checkOrder(last, got.GetReceiveOrder())
}

// mayMiss reports whether the federate might never discover an object.
func (v *view) mayMiss() bool {
	if v.next > 0 {
		return false
	}
	gone := slices.IndexFunc(v.changes, func(c *sent) bool { return c.GetAction() == remove })
	return v.optional || v.changes[0].mayBeLost || gone >= 0 && gone < max(v.mayMerge, v.forgotten)
}

// overdueChange returns a change that the federate should have been given by its last grant, or nil.
func (m *Member) overdueChange(v *view) *sent {
	s := m.subscription(v.topic())
	if s == nil || v.mayMiss() || v.next > 0 && !v.known() {
		return nil
	}
	due := v.count(func(c *sent) bool {
		return c.certain() && m.due(c) && (c.GetReceiveOrder() || c.order <= m.overAfter)
	})
	if due = max(due, v.mustMerge); v.next >= due || v.next == 0 && due < v.forgotten {
		return nil
	}
	return v.changes[due-1]
}
