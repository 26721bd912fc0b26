package simtest

import (
	"fmt"
	"slices"

	"github.com/fedsim-rti/fedsim/internal/federation/virtual"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// recorder checks a churn's recording against what its federates send and are granted.
type recorder struct {
	members []virtual.Member
	exempt  []string // all with direct endpoints, as a network's ranks are
	// numbered has the message that each sequence number was given to.
	numbered map[uint64]string
}

func (c *churn) record() {
	r := &recorder{members: c.cluster.Members, numbered: map[uint64]string{}}
	for _, m := range r.members {
		if !m.Hosted {
			r.exempt = append(r.exempt, m.Join.GetName())
		}
	}
	c.cluster.Recording, c.cluster.Recorder = &pb.Recording{Messages: true, Exempt: r.exempt}, r.check
}

func (r *recorder) check(member int, deliveries []*pb.Delivery, grant *pb.Grant) error {
	join := r.members[member].Join
	own := append([]string{join.GetName()}, join.GetAliases()...)
	granted := grant.GetMessages()
	if join.GetObserver() || slices.Contains(r.exempt, join.GetName()) {
		granted = nil
	}
	var last *pb.Message
	for _, d := range deliveries {
		m := d.GetMessage()
		if err := r.checkNumber(m); err != nil {
			return err
		}
		switch {
		case !slices.Contains(own, d.GetTo()):
			if !d.GetAhead() || !slices.Contains(own, m.GetFrom()) || m.GetTo() != d.GetTo() {
				return fmt.Errorf("federate %d recorded %v, which it neither got nor sent", member, d)
			}
			continue
		case len(granted) == 0 || identity(granted[0]) != identity(m) || granted[0].GetReceiveOrder() != m.GetReceiveOrder():
			return fmt.Errorf("federate %d recorded %v, and was granted %v", member, d, granted)
		case last.GetSequence() > m.GetSequence() && m.GetSequence() > 0 && !m.GetReceiveOrder() && !last.GetReceiveOrder() &&
			last.GetFrom() == m.GetFrom() && last.GetTimeNs() == m.GetTimeNs():
			return fmt.Errorf("federate %d got %v before %v, which is not the order of their numbers", member, last, m)
		}
		granted, last = granted[1:], m
	}
	if len(granted) > 0 {
		return fmt.Errorf("federate %d was granted %v, which is not recorded", member, granted)
	}
	return nil
}

func identity(m *pb.Message) string {
	return fmt.Sprint(m.GetFrom(), m.GetTo(), m.GetTopic(), m.GetTimeNs(), string(m.GetPayload()), m.GetAction(), m.GetObject(), m.GetAttributes())
}

func (r *recorder) checkNumber(m *pb.Message) error {
	if n := m.GetSequence(); n > 0 {
		if other, used := r.numbered[n]; used && other != identity(m) {
			return fmt.Errorf("%s has the number of %v", other, m)
		}
		r.numbered[n] = identity(m)
	}
	return nil
}
