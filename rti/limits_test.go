package rti_test

import (
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/connectivity"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"

	"github.com/fedsim-rti/fedsim/federate"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti"
	"github.com/fedsim-rti/fedsim/rti/transport"
)

// bulk is shared by every large payload. A pipe never copies it, so it is never even paged in.
var bulk = make([]byte, 33<<20)

func numbered(n int) (names []string) {
	for i := range n {
		names = append(names, fmt.Sprint(i))
	}
	return names
}

func joinOf(join *pb.Join) *pb.SessionRequest {
	whole := &pb.Join{ProtocolVersion: 1, Federation: "f", Name: "a"}
	proto.Merge(whole, join)
	return &pb.SessionRequest{Request: &pb.SessionRequest_Join{Join: whole}}
}

func (r raw) ask(request *pb.SessionRequest) *pb.SessionResponse {
	r.Helper()
	r.must(r.stream.Send(request))
	return r.hear()
}

func confirmed(step *pb.Step) *pb.SessionRequest {
	step.Advance = &pb.Advance{Kind: pb.AdvanceKind_ADVANCE_KIND_POLL}
	return &pb.SessionRequest{Request: &pb.SessionRequest_Step{Step: step}}
}

func published(messages ...*pb.Message) *pb.SessionRequest {
	for _, m := range messages {
		m.From, m.Topic, m.ReceiveOrder = "a", "t", true
	}
	return confirmed(&pb.Step{Sends: messages})
}

func object(name, attribute string, size int) *pb.Message {
	return &pb.Message{Action: pb.ObjectAction_OBJECT_ACTION_REGISTER, Object: name, Attributes: map[string][]byte{attribute: bulk[:size]}}
}

func text(n int) string { return strings.Repeat("x", n) }

// edges make a request of size n, for a federate "a" that is alone. The figures are the documented ones.
var edges = map[string]struct {
	most    int
	mention string
	request func(n int) *pb.SessionRequest
}{
	"federation's name": {255, "255", func(n int) *pb.SessionRequest { return joinOf(&pb.Join{Federation: text(n), Federates: 1}) }},
	"federate's name":   {255, "255", func(n int) *pb.SessionRequest { return joinOf(&pb.Join{Name: text(n), Federates: 1}) }},
	"fingerprint":       {255, "255", func(n int) *pb.SessionRequest { return joinOf(&pb.Join{Fingerprint: text(n), Federates: 1}) }},
	"aliases":           {4095, "4095", func(n int) *pb.SessionRequest { return joinOf(&pb.Join{Aliases: numbered(n), Federates: 1}) }},
	"channels": {4096, "4096", func(n int) *pb.SessionRequest {
		join := &pb.Join{Federates: 1}
		for _, name := range numbered(n) {
			join.Channels = append(join.Channels, &pb.Channel{To: name})
		}
		return joinOf(join)
	}},
	"topic's name":     {255, "255", func(n int) *pb.SessionRequest { return confirmed(&pb.Step{Subscribe: []string{text(n)}}) }},
	"topics":           {65536, "65536", func(n int) *pb.SessionRequest { return confirmed(&pb.Step{Subscribe: numbered(n)}) }},
	"object's name":    {255, "255", func(n int) *pb.SessionRequest { return published(object(text(n), "x", 0)) }},
	"attribute's name": {255, "255", func(n int) *pb.SessionRequest { return published(object("o", text(n), 0)) }},
	"objects":          {32<<20 - 128 - 32 - 4, "32 MiB", func(n int) *pb.SessionRequest { return published(object("o", "x", n)) }},
	"payload":          {32 << 20, "32 MiB", func(n int) *pb.SessionRequest { return published(&pb.Message{Payload: bulk[:n]}) }},
	"step": {20<<20 - 2*(128+2), "40 MiB", func(n int) *pb.SessionRequest {
		return published(&pb.Message{Payload: bulk[:20<<20]}, &pb.Message{Payload: bulk[:n]})
	}},
	"parcel": {32 << 20, "32 MiB", func(n int) *pb.SessionRequest {
		return &pb.SessionRequest{Request: &pb.SessionRequest_Parcel{Parcel: &pb.Parcel{Peer: "a", Data: bulk[:n]}}}
	}},
	"label": {255, "255", func(n int) *pb.SessionRequest {
		return &pb.SessionRequest{Request: &pb.SessionRequest_Synchronize{Synchronize: &pb.Synchronize{Label: text(n)}}}
	}},
	"names at a point": {4096, "4096", func(n int) *pb.SessionRequest {
		return &pb.SessionRequest{Request: &pb.SessionRequest_Synchronize{Synchronize: &pb.Synchronize{Label: "x", Federates: numbered(n)}}}
	}},
}

