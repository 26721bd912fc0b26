package rti

import (
	"errors"
	"fmt"

	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// handle carries out a federate's request.
func (f *federation) handle(m *federate, request *pb.SessionRequest) {
	if f.over || m.left {
		return
	}
	var refusal *pb.Error
	if err := f.dispatch(m, request); errors.As(err, &refusal) {
		f.tell(m, &pb.SessionResponse{Response: &pb.SessionResponse_Error{Error: refusal}}, len(refusal.GetMessage()))
	} else if err != nil {
		f.lose(m, err.Error())
	}
}

// dispatch returns a *pb.Error to refuse the request; any other error loses the federate.
func (f *federation) dispatch(m *federate, request *pb.SessionRequest) error {
	switch r := request.GetRequest().(type) {
	case nil:
		return pb.Errorf(pb.ErrorCode_ERROR_CODE_MALFORMED, "federate %q sent a request that is empty, unknown or does not parse: check that its strings are UTF-8, and that it is within the limit of a step", m.name)
	case *pb.SessionRequest_Join:
		return outOfTurn(m, "has already joined")
	case *pb.SessionRequest_Abort:
		return fmt.Errorf("federate %q gave up: %.4096s", m.name, r.Abort.GetReason())
	case *pb.SessionRequest_Progress, *pb.SessionRequest_Task, *pb.SessionRequest_Report:
		if kernel := request.GetProgress().GetKernel(); kernel != nil {
			f.compareKernel(m, kernel)
			return nil
		}
		f.noteReportedTopics(m, request.GetReport())
		f.note(m, request)
		return nil
	}
	if m.observes() {
		if err := checkOnlyObserves(m, request); err != nil {
			return err
		}
	}
	switch {
	case !m.joined:
		return outOfTurn(m, "must wait for Joined first")
	case request.GetEnvelope() != nil:
		return f.relay(m, request.GetEnvelope())
	case request.GetControl() != nil:
		return f.control(m, request.GetControl())
	case m.leaving:
		return outOfTurn(m, "has resigned: wait for Resigned")
	case request.GetParcel() != nil:
		return f.forward(m, request.GetParcel())
	case request.GetFigure() != nil:
		return f.recordFigure(m, request.GetFigure())
	case request.GetSave() != nil:
		f.requestSave(request.GetSave().GetStop())
		return nil
	case m.syncPoint != nil:
		return outOfTurn(m, fmt.Sprintf("waits at synchronization point %q: wait for Synchronized first", m.syncPoint.label))
	case request.GetStep() != nil:
		return f.step(m, request.GetStep())
	case request.GetSynchronize() != nil:
		return f.synchronize(m, request.GetSynchronize())
	case request.GetResign() == nil:
		return pb.Errorf(pb.ErrorCode_ERROR_CODE_MALFORMED, "federate %q sent a request that is empty", m.name)
	}
	m.leaving = true
	f.cuts.Leave(m.id, false)
	f.releasePoints()
	return nil
}

func outOfTurn(m *federate, why string) error {
	return pb.Errorf(pb.ErrorCode_ERROR_CODE_OUT_OF_TURN, "federate %q %s", m.name, why)
}

func (f *federation) forward(from *federate, parcel *pb.Parcel) error {
	to := f.names[parcel.GetPeer()]
	joined := to != nil && to.joined
	switch departed, _ := f.cuts.Departed(parcel.GetPeer()); {
	case !joined && departed:
		return nil // its sender could not have known, and expects no answer
	case !joined:
		return pb.Errorf(pb.ErrorCode_ERROR_CODE_NO_CHANNEL, "federate %q sent a parcel to %.255q, who is not in the federation",
			from.name, parcel.GetPeer())
	case len(parcel.GetData()) > pb.MaxPayload:
		return pb.Errorf(pb.ErrorCode_ERROR_CODE_LIMIT, "federate %q sent a parcel of %d bytes, and the limit is %d MiB: send it in pieces",
			from.name, len(parcel.GetData()), pb.MaxPayload>>20)
	}
	parcel.Peer = from.name
	f.tellBulk(to, &pb.SessionResponse{Response: &pb.SessionResponse_Parcel{Parcel: parcel}}, len(parcel.GetData()))
	return nil
}
