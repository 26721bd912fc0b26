package partition

import (
	"testing"
	"time"

	"github.com/fedsim-rti/fedsim/federate/poisson"
	"github.com/fedsim-rti/fedsim/internal/federation/auto"
)

func TestPoissonIsAssignedByLoadAndCost(t *testing.T) {
	delay := poisson.Spread{Min: time.Millisecond, Mean: 10 * time.Millisecond}
	cfg := &poisson.Config{Entities: 20_000, EntitySize: 8, EventSize: 100, Rate: 10, TransitDelay: delay, StubDelay: delay}
	for _, cfg.Cost = range []time.Duration{0, 50 * time.Microsecond} {
		p, err := Poisson(cfg, 1, time.Second, "auto", 4)
		if err != nil {
			t.Fatal(err)
		}
		for rank, load := range p.Load {
			if load < 85_000 || load > 115_000 {
				t.Errorf("rank %d has %.0f of 400,000 events", rank, load)
			}
		}
		if got := p.Worthwhile(time.Second, pricesOver(overTCP.Event+cfg.Cost, auto.TCP)); got != (cfg.Cost > 0) {
			t.Errorf("with events of %v, Worthwhile is %v", cfg.Cost, got)
		}
	}
}
