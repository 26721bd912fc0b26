package run

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"go.uber.org/zap"
	"golang.org/x/sync/errgroup"

	"github.com/fedsim-rti/fedsim/federate"
	"github.com/fedsim-rti/fedsim/internal/input/scenario"
	"github.com/fedsim-rti/fedsim/internal/output/checkpoint"
	"github.com/fedsim-rti/fedsim/internal/output/result"
	"github.com/fedsim-rti/fedsim/internal/run/replay"
)

// A player is an outside federate. Its state is saved as JSON.
type player struct {
	*federate.Federate `json:"-"`
	Step               int
	Heard              []string
}

type role struct {
	config federate.Config
	play   func(context.Context, *player) error
	replay string // a path, in place of play
}

// recorded is a run of outside federates in this process.
type recorded struct {
	*result.Summary
	rows  string
	heard map[string][]string
}

func record(t *testing.T, roles map[string]role, prepare func(*Job)) (recorded, error) {
	t.Helper()
	dir, text := t.TempDir(), "duration: 40ms\noutputs: {record: true}\nfederates:\n"
	for _, name := range slices.Sorted(maps.Keys(roles)) {
		text += fmt.Sprintf("  - {name: %s}\n", name)
	}
	must(t, os.WriteFile(filepath.Join(dir, "s.yaml"), []byte(text), 0o600))
	s, err := scenario.Load(filepath.Join(dir, "s.yaml"), nil)
	must(t, err)
	job := &Job{Scenario: s}
	if prepare != nil {
		prepare(job)
	}
	must(t, job.Split(1))
	folder, err := result.Claim(dir, "", false)
	must(t, err)
	defer folder.Release()
	server := privateDaemon(nil, job)
	defer server.Stop()
	var group errgroup.Group
	players, r := map[string]*player{}, recorded{heard: map[string][]string{}}
	for name, role := range roles {
		p := &player{}
		players[name], role.config.Name, role.config.Local, role.config.WaitFor = p, name, server, []string{RankName(0)}
		group.Go(func() error { return role.run(t.Context(), p) })
	}
	r.Summary, err = runRanks(t.Context(), server, job, federate.Config{Logger: zap.NewNop()}, folder, func(time.Duration, uint64) {})
	if err = errors.Join(err, group.Wait()); err != nil {
		return r, err
	}
	must(t, folder.Publish())
	rows, err := os.ReadFile(filepath.Join(dir, result.MessagesFile))
	r.rows = string(rows)
	for name, p := range players {
		r.heard[name] = p.Heard
	}
	return r, err
}

func mustRecord(t *testing.T, roles map[string]role, prepare func(*Job)) recorded {
	t.Helper()
	r, err := record(t, roles, prepare)
	must(t, err)
	return r
}

func (r role) run(ctx context.Context, p *player) (err error) {
	if r.replay != "" {
		script, err := replay.Read(r.replay, r.config.Name)
		if err != nil {
			return err
		}
		return script.Play(ctx, func(ctx context.Context, own federate.Config) (*federate.Federate, error) {
			own.Name, own.Local, own.WaitFor = r.config.Name, r.config.Local, r.config.WaitFor
			return federate.Join(ctx, own)
		}, 0)
	}
	r.config.Save = func() ([]byte, error) { return json.Marshal(p) }
	r.config.Restore = func(state []byte) error { return json.Unmarshal(state, p) }
	if p.Federate, err = federate.Join(ctx, r.config); errors.Is(err, federate.ErrClosed) {
		return nil
	} else if err != nil {
		return err
	}
	defer p.Close()
	if err := r.play(ctx, p); err != nil {
		return err
	}
	return p.Resign(ctx)
}

func (p *player) hear(messages []federate.Message) {
	for _, m := range messages {
		p.Heard = append(p.Heard, fmt.Sprint(p.Now(), m.Time, m.From, m.Topic, m.Value, string(m.Payload), m.Action, m.Object, m.Attributes))
	}
}

func replaying(roles map[string]role, name, path string) map[string]role {
	changed := maps.Clone(roles)
	changed[name] = role{replay: path}
	return changed
}

func sameRows(t *testing.T, how string, got, want recorded) {
	t.Helper()
	rows := strings.Split(got.rows, "\n")
	for i, row := range strings.Split(want.rows, "\n") {
		if rows[i] != row {
			t.Errorf("%s, line %d is %q, want %q", how, i+1, rows[i], row)
			return
		}
	}
}

// sameWhenResumed resumes a run's last checkpoint into another folder.
func sameWhenResumed(t *testing.T, roles map[string]role, every time.Duration, want recorded) recorded {
	t.Helper()
	saved := mustRecord(t, roles, func(j *Job) { j.Checkpoints.Every = every })
	from, _, err := checkpoint.Newest(saved.Folder)
	must(t, err)
	resumed := mustRecord(t, roles, func(j *Job) { must(t, j.Resume(from)) })
	sameRows(t, "with checkpoints", saved, want)
	sameRows(t, "resumed", resumed, want)
	return resumed
}

