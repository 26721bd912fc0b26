package cmd

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"github.com/fedsim-rti/fedsim/federate"
	"github.com/fedsim-rti/fedsim/internal/link/fedpro"
	fp "github.com/fedsim-rti/fedsim/internal/link/fedpro/fedpropb"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// From p, a datagram takes 8 ms to q and 7 ms to u, and a microsecond for each byte on each of three links.
const hlaNetwork = `
edition: 2
duration: 500ms
topology:
  links: [[p, r, 8Mbps, 1ms], [r, s, 8Mbps, 5ms], [s, q, 8Mbps, 2ms], [s, u, 8Mbps, 1ms]]
failures: [{from: r, to: s, down: 100ms, up: 150ms}]
outputs: {record: true}
federates:
  - {name: a, at: p, hla: true, command: [guest, hla], env: {DO: "regulate 0.001; register;
      Level 1 0.01; Level 2 0.11; Noise 3 0.12; Level 4 0.2; Noise 5 0.21"}}
  - {name: b, at: q, hla: true, command: [guest, hla], env: {DO: "constrain; subscribe; next 0.4"}}
  - {name: c, at: u, command: [guest, member], step: 100ms, env: {SAY: nothing}, subscribes: ["HLAobjectRoot.Tank/*/Level"]}
`

// An update has 28 + 24 + 8 + 8 bytes, and takes 8.204 ms. Its acknowledgement has 52, and takes 8.156 ms. So the
// second is repeated 16.36 + 200 ms after it was lost, and the third waits for it. The first noise is lost for good.
const hlaArrivals = `discovered HLAobject.a.1
Level=1 at 0.018204
Noise=5 at 0.218204
Level=2 at 0.334564
Level=4 at 0.334564
removed
`

func TestHLAFederatesCrossTheNetworkAlikeOnEverySplit(t *testing.T) {
	t.Parallel()
	m := federationMachine(t, hlaNetwork)
	reference := summaryOf(m.runFederation("--sequential"))
	rows := m.rowsIn("out")
	if m.heardBy("b") != hlaArrivals || len(reference.Notes) > 0 {
		t.Fatalf("with the notes %q, b heard\n%s", reference.Notes, m.heardBy("b"))
	}
	for _, row := range []string{
		"0.120000000,a,gateway:p,HLAobjectRoot.Tank/HLAobject.a.1/Noise,3.0,",
		"0.017272000,a,c,HLAobjectRoot.Tank/HLAobject.a.1/Level,1.0,m,", // it left p 68 µs after b's
		"0.334564000,a,b,HLAobjectRoot.Tank/HLAobject.a.1/HLAdeleted,true,",
	} {
		if strings.Count(rows, "\n"+row) != 1 || strings.Contains(rows, "c,HLAobjectRoot.Tank/HLAobject.a.1/Noise") {
			t.Errorf("want %s once, and no noise for c, in\n%s", row, rows)
		}
	}
	save(t, filepath.Join(m.dir, "2.csv"), "node,rank\np,1\nr,1\ns,0\nq,0\nu,0\n")
	const split = "--set=partition={file: 2.csv}"
	for _, way := range [][]string{{split}, {split, "--via-rti", "--tm=reduction"}, {split, "--in-process", "--memory=200MB"}} {
		if got := summaryOf(m.runFederation(way...)); got.Digest != reference.Digest || m.rowsIn("out") != rows || m.heardBy("b") != hlaArrivals {
			t.Errorf("%q has the digest %s, want %s, and b heard\n%s\nof\n%s", way, got.Digest, reference.Digest, m.heardBy("b"), m.rowsIn("out"))
		}
	}
}

