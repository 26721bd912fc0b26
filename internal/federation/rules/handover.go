package rules

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"github.com/fedsim-rti/fedsim/internal/federation/topics"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// mostPublished is the bytes of published messages that are kept for a newcomer.
const mostPublished = 16 << 20

// numbered is a message with its place in the order of sending.
type numbered struct {
	*pb.Message
	number uint64
}

// published are the messages, other than about objects, for times that the federate has not passed.
type published struct {
	keep  bool
	queue topics.Queue[numbered]
	bytes int
	lost  time.Duration // some for times before this did not fit
}

// KeepPublished has the rules keep published messages for Handover. Only an endpoint needs that.
func (r *Rules) KeepPublished() { r.published.keep = true }

func (r *Rules) applySend(m *pb.Message) {
	switch p := &r.published; {
	case m.GetAction() != pb.ObjectAction_OBJECT_ACTION_UNSPECIFIED:
		r.sent++
		r.objects.apply(m, r.sent)
	case p.keep && m.GetTo() == "" && !m.GetReceiveOrder():
		r.sent++
		p.queue.Push(time.Duration(m.GetTimeNs()), r.sent, numbered{m, r.sent})
		for p.bytes += topics.Footprint(m); p.bytes > mostPublished; p.pop() {
			p.lost = max(p.lost, p.queue.Earliest()+1)
		}
	}
}

func (p *published) pop() { p.bytes -= topics.Footprint(p.queue.Pop().Message) }

func (p *published) pass(clock time.Duration) {
	for p.queue.Earliest() < clock {
		p.pop()
	}
}

// Handover returns messages that rebuild the federate's objects for a newcomer, and if all is set, the
// others that it has published for its clock's time or later. Of those, some before lost are missing.
func (r *Rules) Handover(all bool) (messages []*pb.Message, lost time.Duration) {
	for _, name := range slices.Sorted(maps.Keys(r.objects.current)) {
		messages = append(messages, r.objects.current[name].Message())
	}
	future := r.objects.future.ByNumber()
	if all {
		future, lost = append(future, r.published.queue.ByNumber()...), r.published.lost
		slices.SortFunc(future, func(a, b numbered) int { return cmp.Compare(a.number, b.number) })
	}
	for _, m := range future {
		messages = append(messages, m.Message)
	}
	return messages, lost
}
