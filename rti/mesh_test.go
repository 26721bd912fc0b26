package rti_test

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"
	"golang.org/x/sync/errgroup"

	"github.com/fedsim-rti/fedsim/federate"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// alike gives each of so many federates a name and a lookahead of 1.
func alike(federates int, config federate.Config) []federate.Config {
	configs := slices.Repeat([]federate.Config{config}, federates)
	for i := range configs {
		configs[i].Name, configs[i].Lookahead = fmt.Sprint("f", i), 1
	}
	return configs
}

// exchange takes steps in which each federate sends two messages to all that sends says, and checks what each is given.
func (d *daemon) exchange(federates []*federate.Federate, steps int, sends func(from, to int) bool) {
	d.Helper()
	group, ctx := errgroup.WithContext(d.ctx)
	for self, f := range federates {
		group.Go(func() error {
			for range steps {
				due, want, got := f.Now()+1, map[string]string{}, map[string]string{}
				for other, peer := range federates {
					if other != self && sends(other, self) {
						want[peer.Name()] = "ab"
					}
					for _, payload := range []string{"a", "b"} {
						if other == self || !sends(self, other) {
							break
						}
						if err := f.Send(ctx, federate.Message{To: peer.Name(), Time: due, Payload: []byte(payload)}); err != nil {
							return err
						}
					}
				}
				grant, err := f.Advance(ctx, due)
				if err != nil {
					return err
				}
				for _, m := range grant.Messages {
					got[m.From] += string(m.Payload)
				}
				if fmt.Sprint(got) != fmt.Sprint(want) {
					return fmt.Errorf("at %v %s got %v, want %v", due, f.Name(), got, want)
				}
			}
			return nil
		})
	}
	d.must(group.Wait())
}

func toNext(from, to int) bool { return to == from+1 }

func (d *daemon) hosted() (names []string) {
	for _, m := range d.server.Status("default").GetFederations()[0].GetFederates() {
		if m.GetHosted() {
			names = append(names, m.GetName())
		}
	}
	return names
}

func (d *daemon) running() *pb.TimeManagement {
	return d.server.Status("default").GetFederations()[0].GetTimeManagement()
}

func TestALargeFederationLinksOnlyWhereItSends(t *testing.T) {
	const federates, last, treeLinks, spare = 32, 31, 31, 512 / 32
	for _, home := range []string{"direct", "grpc"} {
		t.Run(home, func(t *testing.T) {
			d := startDaemon(t, home, nil)
			core, logs := observer.New(zap.DebugLevel)
			all := d.join(alike(federates, federate.Config{Direct: true, Logger: zap.New(core)})...)
			for _, c := range []struct {
				name  string
				sends func(from, to int) bool
				links int
			}{
				{"nothing", func(int, int) bool { return false }, treeLinks},
				{"up, and down", func(from, to int) bool { return from == 3 && to == 4 || from == 6 && to == 5 }, treeLinks + 2},
				{"both ways at once", func(from, to int) bool { return from*to == 23*29 }, treeLinks + 3},
				{"to more than it may link to", func(from, _ int) bool { return from == last }, treeLinks + 3 + spare},
			} {
				d.exchange(all, 3, c.sends)
				_, err := all[0].Query(d.ctx) // a cut, after which an envelope may take another way
				d.must(err)
				d.exchange(all, 3, c.sends)
				d.until(func() bool { return logs.FilterMessage("linked").Len() >= c.links })
				if got := logs.FilterMessage("linked").Len(); got != c.links {
					t.Fatalf("after sending %s there are %d links, want %d", c.name, got, c.links)
				}
			}
			if warnings := logs.FilterLevelExact(zap.WarnLevel).All(); len(warnings) > 0 {
				t.Error(warnings)
			}
		})
	}
}

func TestALinkThatWasPutOffStillFindsAWay(t *testing.T) {
	d := startDaemon(t, "grpc", nil)
	configs := alike(17, federate.Config{})
	for _, unreachable := range []int{3, 4, 8} {
		configs[unreachable].Advertise = "unix:" + t.TempDir() + "/nobody"
	}
	all := d.join(configs...)
	d.exchange(all, 3, func(from, to int) bool { return from == 7 && to == 8 || from == 9 && to == 8 || from == 4 && to == 3 })
	d.exchange(all, 3, toNext)
}

