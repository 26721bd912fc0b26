package cmd

import (
	"encoding/json"
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/fedsim-rti/fedsim/internal/output/result"
)

// With its lookahead, what a publishes at one step is for the next. b has none, and answers within the step.
const pairScenario = `
duration: 20ms
federates:
  - {name: a, command: [guest, member], step: 10ms, lookahead: 10ms, subscribes: [b/x]}
  - {name: b, command: [guest, member], step: 10ms, env: {SAY: hello}, subscribes: ["a/*"]}
`

const placedScenario = `
edition: 2
duration: 60ms
topology:
  links: [[p, r, 8Mbps, 1ms], [r, s, 8Mbps, 5ms], [s, q, 8Mbps, 2ms], [s, u, 8Mbps, 1ms]]
federates:
  - {name: a, at: p, command: [guest, member], step: 2ms, subscribes: [b/x]}
  - {name: b, at: q, command: [guest, member], step: 3ms, lookahead: 1ms, subscribes: ["a/*"]}
  - {name: c, at: u, command: [guest, member], step: 5ms, env: {SAY: nothing}, subscribes: [a/x, b/x]}
  - {name: near, command: [guest, member], step: 10ms, env: {SAY: nothing}, subscribes: [b/x]}
`

func federationMachine(t *testing.T, scenario string) *machine {
	m := newMachine(t)
	save(t, filepath.Join(m.dir, "s.yaml"), scenario)
	return m
}

func (m *machine) runFederation(flags ...string) *process {
	m.t.Helper()
	return m.start(append([]string{"run", "s.yaml", "--json", "--out", "out", "--force"}, flags...)...)
}

func (m *machine) heardBy(names ...string) (heard string) {
	for _, name := range names {
		heard += string(contentOf(m.t, m.dir, "out", name+".txt"))
	}
	return heard
}

func summaryOf(p *process) (summary result.Summary) {
	p.t.Helper()
	if err := json.Unmarshal([]byte(p.exits(0).stdout.String()), &summary); err != nil {
		p.t.Fatal(err)
	}
	return summary
}

func TestListedFederatesRunWithoutANetwork(t *testing.T) {
	t.Parallel()
	const want = `0s: b/x from b for 0s: "hi 0s"
10ms: b/x from b for 10ms: "hi 10ms"
20ms: b/x from b for 20ms: "hi 20ms"
10ms: a/x from a for 10ms: "0s"
20ms: a/x from a for 20ms: "10ms"
`
	m := federationMachine(t, pairScenario)
	const say = "--set=federates.b.env.SAY=hi"
	for _, way := range [][]string{{say}, {say, "--sequential"}, {say, "--transport=tcp", "--tm=null"}} {
		p := m.runFederation(way...)
		if s := summaryOf(p); m.heardBy("a", "b") != want || !slices.Equal(s.Outside, []string{"a", "b"}) || len(s.Notes) > 0 {
			t.Errorf("with %q, %q have the notes %q, and heard\n%s", way, s.Outside, s.Notes, m.heardBy("a", "b"))
		}
		p.await(&p.stderr, `(?m)^b: done$`)
	}
	for _, end := range []string{"10ms", "15ms"} { // at a step, and between two
		m.runFederation(say, "--set=duration="+end, "--checkpoint-every=5ms").exits(0)
		if m.runFederation(say, "--resume=out").exits(0); m.heardBy("a", "b") != want {
			t.Errorf("resumed at %s, they heard\n%s", end, m.heardBy("a", "b"))
		}
	}
	other := m.runFederation("--resume=out").exits(2)
	other.await(&other.stderr, `"federates.1.env.SAY: hi" where this run has "federates.1.env.SAY: hello"`)
	m.runFederation("-n=2").exits(2).complains("no network to split")
}

func TestARunWithNoDurationClaimsNoSimulatedTime(t *testing.T) {
	t.Parallel()
	m := federationMachine(t, "federates: [{name: a, replay: sent.csv}]")
	save(t, filepath.Join(m.dir, "sent.csv"), "time_s,from,topic,value\n5,a,a/x,1\n")
	p := m.start("run", "s.yaml").exits(0)
	p.await(&p.stdout, `^s: ran for \S+ \S+ on 1 federate`)
}

func TestAStoppedFederationSaysHowFarItWas(t *testing.T) {
	t.Parallel()
	m := federationMachine(t, pairScenario)
	p := m.runFederation("--set=duration=1000h", "--checkpoint-every=1000h", "--set=federates.b.env.MENTION=1s")
	p.await(&p.stderr, "b: at 1s")
	p.signal(syscall.SIGTERM)
	at, err := strconv.ParseFloat(p.exits(exitInterrupted).await(&p.stderr, `stopped at (\S+) s, with a checkpoint`)[1], 64)
	if err != nil || at < 0.99 || at > 3600 {
		t.Errorf("it stopped at %v s (%v), soon after 1 s", at, err)
	}
}

func TestCheckpointsMayBeAskedForAtEveryStep(t *testing.T) {
	t.Parallel()
	m := federationMachine(t, pairScenario)
	flags := []string{"--set=duration=205ms", "--set=federates.a.env.SAVE=1"}
	m.runFederation(flags...).exits(0)
	want := m.heardBy("a", "b")
	if m.runFederation(append(flags, "--checkpoint-every=1h")...).exits(0); m.heardBy("a", "b") != want {
		t.Errorf("they heard\n%s\nwant\n%s", m.heardBy("a", "b"), want)
	}
}

