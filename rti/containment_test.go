package rti_test

import (
	"fmt"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/fedsim-rti/fedsim/federate"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti"
)

const forgiving = pb.LostPolicy_LOST_POLICY_RESIGN

// bystander joins another federation, and returns a check that it has come to no harm.
func (d *daemon) bystander() (check func()) {
	f := d.join(federate.Config{Federation: "other", Name: "bystander"})[0]
	return func() {
		d.Helper()
		if got := granted(f.Advance(d.ctx, time.Millisecond)); got != "at 1" {
			d.Fatal("the bystander:", got)
		}
	}
}

func (d *daemon) ending(f *federate.Federate) error {
	d.Helper()
	d.until(func() bool { return f.Err() != nil })
	return f.Err()
}

// underEachPolicy runs a test in memory and in virtual time.
func underEachPolicy(t *testing.T, limits rti.Limits, test func(d *daemon, policy pb.LostPolicy)) {
	for name, module := range modules {
		for _, policy := range []pb.LostPolicy{pb.LostPolicy_LOST_POLICY_FAIL, forgiving} {
			t.Run(fmt.Sprint(name, "/", policy), func(t *testing.T) {
				synctest.Test(t, func(t *testing.T) {
					d := startDaemon(t, "pipe", module, rti.WithLimits(limits))
					defer d.bystander()()
					test(d, policy)
				})
			})
		}
	}
}

// flood sends for a time that the receiver can't reach, and returns once the RTI has taken it.
func (d *daemon) flood(sender *federate.Federate, to string, size int) error {
	err := sender.Send(d.ctx, federate.Message{To: to, Time: time.Second, Payload: bulk[:size-128-len(sender.Name()+to)]})
	if err == nil {
		_, err = sender.Poll(d.ctx)
	}
	return err
}

func (d *daemon) waitAsync(f *federate.Federate) {
	go func() { _, _ = f.Advance(d.ctx, time.Second) }() // its end shows in Err
}

func TestAFullInboxLosesItsOwner(t *testing.T) {
	underEachPolicy(t, rti.Limits{}, func(d *daemon, policy pb.LostPolicy) {
		pair := d.join(federate.Config{Name: "sender", Lookahead: 1, LostPolicy: policy}, federate.Config{Name: "receiver", Lookahead: 1})
		d.waitAsync(pair[1])
		for range 16 {
			d.must(d.flood(pair[0], "receiver", 32<<20))
		}
		synctest.Wait()
		d.must(pair[1].Err())
		_ = d.flood(pair[0], "receiver", 200) // which may fail, as the policy says
		d.wantLimit(d.ending(pair[1]), "512 MiB", `"sender"`, `"receiver"`)
		if policy != forgiving {
			d.wantLimit(d.ending(pair[0]), "512 MiB")
			return
		}
		if got := granted(pair[0].Advance(d.ctx, time.Second)); got != "at 1000" {
			d.Fatal(got)
		}
		d.must(pair[0].Resign(d.ctx))
		if tally := pair[0].Tally(); tally.GetSent() != 17 || tally.GetUndeliverable() != 17 {
			d.Fatal(tally)
		}
	})
}

func TestAFullInboxLosesItsOwnerWhereverItsEndpointIs(t *testing.T) {
	if !*heavy {
		t.Skip("sends 512 MiB; make soak runs this")
	}
	d := startDaemon(t, "direct", nil)
	pair := d.join(federate.Config{Name: "sender", Lookahead: 1, LostPolicy: forgiving}, federate.Config{Name: "receiver", Lookahead: 1})
	d.waitAsync(pair[1])
	for range 512/4 + 1 {
		d.must(d.flood(pair[0], "receiver", 4<<20))
	}
	d.wantLimit(d.ending(pair[1]), "512 MiB")
	d.must(pair[0].Resign(d.ctx))
}

