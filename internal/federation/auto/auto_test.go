package auto

import (
	"math"
	"strings"
	"testing"
	"time"

	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti/tm"
)

// ring gives each federate a channel to those up to reach places away, and the same event rate.
func ring(federates, reach int, lookahead time.Duration, rate float64) (*tm.Graph, []float64) {
	var channels []tm.Channel
	var rates []float64
	for from := range federates {
		rates = append(rates, rate)
		for to := range federates {
			if distance := min((to-from+federates)%federates, (from-to+federates)%federates); distance > 0 && distance <= reach {
				channels = append(channels, tm.Channel{From: from, To: to, Lookahead: lookahead})
			}
		}
	}
	return tm.NewGraph(federates, channels), rates
}

func TestAutoFollowsTheChannelsAndTheWork(t *testing.T) {
	for name, c := range map[string]struct {
		reach     int
		lookahead time.Duration
		rate      float64
		want      string
	}{
		"much work a window":   {1, 200 * time.Millisecond, 2e6, "null (periodic)"},
		"little work a window": {1, time.Millisecond, 1e3, "null (periodic, period 1)"},
		"unknown work":         {1, time.Millisecond, 0, "null (lazy)"},
		"many neighbours":      {64, time.Millisecond, 1e3, "reduction"},
		"zero lookahead":       {1, 0, 0, "reduction"},
		"no channels":          {0, 0, 0, "null (lazy)"},
	} {
		graph, rates := ring(128, c.reach, c.lookahead, c.rate)
		if chosen, reason := Typical().Resolve(nil, graph, rates); Describe(chosen) != c.want || reason == "" || strings.Contains(reason, "\n") {
			t.Errorf("%s: chose %s, because %q", name, Describe(chosen), reason)
		}
	}
}

func TestAPeriodOfAWholeLookaheadIsStillPeriodic(t *testing.T) {
	graph := tm.NewGraph(3, []tm.Channel{{To: 1, Lookahead: time.Millisecond}, {To: 2, Lookahead: 2 * time.Millisecond}})
	m := newModel(Costs{Message: time.Microsecond, PerHost: 1}, graph, []float64{1e6, 0, 0})
	// 1,000 and 500 stops, each with a batch on two channels that costs at both ends.
	got := m.overhead(&pb.TimeManagement{Module: pb.Module_MODULE_NULL, Nulls: pb.NullPolicy_NULL_POLICY_PERIODIC, NullPeriod: 1})
	if want := 1500 * 2 * 2 * time.Microsecond.Seconds(); math.Abs(got/want-1) > 1e-9 {
		t.Errorf("it costs %v s, want %v s", got, want)
	}
}

func TestWhatIsAskedForIsKept(t *testing.T) {
	graph, rates := ring(128, 64, time.Millisecond, 1e3)
	for want, asked := range map[string]*pb.TimeManagement{
		"window":                      {Module: pb.Module_MODULE_WINDOW, Nulls: pb.NullPolicy_NULL_POLICY_EAGER},
		"null (periodic, period 1)":   {Module: pb.Module_MODULE_NULL},
		"null (lazy)":                 {Nulls: pb.NullPolicy_NULL_POLICY_LAZY},
		"null (demand)":               {Nulls: pb.NullPolicy_NULL_POLICY_DEMAND},
		"null (periodic, period 0.5)": {NullPeriod: 0.5},
	} {
		if chosen, _ := Typical().Resolve(asked, graph, rates); Describe(chosen) != want || !Admits(asked, chosen) {
			t.Errorf("asked for %v and got %s, want %s", asked, Describe(chosen), want)
		}
	}
}

func TestUnknownNamesListTheKnownOnes(t *testing.T) {
	if _, err := Parse("nul", ""); err == nil || !strings.Contains(err.Error(), "auto, null, reduction, window") {
		t.Error(err)
	}
}

func TestATreeIsForFederatesThatAllHearEachOther(t *testing.T) {
	uneven := []tm.Channel{}
	for from := range 8 {
		for to := range 8 {
			if from != to {
				uneven = append(uneven, tm.Channel{From: from, To: to, Lookahead: time.Duration(1+to) * time.Millisecond})
			}
		}
	}
	all := func(federates, reach int) *tm.Graph {
		graph, _ := ring(federates, reach, time.Millisecond, 0)
		return graph
	}
	for name, c := range map[string]struct {
		graph *tm.Graph
		want  bool
	}{
		"eight":                    {all(8, 4), true},
		"a hundred":                {all(100, 50), true},
		"many neighbours":          {all(100, 30), true},
		"two":                      {all(2, 1), false},
		"a ring":                   {all(100, 1), false},
		"a lookahead for each one": {tm.NewGraph(8, uneven), false},
		"one sender":               {tm.NewGraph(8, all(8, 4).Out(0)), false},
	} {
		otherwise, _ := Typical().Resolve(nil, c.graph, make([]float64, c.graph.Federates()))
		if tree, _ := Tree(c.graph, otherwise); tree.GetTree() != c.want {
			t.Errorf("%s: the tree is %v, beside %s", name, tree, Describe(otherwise))
		}
	}
}
