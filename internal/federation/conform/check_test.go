package conform

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/fedsim-rti/fedsim/federate"
	"github.com/fedsim-rti/fedsim/rti/transport"
)

// sdk is a federate of the Go SDK that returns each message to its sender. It serves to "echo" if it has another name.
func sdk(name string, hosted bool) Program {
	return func(ctx context.Context, rti string, _ io.Writer) error {
		f, err := federate.Join(ctx, federate.Config{
			RTI: rti, Federation: "f", Name: name, Federates: 2, Lookahead: 10, Hosted: hosted,
			Save: func() ([]byte, error) { return nil, nil }, Restore: func([]byte) error { return nil },
		})
		if err != nil {
			return err
		}
		defer f.Close()
		if name != "echo" {
			err = f.Send(ctx, federate.Message{To: "echo", Time: 10})
		}
		for err == nil && f.Now() < 100 {
			var grant federate.Grant
			grant, err = f.NextEvent(ctx, 100)
			for _, m := range grant.Messages {
				err = errors.Join(err, f.Send(ctx, federate.Message{To: m.From, Time: f.Now() + 10}))
			}
		}
		if err != nil {
			return err
		}
		return f.Resign(ctx)
	}
}

func optionsFor(client Program, only ...string) Options {
	return Options{
		Client: client, Peers: []Program{sdk("echo", true)}, Only: only, Output: io.Discard,
		Listen: transport.Address{Network: "tcp", Place: "127.0.0.1:0"}, Patience: 10 * time.Second, MaxTime: time.Minute,
	}
}

// want checks a client, which must break just these rules.
func want(t *testing.T, options Options, broken ...Rule) *Report {
	t.Helper()
	report, err := Check(t.Context(), options)
	if err != nil {
		t.Fatal(err)
	}
	var printed strings.Builder
	if err := report.Print(&printed); err != nil {
		t.Fatal(err)
	}
	if t.Log(report.Failure, "\n", &printed); fmt.Sprint(report.With(Broken)) != fmt.Sprint(broken) {
		t.Errorf("want %v broken", broken)
	}
	return report
}

func wantIdle(t *testing.T, report *Report, idle ...Rule) {
	t.Helper()
	if got := report.With(NotExercised); fmt.Sprint(got) != fmt.Sprint(idle) || report.Failure != "" {
		t.Errorf("want %v not exercised and no failure, got %v and %q", idle, got, report.Failure)
	}
}

func verdictOn(report *Report, rule Rule) Finding {
	return report.Rules[slices.Index(Rules(), string(rule))]
}

// together runs subtests all at once. They mostly wait, and t.Parallel would run only one for each core.
func together(t *testing.T, tests map[string]func(*testing.T)) {
	t.Parallel()
	var all sync.WaitGroup
	for name, test := range tests {
		all.Go(func() { t.Run(name, test) })
	}
	all.Wait()
}

var flaws = []struct {
	flaw   string
	breaks Rule
	pulses bool
	hangs  bool // so that the test has to sit out the patience
}{
	{flaw: "steps first", breaks: ruleJoin},
	{flaw: "gives channels and a lookahead", breaks: ruleJoin},
	{flaw: "gives a receiver and a topic", breaks: ruleForm},
	{flaw: "advances twice", breaks: ruleTurns},
	{flaw: "does not wait for Joined", breaks: ruleTurns},
	{flaw: "forgets its clock", breaks: rulePast},
	{flaw: "sends too soon", breaks: ruleLookahead},
	{flaw: "ignores open", breaks: ruleOpen},
	{flaw: "misspells a name", breaks: ruleChannels},
	{flaw: "registers twice", breaks: ruleObjects},
	{flaw: "just exits", breaks: ruleResign},
	{flaw: "exits after Resign", breaks: ruleResigned},
	{flaw: "numbers nothing", breaks: ruleNumbering, pulses: true},
	{flaw: "acknowledges nothing", breaks: ruleNumbering, pulses: true},
	{flaw: "ignores ask", breaks: rulePulses, pulses: true, hangs: true},
	{flaw: "refuses unknown fields", breaks: ruleUnknownFields},
	{flaw: "refuses unknown responses", breaks: ruleUnknownResponses},
	{flaw: "keeps gRPC's limit", breaks: ruleLarge},
	{flaw: "ignores deliveries", breaks: ruleDeliveries},
	{flaw: "prints, and ignores deliveries", breaks: ruleDeliveries},
	{flaw: "ignores refusals", breaks: ruleRefusal, hangs: true},
	{flaw: "tries again after a fatal error", breaks: ruleFatal},
	{flaw: "outlives the daemon", breaks: ruleLostDaemon, hangs: true},
	{flaw: "hides failures", breaks: ruleExitStatus},
	{flaw: "ignores snapshots", breaks: ruleSnapshot, hangs: true},
	{flaw: "saves only its own state", breaks: ruleSnapshot},
	{flaw: "sends nothing again", breaks: ruleResume, pulses: true, hangs: true},
	{flaw: "takes repeats", breaks: ruleResume, pulses: true},
}

