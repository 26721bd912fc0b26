package conform

import (
	"bytes"
	"slices"
	"sync/atomic"

	"google.golang.org/protobuf/proto"

	"github.com/fedsim-rti/fedsim/internal/federation/rules"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// mostSnapshot bounds how much of a returned snapshot is read.
const mostSnapshot = 256 << 20

// sendSnapshot sends one in two pieces, where the client first waits and can be saved. The answer that it waits for never comes.
//
// The proxy plays the keeper, since a real one would count among the federates that the client waits for.
// It borrows a member's name, as a client may refuse to post to any other.
var sendSnapshot = fault{ends: true, hooks: func(s *session) hooks {
	state, _ := proto.Marshal(&pb.EndpointState{Standing: &pb.Standing{Advancing: true}}) // it has no strings to go wrong
	name := s.monitor.join.GetName()
	keeper := name
	var sent atomic.Pointer[pb.Snapshot]
	var returned []byte
	return hooks{
		request: func(r *pb.SessionRequest, _ bool) bool {
			piece := r.GetParcel()
			if sent.Load() == nil || piece.GetPeer() != sent.Load().GetKeeper() {
				return true
			}
			if returned = append(returned, piece.GetData()...); len(returned) > mostSnapshot {
				s.excuse(ruleSnapshot, "its snapshot is too large to look at")
				s.concluded.set()
				returned = nil
			} else if !piece.GetMore() {
				s.judgeSnapshot(sent.Load(), returned)
				s.concluded.set()
			}
			return false
		},
		response: func(r *pb.SessionResponse) error {
			for _, member := range r.GetJoined().GetFederates() {
				if member != name {
					keeper = member
				}
			}
			if !isAnswer(r) || !s.monitor.savable() {
				return s.send(r)
			}
			sent.Store(&pb.Snapshot{Number: 7, Keeper: keeper, Federates: []string{name}, Endpoint: [][]byte{state}})
			data, _ := proto.Marshal(sent.Load()) // its names have been parsed as UTF-8
			s.injected.set()
			for _, piece := range []*pb.Parcel{{Peer: keeper, Data: data[:5], More: true}, {Peer: keeper, Data: data[5:]}} {
				if err := s.send(&pb.SessionResponse{Response: &pb.SessionResponse_Snapshot{Snapshot: piece}}); err != nil {
					return err
				}
			}
			return nil
		},
	}
}}

// savable reports whether the daemon could now send the client a snapshot.
func (m *monitor) savable() bool {
	m.mu.Lock()
	defer m.mu.Unlock()
	kind := m.pending.GetStep().GetAdvance().GetKind()
	return m.join.GetCanSave() && !m.direct &&
		(rules.Timed(kind) || kind == pb.AdvanceKind_ADVANCE_KIND_RECEIVE || m.pending.GetSynchronize() != nil)
}

func (s *session) judgeSnapshot(sent *pb.Snapshot, data []byte) {
	got := &pb.Snapshot{}
	switch err := proto.Unmarshal(data, got); {
	case err != nil:
		s.breach(ruleSnapshot, "what it sent to the keeper is no Snapshot")
	case got.GetNumber() != sent.GetNumber() || !slices.Equal(got.GetFederates(), sent.GetFederates()) ||
		!slices.EqualFunc(got.GetEndpoint(), sent.GetEndpoint(), bytes.Equal):
		s.breach(ruleSnapshot, "it returned a Snapshot with another number, federates or endpoint than it was sent")
	default:
		s.pass(ruleSnapshot)
	}
}
