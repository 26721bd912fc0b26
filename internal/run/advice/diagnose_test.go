package advice

import (
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"
)

// healthy is ten seconds on two cores, with a federate for each share of that time spent on events.
func healthy(shares ...float64) *Run {
	r := &Run{Setup: 0.2, Exchange: 200e-6, Partition: blocks, Split: Split{200 * time.Millisecond, "a-b", slices.Max(shares) / sum(shares), 125, true}}
	for _, share := range shares {
		r.Federates = append(r.Federates, Federate{
			Busy: 10 * share, Waiting: 10 * (1 - share), Processor: 10 * share, Events: uint64(2e8 * share), Windows: 400, Pool: "host", Cores: 2,
		})
	}
	r.Plan = func(_ string, n int) (Split, bool) {
		return Split{200 * time.Millisecond, "c-d", 1 / float64(n), 125, true}, true
	}
	return r
}

func sum(shares []float64) (total float64) {
	for _, share := range shares {
		total += share
	}
	return total
}

func each(change func(*Federate)) func(*Run) {
	return func(r *Run) {
		for i := range r.Federates {
			change(&r.Federates[i])
		}
	}
}

func tight(r *Run) {
	r.Split.Lookahead, r.Split.Windows, r.Split.Worthwhile = 20*time.Microsecond, 1e6, false
	each(func(f *Federate) { f.Windows = 1e6 })(r)
}

func planned(s Split, known bool) func(*Run) {
	return func(r *Run) { r.Plan = func(string, int) (Split, bool) { return s, known } }
}

func onAuto(r *Run) { r.Partition = auto }

type changes []func(*Run)

var cases = []struct {
	name       string
	shares     []float64
	changes    changes
	kind, want string
}{
	{"brief", []float64{0.1, 1}, changes{each(func(f *Federate) { f.Busy, f.Waiting = f.Busy/100, f.Waiting/100 })}, None, "in so short a run: nothing"},
	{"set-up", []float64{1, 1}, changes{func(r *Run) { r.Setup = 30 }}, Setup, "30 s, 75% of the time, without the wait to join: fewer nodes"},
	{"only set-up", []float64{1, 1}, changes{func(r *Run) { r.Setup = 900 }}, Setup, "--sequential"},
	{"set-up with programs", []float64{1}, changes{func(r *Run) { r.Setup, r.Outside = 900, []string{"plant"} }}, Setup, "start sooner"},
	{"crowded set-up", []float64{1, 1, 1}, changes{func(r *Run) { r.Setup = 30 }}, Setup, ": -n 2,"},
	{"checkpoints", []float64{0.4, 0.4}, changes{func(r *Run) { r.Saving, r.Every = 5, time.Second }}, Checkpoints, "50% of the time: --checkpoint-every 10s,"},
	{"disk", []float64{0.4, 0.4}, changes{
		func(r *Run) { r.Memory = 100 << 20 }, each(func(f *Federate) { f.Waiting, f.Disk, f.Spilled = 0, 6, 600<<20 }),
	}, Disk, "60% of the time: --memory 801MiB,"},
	{"cores", []float64{0.5, 0.5, 0.5, 0.5}, nil, Cores, "4 federates took turns on 2 cores: -n 2,"},
	{"cores, with owners", []float64{0.5, 0.5, 0.5}, changes{func(r *Run) { r.Partition = owners }}, Cores, ": -n 2 --set partition=auto,"},
	{"one crowded host", []float64{0.6, 0.6, 0.6, 0.6}, changes{func(r *Run) { r.Federates[1].Pool = "other" }}, Cores, "3 federates took turns on 2 cores: moving"},
	{"ranks bound to a core each", []float64{0.9, 0.9}, changes{
		each(func(f *Federate) { f.Cores = 1 }), func(r *Run) { r.Federates[1].Pool = "other" },
	}, Events, "all in use"},
	{"outside", []float64{0.1}, changes{func(r *Run) { r.Outside = []string{"plant"} }}, Outside, "90% of the time waiting for the outside federate plant"},
	{"imbalance", []float64{0.4, 0.96}, nil, Imbalance, "federate 1 was busy 96% of the time, and the rest 40%: --set partition=auto,"},
	{"imbalance that auto shares", []float64{0.4, 0.96}, changes{planned(Split{Heaviest: 0.7, Worthwhile: true}, true)}, Imbalance, "by hand"},
	{"balance that costs too many exchanges", []float64{1, 0}, changes{planned(Split{Heaviest: 0.5, Windows: 25e3, Worthwhile: true}, true)}, Imbalance, ": -n 1,"},
	{"the same with cheap exchanges", []float64{1, 0}, changes{
		planned(Split{Heaviest: 0.5, Windows: 25e3, Worthwhile: true}, true), func(r *Run) { r.Exchange = 3e-6 },
	}, Imbalance, ": --set partition=auto,"},
	{"saving is not waiting", []float64{0.7, 0.7}, changes{func(r *Run) { r.Saving = 2 }}, Events, "all in use"},
	{"an idle federate", []float64{1, 0}, changes{onAuto}, Imbalance, ": -n 1,"},
	{"a slow core", []float64{0.4, 0.96}, changes{each(func(f *Federate) { f.Events = 1e8 })}, Imbalance, "quieter core"},
	{"a short link", []float64{0.1, 0.1}, changes{tight}, Lookahead, "the 20 µs link a-b limits lookahead: a federate ran only 20 events between exchanges, and waited 90% of the time: --set partition=auto, which gives 200 ms"},
	{"only short links", []float64{0.1, 0.1}, changes{tight, planned(Split{Lookahead: 20 * time.Microsecond}, true)}, Lookahead, ": -n 1, since the events themselves took at most 2 s"},
	{"no links", []float64{0.1, 0.1}, changes{tight, func(r *Run) { r.Split.Link = "" }}, Window, "only 20 events between exchanges, and waited 90% of the time: -n 1,"},
	{"a forced module", []float64{0.6, 0.6}, changes{func(r *Run) { r.Unforce = []string{"--tm", "auto"} }}, Waiting, ": --tm auto,"},
	{"through the daemon", []float64{0.3, 0.3}, changes{tight, onAuto, func(r *Run) { r.ViaRTI, r.Split.Worthwhile = true, true }}, Lookahead, ": --via-rti=false,"},
	{"taking turns", []float64{0.6, 0.6}, nil, Waiting, "40% of the time: nothing simple"},
	{"other programs", []float64{0.9, 0.9}, changes{each(func(f *Federate) { f.Processor /= 2 })}, Contention, "only 50% of that time"},
	{"idle cores", []float64{1}, nil, Events, ": -n 2, which"},
	{"a model too small to split", []float64{1}, changes{planned(Split{Heaviest: 0.5}, true)}, Events, "nothing; the model"},
	{"a model too large to plan again", []float64{1}, changes{planned(Split{}, false)}, Events, "fedsim check -n 2"},
	{"the reference", []float64{1}, changes{func(r *Run) { r.Sequential = true }}, Events, "leaving out --sequential"},
}