func TestHLAFederatesLoseNothingReliableAndKeepItsOrder(t *testing.T) {
	t.Parallel()
	const updates = 200
	orders, want := "regulate 0.001; constrain; subscribe; register", ""
	for i := range updates {
		orders += fmt.Sprintf("; Level %d %g; Noise 0 %[2]g; advance %[2]g", i, float64(i+1)/100)
		want += fmt.Sprintf("Level=%d ", i)
	}
	m := federationMachine(t, fmt.Sprintf(`
duration: 200s
topology:
  links: [[p, r, 8Mbps, 1ms], {from: r, to: s, bandwidth: 1Mbps, delay: 5ms, loss: 20%%, queue: 5}, [s, q, 8Mbps, 300us]]
federates:
  - {name: a, at: p, hla: true, command: [guest, hla], env: {DO: "%s; next 199"}}
  - {name: b, at: q, hla: true, command: [guest, hla], env: {DO: "%[1]s; next 199"}}
`, orders))
	reference := summaryOf(m.runFederation("--sequential"))
	heard := m.heardBy("a", "b")
	if levels := strings.Join(regexp.MustCompile(`Level=\d+ `).FindAllString(heard, -1), ""); levels != want+want {
		t.Errorf("they heard %s", levels)
	}
	if noises := strings.Count(heard, "Noise"); noises < updates || noises > 2*updates*9/10 {
		t.Errorf("%d of %d best-effort updates arrived over a link that loses a fifth", noises, 2*updates)
	}
	save(t, filepath.Join(m.dir, "2.csv"), "node,rank\np,1\nr,1\ns,0\nq,0\n")
	if split := summaryOf(m.runFederation("--set=partition={file: 2.csv}", "--in-process")); split.Digest != reference.Digest || m.heardBy("a", "b") != heard {
		t.Errorf("split, the digest is %s, want %s, and they heard\n%s\nwant\n%s", split.Digest, reference.Digest, m.heardBy("a", "b"), heard)
	}
}

func TestARemovalWaitsForTheNetworkAfterItsSenderHasStoppedRegulating(t *testing.T) {
	t.Parallel()
	m := federationMachine(t, strings.Replace(hlaNetwork, `0.21"`, `0.21; unregulate"`, 1))
	if m.runFederation("--in-process").exits(0); m.heardBy("b") != hlaArrivals {
		t.Errorf("b heard\n%s", m.heardBy("b"))
	}
}

func TestPlacedHLAFederatesTalkInReceiveOrderWhileTimeStands(t *testing.T) {
	t.Parallel()
	m := federationMachine(t, hlaNetwork)
	p := m.runFederation("--in-process", "--set=federates.a.env.DO=register; meet ready; Level 6; Depth 7; meet done",
		"--set=federates.b.env.DO=subscribe; meet ready; await interaction; meet done").exits(0)
	p.await(&p.stderr, `"a" sent HLAobjectRoot.Tank in receive order`)
	if got := m.heardBy("b"); !strings.HasPrefix(got, "discovered HLAobject.a.1\nLevel=6\nDepth=7\n") {
		t.Errorf("b heard\n%s", got)
	}
	if rows := m.rowsIn("out"); !strings.Contains(rows, ",a,c,HLAobjectRoot.Tank/HLAobject.a.1/Level,6.0,m,") || strings.Contains(rows, "gateway:p") {
		t.Errorf("the rows are\n%s", rows)
	}
}

const hlaAndReplay = `
duration: 1s
outputs: {record: true}
federates:
  - {name: a, replay: sent.csv}
  - {name: b, hla: true, command: [guest, hla], env: {DO: "constrain; subscribe; next 0.9"}}
`

const valuesForHLA = `time_s,from,topic,value,unit
0.1,a,HLAinteractionRoot.Fill/Depth,250.0,cm
0.1,a,HLAinteractionRoot.Fill/Rate,2,
0.2,a,HLAobjectRoot.Tank/north/east/Level,3.0,m
0.3,a,HLAobjectRoot.Tank/north/east/HLAdeleted,true,
`

