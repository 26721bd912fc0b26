package run

import (
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// Three steady flows on an idle network, of 1, 2 and 3 Mbit/s, so Jain's index is 36/(3×14). Flow 1 runs from 1 s to 5 s.
const steadyFlows = `edition: 2
duration: 20s
topology:
  links: [[a, "New York"], ["New York", b]]
  defaults: {bandwidth: 1Gbps, delay: 1ms}
traffic:
  - {from: a, to: b, protocol: udp, rate: 1Mbps, size: 1GB, datagram_size: 500}
  - {from: a, to: b, protocol: udp, rate: 2Mbps, size: 1MB, datagram_size: 500, start: 1s}
  - {from: b, to: a, protocol: udp, rate: 3Mbps, size: 1GB, datagram_size: 500}
outputs: {paths: true, delays: true, fairness: {group_by: sender}}
`

func TestFairnessIsOverTheTimeThatFlowsShare(t *testing.T) {
	file := filepath.Join(t.TempDir(), "steady.yaml")
	must(t, os.WriteFile(file, []byte(steadyFlows), 0o666))
	for _, c := range []struct {
		set, endedBy, group             string
		from, until, slack, jain, share float64
	}{
		{"seed=1", "flow", "a", 1, 5, 4.0 / 32, 36.0 / 42, 0.5},
		// Flow 1 goes on sending when all fall silent after 2 s.
		{"failures=[{node: b, down: 2s}]", "flow", "a", 1, 5, 4.0 / 32, 36.0 / 42, 0.5},
		{"outputs.fairness={from: 2s, until: 3s, group_by: receiver}", "until", "b", 2, 3, 0, 36.0 / 42, 0.5},
		{"outputs.fairness={groups: [{name: slow, flows: [0]}, {name: fast, flows: [2]}]}", "run", "slow", 0, 20, 0, 16.0 / 20, 0.25},
	} {
		f := runOn(t, 2, file, c.set).Fairness
		if f.EndedBy != c.endedBy || f.From != c.from || math.Abs(f.Until-c.until) > c.slack || math.Abs(*f.Jain-c.jain) > 2e-3 || math.Abs(*f.Groups[c.group].Share-c.share) > 2e-3 {
			t.Errorf("%s: got %+v, with an index of %v and a share of %v", c.set, f, *f.Jain, *f.Groups[c.group].Share)
		}
	}
	w := runOn(t, 0, file, "outputs.fairness.from=6s")
	if notes := strings.Join(w.Notes, "\n"); w.Fairness != nil || !strings.Contains(notes, "never all under way (flow 1 finished at 5 s") {
		t.Errorf("flows that do not overlap have %+v, and the notes %s", w.Fairness, notes)
	}
	// A datagram of 528 bytes takes 4,224 ns to send, on each of two links.
	for file, want := range map[string]string{
		"paths.csv":  `1,a,b,1.000000000,fixed,2,"a ""New York"" b",0 1`,
		"delays.csv": "2,14999,0.002008448,0.002008448,0.002008448,0.002008448,0.002008448,0.002008448,0.000000000,0.000000000,",
	} {
		if got := string(w.files[file]); !strings.Contains(got, want) {
			t.Errorf("%s has no %s:\n%s", file, want, got)
		}
	}
}
