package rti_test

import (
	"context"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/fedsim-rti/fedsim/federate"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

func TestADeadlockFailsTheFederation(t *testing.T) {
	stalling(t, func(d *daemon) {
		f := d.join(reaching("a", "b"), reaching("b", "a"), federate.Config{Name: "bystander", NotRegulating: true})
		d.meanwhile(func(ctx context.Context) { _ = f[0].Synchronize(ctx, "lunch", "b") })
		_, err := f[1].Window(d.ctx, time.Second)
		if code(err) != pb.ErrorCode_ERROR_CODE_FEDERATION_FAILED || !strings.Contains(err.Error(), `a deadlock: "a", at 0s, waits for "b" at synchronization point "lunch"`) {
			d.Errorf("got %v", err)
		}
	})
}

func TestNoDeadlockIsProvedWhileAFederateCouldEndIt(t *testing.T) {
	stalling(t, func(d *daemon) {
		a := reaching("a", "b")
		a.Channels[0].Lookahead = time.Second
		f := d.join(a, reaching("b", "a"), reaching("c", "b"))
		_, err := f[2].Advance(d.ctx, 0)
		d.must(err)
		d.must(f[2].Send(d.ctx, federate.Message{To: "b", Time: 2 * time.Millisecond})) // and it stays queued
		passed := d.meanwhile(func(ctx context.Context) { _ = f[0].Synchronize(ctx, "lunch", "b") })
		woken := d.meanwhile(func(ctx context.Context) { _, _ = f[1].NextEvent(ctx, time.Hour) })
		d.until(func() bool {
			return time.Duration(d.federation().GetStall().GetForNs()) > 4*shortStall || d.federation() == nil
		})
		d.must(f[2].Resign(d.ctx))
		<-woken
		d.must(f[1].Synchronize(d.ctx, "lunch", "a"))
		<-passed
	})
}

func TestEveryoneLeavesOutThoseWhoDoNotSynchronize(t *testing.T) {
	everywhere(t, func(d *daemon) {
		f := d.join(federate.Config{Name: "a"}, federate.Config{Name: "b"}, federate.Config{Name: "c", NotSynchronizing: true})
		for _, round := range []struct {
			named []string
			last  *federate.Federate
		}{{nil, f[1]}, {[]string{"c"}, f[2]}} {
			passed := d.meanwhile(func(ctx context.Context) { _ = f[0].Synchronize(ctx, "ready", round.named...) })
			d.until(func() bool { return d.federation().GetFederates()[0].GetSynchronizing() == "ready" })
			d.must(round.last.Synchronize(d.ctx, "ready", round.named...))
			<-passed
		}
	})
}

func TestALoopAtOneInstantIsAStall(t *testing.T) {
	stalling(t, func(d *daemon) {
		f := d.join(federate.Config{Name: "a"}, federate.Config{Name: "b"}, federate.Config{Name: "c", Lookahead: time.Second})
		d.meanwhile(func(ctx context.Context) { _, _ = f[2].Advance(ctx, time.Second) })
		d.must(f[0].Send(d.ctx, federate.Message{To: "b", Time: 5 * time.Millisecond}))
		for i, other := range []string{"b", "a"} {
			d.meanwhile(func(ctx context.Context) {
				for solve := time.Tick(10 * time.Millisecond); ; <-solve {
					if _, err := f[i].NextEventAvailable(ctx, federate.Forever); err != nil || f[i].Send(ctx, federate.Message{To: other, Time: f[i].Now()}) != nil {
						return
					}
				}
			})
		}
		stall := d.stalls(`"a", "b" are granted 5ms again and again, and never get past it`)
		if !slices.Equal(stall.GetChain(), []string{"a", "b"}) || stall.GetDeadlock() {
			d.Errorf("the stall is %v", stall)
		}
	})
}
