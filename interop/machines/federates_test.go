//go:build interop && linux

package machines

import (
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"
)

var loop = builder("loop", "./testdata/loop", runtime.GOARCH)

// federation is a scenario under testdata, whose federates a and b run loop.
type federation struct {
	file     string
	once     sync.Once
	messages string // of a run on one machine
}

var alone, placed = &federation{file: "alone.yaml"}, &federation{file: "placed.yaml"}

func (f *federation) copyTo(h *host) {
	h.t.Helper()
	loop(h.t)
	h.copyIn("interop/machines/testdata/" + f.file)
}

// checkResult compares a recording with that of fedsim run.
func (f *federation) checkResult(t *testing.T, dir string) summary {
	t.Helper()
	f.once.Do(func() {
		out := t.TempDir()
		cmd := exec.Command(fedsim(t), "run", filepath.Join("testdata", f.file), "--out", out)
		cmd.Env = append(os.Environ(), "PATH="+filepath.Dir(loop(t))+":"+os.Getenv("PATH"))
		launch(t, "this machine", cmd, cmd.Start).succeed()
		f.messages = read(t, out, "messages.csv")
	})
	if got := read(t, dir, "messages.csv"); got != f.messages || strings.Count(got, ",a,b,a/x,") < 150 || strings.Count(got, ",b,a,b/x,") < 150 {
		t.Errorf("%s: got %d lines of messages, and %d on one machine; want the same, with many each way",
			f.file, strings.Count(got, "\n"), strings.Count(f.messages, "\n"))
	}
	_, s := resultIn(t, dir)
	return s
}

func TestFederatesOnThreeHostsOverTLS(t *testing.T) {
	t.Parallel()
	for f, network := range map[*federation][]string{alone: nil, placed: {"--name", "network"}} {
		t.Run(f.file, func(t *testing.T) {
			hosts := newNetwork(t, layout{}, "head", "first", "second")
			head, first, second := hosts[0], hosts[1], hosts[2]
			head.shell("fedsim certs tls --host head; fedsim certs tls --client client-tls")
			for _, h := range hosts[1:] {
				local(t, "cp", "-Rp", head.path("client-tls"), h.dir).succeed()
				f.copyTo(h)
			}
			command := []string{"fedsim", "federate", f.file, "--rti", "head:7411", "--tls", "client-tls", "--name"}
			b := second.start(append(command, "b")...)
			a := first.start(slices.Concat(command, []string{"a"}, network)...)
			head.start("fedsim", "rti", "--listen", ":7411", "--tls", "tls")
			a.succeed()
			b.succeed()
			f.checkResult(t, first.path("results", strings.TrimSuffix(f.file, ".yaml")))
			if left, _ := filepath.Glob(second.path("results/*")); left != nil {
				t.Errorf("the second host has %v", left)
			}
		})
	}
}
