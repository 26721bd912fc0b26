package conform

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"slices"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"

	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// client is written from the manual's page on bare stubs, with one flaw at the most. It sends to
// "echo", and each later message holds how many it has had.
type client struct {
	flaw   string
	pulses bool

	ctx      context.Context
	daemon   pb.RTIServiceClient
	stream   pb.RTIService_SessionClient
	key      []byte
	sent     []*pb.SessionRequest
	received uint64
	snapshot []byte
	had      int
}

func flawed(flaw string, pulses bool) Program {
	return func(ctx context.Context, rti string, output io.Writer) error {
		limit := 64 << 20
		if flaw == "keeps gRPC's limit" {
			limit = 4 << 20
		}
		conn, err := grpc.NewClient("passthrough:///"+rti, grpc.WithTransportCredentials(insecure.NewCredentials()),
			grpc.WithNoProxy(), grpc.WithDefaultCallOptions(grpc.MaxCallRecvMsgSize(limit)))
		if err != nil {
			return err
		}
		defer func() { _ = conn.Close() }()
		c := &client{flaw: flaw, pulses: pulses, ctx: ctx, daemon: pb.NewRTIServiceClient(conn), key: []byte(rand.Text())}
		if err = c.connect(false); err == nil {
			err = c.play(output)
		}
		if flaw == "hides failures" {
			return nil
		}
		return err
	}
}

func (c *client) connect(resume bool) (err error) {
	if c.stream, err = c.daemon.Session(c.ctx); err != nil || !c.pulses {
		return err
	}
	_ = c.stream.Send(&pb.SessionRequest{Received: c.received, Pulse: &pb.Pulse{Key: c.key, Resume: resume}})
	answer, err := c.stream.Recv()
	if err == nil && c.flaw != "sends nothing again" {
		for _, request := range c.sent[answer.GetReceived():] {
			_ = c.stream.Send(request)
		}
	}
	return err
}

func (c *client) send(request *pb.SessionRequest) {
	if c.pulses {
		c.sent = append(c.sent, request)
		request.Number, request.Received = uint64(len(c.sent)), c.received
	}
	switch c.flaw {
	case "numbers nothing":
		request.Number = 0
	case "acknowledges nothing":
		request.Received = 0
	}
	_ = c.stream.Send(request) // if that fails, Recv says why
}

func (c *client) next() (*pb.SessionResponse, error) {
	for {
		response, err := c.stream.Recv()
		switch {
		case err != nil && c.flaw == "outlives the daemon":
			<-c.ctx.Done()
			return nil, err
		case status.Code(err) == codes.Unavailable && c.pulses:
			if err := c.connect(true); err != nil {
				return nil, err
			}
		case err != nil || !c.pulses:
			return response, err
		case response.GetPulse().GetAsk() && c.flaw != "ignores ask":
			_ = c.stream.Send(&pb.SessionRequest{Received: c.received, Pulse: &pb.Pulse{}})
		case response.GetNumber() > c.received || response.GetNumber() > 0 && c.flaw == "takes repeats":
			c.received = response.GetNumber()
			return response, nil
		}
	}
}

// call returns a request's answer.
func (c *client) call(request *pb.SessionRequest) (*pb.SessionResponse, error) {
	for c.send(request); ; {
		r, err := c.next()
		switch {
		case err != nil:
			return nil, err
		case r.GetResponse() == nil && c.flaw == "refuses unknown responses",
			len(r.GetGrant().ProtoReflect().GetUnknown()) > 0 && c.flaw == "refuses unknown fields":
			return nil, errors.New("what is this?")
		case r.GetError().GetFatal() && c.flaw == "tries again after a fatal error":
			c.send(proto.CloneOf(request))
		case r.GetError() != nil && (r.GetError().GetFatal() || c.flaw != "ignores refusals"):
			return nil, r.GetError()
		case r.GetSnapshot() != nil && c.flaw != "ignores snapshots":
			c.save(r.GetSnapshot())
		case c.flaw != "ignores deliveries" && c.flaw != "prints, and ignores deliveries":
			c.had += len(r.GetDeliveries().GetMessages())
		}
		if c.had += len(r.GetGrant().GetMessages()); isAnswer(r) {
			return r, nil
		}
	}
}

