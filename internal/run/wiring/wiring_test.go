package wiring

import (
	"slices"
	"strings"
	"testing"

	"github.com/fedsim-rti/fedsim/internal/input/scenario"
)

// The example's folder has only its description, which is all that a check reads.
const plant = "fmu: ../../../examples/fmu-control/plant"

func read(t *testing.T, federates ...string) (*Wiring, error) {
	t.Helper()
	s, err := scenario.LoadText("s.yaml", "duration: 1s\nfederates:\n  - {"+strings.Join(federates, "}\n  - {")+"}\n", nil)
	if err != nil {
		t.Fatal(err)
	}
	return Read(s, s.Outside())
}

func TestMistakesNameTheirLine(t *testing.T) {
	for want, federates := range map[string][]string{
		`s.yaml:4: federates.1.subscribes: nobody publishes "p/y": did you mean "p/x"?`:                  {"name: p, " + plant, "name: c, subscribes: [p/y]"},
		`s.yaml:3: federates.0.inputs.u: nobody publishes "controler/u", and there is no federate "con`:  {"name: p, inputs: {u: controler/u}, " + plant, "name: controller"},
		`s.yaml:3: federates.0.subscribes: nobody publishes "weather": the topics are grid/f and grid/v`: {"name: a, subscribes: [weather]", "name: grid, publishes: [grid/v, grid/f]"},
		`s.yaml:3: federates.0.subscribes: nobody publishes "z/*"`:                                       {"name: a, subscribes: [z/*]", "name: grid, publishes: [grid/*]"},
		`s.yaml:4: federates.1.inputs.u: "p" publishes "p/x" in m/s, and "q" takes it in N`:              {"name: p, " + plant, "name: q, inputs: {u: p/x}, " + plant},
		`s.yaml:3: federates.0.inputs.u: only "p" itself publishes "p/x"`:                                {"name: p, inputs: {u: p/x}, " + plant},
		`s.yaml:3: federates.0.start.kk: the FMU has no variable "kk"`:                                   {"name: p, start: {kk: 1}, " + plant},
	} {
		if _, err := read(t, federates...); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("got %v\nwant %s", err, want)
		}
	}
}

func TestWiresAreDrawnFromWhatIsDeclaredOrNamed(t *testing.T) {
	w, err := read(t, "name: plant, inputs: {u: pid/u}, "+plant, "name: pid, subscribes: [plant/*, wind]",
		"name: log, observer: true, subscribes: [grid/7/v]", "name: grid, publishes: [grid/*]")
	want := []string{
		"pid    --- pid/u ----->  plant  input u, in N, going by its name",
		"plant  --- plant/x --->  pid    in m/s",
	}
	if err == nil || !strings.Contains(err.Error(), `"wind"`) { // all others have said what they publish
		t.Errorf("wind is published by nobody, and the error is %v", err)
	}
	if got := w.WireLines(); !slices.Equal(got, append(want, "grid   --- grid/7/v -->  log")) {
		t.Errorf("got\n%s", strings.Join(got, "\n"))
	}
}

func TestOnlyALoopWithNoLookaheadThatDoesNotIterateIsNoted(t *testing.T) {
	for _, c := range []struct {
		all, last string
		noted     bool
	}{{"", "", true}, {"", ", lookahead: 1ns", false}, {", iterate: true", ", iterate: true", false}, {", iterate: true", "", true}} {
		w, err := read(t, "name: a, subscribes: [c/x]"+c.all, "name: b, subscribes: [a/x]"+c.all, "name: c, subscribes: [b/x]"+c.last, "name: d, subscribes: [a/x]")
		if noted := len(w.Notes) == 1 && strings.HasPrefix(w.Notes[0], `"a", "b" and "c" form a loop`); err != nil || noted != c.noted {
			t.Errorf("%+v gives %q and %v", c, w.Notes, err)
		}
	}
}
