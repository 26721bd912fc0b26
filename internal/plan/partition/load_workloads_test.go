package partition

import (
	"slices"
	"testing"
	"time"

	"github.com/fedsim-rti/fedsim/federate/netsim"
)

func TestLoadOfACollective(t *testing.T) {
	cfg := chain(ms, 50*ms, ms).config()
	// In each of 3 runs, each of two hosts sends two blocks of 100 packets, and acknowledges as many.
	cfg.Flows, cfg.Workloads = nil, []netsim.Workload{{Like: netsim.Flow{Protocol: netsim.ProtocolRoCE}, Collective: &netsim.Collective{
		Size: 200 * netsim.UsualRoCEMTU, Groups: [][]uint32{{0, 3}}, Slices: 1, Parallel: 1, Iterations: 3, Repeat: 1, Compute: time.Hour,
	}}}
	p := plan(t, cfg, "auto", 2)
	if want := []float64{3 * 1200, 3 * 1200}; !slices.Equal(p.Load, want) || p.Traffic(0, 1) != 1200 {
		t.Errorf("loads %v and traffic %v, want %v and 1200", p.Load, p.Traffic(0, 1), want)
	}
	if hours := p.span / 3600; hours < 2 || hours > 2.1 {
		t.Errorf("it should take %v hours, though it computes for 2", hours)
	}
}
