package main

import (
	"math"
	"os"
	"strings"
	"testing"

	"github.com/fedsim-rti/fedsim/cmd"
)

const asFedsim = "LINUX_TEST_AS_FEDSIM"

func TestMain(m *testing.M) {
	if os.Getenv(asFedsim) != "" {
		cmd.Main()
	}
	m.Run()
}

// fedsim returns the test's own program, which then acts as fedsim.
func fedsim(t *testing.T) string {
	t.Helper()
	t.Setenv(asFedsim, "1")
	program, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	return program
}

// The kernel's times are from make compare-linux COMPARE='-save-means interop/linux/testdata/kernel.json',
// and likewise with -congestion bbr.
func TestEditionTwoAgreesWithTheKernelsRecordedTimes(t *testing.T) {
	if testing.Short() {
		t.Skip("it starts a process for each link")
	}
	compareRecorded(t, "testdata/kernel.json", cubicGrid)
	compareRecorded(t, "testdata/kernel-bbr.json", bbrGrid)
}

func compareRecorded(t *testing.T, path string, grid []kind) {
	m, err := load(path)
	if err != nil {
		t.Fatal(err)
	}
	program := fedsim(t)
	for _, k := range grid {
		c, err := compare(t.Context(), program, m, k, 2, 1)
		if err != nil {
			t.Fatal(err)
		}
		if signed, noise, _ := c.errors(); math.Abs(signed) > 0.05+2*noise {
			t.Errorf("%s: %+.1f%% from Linux", k.name, 100*signed)
		}
		for _, r := range c.rows {
			if math.Abs(r.error()) > 0.08+3*r.noise() {
				t.Errorf("%v: %.3f s, where Linux took %.3f s", r.link, r.model.Mean, r.kernel.Mean)
			}
		}
	}
}

func TestADrawIsTheMeanOfItsFlows(t *testing.T) {
	s := summarize([]float64{1, 3, 2, 6, 5, 7}, 2)
	if s.Draws != 3 || math.Abs(s.Mean-4)+math.Abs(s.Deviation-2)+math.Abs(s.standardError()-0.5/math.Sqrt(3)) > 1e-9 {
		t.Errorf("draws of 2, 4 and 6 s gave %+v, with a standard error of %v", s, s.standardError())
	}
}

func TestAKindFailsBeyondTheTolerance(t *testing.T) {
	for seconds, fails := range map[float64]bool{0.68: true, 0.72: false, 1.28: false, 1.32: true, math.NaN(): true} {
		exact := sample{Draws: 1, Mean: 1}
		err := check(comparison{"some kind", []row{{kernel: exact, model: exact}, {kernel: exact, model: sample{Draws: 1, Mean: seconds}}}})
		if (err != nil) != fails || fails && !strings.Contains(err.Error(), "some kind") {
			t.Errorf("1 s and %v s, where Linux took 1 s twice, gave the error %v", seconds, err)
		}
	}
}
