package rti_test

import (
	"context"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"

	"github.com/fedsim-rti/fedsim/federate"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti"
)

const shortStall = 600 * time.Millisecond

// stalling runs a test under each module and in each home. They mostly wait, so they run at once.
func stalling(t *testing.T, test func(d *daemon)) {
	t.Parallel()
	var all sync.WaitGroup
	for name, module := range modules {
		for _, home := range []string{"hosted", "direct"} {
			all.Go(func() {
				t.Run(name+"/"+home, func(t *testing.T) {
					d := startDaemon(t, home, module, rti.WithStallAfter(shortStall))
					test(d)
				})
			})
		}
	}
	all.Wait()
}

// meanwhile makes a call that is expected to block. The test's end ends it.
func (d *daemon) meanwhile(call func(context.Context)) (done chan struct{}) {
	ctx, cancel := context.WithCancel(d.ctx)
	done = make(chan struct{})
	go func() {
		defer close(done)
		call(ctx)
	}()
	d.Cleanup(func() {
		cancel()
		<-done
	})
	return done
}

func (d *daemon) federation() *pb.FederationStatus {
	if all := d.server.Status("").GetFederations(); len(all) > 0 {
		return all[0]
	}
	return nil
}

// stalls waits for an explanation that matches a pattern, with its lines joined by "; ".
func (d *daemon) stalls(pattern string) (stall *pb.Stall) {
	d.Helper()
	want, got := regexp.MustCompile("^"+pattern+"$"), ""
	defer func() {
		if d.Failed() {
			d.Logf("got  %s\nwant %s", got, pattern)
		}
	}()
	d.until(func() bool {
		stall = d.federation().GetStall()
		got = strings.Join(stall.GetExplanation(), "; ")
		return want.MatchString(got)
	})
	return stall
}

func reaching(name, to string) federate.Config {
	return federate.Config{Name: name, Channels: []federate.Channel{{To: to, Lookahead: time.Millisecond}}}
}

const notAsked = `has not asked to advance( for \d+s)?`

func TestAStallGivesTheChainAndEndsWithIt(t *testing.T) {
	stalling(t, func(d *daemon) {
		f := d.join(reaching("a", "c"), reaching("b", "a"), reaching("c", "b"))
		d.meanwhile(func(ctx context.Context) { _, _ = f[0].Advance(ctx, 9*time.Millisecond) })
		woken := d.meanwhile(func(ctx context.Context) { _, _ = f[1].NextEvent(ctx, 7*time.Millisecond) })
		stall := d.stalls(`"a", at 0s, waits for "b", to advance to 9ms; "b", at 0s, waits for "c", to advance to 7ms; "c", at 0s, ` + notAsked)
		if !slices.Equal(stall.GetChain(), []string{"a", "b", "c"}) || !slices.Equal(stall.GetIdle(), []string{"c"}) || stall.GetDeadlock() {
			d.Errorf("the stall is %v", stall)
		}
		_, err := f[2].Advance(d.ctx, 8*time.Millisecond)
		d.must(err)
		<-woken
		d.stalls(`"a", at 0s, waits for "b", to advance to 9ms; "b", at 7ms, ` + notAsked + `; others that have not asked to advance: "c"`)
	})
}

func TestWaitingForEachOtherAtAPointIsADeadlock(t *testing.T) {
	stalling(t, func(d *daemon) {
		a := reaching("a", "b")
		a.LostPolicy = pb.LostPolicy_LOST_POLICY_RESIGN // or the deadlock would end the federation
		f := d.join(a, reaching("b", "a"))
		d.meanwhile(func(ctx context.Context) { _ = f[0].Synchronize(ctx, "lunch") })
		d.stalls(`"a", at 0s, waits for "b" at synchronization point "lunch"; "b", at 0s, ` + notAsked)
		d.meanwhile(func(ctx context.Context) { _, _ = f[1].Window(ctx, time.Second) })
		stall := d.stalls(`"a", .* point "lunch"; "b", at 0s, waits for "a", to advance to 1s; they wait for each other, so none can go on`)
		if !stall.GetDeadlock() {
			d.Errorf("the stall is %v", stall)
		}
	})
}

// calm checks that there is no stall for as long as it takes "a" to have stood still for two.
func (d *daemon) calm() {
	d.Helper()
	d.until(func() bool {
		status := d.federation()
		if a := status.GetFederates()[0]; a.GetWaitsFor() != "b" || time.Duration(a.GetStillNs()) < 2*shortStall {
			return false
		}
		if status.GetStall() != nil {
			d.Fatalf("cried wolf: %v", status)
		}
		return true
	})
}

