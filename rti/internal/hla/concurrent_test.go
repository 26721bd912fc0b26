package hla_test

import (
	"context"
	"fmt"
	"math/rand/v2"
	"net"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/fedsim-rti/fedsim/internal/link/fedpro"
	fp "github.com/fedsim-rti/fedsim/internal/link/fedpro/fedpropb"
)

// runner is a federate that sends and advances at random, on a goroutine of its own.
type runner struct {
	*world
	name           string
	now, lookahead float64
	sent, got      []string // each is a timestamp, a sender and a count
	faults         []string
}

// TestFederatesThatRunAtOnce has connections break all the while. Each message must come once, in order, with its
// sender's timestamp, and with the first grant that reaches that. The later origins are where a float is coarser than a nanosecond.
func TestFederatesThatRunAtOnce(t *testing.T) {
	for seed := range uint64(*seeds) {
		for _, origin := range []float64{0, 1e6, 1.7e9} {
			t.Run(fmt.Sprint(seed, " from ", origin), func(t *testing.T) { newWorld(t).race(seed, origin) })
		}
	}
}

func (w *world) race(seed uint64, origin float64) {
	var runners []*runner
	for i, lookahead := range []float64{0.1, 0.25, 1.0 / 60} {
		r := &runner{world: w, name: string(rune('a' + i)), lookahead: lookahead}
		w.connectFlakily(r.name)
		w.join(r.name)
		w.takeRoles(lookahead, r.name)
		runners = append(runners, r)
	}
	var running sync.WaitGroup
	for i, r := range runners {
		running.Go(func() { r.run(rand.New(rand.NewPCG(seed, uint64(i))), origin) })
	}
	running.Wait()
	for _, r := range runners {
		var want []string
		for _, other := range runners {
			if other != r {
				want = append(want, other.sent...)
			}
		}
		if slices.Sort(want); !slices.Equal(r.got, want) {
			i := 0
			for i < min(len(want), len(r.got))-1 && want[i] == r.got[i] {
				i++
			}
			w.Errorf("%s got %d of %d messages, with %q in place of %q", r.name, len(r.got), len(want), r.got[i], want[i])
		}
		if len(r.faults) > 0 {
			w.Errorf("%s has %d faults, the first of which is: %s", r.name, len(r.faults), r.faults[0])
		}
	}
}

func (r *runner) run(luck *rand.Rand, origin float64) {
	r.advance("timeAdvanceRequest", origin)
	for r.now < origin+3 && !r.Failed() {
		if luck.IntN(3) == 0 {
			at := r.now + r.lookahead + float64(luck.IntN(2))*luck.Float64()
			code := fmt.Sprintf("%s%04d", r.name, len(r.sent))
			r.must(r.clients[r.name].Call(r.ctx, r.call(fmt.Sprint("sendInteractionWithTime Signal code=", code, " _ ", at)), nil))
			r.sent = append(r.sent, stamp(at, code))
		}
		r.advance([]string{"timeAdvanceRequest", "nextMessageRequest"}[luck.IntN(2)], r.now+luck.Float64()/5)
	}
	r.advance("timeAdvanceRequest", origin+10)
}

// stamp sorts as messages are to be delivered.
func stamp(at float64, code string) string { return fmt.Sprintf("%030.18f %s", at, code) }

func (r *runner) advance(service string, to float64) {
	c := r.clients[r.name]
	r.must(c.Call(r.ctx, r.call(fmt.Sprint(service, " ", to)), nil))
	for latest := r.now; ; {
		callback, err := c.Next(r.ctx)
		r.must(err)
		if message := callback.GetReceiveInteractionWithTime(); message != nil {
			latest = secondsOf(message.GetTime())
			r.got = append(r.got, stamp(latest, string(message.GetValues().GetValues()[0].GetData())))
			if latest <= r.now || message.GetReceived() != fp.Order_ORDER_TIMESTAMP {
				r.faults = append(r.faults, fmt.Sprintf("at %v it got a message for %v", r.now, latest))
			}
			continue
		}
		granted := secondsOf(callback.GetTimeAdvanceGrant().GetTime())
		if early := strings.HasPrefix(service, "next") && granted == latest; granted < latest || granted != to && !early {
			r.faults = append(r.faults, fmt.Sprintf("%s %v was granted %v, after a message for %v", service, to, granted, latest))
		}
		r.now = granted
		return
	}
}

// flaky breaks after some writes.
type flaky struct {
	net.Conn
	writes int
}

func (f *flaky) Write(data []byte) (int, error) {
	if f.writes--; f.writes == 0 {
		defer f.Close() //nolint:errcheck // it is meant to break
	}
	return f.Conn.Write(data)
}

func (w *world) connectFlakily(name string) {
	c, err := fedpro.Open(w.ctx, func(ctx context.Context) (net.Conn, error) {
		conn, err := fedpro.TCP(w.address)(ctx)
		return &flaky{conn, 40}, err
	})
	w.must(err)
	w.clients[name] = c
	w.do(name, "connect", nil)
}

// A request for the next message does not say at which time it will end, so nothing can allow for the rounding there beforehand.
func TestAnEventDrivenFederatesMessageKeepsItsTime(t *testing.T) {
	for _, now := range []float64{1e6, 1.7e9} {
		w := newWorld(t)
		w.join("a", "b")
		w.takeRoles(0.1, "a", "b")
		from, to := "a", "b"
		w.do(from, fmt.Sprint(`sendInteractionWithTime Signal "" _ `, now), nil)
		w.do(to, "nextMessageRequest Inf", nil)
		for range 40 {
			w.do(from, "nextMessageRequest Inf", nil)
			w.expect(to, fmt.Sprint("receiveInteractionWithTime Signal _ _ _ _ ", now))
			w.expect(to, fmt.Sprint("timeAdvanceGrant ", now))
			from, to, now = to, from, now+0.1
			w.do(from, fmt.Sprint(`sendInteractionWithTime Signal "" _ `, now), nil)
		}
	}
}

func TestAnEventDrivenFederatesReplyComesInItsStep(t *testing.T) {
	for _, now := range []float64{1e6 + 1.0/3, 1.7e9} {
		w, luck := newWorld(t), rand.New(rand.NewPCG(1, 1))
		w.join("a", "b")
		w.takeRoles(0.1, "a")
		w.takeRoles(0.001, "b")
		w.play(fmt.Sprintf("a: nextMessageRequest %v\nb: timeAdvanceRequest %[1]v\na< timeAdvanceGrant\nb< timeAdvanceGrant", now))
		w.do("a", "nextMessageRequest Inf", nil)
		for range 60 {
			now += 1 + luck.Float64()
			w.play(fmt.Sprintf(`b: sendInteractionWithTime Signal "" _ %v
				b: timeAdvanceRequest %v
				a< receiveInteractionWithTime
				a< timeAdvanceGrant %[1]v
				a: sendInteractionWithTime Signal "" _ %[2]v
				a: nextMessageRequest Inf
				b< receiveInteractionWithTime Signal _ _ _ _ %[2]v
				b< timeAdvanceGrant %[2]v`, now, now+0.1))
		}
	}
}