func TestRowsAreInOrderOfTimeSenderSendAndReceiver(t *testing.T) {
	const ms = time.Millisecond
	sending := func(messages ...federate.Message) func(context.Context, *player) error {
		return func(ctx context.Context, p *player) error {
			err := errors.Join(p.Subscribe(ctx, "news"), p.Synchronize(ctx, "subscribed"))
			for _, m := range messages {
				err = errors.Join(err, p.Send(ctx, m))
			}
			_, last := p.Advance(ctx, 40*ms)
			return errors.Join(err, last, p.Report(ctx, "x", 1, "m"), p.Report(ctx, "x", math.Inf(-1), ""), p.Report(ctx, "y", 2, "s"))
		}
	}
	large := federate.Message{To: "b", Time: 3 * ms, Payload: make([]byte, 3<<20)}
	r := mustRecord(t, map[string]role{
		"c": {config: federate.Config{Aliases: []string{"ab"}}, play: sending(
			federate.Message{To: "b", Time: 2 * ms, Value: federate.Text("=1")},
			federate.Message{To: "a", ReceiveOrder: true, Payload: []byte("now")},
			federate.Message{Topic: "unheard", Time: 2 * ms},
			federate.Message{Topic: "news", Time: 2 * ms, Value: federate.Number(3).WithUnit("kW")},
			federate.Message{Topic: "news", Time: 2 * ms, Value: federate.Number(3).WithUnit("kW")},
			federate.Message{From: "ab", To: "a", Time: 2 * ms},
			federate.Message{To: "a", Time: 41 * ms})},
		"b": {play: sending(federate.Message{To: "ab", Time: 1, Value: federate.Integer(-3)})},
		"a": {play: sending(large, federate.Message{To: "c", Time: 2 * ms, Value: federate.Vector([]float64{1, 2.5})})},
	}, nil)
	want := `time_s,from,to,topic,value,unit,payload,type,send,round,order,via,owner,action,object,attributes
0.000000001,b,ab,,-3,,,integer,1,,,,,,,
0.002000000,a,c,,"[1.0,2.5]",,,vector,1,,,,,,,
0.002000000,ab,a,,,,,,1,,,,c,,,
0.002000000,c,b,,'=1,,,text,1,,,,,,,
0.002000000,c,a,news,3.0,kW,,number,2,,,,,,,
0.002000000,c,b,news,3.0,kW,,number,2,,,,,,,
0.002000000,c,a,news,3.0,kW,,number,3,,,,,,,
0.002000000,c,b,news,3.0,kW,,number,3,,,,,,,
0.003000000,a,b,,,,LARGE,,1,,,,,,,
0.000000000,c,a,,,,bm93,,1,,receive,,,,,
`
	if got := strings.Replace(r.rows, strings.Repeat("A", 4<<20), "LARGE", 1); got != want || r.Recording.Rows != 10 {
		t.Errorf("it recorded %+v:\n%.2000s\nwant\n%s", r.Recording, got, want)
	}
	figures, err := json.Marshal([]any{r.Figures, r.FigureUnits})
	if want := `[{"a/x":"-Infinity","a/y":2,"b/x":"-Infinity","b/y":2,"c/x":"-Infinity","c/y":2},{"a/y":"s","b/y":"s","c/y":"s"}]`; string(figures) != want {
		t.Errorf("the figures are %s (%v), want %s", figures, err, want)
	}
}

// drawRoles makes federates whose sends depend on all that they have heard. Some subscribe late, own
// an object, or leave early.
func drawRoles(seed uint64) map[string]role {
	r, roles, names := rand.New(rand.NewPCG(seed, 0)), map[string]role{}, []string{"a", "b", "c"}
	for i, name := range names {
		step, lookahead := time.Duration(1+r.IntN(4))*time.Millisecond, time.Duration(1+r.IntN(3))*time.Millisecond
		steps, subscribesAt, burst := 4+r.IntN(12), r.IntN(2)*r.IntN(4), 1+r.IntN(2)*r.IntN(2)*400
		roles[name] = role{config: federate.Config{Lookahead: lookahead}, play: func(ctx context.Context, p *player) error {
			for p.Step < steps {
				grant, err := p.Advance(ctx, time.Duration(p.Step)*step)
				if p.hear(grant.Messages); p.Step == subscribesAt && err == nil {
					err = p.Subscribe(ctx, "news", "cars")
				}
				luck := rand.New(rand.NewPCG(seed, uint64(len(p.Heard)<<16+p.Step<<2+i)))
				car := federate.Message{Topic: "cars", Time: p.Now() + lookahead, Action: federate.Update, Object: name, Attributes: map[string][]byte{"x": {byte(p.Step)}}}
				if p.Step == 0 {
					car.Action = federate.Register
				}
				if i == 0 && seed%2 == 0 {
					err = errors.Join(err, p.Send(ctx, car))
				}
				for range 2 + luck.IntN(3)*burst {
					m := federate.Message{Topic: "news", Time: p.Now() + lookahead*time.Duration(1+luck.IntN(3)), Value: federate.Number(float64(luck.IntN(2)))}
					if luck.IntN(2) == 0 {
						m.Topic, m.To = "", names[(i+1+luck.IntN(2))%3]
					}
					err = errors.Join(err, p.Send(ctx, m))
				}
				if p.Step++; errors.Join(err, p.Report(ctx, fmt.Sprint("step", p.Step%7), float64(len(p.Heard)), "")) != nil {
					return errors.Join(err, p.Err())
				}
			}
			return nil
		}}
	}
	return roles
}

