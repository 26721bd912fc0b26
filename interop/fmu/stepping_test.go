//go:build interop

package fmu

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"
)

func number(t *testing.T, value string) float64 {
	t.Helper()
	digits, _, _ := strings.Cut(value, " ")
	x, err := strconv.ParseFloat(digits, 64)
	check(t, err)
	return x
}

// An input counts from the first communication point at or after its time, and the last step is short.
func TestInputsAreHeldAndOutputsStamped(t *testing.T) {
	inBothVersions(t, func(s study, _ int) {
		s.scenario("1125ms", []string{"{name: p, fmu: probe.fmu, start: {u: 0.008 kW}, inputs: {u: peer/u}}"}, []string{"p/sum"},
			"250ms|peer/u|0.016|kW", "500000001ns|peer/u|32", "1s|peer/u|1.0|W", "1s|peer/u|64.0|W")
		_, heard := s.run()
		s.want(heard, "p/sum 0s 0.0 J", "p/sum 250ms 2.0 J", "p/sum 500ms 6.0 J", "p/sum 750ms 10.0 J", "p/sum 1s 18.0 J", "p/sum 1.125s 26.0 J")
	})
}

func TestAnAvailableAdvanceHasTheOutputsOfItsTime(t *testing.T) {
	s := newStudy(t)
	s.probe(3)
	s.scenario("975ms", []string{"{name: p, fmu: probe.fmu, step: 50ms}"}, []string{"p/t"}, "available")
	if _, heard := s.run(); len(heard) != 21 || slices.Contains(heard, "late") {
		s.Errorf("heard\n%s", strings.Join(heard, "\n"))
	}
}

func TestAnFMUWithOneStepSizeStopsShort(t *testing.T) {
	s := newStudy(t)
	s.probe(2, `StepSize="true"`, `StepSize="false"`)
	s.scenario("600ms", []string{"{name: p, fmu: probe.fmu}"}, []string{"p/t"})
	log, heard := s.run()
	s.want(heard, "p/t 0s 0.0", "p/t 250ms 0.25", "p/t 500ms 0.5")
	s.says(log, "its last outputs are for 500ms")
}

func TestEveryTypeGoesInAndOut(t *testing.T) {
	inBothVersions(t, func(s study, version int) {
		check(s.T, os.CopyFS(filepath.Join(s.dir, "unpacked"), s.probeFiles(version)))
		hears := []string{"wired/note", "started/note"}
		var inputs, start, sends []string
		for _, e := range echoes {
			if e.in(version) {
				inputs, start = append(inputs, fmt.Sprintf("in%d: peer/%[1]d", e.reference)), append(start, fmt.Sprintf("in%d: %s", e.reference, quoted(e.start)))
				hears = append(hears, fmt.Sprint("wired/out", e.reference), fmt.Sprint("started/out", e.reference))
				sends = append(sends, fmt.Sprintf("250ms|peer/%d|%s", e.reference, e.sent))
			}
		}
		size := map[int]string{3: "n: 3, "}[version]
		s.scenario("500ms", []string{
			fmt.Sprintf("{name: wired, fmu: probe.fmu, start: {%sgain: 1}, inputs: {%s}}", size, strings.Join(inputs, ", ")),
			fmt.Sprintf("{name: started, fmu: unpacked, start: {%s%s}}", size, strings.Join(start, ", ")),
		}, hears, sends...)
		_, heard := s.run()
		first, last := latest(heard, "0s"), latest(heard, "500ms")
		for _, e := range echoes {
			if name := fmt.Sprint("/out", e.reference); e.in(version) && (last["wired"+name] != e.sent || first["started"+name] != e.sent) {
				s.Errorf("%s %s came back as %s, and as %s from a start value", e.fmi3, e.sent, last["wired"+name], first["started"+name])
			}
		}
		if first["wired/note"] != `"found"` || first["started/note"] != `"found"` {
			s.Errorf("the resource has %s in an archive, and %s in a folder", first["wired/note"], first["started/note"])
		}
	})
}

func quoted(start string) string {
	if strings.HasPrefix(start, "[") || strings.HasPrefix(start, `"`) {
		return start
	}
	return strconv.Quote(start)
}

