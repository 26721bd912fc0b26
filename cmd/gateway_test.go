package cmd

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/fedsim-rti/fedsim/internal/output/result"
)

// The nodes have the addresses 10.0.0.1 and up, in the order listed.
const gatewayScenario = `
duration: 1s
partition: {file: 1.csv}
tcp: {mss: 1000}
topology:
  nodes: [a, b, c, r1, r2, r3, server]
  links:
    - [a, r1, 10Mbps, 2ms]
    - [c, r1, 10Mbps, 1ms]
    - [r1, r2, 1Mbps, 10ms, 4]
    - [r2, server, 10Mbps, 1ms]
    - [r2, r3, 10Mbps, 5ms]
    - [r3, b, 10Mbps, 3ms]
traffic: [{file: flows.csv}]
gateways:
  - {node: a, federate: alice, command: [guest, talk]}
  - {node: b, federate: bob, networks: [192.168.1.0/24], command: [guest, listen]}
  - {node: c, federate: alice}
`

// gatewayMachine has the scenario in a folder other than the working one.
func gatewayMachine(t *testing.T) *machine {
	m := newMachine(t)
	if err := os.Mkdir(filepath.Join(m.dir, "model"), 0o777); err != nil {
		t.Fatal(err)
	}
	for name, text := range map[string]string{
		"net.yaml":  gatewayScenario,
		"flows.csv": "from,to,protocol,size,start\nserver,b,udp,2000,500ms\nr1,r3,tcp,30000,600ms\n",
		"1.csv":     "node,owner\na,0\nc,0\nr1,0\nr2,0\nserver,0\nr3,0\nb,0\n",
		"2.csv":     "node,owner\na,1\nc,1\nr1,1\nr2,0\nserver,0\nr3,0\nb,0\n",
		"3.csv":     "node,owner\na,1\nc,1\nr1,1\nr2,0\nserver,0\nr3,2\nb,2\n",
	} {
		if err := os.WriteFile(filepath.Join(m.dir, "model", name), []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	return m
}

func (m *machine) runGateways(flags ...string) *process {
	m.t.Helper()
	return m.start(append([]string{"run", "model/net.yaml", "--json", "--out", "out", "--force"}, flags...)...)
}

func onRanks(n int) string { return fmt.Sprintf("--set=partition.file=model/%d.csv", n) }

func aliceIs(role string) string { return "--set=gateways.0.command=[guest, " + role + "]" }

// crossing is all of a run that must not depend on how it was split.
type crossing struct {
	Digest     string
	Dropped    uint64
	Gateways   []result.Gateway
	Alice, Bob string
	Stretches  [sha256.Size]byte
}

func (m *machine) crossing(p *process) crossing {
	m.t.Helper()
	var summary result.Summary
	if err := json.Unmarshal([]byte(p.exits(0).stdout.String()), &summary); err != nil {
		m.t.Fatal(err)
	}
	heard := func(name string) string {
		text, err := os.ReadFile(filepath.Join(m.dir, "out", name+".txt"))
		if err != nil {
			m.t.Fatal(err)
		}
		return string(text)
	}
	m.wantNo(m.tmp, "*")
	return crossing{summary.Digest, summary.PacketsDropped, summary.Gateways, heard("alice"), heard("bob"), sha256.Sum256(m.read("out").stretches)}
}

func referenceCrossing(t *testing.T, flags ...string) crossing {
	m := gatewayMachine(t)
	return m.crossing(m.runGateways(append(flags, "--sequential")...))
}

func TestPacketsCrossTheNetwork(t *testing.T) {
	c := referenceCrossing(t, "--set=duration=590ms")
	// The burst's first packet takes the wire at the bottleneck, four wait 8 ms each, and five are dropped.
	const bob = `30.4ms gateway:b 10.0.0.1:1 > 10.0.0.2:2 protocol 17 size 1000 "hello"
130.4ms gateway:b 10.0.0.1:0 > 192.168.1.9:0 protocol 6 size 1000 "burst 0"
138.4ms gateway:b 10.0.0.1:0 > 192.168.1.9:0 protocol 6 size 1000 "burst 1"
146.4ms gateway:b 10.0.0.1:0 > 192.168.1.9:0 protocol 6 size 1000 "burst 2"
154.4ms gateway:b 10.0.0.1:0 > 192.168.1.9:0 protocol 6 size 1000 "burst 3"
162.4ms gateway:b 10.0.0.1:0 > 192.168.1.9:0 protocol 6 size 1000 "burst 4"
511.4672ms gateway:b 10.0.0.7:16384 > 10.0.0.2:5001 protocol 17 size 1028 ""
512.2896ms gateway:b 10.0.0.7:16384 > 10.0.0.2:5001 protocol 17 size 1028 ""
`
	if c.Bob != bob {
		t.Errorf("bob heard\n%swant\n%s", c.Bob, bob)
	}
	for _, line := range []string{
		`50.7848ms gateway:a 10.0.0.2:0 > 10.0.0.1:0 protocol 17 size 37 "re: hello"`,
		`328.4ms gateway:a 10.0.0.7:7 > 10.0.0.1:9 protocol 17 size 125 "echo"`,
	} {
		if !slices.Contains(strings.Split(c.Alice, "\n"), line) {
			t.Errorf("alice heard\n%swithout\n%s", c.Alice, line)
		}
	}
	want := []result.Gateway{
		{Node: "a", Federate: "alice", In: 12, Out: 7}, {Node: "b", Federate: "bob", In: 6, Out: 8}, {Node: "c", Federate: "alice"},
	}
	if !slices.Equal(c.Gateways, want) || c.Dropped != 5 {
		t.Errorf("counted %+v and %d drops, want %+v and 5", c.Gateways, c.Dropped, want)
	}
}

func TestOutsideSeesNothingOfThePartition(t *testing.T) {
	for _, duration := range []string{"--set=duration=1s", "--set=duration=none"} {
		want := referenceCrossing(t, duration)
		ways := [][]string{{onRanks(1)}, {onRanks(2), "--via-rti"}, {onRanks(2), "--transport=tcp"}}
		for _, module := range []string{"--tm=null", "--tm=reduction", "--tm=window"} {
			ways = append(ways, []string{onRanks(3), module}, []string{onRanks(2), module, "--in-process"})
		}
		for _, way := range ways {
			t.Run(fmt.Sprint(duration, way), func(t *testing.T) {
				m := gatewayMachine(t)
				if got := m.crossing(m.runGateways(append(way, duration)...)); !reflect.DeepEqual(got, want) {
					t.Errorf("got %+v\nwant %+v", got, want)
				}
			})
		}
	}
}

func TestCapturesOfOutsidePacketsIgnoreThePartition(t *testing.T) {
	capture := func(way string) string {
		m := gatewayMachine(t)
		m.runGateways(way, "--set=outputs.pcap=[{from: r1, to: r2}]").exits(0)
		var all []byte
		err := filepath.WalkDir(filepath.Join(m.dir, "out"), func(path string, _ os.DirEntry, err error) error {
			if err == nil && filepath.Ext(path) == ".pcap" {
				all, err = os.ReadFile(path)
			}
			return err
		})
		if err != nil {
			t.Fatal(err)
		}
		return string(all)
	}
	if want := capture("--sequential"); !strings.Contains(want, "hello") || capture(onRanks(3)) != want {
		t.Error("the capture lacks the outside program's bytes, or differs on three ranks")
	}
}

func TestDiffFindsAPayloadThatDiffers(t *testing.T) {
	m := gatewayMachine(t)
	m.runGateways(onRanks(3), "--in-process", "--out=split").exits(0)
	t.Setenv("GUEST_ECHO", "ECHO")
	m.runGateways("--sequential", "--out=other").exits(0)
	p := m.start("diff", "split", "other").exits(exitFailed)
	p.await(&p.stdout, `they part +between 302ms and 303ms of simulated time,\s+where a packet .* had another payload`)
}

func TestBadPacketsAreRefusedAndChangeNothing(t *testing.T) {
	want := referenceCrossing(t)
	want.Gateways[0].Refused, want.Gateways[1].Refused, want.Gateways[2].Refused = 9, 1, 100
	m := gatewayMachine(t)
	p := m.runGateways(onRanks(3), aliceIs("careless"))
	if got := m.crossing(p); !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v\nwant %+v", got, want)
	}
	for cause, times := range map[string]int{
		`destination "nowhere" is neither`: 1, `source "a" is not`: 1, "port 65536": 1, "protocol 256": 1, "size is 65536": 1, "size is 30": 1,
		`hands this gateway to federate "bob"`: 1, "receive order": 1, "not for a gateway": 1, "not a fedsim.v1.Packet": 11,
	} {
		if got := strings.Count(p.stderr.String(), cause); got != times {
			t.Errorf("logged %q %d times, want %d", cause, got, times)
		}
	}
}

func TestProgramsAreToldAboutTheRun(t *testing.T) {
	t.Setenv("FEDSIM_END_NS", "5") // of some outer run
	t.Setenv("FEDSIM_TOKEN", "for-some-other-daemon")
	for duration, end := range map[string]string{"1s": "1000000000", "none": ""} {
		p := gatewayMachine(t).runGateways("--quiet", "--set=duration="+duration).exits(0)
		p.await(&p.stderr, `(?m)^starting federate "bob": guest listen$`)
		p.await(&p.stderr, regexp.QuoteMeta(`bob: in model until "`+end+`" with [{"node":"b","peer":"gateway:b","address":"10.0.0.2","delay_ns":3000000}]`))
	}
}

func TestAFederateMayLeaveEarly(t *testing.T) {
	p := gatewayMachine(t).runGateways(onRanks(2), "--set=gateways.1.command=[guest, leave]").exits(0)
	p.await(&p.stdout, `"federate": "bob",\s+"packets_in": 0,\s+"packets_out": [1-9]`)
}

func TestProgramsSynchronizeWithoutTheRanks(t *testing.T) {
	for _, way := range []string{"--sequential", onRanks(3)} {
		gatewayMachine(t).runGateways(way, aliceIs("meet"), "--set=gateways.1.command=[guest, meet]").exits(0)
	}
}

func TestAPublicationThatReachesNobodyIsWarnedOf(t *testing.T) {
	for _, way := range []string{"--sequential", onRanks(2)} {
		p := gatewayMachine(t).runGateways(way, aliceIs("publish"), "--set=gateways.1.command=[guest, subscribe]").exits(0)
		p.await(&p.stderr, `"bob" subscribes to "news", but gets nothing from "alice"`)
		p.await(&p.stderr, `"alice" had a channel to "bbo", which never joined`)
	}
}

func TestAFailedProgramFailsTheRun(t *testing.T) {
	for command, complaint := range map[string]string{
		"--set=gateways.0.command=[./missing]": `can't start federate "alice"`,
		aliceIs("absent"):                      `federate "alice" \(guest absent\) exited before it joined`,
		aliceIs("broken"):                      `federate "alice" \(guest broken\) failed: exit status 3`,
		aliceIs("stale"):                       `"gateway:c" has a lookahead of 2ms, but that link's delay is 1ms`,
		aliceIs("crash"):                       `federate "alice"`,
		aliceIs("regret"):                      `federate "alice" \(guest regret\) failed: exit status 3`,
	} {
		for _, way := range []string{"--sequential", onRanks(2)} {
			t.Run(command+way, func(t *testing.T) {
				t.Parallel()
				m := gatewayMachine(t)
				p := m.runGateways(command, way).exits(exitFailed)
				p.complains(complaint)
				if command == aliceIs("broken") {
					p.await(&p.stderr, `(?m)^alice: no \\x1b\[31mlicence$`)
				}
				m.wantNo(m.dir, "out/summary.json")
				m.wantNo(m.dir, "out/flows.csv")
				m.wantNo(m.tmp, "*")
			})
		}
	}
}

func TestAFailedProgramSparesAnEarlierResult(t *testing.T) {
	m := gatewayMachine(t)
	m.runGateways("--sequential").exits(0)
	earlier := m.read("out")
	for _, role := range []string{"broken", "regret"} {
		for _, way := range []string{"--sequential", onRanks(2)} {
			m.runGateways(way, aliceIs(role)).exits(exitFailed)
			m.wantSame(m.read("out"), earlier)
			m.wantNo(m.dir, "out/.*")
		}
	}
}

func TestNoProgramOutlivesTheLauncher(t *testing.T) {
	for signal, status := range map[syscall.Signal]int{syscall.SIGKILL: killed, syscall.SIGINT: exitInterrupted} {
		t.Run(signal.String(), func(t *testing.T) {
			t.Parallel()
			p := gatewayMachine(t).runGateways(aliceIs("stubborn"))
			p.await(&p.stderr, "alice: here to stay")
			p.signal(signal)
			p.exits(status) // which waits for every descendant
		})
	}
}

func TestAFederateWithNoCommandIsStartedByHand(t *testing.T) {
	want := referenceCrossing(t)
	m := gatewayMachine(t)
	p := m.runGateways("--set=gateways.1.command=null", onRanks(2))
	invitation := p.await(&p.stderr, `federate "bob" has no command: start it yourself.* at unix:.*\n((?:  export .*\n){6})`)
	bob := exec.CommandContext(t.Context(), "sh", "-c", invitation[1]+"exec guest listen")
	if output, err := bob.CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, output)
	}
	if got := m.crossing(p); !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v\nwant %+v", got, want)
	}
}

func TestCheckListsGateways(t *testing.T) {
	p := gatewayMachine(t).start("check", "model/net.yaml", "--set=gateways.1.command=null").exits(0)
	p.await(&p.stdout, `Gateways:
  gateway:a at 10.0.0.1, lookahead 2ms, for federate "alice", started by: guest talk
  gateway:b at 10.0.0.2 and 192.168.1.0/24, lookahead 3ms, for federate "bob", which you start yourself
  gateway:c at 10.0.0.3, lookahead 1ms, for federate "alice", started by: guest talk
`)
}
