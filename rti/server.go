package rti

import (
	"cmp"
	"context"
	"maps"
	"net"
	"slices"
	"sync"
	"time"

	"go.uber.org/zap"
	"google.golang.org/grpc"
	"google.golang.org/grpc/health"

	"github.com/fedsim-rti/fedsim/internal/link/bidi"
	"github.com/fedsim-rti/fedsim/internal/link/fedpro"
	"github.com/fedsim-rti/fedsim/internal/link/pki"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti/internal/hla"
	"github.com/fedsim-rti/fedsim/rti/transport"
)

// farewellTimeout is how long Stop lets federates read why they were stopped.
const farewellTimeout = 2 * time.Second

// Server is an RTI daemon. It serves any number of listeners and in-process federates at once.
type Server struct {
	log         *zap.Logger
	grpc        *grpc.Server
	diversion   *bidi.Diversion // serves the Go SDK's sessions, for less than gRPC's own server would
	transport   transport.Options
	limits      Limits
	admission   *admission
	health      *health.Server
	sessions    transport.Sessions
	hlaServices *hla.Server

	mu          sync.Mutex // may be taken while a federation's is held, but not the reverse
	federations map[string]*federation
	created     map[string]*terms // by CreateFederation
	stopped     bool
	draining    bool
	statusStore statusStore

	hlaSessions *fedpro.Server
}

// NewServer returns a daemon that logs to log, which may be nil.
func NewServer(log *zap.Logger, options ...Option) *Server {
	if log == nil {
		log = zap.NewNop()
	}
	s := &Server{log: log, limits: DefaultLimits(), federations: map[string]*federation{}, created: map[string]*terms{}}
	for _, option := range options {
		option(s)
	}
	s.admission, s.transport.Idle = &admission{limits: s.limits, log: log}, s.limits.Idle
	s.hlaServices = hla.NewServer(s.admitHLA, s.limits.Federations, s.limits.FederationMemory/2)
	s.guard()
	pb.RegisterRTIServiceServer(s.grpc, service{server: s})
	s.hlaSessions = s.newHLASessions()
	return s
}

// Serve accepts federates on a listener, which it takes over, until Stop.
func (s *Server) Serve(listener net.Listener) error {
	return s.grpc.Serve(limitedListener{listener, s.admission})
}

// Connect opens a session within this process. It lasts until ctx ends, at the most.
func (s *Server) Connect(ctx context.Context) transport.FederateStream {
	ctx, hangUp := context.WithCancel(ctx)
	federateEnd, daemonEnd := transport.Pipe(ctx)
	go func() {
		defer hangUp()
		_ = s.serve(daemonEnd) // the federate has been sent the error
	}()
	return federateEnd
}

// Stop fails every federation and closes the listeners.
func (s *Server) Stop() {
	s.health.Shutdown()
	s.mu.Lock()
	s.stopped = true
	s.mu.Unlock()
	for _, f := range s.list() {
		f.promptly(func() { f.fail(pb.ErrorCode_ERROR_CODE_FEDERATION_FAILED, "the RTI daemon was shut down") })
	}
	s.stopHLA()
	force := time.AfterFunc(farewellTimeout, func() {
		s.diversion.Stop()
		s.grpc.Stop()
	})
	defer force.Stop()
	s.grpc.GracefulStop()
	s.diversion.Wait()
	s.sessions.Close()
}

func (s *Server) list() []*federation {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Collect(maps.Values(s.federations))
}

// admit puts a federate in its federation, which it creates if need be.
func (s *Server) admit(ctx context.Context, m *federate) (*federation, *pb.Error) {
	if err := cmp.Or(checkJoin(m.join), s.checkAccess(ctx, m.join)); err != nil {
		return nil, err
	}
	for wait := (&rerunWait{join: m.join}); ; {
		f, err := s.find(m.join)
		if err != nil {
			return nil, err
		}
		var over bool
		var ended <-chan struct{}
		err = pb.Errorf(pb.ErrorCode_ERROR_CODE_FEDERATION_FAILED, "the daemon met a bug, and its log has the details") // unless admit returns
		f.locked(func() {
			if over = f.over || f.deserted(); over {
				return
			}
			var refusal *pb.Error
			if ended, refusal = f.holdForRerun(wait); ended == nil && refusal == nil {
				refusal = f.admit(m)
			}
			err = refusal
		})
		if ended != nil {
			if err := wait.pause(ctx, ended); err != nil {
				return nil, err
			}
		} else if !over { // otherwise its name is free again
			return f, err
		}
	}
}

func (s *Server) find(join *pb.Join) (*federation, *pb.Error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	f := s.federations[join.GetFederation()]
	switch {
	case s.stopped || s.draining && f == nil:
		return nil, pb.Errorf(pb.ErrorCode_ERROR_CODE_FEDERATION_FAILED, shuttingDown)
	case f != nil:
	case len(s.federations) >= s.limits.Federations:
		return nil, pb.Errorf(pb.ErrorCode_ERROR_CODE_LIMIT, "the daemon serves %d federations, which is its limit (--max-federations)", s.limits.Federations)
	default:
		f = newFederation(join.GetFederation(), s.created[join.GetFederation()].clone(), s.limits, s.log, s.forget)
		s.federations[f.name] = f
		s.statusStore.open(f)
	}
	return f, nil
}

// forget frees the name of a federation that is over.
func (s *Server) forget(f *federation) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.statusStore.remember(f.final)
	if s.federations[f.name] == f {
		delete(s.federations, f.name)
	}
}

type service struct {
	pb.UnimplementedRTIServiceServer
	server *Server
}

func (s service) Session(stream pb.RTIService_SessionServer) error { return s.server.serve(stream) }

func (s service) Status(ctx context.Context, request *pb.StatusRequest) (*pb.StatusResponse, error) {
	federation, err := visible(ctx, request.GetFederation())
	if err != nil {
		return nil, err
	}
	response := s.server.Inspect(&pb.StatusRequest{Federation: federation, Detail: request.GetDetail(), Topics: request.GetTopics()})
	if federation != request.GetFederation() { // all that its credentials cover includes where its ranks meet to resume
		resuming := s.server.Inspect(&pb.StatusRequest{Federation: federation + pki.ResumeSuffix, Detail: request.GetDetail()})
		response.Federations = append(response.Federations, resuming.GetFederations()...)
	}
	return response, nil
}

func (s service) CreateFederation(ctx context.Context, request *pb.CreateFederationRequest) (*pb.CreateFederationResponse, error) {
	if err := checkManager(ctx, "create", request.GetFederation()); err != nil {
		return &pb.CreateFederationResponse{Error: err}, nil
	}
	return &pb.CreateFederationResponse{Error: s.server.create(request)}, nil
}

func (s service) DestroyFederation(ctx context.Context, request *pb.DestroyFederationRequest) (*pb.DestroyFederationResponse, error) {
	if err := checkManager(ctx, "destroy", request.GetFederation()); err != nil {
		return &pb.DestroyFederationResponse{Error: err}, nil
	}
	return &pb.DestroyFederationResponse{Error: s.server.destroy(request.GetFederation(), request.GetForce())}, nil
}
