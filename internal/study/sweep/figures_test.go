package sweep

import (
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// reporting sweeps a federation with no network. Each run adds its part to the summary, in JSON.
func reporting(t *testing.T, dir string, parts []string, vary ...string) *Sweep {
	t.Helper()
	s := newPlan(t, vary...).Start(dir)
	err := s.Run(t.Context(), func(context.Context, string, []string) ([]byte, error) {
		return fmt.Appendf(nil, `{"model": "federation", "digest": "0000000000000000", "nodes": 0, "packet_hops": 0, "tm": "null",
			"outside_federates": ["ctl"], %s "run_seconds": 1, "null_messages": 5, "events_per_second": 0}`, parts[s.Finished]), nil
	}, io.Discard)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// growth has a part for each value. A run with - reports nothing.
func growth(values string) (parts []string) {
	for value := range strings.FieldsSeq(values) {
		parts = append(parts, strings.Replace(`"figures": {"ctl/growth": `+value+`},`, `"ctl/growth": -}`, "}", 1))
	}
	return parts
}

func TestCrossings(t *testing.T) {
	for _, c := range []struct{ vary, values, want string }{
		{"delay=30ms,40ms,50ms", "-2 1 5", "rises through 0 at delay = 36.7 ms (interpolated between 30ms and 40ms)"},
		{"gain=3,1,2", "-3 2 1", "falls through 0 at gain = 2.25 (interpolated between 2 and 3)"},
		{"f=50.001,50.002", "-1 3", "rises through 0 at f = 50.00125 (interpolated between 50.001 and 50.002)"},
		{"gain=1,2,4", "1 1 0", "flips from 1 to 0 at gain = 3 (interpolated midway between 2 and 4)"},
		{"gain=1,2", `-1 "Infinity"`, "rises through 0 at gain = 1.5 (interpolated midway between 1 and 2)"},
		{"gain=1,2,9", "-1 0 1", "rises through 0 at gain = 2 (a measured point between 1 and 9)"},
		{"kind=a,b gain=0,10", "1 2 -1 4", "rises through 0 at gain = 2 (interpolated between 0 and 10), with kind=b"},
		{"gain=1,2,3", "2 0 2", ""},
		{"gain=1,2,3", `-1 "NaN" 1`, ""},
		{"gain=1,2,3", "-1 - 1", ""},
		{"seed=1,2", "-1 1", ""},
	} {
		s := reporting(t, t.TempDir(), growth(c.values), strings.Fields(c.vary)...)
		if got := strings.TrimPrefix(strings.Join(s.CrossingLines(), "\n"), "ctl/growth "); got != c.want {
			t.Errorf("%s with %s gives %q, want %q", c.vary, c.values, got, c.want)
		}
	}
}

func TestFiguresAreColumnsAndPlots(t *testing.T) {
	dir := t.TempDir()
	parts := growth(`-2 1 "-Infinity" - 1e40`)
	parts[1] += `"recording": {"rows": 3, "digest": "0000000000001e10"},`
	s := reporting(t, dir, parts, "delay=30ms,40ms,50ms,60ms,70ms")
	wantColumn(t, dir, "figures.ctl/growth", "-2", "1", "-Infinity", "", "1e+40")
	header, _, _ := strings.Cut(read(t, dir, TableFile), "\n")
	if want := "delay,point,repeat,status,error,model,run_seconds,notes,figures.ctl/growth,"; !strings.HasPrefix(header, want) {
		t.Errorf("the columns are %s, want them to start with %s", header, want)
	}
	if want := []string{"figure-ctl-growth.svg", "run-time.svg"}; !slices.Equal(s.Plots, want) {
		t.Fatalf("the plots are %q, want %q", s.Plots, want)
	}
	if !strings.Contains(read(t, dir, s.Plots[0]), "36.7 ms, interpolated between 30ms and 40ms") || !strings.Contains(read(t, dir, IndexFile), `"at": 0.03666`) {
		t.Error("the plot or the index lacks the crossing")
	}
	if want := []string{"ctl/growth has no value to plot at delay=50ms (-Infinity) and delay=60ms (not reported)"}; !slices.Equal(s.Warnings, want) {
		t.Errorf("the warnings are %q, want %q", s.Warnings, want)
	}
	opened, err := Open(dir)
	if err != nil {
		t.Fatal(err)
	}
	for _, s := range []*Sweep{s, opened} {
		if got, want := fmt.Sprint(s.Medians()[:4]), "[[delay ctl/growth run time] [30ms -2 1 s] [40ms 1 1 s] [50ms -Infinity 1 s]]"; got != want {
			t.Errorf("the table is %s, want %s", got, want)
		}
		if r := s.Results()[1]; r.Digest != "" || r.Recording != "0000000000001e10" || !r.OffNetwork || len(s.CrossingLines()) != 2 {
			t.Errorf("the second run is %+v, and the crossings are %q", r, s.CrossingLines())
		}
	}
}

func TestValuesInTwoUnitsAreNeverCompared(t *testing.T) {
	parts := growth("-2 1")
	parts[0] += `"figure_units": {"ctl/growth": "W"},`
	parts[1] += `"figure_units": {"ctl/growth": "kW"},`
	s := reporting(t, t.TempDir(), parts, "gain=1,2")
	if got, want := fmt.Sprint(s.Medians()), "[[gain ctl/growth (W) ctl/growth (kW) run time] [1 -2 - 1 s] [2 - 1 1 s]]"; got != want || s.CrossingLines() != nil {
		t.Errorf("the table is %s, and the crossings are %q", got, s.CrossingLines())
	}
}

func TestWarningsNeedEvidence(t *testing.T) {
	recordings := func(a, b string) []string {
		return []string{`"recording": {"digest": "` + a + `"},`, `"recording": {"digest": "` + b + `"},`}
	}
	for _, c := range []struct {
		vary  string
		parts []string
		want  string
	}{
		{"gain=1,2", []string{"", ""}, ""},
		{"gain=1,2", growth("1 2"), ""},
		{"gain=1,2", growth("2 2"), "every value gave the same figures"},
		{"gain=1,2", recordings("a", "b"), ""},
		{"gain=1,2", recordings("a", "a"), "every value gave the same messages"},
		{"tm=auto,null", recordings("a", "b"), "or an outside federate does not repeat"},
	} {
		if got := strings.Join(reporting(t, t.TempDir(), c.parts, c.vary).Warnings, "\n"); !strings.Contains(got, c.want) || c.want == "" && got != "" {
			t.Errorf("%s with %s warns %q, want %q", c.vary, c.parts, got, c.want)
		}
	}
}

func TestForceReplacesOnlyTheSweepsOwnPlots(t *testing.T) {
	dir := t.TempDir()
	plot := reporting(t, dir, growth("1 2"), "gain=1,2").Plots[0]
	put(t, read(t, dir, plot), dir, "figure-kept.svg")
	folder, err := newPlan(t, "gain=1").Claim(dir, true)
	if err != nil {
		t.Fatal(err)
	}
	folder.Release()
	if _, err := os.Stat(filepath.Join(dir, plot)); err == nil || read(t, dir, "figure-kept.svg") != read(t, dir, earlierDir, "1", plot) {
		t.Error("the earlier plot was not set aside")
	}
}
