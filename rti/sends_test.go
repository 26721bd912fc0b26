package rti_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/fedsim-rti/fedsim/federate"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti"
)

// note is a message for "b", in receive order.
func note(text string) federate.Message {
	return federate.Message{To: "b", ReceiveOrder: true, Payload: []byte(text)}
}

// notes waits for so many messages, and returns how their payloads begin.
func (d *daemon) notes(f *federate.Federate, n int) string {
	d.Helper()
	var texts []string
	for len(texts) < n {
		messages, err := f.Receive(d.ctx)
		d.must(err)
		for _, m := range messages {
			texts = append(texts, fmt.Sprintf("%.8s", m.Payload))
		}
	}
	return strings.Join(texts, " ")
}

func inEachHome(t *testing.T, test func(d *daemon), options ...rti.Option) {
	for _, home := range []string{"hosted", "direct", "grpc"} {
		t.Run(home, func(t *testing.T) { test(startDaemon(t, home, nil, options...)) })
	}
}

func (d *daemon) pair() (a, b *federate.Federate) {
	f := d.join(federate.Config{Name: "a", Lookahead: 2}, federate.Config{Name: "b", Lookahead: 2})
	return f[0], f[1]
}

func TestASendFromAnotherGoroutineGoesPastAnAdvance(t *testing.T) {
	inEachHome(t, func(d *daemon) {
		a, b := d.pair()
		d.must(a.Send(d.ctx, note("ready")))
		answer := make(chan string)
		go func() { answer <- granted(a.Advance(d.ctx, 10)) }()
		d.notes(b, 1) // it left with the advance
		if err := a.Send(d.ctx, federate.Message{To: "b", Time: 11}); code(err) != pb.ErrorCode_ERROR_CODE_LOOKAHEAD {
			d.Fatal("a send that the advance has ruled out gave", err)
		}
		if err := a.Resign(d.ctx); code(err) != pb.ErrorCode_ERROR_CODE_OUT_OF_TURN {
			d.Fatal("resigning during the advance gave", err)
		}
		d.must(a.Send(d.ctx, federate.Message{To: "b", Time: 12, Payload: []byte("timed")}))
		d.must(a.Send(d.ctx, note("go on")))
		d.notes(b, 1)
		go func() { answer <- granted(b.Advance(d.ctx, 12)) }()
		if got := <-answer; got != "at 0.00001" {
			d.Fatal(got)
		}
		d.must(a.Resign(d.ctx))
		if got := <-answer; got != "at 0.000012, a@0.000012 timed" {
			d.Fatal(got)
		}
	})
}

func TestEverySendOfManyGoroutinesArrivesInItsOrderOrIsRefused(t *testing.T) {
	inEachHome(t, func(d *daemon) {
		f := d.join(federate.Config{Name: "a", Lookahead: 1}, federate.Config{Name: "b", NotRegulating: true, NotConstrained: true})
		a, b := f[0], f[1]
		var senders errgroup.Group
		var accepted [4]int
		for id := range accepted {
			senders.Go(func() error {
				for ; accepted[id] < 2000; accepted[id]++ {
					err := a.Send(d.ctx, note(fmt.Sprint(id, " ", accepted[id])))
					if errors.Is(err, federate.ErrClosed) {
						break
					} else if err != nil {
						return err
					}
				}
				return nil
			})
		}
		for now := range time.Duration(100) {
			_, err := a.Advance(d.ctx, now)
			d.must(err)
		}
		d.must(errors.Join(a.Resign(d.ctx), senders.Wait()))
		messages, err := b.Poll(d.ctx)
		d.must(err)
		var arrived [4]int
		for _, m := range messages {
			id := int(m.Payload[0] - '0')
			if want := fmt.Sprint(id, " ", arrived[id]); string(m.Payload) != want {
				d.Fatalf("got %q, want %q", m.Payload, want)
			}
			arrived[id]++
		}
		if arrived != accepted {
			d.Fatalf("%v were accepted, and %v arrived", accepted, arrived)
		}
	})
}

// Only the daemon knows its limit on memory, so Send accepts a message that is beyond it.
var (
	smallDaemon = rti.WithLimits(rti.Limits{FederationMemory: 1 << 20})
	tooLarge    = note(strings.Repeat("x", 2<<20))
)

