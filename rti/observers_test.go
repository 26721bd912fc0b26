package rti_test

import (
	"context"
	"errors"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/fedsim-rti/fedsim/federate"
	"github.com/fedsim-rti/fedsim/rti"
)

func TestAnObserverHasNoPartInACheckpoint(t *testing.T) {
	everywhere(t, func(d *daemon) {
		want, _ := d.gossipRun(nil, -1)
		run := func(from map[string][]byte, saveAt time.Duration) (news int, saved map[string][]byte) {
			var a, b gossip
			done := make(chan struct{})
			saved = d.keptRun(from,
				program{a.config("a"), func(ctx context.Context, f *federate.Federate) error {
					defer close(done)
					return a.play(ctx, f, "b", saveAt)
				}},
				program{b.config("b"), func(ctx context.Context, f *federate.Federate) error { return b.play(ctx, f, "a", -1) }},
				program{federate.Config{Name: "observer", Observer: true}, func(ctx context.Context, f *federate.Federate) error {
					err := f.Subscribe(ctx, "news")
					<-done // so the checkpoint finds it busy
					grant, late := f.Advance(ctx, federate.Forever)
					news = len(grant.Messages)
					return errors.Join(err, late, f.Resign(ctx))
				}})
			if heard := slices.Concat(a.Heard, b.Heard); !slices.Equal(heard, want) {
				d.Errorf("beside an observer they heard %d messages, and without one %d", len(heard), len(want))
			}
			return news, saved
		}
		all, saved := run(nil, 99)
		if rest, _ := run(saved, -1); len(saved) != 2 || all != 2*gossipEnd/3 || rest == 0 || rest >= all {
			d.Errorf("%d were saved; the observer heard %d publications, and after the checkpoint %d", len(saved), all, rest)
		}
	})
}

func TestAnObserverThatStopsIsLeftBehind(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		limits := rti.DefaultLimits()
		limits.FederationMemory = 200 << 20
		d := startDaemon(t, "pipe", nil, rti.WithLimits(limits))
		a := d.join(federate.Config{Name: "a", Lookahead: 1})[0]
		observer, err := federate.Join(d.ctx, d.configure(federate.Config{Name: "observer", Observer: true}))
		d.must(err)
		defer observer.Close()
		d.must(observer.Subscribe(d.ctx, "news"))
		began, payload := time.Now(), make([]byte, 1<<20)
		for range 600 {
			d.must(a.Send(d.ctx, federate.Message{Topic: "news", Time: a.Now() + 1, Payload: payload}))
			_, err := a.Advance(d.ctx, a.Now()+1)
			d.must(err)
		}
		if waited := time.Since(began); waited < time.Second || waited > 6*time.Second {
			t.Errorf("the publisher was held up for %v", waited)
		}
		if <-observer.Done(); !strings.Contains(observer.Err().Error(), `observer "observer"`) {
			t.Errorf("the observer ended with %v", observer.Err())
		}
	})
}

func TestAnObserverGivesWayToAnOlderEndpoint(t *testing.T) {
	const why = `an observer needs the capability "observers", which these federates lack: "old"`
	d := startDaemon(t, "pipe", nil)
	early := d.waiting("early", "observer: true")
	d.waiting("old", nowhere)
	if got := early.hear().GetError(); !got.GetFatal() || !strings.Contains(got.GetMessage(), why) {
		t.Errorf("the observer was told %v", got)
	}
	d.raw().refused(joinText("late", "observer: true"), mismatch, why)
}

func TestASeatThatAListenerHasTakenIsLogged(t *testing.T) {
	d := startDaemon(t, "pipe", nil)
	d.waiting("recorder", "not_regulating: true")
	d.waiting("a", "federates: 2").hear()
	d.waiting("b", "federates: 2").hear()
	if d.warnings.FilterMessageSnippet(`"recorder", which does not regulate, counts as one of the 2 federates`).Len() != 1 {
		t.Errorf("the log has %v", d.warnings.All())
	}
}
