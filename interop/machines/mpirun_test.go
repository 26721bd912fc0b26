//go:build interop && linux

package machines

import (
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
)

// TestSlurm runs the script across two nodes too.
func TestMpirun(t *testing.T) {
	t.Parallel()
	need(t, "mpirun")
	h := newNetwork(t, layout{}, "head")[0]
	h.copyIn("deploy/mpirun.sh")
	launcher := []string{"./mpirun.sh", "--allow-run-as-root", "--oversubscribe", "-np", "3", "--"}
	script := slices.Concat(launcher, long.args)
	mpirun := func(flags ...string) *process { return h.start(slices.Concat([]string{"setsid"}, script, flags)...) }

	mpirun("--out", "mpirun.sh").exit(2) // only rank 0 sees that this is no folder

	underTee := []string{"setsid", "bash", "-c", `trap : INT; "$@" 2>&1 | tee log; exit "${PIPESTATUS[0]}"`, "bash"}
	first := h.start(slices.Concat(underTee, script, []string{"--out", "out", "--checkpoint-every", "1h", crawl})...)
	awaitProgress(h, first.output, 0)
	check(t, syscall.Kill(-first.cmd.Process.Pid, syscall.SIGINT)) // Ctrl-C goes to the whole process group
	first.exit(130)

	second := mpirun("--resume", "out", crawl)
	awaitProgress(h, second.output, 0)
	for _, target := range []int{second.cmd.Process.Pid, -second.cmd.Process.Pid} { // as timeout(1) does
		check(t, syscall.Kill(target, syscall.SIGTERM))
	}
	second.exit(130)
	if saved, _ := filepath.Glob(h.path("out/checkpoints/*.ckpt")); len(saved) != 2 {
		t.Errorf("two stops left the checkpoints %v", saved)
	}

	last := mpirun("--resume", "out")
	if last.succeed(); strings.Contains(last.output(), "interrupted") {
		t.Errorf("a good run said:\n%s", last.output())
	}
	if long.checkResult(t, h.path("out"), 3).ResumedAt == 0 {
		t.Error("the run began again instead of resuming")
	}
	for _, f := range []*federation{alone, placed} {
		f.copyTo(h)
		h.start(slices.Concat(launcher, []string{f.file, "--out", "of-" + f.file})...).succeed()
		f.checkResult(t, h.path("of-"+f.file))
	}
	checkNoCredentialsLeft(h)
	if left := h.shell("cat /proc/[0-9]*/comm | grep -E 'fedsim|mpirun|loop' || true"); left != "" {
		t.Errorf("these were left running:\n%s", left)
	}
}