func (c *client) save(piece *pb.Parcel) {
	if c.snapshot = append(c.snapshot, piece.GetData()...); piece.GetMore() {
		return
	}
	if c.flaw == "saves only its own state" {
		c.snapshot, _ = proto.Marshal(&pb.Snapshot{State: []byte("mine")})
	}
	c.send(&pb.SessionRequest{Request: &pb.SessionRequest_Parcel{Parcel: &pb.Parcel{Peer: piece.GetPeer(), Data: c.snapshot}}})
	c.snapshot = nil
}

func stepTo(time int64, sends ...*pb.Message) *pb.SessionRequest {
	advance := &pb.Advance{Kind: pb.AdvanceKind_ADVANCE_KIND_TIME, TimeNs: time}
	return &pb.SessionRequest{Request: &pb.SessionRequest_Step{Step: &pb.Step{Sends: sends, Advance: advance}}}
}

func (c *client) join() error {
	join := &pb.Join{ProtocolVersion: 1, Federation: "f", Name: "c", Federates: 2, CanSave: true, LookaheadNs: 10}
	request := &pb.SessionRequest{Request: &pb.SessionRequest_Join{Join: join}}
	switch c.flaw {
	case "steps first":
		request = stepTo(0)
	case "gives channels and a lookahead":
		join.Channels = []*pb.Channel{{To: "echo"}}
	case "ignores open", "has zero lookahead":
		join.LookaheadNs = 0
	case "does not wait for Joined":
		c.send(request)
		request = stepTo(0)
	}
	_, err := c.call(request)
	return err
}

func (c *client) sends(now int64) []*pb.Message {
	m := &pb.Message{To: "echo", TimeNs: now + 10, Payload: fmt.Append(nil, c.had)}
	object := &pb.Message{Topic: "t", TimeNs: now + 10, Object: "o", Action: pb.ObjectAction_OBJECT_ACTION_UPDATE}
	if now == 0 || c.flaw == "registers twice" {
		object.Action = pb.ObjectAction_OBJECT_ACTION_REGISTER
	}
	switch c.flaw {
	case "gives a receiver and a topic":
		m.Topic = "t"
	case "forgets its clock":
		m.TimeNs = 10
	case "sends too soon":
		m.TimeNs--
	case "ignores open":
		m.TimeNs = now
	case "misspells a name":
		m.To = "ecko"
	case "reads no message", "prints", "prints, and ignores deliveries":
		m.Payload = nil
	case "sends at random":
		m.Payload = []byte(rand.Text())
	}
	return []*pb.Message{m, object}
}

func (c *client) play(output io.Writer) error {
	if err := c.join(); err != nil {
		return err
	}
	for now := int64(0); now < 90; now += 30 {
		if c.flaw == "advances twice" {
			c.send(stepTo(now))
		}
		if _, err := c.call(stepTo(now+30, c.sends(now)...)); err != nil {
			return err
		}
		if c.flaw == "prints" || c.flaw == "prints, and ignores deliveries" {
			fmt.Fprintln(output, c.had)
		}
	}
	resign := &pb.SessionRequest{Request: &pb.SessionRequest_Resign{Resign: &pb.Resign{}}}
	switch c.flaw {
	case "just exits":
		return nil
	case "exits after Resign":
		c.send(resign)
		return c.awaitLeaving()
	case "resigns while it waits":
		c.send(stepTo(1000))
	}
	r, err := c.call(resign)
	for err == nil && r.GetResigned() == nil {
		r, err = c.next()
	}
	return err
}

// awaitLeaving returns once the daemon has had the Resign, which an exit could otherwise overtake.
func (c *client) awaitLeaving() error {
	for {
		response, err := c.daemon.Status(c.ctx, &pb.StatusRequest{})
		if err != nil || len(response.GetFederations()) == 0 ||
			!slices.ContainsFunc(response.GetFederations()[0].GetFederates(), func(f *pb.FederateStatus) bool { return f.GetName() == "c" }) {
			return err
		}
	}
}