func TestInitialValuesPassThroughChainsAndLoops(t *testing.T) {
	s := newStudy(t)
	s.probe(2)
	check(t, os.CopyFS(filepath.Join(s.dir, "three"), s.probeFiles(3)))
	s.scenario("250ms", []string{
		"{name: a, fmu: probe.fmu, start: {gain: 5}, inputs: {u: b/y}}",
		"{name: b, fmu: three, start: {gain: 3}, inputs: {u: c/y}}",
		"{name: c, fmu: probe.fmu, start: {offset: 1}, inputs: {u: peer/u}}",
		"{name: left, fmu: three, start: {gain: 0.5, offset: 1}, inputs: {u: right/y}}",
		"{name: right, fmu: probe.fmu, start: {gain: -0.9}, inputs: {u: left/y}}",
		"{name: alone, fmu: three}",
	}, []string{"a/y", "a/sum", "a/ready", "left/y", "alone/ready"}, "0s|peer/u|0.001|kW")
	_, heard := s.run()
	initial := latest(heard, "0s")
	if sum := latest(heard, "250ms")["a/sum"]; initial["a/y"] != "30.0 W" || sum != "1.5 J" {
		t.Errorf("the chain ends in %s, and its first step gives %s: want 30 W and 1.5 J", initial["a/y"], sum)
	}
	if y := number(t, initial["left/y"]); math.Abs(y-1/1.45) > 1e-11 {
		t.Errorf("the loop settles at %v, want %v", y, 1/1.45)
	}
	if after := latest(heard, "1ns"); initial["alone/ready"] != "1.0" || len(after) != 1 || after["a/ready"] != "1.0" {
		t.Errorf("on leaving initialization mode: %v at 0, and %v just after", initial, after)
	}
}

func TestTheExamplePlantIsExact(t *testing.T) {
	s := newStudy(t)
	s.scenario("1s", []string{fmt.Sprintf("{name: p, fmu: %q, start: {a: 2, k: 3, x0: 18 km/h, u: 4}}", filepath.Join(built, "plant.fmu"))}, []string{"p/x"})
	_, heard := s.run("--checkpoint-every=400ms", "--out=whole")
	if len(heard) != 1001 {
		t.Fatalf("heard %d values, want 1001", len(heard))
	}
	for i, line := range heard {
		at := time.Duration(i) * time.Millisecond
		if value, ok := strings.CutPrefix(line, fmt.Sprint("p/x ", at, " ")); !ok || math.Abs(number(t, value)-6+math.Exp(-2*at.Seconds())) > 1e-12 {
			t.Fatalf("heard %s, want 6 - exp(-2t) for %v", line, at)
		}
	}
	_, resumed := s.run("--resume=whole", "--out=rest")
	s.want(resumed, heard...)
}

func TestAResumedRunIsTheSame(t *testing.T) {
	inBothVersions(t, func(s study, version int) {
		s.scenario("1100ms", []string{
			"{name: p, fmu: probe.fmu, inputs: {u: peer/u}}",
			"{name: q, fmu: probe.fmu, step: 70ms, start: {gain: 2}, inputs: {u: p/y}}",
			"{name: ends, fmu: probe.fmu, start: {fault: 8}}",
		}, []string{"p/sum", "q/sum", "q/t", "ends/t"}, "0s|peer/u|3.0", "1s|peer/u|5.0")
		_, whole := s.run("--out=whole")
		for _, at := range []string{"600ms", "1060ms"} {
			_, saving := s.run("--checkpoint-every="+at, "--out="+at)
			_, resumed := s.run("--resume="+at, "--out=after"+at)
			s.want(saving, whole...)
			s.want(resumed, whole...)
		}
		s.probe(version, "{probe}", "{other}")
		s.fail([]string{"--resume=600ms", "--out=other"}, `with the GUID "{probe}"`, `with "{other}"`)
		s.probe(version, "canSerialize", "cannotSerialize")
		s.fail([]string{"--checkpoint-every=1s", "--out=unable"}, "probe.fmu", "can't save its state")
	})
}

func TestACheckpointAmidTheInitialValues(t *testing.T) {
	s := newStudy(t)
	s.probe(3)
	s.scenario("500ms", []string{
		"{name: a, fmu: probe.fmu, start: {gain: 5}, inputs: {u: b/y}}", "{name: b, fmu: probe.fmu, start: {offset: 1}, inputs: {u: peer/u}}",
	}, []string{"a/y", "a/sum"}, "0s|peer/u|2.0", "save")
	_, whole := s.run("--checkpoint-every=1h", "--out=whole")
	_, resumed := s.run("--resume=whole", "--out=rest")
	slices.Sort(whole) // the peer took some of time 0 as it came
	s.want(slices.Sorted(slices.Values(resumed)), whole...)
	if sum := latest(resumed, "500ms")["a/sum"]; sum != "1.5 J" {
		t.Errorf("the sum is %s, want 1.5 J", sum)
	}
}
