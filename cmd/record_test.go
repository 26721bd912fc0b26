package cmd

import (
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/fedsim-rti/fedsim/internal/output/result"
)

const recording = "--set=outputs.record=true"

func (m *machine) rowsIn(folder string) string {
	return string(contentOf(m.t, m.dir, folder, result.MessagesFile))
}

func (m *machine) keepAs(folder string) {
	m.t.Helper()
	if err := os.Rename(filepath.Join(m.dir, "out"), filepath.Join(m.dir, folder)); err != nil {
		m.t.Fatal(err)
	}
}

func TestPlacedFederatesAreRecordedAndReplayedAlikeOnEverySplit(t *testing.T) {
	t.Parallel()
	m := federationMachine(t, strings.Replace(placedScenario, "[r, s, 8Mbps, 5ms]", "{from: r, to: s, bandwidth: 8Mbps, delay: 5ms, loss: 0.3}", 1))
	plain, heard := summaryOf(m.runFederation()), m.heardBy("b", "c", "near")
	if s := summaryOf(m.runFederation(recording, "--sequential")); s.Digest != plain.Digest || s.PacketsDropped == 0 {
		t.Errorf("recording turned the digest %s into %s, with %d packets dropped", plain.Digest, s.Digest, s.PacketsDropped)
	}
	want := m.rowsIn("out")
	for _, row := range []string{"\n0.000000000,a,gateway:p,a/x,0s,,,text,1,1,,,", "\n0.001000000,b,near,b/x,0s,,,text,1,,,,", ",,text,,,,gateway:q,"} {
		if !strings.Contains(want, row) {
			t.Errorf("there is no %q in\n%s", row, want)
		}
	}
	m.keepAs("live")
	save(t, filepath.Join(m.dir, "2.csv"), "node,rank\np,1\nr,1\ns,0\nq,0\nu,0\n")
	const split, replay = "--set=partition={file: 2.csv}", "--set=federates.a={name: a, at: p, replay: live, subscribes: [b/x]}"
	for _, way := range [][]string{
		{split}, {split, "--via-rti", "--tm=window"}, {split, "--checkpoint-every=31ms"}, {"--resume=out", "-n=1"},
		{replay, split, "--in-process", "--checkpoint-every=31ms"}, {replay, "--resume=out", "-n=1"},
	} {
		got := summaryOf(m.runFederation(append(way, recording)...))
		if got.Digest != plain.Digest || m.rowsIn("out") != want || m.heardBy("b", "c", "near") != heard {
			t.Errorf("%q has the digest %s, want %s, and the rows\n%s\nwant\n%s", way, got.Digest, plain.Digest, m.rowsIn("out"), want)
		}
	}
	m.start("run", "s.yaml", replay, "--out=live", "--force").exits(2).complains("its messages.csv is an input of this run")
	m.runFederation("--set=federates.near={name: bb, replay: live}").exits(2).complains(`has no message from "bb".*did you mean "b"\?`)

	m.start("certs", "tls").exits(0)
	daemon := m.start("rti", "--listen", anyPort, "--tls", "tls", "--token-file", "tls/token")
	address := daemon.await(&daemon.stdout, `listening on (\S+)\n`)[1]
	var all []*process
	for _, names := range []string{"a --name network", "b --name c --name near"} {
		all = append(all, m.start(strings.Fields(fmt.Sprintf("federate s.yaml %s --rti %s --tls tls --out apart --name %s", recording, address, names))...))
	}
	for _, p := range all {
		p.exits(0)
	}
	if got := m.rowsIn("apart"); got != want {
		t.Errorf("over TLS it recorded\n%s\nwant\n%s", got, want)
	}
}

func TestAFederateBehindGatewaysIsReplayed(t *testing.T) {
	t.Parallel()
	m := gatewayMachine(t)
	live := m.crossing(m.runGateways(recording, "--sequential"))
	want := m.rowsIn("out")
	m.keepAs("model/live")
	got := summaryOf(m.runGateways(recording, onRanks(3), "--set=gateways.0={node: a, federate: alice}", "--set=federates=[{name: alice, replay: model/live}]"))
	if rows := m.rowsIn("out"); got.Digest != live.Digest || !reflect.DeepEqual(got.Gateways, live.Gateways) || rows != want {
		t.Errorf("the replay gave %s and %+v, want %+v, and the rows\n%s\nwant\n%s", got.Digest, got.Gateways, live, rows, want)
	}
	if !strings.Contains(want, ",alice,gateway:c,") || !strings.Contains(want, ",gateway:b,bob,") || strings.Contains(want, "rank-") {
		t.Errorf("it recorded\n%s", want)
	}
}
