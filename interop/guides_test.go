//go:build interop

package interop

import (
	"flag"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/fedsim-rti/fedsim/internal/text/excerpt"
)

const (
	connectGuide  = "../docs/guides/connect-a-simulator.md"
	gatewaysGuide = "../docs/guides/gateways.md"
)

var update = flag.Bool("update", false, "rewrite the output that the manual quotes")

// TestManual follows the examples that need Python or a compiler. The tests of cmd follow the rest.
func TestManual(t *testing.T) {
	clone := filepath.Dir(filepath.Dir(usePythonClient(t)))
	t.Setenv("CLONE", clone)
	t.Setenv("PATH", strings.Join([]string{filepath.Dir(useFedsim(t)), filepath.Dir(debianPython), os.Getenv("PATH")}, ":"))
	t.Run("tutorial", followTutorial)
	t.Run("connect-a-simulator", followConnecting)
	t.Run("gateways", followGateways)
	t.Run("federation", followFederation)
	t.Run("checkpoints", followCheckpoints)
	t.Run("own-build", followOwnBuild)
}

// filesOf returns a folder with the files that a page says to save.
func filesOf(t *testing.T, page string) (dir string) {
	t.Helper()
	dir = t.TempDir()
	for _, block := range matchesIn(t, page, "(?s)as `([\\w.]+)`:\n\n```\\w+\n(.*?)```") {
		if err := os.WriteFile(filepath.Join(dir, block[1]), []byte(block[2]), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

func matchesIn(t *testing.T, page, pattern string) [][]string {
	t.Helper()
	text, err := os.ReadFile(page)
	if err != nil {
		t.Fatal(err)
	}
	matches := regexp.MustCompile(pattern).FindAllStringSubmatch(string(text), -1)
	if matches == nil {
		t.Fatalf("%s has nothing like %s", page, pattern)
	}
	return matches
}

// commandsWith returns a page's blocks of commands that have some words.
func commandsWith(t *testing.T, page, words string) (script string) {
	t.Helper()
	for _, block := range matchesIn(t, page, "```sh\n([^`]*"+regexp.QuoteMeta(words)+"[^`]*)```") {
		script += block[1]
	}
	return script
}

// wantShown runs a script, which must print the lines of the page's last block of text.
func wantShown(t *testing.T, page, dir, script string) {
	t.Helper()
	got := outputOf(t, dir, "sh", "-ec", "exec 2>&1\n"+script)
	shown := matchesIn(t, page, "(?s)```text\n(.*?)```")
	if err := excerpt.Check(page, shown[len(shown)-1][1], got, *update); err != nil {
		t.Errorf("%s\n%v", script, err)
	}
}

func followTutorial(t *testing.T) {
	const page = "../docs/tutorial.md"
	wantShown(t, page, filesOf(t, page), commandsWith(t, page, "> links.csv")) // the network, and then the probe's link
}

func followConnecting(t *testing.T) {
	dir := filesOf(t, connectGuide)
	t.Setenv("FEDSIM_RTI", "unix:rti")
	beside := func(controller string) string {
		return `fedsim rti --listen "$FEDSIM_RTI" & daemon=$!
trap 'kill $daemon; wait $daemon' EXIT
` + controller + ` & controller=$!
python3 tank.py
wait $controller`
	}
	wantShown(t, connectGuide, dir, beside("python3 controller.py"))
	outputOf(t, dir, "sed", "-i", "s/127.0.0.1:7411/unix:rti/", "main.go")
	wantShown(t, connectGuide, dir, commandsWith(t, connectGuide, "go build")+beside("./controller"))
}

func followGateways(t *testing.T) {
	dir, run := filesOf(t, gatewaysGuide), fenced(t, gatewaysGuide, "sh")
	wantShown(t, gatewaysGuide, dir, run)
	build := strings.Replace(commandsWith(t, connectGuide, "go build"), "controller", "sensor", 1)
	wantShown(t, gatewaysGuide, dir, build+"rm -r plant sensor.py\nsed -i 's|python3, sensor.py|./sensor|' plant.yaml\n"+run)
}

func followFederation(t *testing.T) {
	const page = "../docs/guides/federation.md"
	got := outputOf(t, filesOf(t, page), "sh", "-ec", "exec 2>&1\n"+commandsWith(t, page, "fedsim"))
	for _, shown := range matchesIn(t, page, "(?s)```text\n(.*?)```") {
		if err := excerpt.Check(page, shown[1], got, *update); err != nil {
			t.Error(err)
		}
	}
}

func followCheckpoints(t *testing.T) {
	dir := filesOf(t, "../docs/guides/checkpoints.md")
	got := outputOf(t, dir, "sh", "-ec", `exec 2>&1
echo '{duration: 5s, topology: {links: [[probe, server]]}, traffic: [],
  gateways: [{node: probe, federate: probe, command: [python3, probe.py]}]}' > probe.yaml
fedsim run probe.yaml --checkpoint-every 2s --out whole
fedsim run probe.yaml --resume "$(ls whole/checkpoints/*.ckpt | head -n 1)" --out resumed`)
	if strings.Count(got, "probe: 4 echoes\n") != 2 {
		t.Errorf("want 4 echoes in the whole run and in the resumed one, but they printed\n%s", got)
	}
}

func followOwnBuild(t *testing.T) {
	const page = "../docs/guides/own-build.md"
	dir := filesOf(t, page)
	t.Setenv("GOFLAGS", os.Getenv("GOFLAGS")+" -pgo=off") // with the profile, every package is compiled again
	t.Setenv("FEDSIM_SET", "topology.campuses=2\ntraffic.0.size=2kB")
	outputOf(t, dir, "sh", "-ec", fenced(t, page, "sh")+"fedsim run baseline --sequential --out ours\nfedsim diff ours results/baseline")
}
