package cmd

import (
	"strings"
	"testing"
)

func TestAFederationIsSweptAndCompared(t *testing.T) {
	t.Parallel()
	m := federationMachine(t, pairScenario)
	const vary, record = "--vary=federates.b.env.SAY=hi,ho", "--set=outputs.record=true"
	m.start("sweep", "s.yaml", vary, "--set=federates.1.env.SAY=x").exits(2).complains("are the same key")
	m.start("sweep", "s.yaml", vary, "--predict").exits(2).complains("no network to predict")
	m.start("sweep", "s.yaml", vary, record, "--out=recorded").exits(0)
	m.start("sweep", "s.yaml", vary, "--out=bare").exits(0)
	for run, said := range map[string]string{"0001-1": "hi", "0002-1": "ho"} {
		if heard := string(contentOf(t, m.dir, "bare", "runs", run, "a.txt")); !strings.Contains(heard, said+" 10ms") {
			t.Errorf("in run %s, a heard %s", run, heard)
		}
	}
	m.start("diff", "recorded", "recorded").exits(0)
	m.start("diff", "recorded", "bare").exits(2).complains("without recordings")
	m.start("diff", "bare/runs/0001-1", "bare/runs/0002-1").exits(2).complains("without recordings")
	differing := m.start("diff", "recorded/runs/0001-1", "recorded/runs/0002-1").exits(1)
	differing.await(&differing.stdout, `line 2,\s+at 0s, from b to a, on b/x:`)
}
