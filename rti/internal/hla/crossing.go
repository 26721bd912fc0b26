package hla

import (
	"slices"
	"time"

	"github.com/fedsim-rti/fedsim/internal/federation/classes"
	"github.com/fedsim-rti/fedsim/internal/federation/entry"
	"github.com/fedsim-rti/fedsim/internal/federation/topics"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti/internal/hla/notice"
	"github.com/fedsim-rti/fedsim/rti/tm"
)

// crossing keeps a removal behind the updates that are still on the simulated network.
type crossing struct {
	sentUntil time.Duration // is after all its timestamps, or 0 if it has sent none since its last fence
	fences    int           // that it has sent
	passed    map[string]int
	blocked   []arrival // removals whose fences have yet to come
}

// ending says how an object's removal is sure to reach a scenario's federates after its updates.
type ending uint8

const (
	byTimestamp ending = iota + 1
	behindFence        // only those that are placed
)

func (m *member) isPlaced() bool { return m.role != nil && m.role.Placed }

// cross gives a placed federate's message its manifest. The network carries only what has a time, so
// for a message in receive order it returns copies that go straight to the other placed federates.
func (m *member) cross(n *notice.Notice, message *pb.Message, values []*pb.Message) (copies []*pb.Message) {
	manifest := &classes.Manifest{BestEffort: n.BestEffort, Everyone: n.Kind == notice.Removal, Bytes: len(n.Tag)}
	for _, v := range n.Values {
		manifest.Bytes += classes.FieldBytes + len(v.Data)
	}
	for _, v := range values {
		manifest.Values = append(manifest.Values, &pb.Message{Topic: v.GetTopic(), Value: v.GetValue()})
	}
	if n.Kind == notice.Removal && m.execution.objects.byKey[objectKey{n.Registrar, n.Serial}].ending == behindFence {
		manifest.Fences = m.fences
	}
	if message.Payload = manifest.Wrap(message.GetPayload()); n.Ordered {
		m.sentUntil = max(m.sentUntil, min(time.Duration(message.GetTimeNs()), tm.Forever-2)+1)
		return nil
	}
	if n.Kind != notice.Removal && len(m.role.Across) > 0 {
		m.execution.warnOnce("uncarried", "%q sent %s in receive order, which arrives at once and is never lost: to cross the network, "+
			"it needs a sender that regulates, a timestamp, and the order TimeStamp in the object model", m.name, message.GetTopic())
	}
	for _, to := range m.role.Across {
		wanted := slices.DeleteFunc(slices.Clone(values), func(v *pb.Message) bool { return !wants(to, v) })
		if to.HLA && (len(wanted) > 0 || manifest.Everyone || wants(to, message)) {
			wanted = []*pb.Message{message}
		}
		for _, w := range wanted {
			copies = append(copies, &pb.Message{
				To: to.Name, Relayed: &pb.Relayed{From: m.name, Topic: w.GetTopic()}, ReceiveOrder: true, TimeNs: w.GetTimeNs(), Payload: w.GetPayload(), Value: w.GetValue(),
			})
		}
	}
	return copies
}

func wants(to entry.Placed, message *pb.Message) bool {
	return slices.ContainsFunc(to.Topics, func(pattern string) bool { return topics.Match(pattern, message.GetTopic()) })
}

// orderRemoval keeps a scenario's removal from overtaking the object's timestamped updates, which some runs would
// then deliver and others not. It travels with the earliest timestamp that does so, and Parting hides that again.
func (m *member) orderRemoval(o *object, n *notice.Notice) {
	switch {
	case m.role == nil || !n.Ordered && o.last == atOnce:
	case n.Ordered:
		o.ending = byTimestamp
	case m.regulating:
		t := max(n.Time, m.promise(), m.scale.Ceil(o.last))
		if !m.maySend(t) && m.scale.Duration(t) != tm.Forever {
			t = m.scale.Ceil(m.scale.Duration(t) + 1)
		}
		if m.scale.Duration(t) != tm.Forever {
			n.Parting, n.Stamped, n.Ordered, n.Time, o.ending = !n.Stamped, true, true, t, byTimestamp
		}
	case m.fences > 0:
		o.ending = behindFence
	}
}

// sendFence comes before a federate stops regulating. Its removals can have no timestamps after that.
func (m *member) sendFence() {
	if m.sentUntil == 0 {
		return
	}
	manifest := &classes.Manifest{Everyone: true, Fence: true}
	fence := &pb.Message{Topic: classes.ObjectRoot, Payload: manifest.Wrap(nil), TimeNs: int64(m.sentUntil)}
	step := &pb.Step{Sends: []*pb.Message{fence}}
	err := m.seat.Step(step)
	if isTooEarly(err) {
		fence.Earliest = true
		err = m.seat.Step(step)
	}
	if m.sentUntil = 0; err == nil { // or it is at the end of time, as the network is
		m.fences++
	}
}

// expects reports whether a federate that is still setting up will get the removal of an object that has been
// deleted. It can then discover that as if it had been quicker.
func (m *member) expects(o *object) bool {
	return m.role != nil && m.role.HoldsTime && !m.begun && (o.ending == byTimestamp || o.ending == behindFence && m.isPlaced())
}

// passFence reports whether the federate has been given anything in time order, which it has not.
func (m *member) passFence(from string) bool {
	if m.passed == nil {
		m.passed = map[string]int{}
	}
	m.passed[from]++
	blocked := m.blocked
	m.blocked = nil
	for _, a := range blocked {
		m.receive(a)
	}
	return false
}

// isBlocked keeps a removal for later, if it must wait for a fence.
func (m *member) isBlocked(a arrival) bool {
	if a.manifest == nil || !m.isPlaced() || a.manifest.Fences <= m.passed[a.from] {
		return false
	}
	m.blocked = append(m.blocked, a)
	return true
}