func TestEachLimitOfTheProtocolAtItsEdge(t *testing.T) {
	for name, edge := range edges {
		t.Run(name, func(t *testing.T) {
			try := func(n int) *pb.Error {
				r, request := startDaemon(t, "pipe", nil).raw(), edge.request(n)
				if request.GetJoin() == nil {
					r.ask(joinOf(&pb.Join{Federates: 1}))
				}
				return r.ask(request).GetError()
			}
			if refusal := try(edge.most); refusal != nil {
				t.Error("at the limit:", refusal)
			}
			if refusal := try(edge.most + 1); !strings.Contains(refusal.GetMessage(), edge.mention) {
				t.Error("beyond the limit:", refusal)
			}
		})
	}
}

func (d *daemon) wantLimit(err error, mentions ...string) {
	d.Helper()
	for _, mention := range mentions {
		if code(err) != pb.ErrorCode_ERROR_CODE_LIMIT || !strings.Contains(err.Error(), mention) {
			d.Fatalf("got %v, want a limit that mentions %q", err, mention)
		}
	}
}

func (d *daemon) tryJoin(config federate.Config) error {
	f, err := federate.Join(d.ctx, d.configure(config))
	if err == nil {
		d.Cleanup(f.Close)
	}
	return err
}

func TestFederatesAndFederationsAreLimited(t *testing.T) {
	d := startDaemon(t, "hosted", nil, rti.WithLimits(rti.Limits{Federations: 2, Federates: 2}))
	d.wantLimit(d.tryJoin(federate.Config{Name: "hopeful", Federates: 3}), "2 federates")
	sender, _ := d.senderAndReceiver()
	d.wantLimit(d.tryJoin(federate.Config{Name: "third"}), "2 federates")
	d.must(sender.Resign(d.ctx))
	d.must(d.tryJoin(federate.Config{Name: "third"}))

	second := d.join(federate.Config{Federation: "second", Name: "a"})[0]
	third := federate.Config{Federation: "third", Name: "a", Federates: 1}
	d.wantLimit(d.tryJoin(third), "2 federations")
	d.must(second.Resign(d.ctx))
	d.must(d.tryJoin(third))

	create := func(name string) error {
		return federate.CreateFederation(d.ctx, d.address, &pb.CreateFederationRequest{Federation: name})
	}
	d.must(create("x"))
	d.must(create("y"))
	d.wantLimit(create("z"), "2 federations")
}

func TestNamesInAFederationAreLimited(t *testing.T) {
	d, names := startDaemon(t, "pipe", nil), numbered(8193)
	d.must(d.tryJoin(federate.Config{Name: names[0], Aliases: names[1:4096], Federates: 1}))
	d.must(d.tryJoin(federate.Config{Name: names[4096], Aliases: names[4097:8192]}))
	d.wantLimit(d.tryJoin(federate.Config{Name: names[8192]}), "8192 names")
}

func TestALateJoinerIsHandedOnlySoManyObjects(t *testing.T) {
	d := startDaemon(t, "direct", nil)
	owners := d.join(federate.Config{Name: "a"}, federate.Config{Name: "b"})
	own := func(f *federate.Federate, size int) {
		d.must(f.Send(d.ctx, federate.Message{Topic: "t", Object: "o", ReceiveOrder: true, Action: federate.Register, Attributes: map[string][]byte{"x": bulk[:size]}}))
		_, err := f.Poll(d.ctx)
		d.must(err)
	}
	const half = 24<<20 - 128 - 32 - 4
	own(owners[0], half)
	own(owners[1], half)
	d.must(d.tryJoin(federate.Config{Name: "c"}))
	d.must(owners[1].Send(d.ctx, federate.Message{Topic: "t", Object: "o", ReceiveOrder: true, Action: federate.Remove}))
	own(owners[1], half+1)
	d.wantLimit(d.tryJoin(federate.Config{Name: "d"}), "48 MiB")
}

