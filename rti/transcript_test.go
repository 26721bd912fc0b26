package rti_test

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/fedsim-rti/fedsim/federate"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// A transcript is a conversation, one call to a line:
//
//	NAME CALL ARGUMENTS -> ANSWER
//
// The answer "waits" leaves the call running, and a later "NAME gets -> ANSWER" collects it. No
// answer means "ok", and one that ends in "..." is a prefix.
//
// Each runs under every module: in memory and in virtual time, where "waits" is checked exactly,
// and over sockets with hosted, direct and mixed endpoints. It also runs with no module.
func TestTranscripts(t *testing.T) {
	paths, err := filepath.Glob("testdata/transcripts/*.txt")
	if err != nil || len(paths) == 0 {
		t.Fatal("no transcripts", err)
	}
	for _, path := range paths {
		t.Run(filepath.Base(path)+"/central", func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) { play(startDaemon(t, "pipe", nil), path) })
		})
		for name, module := range modules {
			name = strings.TrimSuffix(filepath.Base(path), ".txt") + "/" + name
			t.Run(name+"/pipe", func(t *testing.T) {
				synctest.Test(t, func(t *testing.T) { play(startDaemon(t, "pipe", module), path) })
			})
			for _, home := range []string{"hosted", "direct", "grpc", "mixed"} {
				t.Run(name+"/"+home, func(t *testing.T) {
					t.Parallel()
					play(startDaemon(t, home, module), path)
				})
			}
		}
	}
}

// transcriptRounds is the limit of every iteration.
const transcriptRounds = 3

type speaker struct {
	*federate.Federate
	answer chan string
}

func play(d *daemon, path string) {
	script, err := os.ReadFile(path)
	d.must(err)
	speakers := map[string]*speaker{}
	for i, line := range strings.Split(string(script), "\n") {
		call, want, answered := strings.Cut(line, "->")
		words := strings.Fields(call)
		if len(words) == 0 || words[0] == "#" {
			continue
		}
		if want = strings.TrimSpace(want); !answered {
			want = "ok"
		}
		if words[1] == "joins" {
			speakers[words[0]] = &speaker{answer: make(chan string, 1)}
		}
		got := speakers[words[0]].say(d, words, want)
		if prefix, partial := strings.CutSuffix(want, "..."); got != want && (!partial || !strings.HasPrefix(got, prefix)) {
			d.Fatalf("%s:%d: %s\n got: %s\nwant: %s", path, i+1, call, got, want)
		}
	}
}

func (s *speaker) say(d *daemon, words []string, want string) string {
	switch verb := words[1]; {
	case verb == "joins":
		config := d.configure(parseConfig(words[0], words[2:]))
		go func() { s.answer <- s.join(d, config) }()
	case verb == "query" && d.home != "pipe":
		var got string // others' requests may still be on their way
		d.until(func() bool { got = s.call(d, verb, nil); return got == want })
		return got
	case verb == "crashes":
		s.Close()
		return "ok" // whatever a call that it had running returns
	case verb != "gets":
		go func() { s.answer <- s.call(d, verb, words[2:]) }()
	}
	if want != "waits" {
		return <-s.answer
	}
	if d.home == "pipe" {
		<-time.After(5 * time.Second) // virtual
		synctest.Wait()
	} else if words[1] == "joins" {
		d.until(func() bool { return len(s.answer) > 0 || isMember(d, words[0]) })
	}
	if len(s.answer) > 0 {
		return <-s.answer
	}
	return "waits"
}

func isMember(d *daemon, name string) bool {
	return slices.ContainsFunc(d.server.Status("").GetFederations(), func(f *pb.FederationStatus) bool {
		return slices.ContainsFunc(f.GetFederates(), func(m *pb.FederateStatus) bool { return m.GetName() == name })
	})
}

func (s *speaker) join(d *daemon, config federate.Config) string {
	f, err := federate.Join(d.ctx, config)
	if err != nil {
		return outcome("", err)
	}
	s.Federate = f
	d.Cleanup(f.Close)
	return "at " + showTime(f.Now())
}

func parseConfig(name string, words []string) federate.Config {
	config := federate.Config{Name: name}
	for _, word := range words {
		switch key, value, _ := strings.Cut(word, "="); key {
		case "of":
			config.Federates, _ = strconv.Atoi(value)
		case "with":
			config.WaitFor = strings.Split(value, ",")
		case "lookahead":
			config.Lookahead = parseTime(value)
		case "channel":
			config.Channels = append(config.Channels, parseChannel(value))
		case "alias":
			config.Aliases = []string{value}
		case "scenario":
			config.Fingerprint = value
		case "not-regulating":
			config.NotRegulating = true
		case "not-constrained":
			config.NotConstrained = true
		case "hosted":
			config.Hosted = true
		case "observer":
			config.Observer = true
		case "forgiving":
			config.LostPolicy = pb.LostPolicy_LOST_POLICY_RESIGN
		default:
			panic("unknown setting " + word)
		}
	}
	return config
}

