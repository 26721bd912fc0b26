package cmd

import (
	"path"
	"slices"
	"strings"
	"testing"
)

// smallBaseline shrinks the preset for commands that have no --set of their own.
const smallBaseline = "FEDSIM_SET=topology.campuses=2\ntraffic.0.size=2kB"

// guides says how far each guide is followed. What comes after needs other machines or takes long.
var guides = map[string]struct {
	until       string
	environment []string
}{
	"own-network.md": {},
	"wide-area.md":   {},
	"data-centre.md": {},
	"ai-fabric.md":   {},
	"sweeps.md":      {until: "## Measure the simulator itself"},
	"reports.md":     {},
	"speed.md":       {environment: []string{smallBaseline}},
	"cluster.md":     {until: "## Submit a job to Slurm", environment: []string{smallBaseline}},
	"out-of-core.md": {until: "## Choose the budget"},
	"checkpoints.md": {until: "## Continue a run that was stopped"},
}

func TestGuides(t *testing.T) {
	slow(t)
	for name, guide := range guides {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			m := newMachine(t)
			m.environment = guide.environment
			m.follow("docs/guides/"+name, guide.until)
		})
	}
}

func TestGuideToWatching(t *testing.T) {
	slow(t)
	const address = "127.0.0.1:7412"
	command := invocation.FindStringSubmatch(fencedBlock.FindString(page(t, "docs/guides/watching.md")))
	if command == nil || !strings.Contains(command[1], address) {
		t.Fatalf("the guide does not open with a command that serves %s", address)
	}
	args := strings.Fields(strings.Replace(command[1], address, anyPort, 1))
	p := newMachine(t).start(slices.Concat(args, shrunk("baseline")[1:])...).exits(0)
	p.await(&p.stderr, `http://127\.0\.0\.1:\d+`)
}

func TestEveryGuideIsFollowed(t *testing.T) {
	// The last ones need Python or a compiler, and are followed in interop.
	elsewhere := []string{"README.md", "watching.md", "connect-a-simulator.md", "gateways.md", "federation.md", "own-build.md", "own-algorithm.md", "own-application.md", "own-model.md", "own-module.md", "own-queue.md", "installing.md", "hla.md"}
	for _, name := range manual(t) {
		folder, file := path.Split(name)
		if _, followed := guides[file]; folder == "docs/guides/" && !followed && !slices.Contains(elsewhere, file) {
			t.Errorf("no test follows %s", name)
		}
	}
}
