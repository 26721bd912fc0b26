package splittest

import (
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/fedsim-rti/fedsim/federate/sim"
)

type tokenParameters struct {
	Entities int `default:"1200"`
	Linked   bool
	Fault    string `choices:"none,shared,shared-figure,panic,start,finish,soon,stranger,beyond,link,nan"`
}

type holder struct{ seen, bytes uint64 }

var shared atomic.Uint64

// newTokens passes tokens round a ring, a step each millisecond. Neighbours 2n and 2n+1 have a link of no delay.
func newTokens(p tokenParameters) sim.Model[holder] {
	next := func(id uint32) uint32 { return (id + 2) % uint32(p.Entities) }
	m := sim.Model[holder]{Entities: p.Entities, Lookahead: time.Millisecond}
	if p.Linked {
		m.Lookahead, m.Links = 0, func(from uint32) []sim.Link {
			if p.Fault == "link" {
				return []sim.Link{{To: 1 << 20}}
			}
			return []sim.Link{{To: next(from), Delay: time.Millisecond}, {To: from ^ 1}}
		}
	}
	m.Start = func(e *sim.Entity, _ *holder) {
		if p.Fault == "start" && e.ID() == 5 {
			panic("at once")
		}
		e.Count("tokens", 1)
		e.Send(e.ID(), 0, sim.Data{})
	}
	m.Handle = func(e *sim.Entity, h *holder, event *sim.Event) {
		if h.bytes += uint64(len(e.Attachment(event))); event.Data.A == 1 {
			return
		}
		if h.seen++; p.Linked {
			e.Send(e.ID()^1, 0, sim.Data{A: 1})
		}
		e.SendWith(next(e.ID()), time.Millisecond, sim.Data{B: e.Random().Uint64()}, []byte("abc"))
		if e.ID() == 7 && e.Now() == 3*time.Millisecond {
			misbehave(e, p.Fault)
		}
	}
	m.Finish = func(e *sim.Entity, h *holder) {
		if e.Measure("seen", float64(h.seen)); p.Fault == "finish" {
			e.Send(e.ID(), time.Second, sim.Data{})
		}
		e.Count("bytes", int64(h.bytes))
	}
	return m
}

func misbehave(e *sim.Entity, fault string) {
	switch zero := 0.0; fault {
	case "shared":
		e.Send(e.ID(), 0, sim.Data{A: 1, B: shared.Add(1)})
	case "shared-figure":
		e.Count("runs", int64(shared.Add(1)))
	case "panic":
		panic("out of tokens")
	case "soon":
		e.Send(9, time.Microsecond, sim.Data{})
	case "stranger":
		e.Send(20, time.Second, sim.Data{})
	case "beyond":
		e.Send(1200, time.Second, sim.Data{})
	case "nan":
		e.Measure("share", zero/zero)
	}
}

func init() {
	sim.RegisterModel("tokens", newTokens)
	sim.RegisterModel("stateless", func(struct{}) sim.Model[struct{}] {
		count := func(e *sim.Entity, _ *struct{}) {
			if e.Count("steps", 1); e.Now() < 9 {
				e.Send((e.ID()+1)%5, 1, sim.Data{})
			}
		}
		return sim.Model[struct{}]{Entities: 5, Lookahead: 1, Start: count, Handle: func(e *sim.Entity, s *struct{}, _ *sim.Event) { count(e, s) }}
	})
}

func tokensFile(t *testing.T) string {
	path := filepath.Join(t.TempDir(), "tokens.yaml")
	if err := os.WriteFile(path, []byte("model: tokens\nduration: 10ms\n"), 0o666); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestAModelGivesItsFiguresOnEverySplit(t *testing.T) {
	for _, linked := range []string{"false", "true"} {
		got := Check(t, tokensFile(t), "parameters.tokens.linked="+linked)
		if got["tokens"] != 1200 || got["seen.min"] != 10 || got["seen.max"] != 10 || got["seen.count"] != 1200 || got["bytes"] != 1200*9*3 {
			t.Errorf("linked %s: the figures are %v", linked, got)
		}
	}
	if got := Check(t, tokensFile(t), "model=stateless", "duration=none"); got["steps"] != 50 {
		t.Errorf("without state or a duration, the figures are %v", got)
	}
}

func TestANetworkIsCheckedToo(t *testing.T) {
	Check(t, "baseline", "topology.campuses=2", "traffic.0.size=2kB")
}

// spy keeps the failure of a test that is meant to fail.
type spy struct {
	*testing.T
	failure chan string
}

func (s spy) Fatalf(format string, args ...any) {
	s.failure <- fmt.Sprintf(format, args...)
	runtime.Goexit()
}

func TestFaultsAreCaughtAndExplained(t *testing.T) {
	for settings, want := range map[string]string{
		"fault: shared":                 "a second time, it has the digest",
		"fault: shared-figure":          `its figure "runs" is`,
		"fault: panic":                  `the model "tokens" panicked in entity 7 at 3ms: out of tokens (in `,
		"fault: start":                  `the model "tokens" panicked in entity 5 at 0s: at once`,
		"fault: finish":                 "entity 0 at 10ms: it sent to entity 0 from Finish",
		"fault: soon":                   "entity 7 at 3ms: it sent to entity 9 with a delay of 1µs, and the model declares at least 1ms",
		"fault: soon, linked: true":     "the model declares at least 1ms",
		"fault: stranger, linked: true": "entity 20, to which it has no link",
		"fault: beyond":                 "the model has only 1200",
		"fault: nan":                    `entity 7 at 3ms: the figure "share" was measured as NaN`,
		"fault: link, linked: true":     `tokens.yaml:1: model: the model "tokens" links entity 0 to entity 1048576`,
		"entities: 0":                   "it has 0 entities",
	} {
		s, file := spy{t, make(chan string, 1)}, tokensFile(t)
		go func() {
			Check(s, file, "parameters.tokens={"+settings+"}")
			s.failure <- "no failure"
		}()
		if got := <-s.failure; !strings.Contains(got, want) {
			t.Errorf("%s: got %s\nwant %s", settings, got, want)
		}
	}
}
