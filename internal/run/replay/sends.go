package replay

import (
	"cmp"
	"slices"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/fedsim-rti/fedsim/internal/output/result"
	"github.com/fedsim-rti/fedsim/internal/output/stored"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti/tm"
)

// send is one message that the federate sent, however many rows it has.
type send struct {
	message   *pb.Message
	time      time.Duration
	number    uint64 // as in the column "send"
	round     uint32
	line      int
	receivers []string
}

// sentBy reports whether a row is of a federate's own sending. The network sends again what crosses it.
func sentBy(name string, row *result.Delivery) bool {
	return cmp.Or(row.Owner, row.From) == name && row.Via == ""
}

// grouper finds the sends in the rows of one sender that are timestamped, or in those that are not.
type grouper struct{ last *send }

// take returns nil if the current row is a further receiver of the last send, or is at fault.
func (g *grouper) take(rows *stored.Messages) *send {
	m, err := rows.Message()
	switch {
	case err != nil:
		rows.Failf("%w", err)
	case m.GetTo()+m.GetTopic() == "":
		rows.Failf("the row has nothing under to or topic: name its receiver, or the topic that it is published on")
	case m.GetValue() != nil && len(m.GetPayload()) > 0:
		rows.Failf("the row has both a value and a payload: keep one")
	case !g.continues(rows, m):
		g.last = &send{m, rows.Time, rows.Send, rows.Round, rows.Line(), []string{rows.To}}
		if rows.ReceiveOrder && rows.Time == tm.Forever { // which no clock reaches
			g.last.time = 0
		}
		return g.last
	}
	return nil
}

func (g *grouper) continues(rows *stored.Messages, m *pb.Message) bool {
	last := g.last
	if last == nil {
		return false
	}
	together := m.GetTimeNs() == last.message.GetTimeNs() && rows.From == last.message.GetFrom()
	switch {
	case rows.ReceiveOrder && !together:
		return false
	case rows.Time < last.time:
		rows.Failf("the row is for %v, and line %d for %v: sort the rows by time_s", rows.Time, last.line, last.time)
	case together && rows.Send > 0 && rows.Send < last.number:
		rows.Failf("the row has send %d, and line %d has send %d for the same time: sort the rows by time_s, from and send", rows.Send, last.line, last.number)
	case !together || rows.Topic == "" || rows.To == "" || rows.Send != last.number || slices.Contains(last.receivers, rows.To):
		return false
	case len(last.receivers) > pb.MaxFederates:
		rows.Failf("the publication of line %d has more receivers than a federation can have", last.line)
	case proto.Equal(m, last.message):
		last.receivers = append(last.receivers, rows.To)
	case rows.Send == 0:
		return false
	default:
		rows.Failf("the row differs from line %d, though both are of one publication: change both, or remove one", last.line)
	}
	return true
}

// sends reads what a federate sent, one ahead.
type sends struct {
	rows   *stored.Messages // nil if there is nothing to read
	wanted func(*result.Delivery) bool
	grouper
	next *send // nil after the last
	left int
}

func openSends(path string, count int, wanted func(*result.Delivery) bool) (s *sends, err error) {
	if s = (&sends{wanted: wanted, left: count + 1}); count == 0 {
		return s, nil
	}
	if s.rows, err = stored.OpenMessages(path); err != nil {
		return nil, err
	}
	return s, s.pop()
}

func (s *sends) pop() error {
	s.next, s.left = nil, s.left-1
	for s.left > 0 && s.next == nil && s.rows.Next() {
		if s.wanted(&s.rows.Delivery) {
			s.next = s.take(s.rows)
		}
	}
	if s.left > 0 && s.next == nil {
		s.rows.Failf("the file has changed since the replay began")
		return s.rows.Close()
	}
	return nil
}

func (s *sends) close() {
	if s != nil && s.rows != nil {
		_ = s.rows.Close() // pop has returned any fault
	}
}