func TestAReplayAndAResumeGiveTheSameRows(t *testing.T) {
	for seed := range uint64(4) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			roles := drawRoles(seed)
			live, every := mustRecord(t, roles, nil), time.Duration(21+seed)*time.Millisecond/2
			if resumed := sameWhenResumed(t, roles, every, live); fmt.Sprint(resumed.Figures) != fmt.Sprint(live.Figures) {
				t.Errorf("resumed, the figures are %v, want %v", resumed.Figures, live.Figures)
			}
			for name := range roles {
				replayed := mustRecord(t, replaying(roles, name, live.Folder), nil)
				for other := range roles {
					if other != name && !slices.Equal(replayed.heard[other], live.heard[other]) {
						t.Errorf("beside a replay of %s, %s heard other messages", name, other)
					}
				}
				sameRows(t, "with a replay of "+name, replayed, live)
			}
			sameWhenResumed(t, replaying(roles, "a", live.Folder), every, live)
		})
	}
}

func TestAReplayRepeatsTheRoundsOfAnIteration(t *testing.T) {
	solver := func(other string, solve func(t, input float64) float64) role {
		return role{play: func(ctx context.Context, p *player) error {
			for ; p.Step < 4; p.Step++ {
				input, sent, at := 0.0, math.NaN(), time.Duration(p.Step)*12*time.Millisecond
				for round, err := range p.Iterate(ctx, at, 0) {
					if err != nil {
						return err
					}
					p.Heard = append(p.Heard, fmt.Sprint("round ", round.Number))
					for _, m := range round.Messages {
						input, _ = m.Value.Number()
					}
					if x := solve(float64(p.Step), input); !(math.Abs(x-sent) < 1e-3) {
						sent, err = x, p.Send(ctx, federate.Message{To: other, Time: at, Value: federate.Number(x)})
					}
					if p.hear(round.Messages); err != nil {
						return err
					}
				}
			}
			return nil
		}}
	}
	roles := map[string]role{
		"a": solver("b", func(t, y float64) float64 { return t + y/2 }),
		"b": solver("a", func(_, x float64) float64 { return 1 - x/3 }),
	}
	live := mustRecord(t, roles, nil)
	if !strings.Contains(live.rows, ",number,5,5,") {
		t.Fatalf("the case is too easy:\n%s", live.rows)
	}
	for name, other := range map[string]string{"a": "b", "b": "a"} {
		if r := mustRecord(t, replaying(roles, name, live.Folder), nil); r.rows != live.rows || !slices.Equal(r.heard[other], live.heard[other]) {
			t.Errorf("beside a replay of %s, the other heard\n%q\nwant\n%q\nwith the rows\n%s", name, r.heard[other], live.heard[other], r.rows)
		}
	}
	both := replaying(replaying(roles, "a", live.Folder), "b", live.Folder)
	sameWhenResumed(t, both, 25*time.Millisecond, live)

	saved := mustRecord(t, both, func(j *Job) { j.Checkpoints.Every = 25 * time.Millisecond })
	from, _, err := checkpoint.Newest(saved.Folder)
	must(t, err)
	must(t, os.WriteFile(filepath.Join(live.Folder, result.MessagesFile), []byte(strings.Replace(live.rows, ",1.0,", ",1.5,", 1)), 0o600))
	if _, err := record(t, both, func(j *Job) { must(t, j.Resume(from)) }); !strings.Contains(fmt.Sprint(err), "is not the file that was being replayed") {
		t.Errorf("resuming with a changed file gave %v", err)
	}
}

func TestAReplaySendsOnceWhatAnUnconstrainedFederateGotInReceiveOrder(t *testing.T) {
	file := filepath.Join(t.TempDir(), "m.csv")
	must(t, os.WriteFile(file, []byte("time_s,from,to,topic,payload,order\n"+
		"0.002,a,b,news,MQ==\n0.002,a,loose,news,MQ==,receive\n0.003,a,b,,Mg==,receive\n"), 0o600))
	r := mustRecord(t, map[string]role{"a": {replay: file}, "b": {play: func(ctx context.Context, p *player) error {
		err := p.Subscribe(ctx, "news")
		grant, last := p.Advance(ctx, 40*time.Millisecond)
		p.hear(grant.Messages)
		return errors.Join(err, last)
	}}}, nil)
	const want = "0.002000000,a,b,news,,,MQ==,,1,,,,,,,\n0.003000000,a,b,,,,Mg==,,1,,receive,,,,,\n"
	if _, rows, _ := strings.Cut(r.rows, "\n"); rows != want {
		t.Errorf("it recorded\n%s\nwant\n%s", rows, want)
	}
}