func TestEachBottleneckIsNamed(t *testing.T) {
	page, err := os.ReadFile("../../../docs/reference/commands.md")
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range cases {
		r := healthy(c.shares...)
		for _, change := range c.changes {
			change(r)
		}
		if got := Diagnose(r); got.Kind != c.kind || !strings.Contains(got.Finding+": "+got.Advice, c.want) {
			t.Errorf("%s: got %+v, want %s with %q", c.name, *got, c.kind, c.want)
		}
		if !strings.Contains(string(page), "| `"+c.kind+"` |") {
			t.Errorf("docs/reference/commands.md does not explain the bottleneck %q", c.kind)
		}
	}
}

func TestAdviceIsNeverASettingInUse(t *testing.T) {
	var all changes
	for _, c := range cases {
		all = append(all, c.changes...)
	}
	rapid.Check(t, func(t *rapid.T) {
		r := healthy(rapid.SliceOfN(rapid.Float64Range(0.01, 1), 2, 5).Draw(t, "shares")...)
		for _, i := range rapid.SliceOfN(rapid.IntRange(0, len(all)-1), 0, 4).Draw(t, "changes") {
			all[i](r)
		}
		got := Diagnose(r)
		for setting, inUse := range map[string]bool{
			"partition=auto": r.Partition == auto, "with --sequential": r.Sequential, "out --sequential": !r.Sequential,
			"--via-rti=false": !r.ViaRTI, "--tm auto": r.Unforce == nil, "-n " + string(rune('0'+len(r.Federates))): true,
		} {
			if inUse && strings.Contains(got.Advice, setting) || strings.Contains(got.Finding+got.Advice, "NaN") {
				t.Fatalf("got %+v for %+v", *got, *r)
			}
		}
	})
}