func TestOneFailingFederateEndsThemAll(t *testing.T) {
	t.Parallel()
	m := federationMachine(t, pairScenario)
	failed := m.runFederation("--set=federates.b.env.FAIL=10ms").exits(1)
	failed.await(&failed.stderr, `(?s)b: it has failed.*federate "b" \(guest member\) failed: exit status 3`)
	m.runFederation("--set=federates.b.command=[guest, absent]").exits(1).complains(`federate "b" \(guest absent\) exited before it joined`)
	m.wantNo(m.dir, "out/summary.json")
}

func TestPublicationsCrossTheNetworkAlikeOnEverySplit(t *testing.T) {
	t.Parallel()
	m := federationMachine(t, placedScenario)
	reference := summaryOf(m.runFederation("--sequential"))
	want := m.heardBy("a", "b", "c", "near")
	// The first datagram has 28 bytes of headers, 5 of topic and 6 of value. It takes 39 µs on each of three links.
	for name, first := range map[string]string{"b": `9ms: a/x from a for 8.117ms: "0s"`, "near": `10ms: b/x from b for 1ms: "0s"`} {
		if got, _, _ := strings.Cut(m.heardBy(name), "\n"); got != first {
			t.Errorf("%s first heard %s, want %s", name, got, first)
		}
	}
	if reference.Flows != 0 || len(reference.Notes) > 0 {
		t.Errorf("there are %d flows that nobody asked for, and the notes %q", reference.Flows, reference.Notes)
	}
	same := func(way ...string) {
		t.Helper()
		p := m.runFederation(way...)
		if said := p.exits(0).stderr.String(); strings.Contains(said, "gets nothing") {
			t.Errorf("%q warns of a topic that the network carries:\n%s", way, said)
		}
		if got := summaryOf(p); got.Digest != reference.Digest || m.heardBy("a", "b", "c", "near") != want {
			t.Errorf("%q has the digest %s, want %s, and they heard\n%s\nwant\n%s", way, got.Digest, reference.Digest, m.heardBy("a", "b", "c", "near"), want)
		}
	}
	save(t, filepath.Join(m.dir, "2.csv"), "node,rank\np,1\nr,1\ns,0\nq,0\nu,0\n")
	const split = "--set=partition={file: 2.csv}"
	same(split)
	same(split, "--via-rti", "--tm=reduction")
	same(split, "--in-process", "--memory=200MB")
	same(split, "--checkpoint-every=31ms")
	same("--resume=out", "-n=1")
}

func TestARunNotesTheSubscriptionsThatGotNothing(t *testing.T) {
	t.Parallel()
	for _, c := range []struct{ scenario, change, want string }{
		{pairScenario, "federates.a.env.HEAR=b/y", `"a" subscribed to "b/y", and no other federate published that in the whole run: did you mean "b/x"?`},
		{pairScenario, "federates.a.env.SAY=nothing", `"b" subscribed to "a/*", and no other federate`},
		{placedScenario, "federates.c={name: c, at: u, command: [guest, member], step: 5ms, env: {HEAR: a/x}}", `add it to the subscribes of "c"`},
	} {
		m := federationMachine(t, c.scenario)
		if notes := summaryOf(m.runFederation("--set", c.change)).Notes; len(notes) != 1 || !strings.Contains(notes[0], c.want) {
			t.Errorf("%s gives the notes %q, want %s", c.change, notes, c.want)
		}
	}
}

func TestFederatesAreStartedByName(t *testing.T) {
	t.Parallel()
	for scenario, commands := range map[string][]string{
		pairScenario:         {"--name b", "--name a"},
		placedScenario:       {"--name a --name network", "--name b --name c", "--name near"},
		placedScenario + "#": {"--rank 0 -n 2 --programs", "--rank 1 -n 2 --programs"},
	} {
		m := federationMachine(t, scenario)
		m.runFederation().exits(0)
		want := m.heardBy("a", "b")
		_, addresses := m.daemon(anyPort)
		start := func(flags string) *process {
			return m.start(strings.Fields(fmt.Sprintf("federate s.yaml --rti %s --out apart %s", addresses[0], flags))...)
		}
		var all []*process
		for _, flags := range commands {
			all = append(all, start(flags))
		}
		for _, p := range all {
			p.exits(0)
		}
		if got := string(contentOf(t, m.dir, "apart", "a.txt")) + string(contentOf(t, m.dir, "apart", "b.txt")); got != want {
			t.Errorf("by %q they heard\n%s\nwant\n%s", commands, got, want)
		}
		contentOf(t, m.dir, "apart", result.SummaryFile)
	}
}

func TestAFederateOfAnotherScenarioIsRefused(t *testing.T) {
	t.Parallel()
	m := federationMachine(t, pairScenario)
	_, addresses := m.daemon(anyPort)
	start := func(flags ...string) *process {
		return m.start(append([]string{"federate", "s.yaml", "--rti", addresses[0]}, flags...)...)
	}
	start("--name", "c").exits(2).complains(`the scenario has no federate "c"`)
	start("--rank", "0", "-n", "1").exits(2).complains(`no ranks: start each federate with --name`)
	first := start("--name", "a")
	federation{machine: m, name: "default", rti: addresses[0]}.awaitJoined(2)
	other := start("--name", "b", "--set", "federates.a.step=5ms").exits(1)
	other.await(&other.stderr, "started from another scenario")
	start("--name", "b").exits(0)
	first.exits(0)
}
