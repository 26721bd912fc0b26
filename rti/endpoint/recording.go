package endpoint

import (
	"cmp"
	"time"

	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// recording is a host's list of deliveries that its caller has yet to take.
type recording struct {
	terms      *pb.Recording // nil unless it records
	exempt     map[string]bool
	sequence   uint64
	deliveries []*pb.Delivery
}

// Record has the endpoints that are added from now on list their deliveries, if the terms ask for that.
func (h *Host) Record(terms *pb.Recording) {
	if !terms.GetMessages() {
		return
	}
	h.recording.terms = terms
	for _, name := range terms.GetExempt() {
		mark(&h.recording.exempt, name)
	}
}

// Records reports whether a federate's deliveries are recorded, so that its endpoint must be here.
func (h *Host) Records(name string) bool {
	return h.recording.terms != nil && !h.recording.exempt[name]
}

// TakeDeliveries returns those since the last call. It is valid until an endpoint's next input.
func (h *Host) TakeDeliveries() []*pb.Delivery {
	taken := h.recording.deliveries
	h.recording.deliveries = taken[:0]
	return taken
}

// recordSends numbers a step's messages. Those for exempt federates are recorded here, since their
// endpoints may be elsewhere.
func (e *Endpoint) recordSends(messages []*pb.Message) {
	r := &e.host.recording
	for _, m := range messages {
		r.sequence++
		if m.Sequence, m.Round = r.sequence, 0; !m.GetReceiveOrder() && time.Duration(m.GetTimeNs()) == e.rules.Clock.Time {
			m.Round = e.rules.Round
		}
		to := m.GetTo()
		if to == "" {
			to = r.terms.GetGateways()[e.name]
		}
		if i, present := e.roster.byName[to]; present && !r.exempt[to] && r.exempt[e.roster.members[i].GetName()] {
			r.deliveries = append(r.deliveries, &pb.Delivery{Message: m, To: to, Ahead: true})
		}
	}
}

// recordTaken is told of the messages that leave the inbox for a grant, before anything converts them.
func (e *Endpoint) recordTaken(messages []*pb.Message, kind pb.AdvanceKind) []*pb.Message {
	if !e.recorded {
		return messages
	}
	r := &e.host.recording
	for _, m := range messages {
		r.deliveries = append(r.deliveries, &pb.Delivery{Message: m, To: cmp.Or(m.GetTo(), e.name), Ahead: kind == pb.AdvanceKind_ADVANCE_KIND_WINDOW})
	}
	return messages
}
