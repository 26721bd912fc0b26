//go:build interop

package interop

import (
	"encoding/json"
	"os/exec"
	"slices"
	"strings"
	"testing"
)

// conformOf runs `fedsim conform`, which must exit with a status, and returns the rules by their verdicts.
func conformOf(t *testing.T, dir string, status int, args ...string) map[string][]string {
	t.Helper()
	var stderr strings.Builder
	cmd := exec.CommandContext(t.Context(), "fedsim", append([]string{"conform", "--json"}, args...)...)
	cmd.Dir, cmd.Stderr = dir, &stderr
	stdout, err := cmd.Output()
	var report struct {
		Rules []struct{ Rule, Verdict string }
	}
	if cmd.ProcessState.ExitCode() != status || status < 2 && json.Unmarshal(stdout, &report) != nil {
		t.Fatalf("%v: want status %d and a report, got %v\n%s%s", cmd, status, err, stdout, &stderr)
	}
	verdicts := map[string][]string{}
	for _, rule := range report.Rules {
		verdicts[rule.Verdict] = append(verdicts[rule.Verdict], rule.Rule)
	}
	return verdicts
}

// otherClientsConform runs in a folder that has the protocol page's examples.
func otherClientsConform(t *testing.T, dir string) {
	saving := strings.Replace(fenced(t, sdkPage, "python"), "federates=2", "federates=2, save=bytes, restore=print", 1)
	got := conformOf(t, dir, 0, "--peer", "python3 raw/player.py pong", "python3", "-c", saving, "ping")
	if !slices.Equal(got["not exercised"], []string{"open", "objects"}) {
		t.Errorf("the Python client: %v", got)
	}

	t.Setenv("FEDSIM_GATEWAYS", `[{"node":"probe","peer":"gateway:probe","address":"10.0.0.1","delay_ns":2000000}]`)
	if got := conformOf(t, dir, 0, "--rule", "join", "python3", "raw/probe.py"); !slices.Contains(got["passed"], "channels") {
		t.Errorf("the probe, with a stand-in for its gateway: %v", got)
	}

	got = conformOf(t, dir+"/raw", 1, "python3", "-c", `import session; session.Session().join(name="rude", federates=1)`)
	if !slices.Equal(got["broken"], []string{"resign"}) {
		t.Errorf("a client that does not resign: %v", got)
	}
	for _, args := range [][]string{{"true"}, {"./absent"}, {"--rule", "nonsense", "true"}, {"--patience", "0", "true"}} {
		conformOf(t, dir, 2, args...)
	}
}
