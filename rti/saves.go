package rti

import (
	"context"
	"errors"
	"fmt"

	"google.golang.org/protobuf/proto"

	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// SaveAndStop asks each federation that has a keeper to save a checkpoint and stop. It returns when
// their federates have left or ctx ends, and reports whether there were any.
func (s *Server) SaveAndStop(ctx context.Context) bool {
	var federates []*federate
	for _, f := range s.list() {
		f.promptly(func() {
			if f.requestSave(true); f.keeper != nil && f.started {
				federates = append(federates, f.federates...)
			}
		})
	}
	for _, m := range federates {
		select {
		case <-m.gone:
		case <-ctx.Done():
		}
	}
	return len(federates) > 0
}

const cannotSave = "give it save and restore functions, or run without checkpoints"

// checkKeeping refuses a newcomer. Before time starts, one that can't save fails the federation
// instead, since the keeper would otherwise wait for it in vain.
func (f *federation) checkKeeping(join *pb.Join) error {
	keeps := join.GetKeeping() != pb.Keeping_KEEPING_UNSPECIFIED
	switch {
	case keeps && f.keeper != nil && !f.keeper.left:
		return fmt.Errorf("federate %q already keeps its checkpoints", f.keeper.name)
	case keeps && f.started:
		return errors.New("time has started, and the keeper of checkpoints must join before that: have the others wait for it")
	case f.started && f.keeper != nil && !f.keeper.left && !join.GetCanSave() && !join.GetObserver():
		return errors.New("the federation saves checkpoints, and this federate does not support them: " + cannotSave)
	}
	return nil
}

// allCanSave fails a federation that has a keeper and a federate that could not be saved.
func (f *federation) allCanSave() bool {
	for _, m := range f.federates {
		if f.keeper != nil && !f.keeper.left && !m.join.GetCanSave() && !m.observes() {
			f.fail(pb.ErrorCode_ERROR_CODE_MISMATCH, "federate %q does not support checkpoints: %s", m.name, cannotSave)
			return false
		}
	}
	return true
}

func (f *federation) restorer(roster *pb.Roster) string {
	if roster.GetEpoch() == 1 && f.keeper != nil && f.keeper.join.GetKeeping() == pb.Keeping_KEEPING_RESTORES {
		return f.keeper.name
	}
	return ""
}

func (f *federation) requestSave(stop bool) {
	if k := f.keeper; k != nil && f.started && !k.leaving && !f.over {
		f.cuts.Save(k.name, stop)
		f.stopping = f.stopping || stop
	}
}

// saving holds the synchronization points, so that all who meet at one are saved on the same side of it.
func (f *federation) saving() bool { return f.cuts.Saving() || f.saved > 0 }

// afterSave releases the points once the hosted endpoints have had the roster of a checkpoint.
func (f *federation) afterSave(roster *pb.Roster) {
	if roster.GetSave() == nil || len(roster.GetMembers()) == 0 {
		return
	}
	f.saved++
	f.deliveryQueue.add(delivery{then: func() {
		f.saved--
		f.releasePoints()
	}})
}

func (f *federation) tellSnapshot(m *federate, snapshot *pb.Snapshot) {
	data, err := proto.Marshal(snapshot)
	if err != nil {
		panic(err) // every string in it has been checked
	}
	for len(data) > 0 {
		piece := &pb.Parcel{Peer: snapshot.GetKeeper(), Data: data[:min(len(data), replyTarget)], More: len(data) > replyTarget}
		data = data[len(piece.GetData()):]
		f.tell(m, &pb.SessionResponse{Response: &pb.SessionResponse_Snapshot{Snapshot: piece}}, len(piece.GetData()))
	}
}