func TestManyInboxesTogetherAreLimited(t *testing.T) {
	underEachPolicy(t, rti.Limits{FederationMemory: 100 << 20}, func(d *daemon, policy pb.LostPolicy) {
		all := d.join(federate.Config{Name: "sender", Lookahead: 1, LostPolicy: policy},
			federate.Config{Name: "a", Lookahead: 1}, federate.Config{Name: "b", Lookahead: 1}, federate.Config{Name: "c", Lookahead: 1})
		for i, mebibytes := range []int{30, 32, 30} {
			d.waitAsync(all[i+1])
			d.must(d.flood(all[0], all[i+1].Name(), mebibytes<<20))
		}
		d.must(d.flood(all[0], "b", 7<<20))
		synctest.Wait()
		d.must(all[2].Err())
		_ = d.flood(all[0], "a", 1<<20)
		d.wantLimit(d.ending(all[2]), "100 MiB", `39 MiB, are for federate "b"`)
		if err := all[0].Resign(d.ctx); (err == nil) != (policy == forgiving) {
			d.Fatal(err)
		}
	})
}

func TestWhatHasBeenReadNoLongerCounts(t *testing.T) {
	d := startDaemon(t, "pipe", nil, rti.WithLimits(rti.Limits{FederationMemory: 4 << 20}))
	sender, receiver := d.senderAndReceiver()
	for range 20 {
		d.must(sender.Send(d.ctx, federate.Message{To: "receiver", ReceiveOrder: true, Payload: bulk[:1<<20]}))
		d.must(sender.Flush(d.ctx))
		_, err := receiver.Receive(d.ctx)
		d.must(err)
	}
}

func TestResponsesThatAreNotReadCountToo(t *testing.T) {
	d := startDaemon(t, "pipe", nil, rti.WithLimits(rti.Limits{FederationMemory: 4 << 20}))
	_, f := d.beside()
	_ = f.Post(d.ctx, "raw", bulk[:7<<20])
	d.wantLimit(d.ending(f), "4 MiB", `federate "raw"`)
}

func TestAStepThatWaitsCountsToo(t *testing.T) {
	d := startDaemon(t, "pipe", nil, rti.WithLimits(rti.Limits{FederationMemory: 30 << 20}))
	r, f := d.beside()
	for range 2 { // the first fills the receiver's window
		d.must(r.stream.Send(stepOf(&pb.Message{To: "sdk", TimeNs: 5, Payload: bulk[:17<<20]})))
	}
	d.wantLimit(d.ending(f), "30 MiB")
}

func TestABacklogIsNotKeptForEverAfterAResignation(t *testing.T) {
	for wait, whole := range map[time.Duration]bool{time.Second - 1: true, time.Second + 1: false} {
		synctest.Test(t, func(t *testing.T) {
			d := startDaemon(t, "pipe", nil, rti.WithLimits(rti.Limits{Idle: time.Second}))
			r, f := d.beside()
			d.must(f.Post(d.ctx, "raw", bulk[:12<<20]))
			synctest.Wait()
			r.say(`resign {}`)
			<-time.After(wait)
			resigned := false
			for response, err := r.stream.Recv(); err == nil; response, err = r.stream.Recv() {
				resigned = response.GetResigned() != nil
			}
			if resigned != whole {
				t.Errorf("after %v, it read up to Resigned: %v", wait, resigned)
			}
		})
	}
}

func TestAStepCountsEachReceiversCopy(t *testing.T) {
	d := startDaemon(t, "pipe", nil, rti.WithLimits(rti.Limits{FederationMemory: 4 << 20}))
	r := d.raw()
	r.ask(joinOf(&pb.Join{Federates: 1}))
	for _, name := range numbered(8) {
		if got := r.ask(published(&pb.Message{Payload: bulk[:1<<20], ReceiveOrder: true})); got.GetGrant() == nil {
			t.Fatalf("with no subscriber: %v", got)
		}
		d.must(d.tryJoin(federate.Config{Federation: "f", Name: name}))
	}
	for i := range 3 { // and the store has a copy
		subscriber := d.raw()
		subscriber.ask(joinOf(&pb.Join{Name: fmt.Sprint("subscriber", i)}))
		subscriber.say(`step {subscribe: "t" advance {kind: ADVANCE_KIND_POLL}}`)
		subscriber.hear()
	}
	d.wantLimit(r.ask(published(&pb.Message{Payload: bulk[:1<<20]})).GetError(), "each receiver's copy")
}

