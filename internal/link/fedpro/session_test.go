package fedpro

import (
	"bytes"
	"context"
	"crypto/tls"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"
	"time"

	"google.golang.org/protobuf/encoding/protowire"
	"google.golang.org/protobuf/proto"

	pb "github.com/fedsim-rti/fedsim/internal/link/fedpro/fedpropb"
)

// The bytes are written out, so that a fault which our two ends share can't pass.
func TestTheBytesOfASession(t *testing.T) {
	r := newRig(t, Options{}, func(s *Session, text string) (proto.Message, error) {
		s.Callback(tell(text))
		return &pb.HandleResult{Handle: &pb.Handle{Data: []byte{7}}}, nil
	})
	c, id := r.dial(0), ""
	for _, exchange := range [][2]string{
		{"0000001c 00000000 0000000000000000 80000000 00000001 00000001", "0000001c 00000000 ID 80000000 00000002 00000000"},
		{"0000001a 00000001 ID 00000000 00000014 0a00", "00000020 00000001 ID 00000001 00000015 00000001 12020a00"},
		{"00000018 00000002 ID 00000001 00000003", "0000001c 00000002 ID 00000001 00000004 00000002"},
		{"0000001e 00000003 ID 00000001 00000014 e207030a0161", "0000001d 00000003 ID 00000003 00000016 2a030a0161" +
			"00000024 00000004 ID 00000003 00000015 00000003 ea07050a030a0107"},
		{"0000001e 00000004 ID 00000004 00000017 00000003 0a00 00000018 00000005 ID 00000004 00000005", "00000018 00000005 ID 00000004 00000006"},
	} {
		expand := func(text string) []byte {
			data, err := hex.DecodeString(strings.NewReplacer("ID", fmt.Sprintf("%016s", id), " ", "").Replace(text))
			r.must(err)
			return data
		}
		_, err := c.conn.Write(expand(exchange[0]))
		r.must(err)
		got := make([]byte, len(expand(exchange[1])))
		_, err = io.ReadFull(c.conn, got)
		if r.must(err); id == "" {
			id = hex.EncodeToString(got[8:16])
		}
		if !bytes.Equal(got, expand(exchange[1])) {
			t.Fatalf("%s was answered with\n%x, and not\n%s", exchange[0], got, exchange[1])
		}
	}
	if len(r.ends) != 1 || <-r.ends != nil {
		t.Error("the handler had not been told of the termination when it was confirmed")
	}
}

func TestEveryCallIsAnswered(t *testing.T) {
	r := newRig(t, Options{}, func(*Session, string) (proto.Message, error) { return nil, errors.New("bad \xff name") })
	c := r.connectRaw()
	bodies := map[string]string{"": "exactly one service", "\x0a\x00\x0a\x00": "exactly one service", "\x62\x03\x0a\x01\xff": "destroyFederationExecution can't be decoded", "\xe2\x07\x00": "bad ? name"}
	for number := 5; number <= Services+1; number++ {
		if body := string(append(protowire.AppendTag(nil, protowire.Number(number), protowire.BytesType), 0)); bodies[body] == "" {
			bodies[body] = ServiceName(number) + " is not served"
		}
	}
	number := sequence(1)
	for body, want := range bodies {
		number++
		_, err := c.conn.Write(appendFrame(nil, header{number: number, session: c.session, kind: kindCall}, []byte(body)))
		r.must(err)
		if err := decodeAnswer(c.expect(kindAnswer, uint32(number)).body[4:], 0, nil); ExceptionName(err) != internalError || !strings.Contains(err.Error(), want) {
			t.Errorf("%q is answered with %v, and not %q", body, err, want)
		}
	}
}

func TestTheTableOfServicesAgreesWithTheMessages(t *testing.T) {
	fields := (&pb.Call{}).ProtoReflect().Descriptor().Fields()
	for i := range fields.Len() {
		if field := fields.Get(i); !strings.EqualFold(field.JSONName(), ServiceName(int(field.Number()))) {
			t.Errorf("field %d is %s, and the table has %s", field.Number(), field.Name(), ServiceName(int(field.Number())))
		}
	}
}

