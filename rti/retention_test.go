package rti_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/fedsim-rti/fedsim/federate"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti"
)

// publishSteps publishes a message of some size for each of the next steps, and takes them.
func (d *daemon) publishSteps(f *federate.Federate, steps, size int) error {
	for range steps {
		if err := f.Send(d.ctx, federate.Message{Topic: "state", Time: f.Now() + 1, Payload: bulk[:size]}); err != nil {
			return err
		}
		if _, err := f.Advance(d.ctx, f.Now()+1); err != nil {
			return err
		}
	}
	return nil
}

func TestABystanderHoldsNobodyBackAndIsToldWhatItMissed(t *testing.T) {
	const steps = 80
	for _, home := range []string{"pipe", "direct", "mixed"} {
		t.Run(home, func(t *testing.T) {
			d := startDaemon(t, home, nil)
			pair := d.join(federate.Config{Name: "source", Lookahead: 1}, federate.Config{Name: "console", NotRegulating: true})
			source, console := pair[0], pair[1]
			_, err := console.Poll(d.ctx)
			d.must(err)
			d.must(source.Send(d.ctx, federate.Message{Topic: "state", Time: 1, Object: "o", Action: federate.Register}))
			d.must(d.publishSteps(source, steps, 1<<20))
			d.must(source.Resign(d.ctx))
			d.must(console.Subscribe(d.ctx, "state"))
			grant, err := console.Advance(d.ctx, steps)
			d.must(err)
			from := console.SubscribedFrom()
			if from < 2 || from > steps-60 || len(grant.Messages) != 1+int(steps+1-from) || grant.Messages[0].Object != "o" || grant.Messages[1].Time != from {
				t.Fatalf("complete from %v, with %d messages", from, len(grant.Messages))
			}
		})
	}
}

func TestASubscriptionWithAGapIsRefusedToAClientThatCouldNotBeTold(t *testing.T) {
	d := startDaemon(t, "pipe", nil)
	console := d.raw()
	console.say(`join {protocol_version: 1 federation: "default" name: "console" not_regulating: true federates: 2}`)
	source, err := federate.Join(d.ctx, d.configure(federate.Config{Name: "source", Lookahead: 1}))
	d.must(err)
	defer source.Close()
	console.hear()
	console.ask(confirmed(&pb.Step{}))
	d.must(d.publishSteps(source, 80, 1<<20))
	console.refused(`step {subscribe: "state"}`, pb.ErrorCode_ERROR_CODE_LIMIT, "messages for times before 18ns were dropped")
	console.say(`step {advance {kind: ADVANCE_KIND_TIME time_ns: 17}}`)
	console.hear()
	if got := console.ask(confirmed(&pb.Step{Subscribe: []string{"state"}})); got.GetGrant() == nil || got.GetGrant().GetSubscribedFromNs() != 0 {
		t.Fatal(got)
	}
}

// Its results must not depend on who was quicker, unless it stands still for so long that it would stop the others.
func TestOneThatRegulatesSlowsPublishersOnlyWhileItMoves(t *testing.T) {
	const steps = 600 // more than a store keeps
	for _, pause := range []time.Duration{4 * time.Second, time.Minute} {
		synctest.Test(t, func(t *testing.T) {
			d := startDaemon(t, "pipe", nil)
			pair := d.join(federate.Config{Name: "source", Lookahead: 1, NotConstrained: true}, federate.Config{Name: "slow", Lookahead: 1})
			source, slow := pair[0], pair[1]
			done := make(chan error, 1)
			go func() { done <- d.publishSteps(source, steps, 1<<20) }()
			<-time.After(pause)
			if finished := len(done) > 0; finished != (pause == time.Minute) {
				t.Fatalf("after %v, the source had finished: %v", pause, finished)
			}
			d.must(slow.Subscribe(d.ctx, "state"))
			got := 0
			for slow.Now() < steps {
				grant, err := slow.Advance(d.ctx, slow.Now()+1)
				d.must(err)
				got += len(grant.Messages)
			}
			d.must(<-done)
			if from := slow.SubscribedFrom(); (from > 0) != (pause == time.Minute) || got != steps+1-int(max(from, 1)) {
				t.Fatalf("after %v, it got %d messages, complete from %v", pause, got, from)
			}
		})
	}
}

