//go:build interop

package interop

import (
	"bufio"
	"bytes"
	"context"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/fedsim-rti/fedsim/internal/text/excerpt"
)

const protocolPage = "../docs/reference/protocol.md"

// rawClone returns a folder like a clone in which the reader has generated the stubs and saved the page's files.
func rawClone(t *testing.T) (dir string) {
	t.Helper()
	need(t, "protoc", "protobuf-compiler")
	need(t, "grpc_python_plugin", "protobuf-compiler-grpc")
	dir = t.TempDir()
	if err := os.CopyFS(filepath.Join(dir, "proto"), os.DirFS("../proto")); err != nil {
		t.Fatal(err)
	}
	outputOf(t, dir, "sh", "-ec", commandsWith(t, protocolPage, "protoc -I"))
	if err := os.CopyFS(filepath.Join(dir, "raw"), os.DirFS(filesOf(t, protocolPage))); err != nil {
		t.Fatal(err)
	}
	return dir
}

// followBlock runs the page's block of commands that has some words, which must print the block of text after it.
func followBlock(t *testing.T, dir, words string) {
	t.Helper()
	block := matchesIn(t, protocolPage, "```sh\n([^`]*"+words+"[^`]*)```\n\n```text\n([^`]*)```")[0]
	got := outputOf(t, dir, "sh", "-ec", "exec 2>&1\n"+block[1]+"wait $!")
	if err := excerpt.Check(protocolPage, block[2], got, *update); err != nil {
		t.Error(err)
	}
}

// The Python client is on the path throughout, as it is for a reader who has installed it.
func TestProtocolPage(t *testing.T) {
	usePythonClient(t)
	t.Setenv("PATH", strings.Join([]string{filepath.Dir(useFedsim(t)), filepath.Dir(debianPython), os.Getenv("PATH")}, ":"))
	dir := rawClone(t)
	for name, follow := range map[string]func(*testing.T, string){
		"stubs": stubsAreNotShadowed, "rally": followRally, "impatient": followImpatient, "keepalive": silentDaemonIsNoticed,
		"tls": followTLS, "gateway": func(t *testing.T, dir string) { followBlock(t, dir, "echo.yaml") }, "available": availableOrderIsMended,
		"conform": func(t *testing.T, dir string) { followBlock(t, dir, "fedsim conform") }, "conform-others": otherClientsConform,
	} {
		t.Run(name, func(t *testing.T) { follow(t, dir) })
	}
}

func stubsAreNotShadowed(t *testing.T, dir string) {
	got := outputOf(t, filepath.Join(dir, "raw"), debianPython, "-c", "import session, os; print(os.path.relpath(session.rti.__file__))")
	if got != "fedsim/v1/rti_pb2.py\n" {
		t.Errorf("the examples import %s", got)
	}
}

func followRally(t *testing.T, dir string) {
	useDaemon(t)
	followBlock(t, dir, "pong.log")
	raw, client := filepath.Join(dir, "raw", "player.py"), sdkPlayer(t)
	rallyOf(t, protocolPage, raw, client)
	t.Setenv("FEDSIM_FEDERATION", "another")
	rallyOf(t, protocolPage, client, raw)
}

func followImpatient(t *testing.T, dir string) {
	useDaemon(t)
	if got := outputOf(t, dir, debianPython, "raw/impatient.py"); got != "resigned\n" {
		t.Errorf("it printed %q", got)
	}
}

// wantFailure runs Python, which must soon fail and say some words.
func wantFailure(t *testing.T, dir, words string, args ...string) {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	cmd := exec.CommandContext(ctx, debianPython, args...)
	cmd.Dir = dir
	if got, err := cmd.CombinedOutput(); err == nil || !strings.Contains(string(got), words) {
		t.Errorf("want a failure with %q, got %v:\n%s", words, err, got)
	}
}

