package rti_test

import (
	"bytes"
	"fmt"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/fedsim-rti/fedsim/federate"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti/endpoint"
)

func (d *daemon) senderAndReceiver() (sender, receiver *federate.Federate) {
	pair := d.join(federate.Config{Name: "sender", Lookahead: 1}, federate.Config{Name: "receiver", NotRegulating: true})
	return pair[0], pair[1]
}

func TestLargePayloadsArriveWholeOrAreRefusedAtTheSender(t *testing.T) {
	data := bytes.Repeat([]byte("0123456789abcdefg"), 6_000_000)
	sizes := []int{4 << 20, 16 << 20, pb.MaxPayload}
	if testing.Short() {
		sizes = sizes[:1]
	}
	everywhere(t, func(d *daemon) {
		sender, receiver := d.senderAndReceiver()
		err := sender.Send(d.ctx, federate.Message{To: "receiver", Time: 1, Payload: data[:100e6]})
		if code(err) != pb.ErrorCode_ERROR_CODE_LIMIT || !strings.Contains(err.Error(), "32 MiB") {
			d.Fatal(err)
		}
		var group errgroup.Group
		group.Go(func() error {
			for _, size := range sizes {
				if err := sender.Send(d.ctx, federate.Message{To: "receiver", Time: 1, Payload: data[:size]}); err != nil {
					return err
				}
			}
			return sender.Resign(d.ctx)
		})
		grant, err := receiver.Advance(d.ctx, 1)
		d.must(err)
		d.must(group.Wait())
		for i, size := range sizes {
			if len(grant.Messages) != len(sizes) || !bytes.Equal(grant.Messages[i].Payload, data[:size]) {
				d.Fatalf("the payload of %d bytes did not arrive whole", size)
			}
		}
	})
}

func TestAFastSenderIsSlowedToItsReceiver(t *testing.T) {
	// The window is 16 MiB; a message is credited just before it is read, and one more may be on its way.
	const messages, window = 60, 16 + 4
	payload := make([]byte, 1<<20)
	everywhere(t, func(d *daemon) {
		sender, receiver := d.senderAndReceiver()
		var sent atomic.Int64
		var group errgroup.Group
		group.Go(func() error {
			for now := time.Duration(0); now < messages; now++ {
				if err := sender.Send(d.ctx, federate.Message{To: "receiver", Time: now + 1, Payload: payload}); err != nil {
					return err
				}
				if _, err := sender.Advance(d.ctx, now+1); err != nil {
					return err
				}
				sent.Add(1)
			}
			return sender.Resign(d.ctx)
		})
		mostAhead := int64(window)
		for read := int64(0); read < messages; read++ {
			d.until(func() bool { return sent.Load() >= min(read+12, messages) }) // a slow reader
			if ahead := sent.Load() - read; ahead > mostAhead {
				d.Fatalf("the sender is %d MiB ahead", ahead)
			}
			asked := time.Now()
			if grant, err := receiver.NextEvent(d.ctx, federate.Forever); err != nil || len(grant.Messages) != 1 {
				d.Fatal(len(grant.Messages), err)
			}
			// A receiver that a busy machine keeps waiting makes more room, in case of deadlock.
			mostAhead += window * int64(time.Since(asked)/endpoint.TickEvery)
		}
		d.must(group.Wait())
	})
}

func TestBackPressureNeverDeadlocks(t *testing.T) {
	payload := make([]byte, 1<<20)
	everywhere(t, func(d *daemon) {
		pair := d.join(federate.Config{Name: "a", Lookahead: 1}, federate.Config{Name: "b", Lookahead: 1})
		var group errgroup.Group
		for i, f := range pair {
			// Each sends more than a window that the other can't take yet, then waits for the other.
			group.Go(func() error {
				for range 26 {
					if err := f.Send(d.ctx, federate.Message{To: pair[1-i].Name(), Time: 5, Payload: payload}); err != nil {
						return err
					}
				}
				if err := f.Synchronize(d.ctx, "sent"); err != nil {
					return err
				}
				if grant, err := f.Advance(d.ctx, 5); err != nil || len(grant.Messages) != 26 {
					return fmt.Errorf("%d messages: %w", len(grant.Messages), err)
				}
				return nil
			})
		}
		d.must(group.Wait())
	})
}