func TestALostSessionIsToldWhyAndCanNotResume(t *testing.T) {
	for want, fault := range map[string]func(*raw){
		"over the limit":     func(c *raw) { _, _ = c.conn.Write(append([]byte{4, 0, 0, 1}, make([]byte, 20)...)) },
		"no message has":     func(c *raw) { c.send(2, 99, nil) },
		"can't send":         func(c *raw) { c.send(2, kindCallback, nil) },
		"the wrong session":  func(c *raw) { (&raw{c.rig, c.conn, c.frames, c.session + 1}).send(2, kindHeartbeat, nil) },
		"the daemon met a b": func(c *raw) { c.send(2, kindCall, ask("")) },
		"it is closing":      func(c *raw) { await(c.rig, c.sessions).Abort(errors.New("it is closing")) },
	} {
		t.Run(want, func(t *testing.T) {
			t.Parallel()
			r := newRig(t, Options{}, func(*Session, string) (proto.Message, error) { panic("a bug") })
			c := r.connectRaw()
			fault(c)
			if told, lost := c.expect(kindCallback).body, await(r, r.ends); !strings.Contains(string(told), want) || !strings.Contains(fmt.Sprint(lost), want) {
				t.Errorf("the client is told %q, and the handler %v", told, lost)
			}
			again := r.dial(c.session)
			again.send(noSequence, kindResume, nil, 1, 1)
			again.expect(kindResumed, resumeNoSession)
			if r.server.Close(io.EOF); len(r.ends) > 0 {
				t.Error("the handler was ended twice")
			}
		})
	}
}

func TestSessionsAreRefusedWithTheProtocolsReasons(t *testing.T) {
	r := newRig(t, Options{Count: func(context.Context) error { return errors.New("full") }}, echo)
	for version, status := range map[uint32]uint32{protocolVersion: openNoResources, 2: openBadVersion} {
		c := r.dial(0)
		c.send(0, kindOpen, nil, version)
		c.expect(kindOpened, status)
	}
	c := r.dial(0)
	_, err := io.WriteString(c.conn, "GET / HTTP/1.1\r\nHost: localhost\r\n\r\n")
	r.must(err)
	if reply, _ := io.ReadAll(c.conn); len(reply) > 0 {
		t.Errorf("a web browser is told %q", reply)
	}
}

func TestEveryWaitForAClientEnds(t *testing.T) {
	for want, stall := range map[string]func(*raw, *Session){
		"did not resume": func(c *raw, _ *Session) { _ = c.conn.Close() },
		"sent nothing":   func(*raw, *Session) {},
		"read nothing": func(c *raw, s *Session) {
			for range 24 { // more than the sockets take
				s.Callback(tell(strings.Repeat("x", 1<<20)))
			}
			s.AwaitRoom(c.ctx)
		},
	} {
		t.Run(want, func(t *testing.T) {
			t.Parallel()
			r := newRig(t, Options{}, echo)
			c := r.connectRaw()
			s := await(r, r.sessions)
			// A short timeout from the start would also hurry the opening, on a loaded machine.
			silence := time.Hour
			if want == "sent nothing" {
				silence = time.Millisecond
			}
			conn, _, _ := s.out.state()
			s.mu.Lock()
			s.patience = 20 * time.Millisecond
			s.mu.Unlock()
			if want != "did not resume" {
				defer s.watch(conn, 20*time.Millisecond, silence)()
			}
			stall(c, s)
			if lost := await(r, r.ends); !strings.Contains(fmt.Sprint(lost), want) {
				t.Errorf("it ended with %v", lost)
			}
		})
	}
}

func TestAClientThatNeverConnectsIsHungUpOn(t *testing.T) {
	r := newRig(t, Options{Timeout: 50 * time.Millisecond}, echo)
	mute, idle := r.dial(0), r.dial(0)
	_, _ = idle.conn.Write(appendFrame(nil, header{kind: kindOpen}, nil, protocolVersion)) // it may be too late already
	for _, c := range []*raw{mute, idle} {
		if _, err := io.ReadAll(c.conn); err != nil && strings.Contains(err.Error(), "timeout") {
			t.Error(err)
		}
	}
}

