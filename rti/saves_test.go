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
	"google.golang.org/protobuf/proto"

	"github.com/fedsim-rti/fedsim/federate"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

const gossipEnd = 300

// gossip uses all that a snapshot must cover: messages in flight, subscriptions, an input, objects,
// a changed lookahead and a synchronization point. Its loop starts with the call in which it can be saved.
type gossip struct {
	Next    time.Duration
	Meeting bool
	Heard   []string
}

func (g *gossip) config(name string) federate.Config {
	return federate.Config{
		Name: name, Lookahead: 9,
		Save:    func() ([]byte, error) { return json.Marshal(g) },
		Restore: func(state []byte) error { return json.Unmarshal(state, g) },
	}
}

func (g *gossip) play(ctx context.Context, f *federate.Federate, other string, saveAt time.Duration) error {
	level, err := federate.NewInput(ctx, f, other+"/level", 0.0, "m")
	if err != nil {
		return err
	}
	for g.Next < gossipEnd {
		if g.Meeting {
			if err := f.Synchronize(ctx, "half", other, f.Name()); err != nil {
				return err
			}
			g.Meeting = false
		}
		grant, err := f.Advance(ctx, g.Next)
		if err != nil {
			return err
		}
		g.Heard = append(g.Heard, fmt.Sprint(level.Value(), level.Updated()))
		for _, m := range grant.Messages {
			g.Heard = append(g.Heard, fmt.Sprint(grant.Time, m))
		}
		if g.Next == saveAt {
			f.RequestSave(false)
		}
		if g.Next == saveAt+30 && saveAt >= 0 { // or direct federates could finish before the daemon has heard
			if _, err := f.Query(ctx); err != nil {
				return err
			}
		}
		if err := g.act(ctx, f, other); err != nil {
			return err
		}
		g.Next, g.Meeting = g.Next+3, g.Next == 150
	}
	return f.Resign(ctx)
}

func (g *gossip) act(ctx context.Context, f *federate.Federate, other string) (err error) {
	now, action := f.Now(), federate.Update
	switch now {
	case 0:
		action, err = federate.Register, f.SubscribeMatching(ctx, "n*s")
	case 30:
		err = f.SetLookahead(ctx, 4)
	case 3, 201:
		err = federate.NewOutput[int64](f, "level", "km").SetAt(ctx, int64(now), now+20)
	case 240:
		err = f.Subscribe(ctx, "objects")
	}
	soon, news := now+4, fmt.Append(nil, len(g.Heard))
	if now < 40 {
		soon = now + 9
	}
	return errors.Join(err,
		f.Send(ctx, federate.Message{To: other, Time: now + 50 - now%7, Payload: news}),
		f.Send(ctx, federate.Message{Topic: "news", Time: soon, Payload: news}),
		f.Send(ctx, federate.Message{Topic: "objects", Object: "o", Action: action, Time: now + 20, Attributes: map[string][]byte{fmt.Sprint(now / 50): news}}))
}

func (d *daemon) gossipRun(from map[string][]byte, saveAt time.Duration) (heard []string, saved map[string][]byte) {
	var a, b gossip
	saved = d.keptRun(from,
		program{a.config("a"), func(ctx context.Context, f *federate.Federate) error { return a.play(ctx, f, "b", saveAt) }},
		program{b.config("b"), func(ctx context.Context, f *federate.Federate) error { return b.play(ctx, f, "a", -1) }})
	return slices.Concat(a.Heard, b.Heard), saved
}

type program struct {
	config federate.Config
	play   func(context.Context, *federate.Federate) error
}

// keptRun runs a, b and any observers beside a keeper, which restores a and b from some snapshots or takes some.
func (d *daemon) keptRun(from map[string][]byte, all ...program) (saved map[string][]byte) {
	saved = map[string][]byte{}
	group, ctx := errgroup.WithContext(d.ctx)
	join := func(config federate.Config, then func(*federate.Federate) error) {
		config = d.configure(config)
		config.Federates = 3
		group.Go(func() error {
			f, err := federate.Join(ctx, config)
			if err != nil {
				return err
			}
			defer f.Close()
			return then(f)
		})
	}
	var keeper *federate.Federate
	config := federate.Config{Name: "keeper", NotRegulating: true, NotConstrained: true, Keeping: pb.Keeping_KEEPING_SAVES}
	for _, p := range all {
		join(p.config, func(f *federate.Federate) error { return p.play(ctx, f) })
		config.WaitFor = append(config.WaitFor, p.config.Name)
	}
	config.TakeSnapshot = func(ctx context.Context, snapshot *pb.Snapshot) (err error) {
		for err == nil && len(saved) < len(snapshot.GetFederates())-1 {
			var parcel federate.Parcel
			parcel, err = keeper.Collect(ctx)
			saved[parcel.From] = parcel.Data
		}
		return err
	}
	if from != nil {
		config.Keeping = pb.Keeping_KEEPING_RESTORES
	}
	join(config, func(f *federate.Federate) (err error) {
		if keeper = f; from != nil {
			err = errors.Join(f.Post(ctx, "a", from["a"]), f.Post(ctx, "b", from["b"]), f.RestoreEndpoint(ctx, nil))
		}
		return errors.Join(err, f.Synchronize(ctx, "all have left"), f.Resign(ctx))
	})
	d.must(group.Wait())
	return saved
}

