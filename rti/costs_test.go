package rti_test

import (
	"flag"
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"testing"
	"testing/synctest"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/fedsim-rti/fedsim/federate"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

func (d *daemon) crowd(size int) []*federate.Federate {
	var configs []federate.Config
	for _, name := range numbered(size) {
		configs = append(configs, federate.Config{Name: name, Lookahead: 1})
	}
	return d.join(configs...)
}

func (d *daemon) together(federates []*federate.Federate, do func(*federate.Federate) error) {
	var group errgroup.Group
	for _, f := range federates {
		group.Go(func() error { return do(f) })
	}
	d.must(group.Wait())
}

func TestHostedQueriesTakeNoCutAndOtherRequestsShareOne(t *testing.T) {
	for name, module := range map[string]*pb.TimeManagement{"central": nil, "null": modules["null"]} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				d := startDaemon(t, "pipe", module)
				all := d.crowd(50)
				for _, c := range []struct {
					most uint64
					do   func(*federate.Federate) error
				}{
					{0, func(f *federate.Federate) error { _, err := f.Query(d.ctx); return err }},
					{2, func(f *federate.Federate) error { return f.SetLookahead(d.ctx, 2) }},
					{2, func(f *federate.Federate) error { return f.Resign(d.ctx) }},
				} {
					before, _ := d.server.Costs("default")
					d.together(all[1:], c.do)
					if after, _ := d.server.Costs("default"); after-before > c.most {
						t.Errorf("%d cuts, not at most %d", after-before, c.most)
					}
				}
			})
		})
	}
}

func liveHeap() int64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapAlloc)
}

func TestTheEstimateOfMemoryCoversWhatIsHeld(t *testing.T) {
	// What earlier tests leave behind may be freed at any moment, so this one needs a heap of its own.
	if only := "^" + t.Name() + "$"; flag.Lookup("test.run").Value.String() != only {
		if said, err := exec.CommandContext(t.Context(), os.Args[0], "-test.run="+only).CombinedOutput(); err != nil {
			t.Errorf("%v: %s", err, said)
		}
		return
	}
	const each = 2000
	for name, send := range map[string]func(i int) *pb.Message{
		"objects": func(i int) *pb.Message {
			return &pb.Message{Topic: "t", TimeNs: 1, Object: fmt.Sprint(i), Action: pb.ObjectAction_OBJECT_ACTION_REGISTER, Attributes: map[string][]byte{"x": {1}}}
		},
		"objects with a topic each": func(i int) *pb.Message {
			return &pb.Message{Topic: fmt.Sprint(i), ReceiveOrder: true, Object: "o" + fmt.Sprint(i), Action: pb.ObjectAction_OBJECT_ACTION_REGISTER}
		},
		"publications": func(i int) *pb.Message { return &pb.Message{Topic: fmt.Sprint(i), TimeNs: 9, Payload: []byte{1}} },
		"messages":     func(int) *pb.Message { return &pb.Message{To: "sink", TimeNs: 9, Payload: []byte{1}} },
	} {
		d := startDaemon(t, "pipe", nil)
		d.raw().ask(joinOf(&pb.Join{Name: "sink", Federates: 1, LookaheadNs: 5}))
		var senders []raw
		for _, name := range numbered(10) {
			senders = append(senders, d.raw())
			senders[len(senders)-1].ask(joinOf(&pb.Join{Name: name, LookaheadNs: 1, NotConstrained: true}))
		}
		before := liveHeap()
		for _, r := range senders {
			step := &pb.Step{Advance: &pb.Advance{Kind: pb.AdvanceKind_ADVANCE_KIND_TIME, TimeNs: 2}}
			for i := range each {
				step.Sends = append(step.Sends, send(i))
			}
			if got := r.ask(&pb.SessionRequest{Request: &pb.SessionRequest_Step{Step: step}}); got.GetGrant() == nil {
				t.Fatal(got)
			}
		}
		held := liveHeap() - before
		if _, estimate := d.server.Costs("f"); estimate < held || estimate > 3*held {
			t.Errorf("%s: %d bytes each are held, and the estimate is %d", name, held/10/each, estimate/10/each)
		}
		d.server.Stop()
	}
}

