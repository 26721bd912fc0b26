//go:build interop

package interop

import (
	"encoding/csv"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
)

func TestCoupledSolvers(t *testing.T) {
	const example = "../examples/coupled-solvers/"
	usePythonClient(t)
	fedsim := useFedsim(t)
	run := func(out string, flags ...string) (log string, err error) {
		args := []string{"run", example + "scenario.yaml", "--out", out, "--set", "federates.0.command.0=" + debianPython, "--set", "federates.1.command.0=" + debianPython}
		printed, err := exec.CommandContext(t.Context(), fedsim, append(args, flags...)...).CombinedOutput()
		return string(printed), err
	}

	t.Run("they reach the closed form, whatever becomes of an observer", func(t *testing.T) {
		out := filepath.Join(t.TempDir(), "out")
		const crash = "import fedsim, os; fedsim.join().next_event(); os._exit(3)"
		log, err := run(out, "--set", `federates.2={name: watch, observer: true, subscribes: ["*"], command: [`+debianPython+`, -c, "`+crash+`"]}`)
		if err != nil || !strings.Contains(log, `warning: observer "watch"`) {
			t.Fatalf("%v:\n%s", err, log)
		}
		for line := range strings.Lines(fenced(t, example+"README.md", "text")) {
			if !strings.Contains(log, line) {
				t.Errorf("the README has %q, and the run printed:\n%s", line, log)
			}
		}
		last := lastVoltages(t, filepath.Join(out, "messages.csv"))
		for second := range 5 {
			power := 15e3 * float64(second)
			if got, want := last[float64(second)], (400+math.Sqrt(400*400-4*0.5*power))/2; math.Abs(got-want) > 1e-5 {
				t.Errorf("at %d s the voltage is %v, want %v", second, got, want)
			}
		}
	})

	t.Run("with no solution they are named", func(t *testing.T) {
		log, err := run(filepath.Join(t.TempDir(), "out"), "--set", "federates.1.env.PEAK_KW=90")
		if want := `the iteration at 4s has not converged after round 100, the last that "load" allows: "feeder" still sends to "load"`; err == nil ||
			!strings.Contains(log, want) || strings.Contains(log, "Traceback") {
			t.Errorf("%v:\n%s", err, log)
		}
	})
}

// lastVoltages has the last that the feeder sent for each time.
func lastVoltages(t *testing.T, path string) map[float64]float64 {
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	rows, err := csv.NewReader(strings.NewReader(string(data))).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	last := map[float64]float64{}
	for _, row := range rows {
		if row[3] == "feeder/voltage" {
			at, _ := strconv.ParseFloat(row[0], 64) // the comparison shows a failure
			last[at], _ = strconv.ParseFloat(row[4], 64)
		}
	}
	return last
}
