package rti_test

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/fedsim-rti/fedsim/federate"
	"github.com/fedsim-rti/fedsim/rti"
)

// halver moves half way to its partner's number in each round, at the times 0, 10 and 20.
type halver struct {
	Own, Other byte
	Rounds     []string
}

func (h *halver) program(name, other string, saveAfter int) program {
	config := federate.Config{
		Name: name, Hosted: true,
		Save:    func() ([]byte, error) { return json.Marshal(h) },
		Restore: func(state []byte) error { return json.Unmarshal(state, h) },
	}
	return program{config, func(ctx context.Context, f *federate.Federate) error {
		for step, err := range f.Steps(ctx, 10) {
			if err != nil || step.Time > 20 {
				return errors.Join(err, f.Resign(ctx))
			}
			for round, err := range f.Iterate(ctx, step.Time, 0) {
				if err == nil {
					err = h.answer(ctx, f, round, other)
				}
				if err != nil {
					return err
				}
				if len(h.Rounds) == saveAfter {
					f.RequestSave(false)
				}
			}
		}
		return nil
	}}
}

func (h *halver) answer(ctx context.Context, f *federate.Federate, round *federate.Round, other string) error {
	for _, m := range round.Messages {
		h.Other = m.Payload[0]
	}
	h.Rounds = append(h.Rounds, fmt.Sprint(f.Now(), round.Number, len(round.Messages), h.Other))
	next := h.Other/2 + byte(f.Now()) + f.Name()[0] - 'a'
	if next == h.Own {
		return nil
	}
	h.Own = next
	return f.Send(ctx, federate.Message{To: other, Time: f.Now(), Payload: []byte{next}})
}

func TestAnIterationGoesOnFromACheckpointInAnyRound(t *testing.T) {
	everywhere(t, func(d *daemon) {
		run := func(from map[string][]byte, saveAfter int) (rounds []string, saved map[string][]byte) {
			var a, b halver
			saved = d.keptRun(from, a.program("a", "b", saveAfter), b.program("b", "a", -1))
			return slices.Concat(a.Rounds, b.Rounds), saved
		}
		want, _ := run(nil, -1)
		if len(want) < 24 {
			d.Fatalf("they had only the rounds %q", want)
		}
		for after := 1; after < len(want)/2; after++ {
			undisturbed, saved := run(nil, after)
			if len(saved) != 2 {
				d.Fatalf("after %d rounds, %d federates were saved", after, len(saved))
			}
			if restored, _ := run(saved, -1); !slices.Equal(restored, want) || !slices.Equal(undisturbed, want) {
				d.Fatalf("saved after %d rounds, they had\n%q, and restored\n%q; want\n%q", after, undisturbed, restored, want)
			}
		}
	})
}

// A rank runs in windows, and each of its messages uses all of its lookahead.
func TestRoundsBesideADirectEndpointAreCompleteAndTakeNoCut(t *testing.T) {
	const lookahead, end = 5, 200
	for name, module := range modules {
		t.Run(name, func(t *testing.T) {
			d := startDaemon(t, "direct", module)
			all := d.join(federate.Config{Name: "rank", Lookahead: lookahead}, federate.Config{Name: "solver", Hosted: true})
			rank, solver := all[0], all[1]
			d.meanwhile(func(ctx context.Context) {
				for next := time.Duration(0); ctx.Err() == nil; {
					grant, _ := rank.Window(ctx, next)
					for ; next < grant.Until; next++ {
						_ = rank.Send(ctx, federate.Message{To: "solver", Time: next + lookahead}) // the solver counts them
					}
				}
			})
			for now := time.Duration(lookahead); now < end; now++ {
				round, err := solver.NextRound(d.ctx, now, false, 0)
				if d.must(err); len(round.Messages) != 1 || round.Messages[0].Time != now {
					t.Fatalf("the round at %v had %v", now, round.Messages)
				}
				d.must(solver.Send(d.ctx, federate.Message{To: "rank", Time: now}))
			}
			if cuts, _ := d.server.Costs("default"); cuts > 1 {
				t.Errorf("it took %d cuts, with the one that starts time", cuts)
			}
		})
	}
}