func TestStatusAlwaysAnswersWhileFederatesResign(t *testing.T) {
	everywhere(t, func(d *daemon) {
		const size = 6
		var configs []federate.Config
		for i := range size {
			configs = append(configs, federate.Config{Name: fmt.Sprint(i), Lookahead: 1})
		}
		var running sync.WaitGroup
		var left atomic.Int32
		for i, f := range d.join(configs...) {
			running.Go(func() {
				defer left.Add(1)
				err := f.Send(d.ctx, federate.Message{To: fmt.Sprint((i + 1) % size), Time: 1, Payload: []byte("x")})
				got := granted(f.Advance(d.ctx, time.Duration(i+1)*time.Millisecond))
				if want := fmt.Sprintf("at %d, %d@0.000001 x", i+1, (i+size-1)%size); err != nil || got != want || f.Resign(d.ctx) != nil {
					d.Errorf("got %q, want %q (%v)", got, want, err)
				}
			})
		}
		d.until(func() bool {
			_, err := federate.Status(d.ctx, d.address, "")
			d.must(err)
			return left.Load() == size
		})
		running.Wait()
		if status := d.server.Status(""); len(status.GetFederations()) != 0 {
			d.Fatal("the daemon still holds", status)
		}
	})
}

func TestAFederateThatComputesForLongStaysJoined(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := startDaemon(t, "pipe", nil)
		sender, receiver := d.senderAndReceiver()
		<-time.After(patience * 3 / 4) // virtual, and three times the liveness timeout
		d.must(sender.Resign(d.ctx))
		if got := granted(receiver.Advance(d.ctx, time.Millisecond)); got != "at 1" {
			t.Fatal(got)
		}
	})
}

func TestPacingFollowsTheWallClock(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := startDaemon(t, "pipe", nil)
		f := d.join(federate.Config{Name: "paced", Pace: 4, Lookahead: 1})[0]
		start := time.Now()
		for _, to := range []time.Duration{time.Second, 10 * time.Second} {
			_, err := f.Advance(d.ctx, to)
			if took := time.Since(start); err != nil || took != to/4 {
				t.Fatalf("%v took %v (%v)", to, took, err)
			}
		}
		if grant, err := f.Window(d.ctx, 10*time.Second); err != nil || grant.Until != 10080*time.Millisecond {
			t.Fatalf("a paced window runs until %v (%v)", grant.Until, err)
		}
	})
}

func TestAFederateThatFallsBehindItsPaceDoesNotCatchUp(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := startDaemon(t, "pipe", nil)
		f := d.join(federate.Config{Name: "paced", Pace: 1})[0]
		twentySteps := func(between func()) time.Duration {
			start := time.Now()
			for range 20 {
				_, err := f.Advance(d.ctx, f.Now()+100*time.Millisecond)
				d.must(err)
				between()
			}
			return time.Since(start)
		}
		<-time.After(3 * time.Second)
		if took := twentySteps(func() {}); took != 1850*time.Millisecond { // the first is overdue, and 50ms may be made up
			t.Errorf("after a long set-up, 2s took %v", took)
		}
		if took := twentySteps(func() {
			<-time.After(90 * time.Millisecond)
			_, err := f.Poll(d.ctx)
			d.must(err)
		}); took != 2090*time.Millisecond {
			t.Errorf("with work that fits in each step, 2s and the last step's work took %v", took)
		}
	})
}

func TestAPacedGrantBringsWhatCameWhileItWasHeld(t *testing.T) {
	const hold = 500 * time.Millisecond
	test := func(d *daemon) (sentInTime bool) {
		start := time.Now()
		f := d.join(federate.Config{Name: "a", Lookahead: time.Hour}, federate.Config{Name: "b", Pace: 1})
		d.must(f[1].Send(d.ctx, federate.Message{To: "a", ReceiveOrder: true}))
		answer := make(chan string, 1)
		go func() { answer <- granted(f[1].Advance(d.ctx, hold)) }()
		d.notes(f[0], 1) // it left with the advance, which nobody holds back
		d.sendAll(f[0], note("stop"))
		_, err := f[0].Poll(d.ctx)
		d.must(err)
		sentInTime = time.Since(start) < hold/2
		if got := <-answer; sentInTime && got != "at 500, a@now stop" {
			d.Error(got)
		}
		return sentInTime
	}
	synctest.Test(t, func(t *testing.T) { test(startDaemon(t, "pipe", nil)) })
	if !test(startDaemon(t, "direct", nil)) {
		t.Skip("this machine is too busy to send to a direct federate in time")
	}
}