func TestAStreamMustJoinInTime(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		start := time.Now()
		got := startDaemon(t, "pipe", nil).raw().hear().GetError()
		if got.GetCode() != pb.ErrorCode_ERROR_CODE_TIMEOUT || time.Since(start) != 30*time.Second {
			t.Fatal(got, time.Since(start))
		}
	})
}

func (d *daemon) dial() *grpc.ClientConn {
	address, err := transport.ParseAddress(d.address)
	d.must(err)
	conn, err := transport.Dial(address)
	d.must(err)
	d.Cleanup(func() { _ = conn.Close() })
	return conn
}

func (d *daemon) askStatus(conn *grpc.ClientConn, federation string) error {
	_, err := pb.NewRTIServiceClient(conn).Status(d.ctx, &pb.StatusRequest{Federation: federation})
	return err
}

func TestAGRPCMessageIsLimited(t *testing.T) {
	if testing.Short() {
		t.Skip("sends 64 MiB")
	}
	d := startDaemon(t, "hosted", nil)
	conn, name := d.dial(), text(64<<20-4) // a tag and a length take five bytes
	d.must(d.askStatus(conn, name[1:]))
	if err := d.askStatus(conn, name); status.Code(err) != codes.ResourceExhausted {
		t.Fatal(err)
	}
}

func TestConnectionsAreLimited(t *testing.T) {
	d := startDaemon(t, "hosted", nil, rti.WithLimits(rti.Limits{Connections: 3}))
	sender, _ := d.senderAndReceiver()
	third, fourth := d.dial(), d.dial()
	d.must(d.askStatus(third, ""))
	if err := d.askStatus(fourth, ""); status.Code(err) != codes.Unavailable {
		t.Fatal(err)
	}
	d.must(third.Close())
	d.until(func() bool { return d.askStatus(fourth, "") == nil })
	d.must(sender.Resign(d.ctx))
}

func TestStreamsAreLimited(t *testing.T) {
	d := startDaemon(t, "hosted", nil, rti.WithLimits(rti.Limits{Streams: 2}))
	sender, _ := d.senderAndReceiver()
	conn := d.dial()
	if err := d.askStatus(conn, ""); status.Code(err) != codes.ResourceExhausted || !strings.Contains(err.Error(), "2 streams") {
		t.Fatal(err)
	}
	if err := d.tryJoin(federate.Config{Name: "third"}); err == nil || !strings.Contains(err.Error(), "2 streams") {
		t.Fatal(err)
	}
	d.must(sender.Resign(d.ctx))
	for range 3 { // each call gives its place back
		d.until(func() bool { return d.askStatus(conn, "") == nil })
	}
}

func TestAnIdleConnectionIsClosedAndAQuietSessionIsNot(t *testing.T) {
	d := startDaemon(t, "hosted", nil, rti.WithLimits(rti.Limits{Idle: 300 * time.Millisecond}))
	sender, _ := d.senderAndReceiver()
	conn := d.dial()
	d.must(d.askStatus(conn, ""))
	d.until(func() bool { return conn.GetState() == connectivity.Idle })
	d.must(sender.Resign(d.ctx))
	d.must(d.askStatus(conn, ""))
}

func TestAConnectionThatNeverMakesACallIsIdle(t *testing.T) {
	// Without the limit, a handshake could take as long as the test may.
	d := startDaemon(t, "hosted", nil, rti.WithLimits(rti.Limits{Idle: 100 * time.Millisecond}), rti.WithTransport(transport.Options{Timeout: 2 * patience}))
	const preface, settings = "PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n", "\x00\x00\x06\x04\x00\x00\x00\x00\x00"
	for _, said := range []string{"", preface[:5], preface, preface + settings + "\xfe\xd5\x00\x00\x00\x01"} {
		conn, err := net.Dial("unix", strings.TrimPrefix(d.address, "unix:"))
		d.must(err)
		_, _ = conn.Write([]byte(said)) // on a busy machine it may have been closed already
		d.must(conn.SetReadDeadline(time.Now().Add(patience)))
		if _, err := io.Copy(io.Discard, conn); errors.Is(err, os.ErrDeadlineExceeded) {
			t.Fatalf("one that said %q was kept", said)
		}
		_ = conn.Close()
	}
}
