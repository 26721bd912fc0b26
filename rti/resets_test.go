package rti_test

import (
	"io"
	"net"
	"testing"

	"github.com/fedsim-rti/fedsim/federate"
)

// resetter passes connections on to the daemon, and resets the first after so many bytes, in one direction.
func (d *daemon) resetter(toDaemon bool, after int64) (address string) {
	behind, err := net.Listen("tcp", "127.0.0.1:0")
	d.must(err)
	go func() { _ = d.server.Serve(behind) }()
	front, err := net.Listen("tcp", "127.0.0.1:0")
	d.must(err)
	pump := func(to, from net.Conn, limited bool) {
		if limited {
			_, _ = io.CopyN(to, from, after)
		} else {
			_, _ = io.Copy(to, from)
		}
		for _, conn := range []net.Conn{to, from} {
			if limited {
				_ = conn.(*net.TCPConn).SetLinger(0)
			}
			_ = conn.Close()
		}
	}
	go func() {
		for first := true; ; first = false {
			near, err := front.Accept()
			if err != nil {
				return
			}
			far, err := net.Dial("tcp", behind.Addr().String())
			if err != nil {
				_ = near.Close()
				return
			}
			go pump(far, near, first && toDaemon)
			go pump(near, far, first && !toDaemon)
		}
	}()
	d.Cleanup(func() { _ = front.Close() })
	return front.Addr().String()
}

// The offsets reach from the greeting, through the first pulse and the Join, into the steps.
func TestAFederateOutlastsAResetAtAnyPointOfItsStart(t *testing.T) {
	for after := int64(0); after < 500; after += 23 {
		for _, toDaemon := range []bool{true, false} {
			d := startDaemon(t, "pipe", nil)
			f, err := federate.Join(d.ctx, federate.Config{RTI: d.resetter(toDaemon, after), Name: "a", Federates: 1, Hosted: after%2 == 0})
			for step := 0; err == nil && step < 10; step++ {
				_, err = f.Advance(d.ctx, f.Now()+1)
			}
			if err == nil {
				err = f.Resign(d.ctx)
			}
			if err != nil || f.Now() != 10 {
				t.Fatalf("with a reset after %d bytes (to the daemon: %v): %v", after, toDaemon, err)
			}
		}
	}
}
