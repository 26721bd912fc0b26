package fedpro

import (
	"io"
	"net"
	"testing"

	"github.com/fedsim-rti/fedsim/internal/link/socket"
)

func TestAWatchedSocketLosesNothingThatWasReadAhead(t *testing.T) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = listener.Close() }()
	client, err := net.Dial("tcp", listener.Addr().String())
	if err != nil {
		t.Fatal(err)
	}
	accepted, err := listener.Accept()
	if err != nil {
		t.Fatal(err)
	}
	conn, _ := socket.Wrap(accepted)
	defer func() { _ = conn.Close() }()
	write := func(from, to sequence) {
		var data []byte
		for number := from; number <= to; number++ {
			data = appendFrame(data, header{number: number, kind: kindHeartbeat}, nil)
		}
		if _, err := client.Write(data); err != nil {
			t.Fatal(err)
		}
	}
	write(1, 2)
	frames := newFrameReader(conn)
	if _, err := frames.read(headerSize); err != nil {
		t.Fatal(err)
	}
	var l lookout
	reader, stop := l.watch(conn)
	frames = frames.from(reader)
	write(3, 3)
	_ = client.Close()
	for want := sequence(2); want <= 3; want++ {
		if f, err := frames.read(headerSize); err != nil || f.number != want {
			t.Fatalf("got frame %d (%v), want %d", f.number, err, want)
		}
	}
	if _, err := frames.read(headerSize); err != io.EOF { //nolint:errorlint // it must be the bare end
		t.Errorf("after the last frame came %v", err)
	}
	if stop(); len(l.sockets) != 0 {
		t.Errorf("it still watches %v", l.sockets)
	}
}
