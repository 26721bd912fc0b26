package federate

import (
	"context"
	"time"

	"go.uber.org/zap"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/fedsim-rti/fedsim/internal/federation/pace"
	"github.com/fedsim-rti/fedsim/internal/federation/rules"
	"github.com/fedsim-rti/fedsim/internal/machine/cores"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti/endpoint"
	"github.com/fedsim-rti/fedsim/rti/transport"
)

const mostLoggedNames = 10

// Join returns once time can start, or at once if it has. [Federate.Now] then has the clock.
// The context limits only the joining. Close the federate when done with it.
func Join(ctx context.Context, config Config) (*Federate, error) {
	if err := config.checkOwn(); err != nil {
		return nil, err
	}
	f := newFederate(config.withDefaults())
	if err := f.join(ctx); err != nil {
		f.Close()
		return nil, err
	}
	if err := f.resume(ctx); err != nil {
		f.Abort(err)
		return nil, err
	}
	return f, nil
}

func (f *Federate) join(ctx context.Context) error {
	var rti transport.Address
	var linkAddress, localAddress string
	var err error
	if f.config.Local == nil {
		if rti, err = transport.ParseAddress(f.config.RTI); err != nil {
			return err
		}
	}
	if !f.config.Hosted {
		if linkAddress, localAddress, err = f.listen(ctx, rti); err != nil {
			return err
		}
	}
	join := f.config.join(linkAddress)
	f.rules = rules.New(join)
	if f.direct != nil {
		join.LinkKey, join.LocalLinkAddress, join.Cores = f.direct.mesh.Key(), localAddress, cores.Bound()
		f.direct.endpoint = endpoint.New(join, endpoint.NewModule)
	}
	stream, err := f.connect(ctx, rti)
	if err != nil {
		return err
	}
	if session, ok := stream.(eagerSession); ok { // the daemon may yet host one that is direct
		f.startPolling(session)
	}
	f.tasks.Go(func() { f.write(stream) })
	f.tasks.Go(func() { f.read(stream) })
	awaited := zap.Int("federates", f.config.Federates)
	if f.config.Federates == 0 {
		awaited = zap.Strings("federates", f.config.WaitFor[:min(len(f.config.WaitFor), mostLoggedNames)])
	}
	f.config.Logger.Info("waiting for the federation", zap.String("federation", f.config.Federation), awaited)
	reply, err := f.call(ctx, &pb.SessionRequest{Request: &pb.SessionRequest_Join{Join: join}})
	if err != nil {
		return err
	}
	f.joined = reply.GetJoined()
	f.daemonHasValues = f.needDaemon(pb.CapabilityValues) == nil
	if err := f.config.checkDaemon(f.joined); err != nil {
		if f.config.Observer { // an old daemon would fail the federation for its loss
			_ = f.Resign(ctx) // the first error says more
		}
		f.Abort(err)
		return err
	}
	f.granted(f.joined.GetTimeNs(), f.joined.GetOpen())
	for _, name := range f.joined.GetFederates() {
		f.known[name] = true
	}
	if f.direct != nil {
		f.pace = pace.Start(f.config.Pace, f.Now()) // the daemon paces a hosted federate
		return f.direct.connect(ctx)
	}
	return nil
}

// connect opens the session, waiting for a daemon that has not started yet.
func (f *Federate) connect(ctx context.Context, rti transport.Address) (transport.FederateStream, error) {
	if f.config.Local != nil {
		life, hangUp := context.WithCancel(context.Background())
		f.hangUp = hangUp
		return f.config.Local.Connect(life), nil
	}
	waiting, cancel := context.WithTimeout(ctx, f.config.JoinTimeout)
	defer cancel()
	log := f.config.Logger.With(zap.Stringer("rti", rti))
	slow := time.AfterFunc(time.Second, func() { log.Info("waiting for the RTI daemon") })
	defer slow.Stop()
	stream, hangUp, err := f.config.Transport().OpenSession(waiting, rti, func() { log.Info("resumed the session") })
	switch why := status.Convert(err); {
	case err == nil:
		f.hangUp = hangUp
		return stream, nil
	case ctx.Err() != nil:
		return nil, context.Cause(ctx)
	case transport.Refusal(err, f.config.RTI) != nil:
		return nil, transport.Refusal(err, f.config.RTI)
	case why.Code() == codes.FailedPrecondition:
		return nil, pb.Errorf(pb.ErrorCode_ERROR_CODE_PROTOCOL_VERSION, "can't use the RTI daemon at %s: %s", rti, why.Message())
	case why.Code() != codes.Unavailable:
		return nil, pb.Errorf(pb.ErrorCode_ERROR_CODE_FEDERATION_FAILED, "can't use the RTI daemon at %s: %s", rti, why.Message())
	case hungUp(why.Message()):
		return nil, pb.Errorf(pb.ErrorCode_ERROR_CODE_TIMEOUT, "no RTI daemon answered at %s within %v: it hung up: %s", rti, f.config.JoinTimeout, whyHungUp)
	default:
		return nil, pb.Errorf(pb.ErrorCode_ERROR_CODE_TIMEOUT, "no RTI daemon answered at %s within %v: start one with `fedsim rti` (%s)",
			rti, f.config.JoinTimeout, why.Message())
	}
}
