package fedpro

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"net"
	"testing"
	"time"

	"google.golang.org/protobuf/proto"
)

// replay is a connection that reads what the fuzzer made, and takes whatever is written.
type replay struct {
	net.Conn
	in *bytes.Reader
}

func (r replay) Read(into []byte) (int, error) { return r.in.Read(into) }
func (replay) Write(data []byte) (int, error)  { return len(data), nil }
func (replay) Close() error                    { return nil }
func (replay) RemoteAddr() net.Addr            { return &net.TCPAddr{} }

// FuzzFederateProtocol sends any bytes as a connection's first, and within a session.
func FuzzFederateProtocol(f *testing.F) {
	var seed []byte
	for i, call := range []proto.Message{connect, ask("a"), tell("b")} {
		body, _ := proto.Marshal(call)
		seed = appendFrame(seed, header{number: sequence(i + 1), received: sequence(i), kind: kindCall}, body)
	}
	f.Add(appendFrame(seed, header{number: 4, kind: kindCallbackEnd}, []byte("\x12\x03\x0a\x01x"), 2))
	f.Add(appendFrame(appendFrame(seed, header{number: 4, kind: kindHeartbeat}, nil), header{number: 5, kind: kindTerminate}, nil))
	f.Add(appendFrame(nil, header{kind: kindResume}, nil, 1, 1))
	f.Add(append(appendFrame(nil, header{kind: kindOpen}, nil, protocolVersion), seed...))
	f.Fuzz(func(t *testing.T, data []byte) {
		r := &rig{TB: t, ctx: context.Background(), ends: make(chan error, 2)}
		handlers := 0
		server := NewServer(Options{NewHandler: func(s *Session) Handler {
			handlers++
			return handler{r, s, func(s *Session, text string) (proto.Message, error) {
				s.Callback(tell(text))
				return echo(s, text)
			}}
		}})
		server.linger = 0
		if stranger := (replay{in: bytes.NewReader(data)}); server.enter(stranger) {
			server.serveConn(stranger, time.Now())
		}
		data = bytes.Clone(data)
		conn := replay{in: bytes.NewReader(data)}
		session, err := server.open(conn, nil, frame{body: []byte{0, 0, 0, protocolVersion}})
		r.must(err)
		for rest := data; len(rest) >= headerSize; { // it can't guess the id
			binary.BigEndian.PutUint64(rest[8:], binary.BigEndian.Uint64(rest[8:])^session.out.session)
			rest = rest[min(max(uint64(parseHeader(rest).size), headerSize), uint64(len(rest))):]
		}
		session.serve(conn, newFrameReader(conn))
		if server.Close(errors.New("closed")); len(r.ends) != handlers {
			t.Errorf("%d handlers were made, and %d ended", handlers, len(r.ends))
		}
		for range handlers {
			if lost := <-r.ends; errors.Is(lost, errBug) {
				t.Error(lost)
			}
		}
	})
}
