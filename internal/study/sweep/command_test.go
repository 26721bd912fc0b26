package sweep

import (
	"bufio"
	"encoding/csv"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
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
	t.Run("gives one table however it is run", f.givesOneTable)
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
		"--vary seed=1,2 --seeds 2":              "--seeds varies the seed already",
		"--vary tm=null --seeds 2 --repeats 2":   "keep one",
		"--vary tm=null --task 0/2":              "counting from 1",
		"--vary tm=null --gather":                "no sweep to gather",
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
	if onProgress(t, cmd, "[2/2]", os.Interrupt); cmd.ProcessState.ExitCode() != 130 {
		t.Errorf("got %v, want status 130", cmd.ProcessState)
	}
	wantColumn(t, dir, "status", "measured")
}

// simulated is a sweep's table without the columns that say where it ran, and how fast.
func simulated(t *testing.T, dir string) string {
	t.Helper()
	records, err := csv.NewReader(strings.NewReader(read(t, dir, TableFile))).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	timed := regexp.MustCompile(`^(folder|setup_seconds|run_seconds|pts|events_per_second|peak_rss_bytes|bottleneck\..*)$`)
	var cells []string
	for _, record := range records {
		for i, cell := range record {
			if !timed.MatchString(records[0][i]) {
				cells = append(cells, cell)
			}
		}
	}
	return strings.Join(cells, ",")
}

func (f fedsim) givesOneTable(t *testing.T) {
	dir := t.TempDir()
	scenario := put(t, "edition: 2\ntopology: {generator: dumbbell, senders: 2}\ntraffic: [{file: flows.csv}]\n", dir, "study.yaml")
	put(t, "from,to,size\ns0,r0,300kB\ns1,r1,300kB\n", dir, "flows.csv")
	sweep := func(out string, flags ...string) *exec.Cmd {
		return exec.Command(string(f), append([]string{
			"sweep", scenario, "--sequential", "--vary", "topology.bottleneck.queue=5,20", "--seeds", "3", "--out", filepath.Join(dir, out),
		}, flags...)...)
	}
	expect(t, sweep("plain"), 0, " ± ")
	expect(t, sweep("jobs", "--jobs", "2"), 0, "6 of 6 runs")
	cmd := sweep("killed", "--jobs", "2")
	onProgress(t, cmd, "[4/6]", os.Kill)
	expect(t, sweep("killed", "--continue"), 0, "runs are already in")
	for _, out := range []string{"jobs", "killed"} {
		if got, want := simulated(t, filepath.Join(dir, out)), simulated(t, filepath.Join(dir, "plain")); got != want {
			t.Errorf("%s has\n%s\nwant\n%s", out, got, want)
		}
	}
	put(t, "from,to,size\ns0,r0,300kB\ns1,r1,400kB\n", dir, "flows.csv")
	expect(t, sweep("plain", "--gather"), 2, `flows.csv" has changed`)
}

// onProgress runs a sweep to its end, and signals it when it starts a run.
func onProgress(t *testing.T, cmd *exec.Cmd, run string, signal os.Signal) {
	t.Helper()
	progress, err := cmd.StderrPipe()
	if err == nil {
		err = cmd.Start()
	}
	if err != nil {
		t.Fatal(err)
	}
	for lines := bufio.NewScanner(progress); lines.Scan(); {
		if strings.HasPrefix(lines.Text(), run) {
			_ = cmd.Process.Signal(signal)
		}
	}
	_ = cmd.Wait() // the caller knows what status to expect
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
