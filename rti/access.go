package rti

import (
	"context"
	"crypto/sha256"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/health"
	healthpb "google.golang.org/grpc/health/grpc_health_v1"
	"google.golang.org/grpc/reflection"
	"google.golang.org/grpc/status"

	"github.com/fedsim-rti/fedsim/internal/link/bidi"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti/transport"
)

// guard makes the gRPC server, whose check of credentials covers health and reflection too.
func (s *Server) guard() {
	options := s.transport
	options.Logger = s.log
	s.diversion = bidi.NewDiversion(pb.RTIService_Session_FullMethodName, func(call *bidi.Call) error {
		return s.serve(bidi.Typed[pb.SessionResponse, pb.SessionRequest]{Call: call})
	})
	s.grpc, s.health = options.NewLimitedServer(s.admission.openStream, s.diversion, grpc.MaxHeaderListSize(maxHeaders), grpc.UnknownServiceHandler(s.serveUnlisted)), health.NewServer()
	s.health.SetServingStatus(pb.RTIService_ServiceDesc.ServiceName, healthpb.HealthCheckResponse_SERVING)
	healthpb.RegisterHealthServer(s.grpc, s.health)
	reflection.Register(s.grpc)
}

func denied(caller transport.Caller, format string, args ...any) *pb.Error {
	return pb.Errorf(pb.ErrorCode_ERROR_CODE_DENIED, "credentials for %v can't "+format, append([]any{caller}, args...)...)
}

// checkAccess comes before any look at the federation, so a refusal does not tell whether it exists.
func (s *Server) checkAccess(ctx context.Context, join *pb.Join) *pb.Error {
	caller, key := transport.CallerOf(ctx), join.GetLinkKey()
	switch {
	case join == nil: // checkJoin says so
	case !caller.MayJoin(join.GetFederation(), namesOf(join)...):
		return denied(caller, "join federation %.255q as %.255q", join.GetFederation(), namesOf(join)[:min(len(namesOf(join)), 16)])
	case len(key) != sha256.Size && (len(key) > 0 || s.transport.Credentials != nil && join.GetLinkAddress() != ""):
		return pb.Errorf(pb.ErrorCode_ERROR_CODE_MALFORMED,
			"federate %.255q can't join: its links need a key with a fingerprint of %d bytes", join.GetName(), sha256.Size)
	}
	return nil
}

func checkManager(ctx context.Context, verb, federation string) *pb.Error {
	if caller := transport.CallerOf(ctx); !caller.MayManage(federation) {
		return denied(caller, "%s federation %.255q", verb, federation)
	}
	return nil
}

// visible narrows a question about one federation, or all if the name is empty, to what the caller may see.
func visible(ctx context.Context, federation string) (string, error) {
	caller := transport.CallerOf(ctx)
	switch {
	case federation == "":
		return caller.Federation, nil
	case !caller.MaySee(federation):
		return "", status.Error(codes.PermissionDenied, denied(caller, "see federation %.255q", federation).GetMessage())
	}
	return federation, nil
}