func TestTheDaemonHostsThoseOfALargeFederationThatLetIt(t *testing.T) {
	for name, c := range map[string]struct {
		federates int
		first     federate.Config
		hosted    int
	}{
		"few":                 {16, federate.Config{}, 0},
		"many":                {17, federate.Config{}, 17},
		"one insists":         {17, federate.Config{Direct: true}, 16},
		"one names a network": {17, federate.Config{Network: "unix"}, 16},
		"one gives its rate":  {17, federate.Config{EventRate: 1}, 0},
		"one names a module":  {17, federate.Config{TimeManagement: modules["reduction"]}, 0},
	} {
		t.Run(name, func(t *testing.T) {
			d := startDaemon(t, "direct", nil)
			configs := alike(c.federates, federate.Config{})
			configs[0] = alike(1, c.first)[0]
			all := d.join(configs...)
			if hosted := d.hosted(); len(hosted) != c.hosted || c.hosted < c.federates && slices.Contains(hosted, "f0") {
				t.Errorf("the daemon hosts %v", hosted)
			}
			d.exchange(all, 3, toNext)
			for _, f := range all {
				d.must(f.Resign(d.ctx))
			}
		})
	}
}

func TestTheTreeGivesWayToALateJoiner(t *testing.T) {
	start := func(t *testing.T) (*daemon, []*federate.Federate) {
		d := startDaemon(t, "grpc", nil)
		all := d.join(alike(8, federate.Config{})...)
		if d.exchange(all, 3, toNext); !d.running().GetTree() {
			t.Fatalf("it runs %v", d.running())
		}
		return d, all
	}
	t.Run("that asks for a module", func(t *testing.T) {
		d, all := start(t)
		late, err := federate.Join(d.ctx, d.configure(federate.Config{Name: "late", Lookahead: 1, TimeManagement: modules["window"]}))
		d.must(err)
		t.Cleanup(late.Close)
		if d.exchange(append(all, late), 3, toNext); d.running().GetModule() != pb.Module_MODULE_WINDOW || late.Now() != 6*time.Nanosecond {
			t.Errorf("it runs %v, and the joiner is at %v", d.running(), late.Now())
		}
	})
	t.Run("whose endpoint has none", func(t *testing.T) {
		d, _ := start(t)
		roster := d.waiting("old", "lookahead_ns: 1 "+nowhere).hear().GetControl().GetThaw().GetRoster()
		if got := roster.GetTimeManagement(); got.GetModule() != pb.Module_MODULE_NULL || got.GetTree() {
			t.Errorf("it is told to run %v", got)
		}
	})
}

func TestAFewFederatesThatShareMemoryKeepNullMessages(t *testing.T) {
	d := startDaemon(t, "direct", nil)
	if d.join(alike(8, federate.Config{})...); d.running().GetModule() != pb.Module_MODULE_NULL {
		t.Errorf("it runs %v", d.running())
	}
}

func TestOnlyTheLateJoinerThatMakesAFederationLargeIsHosted(t *testing.T) {
	d := startDaemon(t, "grpc", nil)
	all := d.join(alike(16, federate.Config{})...)
	d.exchange(all, 2, toNext)
	late, err := federate.Join(d.ctx, federate.Config{RTI: d.address, Name: "late", Lookahead: 1})
	d.must(err)
	t.Cleanup(late.Close)
	d.exchange(append(all, late), 2, func(from, to int) bool { return from == 16 || to == 16 })
	if hosted := d.hosted(); !slices.Equal(hosted, []string{"late"}) {
		t.Errorf("the daemon hosts %v", hosted)
	}
	_, err = federate.Join(d.ctx, federate.Config{RTI: d.address, Name: "both", Direct: true, Hosted: true})
	if code(err) != pb.ErrorCode_ERROR_CODE_MALFORMED {
		t.Errorf("Direct with Hosted gave %v", err)
	}
}