func followTLS(t *testing.T, dir string) {
	daemon := exec.CommandContext(t.Context(), "sh", "-ec", strings.Replace(commandsWith(t, protocolPage, "--token-file"), "fedsim rti", "exec fedsim rti", 1))
	daemon.Dir, daemon.Env = dir, append(os.Environ(), "FEDSIM_LISTEN=127.0.0.1:0")
	printed, err := daemon.StdoutPipe()
	if err == nil {
		err = daemon.Start()
	}
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _, _ = daemon.Process.Signal(syscall.SIGTERM), daemon.Wait() }()
	address, listening := "", false
	for lines := bufio.NewScanner(printed); !listening && lines.Scan(); {
		address, listening = strings.CutPrefix(lines.Text(), "listening on ")
	}
	if !listening {
		t.Fatal("the daemon did not start")
	}
	t.Setenv("FEDSIM_RTI", address)
	const joined = "joined with secure\n"
	if got := outputOf(t, dir, debianPython, "raw/secure.py"); got != joined {
		t.Errorf("with a token, it printed %q", got)
	}
	got := outputOf(t, dir, "sh", "-ec", `sed -e 's|, \[("authorization.*\])|)|' \
  -e 's|root_certificates=|private_key=Path("tls/client.key").read_bytes(), certificate_chain=Path("tls/client.pem").read_bytes(), &|' \
  raw/secure.py > raw/certified.py
! grep authorization raw/certified.py && python3 raw/certified.py`)
	if got != joined {
		t.Errorf("with a certificate, it printed %q", got)
	}
	outputOf(t, dir, "sh", "-ec", "fedsim certs other; cp other/token tls")
	wantFailure(t, dir, "StatusCode.UNAUTHENTICATED", "raw/secure.py")
	outputOf(t, dir, "cp", "other/ca.pem", "tls")
	wantFailure(t, dir, "StatusCode.UNAVAILABLE", "raw/secure.py")
}

// The daemon falls silent only after more pings than gRPC sends by default while it has no data.
func silentDaemonIsNoticed(t *testing.T, dir string) {
	daemon := useDaemon(t)
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = listener.Close() }()
	go relayUntilPings(listener, daemon, 6)
	t.Setenv("FEDSIM_RTI", listener.Addr().String())
	wantFailure(t, filepath.Join(dir, "raw"), "StatusCode.UNAVAILABLE", "-c", `import session
session.OPTIONS = [(name, min(value, 500) if name.endswith("_ms") else value) for name, value in session.OPTIONS]
session.Session().join(name="alone", federates=2)`)
}

// relayUntilPings connects one client to a daemon, and after so many of its pings drops all that it sends.
func relayUntilPings(listener net.Listener, daemon string, pings int) {
	client, err := listener.Accept()
	if err != nil {
		return
	}
	defer func() { _ = client.Close() }()
	server, err := net.Dial("tcp", daemon)
	if err != nil {
		return
	}
	defer func() { _ = server.Close() }()
	go func() { _, _ = io.Copy(client, server) }()
	pingHeader := []byte{0, 0, 8, 6, 0, 0, 0, 0, 0} // RFC 9113, section 6.7
	for buffer := make([]byte, 1<<16); ; {
		n, err := client.Read(buffer)
		if err != nil {
			return
		}
		if pings -= bytes.Count(buffer[:n], pingHeader); pings > 0 {
			_, _ = server.Write(buffer[:n])
		}
	}
}

// Whichever sender is the quicker comes first, and the page's remedy gives one order.
func availableOrderIsMended(t *testing.T, dir string) {
	useDaemon(t)
	got := outputOf(t, filepath.Join(dir, "raw"), debianPython, "-c", `import os
from concurrent.futures import ThreadPoolExecutor
from fedsim.v1 import time_pb2 as pb
from session import Session

def step(kind, *sends):
    return pb.Step(sends=sends, advance=pb.Advance(kind=kind, time_ns=10))

def senders(kind):
    return [getattr(m, "from") for m in all["m"].call("grant", step=step(kind))[1]]

for quick, slow in "az", "za":
    os.environ["FEDSIM_FEDERATION"] = quick
    all = {name: Session() for name in "amz"}
    each = ThreadPoolExecutor(3).map
    list(each(lambda name: all[name].join(name=name, federates=3), all))
    list(each(lambda name: all[name].call("grant", step=step(pb.ADVANCE_KIND_TIME_AVAILABLE)), all))
    came = []
    all[quick].call("grant", step=step(pb.ADVANCE_KIND_POLL, pb.Message(to="m", time_ns=10)))
    while not came:
        came += senders(pb.ADVANCE_KIND_NEXT_EVENT_AVAILABLE)
    all[slow].send(step=pb.Step(sends=[pb.Message(to="m", time_ns=10)]))
    all[quick].resign()
    all[slow].resign()
    came += senders(pb.ADVANCE_KIND_TIME)
    print(*came, "sorted:", *sorted(came))
    all["m"].resign()`)
	if want := "a z sorted: a z\nz a sorted: a z\n"; got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
}
