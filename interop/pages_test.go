//go:build interop

package interop

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/fedsim-rti/fedsim/rti"
	"github.com/fedsim-rti/fedsim/rti/transport"
)

const sdkPage = "../docs/reference/sdk.md"

// useDaemon starts a daemon, and names it to the test's children as FEDSIM_RTI.
func useDaemon(t *testing.T) (address string) {
	t.Helper()
	listener, err := transport.Listen(transport.Address{Network: "tcp", Place: "127.0.0.1:0"}, false)
	if err != nil {
		t.Fatal(err)
	}
	daemon := rti.NewServer(nil)
	t.Cleanup(daemon.Stop)
	go func() { _ = daemon.Serve(listener) }() // the federates fail if it does
	t.Setenv("FEDSIM_RTI", listener.Addr().String())
	return listener.Addr().String()
}

// sdkPlayer returns the file of the Python program on the clients' page.
func sdkPlayer(t *testing.T) string {
	t.Helper()
	program := filepath.Join(t.TempDir(), "player.py")
	if err := os.WriteFile(program, []byte(fenced(t, sdkPage, "python")), 0o600); err != nil {
		t.Fatal(err)
	}
	return program
}

// rallyOf runs two Python programs as "ping" and "pong", and checks that ping prints what a page says.
func rallyOf(t *testing.T, page, pingProgram, pongProgram string) {
	t.Helper()
	useDaemon(t)
	var complaints strings.Builder
	pong := exec.CommandContext(t.Context(), debianPython, pongProgram, "pong")
	pong.Stderr = &complaints
	if err := pong.Start(); err != nil {
		t.Fatal(err)
	}
	got := outputOf(t, ".", debianPython, pingProgram, "ping")
	if err := pong.Wait(); err != nil {
		t.Errorf("pong: %v\n%s", err, &complaints)
	}
	if want := fenced(t, page, "text"); got != want {
		t.Errorf("ping printed\n%sand the page says\n%s", got, want)
	}
}

func TestSDKPageFederateRuns(t *testing.T) {
	usePythonClient(t)
	player := sdkPlayer(t)
	rallyOf(t, sdkPage, player, player)
}
