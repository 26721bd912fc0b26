package transport

import (
	"testing"

	"google.golang.org/grpc"

	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// BenchmarkRoundTrip sets a session beside a plain gRPC stream, for a small message on loopback.
func BenchmarkRoundTrip(b *testing.B) {
	for _, name := range []string{"plain", "resumable"} {
		b.Run(name, func(b *testing.B) {
			stream := echoSession(b, name == "resumable")
			for b.ReportAllocs(); b.Loop(); {
				_ = stream.Send(&pb.SessionRequest{})
				if _, err := stream.Recv(); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}

type echo struct {
	pb.UnimplementedRTIServiceServer
	sessions Sessions
}

func (e *echo) Session(stream pb.RTIService_SessionServer) error {
	answer := func(session DaemonStream) {
		for _, err := session.Recv(); err == nil; _, err = session.Recv() {
			_ = session.Send(&pb.SessionResponse{})
		}
	}
	first, err := stream.Recv()
	if first.GetPulse() != nil {
		return e.sessions.Accept(Options{}, stream, first, answer)
	}
	_ = stream.Send(&pb.SessionResponse{})
	answer(stream)
	return err
}

func echoSession(b *testing.B, resumable bool) (stream FederateStream) {
	listener, err := Listen(Address{"tcp", "127.0.0.1:0"}, false)
	if err != nil {
		b.Fatal(err)
	}
	server, leave := NewServer(), func() {}
	pb.RegisterRTIServiceServer(server, &echo{})
	go func() { _ = server.Serve(listener) }()
	b.Cleanup(func() { leave(); server.Stop() })
	var conn *grpc.ClientConn
	if resumable {
		stream, leave, err = Options{}.OpenSession(b.Context(), AddressOf(listener), nil)
	} else if conn, err = Dial(AddressOf(listener)); err == nil {
		leave = func() { _ = conn.Close() }
		stream, err = pb.NewRTIServiceClient(conn).Session(b.Context())
	}
	if err != nil {
		b.Fatal(err)
	}
	return stream
}