func TestATaskIsNoStall(t *testing.T) {
	stalling(t, func(d *daemon) {
		f := d.join(reaching("a", "b"), reaching("b", "a"))
		done := f[1].Task("setting up")
		f[1].Task("reading a file")()
		d.until(func() bool { return d.federation().GetFederates()[1].GetTask() == "setting up" })
		d.meanwhile(func(ctx context.Context) { _, _ = f[0].Advance(ctx, time.Second) })
		d.calm()
		done()
		d.stalls(`"a", .*; "b", at 0s, ` + notAsked)
	})
}

func TestWaitingForTheWallClockIsNoStall(t *testing.T) {
	stalling(t, func(d *daemon) {
		paced := reaching("b", "a")
		paced.Pace = 1
		f := d.join(reaching("a", "b"), paced)
		d.meanwhile(func(ctx context.Context) { _, _ = f[0].Advance(ctx, 2*time.Hour) })
		d.meanwhile(func(ctx context.Context) { _, _ = f[1].Advance(ctx, time.Hour) })
		d.until(func() bool { return d.federation().GetFederates()[1].GetActivity() == pb.Activity_ACTIVITY_PACED })
		d.calm()
	})
}

func TestASenderWaitsForAReceiverThatTakesNothing(t *testing.T) {
	t.Parallel()
	d := startDaemon(t, "mixed", nil, rti.WithStallAfter(shortStall))
	f := d.join(reaching("a", "b"), reaching("b", "a"))
	d.meanwhile(func(ctx context.Context) {
		for f[0].Send(ctx, federate.Message{To: "b", Time: time.Second, Payload: make([]byte, 1<<20)}) == nil && f[0].Flush(ctx) == nil {
			continue
		}
	})
	d.stalls(`"a", at 0s, waits for "b" to take its messages; "b", at 0s, ` + notAsked + `.*`)
}

func TestTheLogSaysWhoHasNotJoinedAndWhenThatIsOver(t *testing.T) {
	t.Parallel()
	core, log := observer.New(zap.InfoLevel)
	d := startDaemon(t, "pipe", nil)
	d.server = rti.NewServer(zap.New(core), rti.WithStallAfter(shortStall))
	t.Cleanup(d.server.Stop)
	join := func(name string) {
		config := d.configure(federate.Config{Name: name, Federates: 3, WaitFor: []string{"\x1b[2Jb"}, NotRegulating: true})
		d.meanwhile(func(ctx context.Context) {
			if f, err := federate.Join(ctx, config); err == nil {
				<-ctx.Done()
				f.Close()
			}
		})
	}
	join("a")
	d.until(func() bool {
		return log.FilterLevelExact(zap.WarnLevel).FilterMessageSnippet(`: joined: "a"; not joined: "\x1b[2Jb"; not joined, and not named: 1 of the 3`).Len() > 0
	})
	join("\x1b[2Jb")
	join("c")
	d.until(func() bool { return d.federation().GetStarted() && log.FilterMessage("the stall is over").Len() > 0 })
}

func TestEndedFederationsAreKeptInDetailOnlyAndNotForEver(t *testing.T) {
	d := startDaemon(t, "pipe", nil)
	for i := range 20 {
		d.must(d.join(federate.Config{Name: "alone"})[0].Resign(d.ctx))
		if all := d.server.Inspect(&pb.StatusRequest{Detail: true}).GetFederations(); len(all) != min(i+1, 8) {
			t.Fatalf("%d are kept as soon as %d have ended", len(all), i+1)
		}
	}
	f := d.join(reaching("a", "b"), reaching("b", "a"))
	f[1].Abort(context.DeadlineExceeded)
	<-f[0].Done()
	all := d.server.Inspect(&pb.StatusRequest{Detail: true}).GetFederations()
	if len(all) != 8 || d.federation() != nil {
		t.Fatalf("%d are kept, and the plain status has %v", len(all), d.federation())
	}
	if last := all[0]; !last.GetEnding().GetFailed() || !strings.Contains(last.GetEnding().GetReason(), `"b" gave up`) ||
		last.GetEnding().GetLost() != "b" || len(last.GetChannels()) != 2 {
		t.Errorf("the failed one is %v", last)
	}
	if before := all[1]; before.GetEnding() == nil || before.GetEnding().GetFailed() || len(before.GetFederates()) != 1 {
		t.Errorf("the finished one is %v", before)
	}
}