func TestASendToOneWhoLeftLongAgoIsUndeliverable(t *testing.T) {
	for home, want := range map[string]string{"pipe": "ok", "direct": `NO_CHANNEL: federate "host" sent to "first", who is not in the federation, nor among the latest`} {
		d := startDaemon(t, home, nil)
		host, names := d.join(federate.Config{Name: "host", Lookahead: 1})[0], numbered(pb.MaxFederates)
		for _, names := range [][]string{{"first"}, names} {
			visitor, err := federate.Join(d.ctx, d.configure(federate.Config{Name: names[0], Aliases: names[1:]}))
			d.must(err)
			d.must(visitor.Resign(d.ctx))
		}
		_, err := host.Query(d.ctx) // it has had the last roster
		d.must(err)
		if got := outcome("ok", host.Send(d.ctx, federate.Message{To: "first", Time: 5})); got[:min(len(got), len(want))] != want {
			t.Errorf("%s: %s", home, got)
		}
	}
}

func TestTheStatusCountsEachFederatesMessages(t *testing.T) {
	for _, home := range []string{"hosted", "direct", "mixed"} {
		t.Run(home, func(t *testing.T) {
			t.Parallel()
			d := startDaemon(t, home, nil)
			all := d.join(federate.Config{Name: "a", Lookahead: 1}, federate.Config{Name: "b", NotRegulating: true}, federate.Config{Name: "c", NotRegulating: true})
			d.must(all[0].Send(d.ctx, federate.Message{To: "c", Time: 1}))
			d.must(all[2].Resign(d.ctx))
			for _, m := range []federate.Message{{To: "b", Time: 1}, {To: "b", Time: 1}, {To: "b", Time: time.Hour}, {To: "c", Time: 1}, {Topic: "t", Time: 1}} {
				d.must(all[0].Send(d.ctx, m))
			}
			d.together(all[:2], func(f *federate.Federate) error { _, err := f.Advance(d.ctx, 1); return err })
			d.until(func() bool {
				status := d.server.Status("default").GetFederations()[0]
				a, show := status.GetFederates()[0], func(t *pb.Tally) [3]uint64 { return [3]uint64{t.GetSent(), t.GetDelivered(), t.GetUndeliverable()} }
				return show(a.GetTally()) == [3]uint64{5, 2, 2} && show(status.GetTally()) == [3]uint64{5, 2, 2} && a.GetPublications() == 1
			})
		})
	}
}

// Only a pass over all the channels shows that the last of a long chain is safe.
func TestAPassThatIsPutOffComesAfterItsRest(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const size, rest = 200, 2 * time.Millisecond
		d := startDaemon(t, "pipe", nil)
		names := numbered(size)
		var configs []federate.Config
		for i, name := range names {
			configs = append(configs, federate.Config{Name: name, NotConstrained: i == 0, Channels: []federate.Channel{{To: names[(i+1)%size], Lookahead: 1}}})
		}
		all := d.join(configs...)
		var idle errgroup.Group
		for _, f := range all[1 : size-1] {
			idle.Go(func() error { _, err := f.NextEvent(d.ctx, time.Hour); return err })
		}
		<-time.After(10 * rest)
		start := time.Now()
		for _, now := range []time.Duration{1000, 2000, 3000} {
			_, err := all[0].Advance(d.ctx, now)
			d.must(err)
			_, err = all[size-1].Advance(d.ctx, now+size-2)
			d.must(err)
		}
		if took := time.Since(start); took < 2*rest || took > 3*rest {
			t.Errorf("three passes took %v of virtual time", took)
		}
		d.must(all[0].Resign(d.ctx))
		d.must(idle.Wait())
	})
}