func TestTypedValuesBecomeInteractionsAndUpdates(t *testing.T) {
	t.Parallel()
	m := federationMachine(t, hlaAndReplay)
	save(t, filepath.Join(m.dir, "sent.csv"), valuesForHLA)
	if m.runFederation().exits(0); m.heardBy("b") != "Depth=2.5 Rate=2 at 0.1\ndiscovered north/east\nLevel=3 at 0.2\nremoved at 0.3\n" {
		t.Errorf("b heard\n%s", m.heardBy("b"))
	}
	// Two values share a datagram of 28 + 24 + 2 * 16 bytes, which crosses two links.
	m.runFederation("--set=topology={links: [[p, r, 8Mbps, 1ms], [r, q, 8Mbps, 2ms]]}", "--set=federates.a.at=p", "--set=federates.b.at=q").exits(0)
	if m.heardBy("b") != "Depth=2.5 Rate=2 at 0.103168\ndiscovered north/east\nLevel=3 at 0.203136\nremoved at 0.303136\n" {
		t.Errorf("across the network, b heard\n%s", m.heardBy("b"))
	}
	save(t, filepath.Join(m.dir, "sent.csv"), strings.Replace(valuesForHLA, "250.0,cm", "250.0,kg", 1))
	failed := m.runFederation().exits(1)
	failed.await(&failed.stderr, `HLA federate "b" can't take what "a" sent on "HLAinteractionRoot.Fill/Depth"`)
}

const hlaPair = `
duration: 1s
outputs: {record: true}
federates:
  - {name: a, hla: true, command: [guest, hla], env: {DO: "regulate 0.1; constrain; register; Level 1 0.5; Level 2 1; Level 3 1.5; advance 0.7; vanish"}}
  - {name: b, hla: true, command: [guest, hla], env: {DO: "constrain; subscribe; next 2"}}
`

func TestAnHLAFederateIsStoppedAtTheEndAndALostOneResigns(t *testing.T) {
	t.Parallel()
	m := federationMachine(t, hlaPair)
	summary := summaryOf(m.runFederation())
	if want := "discovered HLAobject.a.1\nLevel=1 at 0.5\nLevel=2 at 1\nthe run has ended at 1s, which is the scenario's duration\n"; m.heardBy("b") != want {
		t.Errorf("b heard\n%s", m.heardBy("b"))
	}
	if len(summary.Figures) != 1 || summary.Figures["a/lost_at"] != 0.7 {
		t.Errorf("the figures are %v", summary.Figures)
	}
}

func TestWhatCannotWorkForHLAFederatesIsRefused(t *testing.T) {
	t.Parallel()
	m := federationMachine(t, hlaPair)
	for flag, want := range map[string]string{
		"--checkpoint-every=1s":                              `federate "a" speaks the HLA, whose save and restore are not served`,
		"--set=federates.a.step=1ms":                         "does not go with hla",
		"--set=federates.a.subscribes=[b/x]":                 "only the topics of classes",
		"--set=federates.a.env.FEDPRO_CLIENT_OVERRIDES=none": "FEDPRO_CLIENT_SETTINGS",
	} {
		m.runFederation(flag).exits(2).complains(want)
	}
	apart := m.runFederation("--set=federates.a.env.FEDERATION=Other").exits(1)
	apart.await(&apart.stderr, "have them all join the same")
}

func TestHLAFederatesAreStartedByNameWithCredentials(t *testing.T) {
	t.Parallel()
	m := federationMachine(t, hlaNetwork)
	m.start("certs", "tls", "--client", "onlyb", "--federation", "lab", "--federate", "b").exits(0)
	daemon := m.start("rti", "--listen", anyPort, "--tls", "tls")
	address := daemon.await(&daemon.stdout, `listening on (\S+)\n`)[1]
	start := func(flags string) *process {
		return m.start(append([]string{"federate", "s.yaml", "--rti", address, "--federation", "lab"}, strings.Fields(flags)...)...)
	}
	refused := start("--name a --tls onlyb --out other").exits(1)
	refused.await(&refused.stderr, `the daemon refuses federate "a": credentials for`)
	for _, p := range []*process{start("--name b --tls onlyb --out out"), start("--name a --name c --name network --tls tls --out result")} {
		p.exits(0)
	}
	if m.heardBy("b") != hlaArrivals {
		t.Errorf("b heard\n%s", m.heardBy("b"))
	}
}

