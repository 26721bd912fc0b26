//go:build interop

package fmu

import (
	"fmt"
	"testing"
)

const faulty = "{name: p, fmu: probe.fmu, start: {fault: %d, fault_at: 500 ms}}"

func TestFaultsAreNamedWithCallAndTime(t *testing.T) {
	inBothVersions(t, func(s study, version int) {
		for fault, want := range map[int][]string{
			1: {"probe.fmu crashed in %s at 500ms: SIGSEGV", "last words"},
			2: {"probe.fmu crashed in %s at 500ms: SIGABRT"},
			3: {"probe.fmu ended its process in %s at 500ms, with exit status 0"},
			4: {"probe.fmu crashed in %s at 500ms: SIGSEGV"},
			5: {`probe.fmu: %s returned Error at 500ms, saying "too hot"`},
			6: {"%s returned Discard at 500ms", "try a smaller one"},
			7: {"%s returned Fatal at 500ms"},
		} {
			s.scenario("1s", []string{fmt.Sprintf(faulty, fault)}, nil)
			want[0] = fmt.Sprintf(want[0], fmt.Sprintf("fmi%dDoStep", version))
			s.fail(nil, want...)
		}
	})
}

func TestAnFMUMayEndItsOwnRun(t *testing.T) {
	inBothVersions(t, func(s study, _ int) {
		s.scenario("2s", []string{fmt.Sprintf(faulty, 8)}, []string{"p/t"})
		log, heard := s.run()
		s.want(heard, "p/t 0s 0.0", "p/t 250ms 0.25", "p/t 500ms 0.5", "p/t 750ms 0.75")
		s.says(log, "it ended its own simulation at 0.75s")
	})
}

func TestLogMessages(t *testing.T) {
	inBothVersions(t, func(s study, version int) {
		s.scenario("1s", []string{fmt.Sprintf(faulty, 9)}, nil)
		log, _ := s.run()
		if s.says(log, "warning: two\n", `warning: lines\x1b`); version == 2 {
			s.says(log, "warning: y # is -3 2.50 1099511627776% 1 2 3 4 5 6 7 0.333333   9 1.000000e-09 ab z ffffffff %Lf %s\n")
		}
	})
}

func TestAValueThatDoesNotFitNamesBothEnds(t *testing.T) {
	s := newStudy(t)
	s.probe(3)
	for _, c := range [][3]string{
		{"u", "1.0|kg", `input "u" (Float64 in W) can't take 1.0 kg, which "peer" published on "peer/v" for 100ms`},
		{"u", "", "can't take a payload"},
		{"in12", "128", "does not fit its type, Int8"},
		{"in16", "1.5", "can't take 1.5"},
		{"in30", "[1.0,2.0,3.0]", "it has 2 elements, not 3"},
	} {
		s.scenario("1s", []string{fmt.Sprintf("{name: p, fmu: probe.fmu, inputs: {%s: peer/v}}", c[0])}, nil, "100ms|peer/v|"+c[1])
		s.fail(nil, c[2])
	}
}

func TestALoopThatDoesNotSettleIsNamed(t *testing.T) {
	s := newStudy(t)
	s.probe(3)
	for gain, want := range map[string]string{"-1": "has not converged after round 1000", "1e10": `the initial value of "y" has diverged`} {
		s.scenario("1s", []string{
			"{name: a, fmu: probe.fmu, start: {gain: " + gain + ", offset: 1}, inputs: {u: b/y}}", "{name: b, fmu: probe.fmu, inputs: {u: a/y}}",
		}, nil)
		s.fail(nil, want)
	}
}

func TestABrokenLibraryIsNamed(t *testing.T) {
	s := newStudy(t)
	s.scenario("1s", []string{"{name: p, fmu: probe.fmu}"}, nil)
	for want, edits := range map[string][]string{
		"its library can't be loaded":                                            {"\x7fELF", "junk"},
		"its library has no function fmi3DoStep":                                 {"fmi3DoStep", "fmi3NoStep"},
		`fmi3InstantiateCoSimulation returned Error at 0s, saying "wrong token"`: {`"{probe}"`, `"{other}"`},
	} {
		s.probe(3, edits...)
		s.fail(nil, want)
	}
}
