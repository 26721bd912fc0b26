package federate

import (
	"context"
	"fmt"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"

	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti/transport"
)

// eagerWeight is the most that the federate writes itself. More would seldom fit in the socket.
const eagerWeight = 256 << 10

// request queues a request for the daemon. Weight is the size of any bulk in it.
func (f *Federate) request(request *pb.SessionRequest, weight int) {
	f.unwritten.Add(1)
	if err := f.requests.Put(request, weight+512); err != nil {
		f.end(fmt.Errorf("the RTI daemon does not read: %w", err))
	}
}

// requestAtOnce is request for one that the federate then waits on. It reports whether it wrote it itself.
func (f *Federate) requestAtOnce(request *pb.SessionRequest, weight int) bool {
	if session := f.poller.session; session != nil && weight <= eagerWeight && f.unwritten.Load() == 0 && session.TrySend(request) {
		return true
	}
	f.request(request, weight)
	return false
}

// write sends what is queued, until the session ends. The reader learns why it has.
func (f *Federate) write(stream transport.FederateStream) {
	_ = f.requests.Drain(func(request *pb.SessionRequest) error {
		defer f.unwritten.Add(-1)
		return stream.Send(request)
	})
}

// call makes a request and waits for its reply.
func (f *Federate) call(ctx context.Context, request *pb.SessionRequest) (*pb.SessionResponse, error) {
	if err := f.Err(); err != nil {
		return nil, err
	}
	if _, err := proto.Marshal(request); err != nil { // gRPC would end the stream over it
		return nil, pb.Errorf(pb.ErrorCode_ERROR_CODE_MALFORMED, "federate %q gave a name, label or fingerprint that is not UTF-8", f.Name())
	}
	f.request(request, 0)
	return f.await(ctx)
}

func (f *Federate) await(ctx context.Context) (*pb.SessionResponse, error) {
	var reply *pb.SessionResponse
	for reply == nil {
		var err error
		if reply, err = f.nextReply(ctx); err != nil {
			return nil, err
		}
		if err := f.takeSnapshots(ctx); err != nil { // they are of the state before the reply
			f.giveUp(err)
			return nil, err
		}
	}
	if refusal := reply.GetError(); refusal != nil {
		return nil, refusal
	}
	return reply, nil
}

// nextReply returns nil if a snapshot comes first.
func (f *Federate) nextReply(ctx context.Context) (*pb.SessionResponse, error) {
	if len(f.replies) > 0 { // a select would cost a tenth of a step through shared memory
		return <-f.replies, nil
	}
	f.poller.recall()
	select {
	case reply := <-f.replies:
		return reply, nil
	case <-f.snapshots.arrived:
		return nil, nil
	case <-ctx.Done():
		// The request can't be taken back, so the federate can't go on.
		f.giveUp(context.Cause(ctx))
		return nil, context.Cause(ctx)
	case <-f.life.Done():
		if len(f.replies) > 0 { // the last reply comes just before the end
			return <-f.replies, nil
		}
		return nil, f.Err()
	}
}

// answered reports whether nextReply has something to return.
func (f *Federate) answered() bool { return len(f.replies)+len(f.snapshots.arrived) > 0 }

// reply hands the one outstanding call its answer.
func (f *Federate) reply(response *pb.SessionResponse) {
	select {
	case f.replies <- response:
	default:
		f.giveUp(fmt.Errorf("the RTI gave federate %q an answer that it had not asked for: %.200v", f.Name(), response))
	}
}

// read takes all that the daemon sends, except for the grants that the federate polls. It never waits for the federate.
func (f *Federate) read(stream transport.FederateStream) {
	defer f.hangUp()
	defer close(f.heard)
	if f.poller.session != nil {
		pollers.Add(1)
		defer pollers.Add(-1)
	}
	for {
		response, err := stream.Recv()
		if refusal := transport.Refusal(err, f.config.RTI); refusal != nil {
			f.end(refusal)
			return
		}
		if status.Code(err) == codes.NotFound { // so a daemon is there
			f.end(pb.Errorf(pb.ErrorCode_ERROR_CODE_FEDERATION_FAILED, "the RTI daemon at %s has given federate %q up, or has been restarted: "+
				"to stop a federate for longer, as in a debugger, raise the daemon's --timeout", f.config.RTI, f.Name()))
			return
		}
		if err != nil {
			f.end(pb.Errorf(pb.ErrorCode_ERROR_CODE_FEDERATION_FAILED,
				"the RTI daemon at %s was lost: %s", f.config.RTI, status.Convert(err).Message()))
			return
		}
		if f.take(response) {
			return
		}
	}
}

// take deals with a response, and reports whether it was the session's last.
func (f *Federate) take(response *pb.SessionResponse) (last bool) {
	var err error
	switch r := response.GetResponse().(type) {
	case *pb.SessionResponse_Control:
		err = f.direct.control(r.Control)
	case *pb.SessionResponse_Envelope:
		err = f.direct.relayed(r.Envelope)
	case *pb.SessionResponse_Parcel:
		err = f.parcels.add(r.Parcel)
	case *pb.SessionResponse_Snapshot:
		err = f.snapshots.add(r.Snapshot)
	case *pb.SessionResponse_Records:
		if f.config.TakeRecords != nil {
			err = f.config.TakeRecords(r.Records)
		}
	case *pb.SessionResponse_Deliveries:
		f.early = append(f.early, r.Deliveries.GetMessages()...)
	case *pb.SessionResponse_Grant:
		f.ledger.refusable.Store(false)
		if f.early != nil {
			r.Grant.Messages, f.early = append(f.early, r.Grant.GetMessages()...), nil
		}
		f.reply(response)
	case *pb.SessionResponse_Resigned:
		f.reply(response)
		f.end(ErrClosed)
		return true
	case *pb.SessionResponse_Error:
		if r.Error.GetFatal() {
			f.end(r.Error)
			return true
		}
		f.takeRefusal(response)
	case *pb.SessionResponse_Synchronized:
		if f.direct != nil {
			f.direct.unpark() // before any later Freeze, which would find it savable
		}
		f.reply(response)
	case *pb.SessionResponse_Joined:
		if r.Joined.GetHostedInstead() {
			f.stopListening()
		}
		f.reply(response)
	}
	if err != nil {
		f.giveUp(err)
	}
	return false
}