func TestTheStatusNamesAnHLAFederateThatHoldsTime(t *testing.T) {
	t.Parallel()
	m := federationMachine(t, strings.Replace(hlaPair, "regulate 0.1;", "await nothing;", 1))
	held := m.runFederation("--stall-after=1s")
	held.await(&held.stderr, `"b", at 0s, waits for "a", .*"a", at 0s, has not asked to advance`)
	held.signal(syscall.SIGINT)
	held.exits(exitInterrupted)
	_ = os.Remove(filepath.Join(m.dir, "out", "b.txt")) // b may have run to the end once the signal had ended a
	free := m.runFederation("--set=federates.a.holds_time=false")
	eventually(t, "b has reached the end", func() bool {
		heard, _ := os.ReadFile(filepath.Join(m.dir, "out", "b.txt"))
		return strings.Contains(string(heard), "the run has ended")
	})
	free.signal(syscall.SIGINT)
	free.exits(exitInterrupted)
}

func TestALateFederateTradesValuesWithAnHLAFederateOutsideAScenario(t *testing.T) {
	t.Parallel()
	daemon := newMachine(t).start("rti", "--listen", anyPort, "--hla", anyPort)
	addresses := daemon.await(&daemon.stdout, `listening on (\S+)\nserving HLA on (\S+)\n`)
	client, err := fedpro.Connect(t.Context(), addresses[2])
	if err != nil {
		t.Fatal(err)
	}
	defer client.Abandon()
	g := &hlaGuest{Client: client, fields: map[string]*fp.Handle{}}
	for _, verb := range []string{"join", "subscribe", "register"} {
		g.do(verb, nil)
	}
	other, err := federate.Join(t.Context(), federate.Config{RTI: addresses[1], Federation: "Plant", Name: "other", Hosted: true})
	if err != nil {
		t.Fatal(err)
	}
	defer other.Close()
	order := federate.Message{Topic: "HLAinteractionRoot.Fill/Rate", Value: federate.ValueOf(&pb.Value{Kind: &pb.Value_Integer{Integer: 3}}), ReceiveOrder: true}
	if err := cmp.Or(other.Send(t.Context(), order), other.SubscribeMatching(t.Context(), "HLAobjectRoot.Tank/*")); err != nil {
		t.Fatal(err)
	}
	g.await("interaction")
	if g.do("Level", []string{"4"}); g.err != nil || g.heard.String() != "Rate=3\n" {
		t.Fatalf("the HLA federate heard %q, and has the error %v", g.heard.String(), g.err)
	}
	got, err := other.Receive(t.Context())
	if err != nil || len(got) != 1 || got[0].Value.Proto().GetNumber() != 4 || got[0].Value.Proto().GetUnit() != "m" {
		t.Errorf("the other got %+v, and the error %v", got, err)
	}
}

func TestTheScenariosOfTheGuideToHLAFederatesAreValid(t *testing.T) {
	t.Parallel()
	blocks := regexp.MustCompile("(?s)```yaml\n(.*?)```").FindAllStringSubmatch(string(contentOf(t, "..", "docs", "guides", "hla.md")), -1)
	if len(blocks) == 0 {
		t.Fatal("the guide has no scenario")
	}
	for _, block := range blocks {
		p := federationMachine(t, block[1]).start("check", "s.yaml").exits(0)
		p.await(&p.stdout, `(?s)radar +- +by HLA.*radar +--- HLAobjectRoot\S* -+> +centre`)
	}
}
