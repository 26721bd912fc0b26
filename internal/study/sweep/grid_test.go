package sweep

import (
	"errors"
	"slices"
	"strings"
	"testing"
)

func newPlan(t *testing.T, specs ...string) *Plan {
	t.Helper()
	grid, err := NewGrid(specs)
	if err != nil {
		t.Fatal(err)
	}
	return &Plan{Grid: grid, Scenario: "baseline", Repeats: 1, Flags: []string{"federates", "tm"}}
}

func wantError(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got error %v, want one with %q", err, want)
	}
}

func TestPointsBecomeArguments(t *testing.T) {
	p := newPlan(t, "n:size=1:1", "start=0s,{min: 0s, max: 1s}", "federates:size=4:28, 8:56", "scenario=-a:b")
	p.Fixed = []string{"--tm=null"}
	var got []string
	for _, point := range p.Points {
		got = append(got, strings.Join(p.arguments(point), "|"))
	}
	want := []string{
		"--tm=null|--federates=4|--set=size=28|--set=start=0s|--|-a:b",
		"--tm=null|--federates=4|--set=size=28|--set=start={min: 0s, max: 1s}|--|-a:b",
		"--tm=null|--federates=8|--set=size=56|--set=start=0s|--|-a:b",
		"--tm=null|--federates=8|--set=size=56|--set=start={min: 0s, max: 1s}|--|-a:b",
	}
	if !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestBadGridsAreRefused(t *testing.T) {
	const six = "=1,2,3,4,5,6"
	for want, specs := range map[string][]string{
		"nothing to sweep":       nil,
		"write KEY=A,B,C":        {"tm"},
		"a value is empty":       {"tm=a,,b"},
		"1 value for 2 keys":     {"a:b=1:2,3"},
		"listed twice":           {"a=1,1"},
		"varied twice":           {"a=1", "a:b=1:2"},
		"more than 1,000 points": {"a" + six, "b" + six, "c" + six, "d" + six},
	} {
		_, err := NewGrid(specs)
		wantError(t, err, want)
	}
}

func TestBadPlansAreRefused(t *testing.T) {
	for want, spoil := range map[string]func(*Plan){
		"no scenario":            func(p *Plan) { p.Scenario = "" },
		"from 1 to 5,000":        func(p *Plan) { p.Repeats = 5001 },
		"not 0":                  func(p *Plan) { p.Repeats = 0 },
		"leave out --repeats":    func(p *Plan) { p.Predict, p.Repeats = true, 2 },
		`"tm" is both fixed`:     func(p *Plan) { p.Fixed = []string{"--tm=null"} },
		`"seed" is both fixed`:   func(p *Plan) { p.Fixed = []string{"--set=seed=2"} },
		"at tm=b seed=1: no way": func(*Plan) {},
	} {
		p := newPlan(t, "tm=a,b", "seed=1")
		spoil(p)
		wantError(t, p.Validate(t.Context(), func(args []string) (Facts, error) {
			if slices.Contains(args, "--tm=b") {
				return Facts{}, errors.New("no way")
			}
			return Facts{}, nil
		}), want)
	}
}

func TestStepsArePlacedByTheirValues(t *testing.T) {
	for spec, want := range map[string]struct {
		at           []float64
		numeric, log bool
	}{
		"a=2,4,8,63":     {[]float64{2, 4, 8, 63}, true, true},
		"a=0,0.1,0.5":    {[]float64{0, 0.1, 0.5}, true, false},
		"a=500ms,2s":     {[]float64{0.5, 2}, true, false},
		"a=10Mbps,1Gbps": {[]float64{0, 1}, false, false},
		"a=8,all":        {[]float64{0, 1}, false, false},
		"a:b=4:x,4:y":    {[]float64{0, 1}, false, false},
	} {
		got := place(newPlan(t, spec).Axes[0])
		if !slices.Equal(got.At, want.at) || got.Numeric != want.numeric || got.Log != want.log {
			t.Errorf("%s: got %v, want %v", spec, got, want)
		}
	}
}