func TestADirectFederateIsPacedToo(t *testing.T) {
	d := startDaemon(t, "direct", nil)
	start := time.Now()
	f := d.join(federate.Config{Name: "paced", Pace: 100})[0]
	if _, err := f.Advance(d.ctx, 5*time.Second); err != nil || time.Since(start) < 50*time.Millisecond {
		t.Fatalf("granted after %v (%v)", time.Since(start), err)
	}
}

func TestFederationsAreCreatedListedAndDestroyed(t *testing.T) {
	d := startDaemon(t, "direct", nil)
	expect := func(err error, want pb.ErrorCode) {
		t.Helper()
		if code(err) != want || want == 0 && err != nil {
			t.Fatalf("got %v, want %v", err, want)
		}
	}
	terms := &pb.CreateFederationRequest{Federation: "lab", WaitFor: []string{"a"}, Fingerprint: "v1"}
	expect(federate.CreateFederation(d.ctx, d.address, terms), 0)
	expect(federate.CreateFederation(d.ctx, d.address, terms), pb.ErrorCode_ERROR_CODE_NAME_TAKEN)
	_, err := federate.Join(d.ctx, d.configure(federate.Config{Federation: "lab", Name: "a", Fingerprint: "v2"}))
	expect(err, pb.ErrorCode_ERROR_CODE_MISMATCH)
	var f *federate.Federate
	for range 2 { // the terms outlive a run
		if list := d.server.Status("").GetFederations(); len(list) != 1 || list[0].GetStarted() || list[0].GetMissing()[0] != "a" {
			t.Fatal(list)
		}
		f, err = federate.Join(d.ctx, d.configure(federate.Config{Federation: "lab", Name: "a"}))
		d.must(err)
		d.must(f.Resign(d.ctx))
	}
	f = d.join(federate.Config{Federation: "lab", Name: "a"})[0]
	expect(federate.DestroyFederation(d.ctx, d.address, "lab", false), pb.ErrorCode_ERROR_CODE_IN_USE)
	expect(federate.DestroyFederation(d.ctx, d.address, "lab", true), 0)
	<-f.Done()
	expect(f.Err(), pb.ErrorCode_ERROR_CODE_FEDERATION_FAILED)
	expect(federate.DestroyFederation(d.ctx, d.address, "lab", false), pb.ErrorCode_ERROR_CODE_NOT_FOUND)
}

// The SDK sends in messages that it has been delivered, which is safe only if nobody else has them.
func TestOneSubscribersSendsLeaveAnothersMessagesAlone(t *testing.T) {
	for _, home := range []string{"pipe", "hosted", "direct"} {
		d := startDaemon(t, home, nil)
		all := d.join(federate.Config{Name: "a", Lookahead: 5}, federate.Config{Name: "b", Lookahead: 5}, federate.Config{Name: "c", Lookahead: 9})
		for _, f := range all[1:] {
			d.must(f.Subscribe(d.ctx, "news"))
		}
		d.must(all[0].Send(d.ctx, federate.Message{Topic: "news", Time: 5, Payload: []byte("first")}))
		d.must(all[0].Resign(d.ctx))
		for _, f := range all[1:] {
			grant, err := f.Advance(d.ctx, 5)
			if err != nil || len(grant.Messages) != 1 || string(grant.Messages[0].Payload) != "first" {
				t.Fatalf("%s: %s got %+v, %v", home, f.Name(), grant, err)
			}
			d.must(f.Send(d.ctx, federate.Message{Topic: "other", Time: 20, Payload: []byte("second")}))
			d.must(f.Flush(d.ctx))
		}
	}
}