func TestManyPublishersAreSlowedBeforeAnythingIsDropped(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const sources, steps = 12, 40
		d := startDaemon(t, "pipe", nil, rti.WithLimits(rti.Limits{FederationMemory: 64 << 20}))
		configs := []federate.Config{{Name: "slow", Lookahead: 1}}
		for i := range sources {
			configs = append(configs, federate.Config{Name: fmt.Sprint(i), Lookahead: 1, NotConstrained: true})
		}
		all, done := d.join(configs...), make(chan error)
		for _, source := range all[1:] {
			go func() { done <- d.publishSteps(source, steps, 128<<10) }()
		}
		<-time.After(time.Second)
		d.must(all[0].Subscribe(d.ctx, "state"))
		for all[0].Now() < steps {
			grant, err := all[0].Advance(d.ctx, all[0].Now()+1)
			if d.must(err); len(grant.Messages) != sources {
				t.Fatalf("%d messages for %v", len(grant.Messages), grant.Time)
			}
		}
		for range sources {
			d.must(<-done)
		}
	})
}

func TestHostedBystandersShareTheRoomForWhatADirectFederatePublishes(t *testing.T) {
	d := startDaemon(t, "hosted", nil, rti.WithLimits(rti.Limits{FederationMemory: 16 << 20}))
	var configs []federate.Config
	for _, name := range numbered(10) {
		configs = append(configs, federate.Config{Name: name, NotRegulating: true})
	}
	consoles := d.join(configs...)
	d.together(consoles, func(f *federate.Federate) error { _, err := f.Poll(d.ctx); return err })
	source, err := federate.Join(d.ctx, federate.Config{RTI: d.address, Name: "source", Lookahead: 1, Direct: true})
	d.must(err)
	defer source.Close()
	for range 40 {
		d.must(d.publishSteps(source, 1, 64<<10))
		_, err := source.Query(d.ctx) // nothing is left in transit
		d.must(err)
	}
}

func TestAPublicationCountsOnlyTheSubscribersThatItReaches(t *testing.T) {
	d := startDaemon(t, "pipe", nil, rti.WithLimits(rti.Limits{FederationMemory: 8 << 20}))
	names := numbered(10)
	configs := []federate.Config{{Name: "source", Channels: []federate.Channel{{To: names[0], Lookahead: 1}}}}
	for _, name := range names {
		configs = append(configs, federate.Config{Name: name, NotRegulating: true})
	}
	all := d.join(configs...)
	d.together(all, func(f *federate.Federate) error { return f.Subscribe(d.ctx, "state") })
	d.together(all, func(f *federate.Federate) error { _, err := f.Poll(d.ctx); return err })
	d.must(d.publishSteps(all[0], 1, 1<<20))
	for i, want := range []int{1, 0} {
		grant, err := all[1+i].Advance(d.ctx, 1)
		if d.must(err); len(grant.Messages) != want {
			t.Errorf("%s got %d messages, not %d", names[i], len(grant.Messages), want)
		}
	}
}

func TestTheErrorNamesObjectsThatWereLeftBehind(t *testing.T) {
	d := startDaemon(t, "pipe", nil, rti.WithLimits(rti.Limits{FederationMemory: 1 << 20}))
	host := d.join(federate.Config{Name: "host", Lookahead: 1})[0]
	for _, name := range numbered(20) {
		visitor, err := federate.Join(d.ctx, d.configure(federate.Config{Name: name, Lookahead: 1}))
		d.must(err)
		d.Cleanup(visitor.Close)
		d.must(visitor.Send(d.ctx, federate.Message{Topic: "t", Time: visitor.Now() + 1, Object: "o", Action: federate.Register, Attributes: map[string][]byte{"x": bulk[:100<<10]}}))
		_, err = visitor.Finish(d.ctx)
		if err = errors.Join(err, visitor.Resign(d.ctx)); err != nil {
			if !strings.Contains(err.Error(), "objects that all share") {
				t.Error(err)
			}
			return
		}
		_, err = host.Advance(d.ctx, host.Now()+2)
		d.must(err)
	}
	t.Error("the objects were not counted")
}
