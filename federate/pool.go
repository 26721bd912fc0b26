package federate

import pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"

// maxPooled bounds the memory that the pool holds.
const maxPooled = 1024

// messagePool holds delivered messages that nothing refers to any more. Sending in them saves a federate
// with many small messages much of its garbage.
type messagePool []*pb.Message

// keep leaves out what the federate's own endpoint, if it has one, may still hold in its store.
func (s *messagePool) keep(delivered []*pb.Message, ownEndpoint bool) {
	for _, m := range delivered[:min(len(delivered), maxPooled-len(*s))] {
		if m.GetAction() == pb.ObjectAction_OBJECT_ACTION_UNSPECIFIED && (!ownEndpoint || m.GetTopic() == "") {
			m.Payload, m.Value = nil, nil
			*s = append(*s, m)
		}
	}
}

func (s *messagePool) take() (m *pb.Message) {
	last := len(*s) - 1
	if last < 0 {
		return new(pb.Message)
	}
	m, (*s)[last], *s = (*s)[last], nil, (*s)[:last]
	return m
}
