package sweep

import (
	"bufio"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// fedsim is the path of the real command.
type fedsim string

func TestCommand(t *testing.T) {
	path := filepath.Join(t.TempDir(), "fedsim")
	if output, err := exec.Command("go", "build", "-ldflags=-s", "-o", path, "../../../cmd/fedsim").CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, output)
	}
	f := fedsim(path)
	t.Run("measures", f.measures)
	t.Run("predicts", f.predicts)
	t.Run("validates first", f.validatesFirst)
	t.Run("stops when interrupted", f.stopsWhenInterrupted)
	t.Run("accepts the examples", f.acceptsExamples)
}

func (f fedsim) sweep(dir, args string) *exec.Cmd {
	const small = "sweep phold --set phold.entities=8 --set phold.neighbors=2 --set phold.lookahead=100ms "
	return exec.Command(string(f), append(strings.Fields(small+args), "--out", dir)...)
}

func expect(t *testing.T, cmd *exec.Cmd, status int, want string) {
	t.Helper()
	output, err := cmd.CombinedOutput()
	if cmd.ProcessState.ExitCode() != status || !strings.Contains(string(output), want) {
		t.Fatalf("%s: want status %d and %q, got %v:\n%s", cmd, status, want, err, output)
	}
}

func (f fedsim) measures(t *testing.T) {
	dir := t.TempDir()
	expect(t, f.sweep(dir, "--set duration=1s --set phold.remote=0 --set silence=[no-effect] -n 2 --vary in-process=true,false --json"), 0, `"warnings": []`)
	wantColumn(t, dir, "federates", "2", "2")
	read(t, dir, "runs/0002-1/summary.json")

	if err := os.WriteFile(filepath.Join(dir, "runs/0001-1/notes"), nil, 0o666); err != nil {
		t.Fatal(err)
	}
	expect(t, f.sweep(dir, "--sequential --vary duration=1s"), 2, "add --force")
	expect(t, f.sweep(dir, "--sequential --vary duration=1s --force"), 0, "1 of 1 run")
	wantColumn(t, dir, "tm", "sequential")
	read(t, dir, "runs/0001-1/notes")
	if _, err := os.Stat(filepath.Join(dir, "runs/0002-1")); err == nil {
		t.Error("a run of the earlier sweep is left")
	}
}

func (f fedsim) predicts(t *testing.T) {
	dir := t.TempDir()
	expect(t, f.sweep(dir, "--set duration=1s --predict -n 4 --tm null --vary event-cost=1us"), 0, "Predicted, not measured")
	wantColumn(t, dir, "nulls", "lazy", "periodic", "periodic")
	wantColumn(t, dir, "null_period", "", "", "1") // the last is auto's choice
	wantColumn(t, dir, "status", "predicted", "predicted", "predicted")
	if svg := read(t, dir, "run-time.svg"); !strings.Contains(svg, "Predicted run time") || !strings.Contains(svg, "null (periodic)") {
		t.Error("the plot lacks its title or a module's line")
	}
	dir = t.TempDir()
	expect(t, f.sweep(dir, "--set duration=1s --predict -n 4 --nulls periodic --vary null-period=0.25,0.5"), 0, "period 0.25")
	if svg := read(t, dir, "run-time.svg"); strings.Contains(svg, "period 0.25") {
		t.Error("each period has a line of its own")
	}
}

func (f fedsim) validatesFirst(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "out")
	for args, want := range map[string]string{
		"--vary tm=null,nul":                     "at tm=nul:",
		"--vary phold.remote=0,2":                "at phold.remote=2:",
		"--vary federates=2,0":                   "at federates=0:",
		"--vary federates=1,2 --sequential":      "at federates=2:",
		"--vary imbalance=0,2 --predict":         "at imbalance=2:",
		"--vary per-host=1,2":                    "add --predict",
		"--vary seed=1,2 --predict --in-process": "no part in a prediction",
	} {
		expect(t, f.sweep(dir, args), 2, want)
	}
	if _, err := os.Stat(dir); err == nil {
		t.Error("a refused sweep made its folder")
	}
}

func (f fedsim) stopsWhenInterrupted(t *testing.T) {
	dir := t.TempDir()
	cmd := f.sweep(dir, "--set phold.remote=0 -n 2 --vary duration=1s,10000h")
	progress, err := cmd.StderrPipe()
	if err == nil {
		err = cmd.Start()
	}
	if err != nil {
		t.Fatal(err)
	}
	for lines := bufio.NewScanner(progress); lines.Scan(); {
		if strings.HasPrefix(lines.Text(), "[2/2]") {
			_ = cmd.Process.Signal(os.Interrupt)
		}
	}
	if err := cmd.Wait(); cmd.ProcessState.ExitCode() != 130 {
		t.Errorf("got %v, want status 130", err)
	}
	wantColumn(t, dir, "status", "measured")
}

func (f fedsim) acceptsExamples(t *testing.T) {
	const examples = "../../../examples/sweeps"
	scripts, _ := filepath.Glob(examples + "/*.sh")
	if len(scripts) == 0 {
		t.Fatal("no examples")
	}
	// Validating a point builds its model, so the longest axes are parsed and then replaced.
	shorter := map[string][]string{
		"null-counts.sh":         {"--vary=federates:topology.campuses=4:4"},
		"scaling-predicted.sh":   {"--vary=federates:topology.campuses=16:112"},
		"auto-predicted.sh":      {"--vary=scenario=baseline"},
		"crossover-predicted.sh": {"--vary=phold.neighbors=2"},
	}
	for _, script := range scripts {
		t.Run(filepath.Base(script), func(t *testing.T) {
			t.Parallel()
			cmd := exec.Command(script, append(shorter[filepath.Base(script)], "--dry-run")...)
			cmd.Env = append(os.Environ(), "FEDSIM="+string(f))
			expect(t, cmd, 0, "all valid")
			if !strings.Contains(read(t, examples, "README.md"), filepath.Base(script)) {
				t.Error("the README does not list it")
			}
		})
	}
}