func TestChannelsFromEveryoneToEveryoneCount(t *testing.T) {
	const size = 100
	d := startDaemon(t, "pipe", nil, rti.WithLimits(rti.Limits{FederationMemory: size*(size-1)*256 - 1}))
	var last raw
	for _, name := range numbered(size) {
		last = d.raw()
		d.must(last.stream.Send(joinOf(&pb.Join{Name: name, Federates: size, TimeManagement: modules["null"]})))
	}
	d.wantLimit(last.hear().GetError(), "100 federates", "declare")
}

func TestAPanicFailsOnlyItsFederation(t *testing.T) {
	everywhere(t, func(d *daemon) {
		defer d.bystander()()
		sender, receiver := d.senderAndReceiver()
		d.server.Within("default", func() { panic("planted") })
		for _, f := range []*federate.Federate{sender, receiver} {
			if err := d.ending(f); code(err) != pb.ErrorCode_ERROR_CODE_FEDERATION_FAILED || !strings.Contains(err.Error(), "planted") {
				d.Fatal(err)
			}
		}
		if stack := d.logs.TakeAll()[0].ContextMap()["stack"]; !strings.Contains(fmt.Sprint(stack), "containment_test.go") {
			d.Fatal("the log does not say where:", stack)
		}
		d.senderAndReceiver()
	})
}

func TestAFederationThatHoldsItsLockHoldsNobodyElse(t *testing.T) {
	d := startDaemon(t, "hosted", nil)
	sender, _ := d.senderAndReceiver()
	held, release := make(chan struct{}), make(chan struct{})
	go d.server.Within("default", func() {
		close(held)
		select {
		case <-release:
		case <-d.ctx.Done():
		}
	})
	<-held
	d.bystander()()
	status, err := federate.Status(d.ctx, d.address, "")
	if list := status.GetFederations(); err != nil || len(list) != 2 || list[0].GetName() != "default" || len(list[1].GetFederates()) != 1 {
		t.Fatal(status, err)
	}
	close(release)
	d.must(sender.Resign(d.ctx))
}

var misdeeds = map[string]string{
	"forged":       `envelope {epoch: 2 kind: ENVELOPE_KIND_LOOSE messages {from: "victim" to: "victim" receive_order: true}}`,
	"misaddressed": `envelope {epoch: 2 kind: ENVELOPE_KIND_LOOSE messages {from: "rogue" to: "other" receive_order: true}}`,
	"late":         `envelope {epoch: 2 kind: ENVELOPE_KIND_EVENTS messages {from: "rogue" to: "victim" time_ns: 0}}`,
	"stale":        `envelope {epoch: 1 kind: ENVELOPE_KIND_MARKER}`,
	"out of round": `envelope {epoch: 2 kind: ENVELOPE_KIND_REDUCE round: 99}`,
	"garbled":      `envelope {epoch: 2 kind: 99}`,
	"state":        `control {frozen {state {outlets {lookahead_ns: -1}}}}`,
}

func TestABadEnvelopeLosesItsSender(t *testing.T) {
	everywhere(t, func(d *daemon) {
		for name, misdeed := range misdeeds {
			if got := d.misbehave(name, misdeed, forgiving); got != "at 1" {
				d.Fatal(name, got)
			}
		}
		if got := d.misbehave("strict", misdeeds["late"], 0); !strings.HasPrefix(got, "FEDERATION_FAILED") || !strings.Contains(got, `what "rogue" sent`) {
			d.Fatal(got)
		}
	})
}

// misbehave has a direct endpoint join late and be dismissed, and returns how its victim's advance ends.
func (d *daemon) misbehave(federation, misdeed string, policy pb.LostPolicy) string {
	victim := d.join(federate.Config{Federation: federation, Name: "victim", Lookahead: 1, LostPolicy: policy})[0]
	r := d.raw()
	response := r.ask(joinOf(&pb.Join{Federation: federation, Name: "rogue", LookaheadNs: 1, LinkAddress: "unix:never-dialled"}))
	for r.say(misdeed); !response.GetError().GetFatal(); {
		response = r.hear()
	}
	return granted(victim.Advance(d.ctx, time.Millisecond))
}