func parseChannel(text string) federate.Channel {
	to, lookahead, _ := strings.Cut(text, ":")
	return federate.Channel{To: to, Lookahead: parseTime(lookahead)}
}

// Times in transcripts are whole milliseconds, or "forever".
func parseTime(text string) time.Duration {
	if text == "forever" {
		return federate.Forever
	}
	t, err := time.ParseDuration(text + "ms")
	if err != nil {
		panic(err)
	}
	return t
}

func showTime(t time.Duration) string {
	if t == federate.Forever {
		return "forever"
	}
	return strconv.FormatFloat(float64(t)/float64(time.Millisecond), 'f', -1, 64)
}

func (s *speaker) call(d *daemon, verb string, args []string) string {
	ctx := d.ctx
	switch verb {
	case "advances":
		return granted(s.Advance(ctx, parseTime(args[0])))
	case "advances-available":
		return granted(s.AdvanceAvailable(ctx, parseTime(args[0])))
	case "next-event":
		return granted(s.NextEvent(ctx, parseTime(args[0])))
	case "next-event-available":
		return granted(s.NextEventAvailable(ctx, parseTime(args[0])))
	case "window":
		return granted(s.Window(ctx, parseTime(args[0])))
	case "iterates", "converges":
		round, err := s.NextRound(ctx, parseTime(args[0]), verb == "converges", transcriptRounds)
		if round == nil {
			return outcome("converged", err)
		}
		return fmt.Sprintf("round %d %s", round.Number, granted(federate.Grant{Time: s.Now(), Messages: round.Messages}, nil))
	case "regulating":
		return granted(s.SetRegulating(ctx, args[0] == "on"))
	case "constrained":
		return granted(s.SetConstrained(ctx, args[0] == "on"))
	case "channel":
		return granted(s.SetChannels(ctx, parseChannel(args[0])))
	case "lookahead":
		return outcome("ok", s.SetLookahead(ctx, parseTime(args[0])))
	case "receives":
		messages, err := s.Receive(ctx)
		return granted(federate.Grant{Time: s.Now(), Messages: messages}, err)
	case "query":
		outlook, err := s.Query(ctx)
		return outcome(fmt.Sprintf("GALT %v, LITS %v", outlook.GALT, outlook.LITS), err)
	case "subscribes":
		return outcome("ok", s.Subscribe(ctx, args...))
	case "unsubscribes":
		return outcome("ok", s.Unsubscribe(ctx, args...))
	case "synchronizes":
		return outcome("ok", s.Synchronize(ctx, args[0], args[1:]...))
	case "flushes":
		return outcome("ok", s.Flush(ctx))
	case "resigns":
		return outcome("ok", s.Resign(ctx))
	case "tally":
		return fmt.Sprintf("%d sent, %d delivered, %d undeliverable", s.Tally().GetSent(), s.Tally().GetDelivered(), s.Tally().GetUndeliverable())
	}
	return outcome("ok", s.Send(ctx, parseMessage(verb, args)))
}

// parseMessage reads "sends TO TIME TEXT [AS]", "publishes TOPIC TIME TEXT" and
// "registers|updates|removes TOPIC TIME OBJECT KEY=VALUE...". The time "now" means receive order.
func parseMessage(verb string, args []string) federate.Message {
	m := federate.Message{ReceiveOrder: args[1] == "now"}
	if !m.ReceiveOrder {
		m.Time = parseTime(args[1])
	}
	switch verb {
	case "sends":
		m.To, m.Payload, m.From = args[0], []byte(args[2]), strings.Join(args[3:], "")
	case "publishes":
		m.Topic, m.Payload = args[0], []byte(args[2])
	default:
		m.Action = map[string]federate.Action{"registers": federate.Register, "updates": federate.Update, "removes": federate.Remove}[verb]
		m.Topic, m.Object, m.Attributes = args[0], args[2], map[string][]byte{}
		for _, pair := range args[3:] {
			key, value, _ := strings.Cut(pair, "=")
			m.Attributes[key] = []byte(value)
		}
	}
	return m
}

func granted(grant federate.Grant, err error) string {
	parts := []string{"at " + showTime(grant.Time)}
	for _, m := range grant.Messages {
		when := showTime(m.Time)
		if m.ReceiveOrder {
			when = "now"
		}
		text := m.From + "@" + when + " " + string(m.Payload) + []string{"", "new ", "set ", "gone "}[m.Action] + m.Object
		for _, key := range slices.Sorted(maps.Keys(m.Attributes)) {
			text += " " + key + "=" + string(m.Attributes[key])
		}
		parts = append(parts, text)
	}
	return outcome(strings.Join(parts, ", "), err)
}

func outcome(success string, err error) string {
	if err != nil {
		return strings.TrimPrefix(code(err).String(), "ERROR_CODE_") + ": " + err.Error()
	}
	return success
}