func TestWhoeverCannotTakePartInAnIterationIsNamed(t *testing.T) {
	refused := func(t *testing.T, err error, mention string) {
		t.Helper()
		if code(err) != mismatch || !strings.Contains(err.Error(), mention) {
			t.Errorf("got %v, want a mismatch that mentions %q", err, mention)
		}
	}
	t.Run("a direct federate that iterates", func(t *testing.T) {
		d := startDaemon(t, "direct", nil)
		_, err := d.join(federate.Config{Name: "a"})[0].NextRound(d.ctx, 1, false, 0)
		refused(t, err, `"a" asked to iterate, but runs its own endpoint`)
	})
	t.Run("a direct federate that could answer at once", func(t *testing.T) {
		d := startDaemon(t, "direct", nil)
		all := d.join(federate.Config{Name: "a", Hosted: true}, federate.Config{Name: "echo"})
		d.meanwhile(func(ctx context.Context) { _, _ = all[1].NextEventAvailable(ctx, federate.Forever) })
		_, err := all[0].NextRound(d.ctx, 1, false, 0)
		refused(t, err, `"echo" runs its own endpoint, has zero lookahead`)
	})
	const iterate = `step {advance {kind: ADVANCE_KIND_ITERATE}}`
	t.Run("an older endpoint", func(t *testing.T) {
		d := startDaemon(t, "pipe", nil)
		a := d.waiting("a", "federates: 2")
		d.waiting("old", nowhere)
		a.hear()
		a.refused(iterate, mismatch, `the capability "iteration", and these federates lack it: "old"`)
	})
	t.Run("an older endpoint that joins late", func(t *testing.T) {
		d := startDaemon(t, "pipe", nil)
		a := d.waiting("a", "federates: 1")
		a.hear()
		a.say(iterate)
		a.hear()
		d.raw().refused(joinText("old", nowhere), mismatch, `it lacks the capability "iteration", which federate "a" asked of everyone`)
	})
}

func TestAStallNamesTheRound(t *testing.T) {
	t.Parallel()
	d := startDaemon(t, "hosted", nil, rti.WithStallAfter(shortStall))
	all := d.join(federate.Config{Name: "quick"}, federate.Config{Name: "slow"})
	d.meanwhile(func(ctx context.Context) {
		for range 2 {
			_, _ = all[0].NextRound(ctx, time.Millisecond, false, 0) // the test's end ends the second
		}
	})
	_, err := all[1].NextRound(d.ctx, time.Millisecond, false, 0)
	d.must(err)
	d.stalls(`"quick", at 1ms, waits for "slow", for round 2 of the iteration at 1ms; "slow", at 1ms, has been in round 1 of an iteration for \d+s`)
}

// Each federate sends one message to the next, and then takes a step or a round.
func BenchmarkARoundBesideAStep(b *testing.B) {
	for _, federates := range []int{2, 256} {
		b.Run(fmt.Sprint(federates, "/step"), func(b *testing.B) {
			inARing(b, federates, 1, func(ctx context.Context, f *federate.Federate) error {
				_, err := f.Advance(ctx, f.Now()+1)
				return err
			})
		})
		b.Run(fmt.Sprint(federates, "/round"), func(b *testing.B) {
			inARing(b, federates, 0, func(ctx context.Context, f *federate.Federate) error {
				_, err := f.NextRound(ctx, 0, false, b.N)
				return err
			})
		})
	}
}

func inARing(b *testing.B, federates int, lookahead time.Duration, advance func(context.Context, *federate.Federate) error) {
	server := rti.NewServer(nil)
	defer server.Stop()
	group, ctx := errgroup.WithContext(b.Context())
	for i := range federates {
		group.Go(func() error {
			f, err := federate.Join(ctx, federate.Config{Local: server, Name: fmt.Sprint(i), Federates: federates, Lookahead: lookahead})
			next := fmt.Sprint((i + 1) % federates)
			for n := 0; n < b.N && err == nil; n++ {
				err = errors.Join(f.Send(ctx, federate.Message{To: next, Time: f.Now() + lookahead}), advance(ctx, f))
			}
			if err != nil {
				return err
			}
			return f.Resign(ctx)
		})
	}
	if err := group.Wait(); err != nil {
		b.Fatal(err)
	}
}
