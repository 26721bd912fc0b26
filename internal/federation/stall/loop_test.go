package stall

import (
	"strings"
	"testing"
	"time"

	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

func TestWhatCountsAsALoop(t *testing.T) {
	const loop = `"a" is granted 0s again and again, and never gets past it`
	for name, c := range map[string]struct {
		at   func(second int64, m *Federate)
		want string
	}{
		"quick rounds":                 {func(s int64, m *Federate) { m.Report.Advances = uint64(1000 * s) }, loop},
		"slow rounds":                  {func(s int64, m *Federate) { m.Report.Advances = uint64(s / 9) }, loop},
		"rare advances":                {func(s int64, m *Federate) { m.Report.Advances = uint64(s / 11) }, ""},
		"rounds now over":              {func(s int64, m *Federate) { m.Report.Advances = uint64(min(s, 20)) }, ""},
		"a few rounds at each instant": {func(s int64, m *Federate) { m.Report.Advances, m.Status.TimeNs = uint64(s), s/8 }, ""},
		"reported work":                {func(s int64, m *Federate) { m.Report.Advances, m.Status.Work = uint64(s), uint64(s) }, ""},
		"a task":                       {func(s int64, m *Federate) { m.Report.Advances, m.Status.Task = uint64(s), "solving" }, ""},
		"not regulating":               {func(s int64, m *Federate) { m.Report.Advances, m.Regulating = uint64(s), false }, ""},
	} {
		m := Federate{Status: &pb.FederateStatus{Name: "a"}, Report: &pb.EndpointReport{}, Regulating: true}
		for second := range int64(39) {
			c.at(second, &m)
			m.Rounds.Observe(time.Unix(second, 0), m, DefaultAfter)
		}
		if got := strings.Join(Find([]Federate{m}, DefaultAfter).GetExplanation(), "; "); got != c.want {
			t.Errorf("%s: got %q, want %q", name, got, c.want)
		}
	}
}
