package run

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/fedsim-rti/fedsim/internal/input/scenario"
)

// starOfGateways has no traffic of its own. Its gateways are dealt out among some programs.
func starOfGateways(t *testing.T, gateways, programs int) string {
	t.Helper()
	var links, list strings.Builder
	for i := range gateways {
		fmt.Fprintf(&links, "r%d,h%d,2ms\n", i%4, i)
		fmt.Fprintf(&list, "  - {node: h%d, federate: p%d}\n", i, i%programs)
	}
	dir := t.TempDir()
	for name, text := range map[string]string{
		"links.csv": "from,to,delay\nr0,r1,9ms\nr1,r2,9ms\nr2,r3,9ms\n" + links.String(),
		"s.yaml":    "duration: 1s\ntopology: {file: links.csv}\ntraffic: []\ngateways:\n" + list.String(),
	} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return filepath.Join(dir, "s.yaml")
}

func TestRanksThatCarryOnlyOutsideTrafficAreNotCalledIdle(t *testing.T) {
	star := starOfGateways(t, 40, 1)
	for federates, want := range map[int]string{1: "", 4: "", 6: "2 of 6 federates would have no nodes: use fewer federates"} {
		if d, _ := describe(t, star, federates); strings.Join(d.Warnings, "\n") != want {
			t.Errorf("over %d, got the warnings %q, want %q", federates, d.Warnings, want)
		}
	}
}

func TestTooManyGatewaysAreRefusedBeforeTheRun(t *testing.T) {
	for _, c := range []struct {
		gateways, programs int
		want               string
	}{
		{4095, 4091, "<nil>"},
		{4095, 4092, "at most 4095 federates, and this has 4092 outside ones and 4 of its own"},
		{4096, 1, "s.yaml:4100: gateways.4095.node: there are 4096 gateways, and a scenario may have 4095"},
	} {
		s, err := scenario.Load(starOfGateways(t, c.gateways, c.programs), nil)
		if err == nil {
			err = (&Job{Scenario: s}).Split(4)
		}
		if !strings.Contains(fmt.Sprint(err), c.want) {
			t.Errorf("%d gateways of %d programs gave %v, want %s", c.gateways, c.programs, err, c.want)
		}
	}
}
