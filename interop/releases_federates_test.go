//go:build interop

package interop

import (
	"fmt"
	"hash/crc32"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/rogpeppe/go-internal/diff"
)

// setting is a federation's time management, and the kind of its direct links.
type setting struct{ module, network string }

var settings = []setting{{"NULL", "shm"}, {"REDUCTION", "tcp"}, {"WINDOW", "unix"}, {"UNSPECIFIED", "unix"}}

// testServices federates, from each of the versions, two direct Go federates, a hosted one and a Python one.
func testServices(t *testing.T, daemon version, settings []setting, versions ...version) {
	for _, c := range settings {
		t.Run(c.module+" over "+c.network, func(t *testing.T) {
			rti := daemon.startDaemon(t)
			programs := map[string][]string{}
			for _, v := range versions {
				goFederate := []string{v.program("services"), "-rti", rti, "-module", "MODULE_" + c.module}
				// The names interleave the versions, since the order of two names settles which of them dials.
				programs["direct-1-"+v.name] = slices.Concat(goFederate, []string{"-network", c.network})
				programs["direct-2-"+v.name] = programs["direct-1-"+v.name]
				programs["hosted-"+v.name] = slices.Concat(goFederate, []string{"-hosted"})
				programs["python-"+v.name] = []string{"env", "PYTHONPATH=" + v.pythonPath(), debianPython, "testdata/releases/services.py", rti}
			}
			names := slices.Sorted(maps.Keys(programs))
			var commands [][]string
			var want []string
			for i, name := range names {
				peers := slices.Concat(names[:i], names[i+1:])
				commands = append(commands, slices.Concat(programs[name], []string{name}, peers))
				want = append(want, transcript(name, peers))
			}
			for i, got := range runTogether(t, commands...) {
				if got != want[i] {
					t.Errorf("%s", diff.Diff("want", []byte(want[i]), names[i], []byte(got)))
				}
			}
		})
	}
}

// transcript is what the services program must print, worked out from what its peers send.
func transcript(name string, peers []string) string {
	var text strings.Builder
	grant := func(at time.Duration) { fmt.Fprintln(&text, "grant", at.Nanoseconds()) }
	fromEachPeer := func(prefix any, content string, copies int) {
		for _, peer := range peers {
			checksum := fmt.Sprint("crc=", crc32.ChecksumIEEE([]byte(strings.Repeat(peer, copies))))
			fmt.Fprintln(&text, prefix, peer, strings.NewReplacer("PEER", peer, "SELF", name, "BULK", checksum).Replace(content))
		}
	}
	const ms = time.Millisecond
	for _, event := range []struct {
		at      time.Duration
		content string
	}{
		{10 * ms, "SELF to-SELF"},
		{15 * ms, "SELF BULK"},
		{20 * ms, "news PEER"},
		{27 * ms, "SELF re-to-PEER"},
		{30 * ms, "carts REGISTER PEER-cart owner=PEER x=0"},
		{40 * ms, "carts UPDATE PEER-cart x=1"},
		{50 * ms, "carts REMOVE PEER-cart"},
	} {
		grant(event.at)
		fromEachPeer(event.at.Nanoseconds(), event.content, 20_000)
	}
	grant(60 * ms)
	text.WriteString("refused ERROR_CODE_LOOKAHEAD\n")
	grant(100 * ms)
	fromEachPeer((80 * ms).Nanoseconds(), "SELF late", 0)
	fromEachPeer("parcel", "BULK", 100_000)
	fromEachPeer("received", "untimed", 0)
	return text.String() + "forever true\n"
}

// testGateways has one version's fedsim run launch the other's Go and Python programs at the gateways
// of a released scenario. All must see what they do when the programs are the launcher's own.
func testGateways(t *testing.T, launcher, clients, release version) {
	runWith := func(v version, flags ...string) mixedRun {
		dir := t.TempDir()
		if err := os.CopyFS(dir, os.DirFS(filepath.Join(release.source, "interop", "testdata", "mixed"))); err != nil {
			t.Fatal(err)
		}
		if err := os.Symlink(v.program("prober"), filepath.Join(dir, "prober.bin")); err != nil {
			t.Fatal(err)
		}
		t.Setenv("PYTHONPATH", v.pythonPath())
		return runMixed(t, launcher.program("fedsim"), dir, flags...)
	}
	want := runWith(launcher, "--sequential")
	if strings.Count(want.prober, "gateway:west") < 10 {
		t.Fatalf("the reference run is too dull to show anything: %+v", want)
	}
	if got := runWith(clients, "-n", "2"); got != want {
		t.Errorf("the run gave\n%+v\nand with the launcher's own programs\n%+v", got, want)
	}
}