func TestASenderWaitsForRoomAndAFullQueueLosesTheSession(t *testing.T) {
	r := newRig(t, Options{}, echo)
	r.server.maxQueued = 3 * crowded
	c := r.connectRaw()
	s, large, sent := await(r, r.sessions), tell(strings.Repeat("x", 1<<20)), 1
	for ; s.Callback(large); sent++ {
	}
	room := make(chan struct{})
	go func() {
		defer close(room)
		s.AwaitRoom(r.ctx)
	}()
	for range sent {
		c.expect(kindCallback)
	}
	await(r, room)
	for s.Context().Err() == nil && !s.ended.Load() {
		if s.Callback(large); s.out.held() > history+5*crowded {
			t.Fatalf("it holds %d bytes", s.out.held())
		}
	}
	_ = c.conn.Close()
	if lost := await(r, r.ends); !strings.Contains(fmt.Sprint(lost), "24 MiB of callbacks") {
		t.Errorf("it ended with %v", lost)
	}
}

func TestNothingReachesAHandlerWithoutCredentials(t *testing.T) {
	type key struct{}
	r := newRig(t, Options{Admit: func(ctx context.Context, _ string, _ *tls.ConnectionState, token string) (context.Context, error) {
		if token != "sésame" {
			return nil, errors.New("wrong")
		}
		return context.WithValue(ctx, key{}, "known"), nil
	}}, echo)
	credentials := func(c *pb.Credentials) *pb.Call {
		return &pb.Call{Service: &pb.Call_ConnectWithCredentials{ConnectWithCredentials: &pb.ConnectWithCredentials{Credentials: c}}}
	}
	settings := func(text string) *pb.Call {
		return &pb.Call{Service: &pb.Call_ConnectWithConfiguration{ConnectWithConfiguration: &pb.Connect{Configuration: &pb.Connect_Configuration{Settings: text}}}}
	}
	c := r.open(TCP(r.address))
	for call, want := range map[*pb.Call]string{
		ask("a"): "NotConnected", connect: "Unauthorized", credentials(Password("open")): "Unauthorized",
		credentials(&pb.Credentials{Type: passwordType, Data: []byte{0, 0, 0, 9}}): "InvalidCredentials",
		credentials(&pb.Credentials{Type: "ticket"}):                               "InvalidCredentials",
		settings(evolvedSetting + "\nfedsim.token=open"):                           "ConnectionFailed",
	} {
		if err := c.Call(r.ctx, call, nil); ExceptionName(err) != want || len(r.sessions) > 0 {
			t.Errorf("%v gives %v and %d handlers, and not %s", call, err, len(r.sessions), want)
		}
	}
	r.must(c.Call(r.ctx, credentials(Password("sésame")), nil))
	if got := await(r, r.sessions).Context().Value(key{}); got != "known" {
		t.Errorf("the handler's context has %v", got)
	}
	var seen pb.ConnectResult
	r.must(r.open(TCP(r.address)).Call(r.ctx, settings("a=1\nfedsim.token=sésame\nb=2"), &seen))
	if got := seen.GetOutcome().GetMessage(); got != "a=1\nb=2" {
		t.Errorf("the handler sees the settings %q", got)
	}
	stranger := r.open(TCP(r.address))
	if err := stranger.Call(r.ctx, ask(strings.Repeat("x", maxStranger)), nil); err == nil || ExceptionName(err) == "NotConnected" {
		t.Errorf("a stranger's large message gives %v", err)
	}
}

func BenchmarkCall(b *testing.B) {
	r := newRig(b, Options{}, echo)
	c, _ := r.connect()
	b.ReportAllocs()
	for b.Loop() {
		r.must(c.Call(r.ctx, ask("a"), nil))
	}
}

// held is the memory that the frames take.
func (o *outbox) held() int {
	o.mu.Lock()
	defer o.mu.Unlock()
	return len(o.frames) - o.start
}