func (d *daemon) sendAll(f *federate.Federate, messages ...federate.Message) {
	d.Helper()
	for _, m := range messages {
		d.must(f.Send(d.ctx, m))
	}
}

func (d *daemon) wantRefusal(err error, mention string) {
	d.Helper()
	if code(err) != pb.ErrorCode_ERROR_CODE_LIMIT || !strings.Contains(err.Error(), mention) {
		d.Fatalf("got %v, want a limit and %q", err, mention)
	}
}

func TestARefusedSendTakesNoOthersWithIt(t *testing.T) {
	const counted = "1 of the 3 messages"
	for name, c := range map[string]struct {
		call    func(d *daemon, a *federate.Federate) error
		mention string
	}{
		"Advance":     {func(d *daemon, a *federate.Federate) error { _, err := a.Advance(d.ctx, 1); return err }, counted},
		"Finish":      {func(d *daemon, a *federate.Federate) error { _, err := a.Finish(d.ctx); return err }, counted},
		"Subscribe":   {func(d *daemon, a *federate.Federate) error { return a.Subscribe(d.ctx, "x") }, counted},
		"Synchronize": {func(d *daemon, a *federate.Federate) error { return a.Synchronize(d.ctx, "x", "a") }, counted},
		"Resign":      {func(d *daemon, a *federate.Federate) error { return a.Resign(d.ctx) }, "refused whole: 1"},
	} {
		t.Run(name, func(t *testing.T) {
			d := startDaemon(t, "hosted", nil, smallDaemon)
			a, b := d.pair()
			d.sendAll(a, note("before"), tooLarge, note("after"))
			d.wantRefusal(c.call(d, a), c.mention)
			if got := d.notes(b, 2); got != "before after" {
				t.Fatal(got)
			}
			if name != "Resign" {
				d.must(c.call(d, a))
			}
		})
	}
}

func TestARefusedFlushIsReportedAndAnswersNoOtherCall(t *testing.T) {
	d := startDaemon(t, "hosted", nil, smallDaemon)
	a, b := d.pair()
	var errs []error
	for _, m := range []federate.Message{tooLarge, note("kept"), tooLarge} {
		d.sendAll(a, m)
		errs = append(errs, a.Flush(d.ctx))
	}
	_, err := a.Advance(d.ctx, 0)
	d.wantRefusal(errors.Join(append(errs, err)...), "refused whole")
	if got := granted(a.Advance(d.ctx, 1)); got != "at 0.000001" {
		t.Fatal("the next advance gave", got)
	}
	if got := d.notes(b, 1); got != "kept" {
		t.Fatal(got)
	}
}

func TestARefusalOfASendPastAnAdvanceIsReported(t *testing.T) {
	for _, carries := range []bool{false, true} {
		d := startDaemon(t, "hosted", nil, smallDaemon)
		a, b := d.pair()
		if carries {
			d.sendAll(a, note("ready"))
		}
		answer := make(chan error)
		go func() { _, err := a.Advance(d.ctx, 10); answer <- err }()
		d.until(func() bool { return d.advancing("a") })
		d.sendAll(a, tooLarge)
		if carries {
			d.wantRefusal(<-answer, "can't tell which are lost")
			continue
		}
		d.must(b.Resign(d.ctx))
		d.must(<-answer)
		d.wantRefusal(a.Resign(d.ctx), "refused whole: 1, with at most 1 ")
	}
}

func (d *daemon) advancing(name string) bool {
	for _, f := range d.federation().GetFederates() {
		if f.GetName() == name {
			return f.GetActivity() == pb.Activity_ACTIVITY_ADVANCING
		}
	}
	return false
}

func TestClosingSaysWhatMayNotArrive(t *testing.T) {
	inEachHome(t, func(d *daemon) {
		a, b := d.pair()
		d.sendAll(a, note("sure"))
		_, err := a.Query(d.ctx)
		d.must(err)
		d.sendAll(a, note("flushed"))
		d.must(a.Flush(d.ctx))
		d.sendAll(a, note("queued"))
		if a.Close(); !errors.Is(a.Err(), federate.ErrClosed) || !strings.Contains(a.Err().Error(), "up to 2 of its messages") {
			d.Error(a.Err())
		}
		if b.Close(); strings.Contains(b.Err().Error(), "may not arrive") {
			d.Error("one that has sent nothing:", b.Err())
		}
	})
}
