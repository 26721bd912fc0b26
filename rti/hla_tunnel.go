package rti

import (
	"encoding/json"
	"errors"
	"io"
	"net"
	"sync/atomic"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/types/known/wrapperspb"

	"github.com/fedsim-rti/fedsim/internal/federation/entry"
	"github.com/fedsim-rti/fedsim/internal/link/fedpro"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti/internal/hla"
)

// serveUnlisted has the one call that is only between fedsim's own commands, and so in no published service.
func (s *Server) serveUnlisted(_ any, stream grpc.ServerStream) error {
	if method, _ := grpc.MethodFromServerStream(stream); method != entry.HLAMethod {
		return status.Errorf(codes.Unimplemented, "unknown method %.255s", method)
	}
	var first wrapperspb.BytesValue
	if err := stream.RecvMsg(&first); err != nil {
		return err
	}
	role := &hla.Role{}
	if json.Unmarshal(first.GetValue(), &role.HLA) != nil || role.Entry == nil || !validNames(role.All) || len(role.Across) > pb.MaxFederates {
		return status.Error(codes.InvalidArgument, "the first message is no federate's entry: use matching releases")
	}
	if refusal := s.checkAccess(stream.Context(), &pb.Join{Federation: role.Federation, Name: role.Name}); refusal != nil {
		return status.Error(codes.PermissionDenied, refusal.GetMessage())
	}
	near, far := net.Pipe()
	conn := &tunnelled{Conn: far}
	defer func() { _ = near.Close() }()
	go s.hlaSessions.ServeVouched(hla.WithRole(stream.Context(), role), conn)
	go conn.fill(near, stream)
	return drain(near, stream, role)
}

// tunnelled is the daemon's end of a federate's connection.
type tunnelled struct {
	net.Conn
	hungUp atomic.Bool
}

func (t *tunnelled) Read(into []byte) (int, error) {
	n, err := t.Conn.Read(into)
	if err != nil && t.hungUp.Load() {
		err = fedpro.ErrHungUp
	}
	return n, err
}

// fill tells a program that has gone from a call that has broken. Only the second may be resumed.
func (t *tunnelled) fill(near net.Conn, stream grpc.ServerStream) {
	for {
		var piece wrapperspb.BytesValue
		err := stream.RecvMsg(&piece)
		if err == nil {
			_, err = near.Write(piece.GetValue())
		}
		if err != nil {
			t.hungUp.Store(errors.Is(err, io.EOF))
			_ = near.Close()
			return
		}
	}
}

func drain(near net.Conn, stream grpc.ServerStream, role *hla.Role) error {
	buffer := make([]byte, 32<<10)
	for told := false; ; {
		n, err := near.Read(buffer)
		if err != nil {
			return nil //nolint:nilerr // the session has had the reason
		}
		if !told && role.Ended.Load() { // ahead of the callback that may make the program exit
			told, err = true, stream.SendMsg(&wrapperspb.BytesValue{})
		}
		if err == nil && n > 0 {
			err = stream.SendMsg(wrapperspb.Bytes(append([]byte(nil), buffer[:n]...)))
		}
		if err != nil {
			return err
		}
	}
}

// Fail goes through the delivery queue, since an endpoint may be in the middle of an input.
func (s *hlaSeat) Fail(reason string) {
	f := s.federation
	f.deliveryQueue.add(delivery{then: func() { f.fail(pb.ErrorCode_ERROR_CODE_MISMATCH, "%s", reason) }})
}

func (s *hlaSeat) Report(name string, value float64, unit string) {
	if !s.isGone() {
		_ = s.federation.recordFigure(s.federate, &pb.Figure{Name: name, Value: value, Unit: unit}) // it has no others that could crowd it out
	}
}
