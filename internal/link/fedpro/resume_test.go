package fedpro

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"net"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"google.golang.org/protobuf/proto"

	pb "github.com/fedsim-rti/fedsim/internal/link/fedpro/fedpropb"
)

var seeds = flag.Int("seeds", 8, "how many sessions to cut at random")

// cutConn breaks after so many bytes in either direction.
type cutConn struct {
	net.Conn
	readable, writable int
	// With this, the server is not told of the cut, and still has the old connection when the client resumes.
	quiet bool
}

func (c *cutConn) Read(into []byte) (int, error) {
	if c.readable == 0 {
		return 0, errors.New("cut")
	}
	n, err := c.Conn.Read(into[:min(len(into), c.readable)])
	c.readable -= n
	return n, err
}

func (c *cutConn) Write(data []byte) (int, error) {
	n, err := c.Conn.Write(data[:min(len(data), c.writable)])
	if c.writable -= n; n < len(data) {
		return n, errors.Join(err, errors.New("cut"))
	}
	return n, err
}

func (c *cutConn) Close() error {
	if c.quiet {
		return c.SetDeadline(time.Unix(1, 0))
	}
	return c.Conn.Close()
}

func TestNothingIsLostOrRepeatedWhereverAConnectionBreaks(t *testing.T) {
	for seed := range uint64(*seeds) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) { converseThroughCuts(t, seed) })
	}
}

func converseThroughCuts(t *testing.T, seed uint64) {
	const calls = 150
	padded := func(i int) string { return fmt.Sprint(i, " ", strings.Repeat("x", i*i%97)) }
	handled := 0
	r := newRig(t, Options{}, func(s *Session, text string) (proto.Message, error) {
		if handled++; text != padded(handled) {
			t.Errorf("call %d is %q", handled, text)
		}
		s.Callback(tell(text))
		return echo(s, text)
	})
	random, connections := rand.New(rand.NewPCG(seed, 0)), 0
	c := r.open(func(ctx context.Context) (net.Conn, error) {
		conn, err := TCP(r.address)(ctx)
		if err != nil {
			return nil, err
		}
		cut := &cutConn{Conn: conn, readable: random.IntN(700), writable: random.IntN(700)}
		if connections++; connections == 1 { // a session that has not opened can't resume
			cut.readable, cut.writable = cut.readable+28, cut.writable+28
		}
		cut.quiet = random.IntN(2) == 0
		t.Cleanup(func() { _ = conn.Close() })
		return cut, nil
	})
	r.must(c.Call(r.ctx, connect, nil))
	s := await(r, r.sessions)
	var others sync.WaitGroup
	others.Go(func() {
		for i := 1; i <= calls; i++ {
			s.Callback(tell(fmt.Sprint(-i)))
		}
	})
	for next, burst := 1, 1+int(seed%4)*3; next <= calls; {
		var pending []*Pending
		for i := next; i < min(next+burst, calls+1); i++ {
			p, err := c.Start(ask(padded(i)))
			r.must(err)
			pending = append(pending, p)
		}
		c.out.add(kindHeartbeat, nil)
		for _, p := range pending {
			var result pb.TextResult
			if r.must(p.Wait(r.ctx, &result)); result.GetText() != padded(next) {
				t.Fatalf("call %d is answered with %q", next, result.GetText())
			}
			next++
		}
	}
	for up, down := 0, 0; up < calls || down > -calls; {
		callback, err := c.Next(r.ctx)
		r.must(err)
		switch n, _ := strconv.Atoi(strings.Fields(callback.GetFederateResigned().GetText())[0]); n {
		case up + 1:
			up++
		case down - 1:
			down--
		default:
			t.Fatalf("callback %d came after %d and %d", n, up, down)
		}
	}
	others.Wait()
	r.must(c.Close())
	if lost := await(r, r.ends); lost != nil || handled != calls || connections < 20 {
		t.Errorf("it ended with %v after %d calls on %d connections", lost, handled, connections)
	}
}

func TestACallThatIsSentAgainIsNotHandledAgain(t *testing.T) {
	r := newRig(t, Options{}, echo)
	c := r.connectRaw()
	c.send(2, kindCall, ask("a"))
	c.expect(kindAnswer, 2)
	c = r.dial(c.session)
	c.send(noSequence, kindResume, nil, 1, 1)
	c.expect(kindResumed, statusOK, 2)
	c.expect(kindAnswer, 2)
	c.send(2, kindCall, ask("a"))
	c.send(3, kindCall, ask("b"))
	c.expect(kindAnswer, 3)
}

func TestARequestToResumeThatWasOvertakenChangesNothing(t *testing.T) {
	r := newRig(t, Options{}, echo)
	session := r.connectRaw().session
	slow, quick := r.dial(session), r.dial(session)
	quick.send(noSequence, kindResume, nil, 1, 1)
	quick.expect(kindResumed, statusOK)
	slow.send(noSequence, kindResume, nil, uint32(noSequence), 1)
	if f, err := slow.frames.read(MaxMessage); err == nil {
		t.Errorf("the earlier connection gets a message of type %d", f.kind)
	}
	quick.send(2, kindCall, ask("a"))
	quick.expect(kindAnswer, 2)
}

func TestASessionDoesNotResumeAcrossAGap(t *testing.T) {
	for name, words := range map[string][]uint32{
		"the daemon has forgotten": {1, 1}, "the client has forgotten": {21, 3}, "it claims what was not sent": {22, 1},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r := newRig(t, Options{}, echo)
			c := r.connectRaw()
			s := await(r, r.sessions)
			for range 20 { // more than the history, and never acknowledged
				s.Callback(tell(strings.Repeat("x", 1<<20)))
				c.expect(kindCallback)
			}
			c = r.dial(c.session)
			c.send(noSequence, kindResume, nil, words...)
			c.expect(kindResumed, resumeForgotten)
			if lost := await(r, r.ends); lost == nil {
				t.Error("the session was not lost")
			}
		})
	}
}

func TestSequenceNumbersWrapRound(t *testing.T) {
	r := newRig(t, Options{}, echo)
	c, s := r.connect()
	for _, o := range []*outbox{c.out, s.out} {
		o.mu.Lock()
		o.last, o.heard, o.received, o.forgotten, o.start = noSequence-3, noSequence-3, noSequence-3, noSequence-3, len(o.frames)
		o.mu.Unlock()
	}
	for i := range 6 {
		if conn, _, _ := c.out.state(); conn != nil {
			_ = conn.Close()
		}
		var result pb.TextResult
		if r.must(c.Call(r.ctx, ask(fmt.Sprint(i)), &result)); result.GetText() != fmt.Sprint(i) {
			t.Fatalf("call %d is answered with %q", i, result.GetText())
		}
	}
}
