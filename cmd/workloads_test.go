package cmd

import (
	"os"
	"path/filepath"
	"testing"
)

// The blocks are those of 128 MB on 128 hosts, whose run would take too long here.
func TestARingAllReduceNearsItsBandwidthBound(t *testing.T) {
	m := newMachine(t)
	scenario := filepath.Join(m.dir, "ring.yaml")
	if err := os.WriteFile(scenario, []byte("edition: 2\ntopology: {generator: fat-tree, k: 4, defaults: {bandwidth: 100Gbps, delay: 1us}}\n"+
		"traffic: [{generator: all-reduce, size: 16MB}]\n"), 0o666); err != nil {
		t.Fatal(err)
	}
	const bound = 2 * 15 * 8e6 / 100e9
	for _, protocol := range []string{"uet", "roce"} {
		outputOf(t, "run", scenario, "--sequential", "-q", "--set", "traffic.0.protocol="+protocol, "--out", filepath.Join(m.dir, protocol))
		if took := m.read(protocol).Collectives["all-reduce"].Mean; took < bound || took > 1.1*bound {
			t.Errorf("over %s it took %v s, and the bound is %v", protocol, took, bound)
		}
	}
}
