package rti_test

import (
	"context"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/fedsim-rti/fedsim/federate"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// joining is a Join that may take a while.
type joining struct {
	done chan struct{}
	f    *federate.Federate
	err  error
}

func (d *daemon) startJoining(config federate.Config) *joining {
	j, config := &joining{}, d.configure(config)
	d.Cleanup(func() {
		if j.f != nil {
			j.f.Close()
		}
	})
	j.done = d.meanwhile(func(ctx context.Context) { j.f, j.err = federate.Join(ctx, config) })
	return j
}

// firstEpisode leaves "world" at 10ms, after "agent" has resigned.
func (d *daemon) firstEpisode() (world *federate.Federate) {
	f := d.join(federate.Config{Name: "agent", Lookahead: time.Second}, federate.Config{Name: "world", Lookahead: time.Second})
	for _, each := range f {
		_, err := each.Advance(d.ctx, 10*time.Millisecond)
		d.must(err)
	}
	d.must(f[0].Resign(d.ctx))
	return f[1]
}

func TestTheNextEpisodeWaitsForTheLastToEnd(t *testing.T) {
	t.Parallel()
	for i, config := range []federate.Config{
		{Name: "agent", Federates: 2}, {Name: "agent", WaitFor: []string{"world"}}, {Name: "another", Fresh: true},
	} {
		t.Run(fmt.Sprint(i), func(t *testing.T) {
			t.Parallel()
			inBothHomes(t, func(d *daemon) {
				world := d.firstEpisode()
				age := d.federation().GetAgeNs()
				quick := d.startJoining(config)
				d.until(func() bool { return time.Duration(d.federation().GetAgeNs()-age) > 500*time.Millisecond })
				d.must(world.Resign(d.ctx))
				slow := d.startJoining(federate.Config{Name: "world", Federates: 2})
				for _, j := range []*joining{quick, slow} {
					<-j.done
					if d.must(j.err); j.f.Now() != 0 || len(j.f.Federates()) != 2 {
						d.Errorf("%s starts at %v with %v", j.f.Name(), j.f.Now(), j.f.Federates())
					}
				}
			})
		})
	}
}

func TestAFederateMayStillReturnToARunThatGoesOn(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		config   federate.Config
		world    func(context.Context, *federate.Federate)
		warnings int
	}{
		"with no terms":    {federate.Config{}, func(context.Context, *federate.Federate) {}, 0},
		"after a while":    {federate.Config{Federates: 2, JoinTimeout: time.Second}, func(context.Context, *federate.Federate) {}, 1},
		"to one who waits": {federate.Config{Federates: 2}, func(ctx context.Context, f *federate.Federate) { _, _ = f.Receive(ctx) }, 1},
		"to one who moves": {federate.Config{Federates: 2}, func(ctx context.Context, f *federate.Federate) {
			for step := time.Tick(10 * time.Millisecond); ; <-step {
				if _, err := f.Advance(ctx, f.Now()+time.Millisecond); err != nil {
					return
				}
			}
		}, 1},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			d := startDaemon(t, "pipe", nil)
			world := d.firstEpisode()
			d.meanwhile(func(ctx context.Context) { c.world(ctx, world) })
			c.config.Name = "agent"
			j := d.startJoining(c.config)
			<-j.done
			if d.must(j.err); j.f.Now() < 10*time.Millisecond || len(d.warned("joins the same run again")) != c.warnings {
				t.Errorf("it starts at %v, with the warnings %q", j.f.Now(), d.warned(""))
			}
		})
	}
}

func TestAFreshJoinIsNeverLate(t *testing.T) {
	t.Parallel()
	d := startDaemon(t, "pipe", nil)
	d.firstEpisode()
	_, err := federate.Join(d.ctx, d.configure(federate.Config{Name: "agent", Federates: 2, Fresh: true, JoinTimeout: 200 * time.Millisecond}))
	if code(err) != pb.ErrorCode_ERROR_CODE_TIMEOUT || !strings.Contains(err.Error(), `still has "world"`) {
		t.Errorf("got %v", err)
	}
}