func TestARestoredFederationHearsTheSame(t *testing.T) {
	everywhere(t, func(d *daemon) {
		want, _ := d.gossipRun(nil, -1)
		for _, at := range []time.Duration{0, 30, 99, 150, 240} {
			undisturbed, saved := d.gossipRun(nil, at)
			var snapshot pb.Snapshot
			d.must(proto.Unmarshal(saved["a"], &snapshot))
			if len(saved) != 2 || !strings.Contains(string(snapshot.GetState()), "Heard") {
				d.Fatalf("at %d, %d federates were saved, a as %q", at, len(saved), snapshot.GetState())
			}
			if restored, _ := d.gossipRun(saved, -1); !slices.Equal(restored, want) || !slices.Equal(undisturbed, want) {
				d.Errorf("saved at %d, they heard %d messages, and restored %d; want the same %d as with no save", at, len(undisturbed), len(restored), len(want))
			}
		}
	})
}

func TestSavesNeedAKeeperAndEveryone(t *testing.T) {
	d := startDaemon(t, "hosted", nil)
	keeper := federate.Config{Name: "keeper", Keeping: pb.Keeping_KEEPING_SAVES, TakeSnapshot: func(context.Context, *pb.Snapshot) error { return nil }}
	d.join(keeper)
	if _, err := federate.Join(d.ctx, d.configure(federate.Config{Name: "late"})); code(err) != pb.ErrorCode_ERROR_CODE_MISMATCH {
		t.Errorf("a federate that can't be saved joined with %v", err)
	}
	alone := d.join(federate.Config{Name: "alone", Federation: "other"})[0]
	if err := alone.RestoreEndpoint(d.ctx, [][]byte{{0xff}}); code(err) != pb.ErrorCode_ERROR_CODE_MALFORMED {
		t.Errorf("a damaged snapshot gave %v", err)
	}
	alone.RequestSave(false)
	if _, err := alone.Advance(d.ctx, 1); err != nil {
		t.Errorf("a save with no keeper gave %v", err)
	}
}

func TestADrainAwaitsNoCheckpointOfAKeeperThatHasResigned(t *testing.T) {
	d := startDaemon(t, "pipe", modules["null"])
	keeper, other := new(gossip).config("keeper"), new(gossip).config("other")
	keeper.TakeSnapshot = func(context.Context, *pb.Snapshot) error { return nil }
	keeper.Keeping = pb.Keeping_KEEPING_SAVES
	d.must(d.join(keeper, other)[0].Resign(d.ctx))
	if d.server.Drain(d.ctx, 0); d.ctx.Err() != nil {
		t.Error("it waited for a federation that nobody can save")
	}
}

// saveAndRestore saves a watcher and an owner after prepare, and restores them in another federation.
func (d *daemon) saveAndRestore(prepare func(owner *federate.Federate)) (watcher, owner *federate.Federate) {
	var saved [2]*pb.Snapshot
	start := func(federation string, keeping pb.Keeping) []*federate.Federate {
		configs := []federate.Config{{Name: "watcher", Keeping: keeping}, {Name: "owner"}}
		for i := range configs {
			configs[i].Federation, configs[i].Lookahead = federation, 1
			configs[i].TakeSnapshot = func(_ context.Context, snapshot *pb.Snapshot) error { saved[i] = snapshot; return nil }
		}
		return d.join(configs...)
	}
	pair := start("first", pb.Keeping_KEEPING_SAVES)
	prepare(pair[1])
	pair[0].RequestSave(false)
	d.together(pair, func(f *federate.Federate) error { return f.Synchronize(d.ctx, "saved") })
	pair = start("second", pb.Keeping_KEEPING_RESTORES)
	d.together(pair, func(f *federate.Federate) error {
		return f.RestoreEndpoint(d.ctx, saved[slices.Index(pair, f)].GetEndpoint())
	})
	return pair[0], pair[1]
}

func TestTheObjectsOfAFinishedOwnerStayAfterARestore(t *testing.T) {
	for _, home := range []string{"hosted", "direct"} {
		d := startDaemon(t, home, nil)
		watcher, owner := d.saveAndRestore(func(owner *federate.Federate) {
			d.must(owner.Send(d.ctx, federate.Message{Topic: "t", Time: 5, Object: "o", Action: federate.Register}))
			_, err := owner.Finish(d.ctx)
			d.must(err)
		})
		d.must(owner.Resign(d.ctx))
		d.must(watcher.Subscribe(d.ctx, "t"))
		grant, err := watcher.Advance(d.ctx, 100)
		if d.must(err); len(grant.Messages) != 1 || grant.Messages[0].Action != federate.Register {
			t.Errorf("%s: %v", home, grant.Messages)
		}
	}
}
