package run

import (
	"os"
	"path/filepath"
	"reflect"
	"runtime"
	"strings"
	"testing"

	"github.com/fedsim-rti/fedsim/internal/input/scenario"
)

func describe(t *testing.T, name string, federates int, overrides ...string) (*Description, string) {
	t.Helper()
	s, err := scenario.Load(name, overrides)
	if err != nil {
		t.Fatal(err)
	}
	j := &Job{Scenario: s}
	if err := j.Split(federates); err != nil {
		t.Fatal(err)
	}
	d := j.Describe()
	var printed strings.Builder
	if err := d.Print(&printed); err != nil {
		t.Fatal(err)
	}
	return d, printed.String()
}

// chainScenario has the nodes a to d in a row, on three ranks, and a flow from end to end.
func chainScenario(t *testing.T) string {
	t.Helper()
	dir := t.TempDir()
	for name, text := range map[string]string{
		"links.csv":  "from,to,delay\na,b,9ms\nb,c,1ms\nc,d,4ms\n",
		"flows.csv":  "from,to,protocol,size,start\na,d,tcp,9000,0s\n",
		"owners.csv": "node,owner\na,2\nb,0\nc,0\nd,1\n",
		"chain.yaml": "{partition: {file: owners.csv}, topology: {file: links.csv}, traffic: [{file: flows.csv}], tcp: {mss: 1000, delayed_ack: false}}",
	} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return filepath.Join(dir, "chain.yaml")
}

func TestDescriptionFollowsAFileOfOwners(t *testing.T) {
	d, printed := describe(t, chainScenario(t), 0)
	federates := []PlannedFederate{{0, 1, 40, []int{1, 2}, 0.004}, {1, 1, 10, []int{0}, 0.004}, {2, 1, 10, []int{0}, 0.009}}
	cuts := []CutLink{{"c", "d", 0, 1, 0.004}, {"a", "b", 2, 0, 0.009}}
	if !reflect.DeepEqual(d.PerFederate, federates) || !reflect.DeepEqual(d.ShortestCuts, cuts) || d.Imbalance != 2 {
		t.Errorf("federates %v, cuts %v and imbalance %v", d.PerFederate, d.ShortestCuts, d.Imbalance)
	}
	if len(d.Notes) == 0 {
		t.Fatal("no note says that bandwidths were filled in")
	}
	for _, want := range []string{"set by c-d", "at most 2", "a-b, 9", "between ranks 2 and 0", d.Notes[0], d.Warnings[0]} {
		if !strings.Contains(printed, want) {
			t.Errorf("%q is missing from:\n%s", want, printed)
		}
	}
}

func TestWarningsSayWhyProcessesWillNotPay(t *testing.T) {
	chain := chainScenario(t)
	for _, c := range []struct {
		scenario  string
		federates int
		partition string
		want      string
	}{
		{"baseline", 1, "auto", ""},
		{"baseline-2ms", 4, "auto", ""},
		{"baseline", 6, "blocks", "should get 1.29 times the mean, so 6 will be at most 4.7 times as fast"},
		{"baseline", 16, "blocks", "2 of 16 federates would have no work"},
		{chain, 2, "auto", "too short to gain from 2 processes"},
		{"phold", 64, "auto", "too tightly coupled to gain from 64 processes: each would run about 2 events between exchanges, and an exchange through shared memory"},
		{chain, 1, "auto", "one federate is best"},
	} {
		d, _ := describe(t, c.scenario, c.federates, "partition="+c.partition)
		if got := strings.Join(d.Warnings, "\n"); !strings.Contains(got, c.want) || c.want == "" && got != "" {
			t.Errorf("%s over %d: got warnings %q, want %q", c.scenario, c.federates, got, c.want)
		}
	}
}

func TestDescribingPholdDoesNotListEveryPairOfFederates(t *testing.T) {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	d, _ := describe(t, "phold", 4096, "phold.entities=100000", "phold.neighbors=all")
	runtime.ReadMemStats(&after)
	if taken := after.TotalAlloc - before.TotalAlloc; d.Channels != 4096*4095 || taken > uint64(d.Channels) {
		t.Errorf("%d channels took %d bytes", d.Channels, taken)
	}
}
