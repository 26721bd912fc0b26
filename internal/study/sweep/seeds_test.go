package sweep

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
)

// model stands in for a scenario's runs. It gives the fields of a summary for a point's x and a seed, or "" to fail.
type model func(x, seed int) string

func setting(args []string, key string) (value int) {
	for _, arg := range args {
		if text, found := strings.CutPrefix(arg, "--set="+key+"="); found {
			value, _ = strconv.Atoi(text)
		}
	}
	return value
}

func (m model) child(_ context.Context, folder string, args []string) ([]byte, error) {
	fields := m(setting(args, "x"), setting(args, "seed"))
	if fields == "" {
		return nil, errors.New("no way")
	}
	summary := []byte("{\n  \"format\": 1,\n  \"scenario\": \"s\",\n  \"model\": \"m\",\n  \"digest\": " + fields + `, "run_seconds": 1}`)
	return summary, errors.Join(os.MkdirAll(folder, 0o777), os.WriteFile(filepath.Join(folder, "summary.json"), summary, 0o666))
}

func firstSeedIs10([]string) (Facts, error) { return Facts{Seed: 10}, nil }

func overSeeds(t *testing.T, seeds int, vary string) *Plan {
	t.Helper()
	p := newPlan(t, vary)
	p.Seeds, p.Repeats = seeds, seeds
	if err := p.Validate(t.Context(), firstSeedIs10); err != nil {
		t.Fatal(err)
	}
	return p
}

func wantText(t *testing.T, got string, wants ...string) {
	t.Helper()
	for _, want := range wants {
		if !strings.Contains(got, want) {
			t.Errorf("no %q in:\n%s", want, got)
		}
	}
}

func TestIntervalsAreStudents(t *testing.T) {
	// The quantiles are those of a printed table. The values 1 to n have a variance of n(n+1)/12.
	for n, quantile := range map[int]float64{2: 12.706, 5: 2.776, 30: 2.045} {
		dir := t.TempDir()
		s := overSeeds(t, n, "x=1").Start(dir)
		if err := s.Run(t.Context(), model(func(_, seed int) string { return fmt.Sprintf(`"%d", "y": %d`, seed, seed-9) }).child, io.Discard); err != nil {
			t.Fatal(err)
		}
		e, _ := estimateOf(s.table.rows, "y")
		if want := quantile * math.Sqrt(float64(n+1)/12); e.mean != float64(n+1)/2 || math.Abs(e.margin/want-1) > 3e-4 || len(s.Warnings) > 0 {
			t.Errorf("%d seeds give %+v and %q, want a margin of %g", n, e, s.Warnings, want)
		}
	}
}

func TestIntervalsSayWhatTheyLack(t *testing.T) {
	dir, p := t.TempDir(), overSeeds(t, 3, "x=1,2,3,4")
	p.Chosen = []Choice{{Columns: []string{"y_seconds"}, Label: "<wait>"}, {Columns: []string{"y_second"}}}
	s := p.Start(dir)
	wantError(t, s.Run(t.Context(), model(func(x, seed int) string {
		switch {
		case x == 2:
			return `"same", "y_seconds": 0.005`
		case x == 3 && seed > 10:
			return ""
		case x == 4 && seed == 12:
			return `"cut", "flows": 2, "flows_completed": 1, "mean_flow_seconds": 3`
		}
		return fmt.Sprintf(`"%d", "y_seconds": %de-3, "flows": 2, "flows_completed": 2, "mean_flow_seconds": 3`, seed, seed)
	}).child, io.Discard), "2 of 12 runs failed, the first at x=3 seed=11")
	wantText(t, read(t, dir, IntervalsFile), "\n1,1,y_seconds,3,0.011", ",0.001,0.008515862288,0.01348413771,\n", "\n2,2,y_seconds,3,0.005,,,,seeds-idle\n",
		"\n3,3,y_seconds,1,0.01,,,,one-seed seeds-missing\n", "\n4,4,y_seconds,2,", "\n4,4,mean_flow_seconds,3,3,0,3,3,flows-unfinished\n")
	wantText(t, strings.Join(s.Warnings, "\n"), "the seed changed nothing at x=2,", "fewer than 3 seeds have a result at x=3 (1);", `did you mean "y_seconds"?`)
	if slices.ContainsFunc(s.Warnings, func(w string) bool { return strings.Contains(w, "bug in fedsim") }) {
		t.Errorf("seeds may have different digests: %q", s.Warnings)
	}
	opened, err := Open(dir)
	if err != nil {
		t.Fatal(err)
	}
	wantText(t, fmt.Sprint(opened.Medians()), "[1 3 11 ms ± 2.5 ms 6 of 6 ", "[2 3 5 ms 0 of 0", "[3 1 10 ms 2 of 2 ", "(2 seeds) 5 of 6* 3 s ± 0 s*")
	svg := read(t, dir, "figure-y_seconds.svg")
	if wantText(t, svg, "&lt;wait&gt; (ms)", "Mean of 3 seeds, 95% confidence", "some seeds missing"); string(opened.Drawings()[0]) != svg {
		t.Error("a report would draw another plot than the sweep did")
	}
}

func TestSizesAndRatesShareAScale(t *testing.T) {
	for spec, want := range map[string][]float64{"q=500kB,2MB,1MiB": {5e5, 2e6, 1 << 20}, "b=100Mbps,1Gbps": {1e8, 1e9}, "l=0.5%,2%": {0.5, 2}, "q=10,1MB": {0, 1}} {
		if got := xAxis(newPlan(t, spec).Axes[0]).At; !slices.Equal(got, want) {
			t.Errorf("%s is at %v, want %v", spec, got, want)
		}
	}
}