func TestEachFlawBreaksItsRule(t *testing.T) {
	tests, unbroken := map[string]func(*testing.T){}, Rules()
	for _, f := range flaws {
		unbroken = slices.DeleteFunc(unbroken, func(rule string) bool { return rule == string(f.breaks) })
		tests[f.flaw] = func(t *testing.T) {
			options := optionsFor(flawed(f.flaw, f.pulses), string(f.breaks))
			if f.hangs {
				options.Patience = 2 * time.Second
			}
			want(t, options, f.breaks)
		}
	}
	if len(unbroken) > 0 {
		t.Errorf("no client breaks %v", unbroken)
	}
	together(t, tests)
}

func TestSoundClientsPass(t *testing.T) {
	together(t, map[string]func(*testing.T){
		"plain": func(t *testing.T) {
			wantIdle(t, want(t, optionsFor(flawed("", false))), ruleOpen, ruleNumbering, rulePulses, ruleResume)
		},
		"resumable, with zero lookahead": func(t *testing.T) {
			wantIdle(t, want(t, optionsFor(flawed("has zero lookahead", true))), ruleLookahead)
		},
		"resigns while it waits": func(t *testing.T) {
			if report := want(t, optionsFor(flawed("resigns while it waits", false), "turns")); verdictOn(report, ruleResigned).Verdict != Passed {
				t.Error("it did not get Resigned")
			}
		},
		"hosted SDK": func(t *testing.T) { wantIdle(t, want(t, optionsFor(sdk("c", true))), ruleOpen, ruleObjects) },
		"direct SDK": func(t *testing.T) { wantIdle(t, want(t, optionsFor(sdk("c", false))), stepRules...) },
	})
}

func TestDeliveriesPassOnlyIfTheClientShowsThatItReadThem(t *testing.T) {
	tests := map[string]func(*testing.T){}
	for flaw, verdict := range map[string]Verdict{"prints": Passed, "reads no message": NotExercised, "sends at random": NotExercised} {
		tests[flaw] = func(t *testing.T) {
			if got := verdictOn(want(t, optionsFor(flawed(flaw, false), "deliveries")), ruleDeliveries); got.Verdict != verdict {
				t.Errorf("got %v, want %s", got, verdict)
			}
		}
	}
	together(t, tests)
}

func TestRunsWithoutPeers(t *testing.T) {
	alone := func(client Program) Options {
		options := optionsFor(client, "join")
		options.Peers = nil
		return options
	}
	together(t, map[string]func(*testing.T){
		"stand-ins learn names": func(t *testing.T) {
			report := want(t, alone(flawed("", false)))
			if !slices.Equal(report.StandIns, []string{"echo"}) || report.Failure != "" || verdictOn(report, ruleChannels).Verdict != NotExercised {
				t.Errorf("got %+v", report)
			}
		},
		"a program brings its own": func(t *testing.T) {
			report := want(t, alone(func(ctx context.Context, rti string, output io.Writer) error {
				other := make(chan error, 1)
				go func() { other <- sdk("echo", true)(ctx, rti, output) }()
				return errors.Join(sdk("c", true)(ctx, rti, output), <-other)
			}))
			if len(report.StandIns) > 0 || report.Failure != "" || !slices.Equal(report.Federates, []string{"c", "echo"}) {
				t.Errorf("got %+v", report)
			}
		},
		"by hand": func(t *testing.T) {
			options := optionsFor(nil)
			options.Listening = func(address string) {
				go func() { _ = flawed("just exits", false)(t.Context(), address, io.Discard) }()
			}
			if report := want(t, options, ruleResign); report.Runs != 1 || verdictOn(report, ruleFatal).Verdict != NotExercised {
				t.Errorf("got %+v", report)
			}
		},
		"a program that never connects": func(t *testing.T) {
			_, err := Check(t.Context(), alone(func(context.Context, string, io.Writer) error { return nil }))
			if err == nil || !strings.Contains(err.Error(), "no request came") {
				t.Errorf("got %v", err)
			}
		},
	})
}

func TestTheManualListsEveryRule(t *testing.T) {
	page, err := os.ReadFile("../../../docs/reference/protocol.md")
	if err != nil {
		t.Fatal(err)
	}
	for _, rule := range Rules() {
		if !strings.Contains(string(page), "\n| `"+rule+"` |") {
			t.Errorf("docs/reference/protocol.md has no row for %s", rule)
		}
	}
}
