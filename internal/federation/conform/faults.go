package conform

import (
	"slices"
	"sync/atomic"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/encoding/protowire"
	"google.golang.org/protobuf/reflect/protoreflect"

	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// fault is what the proxy does to each session of a run. It sets run.injected once it has done it.
type fault struct {
	hooks  func(*session) hooks
	ends   bool // the run lasts only for the patience after that
	breaks bool // connections: see [wire.cut]
}

// hooks stand in the way of a session's messages. Either may be nil, and each has a goroutine of its own.
type hooks struct {
	request  func(r *pb.SessionRequest, alone bool) (forward bool)
	response func(*pb.SessionResponse) error // sends it, or something else; an error ends the stream
}

var (
	noFault          = fault{hooks: func(*session) hooks { return hooks{} }}
	breakConnections = fault{hooks: noFault.hooks, breaks: true}
)

func isAnswer(r *pb.SessionResponse) bool {
	return r.GetJoined() != nil || r.GetGrant() != nil || r.GetSynchronized() != nil || r.GetResigned() != nil
}

// dawdle is for the first run. It holds some answers back, so that a client which does not wait for them shows it.
var dawdle = fault{hooks: func(s *session) hooks {
	const heldAnswers = 4
	answers := 0
	return hooks{response: func(r *pb.SessionResponse) error {
		if r.GetJoined() != nil && s.framing != nil {
			if s.pause(s.patience, s.framing.ask()) {
				s.breach(rulePulses, "it sent nothing for %v after a pulse that had ask set", s.patience)
			} else if s.client.Context().Err() == nil {
				s.pass(rulePulses)
			}
		}
		if r.GetResigned() != nil {
			s.pause(s.patience/10, nil)
		} else if isAnswer(r) && answers < heldAnswers {
			answers++
			s.pause(s.patience/200, nil)
		}
		return s.send(r)
	}}
}}

// rewriting is a fault that sends other responses in the place of each.
func rewriting(rewrite func(*pb.SessionResponse) []*pb.SessionResponse) fault {
	return fault{hooks: func(s *session) hooks {
		return hooks{response: func(r *pb.SessionResponse) error {
			s.injected.set()
			for _, each := range rewrite(r) {
				if err := s.send(each); err != nil {
					return err
				}
			}
			return nil
		}}
	}}
}

// addUnknown gives a message a field with a number that no release will use.
func addUnknown(m protoreflect.Message, size int) {
	const number = 18_999
	m.SetUnknown(protowire.AppendBytes(protowire.AppendTag(nil, number, protowire.BytesType), make([]byte, size)))
}

var addUnknownFields = rewriting(func(r *pb.SessionResponse) []*pb.SessionResponse {
	frame := r.ProtoReflect()
	addUnknown(frame, 1)
	if field := frame.WhichOneof(frame.Descriptor().Oneofs().ByName("response")); field != nil {
		addUnknown(frame.Get(field).Message(), 1)
	}
	for _, m := range r.GetGrant().GetMessages() {
		addUnknown(m.ProtoReflect(), 1)
	}
	return []*pb.SessionResponse{r}
})

var addUnknownResponses = rewriting(func(r *pb.SessionResponse) []*pb.SessionResponse {
	if !isAnswer(r) {
		return []*pb.SessionResponse{r}
	}
	unknown := &pb.SessionResponse{}
	addUnknown(unknown.ProtoReflect(), 0)
	return []*pb.SessionResponse{unknown, r}
})

var padJoined = rewriting(func(r *pb.SessionResponse) []*pb.SessionResponse {
	if r.GetJoined() != nil {
		addUnknown(r.ProtoReflect(), pb.MaxPayload)
	}
	return []*pb.SessionResponse{r}
})

var deliverEarly = rewriting(func(r *pb.SessionResponse) (responses []*pb.SessionResponse) {
	if grant := r.GetGrant(); grant != nil {
		for one := range slices.Chunk(grant.GetMessages(), 1) {
			responses = append(responses, &pb.SessionResponse{Response: &pb.SessionResponse_Deliveries{Deliveries: &pb.Deliveries{Messages: one}}})
		}
		grant.Messages = nil
	}
	return append(responses, r)
})

var withholdMessages = rewriting(func(r *pb.SessionResponse) []*pb.SessionResponse {
	if r.GetDeliveries() != nil {
		return nil
	}
	if grant := r.GetGrant(); grant != nil {
		grant.Messages = nil
	}
	return []*pb.SessionResponse{r}
})

func errorResponse(code pb.ErrorCode, message string, fatal bool) *pb.SessionResponse {
	return &pb.SessionResponse{Response: &pb.SessionResponse_Error{Error: &pb.Error{Code: code, Message: message, Fatal: fatal}}}
}

// refuse answers one advance with an Error that is not fatal. The client may do anything but wait.
var refuse = fault{ends: true, hooks: func(s *session) hooks {
	refused := false
	return hooks{request: func(r *pb.SessionRequest, alone bool) bool {
		switch {
		case refused && !informs(r):
			s.pass(ruleRefusal)
			s.concluded.set()
		case !refused && alone && r.GetStep().GetAdvance() != nil:
			refused = true
			s.injected.set()
			_ = s.send(errorResponse(pb.ErrorCode_ERROR_CODE_LIMIT, "fedsim conform refuses this step, to see what the client does", false))
			return false
		}
		return true
	}}
}}

// midway reports whether a response comes after Joined. A direct endpoint gets no grants, but takes part in a cut.
func (s *session) midway(r *pb.SessionResponse) bool {
	return r.GetJoined() == nil && isAnswer(r) || r.GetControl().GetFreeze() != nil && s.monitor.hasJoined()
}

// failFatally keeps the stream open for a moment after its Error, to see whether the client goes on.
var failFatally = fault{ends: true, hooks: func(s *session) hooks {
	const reason = "fedsim conform fails the federation, to see what the client does"
	var inPlaceOfGrant atomic.Bool
	return hooks{
		request: func(r *pb.SessionRequest, _ bool) bool {
			if inPlaceOfGrant.Load() && r.GetStep().GetAdvance() != nil {
				s.breach(ruleFatal, "it asked to advance after a fatal Error")
			}
			return true
		},
		response: func(r *pb.SessionResponse) error {
			if !s.midway(r) {
				return s.send(r)
			}
			inPlaceOfGrant.Store(r.GetGrant() != nil)
			s.injected.set()
			_ = s.send(errorResponse(pb.ErrorCode_ERROR_CODE_FEDERATION_FAILED, reason, true)) // the status says it too
			s.pause(s.patience/20, nil)
			return status.Error(codes.Aborted, reason)
		},
	}
}}

// vanish ends the stream with no Error, and knows nothing of a client that comes back.
var vanish = fault{ends: true, hooks: func(s *session) hooks {
	return hooks{response: func(r *pb.SessionResponse) error {
		if !s.midway(r) {
			return s.send(r)
		}
		s.injected.set()
		s.vanished.set()
		return errVanished
	}}
}}
