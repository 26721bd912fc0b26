package result

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/mattn/go-runewidth"
)

func TestTheFullestSummaryFitsAScreen(t *testing.T) {
	const many = math.MaxInt64
	long := strings.Repeat("網 \x1b[2J ", 100)
	s := Summary{
		Scenario: long, Digest: "0123456789abcdef", Folder: "results/baseline", Nodes: 1 << 26, Links: 1 << 28, Federates: 4096,
		TM: "null", Nulls: "periodic", TMReason: long, Simulated: 1e8, Resumed: new(1e7), Run: 1e6, Flows: 1e8, FlowsCompleted: 1e8,
		MaxFlow: 1e8, Retransmits: many, DatagramsSent: many, DatagramsLost: many, PacketsMarked: many,
		PacketHops: many, PacketsDropped: many, Gateways: []Gateway{{In: many, Out: many, Refused: many}},
		Messages:    Messages{NullMessages: many, NullsCarried: many, JumpRounds: many},
		Estimate:    &Estimate{Equation: long, Messages: 1e18},
		PerFederate: slices.Repeat([]Federate{{Events: 1, Busy: 1, Spill: &Spill{1e12, 1e12, 1e12, true}}, {}}, 2048),
		Slowdown:    &Percentiles{1e11, 1e11, 1e11, 1e11},
		Bottleneck:  &Bottleneck{Finding: long, Advice: long},
	}
	var out strings.Builder
	if err := s.Print(&out); err != nil {
		t.Fatal(err)
	}
	lines := strings.Split(out.String(), "\n") // the last is for the prompt
	tooWide := func(line string) bool { return runewidth.StringWidth(line) > 80 }
	if len(lines) > 24 || slices.ContainsFunc(lines, tooWide) || strings.Contains(out.String(), "\x1b") {
		t.Errorf("these %d lines don't fit 80x24 as text:\n%s", len(lines), &out)
	}
	if !strings.HasPrefix(lines[len(lines)-3], "Try: ") {
		t.Errorf("the advice is not last:\n%s", &out)
	}
}
