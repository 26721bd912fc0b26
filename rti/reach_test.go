package rti_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/fedsim-rti/fedsim/federate"
)

func (d *daemon) warned(part string) (lines []string) {
	for _, entry := range d.warnings.FilterMessageSnippet(part).All() {
		lines = append(lines, entry.Message)
	}
	return lines
}

func (d *daemon) wantWarnings(part string, want ...string) {
	d.Helper()
	if got := d.warned(part); !slices.Equal(got, want) {
		d.Errorf("the warnings are\n%s\nwant\n%s", strings.Join(got, "\n"), strings.Join(want, "\n"))
	}
}

func inBothHomes(t *testing.T, test func(d *daemon)) {
	for _, home := range []string{"hosted", "direct"} {
		t.Run(home, func(t *testing.T) { test(startDaemon(t, home, nil)) })
	}
}

func TestASubscriberOutOfReachIsWarnedOfInAnyOrder(t *testing.T) {
	for _, order := range [][]int{{0, 1}, {1, 0}} {
		inBothHomes(t, func(d *daemon) {
			f := d.join(reaching("plant", "loger"), federate.Config{Name: "logger"}, federate.Config{Name: "other"})
			for _, i := range order {
				if i == 0 {
					d.must(f[0].Send(d.ctx, federate.Message{Topic: "x", Time: time.Second}))
					d.must(f[0].Send(d.ctx, federate.Message{Topic: "y", Time: time.Second}))
				} else {
					d.must(f[1].Subscribe(d.ctx, "x", "y"))
				}
				d.must(f[i].Resign(d.ctx))
			}
			d.wantWarnings("subscribes", `"logger" subscribes to "x", but gets nothing from "plant", which publishes it and has no channel to "logger": declare one`)
			d.wantWarnings("never joined", `"plant" had a channel to "loger", which never joined: check the name, or wait for it when joining`)
		})
	}
}

func TestSubscribersInReachGetNoWarning(t *testing.T) {
	inBothHomes(t, func(d *daemon) {
		f := d.join(reaching("plant", "alias"), federate.Config{Name: "logger", Aliases: []string{"alias"}}, federate.Config{Name: "added"})
		_, err := f[0].SetChannels(d.ctx, federate.Channel{To: "added", Lookahead: time.Millisecond}, federate.Channel{To: "late", Lookahead: time.Millisecond})
		d.must(err)
		late, err := federate.Join(d.ctx, d.configure(federate.Config{Name: "late"}))
		d.must(err)
		d.Cleanup(late.Close)
		f = append(f, late)
		for _, each := range f {
			d.must(each.Subscribe(d.ctx, "x"))
			d.must(each.Send(d.ctx, federate.Message{Topic: "x", Time: time.Second}))
		}
		for _, each := range slices.Backward(f) {
			d.must(each.Resign(d.ctx))
		}
		d.wantWarnings("")
	})
}

func TestWarningsOfReachAreFew(t *testing.T) {
	d := startDaemon(t, "pipe", nil)
	var ring []federate.Config
	for i := range 12 {
		ring = append(ring, reaching(fmt.Sprint(i), fmt.Sprint((i+1)%12)))
	}
	for _, f := range d.join(ring...) {
		d.must(f.Subscribe(d.ctx, "state"))
		d.must(f.Send(d.ctx, federate.Message{Topic: "state", Time: time.Second}))
		d.must(f.Resign(d.ctx))
	}
	if got := d.warned(""); len(got) != 10 || !strings.Contains(got[9], "no more warnings") {
		t.Errorf("the warnings are %q", got)
	}
}
