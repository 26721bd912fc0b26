package result

import (
	"errors"
	"os"
	"reflect"
	"strings"
	"testing"
)

func TestEveryKeyIsDocumented(t *testing.T) {
	page, err := os.ReadFile("../../../docs/reference/results.md")
	if err != nil {
		t.Fatal(err)
	}
	for _, part := range []any{Summary{}, Estimate{}, Federate{}, Channel{}} {
		for _, field := range reflect.VisibleFields(reflect.TypeOf(part)) {
			key, _, _ := strings.Cut(field.Tag.Get("json"), ",")
			if key != "" && key != "-" && !strings.Contains(string(page), "`"+key+"`") {
				t.Errorf("docs/reference/results.md does not explain the key %q", key)
			}
		}
	}
}

func TestPrint(t *testing.T) {
	s := Summary{
		Scenario: "ring", Edition: 2, Digest: "00ff", Folder: "out\x1b", Nodes: 1200, Links: 1, Federates: 3, TM: "window",
		Simulated: 25, Run: 2, Flows: 4, FlowsCompleted: 3, MeanFlow: 0.25, PacketHops: 5000, PTS: 2500,
		Messages:    Messages{ReductionMessages: 40, ReductionRounds: 10},
		Estimate:    &Estimate{Equation: "equation 2", Messages: 47.5},
		PerFederate: []Federate{{Events: 1, Busy: 1}, {Events: 1, Busy: 1.001}, {}},
	}
	var out strings.Builder
	if err := s.PrintDetails(&out); err != nil {
		t.Fatal(err)
	}
	for _, want := range []string{
		"ring: 25 s simulated in 2 s on 3 federates\n", "1,200 nodes, 1 link, edition 2\n", "3 of 4 completed, in 250 ms on average\n",
		"2.5 k packet hops a second\n", "window: 40 messages in 10 rounds\n", "48 messages by equation 2\n",
		"ran events 50% of the time, and 1 had none\n", "digest   00ff\n", `out\x1b`,
	} {
		if !strings.Contains(out.String(), want) {
			t.Errorf("no %q in:\n%s", want, &out)
		}
	}
}

func TestTheDefaultSummaryLeadsWithFlowsAndLeavesOutTimeManagement(t *testing.T) {
	s := Summary{
		Nodes: 4, Links: 3, Federates: 2, TM: "null", Nulls: "periodic", TMReason: "it is cheap", Flows: 3, FlowsCompleted: 2,
		MeanFlow: 2, MedianFlow: 1, P99Flow: 3, MaxFlow: 3, PacketHops: 90, PacketsDropped: 7, Retransmits: 5, DatagramsSent: 10, DatagramsLost: 2,
		Messages: Messages{NullMessages: 23}, Estimate: &Estimate{Equation: "equation 3", Messages: 23},
	}
	var plain, detailed strings.Builder
	if err := errors.Join(s.Print(&plain), s.PrintDetails(&detailed)); err != nil {
		t.Fatal(err)
	}
	const first = `  flows    2 of 3 completed, in 2 s on average
           median 1 s, 99th percentile 3 s, longest 3 s
  packets  90 hops, 7 dropped
  losses   5 packets sent again, 2 of 10 UDP datagrams lost
`
	if _, rows, _ := strings.Cut(plain.String(), "\n"); !strings.HasPrefix(rows, first) {
		t.Errorf("the summary does not start with\n%sbut is\n%s", first, &plain)
	}
	for _, detail := range []string{"23 null messages", "equation 3", "no check", "it is cheap"} {
		if strings.Contains(plain.String(), detail) || !strings.Contains(detailed.String(), detail) {
			t.Errorf("%q belongs in the second summary alone:\n%s%s", detail, &plain, &detailed)
		}
	}
}
